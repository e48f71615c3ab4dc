"""What a flight leaves behind."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .plan import COLLECT, SWAP, Plan

COMPLETED, ABORTED, FAILED = "completed", "aborted", "failed"
AWAITING_BATTERY = "awaiting_battery"  # a sortie is flown, and the job is not done
INCOMPLETE = "incomplete"  # the ledger's kind for a hover that was broken off
LANDED = "landed"  # its kind for real files that are sent once the flight is over
MODEL, MEASURED = "model", "measured"
TRIGGERED, CONFIRMED, SPOILT = "triggered", "confirmed", "failed"  # what a Photo tells of


class LedgerRow(NamedTuple):
    """One stage as flown. `source` says whether sent_bits is modelled or measured."""

    stage: int
    kind: str
    target: str | None
    t_start: float
    t_end: float
    planned_bits: float
    collected_bits: float
    sent_bits: float
    backlog_bits: float
    source: str = MODEL


class TrackPoint(NamedTuple):
    t: float
    x: float
    y: float
    z: float
    rate_bps: float
    backlog_bits: float


class BatteryPoint(NamedTuple):
    """`t` is the ledger's clock, which stands still in the first take-off and the last landing."""

    t: float
    sortie: int  # from 1
    armed_s: float
    level: float | None  # the share of a full charge, if the autopilot tells it
    modelled_wh: float | None  # since arming, by the table `power`


class FileRow(NamedTuple):
    """One real file. Its times are on the ledger's clock."""

    target: str | None  # None for a file that was there before the first hover
    file: str  # its path in the spool
    bytes: int
    sha256: str  # empty until the file has been read
    t_collected: float
    t_delivered: float | None  # when the server confirmed it whole


class Photo(NamedTuple):
    """A picture's trigger, or the camera's report of it. The pose is that at the trigger."""

    t: float
    target: str
    number: int  # in the run, from 1
    event: str  # TRIGGERED, CONFIRMED or SPOILT
    x: float
    y: float
    z: float
    heading_deg: float  # the nose's, clockwise from north
    pitch_deg: float | None  # that the gimbal was given, if the autopilot accepted one
    file: str = ""  # as the camera names it


class FlownSortie(NamedTuple):
    """From arming to disarming. `energy_wh` is by the battery's level, or else by the model."""

    number: int
    t_start: float
    t_end: float
    targets: tuple[str, ...]
    armed_s: float
    energy_wh: float | None
    level_start: float | None
    level_end: float | None
    sent_bits: float


@dataclass
class Run:
    """`summary` is empty for a run that was killed."""

    plans: list[Plan]
    ledger: list[LedgerRow] = field(default_factory=list)
    track: list[TrackPoint] = field(default_factory=list)
    summary: dict[str, Any] = field(default_factory=dict)
    battery: list[BatteryPoint] = field(default_factory=list)
    files: dict[str, FileRow] = field(default_factory=dict)  # by path, oldest first
    photos: list[Photo] = field(default_factory=list)

    @property
    def bits_at_start(self) -> float:
        """On board before the first stage: to be sent, but in no row's `collected_bits`."""
        return self.plans[0].scenario.backlog_bits or 0.0

    @property
    def total_bits(self) -> float:
        """All that there was to send."""
        return self.bits_at_start + float(self.outcome()["collected_bits"])

    @property
    def visited(self) -> list[str]:
        return [row.target for row in self.ledger if row.kind == COLLECT and row.target]

    @property
    def came_from(self) -> str | None:
        """The last target visited, unless a swap has come since."""
        stops = (row for row in reversed(self.ledger) if row.kind in (COLLECT, SWAP))
        return next((row.target for row in stops), None)

    @property
    def sorties(self) -> list[FlownSortie]:
        """Empty for a run that did not record its battery."""
        groups = [list(points) for _, points in itertools.groupby(self.battery, lambda p: p.sortie)]
        ends = [*(points[0].t for points in groups[1:]), math.inf]
        return [self._sortie(points, end) for points, end in zip(groups, ends, strict=False)]

    def _sortie(self, points: list[BatteryPoint], next_begins: float) -> FlownSortie:
        first = points[0]
        last = points[-1]
        rows = [row for row in self.ledger if first.t < row.t_end <= next_begins]
        levels = [point.level for point in points if point.level is not None]
        pack = self.plans[0].scenario.vehicle.battery
        energy_wh = last.modelled_wh
        if pack is not None and first.level is not None and last.level is not None:
            energy_wh = (first.level - min(levels)) * pack.capacity_wh
        return FlownSortie(
            number=first.sortie,
            t_start=first.t,
            t_end=last.t,
            targets=tuple(row.target for row in rows if row.kind == COLLECT and row.target),
            armed_s=last.armed_s,
            energy_wh=energy_wh,
            level_start=levels[0] if levels else None,
            level_end=min(levels, default=None),
            sent_bits=sum(row.sent_bits for row in rows),
        )

    def summarise(self, status: str, reason: str, left: list[str]) -> dict[str, Any]:
        sources = sorted({row.source for row in self.ledger})
        on_board = self.plans[0].scenario.backlog_bits or 0.0
        flown = [row for row in self.ledger if row.kind != LANDED]
        return {
            "format": 1,
            "status": status,
            "reason": reason,
            "planned_time_s": self.plans[0].completion_time_s,
            "flown_time_s": flown[-1].t_end if flown else 0.0,
            "collected_bits": sum(row.collected_bits for row in self.ledger),
            "sent_bits": sum(row.sent_bits for row in self.ledger),
            "backlog_bits": self.ledger[-1].backlog_bits if self.ledger else on_board,
            "bits_source": " and ".join(sources) or MODEL,
            "replans": len(self.plans) - 1,
            "sorties": self.battery[-1].sortie if self.battery else 0,
            "targets_left": left,
        }

    def outcome(self) -> dict[str, Any]:
        """The summary or, if the run never wrote one, what its ledger shows."""
        if self.summary:
            return self.summary
        visited = set(self.visited)
        left = [name for name in self.plans[-1].order if name not in visited]
        return self.summarise(FAILED, "the record ends before the mission does", left)
