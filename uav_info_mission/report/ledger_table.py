"""The page's table: a row for each stage, as planned and as flown."""

from __future__ import annotations

from typing import NamedTuple

from ..model.budget import planned_ledger
from ..model.plan import COLLECT
from ..model.run import Run
from . import scene
from .scene import BITS_PER_MBIT


class TableRow(NamedTuple):
    """One stage. `moved_mbit` is what a hover collected, or what any other stage sent."""

    kind: str
    target: str | None
    number: int | None  # the target's, on the map
    planned_s: float | None  # None for a stage that the first plan does not have
    flown_s: float
    planned_mbit: float
    moved_mbit: float
    backlog_mbit: float


def ledger_table(run: Run, *, flown: bool) -> list[TableRow]:
    """The stages of the flight or, if there was none, of the plan."""
    numbers = scene.target_numbers(run)
    planned = planned_ledger(run.plans[0])
    # A replan may change the order, so a stage's number alone does not identify it.
    planned_s = {(row.stage, row.kind, row.target): row.t_end - row.t_start for row in planned}
    stages = run.ledger if flown else planned
    table = []
    for row in stages:
        moved_bits = row.collected_bits if row.kind == COLLECT else row.sent_bits
        table.append(
            TableRow(
                kind=row.kind,
                target=row.target,
                number=numbers.get(row.target) if row.target else None,
                planned_s=planned_s.get((row.stage, row.kind, row.target)),
                flown_s=row.t_end - row.t_start,
                planned_mbit=row.planned_bits / BITS_PER_MBIT,
                moved_mbit=moved_bits / BITS_PER_MBIT,
                backlog_mbit=row.backlog_bits / BITS_PER_MBIT,
            )
        )
    return table
