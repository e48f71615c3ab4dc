"""Values that no path can beat: lower bounds on φ(λ) = min (time − λ · bits) for every leg.

docs/method.md has the argument. Zones are ignored, which can only lower a bound.
"""

from __future__ import annotations

import numpy as np

from ..model.link import PaperLink
from ..model.types import Array, flat_norm
from .control import Control
from .site import Site

_REACH_STEPS = 400
_RINGS = 640
_RAY_PAIRS = 40_000  # the cheapest legs get the ray bound; dearer ones hardly matter
_RAY_BLOCK = 256
_QUADRATURE_MARGIN = 1e-5
_AT, _WEIGHT = np.polynomial.legendre.leggauss(10)


class Floors:
    def __init__(self, site: Site, control: Control):
        self._site, self._control = site, control
        nodes, vehicle = site.nodes, site.vehicle
        level = flat_norm(nodes[:, None] - nodes[None]) / vehicle.max_speed
        self._least = np.maximum(level, site.climb_time(nodes[None, :, 2] - nodes[:, None, 2]))
        # A hover, the start and the end are stops; a target with no hover could be flown through.
        stops = site.hovers > 0
        stops[[0, -1]] = True
        flat = len(set(site.scenario.heights)) == 1
        self._ramps = (site.with_stops(level) - level) * np.outer(stops, stops) * flat
        # Within t seconds of a node the rate is at most the best within V·t of it.
        far = flat_norm(nodes[:, None, :2] - site.link.peaks()[None]).min(axis=1).max()
        horizon = max(self._least.max() / 2, far / vehicle.max_speed, 1.0)
        self._clock = horizon * np.linspace(0, 1, _REACH_STEPS + 1) ** 2
        best = self._ceiling(self._clock[1:] * vehicle.max_speed)
        most = np.cumsum(best * np.diff(self._clock), axis=1)
        self._most_bits = np.column_stack([np.zeros(len(nodes)), most])

    def _ceiling(self, radius: Array) -> Array:
        site = self._site
        return site.link.ceiling(site.nodes[:, None], radius, site.scenario.heights)

    def _reach_bits(self, node: int, seconds: Array) -> Array:
        beyond = (seconds - self._clock[-1]).clip(0) * self._site.max_rate
        return np.interp(seconds, self._clock, self._most_bits[node]) + beyond

    def matrix(self, price: float) -> Array:
        """Floors of shape (nodes, nodes), for a price from 0 to 1 / max_rate."""
        site = self._site
        if not price:
            return self._least + self._ramps
        out = np.array([self._reach_bits(k, row / 2) for k, row in enumerate(self._least)])
        back = np.array([self._reach_bits(k, row / 2) for k, row in enumerate(self._least.T)])
        floor = self._least - price * (out + back.T)
        if isinstance(site.link, PaperLink):
            a, b = np.triu_indices(len(floor), 1)
            if len(a) > _RAY_PAIRS:
                rank = floor - (floor.mean(axis=0)[None] + floor.mean(axis=1)[:, None]) / 2
                chosen = np.argpartition(rank[a, b], _RAY_PAIRS)[:_RAY_PAIRS]
                a, b = a[chosen], b[chosen]
            floor[a, b] = floor[b, a] = np.maximum(floor[a, b], self._rays(site.link, price, a, b))
        if site.vehicle.max_accel is not None:
            ramp = np.array([site.vehicle.max_speed**2 / (2 * site.vehicle.max_accel)])
            best = self._ceiling(ramp)
            floor += self._ramps * (1 - price * np.maximum(best, best.T))
        return floor

    def last_legs(self, price: float) -> Array:
        """Floors into the end from each node, given that the leg must carry that node's data."""
        site, end = self._site, len(self._site.nodes) - 1
        result = np.zeros(end + 1)
        for node in range(end):
            bits = self._most_bits[node] + self._most_bits[end]
            half = np.interp(site.bits[node], bits, self._clock) if bits[-1] else 0.0
            # Up to the first bit nothing is known but the distance; `interp` would skip ahead.
            half = max(half if site.bits[node] else 0.0, self._least[node, end] / 2)
            result[node] = 2 * half - price * np.interp(half, self._clock, bits)
        return result

    def _rays(self, link: PaperLink, price: float, a: Array, b: Array) -> Array:
        """Each path has a least radius; bound the paths of each ring by the ray that grazes it."""
        offset = self._site.nodes - link.station
        radius, bearing = flat_norm(offset), np.arctan2(offset[:, 1], offset[:, 0])
        rings = (radius.max() + 1e-6) * np.linspace(0, 1, _RINGS + 1) ** 1.5
        inner = rings[:-1]

        def index(r: Array) -> Array:
            return (1 - price * link.radial_rate(r)).clip(0)

        invariant = index(inner) * inner

        def climb(outer: Array) -> Array:
            """∫ sqrt(n² − c²/r²) dr from each ring outward, with r − ring = span · u³."""
            span, u = (outer - inner).clip(0), (_AT + 1) / 2
            r = inner[:, None] + span[..., None] * u**3 + 1e-12
            root = np.sqrt((index(r) ** 2 - (invariant[:, None] / r) ** 2).clip(0))
            return span * (root @ (_WEIGHT * 1.5 * u**2))

        blocks = np.array_split(radius, len(radius) // 16 + 1)
        table = np.vstack([self._ticked(climb(block[:, None])) for block in blocks])
        slack = 2 * climb(rings[1:])
        result = np.empty(len(a))
        for begin in range(0, len(a), _RAY_BLOCK):
            i, j = a[begin : begin + _RAY_BLOCK], b[begin : begin + _RAY_BLOCK]
            angle = np.abs((bearing[i] - bearing[j] + np.pi) % (2 * np.pi) - np.pi)
            around, from_i, from_j = angle[:, None] * invariant, table[i], table[j]
            direct = np.maximum.accumulate(around + np.abs(from_i - from_j), axis=1)
            ring = np.maximum(around + from_i + from_j - slack, direct)
            ring[inner > np.minimum(radius[i], radius[j])[:, None]] = np.inf
            margin = _QUADRATURE_MARGIN * (radius[i] + radius[j])
            result[begin : begin + _RAY_BLOCK] = self._ticked(ring.min(axis=1) - margin)
        return result / self._site.vehicle.max_speed

    def _ticked(self, value: Array) -> Array:
        self._control.tick()
        return value
