"""Re-check a plan against its scenario, sharing no formula with the planner.

The ground is looked up afresh in the terrain's grid, path loss worked out in decibels, bits by
numerical integration, energy from the power table, and clearance from the outlines of zones and
structures. Only data is shared: the terrain's cells, the height of a place of take-off, and a
measured map's interpolation.
"""

from __future__ import annotations

from dataclasses import dataclass

from ..plan import Plan
from .battery import check_airspeed, check_claims, flights_of, overdrawn
from .clearance import check_clearances
from .delivery import check_delivery
from .ground import Ground
from .schedule import check_motion, check_places, check_stages
from .swaps import check_swaps

ALLOW_SWAPS = "give vehicle.swap_s to plan it in sorties"


@dataclass(frozen=True)
class Verdict:
    """True if the plan is sound; otherwise `problems` says why not.

    `warnings` says where a plan that may not swap batteries outlasts its one.
    """

    problems: tuple[str, ...]
    delivered_bits: float = 0.0
    warnings: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return not self.problems


def verify_structure(plan: Plan) -> Verdict:
    """Only whether the order, the stages and the times fit together."""
    return Verdict(tuple(check_stages(plan)))


def verify_plan(plan: Plan) -> Verdict:
    """Check the stages, the hovers, the vehicle's limits, every clearance, battery and bit."""
    problems = list(check_stages(plan))
    if problems:
        return Verdict(tuple(problems))
    ground = Ground(plan.scenario)
    problems += [*check_places(plan, ground), *check_swaps(plan, ground)]
    problems += [*check_motion(plan), *check_airspeed(plan), *check_clearances(plan, ground)]
    if problems:
        return Verdict(tuple(problems))
    problems, delivered = check_delivery(plan)
    flights = flights_of(plan, ground)
    problems += check_claims(plan, flights)
    too_long = list(overdrawn(plan, flights))
    if plan.scenario.vehicle.swap_s is not None:
        return Verdict((*problems, *too_long), delivered)
    warnings = tuple(f"{words}; {ALLOW_SWAPS}" for words in too_long)
    return Verdict(tuple(problems), delivered, warnings)
