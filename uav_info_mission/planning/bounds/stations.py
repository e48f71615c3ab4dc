"""The best floors for links to stations: the lens for any, and rays for the paper's."""

from __future__ import annotations

import functools

import numpy as np

from ...core.lens import Lens
from ...core.rays import Rays
from ...model.link import CellLink, PaperLink
from ...model.link.cells import layers
from ...model.types import Array, flat_norm
from ..site import Site
from .ladder import Ladder
from .limits import Limits
from .reach import Reach, reach_clock

_LEVELS_A_FINENESS = 10
_DISTANCES_A_FINENESS = 500
_TICKS_A_FINENESS = 130
_RINGS_A_FINENESS = 200


class Coverage:
    """The masts' rates as tables that never err low, in the form that `core.lens` takes.

    `below[mast, level, ring]` is the best bit/s up to a level of the band of heights, and `above`
    the best from that level up. Ring k of n begins at `farthest` · (k / (n − 1))² metres. No plan
    comes nearer to a mast than `keep_off`.
    """

    def __init__(self, site: Site, link: CellLink, limits: Limits, fineness: float):
        self.nodes = site.nodes
        self.vehicle = site.vehicle
        self.heights = site.scenario.band
        self.ramp = limits.ramp
        self.masts = link.masts
        self.keep_off = limits.depth_in_zones(link.peaks())
        self._to_nearest = float(flat_norm(site.nodes[:, None] - link.masts).min(axis=1).max())
        self.farthest = self._to_nearest + float(flat_norm(np.ptp(site.nodes, axis=0))) + 1
        distances = self.farthest * np.linspace(0, 1, int(_DISTANCES_A_FINENESS * fineness)) ** 2
        levels = layers(self.heights, int(_LEVELS_A_FINENESS * fineness))
        rates = np.stack([link.mast_ceilings(distances, level) for level in levels], axis=1)
        self.below = np.maximum.accumulate(rates, axis=1)
        self.above = np.maximum.accumulate(rates[:, ::-1], axis=1)[:, ::-1].copy()
        nearest_ring = np.searchsorted(distances, self.keep_off, side="right") - 1
        self.best_rate = float(self.below[np.arange(len(rates)), -1, nearest_ring].max())

    def reach(self, ladder: Ladder, longest_leg_s: float, fineness: float) -> Reach:
        """Until every node can reach its nearest mast, at any height."""
        vehicle = self.vehicle
        across = self._to_nearest / vehicle.max_speed + self.ramp.max()
        vertical = np.ptp(self.heights) / min(vehicle.max_climb, vehicle.max_descent)
        horizon = 1.2 * max(longest_leg_s, across, vertical, 1.0)
        clock = reach_clock(horizon, int(_TICKS_A_FINENESS * fineness))
        lens = Lens(self)
        return Reach(ladder, clock, *(lens.rates_within(clock[1:], way) for way in (True, False)))


class StationFloors:
    """Floors [leg, rung] in seconds, for chosen legs."""

    def __init__(
        self, site: Site, limits: Limits, coverage: Coverage, ladder: Ladder, fineness: float
    ):
        self._site = site
        self._limits = limits
        self._coverage = coverage
        self._ladder = ladder
        self._fineness = fineness
        self.reach = coverage.reach(ladder, limits.least_time.max(), fineness)
        link = site.link
        self._rays = []
        if isinstance(link, PaperLink):
            self._rays = list(map(functools.partial(self._rays_at, link), ladder.prices[1:]))

    def floors(self, a: Array, b: Array) -> Array:
        site = self._site
        floors = np.zeros((len(a), len(self._ladder.prices)))
        if self._rays:
            metres = np.transpose([rays.floors(a, b) for rays in self._rays])
            floors[:, 1:] = metres / site.vehicle.max_speed
            ramp = self._limits.ramp.max()
            near = self.reach.cost_near(ramp)
            after_a, before_b = self._limits.slow_seconds(a, b, ramp)
            floors += after_a[:, None] * near[a] + before_b[:, None] * near[b]
            if site.vehicle.max_accel is None and not site.airspace.zones:
                return floors  # the rays are all but exact
        least = self._limits.least_time[a, b]
        lens = Lens(self._coverage)
        return np.maximum(
            floors, lens.floors(a, b, least, self._ladder.prices, self.reach, self._fineness)
        )

    def _rays_at(self, link: PaperLink, price: float) -> Rays:
        offset = self._site.nodes - link.station
        radius = flat_norm(offset)
        bearing = np.arctan2(offset[:, 1], offset[:, 0])
        # The price holds only outside this radius.
        snr = np.expm1(min(1 / (price * link.nats), 700.0))
        inner = np.sqrt(max(link.gamma / snr - link.height**2, 0.0))
        shares = np.linspace(0, 1, int(_RINGS_A_FINENESS * self._fineness)) ** 1.5
        rings = inner + (max(radius.max() - inner, 0.0) + 1e-6) * shares
        return Rays(price * link.nats, link.gamma, link.height, radius, bearing, rings)
