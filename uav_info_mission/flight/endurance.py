"""What take-off, stops and landing take from the battery."""

from __future__ import annotations

from ..model.energy import (
    RELIEF_STALE_S,
    RESERVE_S,
    STOPS_HOME,
    Draw,
    hovering,
    in_hand,
    landing,
    landing_time,
    stop_time,
    take_off_time,
    taking_off,
)
from ..model.plan import Outing, Plan
from ..model.types import Array, flat_norm
from ..planning.routing.path import climb_time
from .itinerary import as_flown

HEADWIND = 1.08  # what the way home may take, over what it should
_ROUNDING = 1 + 1e-6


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
    spare = RESERVE_S + STOPS_HOME * stop_time(plan.scenario.vehicle) + wind_allowance(plan)
    return take_off + flight + landing_time(last, {}) + spare


def _on_one_battery(plan: Plan) -> Draw:
    """As in flight, the whole landing and what is kept in hand count as hovering."""
    flown = _until_landing(plan, plan.outings[0])
    seconds = battery_time(plan)
    rest = hovering(plan.scenario.vehicle, max(seconds - flown.seconds, 0.0))
    return Draw(seconds, (flown + rest).wh)


def _until_landing(plan: Plan, outing: Outing) -> Draw:
    """On a real aircraft, which unlike a point mass spools up, and stops at each target."""
    vehicle = as_flown(plan.scenario.vehicle)
    stops = hovering(vehicle, unplanned_stops(plan, len(outing.targets) + 1))
    return taking_off(vehicle, _height(plan, outing.rows[0])) + outing.aloft + stops


def _height(plan: Plan, row: Array) -> float:
    return float(row[3] - plan.scenario.ground(row[1:]))


def _excess(needed: Draw, battery: Draw) -> str | None:
    if needed.wh > battery.wh * _ROUNDING:
        return f"about {needed.wh:.1f} Wh, and the battery has {battery.wh:.1f} above its reserve"
    if needed.seconds > battery.seconds * _ROUNDING:
        return f"about {needed.seconds:.0f} s, and endurance_s is {battery.seconds:g}"
    return None


def beyond_endurance(plan: Plan) -> str | None:
    """Words for a plan that asks more of a battery than it has."""
    scenario = plan.scenario
    if scenario.vehicle.swap_s is None and len(plan.outings) == 1:
        excess = _excess(_on_one_battery(plan), scenario.battery_for(0))
        return excess and (
            f"with take-off, landing and a reserve the plan needs {excess}; set vehicle.swap_s to "
            "fly it in sorties"
        )
    for number, outing in enumerate(plan.outings, 1):
        if excess := _excess(outing.draw + outing.in_hand, outing.battery):
            return f"with take-off, landing and a reserve sortie {number} needs {excess}"
    if scenario.vehicle.max_accel is not None:
        return None
    for number, outing in enumerate(plan.outings, 1):
        vehicle = as_flown(scenario.vehicle)
        needed = _until_landing(plan, outing) + landing(vehicle, _height(plan, outing.rows[-1]))
        if excess := _excess(needed + in_hand(vehicle, len(outing.targets), 0.0), outing.battery):
            return (
                f"a plan for a point mass keeps nothing in hand: on a real aircraft sortie "
                f"{number} needs {excess}; set vehicle.max_accel to plan for one"
            )
    return None
