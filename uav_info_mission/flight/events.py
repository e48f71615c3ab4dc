"""What goes into the executor, and what comes out besides ledger rows and track points."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..model.plan import Plan
from ..model.run import LedgerRow, TrackPoint
from ..model.scenario import Scenario
from ..vehicles.protocol import Setpoint

PAUSE, RESUME, ABORT = "pause", "resume", "abort"


class SentBytes(NamedTuple):
    """A reading of the uploader's counter."""

    total: int


Command = str | SentBytes | Scenario  # a Scenario replaces what the mission is to do


@dataclass(frozen=True)
class Status:
    state: str
    stage: str | None
    target: str | None
    reason: str = ""
    progress: float = 0.0
    summary: dict[str, Any] | None = None  # with the last status only


@dataclass(frozen=True)
class NewPlan:
    number: int
    plan: Plan


@dataclass(frozen=True)
class Collecting:
    target: str


@dataclass(frozen=True)
class Note:
    level: int  # as in the logging module
    text: str


@dataclass(frozen=True)
class Checkpoint:
    """What resuming needs besides the ledger and the track."""

    mission: Scenario
    anchor: tuple[float, float] | None = None  # the start's lat and lon, where there is no origin
    counter_offset_bits: float | None = None  # the counter's reading less the ledger's total


Event = LedgerRow | TrackPoint | Status | NewPlan | Collecting | Note | Checkpoint


@dataclass
class Output:
    setpoint: Setpoint | None = None
    request: str | None = None
    events: list[Event] = field(default_factory=list)
