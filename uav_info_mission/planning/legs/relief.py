"""Legs over terrain and past structures, roughly: from foot to foot, as if none stood between.

A leg takes the quickest way, the same as high as it gets for free, or goes by one of many via
points, each at its own best height, and may wait there.
"""

from __future__ import annotations

import numpy as np

from ...core.vias import Vias
from ...model.types import Array, flat_norm
from ..routing.ways import Ways
from ..site import Site
from ..trajectory.shaping import Seed
from .curves import Curves, amounts_beyond, no_link_anywhere
from .via_points import via_points

_NEVER_S = 1e12
_GROUPS = {False: 12, True: 60}  # by whether the curves are fine
_GOOD_ENOUGH = 0.97  # of a place's best rate, for a height that is nearer to the targets'
_WAYS_TO_VIAS = 16_000  # nodes times points of the grid
_OWN_VIAS_UP_TO = 150  # nodes, of which each gets a via point above it
_QUICK_SHARE = 0.3


class ReliefLegs:
    """A leg's ways are numbered: the quickest is 0, the lifted one 1, then come the via points."""

    exact = False

    def __init__(self, site: Site, *, quick: bool = False):
        self._site = site
        count = _WAYS_TO_VIAS * (_QUICK_SHARE if quick else 1.0) / len(site.nodes)
        self._vias, rates = _at_best_heights(site, _places(site, int(np.clip(count, 40, 1000))))
        level = Ways(site.roadmap, site.nodes, self._vias).length / site.vehicle.max_speed
        self._rates = rates * np.isfinite(level[0])
        self.best_rate = float(max(self._rates.max(initial=0), site.rates.max()))
        if not self.best_rate:
            raise no_link_anywhere()
        out = np.stack(np.broadcast_arrays(site.nodes[:, None], self._vias[None]), axis=-2)
        # Rows for the ways from each node, and then for those to each.
        seconds, bits = site.overland.measure(np.vstack([out, out[..., ::-1, :]]))
        self._time = np.maximum(seconds, np.vstack([level, level])).clip(max=_NEVER_S)
        self._bits = bits

    def curves(self, a: Array, b: Array, *, fine: bool = False) -> Curves:
        bits = self._site.quickest_ways.bits[a, b][:, None] + amounts_beyond(self._site, fine=fine)
        time, _ = self._quickest(a, b, bits, fine=fine)
        return Curves(time, bits, np.full(len(a), self.best_rate))

    def seeds(self, a: Array, b: Array, bits: Array) -> list[Seed]:
        """Straight from node to node, by the via point if there is one."""
        _, ways = self._quickest(a, b, bits[:, None], fine=True)
        nodes = self._site.nodes
        return [
            Seed(np.vstack([nodes[begin], self._vias[[way - 2] if way > 1 else []], nodes[end]]))
            for begin, end, way in zip(a, b, ways[:, 0].tolist(), strict=True)
        ]

    def _quickest(self, a: Array, b: Array, bits: Array, *, fine: bool) -> tuple[Array, Array]:
        site = self._site
        lifted_time, lifted_bits = site.overland.measure(self._lifted(a, b))
        least = site.flight_times[a, b]
        is_direct = site.ways.is_direct(a, b)
        return Vias(self._time, self._bits, self._rates[None], _GROUPS[fine]).quickest(
            np.array(a),
            b + len(site.nodes),
            np.column_stack([least, np.where(is_direct, lifted_time, _NEVER_S)]),
            np.column_stack([site.quickest_ways.bits[a, b], lifted_bits]),
            np.maximum(site.rates[a], site.rates[b]),
            least,
            np.zeros(len(a)),
            # A hair less, so that rounding never asks a quickest way with no link to wait.
            bits * (1 - 1e-12),
        )

    def _lifted(self, a: Array, b: Array) -> Array:
        """Straight tracks (legs, 3, 3) that climb until they must descend."""
        vehicle = self._site.vehicle
        begins = self._site.nodes[a]
        ends = self._site.nodes[b]
        seconds = (flat_norm(ends - begins) / vehicle.max_speed).clip(1e-9)
        rise = ends[:, 2] - begins[:, 2]
        climbing = (rise + vehicle.max_descent * seconds) / (
            vehicle.max_climb + vehicle.max_descent
        )
        share = (climbing / seconds).clip(0, 1)
        tops = begins + share[:, None] * (ends - begins)
        tops[:, 2] = np.maximum(tops[:, 2], begins[:, 2] + vehicle.max_climb * share * seconds)
        return np.stack([begins, tops, ends], axis=1)


def _places(site: Site, grid_points: int) -> Array:
    """(n, 2). A place beside it stands in for one in a structure that is too tall to pass over."""
    places = via_points(site, grid_points)
    tall = site.overland.detours[0].obstacles
    is_free = tall.clear(places, places)
    beside = [tall.beside(place)[:1] for place in places[~is_free]]
    own = [sides[:1, :2] for sides in site.sides if len(site.sides) <= _OWN_VIAS_UP_TO]
    return np.vstack([places[is_free], *beside, *own])


def _at_best_heights(site: Site, places: Array) -> tuple[Array, Array]:
    """The points (n, 3), and their rates."""
    scenario = site.scenario
    usual = np.median(site.nodes[:, 2] - scenario.ground(site.nodes)).clip(*scenario.band)
    heights = np.append(usual, np.linspace(*scenario.band, 9))
    heights = heights[np.argsort(np.abs(heights - usual), kind="stable")]
    ground = scenario.ground(places)
    points = np.array([np.column_stack([places, ground + height]) for height in heights])
    rates = site.link.rate(points)
    assert site.airspace.relief is not None
    for x, y, radius, top in site.airspace.relief.circles[-len(scenario.stations) :]:
        rates[(flat_norm(places - (x, y)) < radius) & (points[..., 2] < top)] = 0.0
    best = (rates >= _GOOD_ENOUGH * rates.max(axis=0)).argmax(axis=0), np.arange(len(places))
    return points[best], rates[best]
