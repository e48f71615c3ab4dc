"""One flight: the executor between a vehicle and a run's folder."""

from __future__ import annotations

import dataclasses
import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from pathlib import Path

from ..flight.cockpit import Options
from ..flight.events import ABORT, Command, Event, SentBytes
from ..flight.executor import Executor
from ..flight.navigator import replan
from ..formats.run_files import REPORT
from ..model.errors import InputError
from ..model.plan import Plan
from ..model.run import LedgerRow, Run, TrackPoint
from ..model.scenario import Scenario
from ..model.verification import verify_plan
from ..report.page import write_report
from ..vehicles.protocol import HOLD, Vehicle, VehicleState
from ..vehicles.sim.uplink import LinkFaults, Uplink
from ..vehicles.sim.vehicle import SimVehicle, autopilot_for
from .folder import RunFolder
from .recorder import Recorder
from .sinks import Guarded, Sink, Threaded

log = logging.getLogger(__name__)

SIM_STEP_S = 0.05
REAL_STEP_S = 0.008


@dataclass(frozen=True)
class Setup:
    """`speedup` 0 runs the simulator as fast as it can; `faults` simulates the uploader."""

    out: Path
    options: Options = field(default_factory=Options)
    faults: LinkFaults | None = None
    speedup: float = 0.0
    record: bool = True
    resume: bool = False


def check_flyable(plan: Plan) -> None:
    verdict = verify_plan(plan)
    if not verdict:
        raise InputError(f"the plan fails verification ({verdict.problems[0]}); plan again")


def replan_in_thread(scenario: Scenario, order: Sequence[str]) -> Future[Plan]:
    future: Future[Plan] = Future()

    def work() -> None:
        try:
            future.set_result(replan(scenario, order))
        except Exception as error:  # the executor reports it and stays safe
            future.set_exception(error)

    threading.Thread(target=work, name="replanning", daemon=True).start()
    return future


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
    ):
        self._setup, self._folder, checkpoint = setup, RunFolder(setup.out), None
        if setup.resume or plan is None:
            self.run, checkpoint = self._folder.resume()
        else:
            check_flyable(plan)
            self.run = self._folder.begin(plan)
        run, options = self.run, setup.options
        last = (run.track[-1].x, run.track[-1].y) if run.track else None
        self.vehicle = vehicle or SimVehicle(autopilot_for(run.plans[0].scenario, last))
        self._simulated = self.vehicle.autopilot if isinstance(self.vehicle, SimVehicle) else None
        # Simulated time stands still while we plan or write; a real vehicle's does not.
        if self._simulated is None:
            options = dataclasses.replace(options, replanner=replan_in_thread)
        self.executor = Executor(run, options, checkpoint)
        every: list[Sink] = [self._folder, *sinks(run)]
        every += [Recorder(setup.out, run)] if setup.record else []
        self._sinks = [Guarded(sink) if self._simulated else Threaded(sink) for sink in every]
        backlog = self.executor.cockpit.ledger.backlog
        self._uplink = Uplink(setup.faults, backlog) if setup.faults else None
        self._vehicle_time: float | None = None
        self._due = time.monotonic()
        self.commands: deque[Command] = deque()

    @property
    def finished(self) -> bool:
        return self.executor.finished

    def step(self, now: float | None = None) -> None:
        """One control step; the simulator moves on by SIM_STEP_S first."""
        if self._simulated is not None:
            self._simulated.advance(SIM_STEP_S)
            now = self._simulated.time if now is None else now
        state = self.vehicle.read()
        commands = [self.commands.popleft() for _ in range(len(self.commands))]
        commands += self._simulate_uplink(state)
        output = self.executor.step(time.monotonic() if now is None else now, state, commands)
        if output.setpoint is not None:
            self.vehicle.send(output.setpoint)
        if output.request is not None:
            self.vehicle.request(output.request)
        self._distribute(output.events)

    def _simulate_uplink(self, state: VehicleState | None) -> list[Command]:
        if self._uplink is None or state is None:
            return []
        ledger = self.executor.cockpit.ledger
        dt = 0.0 if self._vehicle_time is None else min(max(state.time - self._vehicle_time, 0), 1)
        self._vehicle_time = state.time
        return [SentBytes(self._uplink.advance(ledger.time, dt, ledger.rate * ledger.sending))]

    def _distribute(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, TrackPoint):
                self.run.track.append(event)
            elif isinstance(event, LedgerRow) and self._uplink is not None:
                self._uplink.enqueue(event.collected_bits)
        for sink in self._sinks:
            sink.take(self.executor.cockpit.clock.elapsed, events)

    def next_step_in(self) -> float:
        """Seconds of real time to let pass before the next step; call it once after each."""
        now = time.monotonic()
        if self._simulated is None:
            self._due = max(self._due + REAL_STEP_S, now)
        elif self._setup.speedup:
            self._due = max(self._due + SIM_STEP_S / self._setup.speedup, now - 0.1)
        return max(self._due - now, 0.0)

    def fly(self, stop: Callable[[], bool] = bool) -> Run:
        """Once `stop` is true the mission is aborted, and this returns when the vehicle is safe."""
        try:
            while not self.finished:
                if stop():
                    self.commands.append(ABORT)
                self.step()
                if pause := self.next_step_in():
                    time.sleep(pause)
        finally:
            self.close()
        return self.run

    def close(self) -> None:
        """Finish the files. On leaving in mid-flight, as on a fault of ours, ask for Hold."""
        if self.executor.cockpit.in_control:
            for _ in range(3):
                self.vehicle.request(HOLD)
        for sink in self._sinks:
            sink.close()
        try:
            self._folder.mend(self.run)
            write_report(self.run, self._setup.out / REPORT)
        except InputError as error:
            log.warning("%s", error)
