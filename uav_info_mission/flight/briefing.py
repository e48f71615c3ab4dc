"""One sortie of a plan, worked out leg by leg so that a control step only has to look things up."""

from __future__ import annotations

import bisect
import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model.aircraft import Aircraft
from ..model.energy import IN_HAND_SHARE, Draw, along, energies, hovering
from ..model.errors import OutOfReachError
from ..model.link import Link, make_link
from ..model.plan import Outing, Plan, Stage, slice_rows
from ..model.pointing import hover_time
from ..model.scenario import Scenario, Target
from ..model.types import Array, Point
from ..planning.methods import plan_mission
from .chart import Chart
from .endurance import HEADWIND, unplanned_stops
from .itinerary import LastChance, Move, Wait, itinerary

# Half of what the planner keeps in hand, so that a sortie may run a little late and still go on.
_SORTIE_MARGIN = 1 + IN_HAND_SHARE / 2
_IDLE_S = 15.0  # a sortie with no targets and no more time aloft only leads to a swap


@dataclass(frozen=True, eq=False)
class Leg:
    """Its draws count from its beginning until the vehicle is over the place where it lands."""

    parts: list[Move | Wait]
    bits: float  # that the plan sends on it
    target: Target | None  # None for the leg to the end point, or to the pad
    begins_s: float  # on the briefing's `timeline`
    rest: Draw  # by the whole rest of the sortie
    reach: Draw  # by its target and then the shortest way
    worth: Draw  # the same, but with the time to send that target's data too


class Timeline:
    """A sortie's moves, waits and hovers end to end, and what each draws with a margin."""

    def __init__(self, vehicle: Aircraft):
        self._vehicle = vehicle
        self._margin = HEADWIND if vehicle.swap_s is None else _SORTIE_MARGIN
        self._times = [0.0]
        self._drawn = [Draw()]

    @property
    def seconds(self) -> float:
        return self._times[-1]

    def add(self, part: Move | Wait) -> None:
        if isinstance(part, Wait):
            self.add_stay(part.seconds)
            return
        spans = np.diff(part.rows[:, 0]).tolist()
        for seconds, wh in zip(spans, energies(self._vehicle, part.rows).tolist(), strict=True):
            self._append(seconds, Draw(seconds, wh) * self._margin)

    def add_stay(self, seconds: float) -> None:
        self._append(seconds, hovering(self._vehicle, seconds))

    def _append(self, seconds: float, draw: Draw) -> None:
        self._times.append(self._times[-1] + seconds)
        self._drawn.append(self._drawn[-1] + draw)

    def after(self, time: float) -> Draw:
        """What is drawn from then to the end."""
        k = bisect.bisect_right(self._times, time)
        if k == len(self._times):
            return Draw()
        share = (self._times[k] - time) / (self._times[k] - self._times[k - 1])
        return self._drawn[-1] - self._drawn[k] + (self._drawn[k] - self._drawn[k - 1]) * share


@dataclass(frozen=True, eq=False)
class Briefing:
    plan: Plan
    sortie: int  # the index of the plan's sortie that it is for
    legs: list[Leg]
    timeline: Timeline
    approach: Draw  # from its last point to above the place where it lands
    last_chance: LastChance | None  # for the last leg's last part, if that is a move
    backlog: float  # with which the plan begins it
    swap_bits: float  # that the plan sends on the ground before it
    out_of_reach: tuple[str, ...] = ()  # the targets that the plan had to leave out

    @property
    def start(self) -> Point:
        return Point(*self.plan.outings[self.sortie].rows[0, 1:].tolist())

    @property
    def swap_follows(self) -> bool:
        return self.sortie + 1 < len(self.plan.outings)

    def rest_after(self, time: float) -> Draw:
        """From a time on its `timeline` until the vehicle is over the place where it lands."""
        return self.timeline.after(time) + self.approach


def brief(plan: Plan, chart: Chart, sortie: int = 0) -> Briefing:
    """A job. The draws are those of the chart's aircraft, whichever the plan was made for."""
    scenario = plan.scenario
    vehicle = chart.vehicle
    link = make_link(scenario)
    outing = plan.outings[sortie]
    stages = outing.stages
    is_last = outing is plan.outings[-1]
    first = sum(len(earlier.stages) + 1 for earlier in plan.outings[:sortie])
    backlogs = [scenario.backlog_bits or 0.0, *plan.backlogs()][first:]
    # As the mission has them: a replan's carry the data that they are now expected to give.
    targets = {target.name: target for target in (*scenario.targets, *chart.mission.targets)}
    funnel = chart.to_home if is_last else chart.to_take_off
    end = Point(*outing.rows[-1, 1:].tolist())
    approach = chart.draw_to(funnel, end)
    timeline = Timeline(vehicle)
    legs = []
    for index in range(0, len(stages), 2):
        stage = stages[index]
        rows = outing.during(stage)
        backlog = backlogs[index] - _sent_in_climb(plan, stage, rows, link)
        parts = itinerary(rows, scenario.vehicle, backlog, link, chart.airspace)
        begins_s = timeline.seconds
        for part in parts:
            timeline.add(part)
        stops = hovering(vehicle, unplanned_stops(plan, (len(stages) - index + 1) // 2))
        rest = _between(outing, rows[0, 0], outing.rows[-1, 0], vehicle) + stops + approach
        if index + 1 == len(stages):
            reach = chart.draw_to(funnel, Point(*outing.rows[0, 1:].tolist()))
            legs.append(Leg(parts, stage.bits, None, begins_s, rest, reach, Draw()))
            break
        hover = stages[index + 1]
        target = targets[hover.target or ""]
        timeline.add_stay(hover_time(target))
        there = scenario.position(target)
        until_done = _between(outing, rows[0, 0], hover.t_end, vehicle)
        until_done += hovering(vehicle, unplanned_stops(plan, 1))
        home = chart.draw_to(funnel, there)
        rate = float(link.mean_rate(np.array(there), np.array(end), 8))
        sending_s = backlogs[index + 2] / rate if rate else 0.0
        delivering = home + hovering(vehicle, max(sending_s - home.seconds, 0.0))
        reach = _least(rest, until_done + home)
        worth = _least(rest, until_done + delivering)
        legs.append(Leg(parts, stage.bits, target, begins_s, rest, reach, worth))
    last = legs[-1].parts[-1] if legs[-1].parts else None
    chance = LastChance(last.rows, chart.link) if is_last and isinstance(last, Move) else None
    swap_bits = plan.stages[first - 1].bits if sortie else 0.0
    return Briefing(plan, sortie, legs, timeline, approach, chance, backlogs[0], swap_bits)


def _sent_in_climb(plan: Plan, stage: Stage, aloft: Array, link: Link) -> float:
    """What the link can carry before the rows `aloft`, on a leg that begins on the ground."""
    if aloft[0, 0] <= stage.t_start:
        return 0.0
    rows = slice_rows(plan.trajectory, stage.t_start, aloft[0, 0])
    rates = link.rate(rows[:, 1:])
    return float((rates[1:] + rates[:-1]) / 2 @ np.diff(rows[:, 0]))


def _between(outing: Outing, begin: float, end: float, vehicle: Aircraft) -> Draw:
    return along(vehicle, slice_rows(outing.rows, begin, end))


def _least(one: Draw, other: Draw) -> Draw:
    return Draw(min(one.seconds, other.seconds), min(one.wh, other.wh))


def replan(rest: Scenario, order: Sequence[str], chart: Chart, on_ground: bool) -> Briefing:
    """A job. A vehicle that is `on_ground` does not take off only to land for a swap."""
    plan, out_of_reach = _plan_within_reach(rest, order)
    first = plan.outings[0]
    is_idle = len(plan.outings) > 1 and not first.targets and first.aloft.seconds < _IDLE_S
    briefing = brief(plan, chart, int(on_ground and is_idle))
    return dataclasses.replace(briefing, out_of_reach=out_of_reach)


def _plan_within_reach(rest: Scenario, order: Sequence[str]) -> tuple[Plan, tuple[str, ...]]:
    """In sorties, a target that no battery reaches is left out, so that the others are flown."""
    left_out: list[str] = []
    while True:
        try:
            return plan_mission(rest, warm_start=order), tuple(left_out)
        except OutOfReachError as error:
            others = [target for target in rest.targets if target.name not in error.targets]
            if len(others) == len(rest.targets):
                raise
            left_out += error.targets
            rest = dataclasses.replace(rest.with_only(others), backlog_bits=rest.backlog_bits)
