"""The simulator's MAVLink face: like PX4's offboard link, it sends first and unprompted."""

from __future__ import annotations

import math
import struct
import time
from typing import Any

from ...model.payload import PayloadCommand
from ...model.types import ZERO
from ..protocol import LAND, MISSION, PX4_MODES, Setpoint
from ..sim.autopilot import ACCEPTED, INTEGER_PARAMETERS, SITL_HOME_AMSL_M, Autopilot
from ..sim.pacing import STEP_S
from ..sim.payload import COMMANDS
from .connection import CAMERAS, Connection, swap_axes
from .mission_store import MissionStore

_UNSUPPORTED = 3  # MAV_RESULT
_GROUND_STATION_COUNTS_S = 2.5
_MODES = {numbers: name for name, numbers in PX4_MODES.items()}


class MavlinkSimulator:
    def __init__(self, autopilot: Autopilot, url: str = "udpout:127.0.0.1:14540"):
        self.px4, self.link = autopilot, Connection(url, (1, 1))
        self._camera = self.link.api.MAVLink(self.link, 1, CAMERAS[0])
        self.missions = MissionStore(self.link, autopilot)
        self._steps, self._text_id = 0, 0
        self._ground_station_heard = -math.inf

    def step(self) -> None:
        now = time.monotonic()
        for message in self.link.receive():
            self._hear(message, now)
        self.missions.tick(now)
        self.px4.advance(STEP_S)
        self._steps += 1
        self._telemetry()
        self._report_pictures()
        texts, self.px4.texts = self.px4.texts, []
        for text in texts if now - self._ground_station_heard < _GROUND_STATION_COUNTS_S else ():
            self._say(text + "\t")

    def _hear(self, message: Any, now: float) -> None:
        kind, api = message.get_type(), self.link.api
        if kind == "HEARTBEAT" and message.type == api.MAV_TYPE_GCS:
            self._ground_station_heard = now
        elif kind == "SET_POSITION_TARGET_LOCAL_NED":
            self._hear_setpoint(message)
        elif kind == "COMMAND_LONG" and message.command in COMMANDS:
            self._operate(message)
        elif kind == "COMMAND_LONG":
            self.link.out.command_ack_send(message.command, self._command(message))
        elif kind == "PARAM_REQUEST_READ" and message.param_id in self.px4.parameters:
            value, form = self.px4.parameters[message.param_id], api.MAV_PARAM_TYPE_REAL32
            if message.param_id in INTEGER_PARAMETERS:
                value = struct.unpack("<f", struct.pack("<i", int(value)))[0]
                form = api.MAV_PARAM_TYPE_INT32
            self.link.out.param_value_send(message.param_id.encode(), value, form, 0, 65535)
        elif kind.startswith("MISSION_"):
            self.missions.hear(message, now)

    def _hear_setpoint(self, m: Any) -> None:
        if m.coordinate_frame != self.link.api.MAV_FRAME_LOCAL_NED:
            self.px4.texts.append(f"coordinate frame {m.coordinate_frame} unsupported")
            return
        position = swap_axes(m.x, m.y, m.z)
        velocity = ZERO if m.type_mask & 56 else swap_axes(m.vx, m.vy, m.vz)
        acceleration = ZERO if m.type_mask & 448 else swap_axes(m.afx, m.afy, m.afz)
        yaw = math.pi / 2 - m.yaw
        self.px4.receive(Setpoint(position, velocity, acceleration, yaw, not m.type_mask & 7))

    def _operate(self, m: Any) -> None:
        is_for_camera = m.command >= PayloadCommand.START_CAPTURE
        part = self._camera if is_for_camera else self.link.out
        if m.target_component not in (0, part.srcComponent):
            return
        sender = (m.get_srcSystem(), m.get_srcComponent())
        params = (m.param1, m.param2, m.param3, m.param4, m.param5)
        result = self.px4.payload.command(sender, m.command, params)
        if result is not None:
            part.command_ack_send(m.command, result, 0, 0, *sender)

    def _report_pictures(self) -> None:
        for picture in self.px4.payload.reports():
            clock = round(self.px4.time * 1000)
            place = self._earth(*self.px4.body.position)
            outcome = (picture.number, picture.is_good, picture.file.encode())
            self._camera.camera_image_captured_send(clock, 0, 0, *place, 0, [1, 0, 0, 0], *outcome)

    def _command(self, m: Any) -> int:
        api, px4 = self.link.api, self.px4
        if m.command == api.MAV_CMD_COMPONENT_ARM_DISARM:
            return px4.arm() if m.param1 else px4.disarm()
        if m.command == api.MAV_CMD_DO_SET_MODE:
            return px4.set_mode(_MODES.get((m.param2, m.param3), "") if m.param1 else "")
        if m.command == api.MAV_CMD_MISSION_START:
            return px4.set_mode(MISSION) or px4.arm()
        if m.command == api.MAV_CMD_REQUEST_MESSAGE:
            if px4.has_fix and m.param1 == api.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN:
                place = (round(px4.frame.lat * 1e7), round(px4.frame.lon * 1e7))
                altitude = round((SITL_HOME_AMSL_M + px4.origin_z) * 1000)
                self.link.out.gps_global_origin_send(*place, altitude)
            return ACCEPTED
        return ACCEPTED if m.command == api.MAV_CMD_SET_MESSAGE_INTERVAL else _UNSUPPORTED

    def _telemetry(self) -> None:
        px4, body, out = self.px4, self.px4.body, self.link.out
        clock = round(px4.time * 1000)
        velocity = swap_axes(body.velocity.real, body.velocity.imag, body.climb)
        out.local_position_ned_send(clock, *swap_axes(*px4.local_position), *velocity)
        if self._steps % 2 == 0:
            roll, pitch = body.roll_and_pitch
            yaw = math.remainder(math.pi / 2 - body.yaw, math.tau)
            out.attitude_send(clock, roll, -pitch, yaw, 0, 0, 0)
        if self._steps % 4 == 0:
            out.extended_sys_state_send(0, 1 if not px4.in_air else 4 if px4.mode == LAND else 2)
            millivolts = round(14_400 + 1_800 * px4.charge)
            out.sys_status_send(0, 0, 0, 0, millivolts, -1, px4.battery_percent, *[0] * 6)
            if px4.has_fix:
                above = round((body.z - px4.home.z) * 1000)
                speeds = (round(v * 100) for v in velocity)
                out.global_position_int_send(clock, *self._earth(*body.position), above, *speeds, 0)
        if self._steps % 20 == 1:  # once a second, and no extra beat on a change
            main, sub = PX4_MODES[px4.mode]
            out.heartbeat_send(2, 12, 29 + 128 * px4.armed, main << 16 | sub << 24, px4.status)
        if self._steps % 40 == 2 and px4.has_fix:
            local = swap_axes(*px4.home)
            out.home_position_send(*self._earth(*px4.home), *local, [1, 0, 0, 0], 0, 0, 0)

    def _earth(self, x: float, y: float, z: float) -> tuple[int, int, int]:
        lat, lon = self.px4.frame.to_lat_lon(x, y)
        return round(lat * 1e7), round(lon * 1e7), round((SITL_HOME_AMSL_M + z) * 1000)

    def _say(self, text: str) -> None:
        self._text_id += 1
        data, identity = text.encode(), self._text_id % 65535 + 1 if len(text) > 50 else 0
        for chunk, begin in enumerate(range(0, len(data) + bool(identity), 50)):
            self.link.out.statustext_send(4, data[begin : begin + 50], identity, chunk)
