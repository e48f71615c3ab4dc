"""The executor: a step function of (time, vehicle state, commands) that flies a plan safely.

Each step senses, freezes a situation, lets the supervisor pick a task, and steers by that.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterable

from ..model.plan import SWAP
from ..model.run import AWAITING_BATTERY, COMPLETED, Run
from ..model.scenario import Scenario
from ..model.spool_news import SpoolNews
from ..vehicles.protocol import HOLD, LAND, VehicleState
from .authority import Authority, Holder
from .battery import Battery
from .camera import Camera
from .changes import Changes
from .chart import AT_PAD_M
from .commands import Operator
from .departure import Departure
from .errands import Errands
from .events import (
    ABORT,
    Checkpoint,
    Command,
    FileClock,
    Output,
    QueuedBytes,
    SentBytes,
    Status,
    Stopover,
)
from .file_ledger import FileLedger
from .ground_work import NO_COVERAGE_S, LastFiles, files_summary
from .helm import Helm
from .jobs import Worker
from .journal import Journal
from .ledger import Ledger
from .lookout import Lookout
from .mission import Mission
from .navigator import Navigator
from .options import Options
from .outcome import TRIES_A_TARGET, Ending, fruitless_sorties, outcome
from .pointer import Pointer
from .preflight import SAFE_OFFBOARD_LOSS
from .rules import Response
from .senses import Senses
from .situation import Situation
from .supervisor import Supervisor
from .tally import Tally
from .tasks import REST, Stay
from .weather import Weather

_WORDS = {
    Response.HOLD: "holding",
    Response.LAND: "landing",
    Response.HOME: "returning",
    Response.BACK: "returning",
}
_STOPOVER_S = 5.0
_ENDING_WORDS = {"land": "landing", "hold": "holding", "return": "returning"}


class Executor:
    """Creating one is the user's request to arm. With a `checkpoint` it resumes `run`.

    It arms once and no more, unless it is given `swap`, which puts a fresh battery into a
    simulator.
    """

    def __init__(
        self,
        run: Run,
        options: Options,
        worker: Worker,
        checkpoint: Checkpoint | None = None,
        swap: Callable[[], object] | None = None,
    ):
        self._run = run
        self._options = options
        self._worker = worker
        self._swap = swap
        self._saved = checkpoint or Checkpoint(run.plans[0].scenario)
        self._saved_after: tuple[object, ...] = ()
        self._journal = journal = Journal()
        self.senses = senses = Senses(journal)
        self.tally: Tally | None = None
        if options.real_files:
            self.ledger: Ledger = FileLedger(run, journal)
            clock = self._saved.files or FileClock()
            self.tally = Tally(run, self.ledger, journal, options.camera_lag_s, clock)
        else:
            self.ledger = Ledger(run, journal, self._saved.counter_offset_bits)
        ledger = self.ledger
        self._pointer = Pointer(senses, journal, Camera(senses, ledger, journal, run.photos))
        self._prepare_flight(options)
        self._ending: Ending | None = None
        self._last_files: LastFiles | None = None
        self.finished = False
        self.status = Status("connecting", None, None, sortie=self._battery.sortie)
        journal.emit(self.status)

    def _prepare_flight(self, options: Options) -> None:
        """All that lasts for one arming."""
        run = self._run
        saved = self._saved
        senses = self.senses
        ledger = self.ledger
        journal = self._journal
        self._stopover = saved.stopover
        self._authority = authority = Authority(senses)
        self._helm = helm = Helm(senses, authority, self._pointer)
        self._battery = battery = Battery(senses, journal, saved, run, ledger)
        self.navigator = navigator = Navigator(
            run, saved, ledger, battery, senses, self._worker, journal, options
        )
        departure = Departure(
            senses, authority, battery, navigator, journal, options, saved, self.tally
        )
        self._mission = Mission(departure, helm, ledger)
        self._changes = Changes(departure)
        self._weather = Weather(departure, helm)
        self._lookout = Lookout(senses, helm, navigator, battery)
        self._errands = Errands(helm, navigator, ledger, self._lookout, options.ending)
        self._supervisor = Supervisor(self._mission, self._errands, senses, journal)
        self._operator = Operator(senses, authority, self._supervisor, journal)

    @property
    def awaits_battery(self) -> bool:
        """Whether it stands between two sorties, as it still does after a refusal to arm."""
        return self._stopover is not None

    @property
    def has_let_go(self) -> bool:
        """Of the vehicle, for good. Real files may yet be waited for."""
        return self._ending is not None

    def objection(self, command: str) -> str | None:
        """Why pause, resume or abort makes no sense just now, if it does not."""
        if self.finished:
            return "the mission has already ended"
        if self.has_let_go:
            return None if command == ABORT else "the flight is over, and files are being sent"
        return self._operator.objection(command)

    def parting_request(self) -> str | None:
        """What to ask for, unseen and unconfirmed, when the setpoints stop in mid-flight.

        A pilot may have taken over meanwhile, so it is Hold only if PX4 would otherwise sink.
        """
        action = self.senses.state.parameters.get("COM_OBL_RC_ACT")
        is_ours = self._authority.holder is Holder.US and self._authority.handing_to is None
        armed = self.senses.state.armed
        return HOLD if is_ours and armed and action not in SAFE_OFFBOARD_LOSS else None

    def step(
        self, now: float, state: VehicleState | None, commands: Iterable[Command] = ()
    ) -> Output:
        """`now` is a steady clock; the flight is paced by the vehicle's own."""
        if self.finished:
            return Output(None, None, [])
        if self._ending is not None and self._last_files is not None:
            # Nothing goes to the vehicle any more, and nothing that it does changes the outcome.
            self.senses.clock.update(now, None)
            if self._last_files.is_over(self.senses.clock.own_dt, list(commands)):
                self._sum_up(self._ending)
            return Output(None, None, self._journal.take())
        self._sense(now, state, commands)
        task = self._supervisor.decide(self._situation())
        if task is None:
            self._finish()
            return Output(None, None, self._journal.take())
        look = self._mission.look if self._supervisor.verdict is None else None
        setpoint, request, order = self._helm.steer(task, look)
        self._save()
        self._show()
        return Output(setpoint, request, self._journal.take(), order)

    def _sense(self, now: float, state: VehicleState | None, commands: Iterable[Command]) -> None:
        senses = self.senses
        senses.update(now, state)
        self._authority.update()
        self._operator.update()
        self._battery.update(self.navigator.mission.vehicle)
        for command in commands:
            if isinstance(command, SentBytes):
                self.ledger.hear_sent(command.total)
            elif isinstance(command, QueuedBytes):
                self.ledger.hear_queued(command.total)
            elif isinstance(command, SpoolNews):
                assert self.tally is not None
                self.tally.hear(command)
            elif isinstance(command, Scenario):
                self._changes.offer(command)
            else:
                self._operator.obey(command)
        if self.tally is not None:
            self.tally.update(senses.clock.own_dt)
            if senses.state.armed:
                self.tally.note_take_off()
        self.ledger.advance(senses.clock, senses.position, on_ground=not senses.state.in_air)
        if state is not None:
            self._pointer.hear(state)
        if self._helm.regain():
            self._mission.start_over("the vehicle has left its path")
            self._forget_ways()
        # What comes during a landing for a swap is for the next sortie.
        if self._authority.handing_to is not None and not self.navigator.swaps:
            self._changes.close()
        elif self._changes.update():
            self._mission.take_change()
            self._forget_ways()
        if self._weather.update():
            self._mission.take_change("the wind has changed")
            self._forget_ways()
        self._lookout.update()

    def _forget_ways(self) -> None:
        self._supervisor.forget_errand()
        self._lookout.look_again()

    def _situation(self) -> Situation:
        senses = self.senses
        authority = self._authority
        lookout = self._lookout
        mission = self._mission.activity
        stay = mission.task if isinstance(mission.task, Stay) else REST
        rest = self._mission.rest
        errand_trouble = self._supervisor.errand_trouble
        return Situation(
            options=self._options,
            holder=authority.holder,
            held_s=authority.held_s,
            takeover=authority.takeover,
            mode=senses.state.mode,
            handed_to=authority.handing_to,
            armed=senses.state.armed,
            has_flown=authority.has_flown,
            silence_s=senses.clock.silence,
            adrift_s=self._helm.adrift_s,
            loose=self._helm.loose,
            at_take_off=lookout.at_take_off,
            aborted=self._operator.aborted,
            paused_s=self._operator.paused_s,
            in_zone=lookout.in_zone,
            change_pending=self._changes.pending,
            zones_pending=self._changes.pending and self._changes.moves_zones,
            gale=self._weather.gale,
            blown_away=self._weather.is_blown_away,
            budget=self._battery.budget(self.navigator.mission.vehicle),
            land_here=lookout.land_here,
            longest_landing_s=lookout.longest_landing_s,
            home=lookout.home,
            take_off=lookout.take_off,
            next_stop=stay.next_stop and stay.next_stop + lookout.last_landing,
            finish=rest and rest + lookout.last_landing,
            may_replan=stay.may_replan,
            mission_over=mission.done,
            trouble=mission.trouble,
            errand_trouble=errand_trouble,
            refused=bool(errand_trouble) and self._supervisor.is_handing_over,
        )

    def _save(self) -> None:
        """Until we claim the vehicle it may yet be carried elsewhere, so its place is not kept."""
        frame = None if self._authority.holder is Holder.NOBODY else self.senses.frame
        mission = self.navigator.mission
        armed_clock = self._battery.armed_clock
        drain = self._battery.drain and float(f"{self._battery.drain:.2g}")  # so seldom written
        rows = len(self._run.ledger)
        stopover = self._note_stopover()
        files = self.tally.clock if self.tally else None
        epoch = self.ledger.counter_epoch
        wind = self.navigator.wind
        shortfall = self.ledger.shortfall
        of_data = (rows, epoch, files, shortfall)
        news = (id(mission), frame, armed_clock, drain, stopover, wind, of_data)
        if news == self._saved_after:
            return
        self._saved_after = news
        anchor = frame.anchor if frame else self._saved.anchor
        datum = frame.datum if frame else self._saved.datum
        checkpoint = Checkpoint(
            mission,
            anchor,
            self.ledger.counter_offset,
            datum,
            armed_clock,
            drain,
            stopover,
            files,
            wind,
            shortfall,
        )
        if checkpoint != self._saved:
            self._saved = checkpoint
            self._journal.emit(checkpoint)

    def _stopover_now(self) -> Stopover:
        navigator = self.navigator
        return Stopover(self.senses.state.time, navigator.next_sortie, navigator.given_up)

    def _note_stopover(self) -> Stopover | None:
        """Time that the ledger's swap has counted is not to be counted again after a kill."""
        stopover = self._stopover
        if self.senses.state.armed:
            self._stopover = None
        elif self.ledger.kind == SWAP:
            is_old = stopover is None or abs(self.senses.state.time - stopover.clock) > _STOPOVER_S
            if is_old or (stopover and stopover.next_sortie != self.navigator.next_sortie):
                self._stopover = self._stopover_now()
        return self._stopover

    def _doing(self) -> tuple[str, str]:
        """The status's state and its reason."""
        supervisor = self._supervisor
        reason = supervisor.causes[-1].reason if supervisor.causes else ""
        if self._authority.handing_to == LAND:
            return "landing", reason
        if not supervisor.is_on_errand and self._operator.paused_s is not None:
            return "paused", self._operator.pause_reason
        if supervisor.errand_for is Response.FINISH:
            ending = "land" if self.navigator.swap_follows else self._options.ending
            return _ENDING_WORDS[ending], reason
        if supervisor.errand_for in _WORDS:
            return _WORDS[supervisor.errand_for], reason
        return self._mission.phase, reason

    def _show(self) -> None:
        """Publish the status if it has changed."""
        state, reason = self._doing()
        stage = self.ledger.kind
        target = self.ledger.target if stage else None
        old = self.status
        sortie = self._battery.sortie
        shown = (old.state, old.stage, old.target, old.reason, old.sortie)
        if (state, stage, target, reason, sortie) != shown:
            done = len(self._run.visited)
            progress = done / (done + len(self.navigator.left()) + 1)
            self.status = Status(state, stage, target, reason, progress, sortie=sortie)
            self._journal.emit(self.status)

    def _finish(self) -> None:
        self._changes.close()
        self.navigator.abandon_request()
        self._battery.record(self.navigator.mission.vehicle)
        has_stood = self.ledger.kind == SWAP
        self.ledger.close()
        ending = self._how_it_ended()
        status, _ = self._outcome(ending)
        has_refused = has_stood and bool(self._supervisor.causes)
        if has_refused:
            self._battery.doubt_drain()
        if status != AWAITING_BATTERY:
            ending = ending._replace(remarks=self._weather.close(awaits_battery=has_refused))
        if status == AWAITING_BATTERY or has_refused:
            self._stopover = self._stopover_now()
        elif has_stood:
            self._stopover = None
        if self.tally is not None and self._authority.has_flown:
            self.tally.note_end_of_flight()
        self._save()
        if status == AWAITING_BATTERY and self._swap is not None and not self._operator.aborted:
            self._swap()
            self._fly_again()
            return
        self._ending = ending
        if self.tally is not None and self._only_files_are_left(status, ending):
            patience_s = (
                NO_COVERAGE_S if status == AWAITING_BATTERY else self._options.send_timeout_s
            )
            self._last_files = LastFiles(self.tally, self.ledger, self._journal, patience_s)
            reason = "; ".join(cause.reason for cause in ending.causes)
            progress = self.status.progress
            self.status = Status("sending", None, None, reason, progress, None, self.status.sortie)
            self._journal.emit(self.status)
        else:
            self._sum_up(ending)

    def _only_files_are_left(self, status: str, ending: Ending) -> bool:
        """A refusal to arm or a failure in the air is told at once, and no sortie must wait."""
        if status == AWAITING_BATTERY:
            return ending.arrived and not self.navigator.wanted()
        is_urgent = self.senses.state.armed or not self._authority.has_flown
        return bool(self._run.ledger) and not (ending.causes and is_urgent)

    def _how_it_ended(self) -> Ending:
        must_return = self._options.ending == "return" and self._authority.has_flown
        arrived = self._errands.got_home or (self._mission.has_arrived and not must_return)
        can_swap = False
        if (
            self.navigator.swaps
            and self._authority.handing_to == LAND
            and not self.senses.state.armed
        ):
            chart = self.navigator.chart
            here = self.senses.position[:2]
            at_home = math.dist(here, chart.home[:2]) < AT_PAD_M
            arrived |= at_home
            can_swap = at_home or math.dist(here, chart.to_take_off.goal[:2]) < AT_PAD_M
        causes = self._supervisor.causes
        was_turned = can_swap and causes and all(cause.rule.for_battery for cause in causes)
        if was_turned and fruitless_sorties(self._run, self.ledger) == TRIES_A_TARGET:
            self.navigator.give_up_target()  # so that it does not keep the others from being flown
        return Ending(causes, arrived, can_swap)

    def _outcome(self, ending: Ending) -> tuple[str, list[str]]:
        return outcome(self._run, ending, self.navigator, self.ledger, self.tally)

    def _fly_again(self) -> None:
        swap_s = self.navigator.mission.vehicle.swap_s or 0.0
        self._journal.say(
            f"sortie {self._battery.sortie} has landed; the simulator swaps batteries"
        )
        self.senses.frame = None  # it is tied anew at each take-off
        self._prepare_flight(dataclasses.replace(self._options, simulated_swap_s=swap_s))

    def _sum_up(self, ending: Ending) -> None:
        status, reasons = self._outcome(ending)
        reason = "; ".join([*reasons, *ending.remarks, *self._last_words()])
        left = [target.name for target in self.navigator.left()]
        if self.tally is not None:
            self.tally.close()
        self._run.summary = self._run.summarise(status, reason, left)
        if self.tally is not None:
            self._run.summary |= files_summary(self._run, self.tally)
        camera = self._pointer.camera
        if camera.triggered:
            self._run.summary["photos_triggered"] = camera.triggered
            self._run.summary["photos_confirmed"] = camera.confirmed
            self._journal.say(
                f"pictures: {camera.triggered} triggered, {camera.confirmed} confirmed"
            )
        progress = 1.0 if status == COMPLETED else self.status.progress
        self.status = Status(
            status, None, None, reason, progress, self._run.summary, self._battery.sortie
        )
        self._journal.emit(self.status)
        self.finished = True

    def _last_words(self) -> list[str]:
        """What has become of the vehicle, where the causes do not say and it is not down."""
        verdict = self._supervisor.verdict
        assert verdict is not None
        if not self.senses.state.armed:
            return []
        if verdict.rule.response is Response.GIVE_UP and self._authority.holder is Holder.US:
            asked = self.parting_request()
            return ["Hold was requested" if asked else "PX4's offboard-loss action takes over"]
        words = [] if verdict.rule.status else [verdict.reason]
        if self._lookout.in_zone:
            words.append("it is left inside a no-fly zone or its clearance")
        return words
