"""Flying slower than the aircraft could, to go further on a battery."""

from __future__ import annotations

import numpy as np

from ...model.aircraft import Aircraft
from ...model.types import Array, flat_norm

_PACES = 7
_AIRSPEEDS = 60
_LEAST_SAVING = 0.005
_ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_COURSES = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES), np.zeros(len(_ANGLES))])


def paces(vehicle: Aircraft) -> list[Aircraft]:
    """The aircraft itself, then held to ever lower airspeeds, down to the thriftiest."""
    if vehicle.battery is None:
        return [vehicle]
    fastest = min(vehicle.top_airspeed, vehicle.max_speed + vehicle.wind.speed)
    airspeeds = np.linspace(fastest, min(vehicle.least_airspeed, fastest), _AIRSPEEDS)
    rows = [speed for speed, _ in vehicle.power if airspeeds[-1] < speed < fastest]
    airspeeds = np.sort([*airspeeds, *rows])[::-1]
    joules = np.array([_joules_there_and_back(vehicle.held_to(speed)) for speed in airspeeds])
    if (joules.min(axis=0) > joules[0] * (1 - _LEAST_SAVING)).all():
        return [vehicle]
    thriftiest = airspeeds[joules.argmin(axis=0)].min()
    return [vehicle, *map(vehicle.held_to, np.linspace(fastest, thriftiest, _PACES)[1:].tolist())]


def cruising(vehicle: Aircraft) -> Array:
    """Its greatest level velocity on courses all round."""
    return _COURSES * vehicle.ground_speeds(_COURSES)[:, None]


def _joules_there_and_back(vehicle: Aircraft) -> Array:
    """For a metre, on each course."""
    velocities = cruising(vehicle)
    return (vehicle.watts(velocities) / flat_norm(velocities)).reshape(2, -1).sum(axis=0)
