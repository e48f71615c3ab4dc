"""Where the camera looks during a hover, and when it takes its pictures."""

from __future__ import annotations

import math
from typing import NamedTuple

from .scenario import Scenario, Target

PHOTO_INTERVAL_S = 1.0  # the least; a camera that is still storing a picture refuses the next
_NO_DIRECTION_M = 0.5  # a hovering vehicle wanders by this much


class Aim(NamedTuple):
    """Radians. The nose gives the yaw, so the gimbal needs only to pitch."""

    yaw: float | None  # from east towards north; None straight up or down, where any will do
    pitch: float  # above the horizon


def aim_for(scenario: Scenario, target: Target) -> Aim | None:
    """None if there is nothing to look at, or it lies at the hover point itself."""
    point = scenario.look_at(target)
    if point is None:
        return None
    east, north, up = (b - a for a, b in zip(scenario.position(target), point, strict=True))
    across = math.hypot(east, north)
    if across >= _NO_DIRECTION_M:
        return Aim(math.atan2(north, east), math.atan2(up, across))
    if abs(up) >= _NO_DIRECTION_M:
        return Aim(None, math.copysign(math.pi / 2, up))
    return None


def heading_deg(yaw: float) -> float:
    """Clockwise from north, from 0 up to 360."""
    return round(90 - math.degrees(yaw), 2) % 360


def hover_time(target: Target) -> float:
    """`hover_s`, or longer if the pictures need that."""
    return max(target.hover_s, target.photos * PHOTO_INTERVAL_S)


def photos_due(target: Target, held_s: float) -> int:
    """How many should have been taken by then: each in the middle of its share of the hover."""
    if not target.photos:
        return 0
    return min(math.floor(held_s / hover_time(target) * target.photos + 0.5), target.photos)
