"""What a battery supplies, seconds or energy, and the least that each part of a sortie takes."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...model.energy import Draw, full_battery
from ...model.scenario import Place, Scenario
from ...model.types import Array
from ..site import Site
from .limits import OpenAir
from .pace import least_watts

_JOULES_A_WH = 3600.0
_FORGIVEN = 1 + 2e-6  # more than `verify` forgives
_SHARES_OF_LEAST_WATTS = (0.0, 0.7, 1.0)  # that are counted by the second and not by the metre


@dataclass(frozen=True, eq=False)
class Supply:
    """In seconds; energy is counted in seconds at the least power.

    The leg from a to b takes at least `legs[a, b]`. If it lasts t seconds, it also takes at least
    t and `beyond_time[a, b]`. Both include the climb from the ground before it, and the descent
    after it, if a sortie begins or ends there; so does t.
    """

    full: float
    first: float  # for the first sortie
    legs: Array
    beyond_time: Array
    hovers: Array


def supplies(site: Site, limits: OpenAir) -> list[Supply]:
    """Of a site whose last target is the pad. Either limit of a Supply may be infinite."""
    scenario = site.scenario
    vehicle = site.vehicle
    full = full_battery(vehicle) * _FORGIVEN
    first = scenario.battery_for(0) * _FORGIVEN
    up, down = columns(site)
    upright = up[:, None] / vehicle.max_climb + down[None] / vehicle.max_descent
    seconds = limits.least_time + upright
    found = [Supply(full.seconds, first.seconds, seconds, np.zeros(seconds.shape), site.hovers)]
    if vehicle.power and min(full.wh, first.wh) < math.inf:
        watts = least_watts(vehicle)
        hovering = vehicle.hover_watts / watts
        lift = vehicle.climb_w_per_mps * (site.rises.clip(0) + up[:, None]) / watts
        level = np.zeros(seconds.shape)
        for share in _SHARES_OF_LEAST_WATTS:
            by_metre = limits.courses.joules(limits.lengths, share * watts) / watts
            level = np.maximum(level, by_metre + share * limits.least_time)
        legs = level + lift + hovering * upright
        beyond_time = lift + (hovering - 1) * upright
        limit = [_in_seconds(draw, watts) for draw in (full, first)]
        found.append(Supply(limit[0], limit[1], legs, beyond_time, hovering * site.hovers))
    return [supply for supply in found if min(supply.full, supply.first) < math.inf]


def columns(site: Site) -> tuple[Array, Array]:
    """By node: the metres climbed from the ground before leaving it, and descended on arriving."""
    scenario = site.scenario
    up, down = np.zeros((2, len(site.nodes)))
    up[0] = 0.0 if scenario.start.in_air else _least_height(scenario, scenario.start)
    up[-2] = down[-2] = _least_height(scenario, scenario.pad)
    down[-1] = _least_height(scenario, scenario.end)
    return up, down


def _least_height(scenario: Scenario, place: Place) -> float:
    over_terrain = scenario.position(place).z - scenario.ground_at(place.x, place.y)
    return max(min(scenario.height_of(place), over_terrain), 0.0)


def _in_seconds(draw: Draw, watts: float) -> float:
    return draw.wh * _JOULES_A_WH / watts
