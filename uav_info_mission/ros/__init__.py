"""The ROS 2 nodes. Only this package imports rclpy."""

import importlib.util

from ..model.errors import InputError


def require_ros() -> None:
    if importlib.util.find_spec("rclpy") is None:
        raise InputError(
            "this needs ROS 2; source your installation or, on x86-64 Linux, run in the "
            "checkout: pip install '.[ros]'"
        )
