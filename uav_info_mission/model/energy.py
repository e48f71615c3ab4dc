"""What flying draws from a battery, in seconds and in watt-hours.

An aircraft with `max_accel` is taken to be flown by PX4, which spools up, and lands slowly. Without
it the aircraft is the paper's point mass, which only climbs and descends at its limits.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .aircraft import Aircraft
from .types import Array

DEFAULT_ACCEL = 3.0  # PX4's MPC_ACC_HOR, for plans that were made without a limit
RESERVE_S = 6.0  # to notice, to come to rest over the landing place, and to be heard
RELIEF_STALE_S = 2.0  # between two looks at the way home across a relief
STOPS_HOME = 2.5  # to brake, to come back from where that ends, and to start and stop again
# Kept in hand on a real aircraft: offboard for a headwind on the way home, and in an uploaded
# mission for slowing at waypoints.
IN_HAND_SHARE = 0.04  # of the time between the hovers
IN_HAND_A_TARGET_S = 2.0
IN_HAND_A_METRE_S = 0.15  # of altitude: in a mission PX4 takes off and lands more slowly
_PX4_DESCENT = 1.5  # m/s: MPC_Z_V_AUTO_DN
_PX4_TOUCHDOWN = 0.7  # m/s: MPC_LAND_SPEED
# Together, these make the 102 s that PX4 takes from 120 m until it has disarmed.
_SLOW_BELOW_M = 10.0
_DISARM_S = 8.0
# PX4 touches down 10 to 15 s before that sum ends, and its motors run down within 2 s. So for
# this long a landing draws next to nothing; a hover's energy for it is kept in hand all the same.
_IDLING_S = 12.0
_SPOOL_UP_S = 5.0
_SECONDS_AN_HOUR = 3600.0


@dataclass(frozen=True)
class Draw:
    """Time armed, and energy. As a limit, either may be infinite."""

    seconds: float = 0.0
    wh: float = 0.0

    def __add__(self, other: Draw) -> Draw:
        return Draw(self.seconds + other.seconds, self.wh + other.wh)

    def __sub__(self, other: Draw) -> Draw:
        return Draw(self.seconds - other.seconds, self.wh - other.wh)

    def __mul__(self, factor: float) -> Draw:
        return Draw(self.seconds * factor, self.wh * factor)

    def fits(self, limit: Draw) -> bool:
        return self.seconds <= limit.seconds and self.wh <= limit.wh


def full_battery(vehicle: Aircraft) -> Draw:
    """What one sortie may draw."""
    usable_wh = vehicle.battery.usable_wh if vehicle.battery else math.inf
    return Draw(vehicle.endurance_s or math.inf, usable_wh)


def hovering(vehicle: Aircraft, seconds: float) -> Draw:
    return Draw(seconds, vehicle.hover_watts * seconds / _SECONDS_AN_HOUR)


def energies(vehicle: Aircraft, rows: Array) -> Array:
    """The watt-hours from each row (t, x, y, z) to the next."""
    steps = np.diff(rows, axis=0)
    seconds = steps[:, 0]
    return vehicle.watts(steps[:, 1:] / seconds.clip(1e-9)[:, None]) * seconds / _SECONDS_AN_HOUR


def along(vehicle: Aircraft, rows: Array) -> Draw:
    """For rows (t, x, y, z) in the air."""
    return Draw(float(rows[-1, 0] - rows[0, 0]), float(energies(vehicle, rows).sum()))


def landing_time(height: float, parameters: Mapping[str, float]) -> float:
    """On PX4, until it has disarmed."""
    descent = max(parameters.get("MPC_Z_V_AUTO_DN", _PX4_DESCENT), 0.1)
    touchdown = max(parameters.get("MPC_LAND_SPEED", _PX4_TOUCHDOWN), 0.1)
    return max(height, 0.0) / descent + _SLOW_BELOW_M / touchdown + _DISARM_S


def take_off_time(vehicle: Aircraft, height: float) -> float:
    """On PX4, from arming."""
    return _SPOOL_UP_S + max(height, 0.0) / vehicle.max_climb


def stop_time(vehicle: Aircraft) -> float:
    """What stopping and starting again adds to a leg."""
    return vehicle.max_speed / (vehicle.max_accel or DEFAULT_ACCEL)


def taking_off(vehicle: Aircraft, height: float) -> Draw:
    """From arming until it is at rest so many metres up."""
    height = max(height, 0.0)
    seconds = height / vehicle.max_climb
    if vehicle.max_accel is not None:
        seconds += max(_SPOOL_UP_S, vehicle.max_climb / vehicle.max_accel)
    lift = vehicle.climb_w_per_mps * height / _SECONDS_AN_HOUR if vehicle.power else 0.0
    return hovering(vehicle, seconds) + Draw(0.0, lift)


def landing(vehicle: Aircraft, height: float) -> Draw:
    """From rest so many metres up until it has disarmed."""
    seconds = max(height, 0.0) / vehicle.max_descent
    if vehicle.max_accel is None:
        return hovering(vehicle, seconds)
    slowly = landing_time(height, {"MPC_Z_V_AUTO_DN": min(vehicle.max_descent, _PX4_DESCENT)})
    seconds = max(seconds + vehicle.max_descent / vehicle.max_accel, slowly)
    return Draw(seconds, hovering(vehicle, seconds - _IDLING_S).wh)


def in_hand(vehicle: Aircraft, targets: int, legs_s: float) -> Draw:
    """What the planner leaves unused of a sortie that spends `legs_s` between its hovers."""
    if vehicle.max_accel is None:
        return Draw()
    to_turn_home = RESERVE_S + STOPS_HOME * stop_time(vehicle) + 3 * RELIEF_STALE_S
    seconds = to_turn_home + IN_HAND_A_TARGET_S * targets + IN_HAND_SHARE * legs_s
    seconds += IN_HAND_A_METRE_S * vehicle.altitude
    return Draw(seconds, hovering(vehicle, seconds + _IDLING_S).wh)
