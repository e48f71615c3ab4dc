"""The chart of a site with terrain, structures, or zones that may be passed over."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from ..core import is_compiled
from ..model.energy import RELIEF_STALE_S, Draw, hovering
from ..model.types import Array, Point, flat_norm
from ..planning.routing.funnel import Funnel
from ..planning.routing.overland import Overland
from ..planning.routing.path import Path
from ..planning.trajectory.retiming import time_path
from .chart import NO_WAY, Chart
from .endurance import HEADWIND

_FARTHEST_FROM_A_ZONE_M = 60.0  # that is flown so as not to land in it
_MAY_SEARCH = is_compiled()
_GROUND_SAMPLES = 40  # along a hop
_ABOVE_GROUND_M = 1.0  # more than the least height, for a place that is moved uphill


@dataclass(frozen=True, eq=False)
class ReliefChart(Chart):
    """Its ways are needed within a control step. Only the compiled core has time to search."""

    stale_s = RELIEF_STALE_S

    def __post_init__(self) -> None:
        self.draw_home(self.mission.nodes[0])  # so that the worker builds what that needs

    @functools.cached_property
    def _overland(self) -> Overland:
        return Overland(self.airspace)

    def is_free(self, point: Point) -> bool:
        assert self.airspace.relief is not None
        return super().is_free(point) and not self.airspace.relief.name_at(np.array(point))

    def free_place(self, point: Point) -> Point | None:
        """As high above the ground as the point, as far as the band allows that."""
        if self.is_free(point):
            return point
        low, high = self.mission.band
        for x, y in self._places_beside(point):
            ground = self.mission.ground_at(x, y)
            z = max(point.z, min(ground + low + _ABOVE_GROUND_M, ground + high))
            place = Point(x, y, min(z, ground + high))
            if self.is_free(place) and self.to_home.route(np.array(place)) is not None:
                return place
        return None

    def _places_beside(self, point: Point) -> list[list[float]]:
        """Outside whatever the point is in or over, the nearest first."""
        here = np.array([point[:2]])
        kinds = [detours.obstacles for detours in self._overland.detours]
        found = [kind.beside(here[0]) for kind in kinds if not kind.clear(here, here)[0]]
        places = np.vstack([np.zeros((0, 2)), *found])
        return list(places[np.argsort(flat_norm(places - here))].tolist())

    def way_to_land(self, start: Point) -> Array | None:
        assert self.airspace.relief is not None
        under = np.array([[start.x, start.y, -math.inf]])
        if self.airspace.would_climb_through(under[0]) is None:
            return None
        is_over_structure = self.airspace.relief.inside(under)[0] >= 0
        for x, y in self._places_beside(start):
            if not is_over_structure and math.dist((x, y), start[:2]) > _FARTHEST_FROM_A_ZONE_M:
                break
            place = self.place_to_plan_from(Point(x, y, start.z))
            if place is not None and self.airspace.would_climb_through(np.array(place)) is None:
                parts = self._parts(start, np.array(place), None)
                if parts is not None:
                    return self._timed_parts(parts)
        return None

    def way(self, funnel: Funnel, start: Point) -> Array | None:
        parts = self._parts(start, funnel.goal, funnel)
        return None if parts is None else self._timed_parts(parts)

    def hop(self, start: Point, goal: Point) -> Array:
        return self._timed_parts(self._hop_parts(start, goal))

    def draw_to(self, funnel: Funnel, start: Point) -> Draw:
        parts = self._parts(start, funnel.goal, funnel)
        if parts is None:
            return NO_WAY
        _, flown = self._thriftiest(parts)
        # Until it is next asked, the vehicle may climb what takes twice as long to descend.
        return flown * HEADWIND + hovering(
            self.vehicle, self._stops_s(parts[-1]) + 2 * self.stale_s
        )

    def _hop_parts(self, start: Point, goal: Point) -> list[Array]:
        """Up, across and down. It crosses no lower over the ground than its goal is."""
        line = np.linspace(start, goal, _GROUND_SAMPLES)
        ground = self.mission.ground(line)
        least = min(goal.z - ground[-1], self.mission.band[0])
        z = max(min(start.z, ground.min() + self.mission.headroom), goal.z, ground.max() + least)
        corners = np.array([start, start._replace(z=z), goal._replace(z=z), goal])
        return [corners[k : k + 2] for k in range(3)]

    def _parts(self, start: Point, goal: Array, funnel: Funnel | None) -> list[Array] | None:
        """Polylines, each from rest to rest: into free air within the band, and then across.

        Without a funnel, the goal is near.
        """
        entry = self.place_to_plan_from(start)
        if entry is None:
            return None
        begin = np.array(entry)
        route = np.array([begin[:2], goal[:2]]) if funnel is None else funnel.route(begin)
        if route is None:
            return None
        way = self._overland.way(route, entry.z, goal[2], search=_MAY_SEARCH)
        if way is None:
            return None
        return [*(self._hop_parts(start, entry) if entry != start else ()), way.points]

    def _timed_parts(self, parts: list[Array]) -> Array:
        rows = [np.array([[0.0, *parts[0][0]]])]
        pace, _ = self._thriftiest(parts)
        for part in parts:
            timed = time_path(Path.through(part), pace, self.airspace)
            if len(timed) > 1:
                rows.append(timed[1:] + (rows[-1][-1, 0], 0, 0, 0))
        return np.vstack(rows)
