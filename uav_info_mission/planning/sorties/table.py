"""The arrays that `core.rounds` searches on."""

from __future__ import annotations

import copy

import numpy as np

from ...model.types import Array
from ..control import Control
from ..legs import Legs
from ..search.prices import PriceTable
from ..search.tsp import nearest, symmetric
from .loads import Loads

_NEIGHBOURS = 60
# What a second in a sortie counts for, with the price on its battery.
_WEIGHTS = np.array([1.0, 1.04, 1.12, 1.3, 1.7, 2.5, 6.0, 25.0])


class SortieTable:
    """Without data, unless it is made `with_prices`.

    `costs[guide, a, b]` say where to put a target: the first in plain seconds, the others at a
    price on bits. `priced[a, b, rung]` is what the data adds to a leg's plain seconds at a rung's
    price. In a sortie with a weight, the price is that many times the rung's; `by_price` ranks
    all such pairs, of which the first `prices_at_swaps` hold before a swap. `entry` is
    `PriceTable`'s.
    """

    def __init__(self, loads: Loads):
        job = loads.job
        seconds = loads.site.leg_times
        self.site = loads.site
        self.pad = job.pad
        self.loads = loads.of
        self.limits = job.limits
        self.near = np.zeros((job.pad, min(job.pad - 1, _NEIGHBOURS + 1)), dtype=int)
        if job.pad > 1:
            targets = np.arange(1, job.pad)
            others = nearest(symmetric(seconds)[1 : job.pad, 1 : job.pad], _NEIGHBOURS)
            self.near[1:] = np.column_stack([targets, others + 1])
        self._guide_by([seconds])
        self.priced = np.zeros((1, 1, 1))
        self.entry = np.zeros((1, 1))
        self.drains_at_swaps = False
        self.ladder = np.zeros(1)  # the prices, as shares of the top one
        self.weights = _WEIGHTS[:1]
        self.by_price = np.zeros(1, dtype=int)
        self.prices_at_swaps = 1
        self.usual_price = 0.0
        self._job = job

    def _guide_by(self, matrices: list[Array]) -> None:
        self.costs = np.array(matrices)
        self.costs_into = np.ascontiguousarray(self.costs.transpose(0, 2, 1))

    def with_prices(self, legs: Legs, tour: Array, control: Control) -> SortieTable:
        """`tour` tells which prices are worth a guide."""
        job = self._job
        site = copy.copy(self.site)
        site.hover_bits = site.hover_bits.copy()
        site.hover_bits[job.pad] = job.swap_bits
        prices = PriceTable(site, legs, control)
        prices.fill(np.array([[job.pad], [job.pad]]))
        ladder = prices.prices[: prices.top + 1]
        usual = int(prices.cost[tour[:-1], tour[1:], : len(ladder)].sum(axis=0).argmax())
        rungs = sorted({max(usual // 2, 2), max(usual, 2)})
        table = copy.copy(self)
        table._guide_by([site.leg_times, *(prices.cost[..., rung] for rung in rungs)])
        table.usual_price = float(ladder[usual])
        table.priced = prices.cost
        table.priced -= site.leg_times[..., None]
        table.entry = prices.entry
        table.ladder = ladder / ladder[-1]
        table.weights = _WEIGHTS
        every_price = np.outer(ladder, _WEIGHTS).ravel()
        table.by_price = np.argsort(every_price, kind="stable")
        # At a higher price it would pay to stay on the ground for ever.
        table.prices_at_swaps = int((every_price * job.ground_rate <= 1).sum())
        table.drains_at_swaps = job.ground_rate > legs.best_rate / 2
        return table
