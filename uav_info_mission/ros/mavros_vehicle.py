"""A PX4 autopilot behind MAVROS, as a Vehicle."""

from __future__ import annotations

import functools
import math
import threading
import time
from collections import deque
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState, NavSatFix
from transforms3d.euler import quat2euler

from ..model.geodesy import Projection
from ..model.payload import Order
from ..model.types import Point
from ..runs.geometry import header, xyz
from ..vehicles.protocol import (
    ARM,
    BATTERY_STALE_S,
    ELLIPSOID,
    SAME_MOMENT_S,
    Altitude,
    Setpoint,
    VehicleState,
    lean_of,
)
from ..vehicles.throttle import Throttle
from . import mavros_api as api
from .mavros_parameters import MavrosParameters
from .mavros_payload import MavrosPayload
from .messages import build, qos

_STATE_LOST_S = 10.0
_ORIGIN_MOVED_M = 2.0
_NEXT_CHUNK_S = 0.5
_MODE_NAMES = {unnamed: name for name, unnamed in api.UNNAMED_MODES.items()}


def _seconds(message: Any) -> float:
    return float(message.header.stamp.sec + message.header.stamp.nanosec / 1e9)


class _Texts:
    """What the autopilot has said. MAVROS does not mark which pieces make up one text."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._whole: deque[str] = deque(maxlen=20)
        self._begun = ""
        self._heard = -math.inf

    def add(self, text: str) -> None:
        with self._lock:
            self._whole.append(text)

    def add_chunk(self, chunk: str) -> None:
        with self._lock:
            self._begun += chunk
            self._heard = time.monotonic()
            if len(chunk) < api.TEXT_CHUNK:
                self._finish()

    def _finish(self) -> None:
        if self._begun.strip():
            self._whole.append(self._begun.strip())
        self._begun = ""

    def take(self) -> tuple[str, ...]:
        with self._lock:
            if time.monotonic() - self._heard > _NEXT_CHUNK_S:
                self._finish()
            texts = tuple(self._whole)
            self._whole.clear()
        return texts


class MavrosVehicle:
    """Callbacks only store what arrives, and service calls are never waited for."""

    def __init__(self, node: Node):
        self._node = node
        self._latest: dict[str, Any] = {}
        self._state_heard = -math.inf
        self._throttle = Throttle()
        self._frame: Projection | None = None
        self._origin_altitude: Altitude | None = None
        self._heartbeats = 0
        self._batteries: dict[str, tuple[float, float]] = {}  # by location: when heard, the charge
        self._parameters = MavrosParameters(node)
        self._payload = MavrosPayload(node)
        self._texts = _Texts()
        for name, kind, profile in (
            ("state", api.msg.State, api.STATE_QOS),
            ("extended_state", api.msg.ExtendedState, api.STATE_QOS),
            ("home_position/home", api.msg.HomePosition, api.STATE_QOS),
            ("local_position/pose", PoseStamped, qos_profile_sensor_data),
            ("global_position/global", NavSatFix, qos_profile_sensor_data),
            ("battery", BatteryState, qos_profile_sensor_data),
            ("statustext/recv", getattr(api.msg, "StatusText", None), qos_profile_sensor_data),
        ):
            if kind is not None:
                hear = functools.partial(self._hear, name)
                node.create_subscription(kind, f"mavros/{name}", hear, profile)
        self._setpoints = node.create_publisher(
            api.msg.PositionTarget, "mavros/setpoint_raw/local", qos(1)
        )
        self._arming: Any = node.create_client(api.srv.CommandBool, "mavros/cmd/arming")
        self._mode: Any = node.create_client(api.srv.SetMode, "mavros/set_mode")

    def _hear(self, name: str, message: Any) -> None:
        if name == "state":
            self._state_heard = time.monotonic()
        elif name == "global_position/global":
            self._hear_fix(message)
        elif name == "battery" and message.present and message.percentage >= 0:
            # MAVROS passes MAVLink's "unknown" on as -0.01; ROS's own is NaN.
            self._batteries[message.location] = (time.monotonic(), message.percentage)
        elif name == "statustext/recv":
            self._texts.add_chunk(message.text)
        elif name == "home_position/home":
            # Home is known both on Earth and locally, which places the frame.
            place, local = (message.geo.latitude, message.geo.longitude), message.position
            known = self._frame.to_xy(*place) if self._frame else (math.inf, 0.0)
            if math.dist(known, (local.x, local.y)) > _ORIGIN_MOVED_M:
                self._frame = Projection.through(*place, local.x, local.y, sphere=True)
        self._latest[name] = message
        self._heartbeats += name == "state"  # last, so that it never vouches for an older state

    def _hear_fix(self, fix: Any) -> None:
        """Altitudes stay right when the estimator moves its origin, and so tell where that is."""
        pose = self._latest.get("local_position/pose")
        if pose is not None and abs(_seconds(fix) - _seconds(pose)) <= SAME_MOMENT_S:
            metres = fix.altitude - pose.pose.position.z
            if math.isfinite(metres):
                self._origin_altitude = Altitude(metres, ELLIPSOID)

    def _home_z(self, home: Any) -> float:
        if self._origin_altitude is None:
            return float(home.position.z)
        return float(home.geo.altitude - self._origin_altitude.metres)

    def _emptiest_battery(self, now: float) -> float | None:
        reports = list(self._batteries.values())
        recent = [charge for heard, charge in reports if now - heard < BATTERY_STALE_S]
        return min(recent, default=None)

    def read(self) -> VehicleState | None:
        heartbeats = self._heartbeats
        latest, now = dict(self._latest), time.monotonic()
        state, pose = latest.get("state"), latest.get("local_position/pose")
        # Without a link MAVROS reports `armed` false, which is no disarm.
        if state is None or pose is None or not state.connected:
            return None
        position, turn = pose.pose.position, pose.pose.orientation
        if now - self._state_heard > _STATE_LOST_S or not math.isfinite(
            position.x + position.y + position.z
        ):
            return None
        self._parameters.refresh(_seconds(pose), armed=state.armed)
        self._payload.learn_ids()
        landed = getattr(latest.get("extended_state"), "landed_state", 0)
        home = latest.get("home_position/home")
        roll, pitch, yaw = quat2euler((turn.w, turn.x, turn.y, turn.z))
        return VehicleState(
            time=_seconds(pose),
            position=Point(position.x, position.y, position.z),
            yaw=yaw,
            armed=state.armed,
            mode=_MODE_NAMES.get(state.mode, state.mode),
            status=state.system_status,
            heartbeats=heartbeats,
            in_air=state.armed and landed != api.ON_GROUND,
            frame=self._frame,
            origin_altitude=self._origin_altitude,
            home=(home.geo.latitude, home.geo.longitude) if home else None,
            home_z=self._home_z(home) if home else None,
            battery=self._emptiest_battery(now),
            parameters=self._parameters.values,
            texts=self._texts.take(),
            payload_busy=self._payload.is_busy,
            answers=self._payload.take_answers(),
            pictures=self._payload.take_pictures(),
            lean=lean_of(roll, pitch, yaw),
        )

    def _call(self, client: Any, request: Any) -> None:
        if client.service_is_ready():
            client.call_async(request).add_done_callback(self._on_answer)
        else:
            self._texts.add(f"the service {client.srv_name} is not there")

    def _on_answer(self, future: Any) -> None:
        answer = future.result()
        if not getattr(answer, "success", True):
            self._texts.add(f"arming got MAV_RESULT {answer.result}")

    def send(self, setpoint: Setpoint) -> None:
        if not self._throttle.due(_seconds(self._latest["local_position/pose"])):
            return
        target = {
            "header": header(self._node.get_clock().now().nanoseconds / 1e9),
            "coordinate_frame": api.LOCAL_NED,
            "type_mask": setpoint.mask,
            "position": xyz(setpoint.position),
            "velocity": xyz(setpoint.velocity),
            "acceleration_or_force": xyz(setpoint.acceleration),
            "yaw": math.remainder(setpoint.yaw, math.tau),
        }
        self._setpoints.publish(build("mavros_msgs/PositionTarget", target))

    def request(self, what: str) -> None:
        if what == ARM:
            self._call(self._arming, api.srv.CommandBool.Request(value=True))
        else:
            self._call(self._mode, api.srv.SetMode.Request(custom_mode=what))

    def operate(self, order: Order) -> None:
        self._payload.operate(order)

    def close(self) -> None:
        """The node owns the publishers and the clients."""
