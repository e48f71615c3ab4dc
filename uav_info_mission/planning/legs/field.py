"""Legs under any link, round any zones, between any heights.

A leg takes the shortest way, bulges to one side, or goes by the shortest ways to and from one of
many via points and may wait there. All are worked out at one height, and then corrected for the
leg's own.
"""

from __future__ import annotations

import numpy as np

from ...core.vias import Vias
from ...model.types import Array, at_height, flat_norm
from ..routing.heights import with_even_climb
from ..routing.path import bulge, climb_time
from ..routing.ways import SegmentValue, Ways
from ..site import Site
from ..trajectory.shaping import Seed
from .curves import Curves, amounts_beyond, no_link_anywhere
from .shortest import shortest_seed
from .via_points import via_points

_BULGES = np.outer([1, -1], [0.04, 0.09, 0.17, 0.3, 0.5, 0.8]).ravel()  # in leg lengths
_NEVER_S = 1e12
_COARSE_GROUPS = 12
_FINE_GROUPS = 60
_LEVELS = np.linspace(0, 1, 6)
_HEIGHT_SAMPLES = (np.arange(6) + 0.5) / 6
# Amounts of work, of which a quick run does a share.
_BULGING_PAIRS = 2_400  # the shortest legs, for which the via points are too far apart
_WAYS_TO_VIAS = 60_000  # nodes times points of the grid
_TABLE_WORK = 8_000_000  # pairs of nodes times via points
_QUICK_SHARE = 0.15


class FieldLegs:
    """A leg's ways are numbered: the shortest is 0, then come the bulges, then the via points."""

    exact = False

    def __init__(self, site: Site, *, quick: bool = False):
        share = _QUICK_SHARE if quick else 1.0
        nodes = len(site.nodes)
        self._site = site
        usual = np.median(site.nodes[:, 2])
        self._height = float(site.cruise.waiting_heights(usual, usual))
        grid_points = int(np.clip(share * _WAYS_TO_VIAS / nodes, 100, 2000))
        self._vias = at_height(via_points(site, grid_points), self._height)
        self._coarse_vias = max(60, int(share * _TABLE_WORK / nodes**2))
        self._ways = Ways(site.roadmap, site.nodes, self._vias)
        self._wait_heights = site.cruise.waiting_heights(site.nodes[:, 2], site.nodes[:, 2, None])
        self._levels = np.unique(np.quantile(self._wait_heights, _LEVELS))
        rates = [site.link.rate(at_height(self._vias, level)) for level in self._levels]
        self._via_rate = rates * np.isfinite(self._ways.length[0])  # (levels, vias)
        self.best_rate = float(max(self._via_rate.max(initial=0), site.rates.max()))
        if not self.best_rate:
            raise no_link_anywhere()
        self._via_time = np.minimum(self._ways.length / site.vehicle.max_speed, _NEVER_S)
        self._via_bits = self._ways.sum_along(self._bits_at(self._height))
        self._direct_bits = site.ways.sum_along(self._bits_at(self._height))
        self._height_bits = self._height_correction()
        lengths = np.sort(site.ways.length, axis=None)
        self._longest_bulging = lengths[min(int(share * _BULGING_PAIRS) + nodes, nodes**2 - 1)]

    def _bits_at(self, height: float) -> SegmentValue:
        def bits(begins: Array, ends: Array) -> Array:
            rates = self._site.link.mean_rate(at_height(begins, height), at_height(ends, height), 2)
            return rates * flat_norm(ends - begins) / self._site.vehicle.max_speed

        return bits

    def _height_correction(self) -> Array:
        """[a, b]: the bits that the shortest way gains by being flown at its own heights."""
        site = self._site
        if site.cruise.height is None:
            return np.zeros(self._direct_bits.shape)
        other = max(site.scenario.heights, key=lambda height: abs(height - self._height))
        other = (other + self._height) / 2
        change = site.ways.sum_along(self._bits_at(other)) - self._direct_bits
        heights = site.nodes[:, 2]
        length = site.ways.length + 1e-9
        mean_height = sum(
            site.cruise.heights(heights[:, None], heights[None], share * length, length)
            for share in _HEIGHT_SAMPLES
        ) / len(_HEIGHT_SAMPLES)
        correction = change * (mean_height - self._height) / (other - self._height)
        return np.maximum(correction, -self._direct_bits)

    def curves(self, a: Array, b: Array, *, fine: bool = False) -> Curves:
        bits = self._shortest_bits(a, b)[:, None] + amounts_beyond(self._site, fine=fine)
        time, _ = self._quickest(a, b, bits, fine=fine)
        return Curves(time, bits, np.full(len(a), self.best_rate))

    def seeds(self, a: Array, b: Array, bits: Array) -> list[Seed]:
        _, ways = self._quickest(a, b, bits[:, None], fine=True)
        bulges = self._bulges(a, b)
        seeds = []
        for leg, way in enumerate(ways[:, 0].tolist()):
            if way == 0:
                seeds.append(shortest_seed(self._site, a[leg], b[leg]))
            elif way <= len(_BULGES):
                seeds.append(Seed(bulges[leg, way - 1]))
            else:
                seeds.append(self._seed_by_via(a[leg], b[leg], way - 1 - len(_BULGES)))
        return seeds

    def _shortest_bits(self, a: Array, b: Array) -> Array:
        return self._slowed_bits(a, b) + self._height_bits[a, b]

    def _slowed_bits(self, a: Array, b: Array) -> Array:
        """On the shortest way at the common height. A steep leg is slower, and carries more."""
        site = self._site
        level = site.ways.length[a, b] / site.vehicle.max_speed
        standing = np.maximum(site.rates[a], site.rates[b])
        rate = np.where(level > 1e-6, self._direct_bits[a, b] / level.clip(1e-6), standing)
        return rate * site.flight_times[a, b]

    def _quickest(self, a: Array, b: Array, bits: Array, *, fine: bool) -> tuple[Array, Array]:
        """For amounts (legs, k): the seconds, and the number of the way that takes them."""
        site = self._site
        used = slice(None if fine else self._coarse_vias)
        vias = Vias(
            np.ascontiguousarray(self._via_time[:, used]),
            np.ascontiguousarray(self._via_bits[:, used]),
            np.ascontiguousarray(self._via_rate[:, used]),
            _FINE_GROUPS if fine else _COARSE_GROUPS,
        )
        own_time, own_bits = self._own_ways(a, b, fine=fine)
        return vias.quickest(
            np.array(a),
            np.array(b),
            own_time,
            own_bits,
            np.maximum(site.rates[a], site.rates[b]),
            climb_time(site.rises[a, b], site.vehicle),
            np.interp(self._wait_heights[a, b], self._levels, np.arange(len(self._levels))),
            # A hair less, so that rounding never asks a shortest way with no link to wait.
            bits * (1 - 1e-12) - self._height_bits[a, b, None],
        )

    def _own_ways(self, a: Array, b: Array, *, fine: bool) -> tuple[Array, Array]:
        """Seconds and bits of the shortest way and each bulge: two arrays (legs, ways)."""
        site = self._site
        time = np.full((len(a), 1 + len(_BULGES)), _NEVER_S)
        bits = np.zeros(time.shape)
        time[:, 0] = site.ways.length[a, b] / site.vehicle.max_speed
        bits[:, 0] = self._direct_bits[a, b]
        may_bulge = fine | (site.ways.length[a, b] <= self._longest_bulging)
        bulging = np.flatnonzero(site.ways.is_direct(a, b) & may_bulge)
        bulges = self._bulges(a[bulging], b[bulging])
        bulges[..., 2] = self._height
        is_clear = site.airspace.clear_paths(bulges.reshape(-1, 5, 3)).reshape(-1, len(_BULGES))
        spans = flat_norm(np.diff(bulges, axis=-2)) / site.vehicle.max_speed
        rates = site.link.mean_rate(bulges[..., :-1, :], bulges[..., 1:, :])
        time[bulging, 1:] = np.where(is_clear, spans.sum(axis=-1), _NEVER_S)
        bits[bulging, 1:] = (spans * rates).sum(axis=-1)
        return time, bits

    def _bulges(self, a: Array, b: Array) -> Array:
        """(legs, bulges, 5, 3) polylines."""
        begin = self._site.nodes[a, None]
        end = self._site.nodes[b, None]
        across = (end - begin)[..., [1, 0, 2]] * (1, -1, 0)
        return bulge(begin, end, (begin + end) / 2 + _BULGES[:, None] * across, 0.5)

    def _seed_by_via(self, a: int, b: int, via: int) -> Seed:
        seed = self._through(a, b, via)
        # At the leg's own heights, a cut-off may silence a via point that the tables count on.
        if not self._site.link.rate(self._site.cruise.applied_to(seed.points)).any():
            return self._through(a, b, int(self._via_rate.max(axis=0).argmax()))
        return seed

    def _through(self, a: int, b: int, via: int) -> Seed:
        out = self._ways.points(a, via)
        back = self._ways.points(b, via)[-2::-1]
        points = with_even_climb(np.vstack([out, back]))
        corners = (vertex for vertex in range(1, len(points) - 1) if vertex != len(out) - 1)
        return Seed(points, pinned=tuple(corners))
