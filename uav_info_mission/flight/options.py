"""What the user chose for a flight."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

SEND_TIMEOUT_S = 120.0


@dataclass(frozen=True)
class Options:
    OPERATOR_PATIENCE_S: ClassVar[float] = 600.0

    ending: str = "land"
    adapt: bool = True  # to the link; a changed mission and the battery always replan
    force: bool = False  # fly despite findings that would block
    patience_s: float = 0.0  # for an operator's resume, after a takeover
    connect_s: float = 60.0
    parameters_s: float = 5.0  # for the autopilot's parameters to arrive
    silence_s: float = 10.0  # without a position, before the vehicle is given up
    real_files: bool = False  # the ledger counts an uploader's files
    camera_lag_s: float = 10.0  # for a target's next file to show in the spool
    send_timeout_s: float = SEND_TIMEOUT_S  # without a byte arriving, once the flight is over
    simulated_swap_s: float | None = None  # to stand for, once a simulator has swapped by itself

    def through_mavros(self) -> Options:
        """MAVROS pulls the parameters only 10 s after it connects, and is slow to restart."""
        return replace(self, parameters_s=30.0, silence_s=30.0)
