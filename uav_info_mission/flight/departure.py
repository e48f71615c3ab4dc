"""From first contact until the vehicle is armed and follows our setpoints."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ..model.energy import RESERVE_S, Draw, hovering, landing_time
from ..model.types import Point
from ..vehicles.protocol import ARM, CHECKED_PARAMETERS, FAILSAFE, OFFBOARD, READY
from . import preflight
from .authority import Authority, Holder
from .battery import Battery
from .endurance import wind_allowance
from .events import Checkpoint
from .frame import Frame
from .ground_work import check_uploader
from .journal import Journal
from .navigator import Navigator
from .options import Options
from .preflight import Finding
from .senses import Senses
from .tally import Tally
from .tasks import Ask, CannotGoOnError, Claim, Script, Stay, do, linger

_OR_FORCE = "To fly anyway, use --force (under ROS, the parameter force)"
_READY_S = 20.0
_ARM_S = 20.0
_CLAIM_S = 30.0
_OFFBOARD_LOSS_SHOWS_S = 3.0


@dataclass(frozen=True)
class Departure:
    """Its scripts do nothing where their work is done, so that a mission may start over."""

    senses: Senses
    authority: Authority
    battery: Battery
    navigator: Navigator
    journal: Journal
    options: Options
    checkpoint: Checkpoint
    tally: Tally | None  # of a run with real files

    @property
    def is_over(self) -> bool:
        return self.authority.holder is not Holder.NOBODY and self.senses.state.armed

    def connect(self) -> Script[None]:
        """Wait for a position fix, and tie the scenario's frame to the vehicle's."""
        senses = self.senses
        if senses.frame is not None:
            return
        limit = self.options.connect_s
        if self.options.simulated_swap_s is None:
            self.journal.say("waiting for the autopilot")
        for complaint, until in (
            (f"no PX4 autopilot was heard in {limit:g} s; check the connection", self._is_heard),
            (f"the autopilot has no position fix after {limit:g} s", self._has_fix),
        ):
            yield from do(Stay(limit_s=limit, complaint=complaint, own_clock=True), until)
        clock = senses.clock
        yield from linger(clock, self.options.parameters_s, self._has_told_all, own_clock=True)
        if senses.state.in_air and senses.state.home_z is None:
            raise CannotGoOnError(
                "the vehicle is in the air and has not told its home, so no height is known"
            )
        yield from linger(clock, _READY_S, self._is_ready, own_clock=True)
        # If we died only a moment ago, the autopilot has yet to notice.
        yield from linger(clock, _OFFBOARD_LOSS_SHOWS_S, self._follows_no_program)
        senses.tie(Frame(self.checkpoint, senses.state))

    def _is_heard(self) -> bool:
        return self.senses.in_contact

    def _has_fix(self) -> bool:
        return self.senses.state.frame is not None

    def _has_told_all(self) -> bool:
        state = self.senses.state
        knows_ground = not state.in_air or state.home_z is not None
        has_readings = state.origin_altitude is not None and state.battery is not None
        has_parameters = all(name in state.parameters for name in CHECKED_PARAMETERS)
        return knows_ground and has_readings and has_parameters

    def _is_ready(self) -> bool:
        """PX4 is ready only for its present mode, and OFFBOARD needs setpoints first."""
        return self.senses.state.status >= READY or self.senses.state.mode == OFFBOARD

    def _follows_no_program(self) -> bool:
        return not (self.senses.state.in_air and self.senses.state.mode == OFFBOARD)

    def check_vehicle(self) -> None:
        """What needs no plan, and so is said before one is made."""
        if not self.is_over:
            self._insist(self._vehicle_findings())

    def _vehicle_findings(self) -> Iterator[Finding]:
        senses = self.senses
        chart = self.navigator.chart
        under_way = self.navigator.under_way
        assert senses.frame is not None
        if self.authority.holder is Holder.NOBODY:
            yield from preflight.check_holder(senses.state)
        yield from preflight.check_limits(chart.mission, senses.state.parameters)
        yield from preflight.check_failsafes(chart.mission, senses.state.parameters)
        yield from preflight.check_place(chart, senses.position, under_way=under_way)
        yield from preflight.check_climb(chart, senses.position)
        yield from preflight.check_return(chart, senses.state.parameters)
        yield from preflight.check_datum(senses.frame, under_way=under_way)
        if self.tally is not None and not senses.state.in_air:
            yield from check_uploader(self.tally, under_way=under_way)

    def _plan_findings(self) -> Iterator[Finding]:
        senses = self.senses
        state = senses.state
        chart = self.navigator.chart
        briefing = self.navigator.briefing
        points = briefing.plan.trajectory[:, 1:]
        yield from preflight.check_geofence(points, senses.home, state.parameters)

        budget = self.battery.budget(chart.vehicle)
        if not self.navigator.swaps:
            leg = briefing.legs[0]
            fixed = self._take_off_and_landing()
            whole = fixed + leg.rest + hovering(chart.vehicle, wind_allowance(briefing.plan))
            yield from preflight.check_battery(
                budget, fixed + leg.reach, whole, in_air=state.in_air
            )
        elif briefing.sortie and not state.in_air:  # it was planned for a full battery
            yield from preflight.check_sortie(budget, self._whole_sortie())

    def _take_off_and_landing(self) -> Draw:
        chart = self.navigator.chart
        briefing = self.navigator.briefing
        above = Point(*chart.to_take_off.goal.tolist()) if briefing.swap_follows else chart.home
        landing_s = RESERVE_S + landing_time(chart.height(above), self.senses.state.parameters)
        return self.navigator.draw_to_begin(briefing.start) + hovering(chart.vehicle, landing_s)

    def _whole_sortie(self) -> Draw:
        return self._take_off_and_landing() + self.navigator.briefing.rest_after(0.0)

    def fit_to_battery(self, start: Point) -> Script[None]:
        """Before arming, plan anew from `start` if the sortie is more than this battery has."""
        navigator = self.navigator
        if not navigator.swaps or self.is_over:
            return
        budget = self.battery.budget(navigator.chart.vehicle)
        if not navigator.fits_battery and not self._whole_sortie().fits(budget.aim):
            reason = f"{budget.source} does not last for the planned sortie"
            navigator.request(start, reason, necessary=True)
            yield from navigator.adopt()

    def fit_to_spool(self, start: Point) -> Script[None]:
        """Before the first take-off, plan anew if the spool does not hold what the plan says."""
        navigator = self.navigator
        if self.tally is None or not self.options.adapt or navigator.under_way or self.is_over:
            return
        if reason := navigator.reason_to_doubt_backlog():
            navigator.request(start, reason, necessary=False)
            yield from navigator.adopt()

    def _insist(self, findings: Iterator[Finding]) -> None:
        objections = preflight.objections(findings, self.journal, force=self.options.force)
        if objections:
            what = "not taking over" if self.senses.state.in_air else "not arming"
            raise CannotGoOnError(f"{what}: {objections}. {_OR_FORCE}")

    def take_control(self) -> Script[None]:
        if self.is_over:
            return
        senses = self.senses
        self.check_vehicle()  # again: it may have moved, or changed hands, while we planned
        self._insist(self._plan_findings())
        if self.authority.holder is Holder.NOBODY:
            yield from self._claim()
        task = Ask(limit_s=_ARM_S + 1, complaint="the vehicle does not arm", what=ARM)
        deadline = senses.clock.elapsed + _ARM_S
        yield from do(task, lambda: senses.state.armed or senses.clock.elapsed > deadline)
        if not senses.state.armed:
            raise CannotGoOnError(senses.refusal("to arm"))

    def _claim(self) -> Script[None]:
        senses = self.senses
        before = senses.state
        may_ask = self.options.force or before.status != FAILSAFE
        # The supervisor gives the next step only once the claim is decided.
        yield Claim(limit_s=_CLAIM_S, complaint="the vehicle was not claimed", may_ask=may_ask)
        if self.authority.holder is Holder.US:
            return
        if not may_ask:
            raise CannotGoOnError(
                f"not taking over: a failsafe has the vehicle ({senses.state.mode}). {_OR_FORCE}"
            )
        if senses.state.mode != before.mode:
            raise CannotGoOnError(f"the mode was changed to {senses.state.mode} meanwhile")
        raise CannotGoOnError(senses.refusal("OFFBOARD"))
