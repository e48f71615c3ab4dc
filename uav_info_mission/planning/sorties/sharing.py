"""For one tour, how much each sortie sends: as `search.allocation`, within each battery."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.types import Array
from ..legs import Curves
from ..search.allocation import allocate
from .job import Job

_RESOLUTION = 120
_SORTIE_RESOLUTION = 40
_HALVINGS = 11
_OVERDRAFT_FINE = 50.0  # seconds for each second that a sortie would wait beyond its battery
_TOLERANCE_S = 0.5
_NO_RATE = 1e-9


@dataclass(frozen=True, eq=False)
class Shares:
    """By sortie: its seconds of detour, the bits that it leaves on board, whether it uses all its
    battery, and the bits that a longer swap sends after it. `seconds` is all that the data adds.
    """

    seconds: float
    detours: Array
    leaving: Array
    is_full: Array
    on_ground: Array


def share_among_sorties(job: Job, tour: Array, legs: Curves, spares: Array) -> Shares:
    """`legs` are the tour's curves as flown, and `spares` each sortie's seconds for detours.

    The data is shared as if there were no batteries. A sortie that then takes too long is held to
    what it can send in its time, and the rest is shared again.
    """
    swaps = np.flatnonzero(tour[1:] == job.pad) + 1
    # A swap is one more leg, which sends its bits in no time, and more at the ground's rate.
    curves = Curves(
        np.insert(legs.time - legs.time[:, :1], swaps, 0.0, axis=0),
        np.insert(legs.bits, swaps, job.swap_bits, axis=0),
        np.insert(legs.wait_rate, swaps, max(job.ground_rate, _NO_RATE)),
    )
    collected = np.insert(job.site.bits[tour[:-1]], swaps, 0.0)
    swaps += np.arange(len(swaps))
    rows = np.arange(len(collected))
    sorties = [part[k > 0 :] for k, part in enumerate(np.split(rows, swaps))]
    is_held = np.zeros(len(sorties), dtype=bool)
    while True:
        carried = allocate(curves, rows, collected, _RESOLUTION).carried()
        seconds = _seconds(curves, rows, carried)
        net = np.cumsum(collected - carried)
        left = net - np.minimum.accumulate(np.minimum(net, 0))
        unused = spares - [seconds[own].sum() for own in sorties]
        is_over = unused < -_TOLERANCE_S
        if not (is_over & ~is_held).any():
            break
        for k in np.flatnonzero(is_over & ~is_held):
            own = sorties[k]
            backlog = left[own[0] - 1] if k else 0.0
            most = _most(curves, own, collected[own], backlog, spares[k], k == len(swaps))
            _hold_to(curves, own, most)
        is_held |= is_over
    leaving = left[[own[-1] for own in sorties]]
    on_ground = np.append(carried[swaps] - job.swap_bits, 0.0) * bool(job.ground_rate)
    is_full = is_held & (unused < _TOLERANCE_S)
    return Shares(float(seconds.sum()), spares - unused, leaving, is_full, on_ground)


def _seconds(curves: Curves, rows: Array, carried: Array) -> Array:
    bent = np.flatnonzero(carried > curves.bits[rows, 0])
    seconds = np.zeros(len(rows))
    seconds[bent] = [curves.time_for(rows[k], carried[k]) for k in bent]
    return seconds


def _most(
    curves: Curves, rows: Array, collected: Array, backlog: float, spare: float, is_last: bool
) -> Array:
    """What each of a sortie's legs carries when it uses just its spare seconds.

    What it cannot send is left to later sorties; but the last leaves it to earlier ones.
    """
    own = Curves(curves.time[rows], curves.bits[rows], curves.wait_rate[rows])
    places = np.arange(len(rows))
    low = 0.0
    high = backlog + collected.sum()
    most = own.bits[:, 0]
    for _ in range(_HALVINGS):
        spared = (low + high) / 2
        earlier = min(spared, backlog) if is_last else 0.0
        bits = own.bits.copy()
        bits[-1] += spared - earlier
        new = collected.copy()
        new[0] += backlog - earlier
        trial = Curves(own.time, bits, own.wait_rate)
        allocation = allocate(trial, places, new, _SORTIE_RESOLUTION)
        if allocation.time() > spare:
            low = spared
            continue
        high = spared
        most = allocation.carried()
        most[-1] -= spared - earlier
    return np.maximum(most, own.bits[:, 0])


def _hold_to(curves: Curves, rows: Array, most: Array) -> None:
    """Cut these curves off, so that any more comes only at a fine."""
    seconds = _seconds(curves, rows, most)
    curves.time[rows] = np.minimum(curves.time[rows], seconds[:, None])
    curves.bits[rows] = np.minimum(curves.bits[rows], most[:, None])
    curves.time[rows, -1] = seconds
    curves.bits[rows, -1] = most
    curves.wait_rate[rows] /= _OVERDRAFT_FINE
