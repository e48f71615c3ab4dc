"""The simulator behind each of its three faces, flown in lockstep with a session.

Real UDP and real DDS carry every message, but simulated time moves on only once the last
position has arrived, so a busy machine changes no result.
"""

import contextlib
import math
import random
import socket
import time
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pytest

from uav_info_mission.flight.events import Note
from uav_info_mission.flight.options import Options
from uav_info_mission.formats.run_files import read_run
from uav_info_mission.runs.session import Session, Setup
from uav_info_mission.runs.simulation import SimulatedWorker
from uav_info_mission.vehicles import throttle
from uav_info_mission.vehicles.mavlink.simulator import MavlinkSimulator
from uav_info_mission.vehicles.mavlink.vehicle import MavlinkVehicle
from uav_info_mission.vehicles.sim.vehicle import SimVehicle, autopilot_for

FACES = ("sim", "mavlink", "mavros")


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)
    return result


def assert_balanced(run):
    """Rows follow each other, no bit appears or vanishes, and no target counts twice."""
    clock = 0.0
    backlog = at_first = run.plans[0].scenario.backlog_bits or 0.0
    for number, row in enumerate(run.ledger):
        backlog += row.collected_bits - row.sent_bits
        assert row.backlog_bits == pytest.approx(backlog, abs=1) and backlog > -1
        assert (row.stage, row.t_start) == (number, clock) and row.sent_bits >= 0
        clock = row.t_end
    summary = run.outcome()
    assert at_first + summary["collected_bits"] - summary["sent_bits"] == pytest.approx(
        backlog, abs=1
    )
    assert len(set(run.visited)) == len(run.visited)
    assert summary["status"] != "completed" or summary["backlog_bits"] == 0


class Rig:
    """`loss` is the share of messages dropped, each way; `deaf` cuts the telemetry."""

    def __init__(self, px4):
        self.px4, self.loss, self.deaf = px4, 0.0, False
        self.requests, self.setpoints, self.path = [], [], []
        self.orders = []
        self._rng, self.cleanup = random.Random(1), contextlib.ExitStack()
        self.notes = []
        self.armed_s = 0.0
        self.worker = SimulatedWorker(seed=1)
        self.vehicle = self.connect()

    def lossy(self, function, *, down=False):
        def call(*arguments):
            if not (down and self.deaf) and self._rng.random() >= self.loss:
                return function(*arguments)
            return None

        return call

    def connect(self):
        self._inner = SimVehicle(self.px4)
        self._send, self._request = self.lossy(self._inner.send), self.lossy(self._inner.request)
        self._operate = self.lossy(self._inner.operate)
        return self._inner

    def _pace_setpoints(self):
        """Without the vehicle's clock they go by our steady one, so that is simulated too."""
        clock = SimpleNamespace(monotonic=lambda: self.px4.time)
        self.cleanup.enter_context(mock.patch.object(throttle, "time", clock))

    def options(self, **chosen):
        return Options(**chosen)

    def tick(self):
        self.px4.advance(0.05)

    # The Vehicle that the session sees.
    def read(self):
        return self.lossy(self.vehicle.read, down=True)()

    def send(self, setpoint):
        self.setpoints.append((self.px4.time, setpoint))
        self._send(setpoint)

    def request(self, what):
        self.requests.append((self.px4.time, what))
        self._request(what)

    def operate(self, order):
        self.orders.append((self.px4.time, order))
        self._operate(order)

    def begin(
        self, plan, out="run", record=False, resume=False, faults=None, spooling=None, **options
    ):
        self.out = Path(out).absolute()  # the sinks' threads may outlive the test's folder change
        setup = Setup(
            self.out,
            self.options(**options),
            faults,
            record=record,
            resume=resume,
            spooling=spooling,
        )
        self.session = Session(plan, setup, self, lambda run: [self], self.worker)
        self.cleanup.callback(self._close)
        self.executor = self.session.executor
        self.ledger = self.executor.ledger
        self._open = True
        return self

    # A Sink, which keeps what the flight says.
    name = "the rig"

    def take(self, seconds, events):
        self.notes += [event.text for event in events if isinstance(event, Note)]

    def close(self):
        pass

    def said(self, words):
        """Call it after `finish`, as the notes come through a thread."""
        return any(words in note for note in self.notes)

    def tell(self, command):
        self.session.commands.append(command)

    def asked(self, since=0.0):
        return [what for time, what in self.requests if time >= since]

    def kill(self):
        """As kill -9 does: what was written stays, and the autopilot is told nothing."""
        self._open = False
        for sink in self.session._sinks:
            sink.close()

    def wait(self, seconds):
        """Let time pass with no executor running."""
        self.fly(seconds=seconds, stalled=True)

    def resume(self, **options):
        return self.begin(None, resume=True, **options)

    def _close(self):
        if self._open:
            self._open = False
            self.session.close()

    def fly(self, until=bool, seconds=math.inf, stalled=False):
        end = self.px4.time + seconds
        while self.px4.time < end and not until() and (stalled or not self.session.finished):
            assert self.px4.time < 3000, "the flight does not end"
            self.tick()
            self.path.append(self.px4.body.position)
            self.armed_s += 0.05 * self.px4.armed
            if not stalled:
                self.session.step(self.px4.time)
            elif not self._open:
                self.vehicle.read()  # no telemetry queues up for a process that has yet to start

    def fly_to(self, stage, target, seconds=0):
        self.fly(lambda: (self.ledger.kind, self.ledger.target) == (stage, target))
        self.fly(seconds=seconds)

    def finish(self):
        """The run as its folder has it."""
        self.fly()
        self._close()
        run = read_run(self.out)
        assert_balanced(run)
        assert run.ledger == self.session.run.ledger
        return run


class MavlinkRig(Rig):
    def connect(self):
        self._pace_setpoints()
        port = free_port()
        vehicle = MavlinkVehicle(f"udpin:127.0.0.1:{port}")
        self.face = MavlinkSimulator(self.px4, f"udpout:127.0.0.1:{port}")
        self.cleanup.callback(vehicle.close)
        self.cleanup.callback(self.face.link.close)
        self.face.link.write = self.lossy(self.face.link.write, down=True)
        vehicle.link.write = self.lossy(vehicle.link.write)
        self._send, self._request, self.read = vehicle.send, vehicle.request, vehicle.read
        self._operate = vehicle.operate
        return vehicle

    def tick(self):
        self.face.step()  # the loopback delivers a datagram before the call to send it returns
        if self.px4.time < 5 or self.loss and not self.px4.armed:
            time.sleep(0.008)  # requests for the origin and the parameters go by real time


class MavrosRig(Rig):
    def connect(self):
        pytest.importorskip("mavros_msgs", reason="mavros_msgs is missing; 'make test' builds it")
        from rclpy.executors import SingleThreadedExecutor
        from rclpy.node import Node

        from uav_info_mission.ros.mavros_vehicle import MavrosVehicle
        from uav_info_mission.ros.simulator import SimulatorNode

        self._pace_setpoints()
        self.face = SimulatorNode(self.px4)
        self._node = node = Node("executor")
        self.face.step()  # so that a state is latched before anyone listens
        vehicle, self._executor = MavrosVehicle(node), SingleThreadedExecutor()
        for each in (self.face, node):
            self._executor.add_node(each)
            self.cleanup.callback(each.destroy_node)
        self.cleanup.callback(self._executor.shutdown)
        self.face.publish = self.lossy(self.face.publish, down=True)
        self._send, self._request = self.lossy(vehicle.send), self.lossy(vehicle.request)
        self._operate = self.lossy(vehicle.operate)
        self.read = vehicle.read
        eventually(lambda: self._drain() or vehicle._parameters._list.service_is_ready())
        return vehicle

    def options(self, **chosen):
        return Options(**chosen).through_mavros()

    def _drain(self):
        from rclpy.executors import TimeoutException

        with contextlib.suppress(TimeoutException):
            while True:
                handler, _, _ = self._executor.wait_for_ready_callbacks(timeout_sec=0)
                handler()
                handler.result()

    def _deliver(self, node):
        """rclpy's executor costs more than all the rest of a step, so it runs only for services."""
        for subscription in node.subscriptions:
            handle = subscription.handle
            with handle:
                while taken := handle.take_message(subscription.msg_type, subscription.raw):
                    subscription.callback(taken[0])
        if any(client._pending_requests for client in self._node.clients):
            self._drain()

    def tick(self):
        self._deliver(self.face)  # within one process, DDS delivers before publish returns
        self.face.step()
        self._deliver(self._node)


def simulated(plan, px4=None, **options):
    """A flight on the in-process face, for what does not depend on the face."""
    return Rig(px4 or autopilot_for(plan.scenario)).begin(plan, **options)


@pytest.fixture(params=FACES)
def rig(request):
    """Makes a Rig for a scenario, or for a given autopilot; once for each face."""
    if request.param == "mavros":
        request.getfixturevalue("namespace")
    kind = dict(zip(FACES, (Rig, MavlinkRig, MavrosRig), strict=True))[request.param]
    with contextlib.ExitStack() as stack:

        def make(plan, px4=None, **options):
            made = kind(px4 or autopilot_for(plan.scenario))
            stack.enter_context(made.cleanup)
            return made.begin(plan, **options)

        yield make
