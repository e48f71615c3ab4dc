"""Floors: for each leg and price, a cost that no path beats. The best of several kinds counts.

At the price λ, a second at the rate R costs 1 − λR, so a path costs its time less λ · its bits.
"""

from __future__ import annotations

import functools

import numpy as np

from ...model.link import CellLink
from ...model.types import Array
from ..control import Control
from ..site import Site
from .effort import Effort
from .ladder import Ladder
from .limits import Limits
from .raster import EXACT_ANGLES, Raster
from .shade import shade_floors
from .stations import Coverage, StationFloors

_LEGS_AT_ONCE = 100
_FEWEST_PIXELS = 400
_MOST_PIXELS = 150_000
_MOST_SHADED_PIXELS = 20_000
_NEIGHBOURS = 25


class Floors:
    """`between[b, a, rung]` is the floor from a to b in seconds, for paths on which the rung holds.

    `leaving[a, high, rung]` is the floor from a to any place where the rung `high` does not hold,
    and `arriving[b, high, rung]` that from such a place to b.
    """

    def __init__(
        self,
        site: Site,
        usual_price: float,
        effort: Effort,
        control: Control,
        pad: int | None = None,
    ):
        self._control = control
        self._effort = effort
        self._stations = None
        limits = Limits(site, effort.most_corners, pad)
        link = site.link
        has_data = bool(site.total_bits)
        # The stations' floors are for flat ground, and for legs whose ends are known.
        is_flat = site.scenario.terrain is None and not site.spreads.any()
        if has_data and isinstance(link, CellLink) and is_flat:
            coverage = Coverage(site, link, limits, effort.fineness)
            self.ladder = Ladder.of(site, coverage.best_rate, usual_price, effort)
            self._stations = StationFloors(site, limits, coverage, self.ladder, effort.fineness)
            self.between = self._stations.reach.between(limits.least_time)
            self.leaving, self.arriving = self._stations.reach.to_better_rates()
        else:
            self.ladder = Ladder.of(site, site.max_rate, usual_price, effort)
            at_best = self.ladder.cost_of_a_second(np.array(site.max_rate))
            self.between = np.ascontiguousarray(limits.least_time.T[:, :, None] * at_best)
            self.leaving, self.arriving = np.zeros((2, len(site.nodes), len(at_best), len(at_best)))
            pixels = min(effort.fine_points // len(site.nodes), _MOST_SHADED_PIXELS)
            if has_data and site.scenario.has_relief and pixels >= _FEWEST_PIXELS:
                self.between = shade_floors(site, limits, self.ladder, pixels)
        self.limits = limits
        # With one station and open sky, the grid knows nothing that the other floors do not.
        is_simple = isinstance(link, CellLink) and len(link.masts) == 1 and not site.airspace.zones
        self._uses_grid = has_data and not (is_simple and is_flat)
        self._raster = functools.partial(Raster, site, limits, self.ladder, control=control)
        self._searches = np.zeros(len(self.ladder.prices), dtype=int)  # of the fine grid, by rung
        self.is_sharp = np.full(limits.least_time.shape, self._stations is None)
        self._search_coarse_grid()

    def _search_coarse_grid(self) -> None:
        rungs = range(1, len(self.ladder.prices))
        pixels = self._effort.coarse_points // (len(self.between) * max(len(rungs), 1))
        if self._uses_grid and pixels >= _FEWEST_PIXELS:
            raster = self._raster(pixels)
            for rung in rungs:
                self._raise_rung(rung, *raster.floors(rung, EXACT_ANGLES[0], 2 * pixels))

    def search_fine_grid(self, rung: int) -> None:
        """Raise the floors of a rung that holds for every path, and so of those near it."""
        points = self._effort.fine_points // len(self.between)
        if not self._uses_grid or not rung or points < _FEWEST_PIXELS:
            return
        angle = EXACT_ANGLES[self._searches[rung] % len(EXACT_ANGLES)]
        self._searches[rung] += 1
        self._raise_rung(rung, *self._fine_raster.floors(rung, angle, points))
        # A path's cost is linear in the price, so floors may be interpolated.
        prices = self.ladder.prices
        for low, high in ((0, rung), (rung, self.ladder.top)):
            for inner in range(low + 1, high):
                share = (prices[inner] - prices[low]) / (prices[high] - prices[low])
                mixed = (1 - share) * self.between[..., low] + share * self.between[..., high]
                self.between[..., inner] = np.maximum(self.between[..., inner], mixed)

    @functools.cached_property
    def _fine_raster(self) -> Raster:
        """On a large site, the search from a node need only cover its nearest neighbours."""
        nodes = len(self.between)
        return self._raster(min(self._effort.fine_points // min(nodes, _NEIGHBOURS), _MOST_PIXELS))

    def _raise_rung(self, rung: int, between: Array, to_better_rates: Array) -> None:
        self.between[..., rung] = np.maximum(self.between[..., rung], between)
        self.leaving[..., rung] = np.maximum(self.leaving[..., rung], to_better_rates)
        self.arriving[..., rung] = np.maximum(self.arriving[..., rung], to_better_rates)

    def rough_legs(self, penalty: Array, count: int) -> tuple[Array, Array]:
        """From and to: of the legs that are not yet sharp, those with the least `penalty[b, a]`."""
        open_legs = np.flatnonzero(np.isfinite(penalty) & ~self.is_sharp)
        if len(open_legs) > count:
            open_legs = open_legs[np.argpartition(penalty.ravel()[open_legs], count)[:count]]
        b, a = np.divmod(open_legs, len(penalty))
        return a, b

    def sharpen(self, a: Array, b: Array) -> None:
        """Give some legs the floors that are too slow to work out for all."""

        def raise_floors(legs: Array) -> None:
            if self._stations is not None:
                sharp = self._stations.floors(a[legs], b[legs])
                self.between[b[legs], a[legs]] = np.maximum(self.between[b[legs], a[legs]], sharp)

        blocks = np.array_split(np.arange(len(a)), 1 + len(a) // _LEGS_AT_ONCE)
        self._control.map(raise_floors, blocks)
        self.is_sharp[b, a] = True
