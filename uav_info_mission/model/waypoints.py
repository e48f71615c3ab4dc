"""A plan as an autopilot's mission items."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import IntEnum

from .geodesy import Origin
from .scenario import Scenario
from .types import Point

ENDINGS = ("land", "hold", "return")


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
class Item:
    """`params` are MAVLink's first four; NaN leaves one to the autopilot."""

    command: int
    frame: int
    params: tuple[float, float, float, float]
    lat: float = 0.0
    lon: float = 0.0
    alt: float = 0.0


def mission_items(
    scenario: Scenario, waypoints: list[Waypoint], origin: Origin, ending: str = "land"
) -> list[Item]:
    """Take-off at the first waypoint, then the speed anew before each leg: a resume can lose it."""

    def at(command: Command, point: Point, hold: float = 0.0) -> Item:
        lat, lon = origin.projection.to_lat_lon(point.x, point.y)
        return Item(command, Frame.RELATIVE, (hold, 0.0, 0.0, math.nan), lat, lon, point.z)

    speed = Item(Command.CHANGE_SPEED, Frame.MISSION, (1.0, scenario.vehicle.max_speed, -1.0, 0.0))
    items = [at(Command.TAKEOFF, waypoints[0].position), speed]
    for waypoint in waypoints[not waypoints[0].hold_s and waypoints[0].target is None :]:
        items.append(at(Command.WAYPOINT, waypoint.position, waypoint.hold_s))
        if waypoint.target is not None:
            items.append(speed)
    if ending == "land":
        items.append(at(Command.LAND, waypoints[-1].position._replace(z=0.0)))
    elif ending == "return":
        items.append(Item(Command.RETURN, Frame.MISSION, (0.0, 0.0, 0.0, 0.0)))
    return items
