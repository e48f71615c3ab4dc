"""One flight: the executor between a vehicle and a run's folder."""

from __future__ import annotations

import contextlib
import gc
import logging
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..flight.events import ABORT, Command
from ..flight.executor import Executor
from ..flight.jobs import Worker
from ..flight.options import Options
from ..flight.tasks import never
from ..formats.run_files import REPORT
from ..model.errors import InputError
from ..model.plan import Plan
from ..model.run import Run
from ..model.verification import verify_plan
from ..planning.methods import warn_if_not_compiled
from ..report.page import write_report
from ..vehicles.protocol import Vehicle
from ..vehicles.sim.conditions import AS_PLANNED, Conditions
from ..vehicles.sim.uplink import LinkFaults
from ..vehicles.sim.vehicle import SimVehicle, autopilot_for
from .folder import RunFolder
from .photo_log import PhotoLog
from .recorder import Recorder
from .simulation import SimulatedUploader, SimulatedWorker
from .sinks import Guarded, Sink, Threaded
from .spooling import Feed, Spooling, options_for
from .worker import ProcessWorker

log = logging.getLogger(__name__)

SIM_STEP_S = 0.05
REAL_STEP_S = 0.008
_SWITCH_S = 0.001  # how long another thread may keep the interpreter from the control loop
_PARTING_REQUESTS = 5  # nothing can confirm them


@dataclass(frozen=True)
class Setup:
    """`speedup` 0 runs the simulator as fast as it can; `faults` simulates the uploader."""

    out: Path
    options: Options = field(default_factory=Options)
    faults: LinkFaults | None = None
    speedup: float = 0.0
    record: bool = True
    resume: bool = False
    bag_format: str = ""  # by default sqlite3, or a resumed run's own
    conditions: Conditions = AS_PLANNED  # of the in-process simulator
    spooling: Spooling | None = None  # for real files


def check_flyable(plan: Plan) -> None:
    verdict = verify_plan(plan)
    if not verdict:
        raise InputError(f"the plan fails verification ({verdict.problems[0]}); plan again")


@contextlib.contextmanager
def _short_pauses() -> Iterator[None]:
    """Keep other threads, and the collection of old garbage, from delaying a setpoint."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_S)
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(interval)


class Session:
    """Without a `vehicle` it flies the in-process simulator. `plan` is unused when resuming.

    `commands` may be appended to from any thread or a signal handler.
    """

    def __init__(
        self,
        plan: Plan | None,
        setup: Setup,
        vehicle: Vehicle | None = None,
        sinks: Callable[[Run], list[Sink]] = lambda run: [],
        worker: Worker | None = None,
    ):
        warn_if_not_compiled()  # now, and not at the first replan in the air
        self._setup = setup
        spooling = setup.spooling
        self._folder = RunFolder(setup.out, simulated=vehicle is None, spooling=spooling)
        checkpoint = None
        if setup.resume or plan is None:
            self.run, checkpoint = self._folder.resume(force=setup.options.force)
        else:
            check_flyable(plan)
            self.run = self._folder.begin(plan)
        run = self.run
        last = (run.track[-1].x, run.track[-1].y) if run.track else None
        first = run.plans[0]
        self.vehicle = vehicle or SimVehicle(
            autopilot_for(first.scenario, last, first.completion_time_s, setup.conditions)
        )
        self._simulated = self.vehicle.autopilot if isinstance(self.vehicle, SimVehicle) else None
        # Simulated time stands still while we plan or write; a real vehicle's does not.
        self._worker = worker or (SimulatedWorker() if self._simulated else ProcessWorker())
        # Only the simulator that was made here: whatever was handed in may be a real aircraft.
        swap = self._simulated.swap_battery if vehicle is None and self._simulated else None
        options = options_for(
            setup.options, spooling, run, checkpoint, simulated=bool(self._simulated)
        )
        self.executor = Executor(run, options, self._worker, checkpoint, swap)
        self.commands: deque[Command] = deque()
        every: list[Sink] = [self._folder, PhotoLog(setup.out, run.photos), *sinks(run)]
        every += [Recorder(setup.out, run, setup.bag_format)] if setup.record else []
        self._feed = None
        if options.real_files and spooling is not None:
            faults = (setup.faults or LinkFaults()) if self._simulated else setup.faults
            self._feed = Feed(spooling, self.executor, run, faults)
            every += self._feed.cameras
        self._sinks: list[Sink] = [Guarded(s) if self._simulated else Threaded(s) for s in every]
        if setup.faults and not options.real_files:
            self._sinks.append(SimulatedUploader(setup.faults, self.executor, self.commands.append))
        self._due = time.monotonic()
        self._has_parted = False

    @property
    def finished(self) -> bool:
        return self.executor.finished

    def step(self, now: float | None = None) -> None:
        """One control step; the simulator moves on by SIM_STEP_S first."""
        if self._simulated is not None:
            self._simulated.advance(SIM_STEP_S)
            now = self._simulated.time
        now = time.monotonic() if now is None else now
        if isinstance(self._worker, SimulatedWorker):
            self._worker.advance(now)
        state = self.vehicle.read()
        commands = [self.commands.popleft() for _ in range(len(self.commands))]
        commands += self._feed.news() if self._feed else []
        output = self.executor.step(now, state, commands)
        if self.executor.has_let_go:
            self._part()
        if output.setpoint is not None:
            self.vehicle.send(output.setpoint)
        if output.request is not None:
            self.vehicle.request(output.request)
        if output.order is not None:
            self.vehicle.operate(output.order)
        for sink in self._sinks:
            sink.take(self.executor.senses.clock.elapsed, output.events)

    def next_step_in(self) -> float:
        """Seconds of real time to let pass before the next step; call it once after each."""
        now = time.monotonic()
        if self._simulated is None:
            self._due = max(self._due + REAL_STEP_S, now)
        elif speedup := self._speedup():
            self._due = max(self._due + SIM_STEP_S / speedup, now - 0.1)
        return max(self._due - now, 0.0)

    def _speedup(self) -> float:
        """Simulated time does not run away from real files that are being written or sent."""
        asked = self._setup.speedup
        return min(asked or 1.0, 1.0) if self._feed and self._feed.needs_real_time else asked

    def fly(self, stop: Callable[[], bool] = never) -> Run:
        """Once `stop` is true the mission is aborted, and this returns when the vehicle is safe."""
        try:
            with _short_pauses():
                while not self.finished:
                    if stop():
                        self.commands.append(ABORT)
                    self.step()
                    if pause := self.next_step_in():
                        time.sleep(pause)
        finally:
            self.close()
        return self.run

    def _part(self) -> None:
        """Once, when the setpoints stop: later the vehicle may be somebody else's."""
        request = None if self._has_parted else self.executor.parting_request()
        self._has_parted = True
        if request is not None:
            for _ in range(_PARTING_REQUESTS):
                self.vehicle.request(request)

    def close(self) -> None:
        """Finish the files. It may be in mid-flight: out of contact, or on a fault of ours."""
        self._part()
        self._worker.close()
        for sink in self._sinks:
            sink.close()
        try:
            self._folder.mend(self.run)
            write_report(self.run, self._setup.out / REPORT)
        except InputError as error:
            log.warning("%s", error)
