"""The simulator's MAVROS face: the topics, services and QoS that MAVROS offers for PX4."""

from __future__ import annotations

import cmath
import sys
import threading
from typing import Any

from geometry_msgs.msg import PoseStamped
from rcl_interfaces.msg import ParameterValue
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from transforms3d.euler import euler2quat

from ..formats.fields import Fields
from ..formats.scenario_file import load_scenario
from ..model.errors import check_range
from ..model.payload import PayloadCommand
from ..model.types import ZERO, Point
from ..runs.geometry import Data, header, stamp, xyz
from ..vehicles.protocol import LAND, PX4_MODES, Setpoint
from ..vehicles.sim.autopilot import ACCEPTED, SITL_HOME_AMSL_M, Autopilot
from ..vehicles.sim.pacing import STEP_S, run_paced
from ..vehicles.sim.payload import COMMANDS
from ..vehicles.sim.vehicle import stand_in_for
from .messages import build, message_type, qos
from .runtime import declare, run_node

_GEOID_M = 47.4  # the ellipsoid lies this far below sea level at PX4's default home
_PULL_AFTER_S = 10.0  # MAVROS waits this long before it reads the autopilot's parameters
_UNSUPPORTED = 3  # MAV_RESULT
_LATCHED = {
    "state": "mavros_msgs/State",
    "extended_state": "mavros_msgs/ExtendedState",
    "home_position/home": "mavros_msgs/HomePosition",
}
_BEST_EFFORT = {
    "local_position/pose": "geometry_msgs/PoseStamped",
    "local_position/velocity_local": "geometry_msgs/TwistStamped",
    "local_position/odom": "nav_msgs/Odometry",
    "global_position/global": "sensor_msgs/NavSatFix",
    "battery": "sensor_msgs/BatteryState",
    "statustext/recv": "mavros_msgs/StatusText",
    "camera/image_captured": "mavros_msgs/CameraImageCaptured",
}


class SimulatorNode(Node):
    def __init__(self, autopilot: Autopilot | None = None):
        from . import mavros_api as api  # here, so that its absence is an error with a mend

        super().__init__("simulator")
        fields = Fields(
            {
                "scenario": declare(
                    self, "scenario", "paper", "the vehicle stands at its start", fixed=True
                ),
                "speedup": declare(self, "speedup", 1.0, "the pace of simulated time", fixed=True),
            }
        )
        self._api, self._speedup, self._steps = api, fields.number("speedup"), 0
        check_range(self._speedup, 0.01, 100, "speedup")
        self.px4 = autopilot or stand_in_for(load_scenario(fields.text("scenario")))
        self.connected = True
        self._knows_autopilot = False
        self._lock = threading.Lock()
        self._kinds = {
            n: k
            for n, k in (_LATCHED | _BEST_EFFORT).items()
            if not k.startswith("mavros_msgs/") or hasattr(api.msg, k.partition("/")[2])
        }
        self._out = {
            name: self.create_publisher(
                message_type(kind),
                f"mavros/{name}",
                api.STATE_QOS if name in _LATCHED else qos_profile_sensor_data,
            )
            for name, kind in self._kinds.items()
        }
        self._time = self.create_publisher(message_type("rosgraph_msgs/Clock"), "/clock", qos(10))
        for kind, name, hear in (
            (api.msg.PositionTarget, "setpoint_raw", self._on_target),
            (PoseStamped, "setpoint_position", self._on_pose),
        ):
            self.create_subscription(kind, f"mavros/{name}/local", hear, qos_profile_sensor_data)
        self.create_service(api.srv.CommandBool, "mavros/cmd/arming", self._on_arming)
        self.create_service(api.srv.SetMode, "mavros/set_mode", self._on_mode)
        if hasattr(api.srv, "CommandLong"):
            self.create_service(api.srv.CommandLong, api.COMMAND, self._on_command)
        self.create_service(GetParameters, api.GET_PARAMETERS, self._on_get)
        self.create_service(ListParameters, api.LIST_PARAMETERS, self._on_list)

    def _on_target(self, target: Any) -> None:
        def unless(bits: int, vector: Any, default: Point) -> Point:
            return default if target.type_mask & bits else Point(vector.x, vector.y, vector.z)

        if target.coordinate_frame == self._api.LOCAL_NED:
            position = unless(7, target.position, ZERO)
            velocity = unless(56, target.velocity, ZERO)
            acceleration = unless(448, target.acceleration_or_force, ZERO)
            anchored = not target.type_mask & 7
            self.px4.receive(Setpoint(position, velocity, acceleration, target.yaw, anchored))

    def _on_pose(self, message: PoseStamped) -> None:
        position = message.pose.position
        self.px4.receive(Setpoint(Point(position.x, position.y, position.z), yaw=self.px4.body.yaw))

    def _on_arming(self, request: Any, response: Any) -> Any:
        with self._lock:
            response.result = self.px4.arm() if request.value else self.px4.disarm()
        response.success = response.result == ACCEPTED
        return response

    def _on_mode(self, request: Any, response: Any) -> Any:
        """`mode_sent` says only that the request left, whatever PX4 makes of it."""
        with self._lock:
            self.px4.set_mode(request.custom_mode)
        response.mode_sent = request.custom_mode in PX4_MODES
        return response

    def _on_command(self, request: Any, response: Any) -> Any:
        """Only a broadcast reaches the camera. PX4 takes none, and MAVROS awaits no answer."""
        is_for_camera = request.command >= PayloadCommand.START_CAPTURE
        result: int | None = _UNSUPPORTED
        if request.command in COMMANDS and request.broadcast == is_for_camera:
            params = [getattr(request, f"param{k}") for k in range(1, 8)]
            with self._lock:
                result = self.px4.payload.command(self._api.DEFAULT_IDS, request.command, params)
        response.success = request.broadcast or result == ACCEPTED
        response.result = ACCEPTED if request.broadcast else result or 0
        return response

    def _fetched(self) -> dict[str, float]:
        return self.px4.parameters if self._steps * STEP_S >= _PULL_AFTER_S else {}

    def _on_list(self, _: Any, response: Any) -> Any:
        response.result.names = list(self._fetched())
        return response

    def _on_get(self, request: Any, response: Any) -> Any:
        known = self._fetched()
        response.values = [
            Parameter(n, value=known[n]).get_parameter_value() if n in known else ParameterValue()
            for n in request.names
        ]
        return response

    def run(self, stop: threading.Event) -> None:
        run_paced(self.step, self._speedup, stop.is_set)

    def step(self) -> None:
        px4 = self.px4
        with self._lock:
            px4.advance(STEP_S)
            texts, px4.texts = px4.texts, []
            pictures = px4.payload.reports()
        self._steps += 1
        self._time.publish(build("rosgraph_msgs/Clock", {"clock": stamp(px4.time)}))
        if self._steps % 20 == 1:
            self._publish_state()
        if self.connected:
            self._telemetry()
            for text in texts:
                self._publish_text(text)
            for number, is_good, file in pictures:
                report = {"image_index": number, "capture_result": int(is_good), "file_url": file}
                self.publish(self._api.IMAGE_CAPTURED, report)

    def _publish_state(self) -> None:
        px4 = self.px4
        state = {
            "connected": self.connected,
            "armed": px4.armed and self.connected,
            "guided": True,
            "mode": px4.mode if self._knows_autopilot else self._api.UNNAMED_MODES[px4.mode],
            "system_status": px4.status,
        }
        self._knows_autopilot = self.connected
        self.publish("state", state)

    def _publish_text(self, text: str) -> None:
        size = self._api.TEXT_CHUNK
        for start in range(0, len(text), size):
            self.publish("statustext/recv", {"severity": 4, "text": text[start : start + size]})

    def publish(self, name: str, data: Data) -> None:
        if name in self._out:
            self._out[name].publish(
                build(self._kinds[name], {"header": header(self.px4.time), **data})
            )

    def _telemetry(self) -> None:
        px4, body, api = self.px4, self.px4.body, self._api
        w, x, y, z = euler2quat(*body.roll_and_pitch, body.yaw).tolist()
        turn = {"w": w, "x": x, "y": y, "z": z}
        place = {"position": xyz(px4.local_position), "orientation": turn}
        self.publish("local_position/pose", {"pose": place})
        if self._steps % 4:
            return
        ahead = body.velocity / cmath.rect(1, body.yaw)  # odometry's twist is in the body frame
        twist = {"linear": xyz((ahead.real, ahead.imag, body.climb))}
        odometry = {
            "child_frame_id": "base_link",
            "pose": {"pose": place},
            "twist": {"twist": twist},
        }
        self.publish("local_position/odom", odometry)
        velocity = xyz((body.velocity.real, body.velocity.imag, body.climb))
        self.publish("local_position/velocity_local", {"twist": {"linear": velocity}})
        landed = (
            api.ON_GROUND if not px4.in_air else api.LANDING if px4.mode == LAND else api.IN_AIR
        )
        self.publish("extended_state", {"landed_state": landed})
        if px4.has_fix:
            self.publish("global_position/global", self._earth(body.position))
        if px4.has_fix and self._steps % 40 == 0:
            self.publish(
                "home_position/home", {"geo": self._earth(px4.home), "position": xyz(px4.home)}
            )
            self.publish(
                "battery",
                {"voltage": 16.2, "percentage": px4.battery_percent / 100, "present": True},
            )

    def _earth(self, point: Point) -> Data:
        lat, lon = self.px4.frame.to_lat_lon(point.x, point.y)
        return {
            "latitude": lat,
            "longitude": lon,
            "altitude": SITL_HOME_AMSL_M + _GEOID_M + point.z,
        }


def main() -> int:
    return run_node(SimulatorNode)


if __name__ == "__main__":
    sys.exit(main())
