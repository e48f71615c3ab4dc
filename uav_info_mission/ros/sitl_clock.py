"""A node that publishes a simulated PX4's clock as /clock, for `use_sim_time`.

In Gazebo that is the world's clock, which PX4 follows. MAVROS stamps each pose with it, once
config/mavros_sitl.yaml is in force.
"""

from __future__ import annotations

import sys
import threading

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock

from .messages import qos
from .runtime import run_node

_LONGEST_UPTIME_S = 2**32 / 1000  # MAVLink's time since boot is 32 bits of milliseconds


class SitlClockNode(Node):
    """Turns the stamps of MAVROS's poses into /clock."""

    def __init__(self) -> None:
        super().__init__("sitl_clock")
        self._out = self.create_publisher(Clock, "/clock", qos(10))
        self.create_subscription(
            PoseStamped, "mavros/local_position/pose", self._on_pose, qos_profile_sensor_data
        )

    def _on_pose(self, pose: PoseStamped) -> None:
        # A MAVROS that has only just started still stamps with the date.
        if pose.header.stamp.sec <= _LONGEST_UPTIME_S:
            self._out.publish(Clock(clock=pose.header.stamp))

    def run(self, stop: threading.Event) -> None:
        while not stop.wait(0.2):
            pass


def main() -> int:
    return run_node(SitlClockNode)


if __name__ == "__main__":
    sys.exit(main())
