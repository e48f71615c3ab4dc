"""What take-off and landing take from the battery."""

from __future__ import annotations

from ..model.plan import Plan
from ..model.scenario import Aircraft
from .itinerary import DEFAULT_ACCEL

_LAND_SPEED = 1.5  # PX4's MPC_Z_V_AUTO_DN
_TOUCHDOWN_S = 22.0  # the slow last metres and disarming: PX4 lands from 120 m in 102 s
_SPOOL_UP_S = 5.0


def landing_time(height: float) -> float:
    return height / _LAND_SPEED + _TOUCHDOWN_S


def stop_time(vehicle: Aircraft) -> float:
    """What stopping and starting again adds to a leg."""
    return vehicle.max_speed / (vehicle.max_accel or DEFAULT_ACCEL)


def unplanned_stops(plan: Plan, legs: int) -> float:
    """A point mass's plan leaves the stops out."""
    return 0.0 if plan.scenario.vehicle.max_accel else legs * stop_time(plan.scenario.vehicle)


def battery_time(plan: Plan, to_start: float) -> float:
    vehicle, nodes = plan.scenario.vehicle, plan.scenario.nodes
    climb = _SPOOL_UP_S + nodes[0].z / vehicle.max_climb + to_start / vehicle.max_speed
    flight = plan.completion_time_s + unplanned_stops(plan, len(plan.order) + 1)
    return climb + flight + landing_time(nodes[-1].z)
