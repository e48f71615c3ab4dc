"""Re-check a plan against its scenario, sharing no formula with the planner.

The ground is looked up afresh in the terrain's grid, path loss worked out in decibels, bits by
numerical integration, and clearance from the outlines of zones and structures. Only data is
shared: the terrain's cells, and a measured map's interpolation.
"""

from __future__ import annotations

from dataclasses import dataclass

from ..plan import Plan
from .clearance import check_clearances
from .delivery import check_delivery
from .ground import Ground
from .schedule import check_motion, check_places, check_stages


@dataclass(frozen=True)
class Verdict:
    """True if the plan is sound; otherwise `problems` says why not."""

    problems: tuple[str, ...]
    delivered_bits: float = 0.0

    def __bool__(self) -> bool:
        return not self.problems


def verify_structure(plan: Plan) -> Verdict:
    """Only whether the order, the stages and the times fit together."""
    return Verdict(tuple(check_stages(plan)))


def verify_plan(plan: Plan) -> Verdict:
    """Check the stages, the hovers, the vehicle's limits, every clearance and every bit."""
    problems = list(check_stages(plan))
    if problems:
        return Verdict(tuple(problems))
    ground = Ground(plan.scenario)
    problems += [*check_places(plan, ground), *check_motion(plan), *check_clearances(plan, ground)]
    if problems:
        return Verdict(tuple(problems))
    problems, delivered = check_delivery(plan)
    return Verdict(tuple(problems), delivered)
