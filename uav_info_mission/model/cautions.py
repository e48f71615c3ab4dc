"""What whoever flies a plan should be told, although it is sound."""

from __future__ import annotations

import math

import numpy as np

from .aircraft import LOWEST_FLIGHT_M
from .errors import listed
from .plan import Plan, rows_at
from .scenario import USUAL_LEGAL_HEIGHT_M, Scenario

_BEYOND_THE_POINTS_M = 150.0  # where a flight may be as well
_TIME_SAMPLES = 20_000
_GROUND_SAMPLES = 120  # along each side of the site


def cautions(plan: Plan) -> list[str]:
    scenario = plan.scenario
    found = []
    if scenario.ground_span and scenario.terrain is None:
        found.append(
            f"the list's ground differs by {scenario.ground_span:.0f} m across the site, but the "
            "plan takes it to be flat, and MAY FLY INTO IT; give the scenario 'terrain'"
        )
    if scenario.unchecked:
        lines = "".join(f"\n  {line}" for line in scenario.unchecked)
        found.append(
            "these lines of the scenario are guesses that are still marked CHECK; put each right, "
            f"delete its CHECK, and plan again:{lines}"
        )
    highest = round(_greatest_height(plan), 1)
    if highest > USUAL_LEGAL_HEIGHT_M and scenario.vehicle.max_agl is None:
        ground = "the ground" if scenario.terrain else "the ground at take-off"
        found.append(
            f"the plan goes {highest:g} m above {ground}; over "
            f"{USUAL_LEGAL_HEIGHT_M:g} m, most countries ask for a permit"
        )
    low = [t.name for t in scenario.targets if scenario.position(t).z < LOWEST_FLIGHT_M]
    if low and scenario.terrain is None:
        found.append(
            f"not above the take-off point: {listed(low)}. The plan knows no terrain, and climbs "
            "and descends along its legs; check that these clear the ground"
        )
    return found


def _greatest_height(plan: Plan) -> float:
    """Above the ground. A long row may cross a valley."""
    times = plan.trajectory[:, 0]
    rows = rows_at(plan.trajectory, np.union1d(times, np.linspace(0, times[-1], _TIME_SAMPLES)))
    return float((rows[:, 3] - plan.scenario.ground(rows[:, 1:])).max())


def safe_return_z(scenario: Scenario) -> float:
    """At which a straight line across the site clears its terrain and its structures."""
    tops = [scenario.top_of(structure) for _, structure in scenario.structures]
    highest = max(tops, default=-math.inf) + scenario.vehicle.clearance
    if scenario.terrain is None:
        return highest
    nodes = np.array(scenario.nodes)[:, :2]
    low = nodes.min(axis=0) - _BEYOND_THE_POINTS_M
    high = nodes.max(axis=0) + _BEYOND_THE_POINTS_M
    places = np.stack(np.meshgrid(*np.linspace(low, high, _GROUND_SAMPLES).T), axis=-1)
    ground = scenario.terrain.ground_range(places, math.dist(low, high) / _GROUND_SAMPLES)[1]
    return max(highest, float(ground.max()) + scenario.band[0])
