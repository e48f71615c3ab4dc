"""Where the vehicle may fly: no-fly zones and fences, widened by the clearance."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from . import limits
from .errors import InputError, show
from .scenario import Scenario
from .types import Array, Point
from .zone import Zone

_SLIVER_M = 0.2  # how far the polygon that stands for an arc may lie outside it
_ROUNDING_ROOM_M = 0.5  # left at corners, so that they can be rounded
_LEAST_ROOM_M = 0.08  # a point mass needs none, but its plan is still flown by a real vehicle
_HAIR_M = 2e-3
_NARROW_M = 5 * _SLIVER_M


class Airspace:
    """Points are arrays of shape (n, 2) or (n, 3); `zones` are the scenario's barriers."""

    def __init__(self, scenario: Scenario):
        self.zones = scenario.barriers
        self._clearance = scenario.vehicle.clearance
        self.room = _LEAST_ROOM_M if scenario.vehicle.max_accel is None else _ROUNDING_ROOM_M
        if self.zones:
            self._build(scenario.nodes)

    def _build(self, nodes: Sequence[Sequence[float]]) -> None:
        import shapely
        from shapely import geometry, ops

        self._exact = [_forbidden(zone, self._clearance, exact=True) for zone in self.zones]
        wide = ops.unary_union([_forbidden(zone, self._clearance) for zone in self.zones])
        # A point that keeps the clearance may still lie in a sliver: cut it a way out.
        for node in nodes:
            point = geometry.Point(node[:2])
            if wide.intersects(point) and self.zone_at(node) is None:
                notch = point.buffer(3 * _SLIVER_M, 2).difference(ops.unary_union(self._exact))
                wide = wide.difference(notch)
        for slot in self._slots():
            wide = wide.difference(slot)
        self._shape = wide
        self._batch = hasattr(shapely, "linestrings")  # Shapely 2; ROS 2 Humble has 1.8
        self._outlines = list(self._rings())
        self._prepare()

    def _prepare(self) -> None:
        from shapely import prepared

        self._prepared = prepared.prep(self._shape)

    def __getstate__(self) -> dict[str, Any]:
        """A prepared shape cannot be sent to another process, but is quick to make again."""
        return {key: value for key, value in vars(self).items() if key != "_prepared"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self.zones:
            self._prepare()

    def _slots(self) -> Iterator[Any]:
        """A strip through each gap between two zones that their slivers would close."""
        from shapely import geometry, ops

        boxes = np.array([shape.bounds for shape in self._exact])
        apart = (boxes[:, None, :2] - boxes[None, :, 2:]).max(axis=-1)
        for i, j in np.argwhere(np.triu(np.maximum(apart, apart.T) < _NARROW_M, 1)):
            one, other = self._exact[i], self._exact[j]
            if one.intersects(other) or not 6 * _HAIR_M < one.distance(other) < _NARROW_M:
                continue
            a, b = (complex(p.x, p.y) for p in ops.nearest_points(one, other))
            across, width = (b - a) / abs(b - a), abs(b - a) / 2 - 2 * _HAIR_M
            for reach in (60, 15, 4):
                ends = [(a + b) / 2 + side * reach * 1j * across for side in (-1, 1)]
                line = geometry.LineString([(end.real, end.imag) for end in ends])
                if all(line.distance(shape) > width + 1.9 * _HAIR_M for shape in self._exact):
                    yield line.buffer(width, cap_style=2)
                    break

    def zone_at(self, point: Sequence[float]) -> Zone | None:
        """The zone whose clearance a point breaks, if any."""
        if not self.zones:
            return None
        from shapely import geometry

        place = geometry.Point(point[:2])
        hits = (z for z, shape in zip(self.zones, self._exact, strict=True) if shape.covers(place))
        return next(hits, None)

    def clear(self, a: Array, b: Array) -> Array:
        """Whether each straight segment keeps the clearance."""
        if not self.zones or not len(a):
            return np.ones(len(a), dtype=bool)
        import shapely
        from shapely.geometry import LineString

        ends = np.stack([a[:, :2], b[:, :2]], axis=1)
        ends[(ends[:, 0] == ends[:, 1]).all(axis=1), 1] += 1e-9
        if self._batch:
            return ~shapely.intersects(self._shape, shapely.linestrings(ends))
        return np.array([not self._prepared.intersects(LineString(pair)) for pair in ends])

    def clear_paths(self, paths: Array) -> Array:
        """Whether each polyline in an array of shape (n, vertices, 2 or 3) keeps the clearance."""
        if not self.zones or not len(paths):
            return np.ones(len(paths), dtype=bool)
        width = paths.shape[-1]
        each = self.clear(paths[:, :-1].reshape(-1, width), paths[:, 1:].reshape(-1, width))
        return np.asarray(each.reshape(len(paths), -1).all(axis=1))

    def _rings(self) -> Iterator[Array]:
        """Each outline's vertices, with the forbidden side on the left."""
        from shapely.geometry.polygon import orient

        for polygon in getattr(self._shape, "geoms", [self._shape]):
            turned = orient(polygon)
            for outline in (turned.exterior, *turned.interiors):
                ring = np.array(outline.coords)[:-1]
                if np.abs(ring).max() < 3.5 * limits.MAX_DISTANCE_M:
                    yield ring[np.linalg.norm(ring - np.roll(ring, 1, axis=0), axis=1) > 1e-7]

    def beside(self, point: Array, count: int = 8) -> Array:
        """Free places on the nearest edges, for a point that cannot itself be reached."""
        rings = self._outlines
        begin = np.vstack(rings)
        edge = np.vstack([np.roll(ring, -1, axis=0) for ring in rings]) - begin
        length = np.linalg.norm(edge, axis=1, keepdims=True)
        along = (((point[:2] - begin) * edge).sum(axis=1, keepdims=True) / length**2).clip(0, 1)
        places = begin + along * edge + self.room * edge[:, ::-1] * (1, -1) / length
        places = places[np.argsort(np.linalg.norm(places - point[:2], axis=1))[:count]]
        return places[self.clear(places, places)]

    def way_out(self, point: Point) -> Point:
        """For a vehicle that has strayed into the clearance, the nearest free place.

        A point that is free, or deep in a zone, is returned as it is.
        """
        here = np.array([point[:2]])
        if self.clear(here, here)[0]:
            return point
        for x, y in self.beside(here[0])[:1].tolist():
            if math.dist((x, y), point[:2]) <= self._clearance + self.room + 3 * _SLIVER_M:
                return Point(x, y, point.z)
        return point

    def corners(self) -> tuple[Array, Array, Array]:
        """The points that a taut path can bend at, and the edges into and out of each."""
        table = np.vstack([np.zeros((0, 6)), *map(self._ring_corners, self._outlines)])
        return table[:, :2], table[:, 2:4], table[:, 4:]

    def _ring_corners(self, ring: Array) -> Array:
        before = ring - np.roll(ring, 1, axis=0)
        before /= np.linalg.norm(before, axis=1, keepdims=True)
        after = np.roll(before, -1, axis=0)
        convex = before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0] > 1e-9
        ring, before, after = ring[convex], before[convex], after[convex]
        outward = before - after
        outward /= np.linalg.norm(outward, axis=1, keepdims=True)
        roomy, tight = ring + self.room * outward, ring + _HAIR_M * outward
        # In a gap too narrow for the rounding room, a corner stays on the edge.
        beyond = ring + 2 * self.room * outward
        points = np.where(self.clear(tight, beyond)[:, None], roomy, tight)
        return np.hstack([points, before, after])[self.clear(points, points)]

    def check(self, scenario: Scenario) -> None:
        """Refuse, by name, a point of the mission that lies in a zone or outside a fence."""
        for index, node in enumerate(scenario.nodes):
            zone = self.zone_at(node)
            if zone is not None:
                what, key = describe_node(scenario, index)
                side = "outside the fence" if zone.inclusion else "inside the no-fly zone"
                raise InputError(
                    f"{what} is {side} {show(zone.name)}, or within {self._clearance:g} m of its "
                    f"edge{_why_it_blocks(zone, scenario)}; move it, or change the zone or "
                    "vehicle.clearance",
                    *key,
                )


def _why_it_blocks(barrier: Zone, scenario: Scenario) -> str:
    floor = next((zone.floor for zone in scenario.no_fly if zone.name == barrier.name), None)
    if not floor:
        return ""
    return (
        f" (its floor is at {floor:.0f} m, and it blocks as the flight's highest point, at "
        f"{scenario.heights[1]:.0f} m, is not clear below that)"
    )


def describe_node(scenario: Scenario, index: int) -> tuple[str, tuple[str | int, ...]]:
    """Words for a vertex of `scenario.nodes`, and its key in the scenario."""
    if 0 < index <= len(scenario.targets):
        return f"target {show(scenario.targets[index - 1].name)}", ("targets", index - 1)
    word = "end" if index else "start"
    return f"the {word} point", (word,)


def _forbidden(zone: Zone, clearance: float, *, exact: bool = False) -> Any:
    """A polygon that holds all that is forbidden or, if exact, lies just inside that."""
    from shapely import geometry

    reach = clearance + (0.0 if zone.inclusion else zone.radius or 0.0)
    arc = max(reach, zone.radius or 0.0, _SLIVER_M)
    sag = _HAIR_M if exact else _SLIVER_M
    per_quarter = max(8, math.ceil(math.pi / 4 / math.acos(arc / (arc + sag))))
    # GEOS may span an arc with chords up to half as long again as it was asked to.
    stretch = 1.0 if zone.is_circle else 1.5
    outer = reach / math.cos(stretch * math.pi / 4 / per_quarter)
    grow = reach - _HAIR_M if exact else min(outer, reach + 2.25 * _SLIVER_M)
    if zone.radius is None:
        shape = zone.core().buffer(-grow if zone.inclusion else grow, per_quarter)
    else:
        radius = zone.radius - grow if zone.inclusion else grow
        shape = zone.core().buffer(radius, per_quarter)
    if not zone.inclusion:
        return shape
    far = 4 * limits.MAX_DISTANCE_M
    return geometry.box(-far, -far, far, far).difference(shape)
