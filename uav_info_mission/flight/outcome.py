"""How a flight ended, in a status and words."""

from __future__ import annotations

from collections.abc import Sequence

from ..model.run import COMPLETED, FAILED
from .ledger import Ledger
from .link_estimate import DEAD_AFTER_S
from .rules import Verdict


def outcome(
    causes: Sequence[Verdict], left: Sequence[str], ledger: Ledger, *, arrived: bool
) -> tuple[str, list[str]]:
    """`causes` ended the mission early; it has `arrived` if it reached the end point or home."""
    reasons = [cause.reason for cause in causes]
    undone = [f"targets left: {', '.join(left)}"] if left else []
    if ledger.backlog:
        megabytes = ledger.backlog / 8e6
        undone.append(f"{ledger.backlog:.0f} bits ({megabytes:.1f} MB) are still on board")
    if arrived and not undone:
        return COMPLETED, ["every target was visited and every bit delivered", *reasons]
    if causes:
        # Before the flight has begun, all is undone, and that goes without saying.
        return causes[0].rule.status or FAILED, [*reasons, *(undone if ledger.time else [])]
    dead = f"no data arrived for {DEAD_AFTER_S:g} s"
    return FAILED, [dead if ledger.estimate.dead else "the link is too weak", *undone]
