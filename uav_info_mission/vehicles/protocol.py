"""The vehicle seam: read the state, send a setpoint, ask for a mode. No call blocks.

Positions are in the autopilot's local frame, turned to east, north, up.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from typing import NamedTuple, Protocol

from ..model.geodesy import Projection
from ..model.payload import Order
from ..model.types import ZERO, Point

# Modes go by MAVROS's names. ARM is the one request that is not a mode.
ARM = "ARM"
OFFBOARD, POSITION = "OFFBOARD", "POSCTL"
HOLD, LAND, RETURN, MISSION = "AUTO.LOITER", "AUTO.LAND", "AUTO.RTL", "AUTO.MISSION"

# PX4's main and sub mode numbers.
PX4_MODES = {
    "MANUAL": (1, 0),
    "ALTCTL": (2, 0),
    POSITION: (3, 0),
    "AUTO.TAKEOFF": (4, 2),
    HOLD: (4, 3),
    MISSION: (4, 4),
    RETURN: (4, 5),
    LAND: (4, 6),
    "ACRO": (5, 0),
    OFFBOARD: (6, 0),
    "STABILIZED": (7, 0),
}
# MAV_STATE as PX4 uses it.
NOT_READY, READY, ACTIVE, FAILSAFE = 0, 3, 4, 5
# Read before arming, and never written.
CHECKED_PARAMETERS = (
    "MPC_XY_VEL_MAX",
    "MPC_ACC_HOR_MAX",
    "MPC_Z_VEL_MAX_UP",
    "MPC_Z_VEL_MAX_DN",
    "MPC_Z_V_AUTO_DN",
    "MPC_LAND_SPEED",
    "COM_OBL_RC_ACT",
    "COM_RC_OVERRIDE",
    "GF_ACTION",
    "GF_MAX_HOR_DIST",
    "GF_MAX_VER_DIST",
    "BAT_CRIT_THR",
    "RTL_RETURN_ALT",
)
# What an altitude is measured from: MAVLink's is the first, MAVROS's the second.
SEA_LEVEL, ELLIPSOID = "sea level", "ellipsoid"
# A local and a global position that were measured further apart than this are not compared.
SAME_MOMENT_S = 0.15
BATTERY_STALE_S = 10.0
GRAVITY = 9.81  # m/s²

_IGNORE_YAW_RATE, _IGNORE_POSITION = 2048, 7  # POSITION_TARGET_TYPEMASK


def lean_of(roll: float, pitch: float, yaw: float) -> complex | None:
    """A `VehicleState.lean`, from ROS's angles: about forward, left and up, and yaw from east."""
    if not math.isfinite(roll + pitch + yaw):
        return None
    return complex(math.tan(pitch), -math.tan(roll) / math.cos(pitch)) * cmath.rect(1.0, yaw)


class Setpoint(NamedTuple):
    """One that is not `anchored` has no position: with no velocity it says "stop where you are"."""

    position: Point
    velocity: Point = ZERO
    acceleration: Point = ZERO
    yaw: float = 0.0  # radians from east towards north
    anchored: bool = True

    @property
    def mask(self) -> int:
        """The fields that the autopilot is to ignore."""
        return _IGNORE_YAW_RATE | (0 if self.anchored else _IGNORE_POSITION)


class Altitude(NamedTuple):
    metres: float
    above: str  # SEA_LEVEL or ELLIPSOID


class Answer(NamedTuple):
    """To an order for the gimbal or the camera."""

    command: int
    accepted: bool


class Picture(NamedTuple):
    """The camera's report of one."""

    number: int  # by the camera's own count
    is_good: bool
    file: str


class VehicleState(NamedTuple):
    """`armed`, `mode` and `status` come with the heartbeat, so they may be a second old."""

    time: float  # the autopilot's clock when the position was measured
    position: Point
    yaw: float
    armed: bool
    mode: str
    status: int  # MAV_STATE
    heartbeats: int  # how many have been heard
    in_air: bool
    frame: Projection | None  # of the local frame; None until there is a fix
    origin_altitude: Altitude | None  # of the local frame's zero, which the estimator may move
    home: tuple[float, float] | None  # latitude and longitude of where it was armed
    home_z: float | None
    battery: float | None  # the share of a full charge, as reported; None without a report
    parameters: Mapping[str, float]
    texts: tuple[str, ...] = ()  # what the autopilot has said since the last read
    answers: tuple[Answer, ...] = ()  # since the last read
    pictures: tuple[Picture, ...] = ()  # since the last read
    payload_busy: bool = False  # an order for the gimbal or the camera would not leave at once
    lean: complex | None = None  # the thrust's level part over its upward one: east + north · j


class Vehicle(Protocol):
    def read(self) -> VehicleState | None:
        """The newest state, or None while there is no contact."""

    def send(self, setpoint: Setpoint) -> None: ...

    def request(self, what: str) -> None:
        """Ask once for ARM or a mode; only the state shows whether it happened."""

    def operate(self, order: Order) -> None:
        """Send one order to the gimbal or the camera, once."""

    def close(self) -> None: ...
