"""A plan, worked out leg by leg so that a control step only has to look things up."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model.link import make_link
from ..model.plan import Plan
from ..model.scenario import Scenario, Target
from ..planning.methods import plan_mission
from .chart import Chart
from .endurance import unplanned_stops
from .itinerary import LastChance, Move, Wait, itinerary


@dataclass(frozen=True, eq=False)
class Leg:
    """Its times count from its beginning until the vehicle is over home."""

    parts: list[Move | Wait]
    bits: float  # that the plan sends on it
    target: Target | None  # None for the leg to the end point
    rest_s: float  # by the whole rest of the plan
    reach_s: float  # by its target and then the shortest way
    worth_s: float  # the same, but with the time to send that target's data too


@dataclass(frozen=True, eq=False)
class Briefing:
    plan: Plan
    legs: list[Leg]
    last_chance: LastChance | None  # for the last leg's last part, if that is a move


def brief(plan: Plan, chart: Chart) -> Briefing:
    """A job."""
    scenario = plan.scenario
    link = make_link(scenario)
    targets = {target.name: target for target in scenario.targets}
    backlogs = [scenario.backlog_bits or 0.0, *plan.backlogs()]
    end = scenario.position(scenario.end)
    end_to_home = chart.time_home(end)
    legs = []
    for index in range(0, len(plan.stages), 2):
        stage = plan.stages[index]
        parts = itinerary(plan, stage, backlogs[index], link, chart.airspace)
        stops = unplanned_stops(plan, (len(plan.stages) - index + 1) // 2)
        rest = plan.completion_time_s - stage.t_start + stops + end_to_home
        if index + 1 == len(plan.stages):
            legs.append(Leg(parts, stage.bits, None, rest, chart.time_home(scenario.nodes[0]), 0.0))
            break
        hover = plan.stages[index + 1]
        target = targets[hover.target or ""]
        there = scenario.position(target)
        until_done = hover.t_end - stage.t_start + unplanned_stops(plan, 1)
        home = chart.time_home(there)
        rate = float(link.mean_rate(np.array(there), np.array(end), 8))
        sending = backlogs[index + 2] / rate if rate else 0.0
        worth = min(rest, until_done + max(home, sending))
        legs.append(Leg(parts, stage.bits, target, rest, min(rest, until_done + home), worth))
    last = legs[-1].parts[-1] if legs[-1].parts else None
    chance = LastChance(last.rows, chart.link) if isinstance(last, Move) else None
    return Briefing(plan, legs, chance)


def replan(rest: Scenario, order: Sequence[str], chart: Chart) -> Briefing:
    """A job."""
    return brief(plan_mission(rest, warm_start=order), chart)
