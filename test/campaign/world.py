"""All that surrounds a flight: the autopilot, the radio, the uploader and the operator."""

import math
import random
from pathlib import Path

import numpy as np
from surveyor import Surveyor

from uav_info_mission.flight.events import Checkpoint, Note, QueuedBytes, SentBytes
from uav_info_mission.flight.options import Options
from uav_info_mission.model.link import make_link
from uav_info_mission.model.run import LedgerRow
from uav_info_mission.runs.session import Session, Setup
from uav_info_mission.runs.simulation import SimulatedWorker
from uav_info_mission.vehicles.sim.vehicle import SimVehicle

STEP_S = 0.05
_BEAT = ("heartbeats", "armed", "mode", "status")


class Radio(SimVehicle):
    """Loses, delays and garbles what passes, and shows the oracle all that we send."""

    def __init__(self, world):
        super().__init__(world.px4)
        self._world = world
        self._heard = None
        self._beats_seen = 0
        self._position_at = -math.inf

    def _passes(self, is_cut):
        return not is_cut and self._world.rng.random() >= self._world.loss

    def read(self):
        world = self._world
        true = super().read()
        true = true._replace(battery=world.gauge(true.battery))
        is_beat = true.heartbeats != self._beats_seen
        self._beats_seen = true.heartbeats
        state = self._heard or (true if is_beat and not world.deaf else None)
        if state is None:
            return None
        beat = true if is_beat and self._passes(world.deaf) else state
        if true.time - self._position_at >= world.position_period and self._passes(world.deaf):
            self._position_at = true.time
            state = true
        self._heard = state._replace(texts=true.texts, **{k: getattr(beat, k) for k in _BEAT})
        return self._heard

    def send(self, setpoint):
        self._world.oracle.see_setpoint(setpoint)
        if self._passes(self._world.mute):
            super().send(setpoint)

    def request(self, what):
        if self._passes(self._world.mute):
            self._world.oracle.see_request(what)
            super().request(what)


class Uploader:
    """Sends by the link at the vehicle's true position, and publishes twice a second."""

    PERIOD_S = 0.5

    def __init__(self, scenario, scale, tells_queue):
        self._link = make_link(scenario)
        self._ground_rate = scenario.link.ground_rate_bps if scenario.vehicle.swap_s else None
        self.scale = scale
        self.tells_queue = tells_queue
        self.yield_share = 1.0
        self.queue = 0.0
        self.sent = 0.0
        self.fastest = 0.0
        self.forgotten = 0.0  # what the counter had reached when it restarted
        self.lies = []  # readings to publish in place of the true ones
        self.silent = False
        self.down = False

    def _rate(self, px4):
        if self.down:
            return 0.0
        if self._ground_rate is not None and not px4.in_air:
            return self._ground_rate
        return self.scale * float(self._link.rate(np.array(px4.body.position)))

    def publish(self, px4):
        rate = self._rate(px4)
        self.fastest = max(self.fastest, rate)
        bits = min(self.queue, rate * self.PERIOD_S)
        self.queue -= bits
        self.sent += bits
        if self.silent:
            return []
        count = self.lies.pop(0) if self.lies else math.ceil((self.sent - self.forgotten) / 8)
        return [SentBytes(count), *[QueuedBytes(math.ceil(self.queue / 8))] * self.tells_queue]


class World:
    """Faults work on its attributes. It is also a Sink, and so hears what the flight says."""

    name = "the world"

    def __init__(self, seed, plan, px4, uploader, folder, **options):
        self.rng = random.Random(seed)
        self.plan = plan
        self.px4 = px4
        self.surveyor = Surveyor(plan.scenario)
        self.uploader = uploader
        self.folder = Path(folder)
        self.options = Options(**options)
        self.mission = plan.scenario  # as the flight has last saved it
        self.loss = 0.0
        self.deaf = False
        self.mute = False
        self.position_period = 0.0
        self.stalled = False
        self.gauge = lambda level: level
        self.slowest_job_s = self.rng.choice([0.3, 2.0, 8.0])
        self.next_charges = []  # of the next batteries, if not full; None for one that stays in
        self.told_bits = 0.0  # what had arrived when the flight last heard a true reading
        self.story = []
        self.oracle = None
        self.session = None
        self._ticks = 0

    def log(self, text):
        x, y, z = self.px4.body.position
        self.story.append(f"{self.px4.time:7.1f} s ({x:4.0f} {y:4.0f} {z:3.0f}) {text}")

    def ground(self, x, y):
        return float(self.surveyor.ground((x, y)))

    def start(self, *, resume=False):
        setup = Setup(self.folder, self.options, record=False, resume=resume)
        worker = SimulatedWorker(self.rng.getrandbits(32), self.slowest_job_s)
        self.session = Session(self.plan, setup, Radio(self), lambda run: [self], worker)
        self.oracle.see_start(worker)

    def kill(self):
        """As kill -9 does: the files stay as they are, and the lock is let go."""
        self.session._folder.close()
        self.session = None

    @property
    def is_running(self):
        return self.session is not None and not self.session.finished

    @property
    def awaits_battery(self):
        if self.session is None or not self.session.finished or self.px4.armed:
            return False
        is_asked = "fit a full battery" in self.session.run.summary["reason"]
        return is_asked or self.session.executor.awaits_battery

    def swap(self):
        charge = self.next_charges.pop(0) if self.next_charges else 1.0
        if charge is None:
            self.log("the battery is left in")
        elif self.px4.swap_battery():
            self.px4.charge = charge
            self.log(f"a battery is fitted, at {charge:.0%}")

    def tell(self, command):
        if self.is_running:
            self.oracle.see_command(command)
            self.session.commands.append(command)

    def tick(self):
        self._ticks += 1
        if self.uploader and self._ticks % round(Uploader.PERIOD_S / STEP_S) == 0:
            is_honest = not (self.uploader.lies or self.uploader.silent)
            for reading in self.uploader.publish(self.px4):
                self.tell(reading)
            if is_honest and self.is_running and not self.stalled:
                self.told_bits = self.uploader.sent
        if self.is_running and not self.stalled:
            with self.oracle.watching_step():
                self.session.step()
            if self.session.finished:
                self.log(f"ended: {self.session.run.summary['reason']}")
                self.session.close()
        else:
            self.px4.advance(STEP_S)
        self.oracle.see_tick()

    def take(self, seconds, events):
        for event in events:
            if isinstance(event, Note):
                self.log(f"  says: {event.text}")
                self.oracle.see_note(event.text)
            elif isinstance(event, Checkpoint) and event.mission != self.mission:
                self.mission = event.mission
                self.oracle.see_mission(event.mission)
            elif isinstance(event, LedgerRow) and event.kind == "collect":
                self.log(f"  collected {event.target}")
                self.oracle.see_collected(event.target)
                if self.uploader:
                    self.uploader.queue += event.collected_bits * self.uploader.yield_share

    def close(self):
        pass
