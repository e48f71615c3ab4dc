"""Bend rough paths into the shortest that carry given amounts, under any link.

Each step moves every vertex sideways by a Newton step on (length − price · bits), with the
price chosen so that the bits come out right. A step is kept only if it is clear and quicker,
so where the rate is flat or lumpy the rough path simply stands.
"""

from __future__ import annotations

import heapq
from dataclasses import dataclass

import numpy as np

from ..model.types import Array, flat_norm
from .control import Control
from .path import Path, segment_times, with_even_climb
from .site import Site

_SEGMENTS = 16
_STEPS = 9
_AIM = 1 + 2e-6  # a hair over, so that rounding never leaves a wait of microseconds
_LEAST_WAIT_COST_S = 0.02
_PROBE_M = 1.0


@dataclass(frozen=True, eq=False)
class Seed:
    """A clear polyline; `pinned` lists the vertices that are corners of a zone."""

    points: Array
    pinned: tuple[int, ...] = ()


def shape(site: Site, seeds: list[Seed], bits: Array, control: Control) -> list[Path]:
    paths: dict[int, Path] = {}
    sizes = np.array([_SEGMENTS * (1 + (len(seed.pinned) + 12) // _SEGMENTS) for seed in seeds])
    for size in set(sizes.tolist()):
        group = np.flatnonzero(sizes == size)
        split = [_subdivide(seeds[k], size) for k in group]
        points, pinned = np.array([s[0] for s in split]), np.array([s[1] for s in split])
        shaped = _improve(site, with_even_climb(points), pinned, bits[group], control)
        paths.update(zip(group.tolist(), shaped, strict=True))
    return [paths[k] for k in range(len(seeds))]


def _subdivide(seed: Seed, segments: int) -> tuple[Array, Array]:
    lengths = flat_norm(np.diff(seed.points, axis=0)).tolist()
    counts = [1] * len(lengths)
    longest = sorted((-length, k) for k, length in enumerate(lengths))
    for _ in range(segments - len(lengths)):
        k = longest[0][1]
        counts[k] += 1
        heapq.heapreplace(longest, (-lengths[k] / counts[k], k))
    knots = np.cumsum([0, *counts])
    index = np.arange(segments + 1)
    points = np.column_stack([np.interp(index, knots, column) for column in seed.points.T])
    pinned = np.zeros(segments + 1, dtype=bool)
    pinned[knots[list(seed.pinned)]] = True
    return points, pinned[1:-1]


def _improve(site: Site, points: Array, pinned: Array, want: Array, control: Control) -> list[Path]:
    vehicle = site.vehicle
    wait_cost = vehicle.max_speed / vehicle.max_accel if vehicle.max_accel else _LEAST_WAIT_COST_S

    def measure(paths: Array) -> tuple[Array, Array, Array]:
        """Bits short, the seconds of waiting that make them up, and the time with that wait."""
        times = segment_times(paths, vehicle)
        short = want - (site.link.mean_rate(paths[:, :-1], paths[:, 1:]) * times).sum(axis=1)
        wait = short.clip(0) / site.link.rate(paths).max(axis=1).clip(1e-9)
        return short, wait, times.sum(axis=1) + wait

    short, wait, time = measure(points)
    best, best_wait, best_cost = points.copy(), wait, time + wait_cost * (wait > 0)
    stride = np.ones(len(points))
    for _ in range(_STEPS):
        control.tick()
        move, price = _newton_step(site, points, pinned, short + want * (_AIM - 1))
        trial = with_even_climb(points + stride[:, None, None] * move)
        new_short, wait, new_time = measure(trial)
        clear = site.airspace.clear_paths(trial)
        cost = new_time + wait_cost * (wait > 0)
        better = clear & (cost < best_cost)
        best[better], best_cost[better] = trial[better], cost[better]
        best_wait = np.where(better, wait, best_wait)
        # Surplus bits count at their price, or a step that overshoots a little would be undone.
        worth = new_time + price * new_short.clip(None, 0) / 2
        keep = clear & (worth < time + price * short.clip(None, 0) / 2 + 1e-3)
        points[keep], short[keep], time[keep] = trial[keep], new_short[keep], new_time[keep]
        stride = np.where(keep, np.minimum(2 * stride, 1), stride / 3)
    vertices = site.link.rate(best).argmax(axis=1)
    return [
        Path.through(p).waiting(k, w) for p, k, w in zip(best, vertices, best_wait, strict=True)
    ]


def _newton_step(site: Site, points: Array, pinned: Array, short: Array) -> tuple[Array, Array]:
    """The move of every vertex, and each path's price in seconds a bit."""
    speed, unit = site.vehicle.max_speed, site.max_rate
    chain = points[..., 0] + 1j * points[..., 1]
    links = np.diff(chain, axis=1)
    length = np.abs(links).clip(1e-3)
    heading = links / length
    normal = 1j * (heading[:, :-1] + heading[:, 1:])
    normal = np.where(np.abs(normal) > 1e-6, normal, heading[:, :-1])
    normal = normal / np.abs(normal).clip(1e-9)
    side = np.stack([normal.real, normal.imag, np.zeros(normal.shape)], axis=-1)
    inner = points[:, 1:-1]
    probes = np.stack([inner - _PROBE_M * side, inner, inner + _PROBE_M * side])
    left, rate, right = site.link.rate(probes) / unit
    mean = site.link.mean_rate(points[:, :-1], points[:, 1:]) / unit
    share = (length[:, :-1] + length[:, 1:]) / 2
    stretch_in = (normal.conj() * heading[:, :-1]).real
    stretch_out = -(normal.conj() * heading[:, 1:]).real
    # Moving a vertex along a segment adds flight at the vertex's own rate, not at the mean.
    d_length = (stretch_in + stretch_out) * ~pinned
    d_bits = (rate * d_length + share * (right - left) / (2 * _PROBE_M)) * ~pinned
    price = ((d_length * d_bits).sum(axis=1) / (d_bits**2).sum(axis=1).clip(1e-18)).clip(0, None)
    tension = (1 - price[:, None] * mean).clip(0.03) / length
    bend = (price[:, None] * share * (2 * rate - left - right) / _PROBE_M**2).clip(0)
    count = inner.shape[1]
    k = np.arange(count)
    hessian = np.zeros((len(points), count, count))
    hessian[:, k, k] = tension[:, :-1] + tension[:, 1:] + bend + 1e9 * pinned
    hessian[:, k[1:], k[:-1]] = hessian[:, k[:-1], k[1:]] = -tension[:, 1:-1]
    solved = np.linalg.solve(hessian, np.stack([d_length, d_bits], axis=-1))
    shrink, gain = solved[..., 0], solved[..., 1]
    price = short * speed / unit + (d_bits * shrink).sum(axis=1)
    price = (price / (d_bits * gain).sum(axis=1).clip(1e-12)).clip(0, 1e3)
    offset = (price[:, None] * gain - shrink) * ~pinned
    largest = np.abs(offset).max(axis=1).clip(1e-9)
    offset *= np.minimum(1, 0.2 * length.sum(axis=1) / largest)[:, None]
    move = np.zeros(points.shape)
    move[:, 1:-1] = offset[..., None] * side
    return move, np.minimum(price, 1) / unit
