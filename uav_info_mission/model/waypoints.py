"""A plan as an autopilot's mission items."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from .aircraft import Aircraft
from .geodesy import Origin
from .payload import (
    CENTRE_GIMBAL,
    RELEASE_GIMBAL,
    STOP_PHOTOS,
    TAKE_GIMBAL,
    Order,
    pitch_gimbal,
    take_photo,
    take_photos,
)
from .pointing import PHOTO_INTERVAL_S, aim_for, heading_deg
from .scenario import Scenario
from .types import Point

ENDINGS = ("land", "hold", "return")
_SETTLE_S = 2.0  # PX4 has "arrived" 2 m out, still moving, and up to 12 degrees off its heading
_HALF_TURN_S = 4.0  # at MPC_YAWRAUTO_MAX


class Command(IntEnum):
    """MAV_CMD."""

    WAYPOINT = 16
    LOITER_TIME = 19
    RETURN = 20
    LAND = 21
    TAKEOFF = 22
    CHANGE_SPEED = 178
    INSIDE_POLYGON = 5001
    OUTSIDE_POLYGON = 5002
    INSIDE_CIRCLE = 5003
    OUTSIDE_CIRCLE = 5004


class Frame(IntEnum):
    """MAV_FRAME. PX4 takes commands without a position in MISSION only."""

    GLOBAL = 0
    MISSION = 2
    RELATIVE = 3
    GLOBAL_INT = 5
    RELATIVE_INT = 6


class ItemList(IntEnum):
    """MAV_MISSION_TYPE: which of the autopilot's lists a transfer is about."""

    MISSION = 0
    FENCE = 1


@dataclass(frozen=True)
class Waypoint:
    """`target` is set where the hold collects; any other hold only waits for the link."""

    position: Point
    hold_s: float = 0.0
    target: str | None = None


@dataclass(frozen=True)
class Mission:
    """One sortie, from above its take-off to above its landing.

    `scenario` has the aircraft held to this sortie's top airspeed.
    """

    scenario: Scenario
    waypoints: list[Waypoint]


@dataclass(frozen=True)
class Item:
    """`params` are MAVLink's first four; NaN leaves one to the autopilot.

    In Frame.MISSION there is no position, and `lat`, `lon` and `alt` are the other three.
    """

    command: int
    frame: int
    params: tuple[float, float, float, float]
    lat: float = 0.0
    lon: float = 0.0
    alt: float = 0.0


def leg_speeds(vehicle: Aircraft, waypoints: list[Waypoint]) -> list[float]:
    """Over the ground, on the way from each waypoint to the next; the last repeats the one before.

    A move straight up or down has no course, and takes the speed of the move before it.
    """
    moves = np.diff([waypoint.position for waypoint in waypoints], axis=0)
    fastest = vehicle.ground_speeds(moves)
    in_centimetres = np.floor(fastest * 100 + 1e-3) / 100
    speeds = np.where(fastest > vehicle.max_speed - 1e-6, vehicle.max_speed, in_centimetres)
    has_course = moves[:, :2].any(axis=1)
    latest = np.maximum.accumulate(np.where(has_course, np.arange(len(moves)), has_course.argmax()))
    return [*speeds[latest].tolist(), float(speeds[latest[-1]])]


def mission_items(
    scenario: Scenario,
    waypoints: list[Waypoint],
    origin: Origin,
    ending: str = "land",
    take_off_z: float = 0.0,
) -> list[Item]:
    """Take-off at the first waypoint, then the speed anew before each leg: a resume can lose it.

    PX4's speed is over the ground, so in a wind it is also set wherever the course asks for
    another. Heights count from `take_off_z`, the ground where the vehicle is armed.
    """

    def at(point: Point, hold: float = 0.0, yaw: float | None = None) -> Item:
        lat, lon = origin.projection.to_lat_lon(point.x, point.y)
        params = (hold, 0.0, 0.0, math.nan if yaw is None else heading_deg(yaw))
        return Item(Command.WAYPOINT, Frame.RELATIVE, params, lat, lon, point.z - take_off_z)

    targets = {target.name: target for target in scenario.targets}
    speeds = leg_speeds(scenario.vehicle, waypoints)
    speed = speeds[0]
    here = waypoints[0].position
    items = [dataclasses.replace(at(here), command=Command.TAKEOFF), _speed_item(speed)]
    first = int(not waypoints[0].hold_s and waypoints[0].target is None)
    stops = waypoints[first:]
    aims = {name: aim_for(scenario, target) for name, target in targets.items()}
    to_come = deque(aims[stop.target] for stop in stops if stop.target is not None)
    has_gimbal = False
    for stop, onward in zip(stops, speeds[first:], strict=True):
        approach_s = math.dist(here, stop.position) / speed
        here = stop.position
        if stop.target is None:
            items.append(at(here, stop.hold_s))
            items += [_speed_item(onward)] * (onward != speed)
            speed = onward
            continue
        aim = to_come.popleft()
        if aim is not None:
            if not has_gimbal:
                items += _orders(TAKE_GIMBAL)
            items += _orders(pitch_gimbal(aim.pitch))
            has_gimbal = True
        hold = functools.partial(at, here, yaw=aim.yaw if aim else None)
        if aim and aim.yaw is not None and approach_s < _HALF_TURN_S:
            items.append(hold(0.0))  # PX4 counts a hold from the arrival, even while it turns
        items += _hover(hold, stop.hold_s, targets[stop.target].photos)
        if has_gimbal and not (to_come and to_come[0]):
            items += _orders(CENTRE_GIMBAL, RELEASE_GIMBAL)
            has_gimbal = False
        speed = onward
        items.append(_speed_item(speed))
    if ending == "land":
        ground = here._replace(z=scenario.ground_at(here.x, here.y))
        items.append(dataclasses.replace(at(ground), command=Command.LAND))
    elif ending == "return":
        items.append(Item(Command.RETURN, Frame.MISSION, (0.0, 0.0, 0.0, 0.0)))
    return items


def _speed_item(speed: float) -> Item:
    return Item(Command.CHANGE_SPEED, Frame.MISSION, (1.0, speed, -1.0, 0.0))


def _orders(*orders: Order) -> list[Item]:
    return [Item(command, Frame.MISSION, params[:4], params[4]) for command, params in orders]


def _hover(hold: Callable[[float], Item], seconds: float, photos: int) -> list[Item]:
    """PX4 goes on to the next item only after a hold, so the camera's item splits it in two."""
    if not photos:
        return [hold(seconds)]
    rest_s = max(seconds - _SETTLE_S, photos * PHOTO_INTERVAL_S)
    # Where there is time one interval is spare, for a camera that is slow to begin.
    interval_s = max(round(rest_s / (photos + 1), 3), PHOTO_INTERVAL_S)
    capture = take_photos(photos, interval_s) if photos > 1 else take_photo(1)
    # Without the stop, PX4 would fly back and take the pictures again after any later pause.
    return [hold(_SETTLE_S), *_orders(capture), hold(rest_s), *_orders(STOP_PHOTOS)]
