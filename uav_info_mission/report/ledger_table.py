"""The page's table: a row for each stage, as planned and as flown."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..model.budget import planned_ledger
from ..model.plan import COLLECT, INITIAL, SWAP, TRANSMIT
from ..model.run import LANDED, LedgerRow, Run
from . import scene
from .scene import BITS_PER_MBIT
from .timeline import numbered


class TableRow(NamedTuple):
    """One stage. `moved_mbit` is what a hover collected, or what any other stage sent."""

    sortie: int
    kind: str
    target: str | None
    number: int | None  # the target's, on the map
    planned_s: float | None  # None for a stage that the first plan does not have
    flown_s: float
    planned_mbit: float | None  # no plan sends after its end
    moved_mbit: float
    backlog_mbit: float


class _Step(NamedTuple):
    row: LedgerRow
    sortie: int
    after: LedgerRow | None


def _steps(stages: Sequence[LedgerRow]) -> Iterator[_Step]:
    for (sortie, row), after in itertools.zip_longest(numbered(stages), stages[1:]):
        yield _Step(row, sortie, after)


def _identity(step: _Step) -> tuple[object, ...]:
    return step.row.kind, step.row.target or step.sortie


def _goal(step: _Step) -> str | None:
    """The target that a leg leads to; None for the pad or the end."""
    return step.after.target if step.after and step.after.kind != SWAP else None


def _planned_s(step: _Step, planned: _Step | None) -> float | None:
    """A leg is the plan's only if it leads to the same place."""
    if planned is None:
        return None
    is_leg = step.row.kind in (INITIAL, TRANSMIT)
    if is_leg and _goal(step) != _goal(planned):
        return None
    return planned.row.t_end - planned.row.t_start


def ledger_table(run: Run, *, flown: bool) -> list[TableRow]:
    """The stages of the flight or, if there was none, of the plan."""
    numbers = scene.target_numbers(run)
    planned = planned_ledger(run.plans[0])
    # A replan may change the order and the sorties, so a stage's number does not identify it.
    counterparts = {_identity(step): step for step in _steps(planned)}
    stages = run.ledger if flown else planned
    table = []
    for step in _steps(stages):
        row = step.row
        counterpart = counterparts.pop(_identity(step), None)  # a resumed leg has a second row
        moved_bits = row.collected_bits if row.kind == COLLECT else row.sent_bits
        table.append(
            TableRow(
                sortie=step.sortie,
                kind=row.kind,
                target=row.target,
                number=numbers.get(row.target) if row.target else None,
                planned_s=_planned_s(step, counterpart),
                flown_s=row.t_end - row.t_start,
                planned_mbit=None if row.kind == LANDED else row.planned_bits / BITS_PER_MBIT,
                moved_mbit=moved_bits / BITS_PER_MBIT,
                backlog_mbit=row.backlog_bits / BITS_PER_MBIT,
            )
        )
    return table
