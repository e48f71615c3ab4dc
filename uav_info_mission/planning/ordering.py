"""The search for the best order under carry-over. The dual filters; the primal decides."""

from __future__ import annotations

import random
from dataclasses import dataclass

import numpy as np

from .control import Control
from .descent import Descent
from .prices import PriceTable
from .tsp import TourSearch, moved, reversed_tour

_TRUSTED_GAP = 0.002  # where the primal is further above the dual, neighbours get a primal too
_POLISH_TRIALS = 25


@dataclass(frozen=True, order=True)
class Order:
    time: float
    estimate: float
    tour: list[int]


class OrderSearch:
    """Iterated local search from several seeds; `pool` holds the best of each line, best first."""

    def __init__(self, table: PriceTable, rng: random.Random, control: Control):
        self._table, self._rng, self._control = table, rng, control
        self._descent = Descent(table, control)
        self._times: dict[int, float] = {}
        self.pool: list[Order] = []

    def _rate(self, tour: list[int]) -> Order:
        legs = self._table.leg_numbers(tour)
        key = hash(tuple(tour))
        if key not in self._times:
            self._times[key] = self._table.flight_time(legs)
        return Order(self._times[key], self._table.estimate(legs), tour)

    def usual_step(self, tour: list[int]) -> int:
        """The price at which most of a tour is flown."""
        return int(np.median(self._table.steps(self._table.leg_numbers(tour))[1:]))

    def add(self, tour: list[int], *, both_ways: bool = True) -> None:
        for seed in (tour, reversed_tour(tour))[: 1 + both_ways]:
            self._descent.favour(self.usual_step(seed))
            found = min(self._rate(seed), self._rate(self._descent.improve(seed, seed)[0]))
            if found not in self.pool:
                self.pool = sorted([*self.pool, found])

    def add_at_price(self, step: int, tour: list[int], kicks: int) -> None:
        """Seed with the tour that is shortest if every leg but the first has one price."""
        matrix = self._table.matrix(step)
        if not self._table.bits[0]:
            matrix[0] = matrix[:, 0] = self._table.matrix(0)[0]
        self.add(TourSearch(matrix, tour, self._rng, self._control).run(kicks))

    def run(self, line: int, kicks: int, heat: float, *, polish: bool = True) -> None:
        """Work on one member of the pool; `heat` is the share of a leg's time that may be lost."""
        best = now = self.pool[line]
        self._descent.favour(self.usual_step(now.tour))
        for kick in range(kicks):
            loss = heat * now.time / len(now.tour) * (1 - kick / kicks) * self._rng.expovariate(1)
            kicked, touched = self._kick(now.tour)
            tour, estimate = self._descent.improve(kicked, touched)
            # An estimate may lie a little to either side of the primal.
            if estimate < max(now.time, now.estimate) + loss and tour != now.tour:
                found = self._rate(tour)
                if found.time < now.time + loss:
                    now, best = found, min(best, found)
        self.pool[line] = self._polish(best) if polish else best

    def rank(self) -> None:
        self.pool = sorted({hash(tuple(order.tour)): order for order in self.pool}.values())

    def _polish(self, order: Order) -> Order:
        """Descend on the primal itself, trying first the neighbours with the best estimates."""
        table = self._table
        while order.time > order.estimate * (1 + _TRUSTED_GAP):
            tours = {tuple(t) for t in self._descent.candidates(order.tour, order.time)}
            ranked = sorted((table.estimate(table.leg_numbers(list(t))), t) for t in tours)
            hopeful = [list(t) for estimate, t in ranked if estimate < order.time]
            trials = (self._rate(tour) for tour in hopeful[:_POLISH_TRIALS])
            better = next((trial for trial in trials if trial.time < order.time - 1e-6), None)
            if better is None:
                break
            order = better
        return order

    def _kick(self, tour: list[int]) -> tuple[list[int], list[int]]:
        """Move or reverse a stretch. The last legs matter most, so cuts favour the end."""
        rng, legs, near = self._rng, len(tour) - 1, self._descent.near
        draw = rng.random()
        anchor = legs - 1 if draw < 0.2 else 0 if draw < 0.25 else rng.randrange(legs)
        cuts, node = {anchor}, tour[anchor + (anchor == legs - 1)]
        if rng.random() < 0.7:
            for _ in range(2):
                node = rng.choice(near[rng.choice(near[node])])
                cuts.add(min(tour.index(node), legs - 1))
        while len(cuts) < 3:
            cuts.add((anchor + rng.randint(-25, 25)) % legs)
        i, j, k = sorted(cuts)
        touched = [tour[cut + side] for cut in (i, j, k) for side in (0, 1)]
        if rng.random() < 0.5:
            return moved(tour, i + 1, j, k, rng.random() < 0.5), touched
        return moved(tour, j + 1, k, i, rng.random() < 0.5), touched
