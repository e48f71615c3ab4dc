"""How long a multicopter on PX4 takes over a mission's items, and what that draws.

PX4 1.16 looks one waypoint ahead, slows for every bend, and brakes more gently than it could. This
follows those rules along each straight line, with PX4's default parameters.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from . import energy
from .aircraft import Aircraft
from .energy import Draw
from .geodesy import Origin, Projection
from .types import Array, Point
from .waypoints import Command, Frame, Item, Mission, mission_items

FASTEST = 12.0  # m/s: MPC_XY_VEL_MAX
CLIMB = 3.0  # MPC_Z_V_AUTO_UP
DESCENT = 1.5  # MPC_Z_V_AUTO_DN
_RETURN_SPEED = 5.0  # MPC_XY_CRUISE
_RETURN_HEIGHT_M = 30.0  # RTL_RETURN_ALT
_RETURN_PAUSE_S = 2.0  # it comes to rest at RTL_DESCEND_ALT
_ACCEL_UP = 4.0  # m/s²: MPC_ACC_UP_MAX
_ACCEL_DOWN = 3.0  # MPC_ACC_DOWN_MAX
_JERK = 4.0  # m/s³: MPC_JERK_AUTO
_TURN_SHARE = 0.5  # of the acceleration, in a bend: MPC_XY_TRAJ_P
_REACHED_M = 2.0  # NAV_ACC_RAD
_REACHED_HEIGHT_M = 0.8  # NAV_MC_ALT_RAD
_SLOW_LANDING = ((5.0, 10.0), (0.7, DESCENT))  # m/s by height above home: MPC_LAND_ALT2 and _ALT1
_CREEPING = 0.5  # m/s; below this on one axis, PX4 does not slow the others for it
_SETTLING_S = 1.0  # a shorter hold does not take it the last metres to its waypoint
_STEP_S = 0.1
# These were set by flights of PX4 SITL, so that the estimate is a little over.
_CLIMB_SHARE = 0.92  # of the vertical speeds that are asked for, which the vehicle trails
_DESCENT_SHARE = 0.85
_LIFT_OFF_S = 9.0  # spooling up, and the slow first 10 m
_TOUCHDOWN_S = 8.0  # coming to rest, noticing the ground, and COM_DISARM_LAND
_LAG_SHARE = 0.01  # PX4 holds its setpoint back for a vehicle that trails it
_WAYPOINT_S = 0.5


class _Stop(NamedTuple):
    """A waypoint, in metres from home, and the speed that is set for the way there."""

    point: Point
    speed: float
    hold_s: float = 0.0


def as_px4_flies(vehicle: Aircraft) -> Aircraft:
    """No quicker than PX4's defaults let it be in a mission."""
    return dataclasses.replace(
        vehicle,
        max_speed=min(vehicle.max_speed, FASTEST),
        max_accel=min(vehicle.max_accel or math.inf, energy.DEFAULT_ACCEL),
        max_climb=min(vehicle.max_climb, CLIMB),
        max_descent=min(vehicle.max_descent, DESCENT),
    )


def mission_draw(mission: Mission, ending: str) -> Draw:
    """From arming to disarming. A mission that ends in the air is taken to land there."""
    scenario = mission.scenario
    take_off_z = scenario.take_off_z(*mission.waypoints[0].position[:2])
    ending = "land" if ending == "hold" else ending
    items = mission_items(scenario, mission.waypoints, Origin(0, 0), ending, take_off_z)
    stops, ground_z = _stops(items)
    vehicle = _trailing(as_px4_flies(scenario.vehicle))
    draw = _draw(stops, ground_z, vehicle)
    if scenario.vehicle.max_speed > FASTEST:  # PX4's limit may have been raised, and speed is dear
        faster = dataclasses.replace(vehicle, max_speed=scenario.vehicle.max_speed)
        draw = Draw(draw.seconds, max(draw.wh, _draw(stops, ground_z, faster).wh))
    return draw + energy.hovering(vehicle, _RETURN_PAUSE_S * (ending == "return"))


def _trailing(vehicle: Aircraft) -> Aircraft:
    climb = min(vehicle.max_climb, CLIMB * _CLIMB_SHARE)
    descent = min(vehicle.max_descent, DESCENT * _DESCENT_SHARE)
    return dataclasses.replace(vehicle, max_climb=climb, max_descent=descent)


def _draw(stops: list[_Stop], ground_z: float, vehicle: Aircraft) -> Draw:
    steps = _steps(stops, vehicle)
    still_s = _LIFT_OFF_S + _TOUCHDOWN_S
    still_s += _descent_time(stops[-1].point.z, ground_z, vehicle)
    still_s += sum(stop.hold_s + _WAYPOINT_S for stop in stops)
    flown = energy.along(vehicle, np.cumsum(steps, axis=0))
    return flown * (1 + _LAG_SHARE) + energy.hovering(vehicle, still_s)


def _stops(items: Sequence[Item]) -> tuple[list[_Stop], float]:
    """And the height of the ground that it lands on."""
    home = Projection(items[0].lat, items[0].lon)
    stops: list[_Stop] = []
    speed = _RETURN_SPEED
    ground_z = 0.0
    for item in items:
        if item.command == Command.CHANGE_SPEED:
            speed = item.params[1]
        elif item.command == Command.LAND:
            ground_z = item.alt
        elif item.command == Command.RETURN:
            above = stops[-1].point._replace(z=max(stops[-1].point.z, _RETURN_HEIGHT_M))
            stops += [_Stop(point, _RETURN_SPEED) for point in (above, Point(0, 0, above.z))]
        elif item.frame != Frame.MISSION:
            point = Point(*home.to_xy(item.lat, item.lon), item.alt)
            stops.append(_Stop(point, speed, item.params[0]))
    return stops, ground_z


def _steps(stops: list[_Stop], vehicle: Aircraft) -> Array:
    """Rows (dt, dx, dy, dz) from the ground to the last waypoint, without the holds."""
    steps: list[tuple[float, ...]] = [(0.0, 0.0, 0.0, 0.0)]
    here = np.zeros(3)
    velocity = np.zeros(3)
    for stop, following in zip(stops, [*stops[1:], stops[-1]], strict=True):
        goal = np.array(stop.point)
        length = float(np.linalg.norm(goal - here))
        if length > 0:
            course = (goal - here) / length
            beyond = goal if stop.hold_s else np.array(following.point)
            line = _Line(here, goal, beyond, stop.speed, vehicle)
            pieces, speed = line.fly(max(float(velocity @ course), 0.0))
            steps += [(seconds, *(course * metres)) for seconds, metres in pieces]
            here = here + course * sum(metres for _, metres in pieces)
            velocity = course * speed
        if stop.hold_s > _SETTLING_S:
            here = goal
            velocity = np.zeros(3)
    return np.array(steps)


class _Line:
    """The way from `begin` until `goal` counts as reached. `beyond` is the waypoint after it."""

    def __init__(self, begin: Array, goal: Array, beyond: Array, speed: float, vehicle: Aircraft):
        move = goal - begin
        onward = beyond - goal
        self._length = float(np.linalg.norm(move))
        self._level = max(math.hypot(*move[:2]) / self._length, 1e-9)  # shares of the length
        self._steep = max(abs(move[2]) / self._length, 1e-9)
        self._accel = vehicle.max_accel or energy.DEFAULT_ACCEL
        self._accel_z = _ACCEL_UP if move[2] > 0 else _ACCEL_DOWN
        vertical = vehicle.max_climb if move[2] > 0 else vehicle.max_descent
        self._top = min(min(speed, vehicle.max_speed) / self._level, vertical / self._steep)

        self._arrival = 0.0
        if (next_m := math.hypot(*onward[:2])) >= _REACHED_M:
            turning = _bend_speed(move[:2], onward[:2], _TURN_SHARE * self._accel * _REACHED_M)
            self._arrival = min(turning, _braking_speed(next_m, 0.0, self._accel))
        self._arrival_z = 0.0
        if abs(onward[2]) > 1e-3:
            # PX4 judges a bend in height by each point's distance from its origin.
            side = np.diff([(math.hypot(x, y), z) for x, y, z in (begin, goal, beyond)], axis=0)
            self._arrival_z = _bend_speed(side[0], side[1], self._accel_z * _REACHED_HEIGHT_M)

    def _wanted(self, left: float) -> float:
        """The speed that PX4 asks for with so many metres to go."""
        level = _braking_speed(left * self._level, self._arrival, self._accel)
        vertical = _braking_speed(left * self._steep, self._arrival_z, self._accel_z)
        speed = math.hypot(level, vertical)
        for limit, share in ((level, self._level), (vertical, self._steep)):
            if max(limit, speed * share) >= _CREEPING:
                speed = min(speed, limit / share)
        return min(speed, self._top)

    def fly(self, speed: float) -> tuple[list[tuple[float, float]], float]:
        """Pieces (seconds, metres) from that speed on, and the speed at their end."""
        most_accel = min(self._accel / self._level, self._accel_z / self._steep)
        to_go = min(_REACHED_M / self._level, _REACHED_HEIGHT_M / self._steep)
        pieces = []
        left = self._length
        accel = 0.0
        while left > to_go:
            gap = self._wanted(left) - speed
            if abs(gap) < 1e-9 and self._wanted(left / 2) == self._top and left / 2 > to_go:
                pieces.append((left / 2 / speed, left / 2))  # it cruises, so skip ahead
                left /= 2
                continue
            # The most that it can still ease off from before it has closed the gap.
            aim = math.copysign(min(most_accel, math.sqrt(2 * _JERK * abs(gap))), gap)
            accel += min(max(aim - accel, -_JERK * _STEP_S), _JERK * _STEP_S)
            change = accel * _STEP_S
            if 0 <= gap <= change or change <= gap <= 0:
                change = gap
            metres = min(max(speed + change / 2, 0.0) * _STEP_S, left)
            speed = max(speed + change, 0.0)
            pieces.append((_STEP_S, metres))
            left -= metres
        return pieces, speed


def _braking_speed(metres: float, arrival: float, accel: float) -> float:
    """From which it slows to `arrival` in that distance, if the braking sets in late."""
    delay = 2 * accel**2 / _JERK
    return max(math.sqrt(delay**2 + 2 * accel * metres + arrival**2) - delay, arrival)


def _bend_speed(before: Array, after: Array, accel_times_metres: float) -> float:
    """On an arc that joins two directions in a plane, and begins so far from their corner."""
    turn = math.atan2(abs(before[0] * after[1] - before[1] * after[0]), float(before @ after))
    if not before.any():
        turn = math.pi / 2
    return math.sqrt(accel_times_metres / max(math.tan(turn / 2), 1e-7))


def _descent_time(top: float, ground_z: float, vehicle: Aircraft) -> float:
    """Without a rangefinder PX4 slows by its height above home, wherever it lands."""
    heights = np.linspace(ground_z, max(top, ground_z), 201)[1::2]
    speeds = np.interp(heights, *_SLOW_LANDING).clip(None, vehicle.max_descent)
    return float((1 / speeds).mean() * max(top - ground_z, 0.0))
