"""A mission's site, prepared so that a control step can find a safe way across it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..model.airspace import Airspace
from ..model.errors import InputError
from ..model.link import Link
from ..model.scenario import Aircraft, Scenario
from ..model.types import Array, Point, at_height
from ..planning.routing.funnel import Funnel
from ..planning.routing.path import Path
from ..planning.site import Site
from ..planning.trajectory.retiming import time_path
from .endurance import HEADWIND, STOPS_HOME, stop_time
from .itinerary import DEFAULT_ACCEL, as_flown


@dataclass(frozen=True, eq=False)
class Chart:
    """Home is where the flight is to end: the end point, or for `return` the take-off point."""

    mission: Scenario
    left: Scenario  # what was left of it, as it is flown and with only the zones that block
    link: Link
    airspace: Airspace
    to_start: Funnel
    to_home: Funnel
    to_take_off: Funnel
    ceiling: float  # the greatest z that is clear of the zones above the mission

    @property
    def vehicle(self) -> Aircraft:
        return self.left.vehicle

    @property
    def home(self) -> Point:
        return Point(*self.to_home.goal.tolist())

    @property
    def accel(self) -> float:
        return self.vehicle.max_accel or DEFAULT_ACCEL

    def is_free(self, point: Point) -> bool:
        here = np.array([point])
        return bool(self.airspace.clear(here, here)[0])

    def free_place(self, point: Point) -> Point | None:
        """The point itself or, if it is in a zone, the nearest place outside with a way home."""
        if self.is_free(point):
            return point
        for place in self.airspace.beside(np.array(point)):
            if self.to_home.route(place) is not None:
                return Point(float(place[0]), float(place[1]), point.z)
        return None

    def _route(self, funnel: Funnel, start: Point) -> Array | None:
        """Seen from above: shape (k, 2)."""
        free = self.free_place(start)
        route = None if free is None else funnel.route(np.array(free))
        if route is None or free == start:
            return route
        return np.vstack([start[:2], route])

    def way(self, funnel: Funnel, start: Point) -> Array | None:
        """Timed rows to a funnel's goal, clear of the zones; None if there is no way."""
        route = self._route(funnel, start)
        return None if route is None else self._timed(start, route, float(funnel.goal[2]))

    def hop(self, start: Point, goal: Point) -> Array:
        """Timed rows straight to a place nearby."""
        return self._timed(start, np.array([start[:2], goal[:2]]), goal.z)

    def _timed(self, start: Point, route: Array, last_height: float) -> Array:
        """Up if need be, then across, and only then down."""
        height = max(min(start.z, self.ceiling), last_height)
        across = at_height(route, height)
        path = Path.through(np.vstack([start, across, [*route[-1], last_height]]))
        for corner in (1, -2):
            path = path.waiting(corner, 1e-3)
        return time_path(path, self.vehicle, self.airspace)

    def time_to(self, funnel: Funnel, start: Point) -> float:
        """No less than `way` takes from full speed in any direction; inf if there is no way."""
        route = self._route(funnel, start)
        if route is None:
            return math.inf
        vehicle = self.vehicle
        steps = np.diff(route[:, 0] + 1j * route[:, 1])
        turns = np.abs(np.angle(steps[1:] * steps[:-1].conj()))
        stops = STOPS_HOME + float(np.minimum(turns, 1.0).sum())  # a radian's turn costs a stop
        across = float(np.abs(steps).sum()) / vehicle.max_speed
        rise = float(funnel.goal[2]) - start.z
        vertical = max(rise / vehicle.max_climb, -rise / vehicle.max_descent)
        return HEADWIND * across + vertical + stops * stop_time(vehicle)

    def time_home(self, start: Point) -> float:
        return self.time_to(self.to_home, start)


def survey(
    mission: Scenario, visited: Collection[str], under_way: bool, take_off: Point, returns: bool
) -> Chart:
    """A job. Raises InputError for what is left of a mission as planning would for a new one.

    If the flight `returns`, the take-off point is home.
    """
    left = dataclasses.replace(
        with_fixed_barriers(mission),
        vehicle=as_flown(mission.vehicle),
        start=mission.end if under_way else mission.start,
        targets=tuple(target for target in mission.targets if target.name not in visited),
        backlog_bits=0.0,
    )
    try:
        site = Site(left)
    except InputError as error:
        if under_way and error.key == ("start",):
            raise InputError(error.cause.replace("start point", "end point", 1), "end") from error
        raise
    end = mission.position(mission.end)
    above_take_off = site.airspace.way_out(take_off._replace(z=end.z))
    to_take_off = Funnel(site.roadmap, np.array(above_take_off))
    to_home = to_take_off if returns else Funnel(site.roadmap, np.array(end))
    if to_home.route(np.array(end)) is None:
        raise InputError("no way from the end point to the take-off point keeps clear of the zones")
    to_start = Funnel(site.roadmap, site.nodes[0])
    ceiling = mission.headroom
    return Chart(mission, left, site.link, site.airspace, to_start, to_home, to_take_off, ceiling)


def with_fixed_barriers(mission: Scenario) -> Scenario:
    """Which zones block depends on a scenario's heights. For a part of a mission it must not."""
    zones = tuple(
        dataclasses.replace(zone, floor=None, top=None)
        for zone in mission.no_fly
        if mission.is_blocked_by(zone)
    )
    return dataclasses.replace(mission, no_fly=zones)
