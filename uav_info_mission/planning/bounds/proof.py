"""A completion time that no feasible plan can beat. docs/method.md has the argument."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.endings import Endings
from ...model.types import Array, at_height, flat_norm
from ..control import Control
from ..site import Site
from .effort import Effort
from .floors import Floors
from .ladder import Ladder
from .relaxation import Relaxation
from .turns import turning_times

_FIRST_RAISE = 0.05  # of the gap
_ENDINGS_SET_UP_S = 0.025
_SMALL_GAP = 0.005
_WORK_ON_A_SMALL_GAP = 3e7
TURNS_UP_TO = 400  # targets
_RING_STEP_M = 1.0
_BETWEEN_STEPS = 1.01  # what the rate may gain between two such steps round a structure
_WORK_A_SECOND = 3e8  # on a slow computer


class Proof(NamedTuple):
    bound: float  # seconds
    tour: Array | None = None  # the order that is best by the floors, if that is known


def quick_bound(site: Site) -> float:
    """Each target is reached from somewhere; and all data needs its time at the best rate."""
    site = at_any_side(site)
    apart = flat_norm(site.nodes[:, None] - site.nodes[None]) - site.spreads - site.spreads[:, None]
    apart = apart.clip(0) / site.vehicle.max_speed
    np.fill_diagonal(apart, np.inf)
    flying = apart[:-1, 1:].min(axis=0).sum()
    sending = 0.0
    if site.total_bits:
        idle = 0.0 if site.bits[0] else apart[0, 1:-1].min()
        sending = idle + (site.total_bits - site.hover_bits.sum()) / site.max_rate
    return float(site.hovers.sum() + max(flying, sending))


def proofs(
    site: Site, tour: Array, time: float, price: float, effort: Effort, control: Control
) -> Iterator[Proof]:
    """Ever better bounds. A good plan's `tour`, `time` and usual `price` only steer the work."""
    site = at_any_side(site)
    hovers = float(site.hovers.sum())
    floors = Floors(site, price, effort, control)
    relaxation = Relaxation(site, floors, tour, control)
    if site.spreads.any() and 1 < site.target_count <= TURNS_UP_TO:
        yield from _by_turns(site, floors, tour, time, effort, control)
    rung = floors.ladder.rung_near(price)
    for number in range(effort.rounds):
        relaxation.ascend_all(max(effort.short_ascent // 4, 1))
        yield Proof(hovers + relaxation.whole[relaxation.strongest_rungs[0]])
        floors.sharpen(*relaxation.hopeful_legs(effort.sharpened_legs // effort.rounds))
        # The coarse grid is weakest at high prices, so at first the plan knows the price better.
        if number:
            rung = int(relaxation.strongest_rungs[0]) or rung // 2
        floors.search_fine_grid(rung)
    relaxation.ascend_all(effort.short_ascent)
    relaxation.ascend(relaxation.strongest_rungs[: effort.strong_rungs], effort.long_ascent)
    yield Proof(hovers + relaxation.whole[relaxation.strongest_rungs[0]])
    control.tick(_ENDINGS_SET_UP_S)
    for proof in _by_endings(Endings(relaxation), time - hovers, effort.ending_work, control):
        yield proof._replace(bound=hovers + proof.bound)


def at_any_side(site: Site) -> Site:
    """The site with each node whose side is open at its foot, and with its best side's rate."""
    relaxed = copy.copy(site)
    relaxed.nodes = np.array(site.scenario.nodes)
    relaxed.rates = site.rates.copy()
    for node, target in enumerate(site.scenario.targets, 1):
        if target.structure and target.standoff is not None and site.total_bits:
            bearings = np.linspace(0, 360, math.ceil(math.tau * target.spread / _RING_STEP_M) + 8)
            ring = target.structure.around(target.standoff, bearings)
            best = site.link.rate(at_height(ring, relaxed.nodes[node, 2])).max()
            relaxed.rates[node] = min(best * _BETWEEN_STEPS, site.max_rate)
    return relaxed


def _by_turns(
    site: Site, floors: Floors, tour: Array, time: float, effort: Effort, control: Control
) -> Iterator[Proof]:
    """With no price on bits, but with one side of each structure for both its legs."""
    control.tick()
    hovers = float(site.hovers.sum())
    turning = copy.copy(floors)
    turning.ladder = Ladder(np.zeros(1), 0)
    turning.between = np.ascontiguousarray(turning_times(site, floors.limits, tour).T[:, :, None])
    turning.leaving, turning.arriving = np.zeros((2, len(site.nodes), 1, 1))
    relaxation = Relaxation(site, turning, tour, control)
    relaxation.ascend([0], effort.long_ascent)
    yield Proof(hovers + relaxation.whole[0])
    for proof in _by_endings(Endings(relaxation), time - hovers, effort.ending_work / 10, control):
        yield proof._replace(bound=hovers + proof.bound)


def _by_endings(
    endings: Endings, flight_time: float, work: float, control: Control
) -> Iterator[Proof]:
    """Ask for ever higher bounds, in steps that each about triple the work."""
    bound = endings.first_bound()
    yield Proof(bound)
    step = _FIRST_RAISE * (flight_time - bound)
    last_spent = 0.0
    while bound < flight_time and work > 0:
        control.tick()
        asked = min(bound + step, flight_time)
        allowed = min(work, _WORK_A_SECOND * control.seconds_left())
        bound, left = endings.prove(asked, allowed)
        if left < 0:
            return
        if bound < asked:
            yield Proof(bound, endings.best_tour())
            return
        yield Proof(bound)
        spent = allowed - left
        work -= spent
        if flight_time - bound < _SMALL_GAP * flight_time:
            work = min(work, _WORK_ON_A_SMALL_GAP - spent)
        growth = spent / max(last_spent, 1e4)
        step *= float(np.clip(np.log(3) / np.log(max(growth, 1.01)), 0.3, 1.3))
        last_spent = spent
