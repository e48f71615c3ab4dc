"""Every leg at every price on bits, from which an order's time is estimated in one pass.

With a price λ in seconds a bit, φ(λ) is a leg's least (time − λ · bits). An order's *estimate* is
the largest Σ φ(λₖ) + λₖDₖ over prices that never fall along it, where Dₖ is collected before leg
k. As φ is concave, each step up the ladder of prices can be decided alone.
"""

from __future__ import annotations

import numpy as np

from ...model.types import Array
from ..control import Control
from ..legs import Curves, Legs
from ..site import Site
from .allocation import allocate

# Prices, as shares of that at which waiting at the best rate costs nothing.
_LADDER = [*(1 - np.linspace(1, 0, 16) ** 1.5), 1.05, 1.12, 1.25, 1.5, 2.0, 4.0]
_LADDER_IF_LARGE = [*(1 - np.linspace(1, 0, 8) ** 1.5), 1.15, 1.5, 3.0]
_MOST_WITHOUT_ENTRY = 1.5  # times a target's mean data
_LARGE_FROM = 250  # targets; past this the estimate is closer than a quick allocation
_PAIRS_AT_ONCE = 1500
_RESOLUTION = 40


class PriceTable:
    """`cost[a, b, rung]` is φ + λD in seconds, at `prices[rung]`.

    From the rung `top` up, waiting at the best rate pays. But a leg must first get there, which
    costs `entry[a, b]` seconds more than its φ. So the higher rungs count only small detours, and
    only for the legs after the last that pays its entry.
    """

    def __init__(self, site: Site, legs: Legs, control: Control):
        size = len(site.nodes)
        self._site = site
        self._legs = legs
        self.is_large = site.target_count > _LARGE_FROM
        ladder = _LADDER_IF_LARGE if self.is_large else _LADDER
        ladder = ladder if site.total_bits else [0.0, 1.0]
        self.prices = np.array(ladder) / legs.best_rate
        self.top = ladder.index(1.0)
        self.cost = np.zeros((size, size, len(ladder)))
        self.entry = np.zeros((size, size))

        starts = np.arange(size - 1)
        ends = np.full(size - 1, size - 1)
        last_legs = legs.curves(starts, ends).as_flown(site, starts, ends)
        kept = 0 if self.is_large else size * size
        time, bits = np.zeros((2, kept, last_legs.time.shape[1]))
        self._curves = Curves(time, bits, np.ones(kept))
        pairs = np.array(np.triu_indices(size, 1))
        control.map(self.fill, np.array_split(pairs, 1 + size * size // 2 // _PAIRS_AT_ONCE, 1))
        self._price(_with_own_data(last_legs, site.bits[starts]), starts, ends)

    def fill(self, pairs: Array) -> None:
        """For (2, n) nodes, both ways. Those from a node to itself are filled only on request."""
        a, b = pairs
        there = self._legs.curves(a, b)
        back = there if self._site.is_level else self._legs.curves(b, a)
        self._enter(there, a, b)
        self._enter(back, b, a)

    def _enter(self, curves: Curves, a: Array, b: Array) -> None:
        curves = curves.as_flown(self._site, a, b)
        self._price(curves, a, b)
        if not self.is_large:
            rows = a * len(self.cost) + b
            self._curves.time[rows] = curves.time
            self._curves.bits[rows] = curves.bits
            self._curves.wait_rate[rows] = curves.wait_rate

    def _price(self, curves: Curves, a: Array, b: Array) -> None:
        time = curves.time.T.copy()
        spare = np.ascontiguousarray(curves.bits.T - self._site.bits[a])
        most = _MOST_WITHOUT_ENTRY * self._site.bits.mean()
        at_top = time - self.prices[self.top] * spare
        at_best = spare[at_top.argmin(axis=0), np.arange(len(a))]
        without_entry = np.where(spare <= at_best + most, time, np.inf)
        costs = [
            ((time if rung <= self.top else without_entry) - price * spare).min(axis=0)
            for rung, price in enumerate(self.prices)
        ]
        self.cost[a, b] = np.transpose(costs)
        self.entry[a, b] = at_top[-1] - costs[self.top]

    def matrix(self, rung: int) -> Array:
        """[a, b]: φ at one price."""
        return self.cost[:, :, rung] - self.prices[rung] * self._site.bits[:, None]

    def flight_time(self, tour: Array) -> float:
        """What an order takes with the legs' true curves. Not for a large table."""
        rows = tour[:-1] * len(self.cost) + tour[1:]
        return allocate(self._curves, rows, self._site.bits[tour[:-1]], _RESOLUTION).time()


def _with_own_data(curves: Curves, own: Array) -> Curves:
    """Nothing follows the last leg, so only the part of its curve past its own data counts."""
    least = np.array([[curves.time_for(leg, bits)] for leg, bits in enumerate(own)])
    bits = np.maximum(curves.bits, own[:, None])
    return Curves(np.maximum(curves.time, least), bits, curves.wait_rate)
