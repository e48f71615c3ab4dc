"""What the MAVROS vehicle and the simulator node agree on."""

from __future__ import annotations

from ..model.errors import InputError
from ..vehicles.protocol import PX4_MODES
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
GET_OWN_PARAMETERS = "mavros/get_parameters"
DEFAULT_IDS = (1, 191)  # MAVROS's system_id and component_id
COMMAND = "mavros/cmd/command"
IMAGE_CAPTURED = "camera/image_captured"  # of mavros_extras
TEXT_CHUNK = 50  # characters; MAVROS passes a longer status text on in pieces
ON_GROUND, IN_AIR, LANDING = 1, 2, 4  # ExtendedState.landed_state
LOCAL_NED = 1  # PositionTarget.coordinate_frame; MAVROS takes ENU values all the same
# MAVROS learns from the first heartbeat which autopilot it has, and so cannot name that one's mode.
UNNAMED_MODES = {
    name: f"CMODE({main << 16 | sub << 24})" for name, (main, sub) in PX4_MODES.items()
}

__all__ = [
    "COMMAND",
    "DEFAULT_IDS",
    "GET_OWN_PARAMETERS",
    "GET_PARAMETERS",
    "IMAGE_CAPTURED",
    "IN_AIR",
    "LANDING",
    "LIST_PARAMETERS",
    "LOCAL_NED",
    "ON_GROUND",
    "STATE_QOS",
    "TEXT_CHUNK",
    "UNNAMED_MODES",
    "msg",
    "srv",
]
