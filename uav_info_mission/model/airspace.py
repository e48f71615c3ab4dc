"""Where the vehicle may fly: no-fly zones and fences, widened by the clearance."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .errors import InputError, show
from .obstacles import HAIR_M, SLIVER_M, Obstacles, all_but, forbidden_by
from .relief import Relief
from .scenario import Scenario
from .types import Array, Point
from .zone import Zone

_ROUNDING_ROOM_M = 0.5  # left at corners, so that they can be rounded
_LEAST_ROOM_M = 0.08  # a point mass needs none, but its plan is still flown by a real vehicle
_NARROW_M = 5 * SLIVER_M


class Airspace(Obstacles):
    """`zones` are the scenario's barriers. Whatever is clear keeps the clearance from them.

    Seen from above, it also keeps to ground whose height is known. What heights must clear is the
    `relief`, which is None where the scenario has none.
    """

    def __init__(self, scenario: Scenario):
        self.zones = scenario.barriers
        self._clearance = scenario.vehicle.clearance
        room = _LEAST_ROOM_M if scenario.vehicle.max_accel is None else _ROUNDING_ROOM_M
        walls = self._widened(scenario.nodes) if self.zones else None
        if scenario.terrain is not None:
            unknown = all_but(scenario.terrain.known_area)
            walls = unknown if walls is None else walls.union(unknown)
        super().__init__(walls, room)
        self.relief = Relief(scenario, walls) if scenario.has_relief else None

    def allows(self, points: Array, ends: Array | None = None) -> bool:
        """Whether a polyline (n, 3) is clear, in its heights too.

        It may have as little room as its ends do or, if it is part of a leg, as the leg's `ends`.
        """
        if not self.clear(points[:-1], points[1:]).all():
            return False
        return self.relief is None or self.relief.allows(points, ends)

    def would_climb_through(self, place: Array) -> str | None:
        """The name of a structure or a zone with a top that stands at a place, if one does."""
        if self.relief is None:
            return None
        return self.relief.name_at(np.array([*place[:2], -np.inf]))

    def _widened(self, nodes: Sequence[Sequence[float]]) -> Any:
        from shapely import geometry, ops

        self._exact = [forbidden_by(zone, self._clearance, exact=True) for zone in self.zones]
        wide = ops.unary_union([forbidden_by(zone, self._clearance) for zone in self.zones])
        # A point that keeps the clearance may still lie in a sliver: cut it a way out.
        points = np.array(nodes)
        for node in points[~Obstacles(wide, 0.0).clear(points, points)]:
            if self.zone_at(node) is None:
                notch = geometry.Point(node[:2]).buffer(3 * SLIVER_M, 2)
                wide = wide.difference(notch.difference(ops.unary_union(self._exact)))
        for slot in self._slots():
            wide = wide.difference(slot)
        return wide

    def _slots(self) -> Iterator[Any]:
        """A strip through each gap between two zones that their slivers would close."""
        from shapely import geometry, ops

        boxes = np.array([shape.bounds for shape in self._exact])
        apart = (boxes[:, None, :2] - boxes[None, :, 2:]).max(axis=-1)
        for i, j in np.argwhere(np.triu(np.maximum(apart, apart.T) < _NARROW_M, 1)):
            one, other = self._exact[i], self._exact[j]
            if one.intersects(other) or not 6 * HAIR_M < one.distance(other) < _NARROW_M:
                continue
            a, b = (complex(p.x, p.y) for p in ops.nearest_points(one, other))
            across, width = (b - a) / abs(b - a), abs(b - a) / 2 - 2 * HAIR_M
            for reach in (60, 15, 4):
                ends = [(a + b) / 2 + side * reach * 1j * across for side in (-1, 1)]
                line = geometry.LineString([(end.real, end.imag) for end in ends])
                if all(line.distance(shape) > width + 1.9 * HAIR_M for shape in self._exact):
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

    def way_out(self, point: Point) -> Point:
        """For a vehicle that has strayed into the clearance, the nearest free place.

        A point that is free, or deep in a zone, is returned as it is.
        """
        here = np.array([point[:2]])
        if self.clear(here, here)[0]:
            return point
        for x, y in self.beside(here[0])[:1].tolist():
            if math.dist((x, y), point[:2]) <= self._clearance + self.room + 3 * SLIVER_M:
                return Point(x, y, point.z)
        return point

    def check(self, scenario: Scenario) -> None:
        """Refuse, by name, a point of the mission that lies in a zone or outside a fence."""
        nodes = np.array(scenario.nodes)
        for index in np.flatnonzero(~self.clear(nodes, nodes)).tolist():
            zone = self.zone_at(nodes[index])
            is_foot = 0 < index < len(nodes) - 1 and scenario.targets[index - 1].spread
            if zone is not None and not is_foot:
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


def how_to_pass_over(scenario: Scenario) -> str:
    """For the end of a complaint: the ceiling that the lowest zone with a top would need."""
    zones = [z for z in scenario.no_fly if z.top and not z.floor and scenario.is_blocked_by(z)]
    if not zones:
        return ""
    zone = min(zones, key=lambda zone: zone.top or 0.0)
    needed = (zone.top or 0.0) + scenario.vehicle.clearance + scenario.room_over_tops
    return f". To pass over {show(zone.name)}, vehicle.max_agl must be {math.ceil(needed)} or more"


def describe_node(scenario: Scenario, index: int) -> tuple[str, tuple[str | int, ...]]:
    """Words for a vertex of `scenario.nodes`, and its key in the scenario."""
    if 0 < index <= len(scenario.targets):
        return f"target {show(scenario.targets[index - 1].name)}", ("targets", index - 1)
    word = "end" if index else "start"
    return f"the {word} point", (word,)
