"""A completion time that no job with a swap can beat. docs/method.md has the argument.

Each site here has the pad as its last target.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...core.arborescence import Arborescence
from ...model.types import Array
from ..control import Control
from ..site import Site
from .column import Column
from .effort import Effort
from .limits import OpenAir
from .proof import at_any_side
from .supply import Supply, supplies

_MOST_STEPS_FOR_ONE_TOUR = 60
_WORK_FOR_ONE_TOUR = 4e6  # steps times legs


def job_proofs(
    site: Site, tour: Array, time: float, price: float, effort: Effort, control: Control
) -> Iterator[float]:
    """Ever better bounds. A good job's `tour`, `time` and usual `price` only steer the work."""
    site = at_any_side(site)
    yield _quick_bound(site, Column(site))


def may_fit_one_battery(site: Site, least_time: float = 0.0) -> bool:
    """False only if no single sortie fits. None is quicker than `least_time`, if that is known."""
    if site.target_count == 1 and site.scenario.battery_left is not None:
        return True  # with no target left, it flies to where it can land whatever that takes
    site = at_any_side(site)
    hovers = float(site.hovers.sum())
    limits = OpenAir(site)
    not_pad = np.delete(np.arange(len(site.nodes)), -2)
    sending = (site.total_bits - site.hover_bits.sum()) / (site.max_rate or 1.0)
    flying = max(least_time - hovers, sending)
    for supply in supplies(site, limits):
        room = supply.first - supply.hovers.sum()
        at_both_ends = supply.legs[0, 0] + supply.legs[-1, -1]
        if flying + at_both_ends > room:
            return False
        if _every_tour_exceeds(supply.legs[np.ix_(not_pad, not_pad)], room):
            return False
    return True


def _every_tour_exceeds(legs: Array, room: float) -> bool:
    """By Held and Karp's bound, in a few steps."""
    into = legs.T.copy()
    np.fill_diagonal(into, np.inf)
    into[0] = into[:, -1] = np.inf
    if len(into) > 2:
        into[-1, 0] = np.inf
    if room == math.inf:
        return False
    trees = Arborescence(into)
    tolls = np.zeros(len(into))
    drift = np.zeros(len(into))
    steps = int(np.clip(_WORK_FOR_ONE_TOUR / into.size, 1, _MOST_STEPS_FOR_ONE_TOUR))
    for step in np.geomspace(1.0, 0.1, steps):
        bound, surplus = trees.solve(tolls)
        if bound > room:
            return True
        drift = (drift + surplus) / 2
        tolls += step * (min(1.05 * room, 1.5 * bound) - bound) / max(drift @ drift, 1.0) * drift
    return False


def _quick_bound(site: Site, column: Column) -> float:
    """Each target is reached from somewhere; and all data needs its time at the best rate."""
    limits = OpenAir(site, pad=site.target_count)
    hovers = float(site.hovers.sum())
    passes = column.climb_s + column.descent_s
    swap_s = site.vehicle.swap_s or 0.0
    swaps = max([1, *(_fewest_swaps(supply) for supply in supplies(site, limits))])
    flying = _entering(limits.least_time)[1:].sum() + swaps * (passes + swap_s)
    ground_rate = site.scenario.link.ground_rate_bps
    best_rate = max(site.max_rate, column.best_rate, ground_rate, 1e-9)
    left = site.total_bits - site.hover_bits.sum()
    left -= swaps * (passes * column.mean_rate + swap_s * ground_rate)
    return float(hovers + max(flying, swaps * (passes + swap_s) + left / best_rate))


def _entering(legs: Array) -> Array:
    """By node, the least leg that leads there."""
    others = legs[:-1] + np.where(np.eye(len(legs))[:-1], np.inf, 0.0)
    return others.min(axis=0)


def _fewest_swaps(supply: Supply) -> int:
    needed = (_entering(supply.legs) + supply.hovers)[1:-2].sum()
    if needed <= supply.first:
        return 0
    return math.ceil((needed - max(supply.first, 0.0)) / supply.full)
