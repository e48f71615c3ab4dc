"""What the MAVROS vehicle and the simulator node agree on."""

from __future__ import annotations

from ..model.errors import InputError
from .messages import qos

try:
    from mavros_msgs import msg, srv
except ImportError as error:
    raise InputError(
        "mavros_msgs is not installed; run 'sudo apt install ros-$ROS_DISTRO-mavros' and source "
        "ROS 2, or fly without MAVROS through a MAVLink URL"
    ) from error

STATE_QOS = qos(10, latched=True)
GET_PARAMETERS = "mavros/param/get_parameters"
LIST_PARAMETERS = "mavros/param/list_parameters"
TEXT_CHUNK = 50  # characters; MAVROS passes a longer status text on in pieces
ON_GROUND, IN_AIR, LANDING = 1, 2, 4  # ExtendedState.landed_state
LOCAL_NED = 1  # PositionTarget.coordinate_frame; MAVROS takes ENU values all the same

__all__ = [
    "GET_PARAMETERS",
    "IN_AIR",
    "LANDING",
    "LIST_PARAMETERS",
    "LOCAL_NED",
    "ON_GROUND",
    "STATE_QOS",
    "TEXT_CHUNK",
    "msg",
    "srv",
]
