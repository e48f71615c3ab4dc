"""The aircraft: its limits, its power and battery, and the wind that it flies in."""

from __future__ import annotations

import dataclasses
import itertools
import math
from dataclasses import dataclass

import numpy as np

from . import limits
from .errors import InputError, check_range
from .types import Array, flat_norm

LOWEST_FLIGHT_M = 0.5
VEHICLE_RANGES = {
    "altitude": (LOWEST_FLIGHT_M, limits.MAX_HEIGHT_M),
    "max_speed": (0.01, 200.0),
    "max_accel": (0.01, 100.0),
    "max_climb": (0.01, 100.0),
    "max_descent": (0.01, 100.0),
    "endurance_s": (1.0, limits.MAX_MISSION_S),
    "clearance": (0.0, 10_000.0),
    "min_agl": (LOWEST_FLIGHT_M, limits.MAX_HEIGHT_M),
    "max_agl": (LOWEST_FLIGHT_M, limits.MAX_HEIGHT_M),
    "climb_w_per_mps": (0.0, 1e5),
    "swap_s": (0.0, 86_400.0),
}
POWER_RANGES = {"speed": (0.0, 200.0), "watts": (1.0, 1e6)}
BATTERY_RANGES = {"capacity_wh": (0.1, 1e6), "reserve": (0.0, 0.9)}
WIND_RANGES = {"speed": (0.0, 100.0), "from_deg": (-360.0, 360.0)}
MAX_POWER_ROWS = 1000
_LEAST_HEADWAY = 0.5  # m/s, straight into the wind


@dataclass(frozen=True)
class Wind:
    """The same everywhere. It blows from `from_deg`, clockwise from north."""

    speed: float
    from_deg: float

    def __post_init__(self) -> None:
        for key, (low, high) in WIND_RANGES.items():
            check_range(getattr(self, key), low, high, key)

    @property
    def velocity(self) -> Array:
        """Of the air, east and north."""
        angle = math.radians(self.from_deg)
        return -self.speed * np.array([math.sin(angle), math.cos(angle)])


CALM = Wind(0.0, 0.0)


@dataclass(frozen=True)
class Pack:
    """One battery. `reserve` is the share of it that a sortie must leave."""

    capacity_wh: float
    reserve: float = 0.2

    def __post_init__(self) -> None:
        for key, (low, high) in BATTERY_RANGES.items():
            check_range(getattr(self, key), low, high, key)

    @property
    def usable_wh(self) -> float:
        return self.capacity_wh * (1 - self.reserve)


@dataclass(frozen=True)
class Aircraft:
    """The `vehicle` section. Climb and descent default to PX4's MPC_Z_VEL_MAX_UP and _DN.

    `power` has rows of airspeed and watts in level flight. The scenario's `wind` is kept here, so
    that whatever times a path for this aircraft keeps to its airspeed.
    """

    altitude: float
    max_speed: float
    max_accel: float | None = None
    max_climb: float = 3.0
    max_descent: float = 1.5
    endurance_s: float | None = None
    clearance: float = 5.0
    min_agl: float | None = None
    max_agl: float | None = None
    power: tuple[tuple[float, float], ...] = ()
    climb_w_per_mps: float = 0.0
    battery: Pack | None = None
    swap_s: float | None = None
    wind: Wind = CALM

    def __post_init__(self) -> None:
        for key, (low, high) in VEHICLE_RANGES.items():
            if getattr(self, key) is not None:
                check_range(getattr(self, key), low, high, key)
        if (self.max_agl or math.inf) < (self.min_agl or 0.0):
            raise InputError(f"{self.max_agl:g} is below min_agl; raise it", "max_agl")
        if self.battery is not None and not self.power:
            raise InputError("needs the table 'power' to tell how long it lasts; add it", "battery")
        self._check_power()

    def _check_power(self) -> None:
        if len(self.power) > MAX_POWER_ROWS:
            raise InputError(f"more than {MAX_POWER_ROWS} rows; thin the table", "power")
        for index, row in enumerate(self.power):
            for value, (key, (low, high)) in zip(row, POWER_RANGES.items(), strict=True):
                check_range(value, low, high, "power", index, key)
        for index, (before, row) in enumerate(itertools.pairwise(self.power), 1):
            if row[0] <= before[0]:
                cause = f"{row[0]:g} is not above the row before; list the speeds in rising order"
                raise InputError(cause, "power", index, "speed")
        if self.top_airspeed < _LEAST_HEADWAY:
            cause = "its last row is the top airspeed, so add a row for the fastest flight"
            raise InputError(cause, "power")

    @property
    def top_airspeed(self) -> float:
        return self.power[-1][0] if self.power else math.inf

    @property
    def least_airspeed(self) -> float:
        """That it must be able to keep up, to get anywhere in its wind."""
        return self.wind.speed + _LEAST_HEADWAY

    @property
    def is_held_back(self) -> bool:
        """Whether on some course its top airspeed keeps it from `max_speed`."""
        return self.max_speed + self.wind.speed > self.top_airspeed

    def held_to(self, airspeed: float) -> Aircraft:
        """The same aircraft with a lower top airspeed: a thriftier pace."""
        if airspeed >= self.top_airspeed:
            return self
        slower = [row for row in self.power if row[0] < airspeed]
        watts = float(self._level_watts(np.array(airspeed)))
        return dataclasses.replace(self, power=(*slower, (airspeed, watts)))

    def drawing(self, factor: float) -> Aircraft:
        """The same aircraft if it drew so many times the power."""
        power = tuple((speed, watts * factor) for speed, watts in self.power)
        return dataclasses.replace(self, power=power, climb_w_per_mps=self.climb_w_per_mps * factor)

    def ground_speeds(self, moves: Array) -> Array:
        """The greatest horizontal speed along each of some moves (..., 2 or 3)."""
        lengths = flat_norm(moves)
        if not self.is_held_back:
            return np.full(lengths.shape, float(self.max_speed))
        tailwind = moves[..., :2] @ self.wind.velocity / lengths.clip(1e-12)
        crosswind_squared = self.wind.speed**2 - tailwind**2
        speeds = tailwind + np.sqrt((self.top_airspeed**2 - crosswind_squared).clip(0))
        # A wind that it cannot beat is refused before any path is timed.
        return speeds.clip(min(_LEAST_HEADWAY, self.max_speed) / 2, self.max_speed)

    def watts(self, velocities: Array) -> Array:
        """At velocities (..., 3) over the ground. Without a table it is 0."""
        if not self.power:
            return np.zeros(velocities.shape[:-1])
        level = self._level_watts(flat_norm(velocities[..., :2] - self.wind.velocity))
        return level + self.climb_w_per_mps * velocities[..., 2].clip(0)

    def _level_watts(self, airspeeds: Array) -> Array:
        speeds, watts = np.array(self.power).T
        return np.interp(airspeeds, speeds, watts)

    @property
    def hover_watts(self) -> float:
        """Over one spot, so at the wind's airspeed."""
        return float(self.watts(np.zeros(3)))
