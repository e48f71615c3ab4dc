"""A PX4 autopilot on MAVLink, behind the Vehicle protocol."""

from __future__ import annotations

import math
import struct
import time
from typing import Any

from ...model.geodesy import Projection
from ...model.payload import Order, PayloadCommand
from ..protocol import (
    ARM,
    BATTERY_STALE_S,
    CHECKED_PARAMETERS,
    PX4_MODES,
    SAME_MOMENT_S,
    SEA_LEVEL,
    Altitude,
    Answer,
    Picture,
    Setpoint,
    VehicleState,
    lean_of,
)
from ..throttle import Throttle
from .connection import CAMERAS, GROUND_STATION, Connection, swap_axes

_MODE_NAMES = {numbers: name for name, numbers in PX4_MODES.items()}
_HEARTBEAT_LOST_S = 10.0
_CHORE_S = 0.5
_ATTITUDE_STALE_MS = 300
_POSITION_INTERVAL_US = 33_333
_PAYLOAD_COMMANDS = frozenset(PayloadCommand)


class MavlinkVehicle:
    def __init__(self, url: str):
        self.link = Connection(url)
        self.target = (0, 0)
        self.inbox: list[Any] = []  # the mission protocol's messages from the last read
        self._latest: dict[str, Any] = {}
        self._parameters: dict[str, float] = {}
        self._texts: list[str] = []
        self._answers: list[Answer] = []
        self._pictures: list[Picture] = []
        self._cameras: set[int] = set()
        self._chunks = ""
        self._frame: Projection | None = None
        self._origin_altitude: Altitude | None = None
        self._home_z: float | None = None
        self._heartbeats = 0
        self._battery = 0.0
        self._battery_heard = -math.inf
        self._heard = self._chores_done = -math.inf
        self._throttle = Throttle()
        self._requests_left = 60

    def read(self) -> VehicleState | None:
        now, self.inbox = time.monotonic(), []
        for message in self.link.receive():
            self._hear(message, now)
        if now - self._chores_done >= _CHORE_S:
            self._chores_done = now
            self._chores()
        if now - self._heard > _HEARTBEAT_LOST_S or "LOCAL_POSITION_NED" not in self._latest:
            return None
        return self._state(now)

    def _state(self, now: float) -> VehicleState | None:
        api, latest = self.link.api, self._latest
        beat, local = latest["HEARTBEAT"], latest["LOCAL_POSITION_NED"]
        if not math.isfinite(local.x + local.y + local.z):
            return None
        numbers = (beat.custom_mode >> 16 & 255, beat.custom_mode >> 24)
        armed = bool(beat.base_mode & api.MAV_MODE_FLAG_SAFETY_ARMED)
        landed = getattr(latest.get("EXTENDED_SYS_STATE"), "landed_state", 0)
        texts, self._texts = tuple(self._texts), []
        answers, self._answers = tuple(self._answers), []
        pictures, self._pictures = tuple(self._pictures), []
        home = latest.get("HOME_POSITION")
        return VehicleState(
            time=local.time_boot_ms / 1000,
            position=swap_axes(local.x, local.y, local.z),
            yaw=math.pi / 2 - getattr(latest.get("ATTITUDE"), "yaw", 0.0),
            armed=armed,
            mode=_MODE_NAMES.get(numbers, f"mode {numbers[0]}.{numbers[1]}"),
            status=beat.system_status,
            heartbeats=self._heartbeats,
            in_air=armed and landed != api.MAV_LANDED_STATE_ON_GROUND,
            frame=self._frame,
            origin_altitude=self._origin_altitude,
            home=(home.latitude / 1e7, home.longitude / 1e7) if home else None,
            home_z=-home.z if home and self._home_z is None else self._home_z,
            battery=self._battery if now - self._battery_heard < BATTERY_STALE_S else None,
            parameters=self._parameters,
            texts=texts,
            answers=answers,
            pictures=pictures,
            lean=self._lean(local.time_boot_ms),
        )

    def _lean(self, time_ms: int) -> complex | None:
        turn = self._latest.get("ATTITUDE")
        if turn is None or abs(turn.time_boot_ms - time_ms) > _ATTITUDE_STALE_MS:
            return None
        return lean_of(turn.roll, -turn.pitch, math.pi / 2 - turn.yaw)

    def _hear(self, message: Any, now: float) -> None:
        kind, source = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
        is_px4 = kind == "HEARTBEAT" and message.autopilot == self.link.api.MAV_AUTOPILOT_PX4
        if is_px4 and self.target == (0, 0):
            self.target, self._chores_done = source, -math.inf
        if source[0] == self.target[0] and source[1] in CAMERAS:
            self._hear_camera(message)
        if source != self.target:
            return
        self._latest[kind] = message
        if kind == "HEARTBEAT":
            self._heard = now
            self._heartbeats += 1
        elif kind == "GLOBAL_POSITION_INT":
            self._hear_altitude(message)
        elif kind in ("SYS_STATUS", "BATTERY_STATUS"):
            self._hear_battery(message, now)
        elif kind.startswith("MISSION_"):
            self.inbox.append(message)
        elif kind == "PARAM_VALUE":
            self._parameters[message.param_id] = self._parameter(message)
        elif kind == "STATUSTEXT":
            self._hear_text(message)
        elif kind == "COMMAND_ACK" and message.command in _PAYLOAD_COMMANDS:
            self._hear_answer(message)
        elif kind == "COMMAND_ACK" and message.result and message.command in (176, 400):
            result = self.link.api.enums["MAV_RESULT"].get(message.result)
            what = "arming" if message.command == 400 else "the mode change"
            self._texts.append(f"{what} got {result.name if result else message.result}")
        elif kind == "GPS_GLOBAL_ORIGIN":
            self._frame = Projection(message.latitude / 1e7, message.longitude / 1e7, sphere=True)
        elif kind == "HOME_POSITION" and self._frame is None:
            place = (message.latitude / 1e7, message.longitude / 1e7, message.y, message.x)
            self._frame = Projection.through(*place, sphere=True)

    def _hear_camera(self, message: Any) -> None:
        kind = message.get_type()
        self._cameras.add(message.get_srcComponent())
        if kind == "CAMERA_IMAGE_CAPTURED":
            is_good = message.capture_result == 1
            self._pictures.append(Picture(message.image_index, is_good, message.file_url))
        elif kind == "COMMAND_ACK" and message.command in _PAYLOAD_COMMANDS:
            self._hear_answer(message)

    def _hear_answer(self, ack: Any) -> None:
        is_ours = ack.target_system in (0, GROUND_STATION[0])
        if is_ours and ack.result != self.link.api.MAV_RESULT_IN_PROGRESS:
            self._answers.append(Answer(ack.command, accepted=not ack.result))

    def _hear_altitude(self, fix: Any) -> None:
        """Altitudes stay right when the estimator moves its origin, and so tell where that is."""
        local = self._latest.get("LOCAL_POSITION_NED")
        if local is None or not math.isfinite(local.z):
            return
        if abs(fix.time_boot_ms - local.time_boot_ms) / 1000 <= SAME_MOMENT_S:
            self._origin_altitude = Altitude(fix.alt / 1000 + local.z, SEA_LEVEL)
            if "HOME_POSITION" in self._latest:  # until then relative_alt is above the sea
                self._home_z = -local.z - fix.relative_alt / 1000

    def _hear_battery(self, message: Any, now: float) -> None:
        """SYS_STATUS has the emptiest of several batteries, so it is preferred. -1 is "unknown"."""
        preferred = message.get_type() == "SYS_STATUS"
        summary = self._latest.get("SYS_STATUS")
        needed = summary is None or summary.battery_remaining == -1
        if (preferred or needed) and message.battery_remaining != -1:
            self._battery = message.battery_remaining / 100
            self._battery_heard = now

    def _parameter(self, message: Any) -> float:
        """PX4 sends an integer as its raw bytes in the float field."""
        if message.param_type == self.link.api.MAV_PARAM_TYPE_REAL32:
            return float(message.param_value)
        return int(struct.unpack("<i", struct.pack("<f", message.param_value))[0])

    def _hear_text(self, message: Any) -> None:
        self._chunks = (self._chunks if message.chunk_seq else "") + message.text
        if not message.id or len(message.text) < 50:
            self._texts.append(self._chunks.strip())
            self._chunks = ""

    def _chores(self) -> None:
        """PX4 tells its reasons only to a ground station, so our heartbeat says we are one."""
        api, out = self.link.api, self.link.out
        out.heartbeat_send(api.MAV_TYPE_GCS, api.MAV_AUTOPILOT_INVALID, 0, 0, api.MAV_STATE_ACTIVE)
        if self.target == (0, 0):
            return
        for name in ("GPS_GLOBAL_ORIGIN", "HOME_POSITION"):
            if name not in self._latest:
                self.command(api.MAV_CMD_REQUEST_MESSAGE, getattr(api, f"MAVLINK_MSG_ID_{name}"))
        self._requests_left -= 1
        if self._requests_left > 56:  # a telemetry radio's default rate is too slow to fly by
            position = api.MAVLINK_MSG_ID_LOCAL_POSITION_NED
            self.command(api.MAV_CMD_SET_MESSAGE_INTERVAL, position, _POSITION_INTERVAL_US)
        for name in CHECKED_PARAMETERS:
            if name not in self._parameters and self._requests_left > 0:
                out.param_request_read_send(*self.target, name.encode(), -1)

    def command(self, command: int, *params: float) -> None:
        self.link.out.command_long_send(*self.target, command, 0, *params, *[0] * (7 - len(params)))

    def send(self, setpoint: Setpoint) -> None:
        if not self._throttle.due(self._latest["LOCAL_POSITION_NED"].time_boot_ms / 1000):
            return
        vectors = [value for vector in setpoint[:3] for value in swap_axes(*vector)]
        yaw = math.remainder(math.pi / 2 - setpoint.yaw, math.tau)
        self.link.out.set_position_target_local_ned_send(
            0, *self.target, self.link.api.MAV_FRAME_LOCAL_NED, setpoint.mask, *vectors, yaw, 0
        )

    def request(self, what: str) -> None:
        api = self.link.api
        if what == ARM:
            self.command(api.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        else:
            self.command(api.MAV_CMD_DO_SET_MODE, 1, *PX4_MODES[what])

    def operate(self, order: Order) -> None:
        """PX4 manages the gimbal, and passes on what is addressed to a camera that it has heard."""
        system, component = self.target
        if order.is_for_camera:
            component = min(self._cameras, default=CAMERAS[0])
        params = order.sent_by(*GROUND_STATION)
        self.link.out.command_long_send(system, component, order.command, 0, *params)

    def close(self) -> None:
        self.link.close()
