"""The path of one leg, before it is given times."""

from __future__ import annotations

import heapq
from dataclasses import dataclass

import numpy as np

from ...model.aircraft import Aircraft
from ...model.types import Array, flat_norm


@dataclass(frozen=True, eq=False)
class Path:
    """A polyline of shape (n, 3), and the seconds to wait at each of its vertices."""

    points: Array
    waits: Array

    @staticmethod
    def through(points: Array) -> Path:
        return Path(np.asarray(points, dtype=float), np.zeros(len(points)))

    def waiting(self, vertex: int, seconds: float) -> Path:
        """The same path, with a longer wait at one vertex."""
        waits = self.waits.copy()
        waits[vertex] += seconds
        return Path(self.points, waits)


def climb_time(rise: Array, vehicle: Aircraft) -> Array:
    """Seconds for a change of height, which is negative for a descent."""
    return np.maximum(rise / vehicle.max_climb, -rise / vehicle.max_descent)


def segment_times(points: Array, vehicle: Aircraft) -> Array:
    """Seconds for each segment of polylines (..., n, 3), at the vehicle's limits."""
    move = points[..., 1:, :] - points[..., :-1, :]
    return np.maximum(flat_norm(move) / vehicle.max_speed, climb_time(move[..., 2], vehicle))


def bulge(a: Array, b: Array, apex: Array, cut: Array | float) -> Array:
    """Five-point polylines from a to b towards an apex, rounded by `cut` (0.5: a parabola)."""
    cut = np.asarray(cut)[..., None]
    to_a = a - apex
    to_b = b - apex
    points = (a, apex + cut * to_a, apex + cut / 3 * (to_a + to_b), apex + cut * to_b, b)
    return np.stack(np.broadcast_arrays(*points), axis=-2)


def subdivided(points: Array, segments: int) -> tuple[Array, Array]:
    """A polyline (n, 3) cut into so many segments, the longest first; and its old vertices."""
    lengths = flat_norm(points[1:] - points[:-1]).tolist()
    counts = [1] * len(lengths)
    longest = sorted((-length, k) for k, length in enumerate(lengths))
    for _ in range(segments - len(lengths)):
        k = longest[0][1]
        counts[k] += 1
        heapq.heapreplace(longest, (-lengths[k] / counts[k], k))
    old_vertices = np.cumsum([0, *counts])
    vertices = np.arange(segments + 1)
    columns = [np.interp(vertices, old_vertices, column) for column in points.T]
    return np.array(columns).T, old_vertices
