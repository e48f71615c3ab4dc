"""What hovering on a structure's near side can save a tour.

Each leg alone could begin and end on the sides that face along it. But a target has one hover
point for two legs: with unit vectors u and w towards its two neighbours, together they are at
most spread · |u + w| shorter than from its foot. So each end of each leg gets an allowance, such
that any two at a target add up to that saving. A linear programme picks allowances that leave the
short tours little.
"""

from __future__ import annotations

import numpy as np

from ...model.types import Array
from ..site import Site
from .limits import Limits

_NEIGHBOURS = 7
_USUAL_SAVING = 0.7  # of the spreads; a leg whose other floor is above that keeps its other floor


def turning_times(site: Site, limits: Limits, good_tour: Array, pad: int | None = None) -> Array:
    """[a, b]: seconds whose sum over any tour is no more than it takes. No single one need be.

    With a `pad`, which is the last target, the same goes for each sortie.
    """
    places = site.nodes[:, :2] @ (1, 1j)
    headings = limits.courses.slopes()
    a_metre = np.abs(headings)
    moving = ((places[None] - places[:, None]) * headings.conj()).real
    rings = limits.courses.rings * a_metre
    a_second = (limits.ramp[:, None] + limits.ramp[None]) / 2 / site.vehicle.max_speed
    ramps = a_second / a_metre.clip(1e-9)
    by_feet = moving + ramps
    is_level = by_feet - _USUAL_SAVING * rings >= limits.least_time
    is_level &= moving - rings >= ramps  # or it may never reach full speed
    times = np.where(is_level, by_feet, limits.least_time)
    headings = is_level * headings

    is_tried = _short_legs(limits.least_time, good_tour, pad)
    visits = np.bincount(good_tour, minlength=len(places))
    arriving, leaving = _allowances(times, headings, site.spreads, is_tried, visits, pad)
    for node in range(1, pad or len(places) - 1):
        savings = _savings(headings, site.spreads, node, pad)
        _make_sufficient(
            savings, arriving[:, node], leaving[node], is_tried[:, node], is_tried[node]
        )
    return times - arriving - leaving


def _savings(headings: Array, spreads: Array, node: int, pad: int | None) -> Array:
    """[from, to]: the most seconds that the best side saves on the two legs of a visit."""
    savings = spreads[node] * np.abs(headings[node][None] - headings[:, node, None])
    # No tour goes back to where it came from, unless that is the pad.
    others = np.flatnonzero(np.arange(len(savings)) != pad)
    savings[others, others] = -np.inf
    return savings


def _short_legs(times: Array, good_tour: Array, pad: int | None) -> Array:
    """[a, b]: those to and from each node's neighbours, and a tour's, so that there is one."""
    both_ways = times + times.T
    np.fill_diagonal(both_ways, np.inf)
    is_short = np.argsort(np.argsort(both_ways, axis=1), axis=1) < _NEIGHBOURS
    is_short[good_tour[1:], good_tour[:-1]] = True
    if pad is not None:
        is_short[pad] = True
    is_short |= is_short.T
    np.fill_diagonal(is_short, False)
    is_short[:, 0] = is_short[-1] = is_short[0, -1] = False
    is_short[good_tour[:-1], good_tour[1:]] = True
    return is_short


def _allowances(
    times: Array, headings: Array, spreads: Array, is_tried: Array, counts: Array, pad: int | None
) -> tuple[Array, Array]:
    """[a, b], for arriving at b and for leaving a: the duals of the cheapest mix of visits.

    The programme has a share for each leg that is tried, and for each visit by two of them.
    """
    from scipy import optimize, sparse

    a, b = np.nonzero(is_tried)
    legs = np.arange(len(a))
    nodes = len(times)
    # Rows: a leg is the sum of the visits that it arrives at; the same for those that it leaves;
    # and each node is left and entered as `counts` has it.
    last = pad or nodes - 1
    is_inner = (b < last, (a > 0) & (a < last))
    rows = [legs[is_inner[0]], len(a) + legs[is_inner[1]], 2 * len(a) + a, 2 * len(a) + nodes + b]
    columns = [legs[is_inner[0]], legs[is_inner[1]], legs, legs]
    values = [np.ones(len(row)) for row in rows]
    costs = [times[a, b]]
    for node in range(1, last):
        into, out = (grid.ravel() for grid in np.meshgrid(legs[b == node], legs[a == node]))
        is_visit = (a[into] != b[out]) | (a[into] == pad)
        into = into[is_visit]
        out = out[is_visit]
        visits = sum(map(len, costs)) + np.arange(len(into))
        rows += [into, len(a) + out]
        columns += [visits, visits]
        values += [-np.ones(len(into))] * 2
        costs.append(-_savings(headings, spreads, node, pad)[a[into], b[out]])
    once = np.concatenate([np.zeros(2 * len(a)), counts[:-1], [0, 0], counts[1:]])
    shape = (len(once), sum(map(len, costs)))
    matrix = sparse.csr_matrix((np.hstack(values), (np.hstack(rows), np.hstack(columns))), shape)
    answer = optimize.linprog(np.hstack(costs), A_eq=matrix, b_eq=once, method="highs")
    arriving, leaving = np.zeros((2, nodes, nodes))
    if answer.success:
        arriving[a, b] = answer.eqlin.marginals[: len(a)] * is_inner[0]
        leaving[a, b] = answer.eqlin.marginals[len(a) : 2 * len(a)] * is_inner[1]
    return arriving, leaving


def _make_sufficient(
    savings: Array, arriving: Array, leaving: Array, is_tried_in: Array, is_tried_out: Array
) -> None:
    """In place, so that every pair covers its saving, whatever the programme has found."""
    balance = (arriving[is_tried_in].mean() - leaving[is_tried_out].mean()) / 2
    arriving -= balance
    leaving += balance
    needed = (savings - leaving)[:, is_tried_out].max(axis=1)
    arriving[:] = np.where(is_tried_in, needed, needed.clip(savings.max() / 2))
    arriving[np.isinf(arriving)] = 0.0
    leaving[:] = (savings - arriving[:, None]).max(axis=0)
