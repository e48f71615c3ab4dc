"""What take-off, stops and landing take from the battery."""

from __future__ import annotations

import math

from ..model.energy import (
    RELIEF_STALE_S,
    RESERVE_S,
    STOPS_HOME,
    landing_time,
    stop_time,
    take_off_time,
)
from ..model.plan import Plan
from ..model.types import flat_norm
from ..planning.routing.path import climb_time

HEADWIND = 1.08  # what the way home may take, over what it should


def unplanned_stops(plan: Plan, legs: int) -> float:
    """A point mass's plan leaves the stops out."""
    return 0.0 if plan.scenario.vehicle.max_accel else legs * stop_time(plan.scenario.vehicle)


def wind_allowance(plan: Plan) -> float:
    """What is kept in hand for a headwind on the way home, from the plan's farthest point."""
    rows = plan.trajectory
    vehicle = plan.scenario.vehicle
    farthest_s = float(flat_norm(rows[:, 1:] - rows[-1, 1:]).max()) / vehicle.max_speed
    if not plan.scenario.has_relief:
        return (HEADWIND - 1) * farthest_s
    deepest_s = float(climb_time(rows[-1, 3] - rows[:, 3], vehicle).max())
    return (HEADWIND - 1) * (farthest_s + deepest_s) + 3 * RELIEF_STALE_S


def battery_time(plan: Plan) -> float:
    """From arming below the start point to disarming below the end point, with what a flight
    keeps in hand.
    """
    ends = plan.trajectory[[0, -1], 1:]
    first, last = (ends[:, 2] - plan.scenario.ground(ends)).tolist()
    flight = plan.completion_time_s + unplanned_stops(plan, len(plan.order) + 1)
    take_off = take_off_time(plan.scenario.vehicle, first)
    in_hand = RESERVE_S + STOPS_HOME * stop_time(plan.scenario.vehicle) + wind_allowance(plan)
    return take_off + flight + landing_time(last, {}) + in_hand


def beyond_endurance(plan: Plan) -> str | None:
    """Words for a plan that one battery does not cover."""
    endurance = plan.scenario.vehicle.endurance_s or math.inf
    needed = battery_time(plan)
    if needed <= endurance:
        return None
    return (
        f"with take-off, landing and a reserve the plan needs about {needed:.0f} s, and "
        f"endurance_s is {endurance:g}"
    )
