"""What is left of the mission, and the plan for it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from concurrent.futures import Future

from ..model.aircraft import Wind
from ..model.energy import Draw, hovering, taking_off
from ..model.link_settings import RANGES
from ..model.plan import SWAP
from ..model.pointing import hover_time
from ..model.run import Run
from ..model.scenario import Place, Scenario, Target
from ..model.types import Array, Point
from . import preflight
from .battery import Battery
from .briefing import Briefing, Leg, brief, replan
from .chart import Chart
from .events import Checkpoint, NewPlan
from .jobs import JOB_LIMIT_S, PLAN, SURVEY, Worker
from .journal import Journal
from .ledger import Ledger
from .options import Options
from .senses import ARRIVED_M, Senses
from .survey import survey
from .tasks import CannotGoOnError, Script, linger

_LEAST_DRIFT_S = 6.0  # of sending, before the backlog's drift is worth a new plan
_DRIFT_SHARE = 0.04  # of the time still to fly
_OTHER_DATA_SHARE = 0.1  # by which the targets' data must differ, to be worth a new plan
_SAME_START_M = 2.0
_PLANNING_S = 3.0  # that a vehicle may hover for, until it has its new plan


class Navigator:
    """`mission` is all that is wanted, done or not."""

    chart: Chart  # once `is_charted`
    briefing: Briefing  # after `prepare`

    def __init__(
        self,
        run: Run,
        saved: Checkpoint,
        ledger: Ledger,
        battery: Battery,
        senses: Senses,
        worker: Worker,
        journal: Journal,
        options: Options,
    ):
        self._run = run
        self._ledger = ledger
        self._battery = battery
        self._senses = senses
        self._worker = worker
        self._journal = journal
        self._options = options
        self.mission = saved.mission
        self.wind = saved.wind  # as measured, if that is not as planned
        self.is_charted = False
        self.swap_follows = False  # the sortie that is flown ends at the pad
        self.given_up = saved.stopover.given_up if saved.stopover else ()
        self.out_of_reach = self.given_up  # and those that the newest plan had to leave out
        self._bound_for: Target | None = None
        # The index of the newest plan's sortie that begins at the pad, and has yet to begin.
        self.next_sortie = saved.stopover.next_sortie if saved.stopover else None
        self.fits_battery = False  # the briefing is a replan's, and no leg of it has begun
        self.homing = False  # the targets that are left are given up
        self._leg = 0
        self._unflown = False  # the briefing is for this mission, and no leg of it has begun
        self._planned_scale = 1.0
        self._planned_data_scale = 1.0
        self._pending: Future[Briefing] | None = None
        self._must_adopt = False

    @property
    def under_way(self) -> bool:
        """Whether the run has ever left its start point."""
        return bool(self._run.ledger) or self._ledger.kind is not None

    @property
    def swaps(self) -> bool:
        return self.mission.vehicle.swap_s is not None

    @property
    def is_replanning(self) -> bool:
        """Whether the briefing is of no more use, and the next has yet to come."""
        return self._pending is not None and self._must_adopt

    @property
    def leg(self) -> Leg:
        return self.briefing.legs[self._leg]

    def left(self) -> list[Target]:
        visited = set(self._run.visited)
        return [target for target in self.mission.targets if target.name not in visited]

    def wanted(self) -> list[Target]:
        """Those that are left, and that a battery reaches."""
        return [target for target in self.left() if target.name not in self.out_of_reach]

    def survey(self, mission: Scenario) -> Future[Chart]:
        returns = self._options.ending == "return"
        visited = set(self._run.visited)
        facts = (visited, self.under_way, self._senses.home, returns)
        return self._worker.submit(SURVEY, survey, mission, *facts)

    def use(self, chart: Chart) -> None:
        self.chart = chart.in_wind(self.wind)
        self.mission = chart.mission
        self.is_charted = True
        self._ledger.use(chart.mission, chart.link)
        self._unflown = False

    def heed_wind(self, wind: Wind | None) -> None:
        self.wind = wind
        self.chart = self.chart.in_wind(wind)

    def outdate(self) -> None:
        """From here on, a mission that starts over needs a new plan."""
        self._unflown = False
        self.fits_battery = False
        self.next_sortie = None

    def change_to(self, chart: Chart) -> None:
        self.use(chart)
        self.outdate()
        self.out_of_reach = self.given_up = ()

    def set_off(self) -> None:
        self._bound_for = self.leg.target
        self.outdate()

    def give_up_target(self) -> None:
        """The one that it last set off for."""
        if self._bound_for is not None:
            self.given_up += (self._bound_for.name,)
            self.out_of_reach += (self._bound_for.name,)
            self._journal.warn(out_of_reach([self._bound_for.name]))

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
        if self._unflown and math.dist(start, self.briefing.start) < _SAME_START_M:
            return
        sortie = self._planned_sortie()
        if sortie is None:
            self.request(start, reason, necessary=True)
        elif not self._unflown:
            self._pending = self._worker.submit(
                PLAN, brief, self._run.plans[-1], self.chart, sortie
            )
            self._must_adopt = True
        yield from self.adopt()

    def _planned_sortie(self) -> int | None:
        """The index of the newest plan's sortie, if that can be flown as it is."""
        plan = self._run.plans[-1]
        is_as_planned = plan.scenario == self.mission and self.wind is None
        if not self.under_way and not self.homing and is_as_planned:
            return 0
        sortie = self.next_sortie
        if sortie is None or not 0 < sortie < len(plan.outings):
            return None
        to_come = {name for outing in plan.outings[sortie:] for name in outing.targets}
        is_all = to_come == {target.name for target in self.wanted()}
        return sortie if is_all and self.leads_to(plan.outings[sortie].rows[0, 1:]) else None

    def leads_to(self, start: Point | Array) -> bool:
        """Whether the chart's way to the start ends there."""
        return math.dist(start, self.chart.to_start.goal) < 0.01

    def draw_to_begin(self, start: Point) -> Draw:
        """From now until the vehicle is at a plan's first point."""
        senses = self._senses
        chart = self.chart
        draw = taking_off(chart.vehicle, start.z - senses.position.z)
        if self.swaps and senses.state.in_air and senses.is_at(start, _SAME_START_M):
            draw = Draw()
        above = senses.position._replace(z=start.z)
        is_far = math.dist(above, start) > (_SAME_START_M if self.swaps else ARRIVED_M)
        if is_far and self.leads_to(start):
            draw += chart.draw_to(chart.to_start, above)
        return draw

    def heed_backlog(self) -> None:
        """A sortie that begins with other data on board than planned has drifted by that much."""
        ledger = self._ledger
        surprise = self.briefing.backlog - ledger.backlog
        # A real landing is slower than the plan's, so the model sends a little more in it.
        ledger.estimate.surprise = surprise if ledger.measured else min(surprise, 0.0)

    def reason_to_doubt_backlog(self) -> str | None:
        """Before a sortie: why its plan does not fit the data that is on board."""
        planned = self.briefing.backlog
        backlog = self._ledger.backlog
        whole = planned + sum(target.bits for target in self.left())
        if abs(backlog - planned) <= _DRIFT_SHARE * whole:
            return None
        return f"{backlog / 8e6:.1f} MB are on board, not {planned / 8e6:.1f}"

    def reason_to_replan(self) -> str | None:
        estimate = self._ledger.estimate
        if estimate.dead:
            return None
        data_scale = self._ledger.data_scale
        if abs(data_scale / self._planned_data_scale - 1) > _OTHER_DATA_SHARE:
            return f"the targets give {data_scale:.0%} of their planned data"
        if estimate.scale != self._planned_scale:
            return f"the link delivers {estimate.scale:.0%} of its model"
        drift = abs(estimate.surprise) / max(self._ledger.rate * estimate.scale, 1.0)
        if self._ledger.rate and drift > max(_LEAST_DRIFT_S, _DRIFT_SHARE * self.leg.rest.seconds):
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
        left = [target for target in left if target.name not in self.given_up]
        data_scale = self._planned_data_scale = self._ledger.data_scale
        left = [dataclasses.replace(target, bits=target.bits * data_scale) for target in left]
        collecting = hovering_at.bits * data_scale if hovering_at else 0.0
        rest = dataclasses.replace(
            self.chart.left.with_only([] if self.homing else left),
            link=dataclasses.replace(self.mission.link, scale=scale),
            start=Place(*start, in_air=self.mission.has_relief),
            backlog_bits=self._ledger.backlog + collecting,
        )
        if self.swaps:
            rest = self._in_sorties(rest, start, hovering_at)
        order = list(self._run.plans[-1].order)
        on_ground = not self._senses.state.in_air
        self._pending = self._worker.submit(PLAN, replan, rest, order, self.chart, on_ground)
        self._must_adopt = necessary

    def _in_sorties(self, rest: Scenario, start: Point, hovering_at: Target | None) -> Scenario:
        vehicle = self.chart.vehicle
        first = self.draw_to_begin(start)
        if self._senses.state.armed:
            first += hovering(vehicle, hover_time(hovering_at) if hovering_at else _PLANNING_S)
        pad = self.chart.pad
        return dataclasses.replace(
            rest,
            vehicle=self._battery.as_found(vehicle),
            start=Place(*start, in_air=True),
            # The planner cannot keep anything for a way on from the end point.
            end=pad if self._options.ending == "return" else rest.end,
            base=pad,
            battery_left=self._battery.left_after(vehicle, first),
        )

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
            ratio = self._battery.ratio(self.mission.vehicle) if self.swaps else 1.0
            basis = f" at the measured drain, {ratio:.2f} times the model's" if ratio > 1 else ""
            raise CannotGoOnError(f"replanning failed{basis}: {error}")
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
        self.swap_follows = briefing.swap_follows
        self.next_sortie = briefing.sortie or None
        self.fits_battery = is_new
        if self._ledger.kind == SWAP:
            self._ledger.planned = briefing.swap_bits
        else:
            self._ledger.planned = briefing.legs[0].bits + self._ledger.sent_in_stage
        if is_new:
            self.out_of_reach = self.given_up + briefing.out_of_reach
            if briefing.out_of_reach:
                self._journal.warn_once(out_of_reach(briefing.out_of_reach))
            self._run.plans.append(briefing.plan)
            self._journal.emit(NewPlan(len(self._run.plans), briefing.plan))


def out_of_reach(names: Sequence[str]) -> str:
    return f"out of reach of a battery, as it really drains: {', '.join(names)}"
