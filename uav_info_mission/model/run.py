"""What a flight leaves behind."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .plan import COLLECT, Plan

COMPLETED, ABORTED, FAILED = "completed", "aborted", "failed"
INCOMPLETE = "incomplete"  # the ledger's kind for a hover that was broken off
MODEL, MEASURED = "model", "measured"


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


@dataclass
class Run:
    """`summary` is empty for a run that was killed."""

    plans: list[Plan]
    ledger: list[LedgerRow] = field(default_factory=list)
    track: list[TrackPoint] = field(default_factory=list)
    summary: dict[str, Any] = field(default_factory=dict)

    @property
    def visited(self) -> list[str]:
        return [row.target for row in self.ledger if row.kind == COLLECT and row.target]

    def summarise(self, status: str, reason: str, left: list[str]) -> dict[str, Any]:
        sources = sorted({row.source for row in self.ledger})
        on_board = self.plans[0].scenario.backlog_bits or 0.0
        return {
            "format": 1,
            "status": status,
            "reason": reason,
            "planned_time_s": self.plans[0].completion_time_s,
            "flown_time_s": self.ledger[-1].t_end if self.ledger else 0.0,
            "collected_bits": sum(row.collected_bits for row in self.ledger),
            "sent_bits": sum(row.sent_bits for row in self.ledger),
            "backlog_bits": self.ledger[-1].backlog_bits if self.ledger else on_board,
            "bits_source": " and ".join(sources) or MODEL,
            "replans": len(self.plans) - 1,
            "targets_left": left,
        }

    def outcome(self) -> dict[str, Any]:
        """The summary or, if the run never wrote one, what its ledger shows."""
        if self.summary:
            return self.summary
        visited = set(self.visited)
        left = [name for name in self.plans[-1].order if name not in visited]
        return self.summarise(FAILED, "the record ends before the mission does", left)
