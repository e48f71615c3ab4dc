"""A pilot and a ground station for a PX4 SITL, on a MAVLink link of their own."""

import contextlib
import struct
import threading
import time

from rigs import eventually

from uav_info_mission.model.geodesy import Projection
from uav_info_mission.model.types import Point
from uav_info_mission.vehicles.mavlink.vehicle import MavlinkVehicle
from uav_info_mission.vehicles.protocol import HOLD, LAND

PATIENCE_S = 600


class Pilot:
    """`path` is where PX4 has been, in metres from where it first stood; `modes` what it was in."""

    def __init__(self, url):
        self._vehicle = MavlinkVehicle(url)
        self._link = self._vehicle.link
        self._before = {}
        self._stop = threading.Event()
        self.state = None
        self.sticks = None  # pitch, from -1000 to 1000; None for no radio
        self.path = []
        self.modes = []
        self._earth = None
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()
        eventually(lambda: self.path, 90)

    def _watch(self):
        while not self._stop.wait(0.02):
            state = self._vehicle.read()
            if self.sticks is not None:
                self._link.out.manual_control_send(1, self.sticks, 0, 500, 0, 0)
            fix = self._vehicle._latest.get("GLOBAL_POSITION_INT")
            if fix is None or state is None or state.frame is None or state.home_z is None:
                continue
            self.state = state
            place = (fix.lat / 1e7, fix.lon / 1e7)
            self._earth = self._earth or Projection(*place, sphere=True)
            self.path.append(Point(*self._earth.to_xy(*place), fix.relative_alt / 1000))
            if self.modes[-1:] != [state.mode]:
                self.modes.append(state.mode)

    @property
    def position(self):
        return self.path[-1]

    def until(self, condition):
        return eventually(condition, PATIENCE_S)

    def wait(self, seconds):
        """On PX4's clock."""
        end = self.state.time + seconds
        self.until(lambda: self.state.time > end)

    def _repeat(self, send, is_done):
        def once():
            send()
            time.sleep(0.3)
            return is_done()

        eventually(once, 60)

    def switch_to(self, mode):
        self._repeat(lambda: self._vehicle.request(mode), lambda: self.state.mode == mode)

    def set(self, name, value):
        """Until the pilot leaves. The value's type must be the parameter's."""
        known = self.state.parameters
        target = self._vehicle.target
        self._repeat(
            lambda: self._link.out.param_request_read_send(*target, name.encode(), -1),
            lambda: name in known,
        )
        self._before.setdefault(name, known[name])
        form = self._link.api.MAV_PARAM_TYPE_REAL32
        raw = value
        if isinstance(value, int):
            form = self._link.api.MAV_PARAM_TYPE_INT32
            raw = struct.unpack("<f", struct.pack("<i", value))[0]
        self._repeat(
            lambda: self._link.out.param_set_send(*target, name.encode(), raw, form),
            lambda: abs(known[name] - value) < 1e-3,
        )

    def move_origin(self, up):
        frame = self.state.frame
        altitude = self.state.origin_altitude.metres + up
        place = (round(frame.lat * 1e7), round(frame.lon * 1e7), round(altitude * 1000))
        self._link.out.set_gps_global_origin_send(self._vehicle.target[0], *place)

    def leave(self):
        """On the ground, in Hold, with its parameters as they were."""
        if self.state.armed:
            self._repeat(
                lambda: self._vehicle.request(LAND),
                lambda: self.state.mode == LAND or not self.state.armed,
            )
            self.until(lambda: not self.state.armed)
        self.switch_to(HOLD)
        for name, value in list(self._before.items()):
            self.set(name, value)
        self._stop.set()
        self._thread.join()
        self._vehicle.close()


@contextlib.contextmanager
def pilot_on(url):
    pilot = Pilot(url)
    try:
        yield pilot
    finally:
        pilot.leave()
