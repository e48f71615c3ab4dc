"""What the zones, the wind and the vehicle's limits force on any plan, however it is flown."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...model.obstacles import HAIR_M, Obstacles, all_but
from ...model.scenario import Scenario
from ...model.types import Array
from ...model.zone import Zone
from ..routing.path import climb_time
from ..routing.roadmap import Roadmap
from ..routing.ways import Ways
from ..site import Site, with_ramps
from .pace import Courses
from .passes import Passes

_SLACK_M = 0.05  # more than `verify` forgives, and than a way keeps from a corner
_BUFFER_SHARE = 0.985  # GEOS smooths an outline by up to 1% of the distance that it is widened by
_PASSES_A_NODE = 10  # legs from each node, for which the ground between is looked at
_MOST_PASSES = 3000
_SIDES_A_QUARTER = 5
_SIDES_A_QUARTER_OF_FENCE = 32


class OpenAir:
    """`least_time[a, b]` is in seconds, and `ramp[node]` the seconds from there to full speed.

    No path is shorter than `lengths[a, b]` metres. The node `pad`, if there is one, is where a
    flight turns straight down: it stops there over the ground, but need not in height.
    """

    def __init__(self, site: Site, pad: int | None = None):
        self.courses = Courses(site)
        self.lengths = self._lengths(site)
        vehicle = site.vehicle
        # A target with no hover could be flown through.
        is_stop = site.hovers > 0
        is_stop[[0, -1]] = True
        vertical = is_stop / (vehicle.max_accel or np.inf)  # seconds for each m/s gained
        if pad is not None:
            is_stop[pad] = True
        level = is_stop / (vehicle.max_accel or np.inf)
        self.ramp = level * vehicle.max_speed
        vertical_speed = np.where(site.rises > 0, vehicle.max_climb, vehicle.max_descent)
        self.least_time = np.maximum(
            self.courses.seconds(self.lengths, _both_ends(level)),
            with_ramps(climb_time(site.rises, vehicle), _both_ends(vertical) * vertical_speed),
        )

    def _lengths(self, site: Site) -> Array:
        return self.courses.straight


class Limits(OpenAir):
    """With the zones and the ground too.

    `forbidden` is a Shapely shape that no plan may enter, or None. It lies within the zones'
    true margins, where the planner's own airspace lies outside them.
    """

    def __init__(self, site: Site, most_corners: float = math.inf, pad: int | None = None):
        """If the zones have more than `most_corners`, the ways round them are not worked out."""
        self.forbidden = _surely_forbidden(site.scenario)
        self._most_corners = most_corners
        super().__init__(site, pad)
        if site.scenario.terrain or site.scenario.low_zones:
            self._look_at_the_ground(site)

    def _look_at_the_ground(self, site: Site) -> None:
        """For short legs that seem to be slowed by it. The rough times only steer the work."""
        slowest = np.sort(self.least_time, axis=1)[:, : _PASSES_A_NODE + 1].max(axis=1)
        plain = site.ways.length / site.vehicle.max_speed
        plain = np.maximum(plain, climb_time(site.rises, site.vehicle))
        is_slowed = site.flight_times > 1.02 * plain
        a, b = np.argwhere(is_slowed & (self.least_time <= slowest[:, None]))[:_MOST_PASSES].T
        passes = Passes(site, self.ramp).least_times(a, b, site.leg_times[a, b])
        self.least_time[a, b] = np.maximum(self.least_time[a, b], passes)

    def _lengths(self, site: Site) -> Array:
        straight = self.courses.straight
        if self.forbidden is None:
            return straight
        obstacles = Obstacles(self.forbidden, HAIR_M)
        if len(obstacles.corners()[0]) > self._most_corners:
            return straight
        lengths = Ways(Roadmap(obstacles), site.nodes, site.nodes).length
        return np.where(np.isfinite(lengths), (lengths - self.courses.rings).clip(0), straight)

    def slow_seconds(self, a: Array, b: Array, within_s: float) -> tuple[Array, Array]:
        """The seconds of full speed that a leg surely loses so soon after a, and before b."""
        half = np.minimum(self.least_time[a, b] / 2, within_s)
        lost = []
        for ramp in (self.ramp[a], self.ramp[b]):
            within = np.minimum(half, ramp)
            lost.append(within - within**2 / (2 * ramp.clip(1e-9)))
        return lost[0], lost[1]

    def depth_in_zones(self, places: Array) -> Array:
        """Metres from each place (n, 2) to the nearest that a plan might reach."""
        if self.forbidden is None:
            return np.zeros(len(places))
        from shapely.geometry import Point

        edge = self.forbidden.boundary
        points = [Point(place) for place in places]
        return np.array([edge.distance(p) if self.forbidden.contains(p) else 0.0 for p in points])


def _both_ends(a_second: Array) -> Array:
    """[a, b]. One stop costs a leg as much as two would at twice the acceleration."""
    return (a_second[:, None] + a_second[None]) / 2


def _surely_forbidden(scenario: Scenario) -> Any:
    low, high = scenario.band
    margin = scenario.vehicle.clearance - _SLACK_M
    # The planner goes round a zone that is in the way at any height; another plan may not.
    zones = [
        zone
        for zone in scenario.no_fly
        if (not zone.floor or zone.floor - margin < low)
        and (zone.top is None or zone.top + margin > high)
    ]
    if scenario.bounds:
        zones.append(scenario.bounds.as_fence())
    shapes = [_within(zone, margin) for zone in zones]
    if not shapes:
        return None
    from shapely import ops
    from shapely.geometry import Point

    shape = ops.unary_union(shapes)
    # Ways are measured from a structure's foot, so all within its ring of sides counts as free.
    rings = [Point(t.x, t.y).buffer(1.01 * t.spread + 1) for t in scenario.targets if t.spread]
    if rings:
        shape = shape.difference(ops.unary_union(rings))
    return None if shape.is_empty else shape


def _within(zone: Zone, margin: float) -> Any:
    """A polygon within what the zone forbids."""
    if zone.inclusion and zone.radius:
        # GEOS puts a polygon's corners on the curve, and may stretch a side by half.
        outside = (zone.radius - margin) / math.cos(0.75 * math.pi / 2 / _SIDES_A_QUARTER_OF_FENCE)
        widened = outside if zone.is_circle else outside / _BUFFER_SHARE
        return all_but(zone.core().buffer(widened, _SIDES_A_QUARTER_OF_FENCE))
    reach = margin + (zone.radius or 0.0)
    if reach > 0 and not zone.is_circle:
        reach *= _BUFFER_SHARE
    if zone.inclusion:
        return all_but(zone.core().buffer(-reach, _SIDES_A_QUARTER))
    return zone.core().buffer(reach, _SIDES_A_QUARTER)
