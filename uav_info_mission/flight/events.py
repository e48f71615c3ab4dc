"""What goes into the executor, and what comes out besides ledger rows and track points."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from ..model.aircraft import Wind
from ..model.payload import Order
from ..model.plan import Plan
from ..model.run import BatteryPoint, FileRow, LedgerRow, Photo, TrackPoint
from ..model.scenario import Scenario
from ..model.spool_news import SpoolNews
from ..vehicles.protocol import Altitude, Setpoint

PAUSE, RESUME, ABORT = "pause", "resume", "abort"


class SentBytes(NamedTuple):
    """A reading of the uploader's counter."""

    total: int


class QueuedBytes(NamedTuple):
    """What the uploader says that it still has to send."""

    total: int


# A Scenario replaces what the mission is to do.
Command = str | SentBytes | QueuedBytes | SpoolNews | Scenario


@dataclass(frozen=True)
class Status:
    state: str
    stage: str | None
    target: str | None
    reason: str = ""
    progress: float = 0.0
    summary: dict[str, Any] | None = None  # with the last status only
    sortie: int = 0  # the one that is flown, or was last; 0 until it has armed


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


class Stopover(NamedTuple):
    """The vehicle has landed for a fresh battery."""

    clock: float  # the autopilot's time when it was last seen standing there
    next_sortie: int | None  # the index of the newest plan's sortie that comes next, if any does
    given_up: tuple[str, ...] = ()  # targets that sorties set out for in vain
    age_s: float = 0.0  # since it was last seen, by the calendar


class FileClock(NamedTuple):
    """What ties the uploader's Unix times to the run."""

    since: float | None = None  # when the run began
    ended: tuple[float, float] | None = None  # its last flight: then, and on the ledger's clock


@dataclass(frozen=True)
class Checkpoint:
    """What resuming needs besides the ledger and the track."""

    mission: Scenario
    anchor: tuple[float, float] | None = None  # the start's lat and lon, where there is no origin
    counter_offset_bits: float | None = None  # the counter's reading less the ledger's total
    datum: Altitude | None = None  # of the ground that heights count from
    armed_clock: float | None = None  # the autopilot's time when it was armed
    drain: float | None = None  # the battery's, as last learnt: a share of a full one a second
    stopover: Stopover | None = None
    files: FileClock | None = None  # of a run with real files
    wind: Wind | None = None  # as last measured, if that is not as planned
    shortfall_bits: float = 0.0  # that the open stage has found never to have been collected


Row = LedgerRow | TrackPoint | BatteryPoint
Event = Row | FileRow | Status | NewPlan | Collecting | Photo | Note | Checkpoint


class Output(NamedTuple):
    """What leaves the executor in one step."""

    setpoint: Setpoint | None
    request: str | None
    events: list[Event]
    order: Order | None = None  # for the gimbal or the camera
