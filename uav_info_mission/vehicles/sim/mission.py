"""How the simulated autopilot flies a stored mission: from rest to rest at each waypoint."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

from ...model.geodesy import Projection
from ...model.types import Point
from ...model.waypoints import Command, Frame, Item
from ..protocol import HOLD, LAND, RETURN, Setpoint
from .dynamics import Multicopter
from .payload import AUTOPILOT, COMMANDS, Payload

STEP_S = 0.025
_YAW_REACHED = math.radians(12)  # MIS_YAW_ERR


def is_feasible(items: Sequence[Item]) -> bool:
    """PX4 stores these faults without complaint, and then refuses to arm."""
    placed = [item for item in items if item.frame != Frame.MISSION]
    take_offs = [k for k, item in enumerate(placed) if item.command == Command.TAKEOFF]
    return bool(placed) and (not take_offs or (take_offs[0] == 0 and placed[0].alt > 0))


def glide(
    begin: Point, end: Point, speed: float, limits: Mapping[str, float]
) -> Iterator[Setpoint]:
    """A trapezoid of speed along a line, one setpoint a step."""
    length = math.dist(begin, end)
    if not length:
        return
    x, y, z = ((b - a) / length for a, b in zip(begin, end, strict=True))
    vertical = limits["MPC_Z_VEL_MAX_UP" if z > 0 else "MPC_Z_VEL_MAX_DN"]
    top = min(speed / max(math.hypot(x, y), 1e-9), 0.9 * vertical / max(abs(z), 1e-9))
    accel, along, now = limits["MPC_ACC_HOR"], 0.0, 0.0
    while along < length:
        before, now = now, min(top, now + accel * STEP_S, math.sqrt(2 * accel * (length - along)))
        along, push = min(along + now * STEP_S, length), max((now - before) / STEP_S, -accel)
        yield Setpoint(
            Point(begin.x + x * along, begin.y + y * along, begin.z + z * along),
            Point(x * now, y * now, z * now),
            Point(x * push, y * push, z * push),
        )


def fly_mission(
    items: Sequence[Item],
    body: Multicopter,
    payload: Payload,
    frame: Projection,
    home_z: float,
    limits: Mapping[str, float],
) -> Iterator[Setpoint | str]:
    """Setpoints, and last the mode that the mission ends in."""
    here, speed = body.position, limits["MPC_XY_CRUISE"]
    for item in items:
        if item.command == Command.CHANGE_SPEED:
            speed = min(item.params[1], limits["MPC_XY_VEL_MAX"])
        elif item.command == Command.RETURN:
            yield RETURN
        elif item.command in COMMANDS:
            payload.command(AUTOPILOT, item.command, (*item.params, item.lat))
        elif item.frame != Frame.MISSION:
            z = here.z if item.command == Command.LAND else home_z + item.alt
            goal = Point(*frame.to_xy(item.lat, item.lon), z)
            heading = item.params[3]
            yaw = body.yaw if math.isnan(heading) else math.radians(90 - heading)
            corner = here._replace(z=z) if item.command == Command.TAKEOFF else here
            for begin, end in ((here, corner), (corner, goal)):
                yield from (step._replace(yaw=yaw) for step in glide(begin, end, speed, limits))
            here = goal
            stay = Setpoint(goal, yaw=yaw)
            while math.dist(body.position, goal) > limits["NAV_ACC_RAD"]:
                yield stay
            if item.command == Command.LAND:
                yield LAND
            # PX4 counts the hold from the arrival, even while it is still turning.
            yield from [stay] * math.ceil(item.params[0] / STEP_S)
            while abs(math.remainder(yaw - body.yaw, math.tau)) > _YAW_REACHED:
                yield stay
    yield HOLD
