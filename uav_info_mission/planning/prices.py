"""Every leg at every price on bits, and the dual value of an order.

With a price λ in seconds a bit, φ(λ) is a leg's least (time − λ · bits). An order takes at
least the largest Σ φ(λₖ) + λₖDₖ over prices that never fall along it. As φ is concave, each
step of the price ladder can be decided alone: it is taken by the suffix that gains most.
"""

from __future__ import annotations

import numpy as np

from ..model.types import Array
from .allocation import Allocation
from .control import Control
from .legs import Curves, Legs, as_flown
from .site import Site

_STEPS = 20
_BLOCK = 1500
_EXACT_UP_TO = 250  # targets; past this the dual is closer than a quick allocation
_RESOLUTION = 40


class PriceTable:
    def __init__(self, site: Site, legs: Legs, control: Control):
        self._control = control
        self.size = size = len(site.nodes)
        self.bits = site.bits
        self.prices = (1 - np.linspace(1, 0, _STEPS + 1) ** 1.5) / legs.best_rate
        self.exact = size - 2 <= _EXACT_UP_TO
        kind = np.float64 if self.exact else np.float32
        self.cost = np.zeros((size * size, _STEPS + 1), dtype=kind)  # φ + λD, by a · size + b
        # The dual lets any leg send more at the best rate. A real one must first get there
        # (`_entry` seconds), or pay `_excess` seconds a bit for a poorer place.
        self._entry, self._excess = np.zeros((2, size * size), dtype=kind)
        self._curves: Curves | None = None
        first, second = np.triu_indices(size, 1)
        level = len(set(site.scenario.heights)) == 1
        for begin in range(0, len(first), _BLOCK):
            control.tick()
            a, b = first[begin : begin + _BLOCK], second[begin : begin + _BLOCK]
            curves = legs.curves(a, b)
            self._fill(site, curves, a, b)
            self._fill(site, curves if level else legs.curves(b, a), b, a)
        if self._curves is not None:
            self._reprice_last_legs(
                self._curves[np.arange(1, size) * size - 1], np.arange(size - 1)
            )
        else:
            a, b = np.arange(size - 1), np.full(size - 1, size - 1)
            self._reprice_last_legs(as_flown(site, legs.curves(a, b), a, b), a)
        self._gains = np.diff(self.cost, axis=1)
        self._base = self.cost[:, 0].copy()

    def _fill(self, site: Site, curves: Curves, a: Array, b: Array) -> None:
        self._control.tick()
        curves, legs = as_flown(site, curves, a, b), a * self.size + b
        self._price(curves, a, legs)
        if self.exact:
            if self._curves is None:
                time, bits = np.zeros((2, self.size**2, curves.time.shape[1]))
                self._curves = Curves(time, bits, np.ones(self.size**2))
            self._curves.time[legs], self._curves.bits[legs] = curves.time, curves.bits
            self._curves.wait_rate[legs] = curves.wait_rate

    def _price(self, curves: Curves, a: Array, legs: Array) -> None:
        time, spare = curves.time.T.copy(), (curves.bits - self.bits[a, None]).T.copy()
        self.cost[legs] = np.array([(time - price * spare).min(axis=0) for price in self.prices]).T
        at_top = time - self.prices[-1] * spare
        point, each = at_top.argmin(axis=0), np.arange(len(legs))
        self._entry[legs] = at_top[-1] - at_top[point, each]
        beyond = np.minimum(point + 2, len(time) - 1)
        more = (spare[beyond, each] - spare[point, each]).clip(1.0)
        self._excess[legs] = (at_top[beyond, each] - at_top[point, each]) / more

    def _reprice_last_legs(self, curves: Curves, a: Array) -> None:
        """Nothing follows the last leg, so only the part of its curve past its own data counts."""
        own = self.bits[a, None]
        least = np.array([curves.time_for(k, own[k]) for k in range(len(a))])
        cut = Curves(np.maximum(curves.time, least), np.maximum(curves.bits, own), curves.wait_rate)
        self._price(cut, a, a * self.size + self.size - 1)

    def leg_numbers(self, tour: list[int] | Array) -> Array:
        nodes = np.array(tour)
        return nodes[:-1] * self.size + nodes[1:]

    def matrix(self, step: int) -> Array:
        """A symmetric φ at one price. Legs from the start and to the end go one way only."""
        one_way = self.cost[:, step].reshape(self.size, -1) - self.prices[step] * self.bits[:, None]
        matrix = (one_way + one_way.T) / 2
        matrix[0] = matrix[:, 0] = one_way[0]
        matrix[-1] = matrix[:, -1] = one_way[:, -1]
        return matrix

    def estimate(self, legs: Array) -> float:
        """The dual value, plus the least that it takes to reach the best rate if it is needed."""
        suffixes = self._gains.take(legs[::-1], axis=0).cumsum(axis=0, dtype=float)
        gains = suffixes.max(axis=0)
        value = self._base.take(legs).sum(dtype=float) + gains[gains > 0].sum()
        if gains[-1] > 0:
            able = legs[-1 - suffixes[:, -1].argmax() :]
            left = gains[-1] / (self.prices[-1] - self.prices[-2])
            value += np.minimum(self._entry.take(able), left * self._excess.take(able)).min()
        return float(value)

    def steps(self, legs: Array) -> Array:
        """The rung of the price ladder that each leg is on."""
        suffixes = self._gains.take(legs[::-1], axis=0).cumsum(axis=0, dtype=float)
        starts = (len(legs) - 1 - suffixes.argmax(axis=0))[suffixes.max(axis=0) > 0]
        return np.bincount(starts, minlength=len(legs)).cumsum()

    def flight_time(self, legs: Array) -> float:
        """The primal: what the order takes with the legs' true curves."""
        if self._curves is None:
            return self.estimate(legs)
        collected = self.bits[legs // self.size]
        return Allocation(self._curves[legs], collected, _RESOLUTION, self._control).time
