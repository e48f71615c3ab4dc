"""The path of one leg, before it is given times."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.scenario import Aircraft
from ..model.types import Array, flat_norm


@dataclass(frozen=True, eq=False)
class Path:
    """A polyline of shape (n, 3), and the seconds to wait at each of its vertices."""

    points: Array
    waits: Array

    @staticmethod
    def through(points: Array) -> Path:
        return Path(np.asarray(points, dtype=float), np.zeros(len(points)))

    def waiting(self, vertex: int, seconds: float) -> Path:
        waits = self.waits.copy()
        waits[vertex] += seconds
        return Path(self.points, waits)


def segment_times(points: Array, vehicle: Aircraft) -> Array:
    """Seconds for each segment of polylines (..., n, 3), at the vehicle's limits."""
    move = np.diff(points, axis=-2)
    vertical = np.maximum(move[..., 2] / vehicle.max_climb, -move[..., 2] / vehicle.max_descent)
    return np.maximum(flat_norm(move) / vehicle.max_speed, vertical)


def with_even_climb(points: Array) -> Array:
    """Polylines (..., n, 3) whose height changes evenly with distance from end to end."""
    low, high = points[..., :1, 2], points[..., -1:, 2]
    result = points.copy()
    if (low == high).all():
        result[..., 2] = low
        return result
    along = np.cumsum(flat_norm(np.diff(points, axis=-2)) + 1e-12, axis=-1)
    result[..., 1:-1, 2] = low + (high - low) * along[..., :-1] / along[..., -1:]
    return result


def bulge(a: Array, b: Array, apex: Array, cut: Array | float) -> Array:
    """Five-point polylines from a to b towards an apex, rounded by `cut` (0.5: a parabola)."""
    cut = np.asarray(cut)[..., None]
    to_a, to_b = a - apex, b - apex
    points = (a, apex + cut * to_a, apex + cut / 3 * (to_a + to_b), apex + cut * to_b, b)
    return np.stack(np.broadcast_arrays(*points), axis=-2)
