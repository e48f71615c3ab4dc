"""A mission's site, prepared so that a control step can find a safe way across it."""

from __future__ import annotations

import copy
import dataclasses
import functools
import math
from dataclasses import dataclass

import numpy as np

from ..model.aircraft import Aircraft, Wind
from ..model.airspace import Airspace
from ..model.energy import DEFAULT_ACCEL, STOPS_HOME, Draw, along, full_battery, hovering, stop_time
from ..model.link import Link
from ..model.scenario import Place, Scenario
from ..model.types import Array, Point, at_height, flat_norm
from ..planning.routing.funnel import Funnel
from ..planning.routing.path import Path, climb_time
from ..planning.trajectory.retiming import time_path
from .endurance import HEADWIND

NO_WAY = Draw(math.inf, math.inf)
AT_PAD_M = 10.0
SAME_WIND = 2.0  # m/s: a vehicle that is levelled wrongly by 2° reads about so much
LEAST_HEADWAY = 1.0  # m/s into a measured wind; with less, the flight is broken off
_MOST_PACES = 4


@dataclass(frozen=True, eq=False)
class Chart:
    """Home is where the flight is to end: the end point, or for `return` the take-off point."""

    mission: Scenario
    left: Scenario  # what was left of it, as it is flown and with only the zones that block
    link: Link
    airspace: Airspace
    take_off: Point
    to_start: Funnel
    to_home: Funnel
    to_take_off: Funnel
    other_wind: Wind | None = None  # than the vehicle's: a way is budgeted for the worse of them

    stale_s = 0.5  # how long a `draw_to` is good for, in flight

    @property
    def vehicle(self) -> Aircraft:
        return self.left.vehicle

    def in_wind(self, measured: Wind | None) -> Chart:
        """The same site. Plans are for the measured wind, unless the mission's is stronger."""
        planned = self.mission.vehicle.wind
        wind = planned
        other = None
        if measured is not None and self.vehicle.power:
            speed = min(measured.speed, self.vehicle.top_airspeed - LEAST_HEADWAY)
            if speed > planned.speed - SAME_WIND:
                wind = Wind(max(speed, planned.speed), measured.from_deg)
                other = planned
            else:
                other = Wind(max(speed, 0.0), measured.from_deg)
        if (wind, other) == (self.vehicle.wind, self.other_wind):
            return self
        vehicle = dataclasses.replace(self.vehicle, wind=wind)
        # A copy keeps what the worker has built, for which a control step has no time.
        chart = copy.copy(self)
        vars(chart).update(left=dataclasses.replace(self.left, vehicle=vehicle), other_wind=other)
        vars(chart).pop("_paces", None)
        return chart

    @property
    def home(self) -> Point:
        return Point(*self.to_home.goal.tolist())

    @property
    def pad(self) -> Place:
        """Above the take-off point. If that is near the mission's own pad, plans keep to this."""
        goal = self.to_start.goal
        is_near = math.dist(goal[:2], self.take_off[:2]) < AT_PAD_M
        return Place(*(goal if is_near else self.to_take_off.goal).tolist())

    @property
    def accel(self) -> float:
        return self.vehicle.max_accel or DEFAULT_ACCEL

    def height(self, point: Point) -> float:
        """Above the ground, which the take-off point is on."""
        ground_at = self.mission.ground_at
        rise = ground_at(point.x, point.y) - ground_at(self.take_off.x, self.take_off.y)
        return point.z - self.take_off.z - rise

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

    def place_to_plan_from(self, point: Point) -> Point | None:
        """The nearest free place within the mission's heights."""
        ground = self.mission.ground_at(point.x, point.y)
        low, high = self.mission.band
        return self.free_place(point._replace(z=min(max(point.z, ground + low), ground + high)))

    def way_to_land(self, start: Point) -> Array | None:
        """Timed rows to a place nearby, if what stands under the vehicle is not to be landed on."""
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

    def _corners(self, start: Point, route: Array, last_height: float) -> Array:
        """Up if need be, then across, and only then down."""
        height = max(min(start.z, self.mission.headroom), last_height)
        return np.vstack([start, at_height(route, height), [*route[-1], last_height]])

    def _timed(self, start: Point, route: Array, last_height: float) -> Array:
        path = Path.through(self._corners(start, route, last_height))
        for corner in (1, -2):
            path = path.waiting(corner, 1e-3)
        return time_path(path, self._thriftiest([path.points])[0], self.airspace)

    @functools.cached_property
    def _paces(self) -> list[list[Aircraft]]:
        """In the vehicle's wind, and in the other if there is one."""
        winds = filter(None, (self.vehicle.wind, self.other_wind))
        return [_paces_of(dataclasses.replace(self.vehicle, wind=wind)) for wind in winds]

    def _thriftiest(self, polylines: list[Array]) -> tuple[Aircraft, Draw]:
        """The pace that takes the least of a battery, and what it takes without stops."""
        full = full_battery(self.vehicle)

        def share(option: tuple[Aircraft, Draw]) -> float:
            return max(option[1].seconds / full.seconds, option[1].wh / full.wh)

        best = [
            min(((pace, _at_full_speed(pace, polylines)) for pace in paces), key=share)
            for paces in self._paces
        ]
        seconds = max(draw.seconds for _, draw in best)
        return best[0][0], Draw(seconds, max(draw.wh for _, draw in best))

    def draw_to(self, funnel: Funnel, start: Point) -> Draw:
        """No less than `way` takes from full speed in any direction; NO_WAY if there is none."""
        route = self._route(funnel, start)
        if route is None:
            return NO_WAY
        corners = self._corners(start, route, float(funnel.goal[2]))
        _, across = self._thriftiest([corners[1:-1]])
        vertical = _at_full_speed(self.vehicle, [corners[:2], corners[-2:]])
        return across * HEADWIND + vertical + hovering(self.vehicle, self._stops_s(route))

    def _stops_s(self, route: Array) -> float:
        steps = np.diff(route[:, 0] + 1j * route[:, 1])
        turns = np.abs(np.angle(steps[1:] * steps[:-1].conj()))
        stops = STOPS_HOME + float(np.minimum(turns, 1.0).sum())  # a radian's turn costs a stop
        return stops * stop_time(self.vehicle)

    def draw_home(self, start: Point) -> Draw:
        return self.draw_to(self.to_home, start)


def _paces_of(vehicle: Aircraft) -> list[Aircraft]:
    """The aircraft at its top airspeed, and at lower ones that may take less energy."""
    fastest = min(vehicle.top_airspeed, vehicle.max_speed + vehicle.wind.speed)
    if vehicle.battery is None or fastest <= vehicle.least_airspeed:
        return [vehicle]
    speeds = np.linspace(fastest, vehicle.least_airspeed, _MOST_PACES + 1)[1:-1]
    return [vehicle, *map(vehicle.held_to, speeds.tolist())]


def _at_full_speed(vehicle: Aircraft, polylines: list[Array]) -> Draw:
    moves = np.vstack([np.diff(points, axis=0) for points in polylines])
    level_s = flat_norm(moves) / vehicle.ground_speeds(moves)
    seconds = np.maximum(level_s, climb_time(moves[:, 2], vehicle))
    if not vehicle.power:
        return Draw(float(seconds.sum()))
    steps = np.vstack([np.zeros(4), np.column_stack([seconds, moves])])
    return along(vehicle, steps.cumsum(axis=0))
