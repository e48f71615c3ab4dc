"""What is left of the mission, and whether the present plan still suits it."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from concurrent.futures import Future

import numpy as np

from ..model.airspace import Airspace
from ..model.link import make_link
from ..model.link_settings import RANGES
from ..model.plan import Plan
from ..model.run import Run
from ..model.scenario import Place, Scenario, Target
from ..model.types import Array, Point
from ..planning.methods import plan_mission
from ..planning.path import Path
from ..planning.retiming import time_path
from ..planning.roadmap import Roadmap
from .endurance import landing_time, stop_time, unplanned_stops
from .itinerary import Move, Wait, as_flown, itinerary
from .ledger import Ledger

Replanner = Callable[[Scenario, Sequence[str]], "Future[Plan]"]

_LEAST_DRIFT_S = 6.0  # of sending, before the backlog's drift is worth a new plan
_DRIFT_SHARE = 0.04  # of the time still to fly


def replan(scenario: Scenario, order: Sequence[str]) -> Plan:
    return plan_mission(scenario, warm_start=order)


def replan_now(scenario: Scenario, order: Sequence[str]) -> Future[Plan]:
    """A Replanner for simulated time, which stands still meanwhile."""
    future: Future[Plan] = Future()
    try:
        future.set_result(replan(scenario, order))
    except ValueError as error:
        future.set_exception(error)
    return future


class Navigator:
    """`mission` is all that is wanted, done or not; `stage` indexes the present plan's stages."""

    def __init__(self, run: Run, mission: Scenario, ledger: Ledger):
        self._run, self._ledger = run, ledger
        self.stage = 0
        self.changed = self.homing = False
        self._planned_scale = 1.0
        self._use(mission)
        self._plan_link = make_link(self.plan.scenario)

    def _use(self, mission: Scenario, *, same_sky: bool = False) -> None:
        self.mission, self.vehicle = mission, as_flown(mission.vehicle)
        self._targets = {target.name: target for target in mission.targets}
        self.end = mission.position(mission.end)
        self._ledger.use(mission)
        if not same_sky:
            self.airspace = Airspace(mission)
            self._roadmap: Roadmap | None = None

    def prepare(self) -> Roadmap:
        """The roadmap takes a moment to build, which is best spent on the ground."""
        self._roadmap = self._roadmap or Roadmap(self.airspace)
        return self._roadmap

    def change(self, mission: Scenario) -> None:
        old = self.mission
        same = (mission.no_fly, mission.vehicle.clearance) == (old.no_fly, old.vehicle.clearance)
        self._use(dataclasses.replace(mission, start=old.start), same_sky=same)
        self.changed = True

    @property
    def plan(self) -> Plan:
        return self._run.plans[-1]

    @property
    def next_target(self) -> Target | None:
        """Where the present leg leads, as the plan has it; None on the last leg."""
        if self.stage + 1 >= len(self.plan.stages):
            return None
        name = self.plan.stages[self.stage + 1].target
        return next(target for target in self.plan.scenario.targets if target.name == name)

    def left(self) -> list[Target]:
        visited = set(self._run.visited)
        return [target for target in self.mission.targets if target.name not in visited]

    def leg_is_void(self) -> bool:
        """Whether a change of mission has made the present leg pointless or unsafe."""
        target = self.next_target
        if target is None or self._targets.get(target.name) != target:
            return True
        rows = self.plan.during(self.plan.stages[self.stage])
        return not self.airspace.clear(rows[:-1, 1:], rows[1:, 1:]).all()

    def leg(self) -> list[Move | Wait]:
        return itinerary(self.plan, self.stage, self._plan_link, self.airspace)

    def transit(self, a: Point, b: Point) -> Array | None:
        """Timed rows: up if need be, across clear of the zones, and only then down."""
        high = max(a.z, b.z)
        above = a._replace(z=high)
        free = self.airspace.way_out(above)
        way = self.prepare().route(np.array(free), np.array(b._replace(z=high)))
        if way is None:
            return None
        path = Path.through(np.vstack([a, above, way, b]))
        for corner in (1, 2, -2):
            path = path.waiting(corner, 1e-3)
        return time_path(path, self.vehicle, self.airspace)

    def time_left(self) -> float:
        plan = self.plan
        legs = (len(plan.stages) - self.stage + 1) // 2
        return (
            plan.completion_time_s - plan.stages[self.stage].t_start + unplanned_stops(plan, legs)
        )

    def time_to_land(self, position: Point) -> float:
        """By the shortest way to the end point, with the time to stop first."""
        rows = self.transit(position, self.end)
        flight = 0.0 if rows is None else float(rows[-1, 0])
        return 2 * stop_time(self.vehicle) + flight + landing_time(self.end.z)

    def next_fits(self, seconds: float) -> bool:
        """Whether the battery lasts for the next target, its data and the way to the end."""
        target, plan = self.next_target, self.plan
        if target is None or self.time_left() + landing_time(self.end.z) <= seconds:
            return True
        there = plan.scenario.position(target)
        until_done = plan.stages[self.stage + 1].t_end - plan.stages[self.stage].t_start
        link, scale = self._ledger.link, self._ledger.estimate.scale
        rate = float(link.mean_rate(np.array(there), np.array(self.end), 8)) * scale
        home = self.time_to_land(there)
        sending = plan.backlogs()[self.stage + 1] / rate + landing_time(self.end.z) if rate else 0.0
        return until_done + unplanned_stops(plan, 1) + max(home, sending) <= seconds

    def reason_to_replan(self) -> str | None:
        estimate = self._ledger.estimate
        if self.changed:
            return "the mission has changed"
        if estimate.dead:
            return None
        if estimate.scale != self._planned_scale:
            return f"the link delivers {estimate.scale:.0%} of its model"
        drift = abs(estimate.surprise) / max(self._ledger.rate * estimate.scale, 1.0)
        if self._ledger.rate and drift > max(_LEAST_DRIFT_S, _DRIFT_SHARE * self.time_left()):
            return f"the backlog is {abs(estimate.surprise) / 1e6:.0f} Mbit off the plan"
        return None

    def rest_from(
        self, start: Point, hovering_at: Target | None = None
    ) -> tuple[Scenario, list[str]]:
        """The scenario for a new plan from a point of rest, and the order to start from."""
        ledger, mission = self._ledger, self.mission
        self.changed, ledger.estimate.surprise = False, 0.0
        self._planned_scale = ledger.estimate.scale
        done = hovering_at.name if hovering_at else None
        low, high = RANGES["scale"]
        scale = min(max(mission.link.scale * ledger.estimate.scale, low), high)
        rest = dataclasses.replace(
            mission,
            vehicle=self.vehicle,
            link=dataclasses.replace(mission.link, scale=scale),
            start=Place(*start),
            targets=() if self.homing else tuple(t for t in self.left() if t.name != done),
            backlog_bits=ledger.backlog + (hovering_at.bits if hovering_at else 0.0),
        )
        return rest, list(self.plan.order)

    def adopt(self, plan: Plan) -> None:
        self._run.plans.append(plan)
        self.stage, self._plan_link = 0, make_link(plan.scenario)
