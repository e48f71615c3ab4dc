"""What a flight must clear from above: the ground, structures, and zones with a top."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.drape import Drape
from .obstacles import Obstacles, edges_of, forbidden_by
from .scenario import Scenario
from .types import Array, flat_norm, rows_of

# Kept on top of the scenario's limits: for rounding corners, and for a vehicle that strays.
ROOM_M = 1.5  # above and below
_ROOM_ROUND_STRUCTURES_M = 3.0
_ROOM_ROUND_ZONES_M = 0.8
_ROOM_ROUND_WALLS_M = 0.25
_MISSION_ROOM_M = 3.0  # an autopilot turns to the next waypoint some 2 m early
_KEPT_VERTICALLY = 0.25  # the shares that are left once corners are rounded
_KEPT_ROUND_STRUCTURES = 0.6
_SLIVER_M = 0.5  # how far the polygon that stands for a circle may lie outside it
_WALL_M = 1e6
_FINE_STEP_M = 2.0
_FINE_STEPS_A_CELL = 8


class Blocks(NamedTuple):
    """What stands on the ground, in the form that `core.drape` takes.

    A track keeps `room` metres from floor and ceiling, and `padding` round each circle. Where an
    end of it has less, it keeps these shares of what that has.
    """

    circles: Array
    edges: Array
    tops: Array
    room: float = ROOM_M
    room_share: float = 1.0
    padding: float = _ROOM_ROUND_STRUCTURES_M
    padding_share: float = 1.0


class Relief:
    """`walls` is a Shapely shape of all that must be flown round, or None.

    `circles` has a row (x, y, radius, top's z) for each structure, the clearance included. Rows
    for the stations that have none follow: nobody has asked to clear those, but the planner may
    now descend, and a mast is the first place that it would.
    """

    def __init__(self, scenario: Scenario, walls: Any):
        terrain = scenario.terrain
        self.scenario = scenario
        self.vehicle = scenario.vehicle
        self.band = scenario.band
        self.has_hills = terrain is not None
        # Nobody has said how low it is safe to fly, so a leg stays above its lower end.
        self.keeps_above_ends = terrain is None and scenario.vehicle.min_agl is None
        self.heights = terrain.filled if terrain else np.zeros((2, 2))
        self.to_cell = np.array(terrain.to_cell, order="C") if terrain else np.zeros((2, 6))
        self.cell_m = terrain.cell_m if terrain else math.inf
        self._walls = walls
        solids = [(s.x, s.y, s.radius, scenario.top_of(s)) for _, s in scenario.structures]
        antennas = [scenario.antenna(mast) for mast in scenario.stations if not mast.structure]
        solids += [(x, y, 0.0, z) for x, y, z in antennas]
        clearance = self.vehicle.clearance
        self.circles = np.reshape(solids, (-1, 4)) + (0.0, 0.0, clearance, clearance)
        self._zones = [forbidden_by(zone, clearance, exact=True) for zone in scenario.low_zones]
        self._zone_tops = [(zone.top or 0.0) + clearance for zone in scenario.low_zones]
        self._padded_zones = [
            forbidden_by(zone, clearance + _ROOM_ROUND_ZONES_M) for zone in scenario.low_zones
        ]

    def _blocks(self, areas: Sequence[Any], tops: Sequence[float]) -> Blocks:
        edges = [np.insert(edges_of(area), 4, k, axis=1) for k, area in enumerate(areas)]
        return Blocks(self.circles, np.vstack([np.zeros((0, 5)), *edges]), np.array(tops, float))

    @functools.cached_property
    def padded(self) -> Blocks:
        return self._blocks(self._padded_zones, self._zone_tops)

    @functools.cached_property
    def padded_with_walls(self) -> Blocks:
        if self._walls is None:
            return self.padded
        walls = self._walls.buffer(_ROOM_ROUND_WALLS_M, 1)
        return self._blocks([*self._padded_zones, walls], [*self._zone_tops, _WALL_M])

    @functools.cached_property
    def _kept(self) -> Blocks:
        return self._blocks(self._zones, self._zone_tops)._replace(
            room=_KEPT_VERTICALLY * ROOM_M,
            room_share=_KEPT_VERTICALLY,
            padding=_KEPT_ROUND_STRUCTURES * _ROOM_ROUND_STRUCTURES_M,
            padding_share=_KEPT_ROUND_STRUCTURES,
        )

    def _finely(self, blocks: Blocks, track: Array) -> tuple[Drape, Array, float]:
        step = min(_FINE_STEP_M, self.cell_m / _FINE_STEPS_A_CELL) if self.has_hills else 1e9
        length = float(flat_norm(np.diff(track, axis=0)).sum())
        capacity = int(1.5 * length / step) + 8 * len(track) + self.most_spans(blocks)
        return Drape(self, blocks, None, capacity), rows_of(track), step

    @staticmethod
    def most_spans(blocks: Blocks) -> int:
        """Samples that a track needs for the edges of what it passes over."""
        return 6 * (len(blocks.circles) + len(blocks.edges)) + 16

    def drape(self, track: Array, *, for_mission: bool = False) -> Array | None:
        """The quickest heights for a track of `core.drape`, as a polyline; None if there are none.

        `for_mission` gives more room to a track that `allows` has passed.
        """
        blocks = self.padded
        if for_mission:
            blocks = self._kept._replace(room=_MISSION_ROOM_M, room_share=1.0)
        drape, rows, step = self._finely(blocks, track)
        points = drape.polyline(rows, step)
        if points is None:
            return None
        points[[0, -1]] = rows[[0, -1]]
        is_new = np.linalg.norm(np.diff(points, axis=0), axis=1) > 1e-6
        return np.vstack([points[:1], points[1:-1][is_new[:-1]], points[-1:]])

    def allows(self, points: Array, ends: Array | None = None) -> bool:
        """Whether a polyline keeps the limits, with some of the room. Walls are not looked at."""
        drape, rows, step = self._finely(self._kept, points)
        return len(rows) < 2 or drape.allows(rows, rows if ends is None else rows_of(ends), step)

    def is_legal(self, points: Array) -> bool:
        """The same, with no room at all."""
        blocks = self._kept._replace(room=0.0, padding=0.0)
        drape, rows, step = self._finely(blocks, points)
        return drape.allows(rows, rows, step)

    def inside(self, points: Array) -> Array:
        """For points (n, 3): the structure whose clearance each breaks, or −1.

        Their numbers are those of `scenario.structures`.
        """
        circles = self.circles[: len(self.scenario.structures)]
        outside = np.abs(circles[:, :2] - circles[:, :2].clip(*_box(points))).max(axis=1, initial=0)
        found = np.full(len(points), -1)
        for k in np.flatnonzero(outside < circles[:, 2]):
            is_near = flat_norm(points[:, :2] - circles[k, :2]) < circles[k, 2] - 1e-6
            found[is_near & (points[:, 2] < circles[k, 3] - 1e-6)] = k
        return found

    def inside_zones(self, points: Array) -> Array:
        """The same, for `scenario.low_zones`."""
        found = np.full(len(points), -1)
        if self._zones:
            heights = points[:, 2] - self.scenario.ground(points)
            for k, (zone, top) in enumerate(zip(self._outlines, self._zone_tops, strict=True)):
                found[~zone.clear(points, points) & (heights < top - 1e-6)] = k
        return found

    def name_at(self, point: Array) -> str | None:
        """Of the structure or the low zone whose clearance a point breaks."""
        (structure,) = self.inside(point[None])
        if structure >= 0:
            return self.scenario.structures[structure][0]
        (zone,) = self.inside_zones(point[None])
        return self.scenario.low_zones[zone].name if zone >= 0 else None

    @functools.cached_property
    def _outlines(self) -> list[Obstacles]:
        return [Obstacles(zone, 0.0) for zone in self._zones]

    def is_in_band(self, points: Array) -> Array:
        heights = points[..., 2] - self.scenario.ground(points)
        return (heights > self.band[0] - 1e-6) & (heights < self.band[1] + 1e-6)

    @functools.cached_property
    def detours(self) -> list[Obstacles]:
        """Ever more to go round: the walls and what is too tall, then all structures, then all.

        Any track that is clear of the first has heights.
        """
        from shapely import ops

        shapes = [] if self._walls is None else [self._walls]
        result: list[Obstacles] = []
        for more in (
            [_polygon(circle) for circle in self.circles[self.is_tall]],
            [_polygon(circle) for circle in self.circles[~self.is_tall]],
            [zone.buffer(0.05, 1) for zone in self._padded_zones],
        ):
            shapes += more
            if more or not result:
                result.append(Obstacles(ops.unary_union(shapes) if shapes else None, 0.1))
        return result

    @functools.cached_property
    def is_tall(self) -> Array:
        """For each circle: whether the ceiling may come too low to pass over it."""
        ground = np.zeros(len(self.circles))
        if self.scenario.terrain is not None and len(self.circles):
            reach = self.circles[:, 2].max() + _ROOM_ROUND_STRUCTURES_M
            ground = self.scenario.terrain.ground_range(self.circles[:, :2], reach)[0]
        return self.circles[:, 3] + self.scenario.room_over_tops / 2 > ground + self.band[1]


def _box(points: Array) -> tuple[Array, Array]:
    return points[:, :2].min(axis=0), points[:, :2].max(axis=0)


def _polygon(circle: Array) -> Any:
    """Round the circle and its padding."""
    from shapely.geometry import Polygon

    radius = circle[2] + _ROOM_ROUND_STRUCTURES_M + 0.05
    sides = max(math.ceil(math.pi / math.acos(radius / (radius + _SLIVER_M))), 8)
    angles = np.linspace(0, math.tau, sides, endpoint=False)
    outward = np.column_stack([np.cos(angles), np.sin(angles)])
    return Polygon(circle[:2] + radius / math.cos(math.pi / sides) * outward)
