"""A polygon that gives up corners one at a time, and only ever forbids more for it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..types import Array

_FARTHEST_TIP = 4.0  # a new corner lies within this many lengths of the edge that it replaces


class Cut(NamedTuple):
    """The corners that are left after a cut, and the square metres that it forbids anew."""

    cost: float
    corners: Array


class Ring:
    """`corners` has shape (n, 2), and runs with the forbidden side on its left.

    There are two cuts, and each adds one triangle on the free side: a corner that turns right is
    bridged, or an edge between two left turns gives way to the meeting of its neighbours.
    `corridor` is a prepared Shapely geometry that no such triangle may touch.
    """

    def __init__(self, corners: Array, corridor: Any, *, inclusion: bool):
        self._corridor = corridor
        winding = -1 if inclusion else 1
        self._blocked: set[bytes] = set()  # triangles that touch the corridor
        self.corners = corners if _twice_area(corners) * winding > 0 else corners[::-1]

    def cheapest_cut(self) -> Cut | None:
        """None if no corner can go."""
        from shapely.geometry import LineString

        count = len(self.corners)
        if count <= 3:
            return None
        triangles, costs = _triangles(self.corners)
        for choice in np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]:
            triangle = triangles[choice]
            if triangle.tobytes() in self._blocked:
                continue
            if costs[choice] and self._corridor.intersects(LineString(triangle).convex_hull):
                self._blocked.add(triangle.tobytes())
                continue
            others = np.roll(self.corners, -choice - 1, axis=0)[:-1]  # from the next corner on
            if choice < count:
                crosses = _touch(triangle[::2], others[1:-1])
            else:
                crosses = _touch(triangle, others[1:])
                others[0] = triangle[1]
            # A triangle that held all the rest would cross nothing either, but is never reached:
            # a cheaper ear lies within it.
            if not crosses:
                return Cut(float(costs[choice]), others)
        return None


def _touch(new_edges: Array, old_edges: Array) -> bool:
    """Whether two polylines meet; the second may be a single point."""
    from shapely.geometry import LineString, Point
    from shapely.prepared import prep

    old = LineString(old_edges) if len(old_edges) > 1 else Point(old_edges[0])
    return bool(prep(LineString(new_edges)).intersects(old))


def _triangles(corners: Array) -> tuple[Array, Array]:
    """What bridging each corner would add, then what removing the edge after each would.

    Returns the triangles, of shape (2n, 3, 2), and their areas: infinite where there is no cut.
    """
    before = np.roll(corners, 1, axis=0)
    after = np.roll(corners, -1, axis=0)
    into = corners - before
    edge = after - corners
    onward = np.roll(edge, -1, axis=0)
    turn = _cross(into, edge)
    next_turn = np.roll(turn, -1)
    both_turns = _cross(into, onward)
    meet = (turn > 0) & (next_turn > 0) & (both_turns > 0)
    reach = into * (next_turn / np.where(meet, both_turns, 1.0))[:, None]
    meet &= np.linalg.norm(reach, axis=1) <= _FARTHEST_TIP * np.linalg.norm(edge, axis=1)
    bridges = np.stack([before, corners, after], axis=1)
    tips = np.stack([corners, corners + reach, after], axis=1)
    bridge_costs = np.where(turn <= 0, -turn / 2, np.inf)
    tip_costs = np.where(meet, _cross(reach, edge) / 2, np.inf)
    return np.concatenate([bridges, tips]), np.concatenate([bridge_costs, tip_costs])


def _cross(a: Array, b: Array) -> Array:
    return np.asarray(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0])


def _twice_area(corners: Array) -> float:
    """Positive if the corners run anticlockwise."""
    return float(_cross(corners, np.roll(corners, -1, axis=0)).sum())
