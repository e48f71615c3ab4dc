"""The least time and energy of a leg, at any speeds, in the wind.

Suppose that at every velocity a second costs at least `a_metre` times the speed over the ground,
and `downwind` times its part along the wind. Then any path costs at least `a_metre` times its
length and `downwind` times its drift: how far down the wind it ends. Each leg gets the pair that
suits its course.
"""

from __future__ import annotations

import math

import numpy as np

from ...model.aircraft import Aircraft
from ...model.types import Array
from ..site import Site, with_ramps

_COURSES = 33  # from straight into the wind to straight down it
_SPEEDS = 100
_ON_A_CIRCLE = 181  # velocities
_BETWEEN_SAMPLES = 2e-4  # of the power: more than it can dip between two of those


class Courses:
    """[a, b], in metres between the nodes: `apart`, `drift` down the wind, and `rings`, by which
    open sides may bring the two ends nearer.
    """

    def __init__(self, site: Site):
        self._vehicle = site.vehicle
        places = site.nodes[:, :2] @ (1, 1j)
        wind = site.vehicle.wind
        along = site.nodes[:, :2] @ wind.velocity / (wind.speed or 1.0)
        self._places = places
        self.apart = np.abs(places[None] - places[:, None])
        self.drift = along[None] - along[:, None]
        self.rings = site.spreads[None] + site.spreads[:, None]

    @property
    def straight(self) -> Array:
        """No path is shorter."""
        return (self.apart - self.rings).clip(0)

    def seconds(self, lengths: Array, a_second: Array) -> Array:
        """For paths of these lengths or more, whose stops cost `a_second` for each m/s."""
        vehicle = self._vehicle
        seconds = with_ramps(lengths / vehicle.max_speed, a_second * vehicle.max_speed)
        if not vehicle.is_held_back:
            return seconds
        a_metre, downwind = _seconds_a_metre(vehicle, self._cosines(lengths))
        by_length = self._cost(lengths, a_metre, downwind)
        seconds = np.maximum(seconds, with_ramps(by_length, a_second / (a_metre + abs(downwind))))
        # Counted along the straight line alone, the pair is a vector, and less steep.
        cosine = self.drift / self.apart.clip(1e-9)
        slope = np.sqrt(a_metre**2 + downwind**2 + 2 * a_metre * downwind * cosine)
        by_line = (a_metre * self.apart + downwind * self.drift - slope * self.rings).clip(0)
        return np.maximum(seconds, with_ramps(by_line, a_second / slope))

    def slopes(self) -> Array:
        """Vectors, as complex numbers, whose scalar product with a move is no more than its time.

        For the move from one node straight to the other, it is just that time.
        """
        vehicle = self._vehicle
        headings = (self._places[None] - self._places[:, None]) / self.apart.clip(1e-9)
        if not vehicle.is_held_back:
            return headings / vehicle.max_speed
        cosines = self.drift / self.apart.clip(1e-9)
        a_metre, downwind = _seconds_a_metre(vehicle, cosines)
        wind = complex(*vehicle.wind.velocity) / (vehicle.wind.speed or 1.0)
        is_slowed = a_metre + downwind * cosines > 1 / vehicle.max_speed
        return np.where(
            is_slowed, a_metre * headings + downwind * wind, headings / vehicle.max_speed
        )

    def joules(self, lengths: Array, less_watts: float) -> Array:
        """The least of a level leg's energy less `less_watts` for each of its seconds.

        `less_watts` is at most `least_watts`, or going slowly enough would gain without end.
        """
        a_metre, downwind = _joules_a_metre(self._vehicle, less_watts)
        course = np.rint((self._cosines(lengths) + 1) / 2 * (_COURSES - 1)).astype(int)
        return self._cost(lengths, a_metre[course], downwind[course])

    def _cosines(self, lengths: Array) -> Array:
        return (self.drift / (lengths + self.rings).clip(1e-9)).clip(-1, 1)

    def _cost(self, lengths: Array, a_metre: Array, downwind: Array) -> Array:
        return (a_metre * lengths + downwind * self.drift - abs(downwind) * self.rings).clip(0)


def least_watts(vehicle: Aircraft) -> float:
    """In level flight at any velocity that it may have."""
    return float(_watts(vehicle, _velocities(vehicle)).min())


def _seconds_a_metre(vehicle: Aircraft, cosines: Array) -> tuple[Array, Array]:
    """The pair for the top airspeed: the tangent to its pace, as the course's cosine varies."""
    wind = vehicle.wind.speed
    spare = vehicle.top_airspeed**2 - wind**2
    a_metre = 1 / np.sqrt(spare + (wind * cosines) ** 2)
    return a_metre, wind * (wind * cosines * a_metre - 1) / spare


def _joules_a_metre(vehicle: Aircraft, less_watts: float) -> tuple[Array, Array]:
    """For each course, the pair that makes a straight leg on it dearest."""
    cosines = np.linspace(-1, 1, _COURSES)
    speeds = np.linspace(0, vehicle.max_speed, _SPEEDS + 1)[1:, None]
    tried = speeds * np.exp(1j * np.arccos(cosines))
    rough = ((_watts(vehicle, tried) - less_watts) / speeds).min(axis=0)
    # Any slope gives a true pair; these are near the best.
    slopes = np.append(np.diff(rough[np.isfinite(rough)]) / np.diff(cosines)[0], 0.0)

    velocities = _velocities(vehicle)
    spent = _watts(vehicle, velocities) - less_watts
    a_metre = ((spent - slopes[:, None] * velocities.real) / abs(velocities).clip(1e-9)).min(axis=1)
    is_sound = (a_metre >= 0) | (slopes == 0)  # or a longer path could cost less
    a_metre = a_metre[is_sound].clip(0)
    slopes = slopes[is_sound]
    best = (a_metre + slopes * cosines[:, None]).argmax(axis=1)
    return a_metre[best], slopes[best]


def _velocities(vehicle: Aircraft) -> Array:
    """Over the ground, as complex numbers with the wind along the real axis.

    Between two rows of the table the power is linear in the airspeed, and what a pair charges is
    convex. So the power is nearest to the charge on a row's circle, or at `max_speed`.
    """
    wind = vehicle.wind.speed
    top = vehicle.max_speed
    angles = np.linspace(0, math.pi, _ON_A_CIRCLE)
    airspeeds = np.array([0.0, *(speed for speed, _ in vehicle.power)])
    on_rows = wind + airspeeds[:, None] * np.exp(1j * angles)
    if wind:
        crossings = (top**2 + wind**2 - airspeeds**2) / (2 * wind * top)
        angles = np.append(angles, np.arccos(crossings.clip(-1, 1)))
    every = np.append(on_rows, top * np.exp(1j * angles))
    return every[(abs(every) <= top * (1 + 1e-9)) & np.isfinite(_watts(vehicle, every))]


def _watts(vehicle: Aircraft, velocities: Array) -> Array:
    """Erring low, and infinite beyond the top airspeed."""
    airspeeds = abs(velocities - vehicle.wind.speed)
    watts = np.interp(airspeeds, *np.transpose(vehicle.power)) * (1 - _BETWEEN_SAMPLES)
    return np.where(airspeeds <= vehicle.top_airspeed * (1 + 1e-9), watts, np.inf)
