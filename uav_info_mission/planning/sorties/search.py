"""The search for the sorties: how many, which targets in each, and in what order."""

from __future__ import annotations

import copy
import math
import random
from dataclasses import dataclass, field

import numpy as np

from ...core.rounds import Rounds
from ...model import limits
from ...model.types import Array
from ..control import Control
from .loads import Loads
from .splitting import split
from .table import SortieTable

_STEPS_AT_ONCE = 200
_HEATS = (0.5, 0.01)  # the first and the last, as shares of a mean leg
_DARED_SHARE = 0.07  # of a battery
_DARES = 4
_MENDING_HEAT = 0.1
_STEPS_A_TARGET = 150  # with fewer, the heat is less, as there is no time to cool
_MAY_FIT = 1.04  # times the batteries of one sortie less, up to which that number is tried


@dataclass(frozen=True, order=True)
class Day:
    """The estimate is of the whole job, and infinite for a tour that overdraws a battery."""

    estimate: float
    tour: Array = field(compare=False)


class SortieSearch:
    """It keeps the best day for each number of sorties."""

    def __init__(self, loads: Loads, table: SortieTable, tour: Array, seed: int, control: Control):
        self._job = loads.job
        self._loads = loads
        self._table = table
        self._random = random.Random(seed)
        self._control = control
        self._has_data = len(table.weights) > 1
        self._days: dict[int, Day] = {}
        self._found: list[Day] = []
        self._start_from(tour)

    @property
    def best(self) -> Day:
        return min(self._days.values())

    def hopefuls(self, count: int) -> list[Array]:
        """So many of the best tours, and the best with other numbers of sorties."""
        days = [*sorted(self._found)[:count], *sorted(self._days.values())[:3]]
        return list({day.tour.tobytes(): day.tour for day in days}.values())

    def _start_from(self, tour: Array) -> None:
        """With as many more sorties as it takes to send the data."""
        self._days.clear()
        self._found.clear()
        day = self._annealed(tour, 0, 0)
        more = 1
        while self._has_data and more and self._count(day.tour) + more <= limits.MAX_SORTIES:
            longer = self._annealed(self._with_more(day.tour, more), 0, 0)
            more = 2 * more if longer < day else more // 2
            day = min(day, longer)
        self._note(day)

    def _count(self, tour: Array) -> int:
        return int(np.count_nonzero(tour == self._job.pad)) + 1

    def _note(self, day: Day) -> None:
        count = self._count(day.tour)
        self._days[count] = min(day, self._days.get(count, day))
        self._found.append(day)

    def run(self, steps: int, heat: float = 1.0) -> None:
        """Two lines of so many steps: the best number of sorties, and another that might be."""
        count = self._count(self.best.tour)
        tours = [self.best.tour, self._rival(count)]
        seeded = [(tour, self._random.getrandbits(30)) for tour in tours]
        for day in self._control.map(lambda s: self._annealed(s[0], steps, s[1], heat), seeded):
            self._note(day)

    def settle_count(self, steps: int) -> None:
        """Run for as long as the best number of sorties changes."""
        seen = set()
        while (count := self._count(self.best.tour)) not in seen:
            seen.add(count)
            self.run(steps)

    def make_sure(self, steps: int, rounds: int = 4) -> None:
        """The loads are rough, so fly the best day's sorties, and search on if one does not fit."""
        for _ in range(rounds):
            tour = self.best.tour
            if not self._loads.learn(tour):
                return
            mended = self._annealed(tour, steps, self._random.getrandbits(30), _MENDING_HEAT)
            if mended.estimate < math.inf:
                self._start_from(mended.tour)
            else:
                self._start_from(split(self._loads, tour))
                self.settle_count(steps)

    def dare_fewer(self, steps: int) -> None:
        """Across a relief the loads may be too high, so fly a day of one sortie less that nearly
        fits by them, and learn whether it does.
        """
        job = self._job
        leeway = _DARED_SHARE * float(job.limits[1].min())
        for _ in range(_DARES if job.scenario.has_relief else 0):
            sorties = job.cut(self.best.tour)
            if len(sorties) == 1:
                return
            lenient = copy.copy(self._table)
            lenient.limits = job.limits + leeway
            seed = self._random.getrandbits(30)
            nearly = self._annealed(self._with_one_less(sorties), steps, seed, table=lenient)
            if nearly.estimate == math.inf:
                return
            self._loads.learn(nearly.tour)
            mended = self._annealed(nearly.tour, steps, seed, _MENDING_HEAT)
            self._note(mended)
            if mended.estimate == math.inf:  # so that this day is not found again
                leeway = min(leeway, -0.9 * min(map(self._loads.spare, job.cut(nearly.tour))))
            elif mended is not self.best:
                return

    def _rival(self, count: int) -> Array:
        tour = self.best.tour
        sorties = self._job.cut(tour)
        fewer = self._may_do_with_fewer(sorties)
        # Another sortie can pay only by what it sends, or by mending an overdraft.
        more = self._has_data or math.isinf(self.best.estimate)
        if more and count < limits.MAX_SORTIES and (not fewer or self._prefers_more(count)):
            known = self._days.get(count + 1)
            if known is None or known.estimate < self.best.estimate + self._job.swap_seconds / 2:
                return self._with_more(tour, 1)
        return self._with_one_less(sorties) if fewer else tour

    def _prefers_more(self, count: int) -> bool:
        """Once both neighbours have been tried, the better of them."""
        fewer = self._days.get(count - 1)
        more = self._days.get(count + 1)
        return fewer is not None and (more is None or more < fewer)

    def _may_do_with_fewer(self, sorties: list[Array]) -> bool:
        job = self._job
        if len(sorties) == 1:
            return False
        loads = self._loads.of
        drawn = sum(self._loads.total(nodes) for nodes in sorties)
        # To join two sorties saves at most the way to the pad and back.
        saved = np.max([loads[n[-2], job.pad] + loads[job.pad, n[-2]] for n in sorties], axis=0)
        batteries = job.limits[0] + (len(sorties) - 2) * job.limits[1]
        return bool((drawn - np.minimum(saved, drawn / len(sorties)) <= _MAY_FIT * batteries).all())

    def _with_one_less(self, sorties: list[Array]) -> Array:
        """The lightest sortie joins its neighbour."""
        lightest = int(np.argmax([self._loads.spare(nodes) for nodes in sorties]))
        pads = np.flatnonzero(self.best.tour == self._job.pad)
        return np.delete(self.best.tour, pads[max(lightest - 1, 0)])

    def _with_more(self, tour: Array, more: int) -> Array:
        """Sorties with no targets, at the end. The one that goes to the end point stays last if
        it could not come back to the pad.
        """
        job = self._job
        last = job.cut(tour)[-1]
        can_return = self._loads.spare(np.append(last[:-1], job.pad)) >= 0
        return np.insert(tour, -1 if can_return else 1 - len(last), [job.pad] * more)

    def _annealed(
        self,
        tour: Array,
        steps: int,
        seed: int,
        heat: float = 1.0,
        table: SortieTable | None = None,
    ) -> Day:
        job = self._job
        table = table or self._table
        rounds = Rounds(table, tour, seed)
        legs = self._table.costs[0, tour[:-1], tour[1:]]
        heat *= min(steps / (_STEPS_A_TARGET * job.pad), 1.0) ** 0.7
        heats = heat * (legs.mean() + 1e-9) * np.geomspace(*_HEATS, steps)
        for begin in range(0, steps, _STEPS_AT_ONCE):
            self._control.tick()
            rounds.run(heats[begin : begin + _STEPS_AT_ONCE])
        day = self._day(*rounds.best())
        idle = np.flatnonzero((day.tour[:-1] == job.pad) & (day.tour[1:] == job.pad))
        if not steps or not len(idle):
            return day
        return min(day, self._day(*Rounds(table, np.delete(day.tour, idle), seed).best()))

    def _day(self, tour: Array, estimate: float) -> Day:
        job = self._job
        swaps = self._count(tour) - 1
        return Day(estimate + swaps * job.swap_seconds + job.site.hovers.sum(), tour)
