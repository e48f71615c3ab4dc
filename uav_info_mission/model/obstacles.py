"""A forbidden area seen from above, and the ways past it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..core.walls import Walls
from . import limits
from .types import Array, rows_of
from .zone import Zone

HAIR_M = 2e-3
SLIVER_M = 0.2  # how far the polygon that stands for an arc may lie outside it
_EDGES_TOGETHER = 4


class Obstacles:
    """Points are arrays of shape (n, 2) or (n, 3).

    `shape` is a Shapely polygon or several, or None for open sky. Paths bend `room` metres outside
    its corners.
    """

    def __init__(self, shape: Any, room: float):
        self.shape = shape
        self.room = room
        rings = [] if shape is None or shape.is_empty else list(_rings(shape))
        self.is_empty = not rings
        # A fence forbids all else in a box that no mission comes near.
        self._outlines = [ring for ring in rings if abs(ring).max() < 3.5 * limits.MAX_DISTANCE_M]
        if rings:
            self._walls = Walls(_neighbours_together(_edges(rings)))

    def clear(self, a: Array, b: Array) -> Array:
        """Whether each straight segment keeps out."""
        if self.is_empty or not len(a):
            return np.ones(len(a), dtype=bool)
        return self._walls.clear(rows_of(a), rows_of(b))

    def clear_paths(self, paths: Array) -> Array:
        """Whether each polyline in an array of shape (n, vertices, 2 or 3) keeps out."""
        if self.is_empty or not len(paths):
            return np.ones(len(paths), dtype=bool)
        each = self._walls.clear(rows_of(paths[:, :-1]), rows_of(paths[:, 1:]))
        return np.asarray(each.reshape(len(paths), -1).all(axis=1))

    def beside(self, point: Array, count: int = 8) -> Array:
        """Free places on the nearest edges, for a point that cannot itself be reached."""
        begin = np.vstack(self._outlines)
        edge = np.vstack([np.roll(ring, -1, axis=0) for ring in self._outlines]) - begin
        length = np.linalg.norm(edge, axis=1, keepdims=True)
        along = (((point[:2] - begin) * edge).sum(axis=1, keepdims=True) / length**2).clip(0, 1)
        places = begin + along * edge + self.room * edge[:, ::-1] * (1, -1) / length
        places = places[np.argsort(np.linalg.norm(places - point[:2], axis=1))[:count]]
        return places[self.clear(places, places)]

    def corners(self) -> tuple[Array, Array, Array]:
        """The points that a taut path can bend at, and the edges into and out of each: (n, 2)."""
        table = np.vstack([np.zeros((0, 6)), *map(self._ring_corners, self._outlines)])
        return table[:, :2], table[:, 2:4], table[:, 4:]

    def _ring_corners(self, ring: Array) -> Array:
        before = ring - np.roll(ring, 1, axis=0)
        before /= np.linalg.norm(before, axis=1, keepdims=True)
        after = np.roll(before, -1, axis=0)
        convex = before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0] > 1e-9
        outward = (before - after)[convex]
        outward /= np.linalg.norm(outward, axis=1, keepdims=True)
        roomy = ring[convex] + self.room * outward
        tight = ring[convex] + HAIR_M * outward
        # In a gap too narrow for the room, a corner stays on the edge.
        has_room = self.clear(tight, roomy + self.room * outward)
        points = np.where(has_room[:, None], roomy, tight)
        return np.hstack([points, before[convex], after[convex]])[self.clear(points, points)]


def forbidden_by(zone: Zone, clearance: float, *, exact: bool = False) -> Any:
    """A polygon that holds all that is forbidden or, if exact, lies just inside that."""
    reach = clearance + (0.0 if zone.inclusion else zone.radius or 0.0)
    arc = max(reach, zone.radius or 0.0, SLIVER_M)
    sag = HAIR_M if exact else SLIVER_M
    per_quarter = max(8, math.ceil(math.pi / 4 / math.acos(arc / (arc + sag))))
    # GEOS may span an arc with chords up to half as long again as it was asked to.
    stretch = 1.0 if zone.is_circle else 1.5
    outer = reach / math.cos(stretch * math.pi / 4 / per_quarter)
    grow = reach - HAIR_M if exact else min(outer, reach + 2.25 * SLIVER_M)
    if zone.radius is None:
        shape = zone.core().buffer(-grow if zone.inclusion else grow, per_quarter)
    else:
        radius = zone.radius - grow if zone.inclusion else grow
        shape = zone.core().buffer(radius, per_quarter)
    return all_but(shape) if zone.inclusion else shape


def all_but(shape: Any) -> Any:
    """What a fence forbids, as a Shapely polygon."""
    from shapely import geometry

    far = 4 * limits.MAX_DISTANCE_M
    return geometry.box(-far, -far, far, far).difference(shape)


def edges_of(shape: Any) -> Array:
    """Rows (x0, y0, x1, y1) of a Shapely polygon or several, which lie to their left."""
    return np.zeros((0, 4)) if shape.is_empty else _edges(list(_rings(shape)))


def _edges(rings: list[Array]) -> Array:
    return np.vstack([np.hstack([ring, np.roll(ring, -1, axis=0)]) for ring in rings])


def _rings(shape: Any) -> Iterator[Array]:
    """Each outline's vertices, with the forbidden side on the left."""
    from shapely.geometry.polygon import orient

    for polygon in getattr(shape, "geoms", [shape]):
        turned = orient(polygon)
        for outline in (turned.exterior, *turned.interiors):
            ring = np.array(outline.coords)[:-1]
            yield ring[np.linalg.norm(ring - np.roll(ring, 1, axis=0), axis=1) > 1e-7]


def _neighbours_together(edges: Array) -> Array:
    """Rows (x0, y0, x1, y1), halved again and again across their wider spread, as `Walls` does."""
    if len(edges) <= _EDGES_TOGETHER:
        return edges
    middles = edges[:, :2] + edges[:, 2:]
    quartiles = np.sort(middles, axis=0)[[len(edges) // 4, -1 - len(edges) // 4]]
    ranked = edges[np.argsort(middles[:, np.argmax(quartiles[1] - quartiles[0])], kind="stable")]
    half = 1 << ((len(edges) - 1).bit_length() - 1)
    return np.vstack([_neighbours_together(ranked[:half]), _neighbours_together(ranked[half:])])
