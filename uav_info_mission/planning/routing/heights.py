"""The heights along a ground track."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.aircraft import Aircraft
from ...model.link import Link
from ...model.scenario import Scenario
from ...model.types import Array, flat_norm

_OPEN_SKY_M = 120.0  # most air law allows more only beside a structure
_LEAST_GAIN = 0.005
_HEIGHTS_TRIED = 9
_SLOPE_SHARE = 0.98  # of the steepest at full speed, so that rounding slows nothing


def with_even_climb(points: Array) -> Array:
    """Polylines (..., n, 3) whose height changes evenly with distance from end to end."""
    first = points[..., :1, 2]
    last = points[..., -1:, 2]
    result = points.copy()
    if (first == last).all():
        result[..., 2] = first
        return result
    along = _distances(points)
    result[..., 1:-1, 2] = first + (last - first) * along[..., :-1] / along[..., -1:]
    return result


def with_dip(points: Array, vertex: int, height: float, vehicle: Aircraft) -> Array:
    """A polyline (n, 3) that is at a height at one vertex.

    From both ends it heads for that height as steeply as full speed allows. What is left is
    flown straight up or down at the vertex.
    """
    up = _SLOPE_SHARE * vehicle.max_climb / vehicle.max_speed
    down = _SLOPE_SHARE * vehicle.max_descent / vehicle.max_speed
    along = np.append(0, _distances(points))
    to_go = along[-1] - along
    there = points.copy()
    there[:, 2] = np.clip(height, points[0, 2] - down * along, points[0, 2] + up * along)
    back = points.copy()
    back[:, 2] = np.clip(height, points[-1, 2] - up * to_go, points[-1, 2] + down * to_go)
    dipped = np.vstack([there[: vertex + 1], (*points[vertex, :2], height), back[vertex:]])
    return dipped[np.append(True, np.diff(dipped, axis=0).any(axis=1))]


def _distances(points: Array) -> Array:
    """Over the ground, from the first vertex to each later one."""
    return np.cumsum(flat_norm(points[..., 1:, :] - points[..., :-1, :]) + 1e-12, axis=-1)


@dataclass(frozen=True)
class Cruise:
    """The height at which the link is best, or None if it makes no difference.

    A leg that is short of bits heads for it as far as it can without losing time. For safety it
    never goes below its lower end, nor above its higher end to more than 120 m.
    """

    height: float | None
    vehicle: Aircraft

    @staticmethod
    def of(scenario: Scenario, link: Link) -> Cruise:
        low, high = scenario.heights
        if low == high:
            return Cruise(None, scenario.vehicle)
        heights = np.linspace(low, high, _HEIGHTS_TRIED)
        points = np.repeat(np.array(scenario.nodes)[None], len(heights), axis=0)
        points[..., 2] = heights[:, None]
        rates = link.rate(points).mean(axis=1)
        matters = rates.max() > rates.min() * (1 + _LEAST_GAIN)
        return Cruise(float(heights[rates.argmax()]) if matters else None, scenario.vehicle)

    def applied_to(self, points: Array) -> Array:
        """Polylines (..., n, 3) with new heights between their ends."""
        if self.height is None:
            return with_even_climb(points)
        along = _distances(points)
        result = points.copy()
        result[..., 1:-1, 2] = self.heights(
            points[..., :1, 2], points[..., -1:, 2], along[..., :-1], along[..., -1:]
        )
        return result

    def waiting_heights(self, first: Array, last: Array) -> Array:
        """Halfway along legs that are long enough for any climb."""
        return self.heights(first, last, np.array(1e6), np.array(2e6))

    def heights(self, first: Array, last: Array, along: Array, length: Array) -> Array:
        """The height after `along` of `length` metres, on legs from one height to another."""
        even = first + (last - first) * along / length
        if self.height is None:
            return even
        highest = np.maximum(np.maximum(first, last), _OPEN_SKY_M)
        wanted = np.clip(self.height, np.minimum(first, last), highest)
        up = _SLOPE_SHARE * self.vehicle.max_climb / self.vehicle.max_speed
        down = _SLOPE_SHARE * self.vehicle.max_descent / self.vehicle.max_speed
        ceiling = np.minimum(first + up * along, last + down * (length - along))
        floor = np.maximum(first - down * along, last - up * (length - along))
        is_steep = floor > ceiling
        return np.where(is_steep, even, np.minimum(np.maximum(wanted, floor), ceiling))
