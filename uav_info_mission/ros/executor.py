"""The executor node. Its control loop runs on a steady clock, apart from all ROS callbacks."""

from __future__ import annotations

import dataclasses
import functools
import logging
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import String, UInt64
from std_srvs.srv import Trigger

from ..delivery.bulletins import Listener
from ..flight.events import ABORT, PAUSE, RESUME, QueuedBytes, SentBytes, Status
from ..flight.inbox import Inbox
from ..flight.options import SEND_TIMEOUT_S, Options
from ..formats.bag import BAG_FORMATS
from ..formats.fields import Fields
from ..model.cautions import cautions
from ..model.errors import InputError, check_range, unknown
from ..model.plan import Plan
from ..model.run import Run
from ..model.scenario import Scenario
from ..model.spool_news import CAMERA_SCALES
from ..model.waypoints import ENDINGS
from ..runs.folder import check_unused
from ..runs.session import Session, Setup
from ..runs.sinks import Sink
from ..runs.spooling import Spooling, prepare_spool
from ..runs.topics import PLAN, STATUS, TOPICS, status_message
from ..vehicles.protocol import Vehicle
from ..vehicles.sim.uplink import LinkFaults
from .messages import Publishers, listen, qos
from .reporter import Reporter
from .runtime import declare, run_node, say
from .uploader import FILES_DEPTH, FILES_TOPIC

_PARAMETERS = {
    "vehicle": ("sim", "sim, mavros, or a MAVLink URL such as udpin:127.0.0.1:14540"),
    "out": ("", "the run's folder; by default a new one under ./out"),
    "speedup": (1.0, "the pace of vehicle:=sim; 0 for as fast as it can"),
    "autostart": (False, "arm and fly as soon as there is a plan, without mission/start"),
    "record": (True, "write a bag into the run's folder"),
    "bag_format": ("", f"{' or '.join(BAG_FORMATS)}; empty for the first, or a resumed run's own"),
    "end": ("land", f"what to do at the end point: {', '.join(ENDINGS)}"),
    "replan": (True, "replan when the link differs from its model"),
    "force": (False, "fly despite a failed check, even taking the vehicle from a pilot"),
    "resume": (False, "go on with the run in `out`"),
    "link_scale": (-1.0, "simulate an uploader that delivers this share of the model; -1 for none"),
    "spool": ("", "the uploader's folder; if set, nothing arms until the uploader is ready"),
    "camera_scale": (
        0.0,
        "simulate a camera that writes this share of the planned data to `spool`",
    ),
    "send_timeout": (
        SEND_TIMEOUT_S,
        "seconds without a byte after which a landed run ends",
    ),
}
_REMINDER_S = 30.0


def _setup(fields: Fields) -> Setup:
    if fields.text("end") not in ENDINGS:
        raise InputError(unknown("ending", fields.text("end"), ENDINGS), "end")
    if fields.text("bag_format") not in ("", *BAG_FORMATS):
        raise InputError(unknown("format", fields.text("bag_format"), BAG_FORMATS), "bag_format")
    check_range(fields.number("speedup"), 0, 1e6, "speedup")
    check_range(fields.number("send_timeout"), 0, 1e9, "send_timeout")
    scale = fields.number("link_scale")
    out = Path(fields.text("out") or time.strftime("out/run-%Y%m%d-%H%M%S")).expanduser()
    options = Options(
        ending=fields.text("end"),
        adapt=fields.flag("replan"),
        force=fields.flag("force"),
        patience_s=Options.OPERATOR_PATIENCE_S,
        send_timeout_s=fields.number("send_timeout"),
    )
    return Setup(
        out,
        options,
        LinkFaults(scale) if scale >= 0 else None,
        fields.number("speedup"),
        fields.flag("record"),
        fields.flag("resume"),
        fields.text("bag_format"),
        spooling=_spooling(fields, out),
    )


def _spooling(fields: Fields, out: Path) -> Spooling:
    scale = fields.number("camera_scale")
    check_range(scale, *CAMERA_SCALES, "camera_scale")
    if not fields.text("spool"):
        if scale:
            raise InputError("the simulated camera needs the parameter spool", "camera_scale")
        return Spooling(Listener())
    spool = Path(fields.text("spool")).expanduser()
    prepare_spool(spool, out, has_camera=bool(scale))
    return Spooling(Listener(), spool, scale)


class ExecutorNode(Node):
    """Flies one run. `given` (a Setup, a vehicle and an audience) replaces the parameters."""

    def __init__(
        self,
        given: tuple[Setup, str, str] | None = None,
        sinks: Callable[[Run], list[Sink]] = lambda run: [],
    ):
        super().__init__("executor")
        values = {n: declare(self, n, *about, fixed=True) for n, about in _PARAMETERS.items()}
        fields = Fields(values)
        self._setup, vehicle, audience = given or (_setup(fields), fields.text("vehicle"), "")
        if vehicle == "mavros":
            options = self._setup.options.through_mavros()
            self._setup = dataclasses.replace(self._setup, options=options)
        if not self._setup.resume:
            check_unused(self._setup.out)
        self._vehicle, self._sinks = self._connect(vehicle), sinks
        self._start_asked = given is not None or fields.flag("autostart")
        self._inbox, self._lock = Inbox(audience), threading.Lock()
        self._plan: Plan | None = None
        self._change: Scenario | None = None  # for a resumed run to take up
        self._counter: int | None = None
        self.session: Session | None = None
        self._out = Publishers(self, TOPICS)
        self._idle("waiting for a plan on mission/plan")
        # Verifying a plan takes seconds, during which the vehicle's callbacks must go on.
        self._reader = ThreadPoolExecutor(1, "reading plans")
        listen(self, PLAN.name, self._on_plan)
        for topic, hear in (("sent_bytes", self._on_counter), ("queued_bytes", self._on_queue)):
            self.create_subscription(UInt64, f"link/{topic}", hear, qos_profile_sensor_data)
        if given is None:  # `fly --ros` has a sender of its own, or none
            self.create_subscription(String, FILES_TOPIC, self._on_files, qos(FILES_DEPTH))
        for name in ("start", PAUSE, RESUME, ABORT):
            self.create_service(Trigger, f"mission/{name}", functools.partial(self._on_call, name))

    def _connect(self, vehicle: str) -> Vehicle | None:
        if vehicle == "sim":
            return None
        if vehicle == "mavros":
            from .mavros_vehicle import MavrosVehicle

            return MavrosVehicle(self)
        from ..vehicles.mavlink.vehicle import MavlinkVehicle

        return MavlinkVehicle(vehicle)

    @property
    def _can_start(self) -> bool:
        return self._plan is not None or self._setup.resume

    def _idle(self, reason: str) -> None:
        status = Status("ready" if self._can_start else "idle", None, None, reason)
        self._out.publish(STATUS, status_message(status))

    def _on_plan(self, text: str) -> None:
        self._reader.submit(self._read_plan, text)

    def _read_plan(self, text: str) -> None:
        try:
            plan = self._inbox.accept(text)
            if plan is None:
                return
            self._caution(plan)
            with self._lock:
                if self.session is not None:
                    # Only its scenario counts: the route for what is left is planned on board.
                    self.session.commands.append(plan.scenario)
                else:
                    self._plan = plan
                    self._change = plan.scenario
                    self._idle("waiting for mission/start")
        except InputError as error:
            say(self, logging.ERROR, f"ignoring a plan on {PLAN.name}: {error}")

    def _caution(self, plan: Plan) -> None:
        for caution in cautions(plan):
            say(self, logging.WARNING, caution)

    def _on_files(self, message: String) -> None:
        assert self._setup.spooling is not None
        listener = self._setup.spooling.listener
        is_first = not listener.has_heard
        try:
            listener.hear(message.data)
        except InputError as error:
            self.get_logger().error(f"ignoring {FILES_TOPIC}: {error}", throttle_duration_sec=10)
            return
        if is_first:
            say(self, logging.INFO, f"the uploader is heard on {FILES_TOPIC}")

    def _on_counter(self, message: UInt64) -> None:
        self._counter = message.data
        self._pass_reading(SentBytes(message.data))

    def _on_queue(self, message: UInt64) -> None:
        self._pass_reading(QueuedBytes(message.data))

    def _pass_reading(self, reading: SentBytes | QueuedBytes) -> None:
        if self.session is not None and self._setup.faults is None and not self.session.finished:
            self.session.commands.append(reading)

    def _on_call(self, name: str, _: Any, response: Any) -> Any:
        with self._lock:
            objection = self._start_or_cancel(name) if self.session is None else self._pass_on(name)
        response.success, response.message = objection is None, objection or f"{name} accepted"
        return response

    def _start_or_cancel(self, name: str) -> str | None:
        if name == ABORT and self._start_asked:
            self._start_asked = False
            return None
        if name != "start":
            return "no mission has been started"
        if not self._can_start:
            return f"there is no plan yet on {PLAN.name}"
        self._start_asked = True
        return None

    def _pass_on(self, name: str) -> str | None:
        assert self.session is not None
        if name == "start" and self.session.finished and self.session.executor.awaits_battery:
            return "the last sortie's files are still being written; try again in a moment"
        if name == "start":
            return "this run has already started; restart the node for another"
        objection = self.session.executor.objection(name)
        if objection is None:
            self.session.commands.append(name)
        return objection

    def fly(self, stop: threading.Event, patience: float = float("inf")) -> Run | None:
        """Wait, on the ground and disarmed, for a plan and a start; then fly until it ends."""
        deadline, reminded = time.monotonic() + patience, time.monotonic() - _REMINDER_S + 3
        while not self._begin():
            if self._vehicle is not None:
                self._vehicle.read()  # or the first state that we act on would be a stale one
            if stop.wait(0.02) or time.monotonic() > deadline:
                return None
            if time.monotonic() - reminded > _REMINDER_S:
                reminded = time.monotonic()
                what = "mission/start" if self._can_start else f"a plan on {PLAN.name}"
                say(self, logging.INFO, f"waiting for {what}")
        assert self.session is not None
        run = self.session.fly(stop.is_set)
        outcome = run.outcome()
        say(self, logging.INFO, f"{outcome['status']}: {outcome['reason']}; see {self._setup.out}")
        return run

    def _begin(self) -> bool:
        with self._lock:
            if not (self._start_asked and self._can_start):
                return False

            def sinks(run: Run) -> list[Sink]:
                return [Reporter(self, self._out, run), *self._sinks(run)]

            self.session = Session(self._plan, self._setup, self._vehicle, sinks)
            if self._setup.resume:
                self._caution(self.session.run.plans[0])
            if self._counter is not None:
                self._pass_reading(SentBytes(self._counter))
            if self._setup.resume and self._change is not None:
                self.session.commands.append(self._change)
            return True

    def _await_next_sortie(self) -> bool:
        """False if there is none. However the first was started, each other needs mission/start."""
        with self._lock:
            if self.session is None or not self.session.executor.awaits_battery:
                return False
            unread = [each for each in self.session.commands if isinstance(each, Scenario)]
            self._change = unread[-1] if unread else None
            self._setup = dataclasses.replace(self._setup, resume=True)
            self._start_asked = False
            self.session = None
            return True

    def run(self, stop: threading.Event) -> None:
        """After the flight the node stays up, so that late subscribers get the latched topics."""
        while self.fly(stop) is not None and not stop.is_set() and self._await_next_sortie():
            pass
        if not stop.is_set():
            say(self, logging.INFO, "the run is over; its topics stay up until Ctrl-C")
        while not stop.wait(0.2):
            pass

    def destroy_node(self) -> Any:
        self._reader.shutdown(cancel_futures=True)
        if self._vehicle is not None:
            self._vehicle.close()
        return super().destroy_node()


def main() -> int:
    return run_node(ExecutorNode)


if __name__ == "__main__":
    sys.exit(main())
