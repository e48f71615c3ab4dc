"""A mission for each sortie, which fits its battery as PX4 flies missions."""

from __future__ import annotations

import dataclasses
import logging

from ..model.aircraft import Aircraft
from ..model.energy import Draw
from ..model.errors import InputError
from ..model.plan import Plan
from ..model.px4_mission import as_px4_flies, mission_draw
from ..model.scenario import Scenario
from ..model.waypoints import Mission
from .methods import plan_mission
from .trajectory.overdrafts import is_unlimited, overdrafts
from .trajectory.thinning import missions_of

log = logging.getLogger(__name__)

_ATTEMPTS = 10
_STEP_SHARE = 0.005  # of a battery, taken off at each attempt beyond what was lacking


def fitting_missions(plan: Plan) -> tuple[Plan, list[Mission]]:
    """With `swap_s`, the plan is made anew if need be; the same plan always gives the same result.

    So nothing else may play a part: each sortie is uploaded by a command of its own.
    """
    missions = missions_of(plan)
    scenario = plan.scenario
    if scenario.vehicle.swap_s is None or not (excesses := overdrafts(scenario, missions)):
        return plan, missions
    first = min(excesses)
    reason = _needs(scenario, first, scenario.battery_for(first), excesses[first])
    tighter = dataclasses.replace(scenario, vehicle=as_px4_flies(scenario.vehicle))
    if tighter.vehicle == scenario.vehicle:
        tighter = _tightened(tighter, plan, excesses)
    for _ in range(_ATTEMPTS):
        try:
            replanned = plan_mission(tighter)
        except InputError as error:
            raise InputError(f"{reason}, and no other sorties fit: {error}") from error
        missions = missions_of(replanned)
        excesses = overdrafts(scenario, missions)
        if not excesses:
            log.warning(
                "%s; so the job was planned anew for the missions, and takes %.0f s in %d sorties "
                "(the plan: %.0f s in %d)",
                reason,
                replanned.completion_time_s,
                len(missions),
                plan.completion_time_s,
                len(plan.sorties),
            )
            return replanned, missions
        tighter = _tightened(tighter, replanned, excesses)
    raise InputError(f"{reason}, and no sorties were found that fit; fly it with 'fly' instead")


def shortfall(scenario: Scenario, index: int, mission: Mission, ending: str) -> str | None:
    """Words for a sortie's mission that outlasts its battery. The first sortie's index is 0."""
    battery = scenario.battery_for(index)
    if is_unlimited(scenario, index, mission):
        return None
    excess = mission_draw(mission, ending) - battery
    return None if excess.fits(Draw()) else _needs(scenario, index, battery, excess)


def _needs(scenario: Scenario, index: int, battery: Draw, excess: Draw) -> str:
    what = "the mission" if scenario.vehicle.swap_s is None else f"sortie {index + 1}"
    needed = battery + excess
    amounts = f"{needed.seconds:.0f} s of a battery's {battery.seconds:g}"
    if excess.wh > 0:
        amounts = f"{needed.wh:.1f} Wh of a battery's usable {battery.wh:g}"
    return f"as PX4 flies missions, slowing at waypoints, {what} needs about {amounts}"


def _tightened(scenario: Scenario, plan: Plan, excesses: dict[int, Draw]) -> Scenario:
    """With batteries that are too small for those sorties, by what their missions lack."""
    for index, excess in excesses.items():
        outing = plan.outings[index]
        most = (outing.draw + outing.in_hand - excess) * (1 - _STEP_SHARE)
        battery = scenario.battery_for(index)
        limit = Draw(min(battery.seconds, most.seconds), min(battery.wh, most.wh))
        if index == 0 and scenario.battery_left is not None:
            scenario = dataclasses.replace(scenario, battery_left=limit)
        else:
            scenario = dataclasses.replace(scenario, vehicle=_with_battery(scenario.vehicle, limit))
    return scenario


def _with_battery(vehicle: Aircraft, limit: Draw) -> Aircraft:
    pack = vehicle.battery
    if pack is not None:
        pack = dataclasses.replace(pack, capacity_wh=max(limit.wh / (1 - pack.reserve), 0.1))
    endurance_s = vehicle.endurance_s and max(limit.seconds, 1.0)
    return dataclasses.replace(vehicle, battery=pack, endurance_s=endurance_s)
