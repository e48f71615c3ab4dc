"""What whoever flies a scenario should be told, although it can be planned."""

from __future__ import annotations

from .errors import listed
from .scenario import LOWEST_FLIGHT_M, Scenario

_USUAL_LEGAL_HEIGHT_M = 120.0  # of the EU's open category; the FAA's 400 ft are 122 m


def cautions(scenario: Scenario) -> list[str]:
    found = []
    if scenario.unchecked:
        lines = "".join(f"\n  {line}" for line in scenario.unchecked)
        found.append(
            "these lines of the scenario are guesses that are still marked CHECK; put each right, "
            f"delete its CHECK, and plan again:{lines}"
        )
    highest = scenario.heights[1]
    if highest > _USUAL_LEGAL_HEIGHT_M:
        found.append(
            f"the plan goes {highest:g} m above the ground at take-off; over "
            f"{_USUAL_LEGAL_HEIGHT_M:g} m, most countries ask for a permit"
        )
    low = [t.name for t in scenario.targets if scenario.position(t).z < LOWEST_FLIGHT_M]
    if low:
        found.append(
            f"not above the take-off point: {listed(low)}. The plan knows no terrain, and climbs "
            "and descends along its legs; check that these clear the ground"
        )
    return found
