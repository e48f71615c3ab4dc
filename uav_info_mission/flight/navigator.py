"""What is left of the mission, and the plan for it."""

from __future__ import annotations

import dataclasses
import math
from concurrent.futures import Future

from ..model.link_settings import RANGES
from ..model.run import Run
from ..model.scenario import Place, Scenario, Target
from ..model.types import Array, Point
from . import preflight
from .briefing import Briefing, Leg, brief, replan
from .chart import Chart
from .events import NewPlan
from .jobs import JOB_LIMIT_S, PLAN, SURVEY, Worker
from .journal import Journal
from .ledger import Ledger
from .options import Options
from .senses import Senses
from .survey import survey
from .tasks import CannotGoOnError, Script, linger

_LEAST_DRIFT_S = 6.0  # of sending, before the backlog's drift is worth a new plan
_DRIFT_SHARE = 0.04  # of the time still to fly
_SAME_START_M = 2.0


class Navigator:
    """`mission` is all that is wanted, done or not."""

    chart: Chart  # once `is_charted`
    briefing: Briefing  # after `prepare`

    def __init__(
        self,
        run: Run,
        mission: Scenario,
        ledger: Ledger,
        senses: Senses,
        worker: Worker,
        journal: Journal,
        options: Options,
    ):
        self._run = run
        self._ledger = ledger
        self._senses = senses
        self._worker = worker
        self._journal = journal
        self._options = options
        self.mission = mission
        self.is_charted = False
        self.homing = False  # the targets that are left are given up
        self._leg = 0
        self._unflown = False  # the briefing is for this mission, and no leg of it has begun
        self._planned_scale = 1.0
        self._pending: Future[Briefing] | None = None
        self._must_adopt = False

    @property
    def under_way(self) -> bool:
        """Whether the run has ever left its start point."""
        return bool(self._run.ledger) or self._ledger.kind is not None

    @property
    def leg(self) -> Leg:
        return self.briefing.legs[self._leg]

    def left(self) -> list[Target]:
        visited = set(self._run.visited)
        return [target for target in self.mission.targets if target.name not in visited]

    def survey(self, mission: Scenario) -> Future[Chart]:
        returns = self._options.ending == "return"
        visited = set(self._run.visited)
        facts = (visited, self.under_way, self._senses.home, returns)
        return self._worker.submit(SURVEY, survey, mission, *facts)

    def use(self, chart: Chart) -> None:
        self.chart = chart
        self.mission = chart.mission
        self.is_charted = True
        self._ledger.use(chart.mission, chart.link)
        self.outdate()

    def outdate(self) -> None:
        self._unflown = False

    def next_leg(self) -> None:
        self._leg += 1

    def draw_chart(self) -> Script[None]:
        if self.is_charted:
            return
        future = self.survey(self.mission)
        error = yield from self._wait_for(future)
        if error:
            raise CannotGoOnError(f"the mission cannot be flown: {error}")
        self.use(future.result())

    def prepare(self, start: Point, reason: str) -> Script[None]:
        """See to it that there is a briefing from `start`."""
        if self._unflown and math.dist(start, self.briefing.plan.scenario.nodes[0]) < _SAME_START_M:
            return
        plan = self._run.plans[-1]
        if not self.under_way and not self.homing and plan.scenario == self.mission:
            self._pending = self._worker.submit(PLAN, brief, plan, self.chart)
            self._must_adopt = True
        else:
            self.request(start, reason, necessary=True)
        yield from self.adopt()

    def reason_to_replan(self) -> str | None:
        estimate = self._ledger.estimate
        if estimate.dead:
            return None
        if estimate.scale != self._planned_scale:
            return f"the link delivers {estimate.scale:.0%} of its model"
        drift = abs(estimate.surprise) / max(self._ledger.rate * estimate.scale, 1.0)
        if self._ledger.rate and drift > max(_LEAST_DRIFT_S, _DRIFT_SHARE * self.leg.rest_s):
            return f"the backlog is {abs(estimate.surprise) / 1e6:.0f} Mbit off the plan"
        return None

    def request(
        self, start: Point, reason: str, *, necessary: bool, hovering_at: Target | None = None
    ) -> None:
        """Start on a new plan from a point of rest. Unless `necessary`, it may fail."""
        self._journal.say(f"replanning: {reason}")
        estimate = self._ledger.estimate
        estimate.surprise = 0.0
        self._planned_scale = estimate.scale
        low, high = RANGES["scale"]
        scale = min(max(self.mission.link.scale * estimate.scale, low), high)
        left = [target for target in self.left() if target != hovering_at]
        rest = dataclasses.replace(
            self.chart.left.with_only([] if self.homing else left),
            link=dataclasses.replace(self.mission.link, scale=scale),
            start=Place(*start, in_air=self.mission.has_relief),
            backlog_bits=self._ledger.backlog + (hovering_at.bits if hovering_at else 0.0),
        )
        order = list(self._run.plans[-1].order)
        self._pending = self._worker.submit(PLAN, replan, rest, order, self.chart)
        self._must_adopt = necessary

    def abandon_request(self) -> None:
        if self._pending is not None:
            self._pending.cancel()
            self._pending = None

    def adopt(self) -> Script[bool]:
        """Wait for the plan that was requested, if any; True if it is now the plan."""
        pending = self._pending
        if pending is None:
            return False
        error = yield from self._wait_for(pending)
        self._pending = None
        error = error or self.passes_geofence(pending.result().plan.trajectory)
        if not error:
            self._take(pending.result())
        elif self._must_adopt:
            raise CannotGoOnError(f"replanning failed: {error}")
        else:
            self._journal.warn(f"replanning failed, so the old plan stands: {error}")
        return not error

    def _wait_for(self, future: Future[Chart] | Future[Briefing]) -> Script[str]:
        """Returns what went wrong, if anything did."""
        yield from linger(self._senses.clock, JOB_LIMIT_S, future.done, own_clock=True)
        if future.cancel():
            return f"it took over {JOB_LIMIT_S:g} s"
        error = future.exception()
        return "" if error is None else str(error) or type(error).__name__

    def passes_geofence(self, rows: Array) -> str:
        """For rows (t, x, y, z). On the ground this is one of the checks before arming."""
        state = self._senses.state
        if not state.armed:
            return ""
        findings = preflight.check_geofence(
            rows[:, 1:], self._senses.home, state.parameters, has_begun=True
        )
        return preflight.objections(findings, self._journal, force=self._options.force)

    def _take(self, briefing: Briefing) -> None:
        is_new = briefing.plan.scenario != self._run.plans[-1].scenario
        self.briefing = briefing
        self._leg = 0
        self._unflown = True
        self._ledger.planned = briefing.legs[0].bits + self._ledger.sent_in_stage
        if is_new:
            self._run.plans.append(briefing.plan)
            self._journal.emit(NewPlan(len(self._run.plans), briefing.plan))
