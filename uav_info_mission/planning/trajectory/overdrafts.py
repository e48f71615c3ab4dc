"""Which sorties outlast their batteries when PX4 flies them as missions."""

from __future__ import annotations

import math

from ...model.energy import Draw, hovering
from ...model.px4_mission import mission_draw
from ...model.scenario import Scenario
from ...model.waypoints import Mission

_BESIDE_THE_PAD_S = 8.0  # kept for a vehicle that is armed a few metres from where it should be


def is_unlimited(scenario: Scenario, index: int, mission: Mission) -> bool:
    has_targets = any(waypoint.target is not None for waypoint in mission.waypoints)
    only_lands = index == 0 and scenario.battery_left is not None and not has_targets
    return only_lands or scenario.battery_for(index) == Draw(math.inf, math.inf)


def overdrafts(scenario: Scenario, missions: list[Mission]) -> dict[int, Draw]:
    """By index, what each mission that does not fit draws beyond its battery."""
    spare = hovering(scenario.vehicle, _BESIDE_THE_PAD_S)
    excesses = {
        index: mission_draw(mission, "land") + spare - scenario.battery_for(index)
        for index, mission in enumerate(missions)
        if not is_unlimited(scenario, index, mission)
    }
    return {index: excess for index, excess in excesses.items() if not excess.fits(Draw())}
