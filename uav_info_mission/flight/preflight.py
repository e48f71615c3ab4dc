"""What is checked, and explained, before arming. No parameter is ever changed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..model.airspace import Airspace
from ..model.plan import Plan
from ..model.types import Point
from ..vehicles.protocol import CHECKED_PARAMETERS
from .endurance import battery_time
from .itinerary import as_flown

FAR_START_M = 500.0
SAFE_OFFBOARD_LOSS = (3, 4, 5)  # COM_OBL_RC_ACT: return, land, hold


class Finding(NamedTuple):
    """One that `blocks` stops the flight unless the user forces it."""

    text: str
    blocks: bool = False


def preflight(
    plan: Plan, parameters: Mapping[str, float], position: Point, airspace: Airspace
) -> Iterator[Finding]:
    scenario = plan.scenario
    vehicle, climbs = as_flown(scenario.vehicle), len(set(scenario.heights)) > 1
    unread = [name for name in CHECKED_PARAMETERS if name not in parameters]
    if unread:
        yield Finding(f"could not read {', '.join(unread)} from the autopilot; check them yourself")
    for key, name, matters in (
        ("max_speed", "MPC_XY_VEL_MAX", True),
        ("max_accel", "MPC_ACC_HOR_MAX", scenario.vehicle.max_accel is not None),
        ("max_climb", "MPC_Z_VEL_MAX_UP", climbs),
        ("max_descent", "MPC_Z_VEL_MAX_DN", climbs),
    ):
        ours, limit = getattr(vehicle, key), parameters.get(name, math.inf)
        if ours > limit * 1.001:
            yield Finding(
                f"vehicle.{key} is {ours:g} but the autopilot's {name} is {limit:g}; lower the "
                "one or raise the other",
                blocks=matters,
            )
    action = parameters.get("COM_OBL_RC_ACT")
    if action is not None and action not in SAFE_OFFBOARD_LOSS:
        yield Finding(
            f"COM_OBL_RC_ACT is {action:g}: if our setpoints stop and no pilot takes over, the "
            "vehicle will sink or fall; set it to 5 (hold) or 3 (return)"
        )
    away = math.dist(position[:2], scenario.nodes[0][:2])
    if away > FAR_START_M:
        yield Finding(
            f"the start point is {away:.0f} m from the vehicle; check origin and start", blocks=True
        )
    zone = airspace.zone_at(airspace.way_out(position))
    if zone is not None:
        yield Finding(f"the vehicle is on the wrong side of {zone.name!r}; move it", blocks=True)
    needed = battery_time(plan, away)
    if vehicle.endurance_s is not None and needed > vehicle.endurance_s:
        yield Finding(
            f"with take-off and landing the mission needs about {needed:.0f} s, but endurance_s is "
            f"{vehicle.endurance_s:g}; it will turn for the end point early, and can be resumed"
        )
