"""A completion time that no job with a swap can beat. docs/method.md has the argument.

Each site here has the pad as its last target.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from ...core.arborescence import Arborescence
from ...model.types import Array
from ..control import Control
from ..site import Site
from .column import Column
from .counts import BySwaps, Envelope
from .covering import Covering
from .effort import Effort
from .floors import Floors
from .flows import Flows
from .limits import Limits, OpenAir
from .network import PAD, Network
from .proof import TURNS_UP_TO, at_any_side
from .supply import Supply, beside_swaps, supplies
from .turns import turning_times

_LONG_SORTIE = 14  # targets
_LONGEST_MIXED_SORTIE = 35
_COUNTS_TRIED = 3  # of swaps
_FREE_SHARE = 0.6  # of the work on mixes
_NEARLY_WHOLE = 0.02
_MOST_STEPS_FOR_ONE_TOUR = 60
_WORK_FOR_ONE_TOUR = 4e6  # steps times legs


def job_proofs(
    site: Site, tour: Array, time: float, price: float, effort: Effort, control: Control
) -> Iterator[float]:
    """Ever better bounds. A good job's `tour`, `time` and usual `price` only steer the work."""
    site = at_any_side(site)
    column = Column(site)
    envelope = _first_bounds(site, column)
    yield min(envelope.bound, time)
    for _ in _improve(envelope, site, column, tour, time, price, effort, control):
        yield min(envelope.bound, time)
        if envelope.bound >= time:
            return


def _improve(
    envelope: Envelope,
    site: Site,
    column: Column,
    tour: Array,
    time: float,
    price: float,
    effort: Effort,
    control: Control,
) -> Iterator[None]:
    """Add bounds that hold for every job that is quicker than `time`, and pause after each."""
    control.tick()
    pad = site.target_count
    swaps = max(int((tour == pad).sum()), envelope.weakest)
    floors = Floors(site, price, dataclasses.replace(effort, high_rungs=0), control, pad)
    finite = [s for s in supplies(site, floors.limits, time) if max(s.full, s.first) < math.inf]
    finite.sort(key=lambda supply: -supply.along(tour))
    network = Network(site, column, finite)
    if not network.is_connected:
        envelope.add(BySwaps(time, 0.0))
        yield
        return
    network.set_floors(floors.between, floors.ladder.prices)
    if site.total_bits:
        yield from _sharpen(envelope, network, floors, tour, swaps, effort, control)
    if site.spreads.any() and pad <= TURNS_UP_TO:
        control.tick()
        turning = _with_turns(site, network, floors.limits, finite, tour)
        network = max(network, turning, key=lambda each: each.along(tour))

    price = min(network.along(tour)[1], network.top_price(0.0))
    targets_a_sortie = (pad - 1) / (swaps + 1)
    may_mix = effort.mixing_work and 0 < targets_a_sortie <= _LONGEST_MIXED_SORTIE
    if not may_mix or targets_a_sortie > _LONG_SORTIE:
        yield from _by_flows(envelope, Flows(network, price, control), swaps, time, effort)
    if may_mix:
        yield from _by_mixing(envelope, Covering(network, tour, price, control), time, effort)


def _sharpen(
    envelope: Envelope,
    network: Network,
    floors: Floors,
    tour: Array,
    swaps: int,
    effort: Effort,
    control: Control,
) -> Iterator[None]:
    """Work out the costly floors for the legs and the price that matter."""
    pad = len(network.nodes) + PAD
    others = np.delete(np.arange(len(network.nodes)), pad)
    pads = np.full(len(others), pad)
    floors.sharpen(np.r_[pads, others, tour[:-1]], np.r_[others, pads, tour[1:]])
    network.set_floors(floors.between, floors.ladder.prices)
    for _ in range(effort.rounds):
        price = min(network.along(tour)[1], network.top_price(0.0))
        flows = Flows(network, price, control)
        envelope.add(flows.ascend(swaps, effort.short_ascent, math.inf, by_node=False))
        yield
        floors.sharpen(
            *floors.rough_legs(flows.penalties(), effort.sharpened_legs // effort.rounds)
        )
        floors.search_fine_grid(floors.ladder.rung_near(price / network.best_rate))
        network.set_floors(floors.between, floors.ladder.prices)


def _with_turns(
    site: Site, network: Network, limits: Limits, plain: list[Supply], tour: Array
) -> Network:
    """With one side of each structure for both its legs; or as it is, if a leg would give back."""
    seconds = turning_times(site, limits, tour, site.target_count)
    whole = seconds + beside_swaps(site)
    turning = []
    for supply in plain:
        choices = [
            supply.by_one_share(whole, k) for k in np.flatnonzero(supply.shares > 0).tolist()
        ]
        turning.append(max(choices, key=lambda choice: choice.along(tour)))
    if any(((s.legs + s.hovers).T[network.is_open] < 0).any() for s in turning):
        return network
    return network.with_turns(seconds, turning)


def _by_flows(
    envelope: Envelope, flows: Flows, swaps: int, time: float, effort: Effort
) -> Iterator[None]:
    """Prices by node pay where sorties are many, and only blur the bound where they are few."""
    envelope.add(flows.ascend(swaps, effort.battery_steps, time, by_node=False))
    yield
    for _ in range(_COUNTS_TRIED):
        before = envelope.at(swaps)
        envelope.add(flows.ascend(swaps, effort.battery_steps, time, by_node=True))
        yield
        if swaps == envelope.weakest and envelope.at(swaps) <= before:
            return
        swaps = envelope.weakest


def _by_mixing(
    envelope: Envelope, covering: Covering, time: float, effort: Effort
) -> Iterator[None]:
    """For any number of swaps; then for the whole numbers on either side of the best mix's."""
    for bound in covering.bounds(None, math.inf, _FREE_SHARE * effort.mixing_work):
        envelope.add(bound)
        yield
    centre = covering.centre
    more = max(math.ceil(covering.mixed_swaps - _NEARLY_WHOLE), 1)
    if covering.work > effort.mixing_work:
        return
    enough = time
    tried: set[int] = set()
    swaps = more
    while swaps not in tried and len(tried) < _COUNTS_TRIED:
        tried.add(swaps)
        covering.centre = centre
        if envelope.at(swaps) < enough:
            allowed = covering.work + (1 - _FREE_SHARE) / 2 * effort.mixing_work
            for bound in covering.bounds(swaps, enough, allowed):
                envelope.add(bound)
                yield
        enough = min(enough, envelope.at(swaps))
        swaps = more - 1 if len(tried) == 1 and more > 1 else min(envelope.weakest, more + 1)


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
        if room == math.inf:
            continue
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


def _first_bounds(site: Site, column: Column) -> Envelope:
    """Each target is reached from somewhere; and all data needs its time at the best rate."""
    limits = OpenAir(site, pad=site.target_count)
    hovers = float(site.hovers.sum())
    passes = column.climb_s + column.descent_s
    swap_s = site.vehicle.swap_s or 0.0
    a_swap = passes + swap_s
    envelope = Envelope(BySwaps(hovers + _entering(limits.least_time)[1:].sum() + a_swap, a_swap))

    ground_rate = site.scenario.link.ground_rate_bps
    best_rate = max(site.max_rate, column.best_rate, ground_rate, 1e-9)
    left = site.total_bits - site.hover_bits.sum()
    sent = passes * column.mean_rate + swap_s * ground_rate
    a_swap -= sent / best_rate
    envelope.add(BySwaps(hovers + left / best_rate + a_swap, a_swap))

    # Too few swaps are ruled out by a bound that falls steeply until the fewest.
    fewest = max(map(_fewest_swaps, supplies(site, limits)))
    steep = envelope.at(fewest)
    envelope.add(BySwaps(steep * fewest, -steep))
    return envelope


def _entering(legs: Array) -> Array:
    """By node, the least leg that leads there."""
    others = legs[:-1] + np.where(np.eye(len(legs))[:-1], np.inf, 0.0)
    return others.min(axis=0)


def _fewest_swaps(supply: Supply) -> int:
    needed = (_entering(supply.legs) + supply.hovers)[1:-2].sum()
    if needed <= supply.first:
        return 0
    return math.ceil((needed - max(supply.first, 0.0)) / supply.full)
