"""What a battery supplies, seconds or energy, and the least that each part of a sortie takes."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from ...model.energy import full_battery
from ...model.scenario import Place, Scenario
from ...model.types import Array
from ..site import Site
from .limits import OpenAir
from .pace import least_watts

_JOULES_A_WH = 3600.0
_FORGIVEN = 1 + 2e-6  # more than `verify` forgives
# Of the least power, that are counted by the second and not by the metre. Less than none speaks
# for a leg that is flown faster than is thrifty.
_SHARES = np.array([0.0, 1.0, 0.7, -1.0])
_EVERY_SHARE_UP_TO = 500  # targets; beyond that, time and memory allow only the first two


@dataclass(frozen=True, eq=False)
class Supply:
    """In seconds; energy is counted in seconds at the least power.

    If the leg from a to b adds t seconds to the job, it takes at least `beyond[a, b, k]` and
    `shares[k]` · t, for each k. The first share is 0, and one is above 0. A leg includes the climb
    from the ground before it, or the descent after it, if a sortie begins or ends there.
    """

    full: float
    first: float  # for the first sortie
    beyond: Array
    shares: Array
    hovers: Array

    @property
    def legs(self) -> Array:
        """[a, b]: the least that each takes."""
        return self.beyond[:, :, 0]

    def along(self, tour: Array) -> float:
        """The least that a job takes, in full batteries."""
        return float(self.legs[tour[:-1], tour[1:]].sum() + self.hovers.sum()) / self.full

    def by_one_share(self, seconds: Array, k: int) -> Supply:
        """For times of legs that only hold in the sum, so that no leg may pick its own share."""
        beyond = np.dstack([self.beyond[:, :, k] + self.shares[k] * seconds, self.beyond[:, :, k]])
        return dataclasses.replace(self, beyond=beyond, shares=self.shares[[0, k]])


def supplies(site: Site, limits: OpenAir, longest_job: float = math.inf) -> list[Supply]:
    """Of a site whose last target is the pad. Limits may be infinite; `longest_job` caps time's."""
    scenario = site.scenario
    vehicle = site.vehicle
    full = full_battery(vehicle) * _FORGIVEN
    first = scenario.battery_for(0) * _FORGIVEN
    up, down = columns(site)
    upright = up[:, None] / vehicle.max_climb + down[None] / vehicle.max_descent
    timed = beside_swaps(site)
    seconds = limits.least_time + timed
    beyond = np.dstack([limits.least_time + upright, upright - timed])
    longest = (longest_job + upright[0, -1]) * _FORGIVEN
    full_s, first_s = (min(draw.seconds, longest) for draw in (full, first))
    found = [Supply(full_s, first_s, beyond, _SHARES[:2], site.hovers)]
    if vehicle.power and min(full.wh, first.wh) < math.inf:
        watts = least_watts(vehicle)
        hovering = vehicle.hover_watts / watts
        lift = vehicle.climb_w_per_mps * (site.rises.clip(0) + up[:, None]) / watts
        shares = _SHARES if site.target_count <= _EVERY_SHARE_UP_TO else _SHARES[:2]
        beyond = np.empty((*seconds.shape, len(shares)))
        for k, share in enumerate(shares):
            level = limits.courses.joules(limits.lengths, share * watts) / watts
            beyond[:, :, k] = level + lift + hovering * upright - share * timed
            if share > 0:
                beyond[:, :, 0] = np.maximum(beyond[:, :, 0], beyond[:, :, k] + share * seconds)
        full_s, first_s = (draw.wh * _JOULES_A_WH / watts for draw in (full, first))
        found.append(Supply(full_s, first_s, beyond, shares, hovering * site.hovers))
    return found


def beside_swaps(site: Site) -> Array:
    """[a, b]: seconds of climb and descent that a leg adds to the job.

    The first take-off and the last landing are no part of its time.
    """
    up, down = np.array(columns(site)) * (np.arange(len(site.nodes)) == site.target_count)
    return up[:, None] / site.vehicle.max_climb + down / site.vehicle.max_descent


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
