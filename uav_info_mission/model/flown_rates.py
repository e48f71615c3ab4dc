"""What a run shows of the link: its rate along the track, wherever the link was the limit."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from .errors import InputError
from .plan import COLLECT, INITIAL, TRANSMIT
from .run import INCOMPLETE, MEASURED, Run
from .types import Array

_WINDOW_S = 3.0  # of a sample
_SETTLING_S = 2.0  # what was sent before a stretch began may be counted this late
_LONGEST_BURST_S = 5.0  # a counter that is silent for longer shows an outage
_LONGEST_STEP_S = 1.0  # between track points; in a longer one nobody was looking
_LEAST_BACKLOG_S = 0.5  # at the run's mean rate: less may be on its way, awaiting confirmation
_UNDER_THE_BAND_M = 3.0  # any lower, it is taking off or landing
_SAME_PLACE_M = 5.0
_T, _RATE, _BACKLOG = 0, 4, 5  # columns of the track


def flown_rates(run: Run) -> Array:
    """Rows (x, y, height above the ground, bit/s), each the mean of a few seconds."""
    if not any(row.source == MEASURED for row in run.ledger):
        raise InputError(
            "its bits were counted by the model, so it tells nothing of the real link; give a run "
            "that was flown with --spool, or with an uploader on link/sent_bytes"
        )
    scenario = run.plans[0].scenario
    track = np.array(run.track, dtype=float).reshape(-1, _BACKLOG + 1)
    track[:, 3] -= scenario.ground(track[:, 1:4])
    rows = [row for stretch in _busy_stretches(run, track) for row in _samples(stretch)]
    if not rows:
        raise InputError(
            "never had data waiting in the air for some seconds on end, so it shows only that the "
            "link kept up; give a run with more data"
        )
    return np.array(rows)


def _busy_stretches(run: Run, track: Array) -> Iterator[Array]:
    """Unbroken parts of the track in which the uploader had more than the link could take."""
    waiting = np.zeros(len(track))
    is_new = np.diff(track[:, _T], prepend=-np.inf) > _LONGEST_STEP_S
    sends_in_hover = run.plans[0].scenario.link.transmit_while_collecting
    kinds = (INITIAL, TRANSMIT, COLLECT, INCOMPLETE) if sends_in_hover else (INITIAL, TRANSMIT)
    for before, row, phantom in zip([None, *run.ledger], run.ledger, _phantoms(run), strict=False):
        first, end = np.searchsorted(track[:, _T], (row.t_start, row.t_end), side="right")
        # The row in which the counter was first heard begins with the model's rates.
        is_measured = row.source == MEASURED and (before is None or before.source == MEASURED)
        if is_measured and row.kind in kinds:
            waiting[first:end] = track[first:end, _BACKLOG] - phantom
        # Legs and hovers take turns. Otherwise it was resumed, and counts what went meanwhile.
        if row.kind != COLLECT and (before is None or before.kind != COLLECT):
            is_new[first : first + 1] |= row.kind != INCOMPLETE
    is_busy = waiting > 0
    if is_busy.any():
        is_busy &= waiting > _LEAST_BACKLOG_S * track[is_busy, _RATE].mean()
    # The burst that empties the backlog is for the time before it.
    is_busy[1:] |= is_busy[:-1] & ~is_new[1:] & (track[1:, _RATE] > 0) & (track[1:, _BACKLOG] == 0)
    is_busy &= track[:, 3] > run.plans[0].scenario.band[0] - _UNDER_THE_BAND_M
    is_new[1:] |= is_busy[1:] != is_busy[:-1]
    for first, end in itertools.pairwise([*np.flatnonzero(is_new), len(track)]):
        if is_busy[first]:
            yield track[first:end]


def _phantoms(run: Run) -> list[float]:
    """For each row, the bits of its backlog that a later row found never to have existed."""
    phantoms = [0.0]
    for row in reversed(run.ledger):
        later = phantoms[-1] if row.backlog_bits else 0.0
        phantoms.append(later + max(-row.collected_bits, 0.0))
    return phantoms[:0:-1]


def _samples(stretch: Array) -> Iterator[list[float]]:
    times, sent = _sent_by(stretch)
    count = round((times[-1] - times[0]) / _WINDOW_S) if len(times) else 0
    if count:
        edges = np.linspace(times[0], times[-1], count + 1)
        rates = np.diff(np.interp(edges, times, sent)) / np.diff(edges)
        middles = (edges[:-1] + edges[1:]) / 2
        places = [np.interp(middles, stretch[:, _T], stretch[:, axis]) for axis in (1, 2, 3)]
        yield from np.column_stack([*places, rates]).tolist()


def _sent_by(stretch: Array) -> tuple[Array, Array]:
    """Times, and the bits sent by each, to be joined by straight lines.

    The counter rises in bursts, each for the time since the last. So nothing is known before the
    first or after the last, unless the silence there is long enough to be an outage.
    """
    stretch = stretch[stretch[:, _T] >= stretch[0, _T] + _SETTLING_S]
    times = stretch[:, _T]
    if not len(times):
        return times, times
    bits = stretch[:, _RATE] * np.diff(times, prepend=times[0])
    bursts = times[bits > 0]
    edges = np.concatenate([times[:1], bursts, times[-1:]])
    is_outage = np.diff(edges) > _LONGEST_BURST_S
    outage_begins = edges[:-1][is_outage]
    outage_ends = edges[1:][is_outage]
    # The burst that ends an outage was not sent in an instant.
    outage_ends -= _WINDOW_S * np.isin(outage_ends, bursts)
    knots = np.unique(np.concatenate([bursts, outage_begins, outage_ends]))
    return knots, bits.cumsum()[np.searchsorted(times, knots, side="right") - 1]


def merged(rows: Array) -> Array:
    """One mean for each small square: a hover's samples would else be spikes a hand apart."""
    _, square = np.unique((rows[:, :2] / _SAME_PLACE_M).round(), axis=0, return_inverse=True)
    sums = [np.bincount(square.ravel(), column) for column in rows.T]
    return np.column_stack(sums) / np.bincount(square.ravel())[:, None]
