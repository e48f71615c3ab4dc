"""The vehicle seam: read the state, send a setpoint, ask for a mode. No call blocks.

Positions are in the autopilot's local frame, turned to east, north, up.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from ..model.geodesy import Projection
from ..model.types import ZERO, Point

# Modes go by MAVROS's names. ARM is the one request that is not a mode.
ARM = "ARM"
OFFBOARD, POSITION = "OFFBOARD", "POSCTL"
HOLD, LAND, RETURN, MISSION = "AUTO.LOITER", "AUTO.LAND", "AUTO.RTL", "AUTO.MISSION"

# PX4's main and sub mode numbers.
PX4_MODES = {
    "MANUAL": (1, 0),
    "ALTCTL": (2, 0),
    POSITION: (3, 0),
    "AUTO.TAKEOFF": (4, 2),
    HOLD: (4, 3),
    MISSION: (4, 4),
    RETURN: (4, 5),
    LAND: (4, 6),
    "ACRO": (5, 0),
    OFFBOARD: (6, 0),
    "STABILIZED": (7, 0),
}
# MAV_STATE as PX4 uses it.
NOT_READY, READY, ACTIVE, FAILSAFE = 0, 3, 4, 5
# Read before arming, and never written.
CHECKED_PARAMETERS = (
    "MPC_XY_VEL_MAX",
    "MPC_ACC_HOR_MAX",
    "MPC_Z_VEL_MAX_UP",
    "MPC_Z_VEL_MAX_DN",
    "COM_OBL_RC_ACT",
)
# Which fields of a setpoint count: all but the yaw rate.
SETPOINT_MASK = 2048


class Setpoint(NamedTuple):
    position: Point
    velocity: Point = ZERO
    acceleration: Point = ZERO
    yaw: float = 0.0  # radians from east towards north


class VehicleState(NamedTuple):
    time: float  # the autopilot's clock when the position was measured
    position: Point
    yaw: float
    armed: bool
    mode: str
    status: int  # MAV_STATE
    in_air: bool
    frame: Projection | None  # of the local frame; None until there is a fix
    home_z: float | None
    parameters: Mapping[str, float]
    texts: tuple[str, ...] = ()  # what the autopilot has said since the last read


class Vehicle(Protocol):
    def read(self) -> VehicleState | None:
        """The newest state, or None while there is no contact."""

    def send(self, setpoint: Setpoint) -> None: ...

    def request(self, what: str) -> None:
        """Ask once for ARM or a mode; only the state shows whether it happened."""

    def close(self) -> None: ...
