"""The table of sorties as text, so that the terminal and the page give the same figures."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import NamedTuple

from ..model.aircraft import Aircraft
from ..model.run import Run
from .sorties import SortieRow, duration, flown_sorties, planned_sorties


class Entry(NamedTuple):
    """A sortie, planned or flown. A figure that is not known is an empty cell."""

    targets: tuple[str, ...]
    cells: list[str]


class Pair(NamedTuple):
    """The sorties of one number in the first plan and in the flight. Either may have no such."""

    number: int
    planned: Entry | None
    flown: Entry | None

    @property
    def is_changed(self) -> bool:
        """Whether the flight had other targets in it than the plan, so that figures must differ."""
        if self.planned is None or self.flown is None:
            return False
        return self.planned.targets != self.flown.targets


class SortieTable(NamedTuple):
    header: list[str]
    pairs: list[Pair]


def _columns(vehicle: Aircraft) -> dict[str, Callable[[SortieRow], str]]:
    def seconds_left(row: SortieRow) -> float | None:
        if row.armed_s is None or vehicle.endurance_s is None:
            return None
        return vehicle.endurance_s - row.armed_s

    return {
        "min armed": lambda row: _figure(row.armed_s, ".1f", unit=60),
        "min left": lambda row: _figure(seconds_left(row), ".1f", unit=60),
        "Wh": lambda row: _figure(row.energy_wh, ".1f"),
        "battery left": lambda row: _figure(row.charge and max(row.charge, 0.0), ".0%"),
        "Mbit carried": lambda row: _figure(row.carried_bits, ",.0f", unit=1e6),
        "swap": lambda row: "" if row.swap_s is None else duration(row.swap_s),
    }


def _figure(value: float | None, form: str, unit: float = 1.0) -> str:
    return "" if value is None else format(value / unit, form)


def sortie_table(run: Run) -> SortieTable:
    """With only the columns that have a figure in them."""
    planned = planned_sorties(run.plans[0])
    flown = flown_sorties(run)
    every = _columns(run.plans[0].scenario.vehicle)
    columns = {name: cell for name, cell in every.items() if any(map(cell, [*planned, *flown]))}

    def entries(rows: list[SortieRow]) -> list[Entry]:
        return [Entry(row.targets, [cell(row) for cell in columns.values()]) for row in rows]

    both = itertools.zip_longest(entries(planned), entries(flown))
    return SortieTable(list(columns), [Pair(number, *pair) for number, pair in enumerate(both, 1)])
