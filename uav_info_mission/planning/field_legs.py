"""Legs under any link, round any zones, between any heights.

A leg goes by the shortest ways to and from one of many via points and may wait there, or it
bulges to one side. The best of these for an amount is then smoothed.
"""

from __future__ import annotations

import math

import numpy as np

from ..model.errors import InputError
from ..model.types import Array, flat_norm
from .control import Control
from .legs import Curves
from .path import Path, bulge, with_even_climb
from .roadmap import Ways
from .shaping import Seed, shape
from .site import Site

_BULGES = np.array([0.04, 0.09, 0.17, 0.3, 0.5, 0.8])  # apex offsets, in leg lengths
_NEAR_PAIRS = 12_000  # the shortest legs, which the via points are too coarse for
_TABLE_WORK = 12_000_000  # pairs times via points
_NEVER_S = 1e12
_BLOCK = 200_000


class FieldLegs:
    exact = False

    def __init__(self, site: Site):
        self._site = site
        self._height = float(np.median(site.nodes[:, 2]))
        self._vias = self._via_points()
        self._ways = Ways(site.roadmap, site.nodes, self._vias)
        reached = np.isfinite(self._ways.length[0])
        self._via_rate = site.link.rate(self._vias) * reached
        self._via_time = np.minimum(self._ways.length / site.vehicle.max_speed, _NEVER_S)
        self._via_bits = self._ways.sum_along(self._bits, self._height)
        self._direct_bits = site.ways.sum_along(self._bits, self._height)
        self.best_rate = float(max(self._via_rate.max(), site.rates.max()))
        if not self.best_rate:
            raise InputError(
                "the data can never be delivered: the rate is zero wherever the vehicle may "
                "fly; add a station, or check the link's figures and the zones",
                "link",
            )
        lengths = np.sort(site.ways.length, axis=None)
        self._near = lengths[min(len(lengths) - 1, _NEAR_PAIRS)]

    def _bits(self, a: Array, b: Array) -> Array:
        return self._site.link.mean_rate(a, b, 2) * flat_norm(b - a) / self._site.vehicle.max_speed

    def _via_points(self) -> Array:
        """Peaks, the lines that lead to them, then a shuffled grid: any prefix is a fair sample."""
        site = self._site
        flat = site.nodes[:, :2]
        low, high = flat.min(axis=0), flat.max(axis=0)
        peaks = site.link.peaks()
        peaks = peaks[np.argsort(flat_norm(peaks - peaks.clip(low, high)), kind="stable")]
        if site.airspace.zones:
            walled = np.isinf(Ways(site.roadmap, flat[:1], peaks).length[0])
            beside = (site.airspace.beside(peak) for peak in peaks[walled][:20])
            peaks = np.vstack([peaks[~walled], *beside])
        spread = flat[:: math.ceil(len(flat) / 6), None, None]
        lines = spread + np.linspace(0.1, 0.97, 14)[:, None] * (peaks[:8, None] - spread)
        count = min(2000, 300_000 // len(flat))
        pad = 0.15 * (high - low).max() + 50
        step = math.sqrt(np.prod(high - low + 2 * pad) / count)
        axes = (np.arange(a - pad, b + pad, step) for a, b in zip(low, high, strict=True))
        grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        rest = np.vstack([lines.reshape(-1, 2), grid])
        points = np.vstack([peaks, np.random.RandomState(0).permutation(rest)])
        points = points[site.airspace.clear(points, points)]
        return np.column_stack([points, np.full(len(points), self._height)])

    def _bulges(self, a: Array, b: Array) -> Array:
        begin, end = self._site.nodes[a, None], self._site.nodes[b, None]
        across = (end - begin)[..., [1, 0, 2]] * (1, -1, 0)
        apex = (begin + end) / 2 + np.append(_BULGES, -_BULGES)[:, None] * across
        return with_even_climb(bulge(begin, end, apex, 0.5))

    def _options(self, a: Array, b: Array, vias: int) -> tuple[Array, Array, Array]:
        """Time, bits and seconds a bit of waiting, for the shortest way, each bulge, each via."""
        site, count = self._site, 2 * len(_BULGES)
        time = np.full((len(a), 1 + count), _NEVER_S)
        bits = np.zeros(time.shape)
        rate = np.repeat(np.maximum(site.rates[a], site.rates[b])[:, None], 1 + count, axis=1)
        time[:, 0] = site.ways.length[a, b] / site.vehicle.max_speed
        bits[:, 0] = self._direct_bits[a, b]
        near = np.flatnonzero(site.ways.is_direct(a, b) & (site.ways.length[a, b] <= self._near))
        bulges = self._bulges(a[near], b[near])
        clear = site.airspace.clear_paths(bulges.reshape(-1, 5, 3)).reshape(-1, count)
        spans = flat_norm(np.diff(bulges, axis=-2)) / site.vehicle.max_speed
        mean = site.link.mean_rate(bulges[..., :-1, :], bulges[..., 1:, :])
        time[near, 1:] = np.where(clear, spans.sum(axis=-1), _NEVER_S)
        bits[near, 1:] = (spans * mean).sum(axis=-1)
        time = np.hstack([time, self._via_time[a, :vias] + self._via_time[b, :vias]])
        bits = np.hstack([bits, self._via_bits[a, :vias] + self._via_bits[b, :vias]])
        rate = np.hstack([rate, np.tile(self._via_rate[:vias], (len(a), 1))])
        climb = site.climb_time(site.nodes[b, 2] - site.nodes[a, 2])[:, None]
        if climb.any():  # a steep leg is flown slower, and so carries more
            slowed = np.maximum(time, climb)
            bits = np.where(time > 1e-6, bits * slowed / time.clip(1e-6), rate * slowed)
            time = slowed
        return time, bits, 1 / rate.clip(1e-9)

    def curves(self, a: Array, b: Array, *, fine: bool = False) -> Curves:
        vias = len(self._vias) if fine else max(60, 2 * _TABLE_WORK // len(self._site.nodes) ** 2)
        most = max(self._site.scenario.total_bits, 1.0)
        least = most / len(self._site.nodes) / 100
        extras = np.append(0, np.geomspace(least, most, 90 if fine else 19))
        amounts, times = np.empty((2, len(a), len(extras)))
        block = max(1, _BLOCK // min(vias, len(self._vias)))
        for begin in range(0, len(a), block):
            part = slice(begin, begin + block)
            time, bits, wait = self._options(a[part], b[part], vias)
            amounts[part] = bits[:, :1] + extras
            at_base = time + (bits[:, :1] - bits) * wait
            for column, extra in enumerate(extras):
                times[part, column] = np.maximum(time, at_base + extra * wait).min(axis=1)
        return Curves(times, amounts, np.full(len(a), self.best_rate))

    def paths(self, a: Array, b: Array, bits: Array, control: Control) -> list[Path]:
        site = self._site
        paths = [Path.through(site.ways.points(i, j)) for i, j in zip(a, b, strict=True)]
        time, carried, wait = self._options(a, b, len(self._vias))
        bent = np.flatnonzero(bits > carried[:, 0])
        choices = (time + (bits[:, None] - carried).clip(0) * wait).argmin(axis=1)
        seeds = [self._seed(a[leg], b[leg], choices[leg]) for leg in bent]
        for leg, path in zip(bent, shape(site, seeds, bits[bent], control), strict=True):
            paths[leg] = path
        return paths

    def _seed(self, a: int, b: int, option: int) -> Seed:
        via = option - 1 - 2 * len(_BULGES)
        if option == 0:
            points = self._site.ways.points(a, b)
            seed = Seed(points, tuple(range(1, len(points) - 1)))
        elif via < 0:
            seed = Seed(self._bulges(np.array([a]), np.array([b]))[0, option - 1])
        else:
            seed = self._through(a, b, via)
        # The tables are for one height. At the leg's own heights a cut-off may silence the path.
        if via >= 0 and not self._site.link.rate(seed.points).any():
            return self._through(a, b, int(self._via_rate.argmax()))
        return seed

    def _through(self, a: int, b: int, via: int) -> Seed:
        out, back = self._ways.points(a, via), self._ways.points(b, via)[-2::-1]
        points = with_even_climb(np.vstack([out, back]))
        return Seed(points, tuple(k for k in range(1, len(points) - 1) if k != len(out) - 1))
