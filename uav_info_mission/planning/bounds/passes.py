"""What high and low ground force on a leg's time.

Any path crosses each line that is drawn across the leg, at some place and within the band there.
It is no quicker than the best such place allows.
"""

from __future__ import annotations

import numpy as np

from ...model.obstacles import Obstacles, forbidden_by
from ...model.types import Array, flat_norm
from ..routing.path import climb_time
from ..site import Site, with_ramps

_LINES = (np.arange(9) + 0.5) / 9  # shares of the way between the two ends' rings
_PLACES = 161  # on each line
_LEGS_AT_ONCE = 150
_SLACK_M = 0.1  # more than `verify` forgives


class Passes:
    """`ramp[node]` is the seconds from there to full speed."""

    def __init__(self, site: Site, ramp: Array):
        self._site = site
        self._ramp = ramp

    def least_times(self, a: Array, b: Array, enough: Array) -> Array:
        """For each leg. Places that would make it take longer than `enough` are not looked at."""
        parts = np.array_split(np.arange(len(a)), 1 + len(a) // _LEGS_AT_ONCE)
        return np.concatenate([self._least_times(a[k], b[k], enough[k]) for k in parts])

    def _least_times(self, a: Array, b: Array, enough: Array) -> Array:
        """Arrays are [leg, line, place]."""
        site = self._site
        vehicle = site.vehicle
        a = a[:, None, None]
        b = b[:, None, None]
        chord = site.nodes[b, :2] - site.nodes[a, :2]
        length = flat_norm(chord).clip(1e-9)
        rings = site.spreads[a] + site.spreads[b]
        longest = np.maximum(enough[:, None, None] * vehicle.max_speed + rings, length)
        widest = np.sqrt(longest**2 - length**2) / 2  # of the ellipse that holds all such paths
        half_step = widest / (_PLACES - 1)
        ahead = site.spreads[a] + _LINES[:, None] * (length - rings)
        aside = widest * np.linspace(-1, 1, _PLACES)
        heading = chord / length[..., None]
        places = site.nodes[a, :2] + ahead[..., None] * heading
        places = places + aside[..., None] * heading[..., ::-1] * (1, -1)
        floor, ceiling = self._band(places, half_step)

        nearest = (np.abs(aside) - half_step).clip(0)
        there = self._from_rest(np.hypot(ahead, nearest) - site.spreads[a], a)
        onward = self._from_rest(np.hypot(length - ahead, nearest) - site.spreads[b], b)
        first = site.nodes[a, 2]
        last = site.nodes[b, 2]
        # The time is convex in the height, and bends only where a climb begins to cost time.
        least = np.full(floor.shape, np.inf)
        for height in (
            first + vehicle.max_climb * there,
            first - vehicle.max_descent * there,
            last + vehicle.max_descent * onward,
            last - vehicle.max_climb * onward,
        ):
            z = np.minimum(np.maximum(height, floor), ceiling)
            seconds = np.maximum(there, climb_time(z - first, vehicle))
            least = np.minimum(least, seconds + np.maximum(onward, climb_time(last - z, vehicle)))
        is_apart = (length > rings).ravel()
        return np.minimum(least.min(axis=2).max(axis=1), enough) * is_apart

    def _from_rest(self, metres: Array, node: Array) -> Array:
        return with_ramps(metres.clip(0) / self._site.vehicle.max_speed, self._ramp[node] / 2)

    def _band(self, places: Array, reach: Array) -> tuple[Array, Array]:
        """The lowest floor and the highest ceiling within reach of each place."""
        scenario = self._site.scenario
        low, high = scenario.band
        lowest = np.full(places.shape[:-1], low)
        margin = scenario.vehicle.clearance - _SLACK_M
        for zone in scenario.low_zones:
            if not zone.floor:
                points = places.reshape(-1, 2)
                core = forbidden_by(zone, margin, exact=True).buffer(-1.02 * reach.max(initial=0))
                is_inside = ~Obstacles(core, 0.0).clear(points, points).reshape(lowest.shape)
                lowest[is_inside] = lowest[is_inside].clip((zone.top or 0.0) + margin)
        if scenario.terrain is None:
            return lowest, np.full(lowest.shape, high)
        ground = scenario.terrain.ground(places)
        doubt = reach * scenario.terrain.steepest(places, reach.max(initial=0)) + _SLACK_M
        return ground + lowest - doubt, ground + high + doubt
