"""Where to land, for one order of all the targets."""

from __future__ import annotations

import numpy as np

from ...model.types import Array
from .loads import Loads

_OVERDRAFT_FINE = 1e4  # seconds for each second; it only ranks splits of which none fits


def split(loads: Loads, tour: Array) -> Array:
    """The quickest tour that takes the targets in the order of another: Beasley's shortest path."""
    job = loads.job
    order = tour[(tour > 0) & (tour < job.pad)]
    count = len(order)
    between = _costs(loads, order[:-1], order[1:])
    upto = np.vstack([np.zeros(3), np.cumsum(between, axis=0)])
    from_pad = _costs(loads, job.pad, order) - upto[:count]
    from_start = _costs(loads, 0, order[:1])

    def seconds(costs: Array, first_node: int) -> Array:
        over = (costs[..., 1:] - job.limit(first_node)).max(axis=-1).clip(0)
        return costs[..., 0] + _OVERDRAFT_FINE * over

    def ways_to(done: int, goal: int) -> Array:
        """To fly so many targets and reach the goal: by where the last sortie begins."""
        if not done:
            return seconds(_costs(loads, 0, np.array([goal])), 0)
        rest = upto[done - 1] + _costs(loads, order[done - 1], np.array([goal]))
        later = swapped[:done] + seconds(from_pad[:done] + rest, job.pad)
        return np.append(later, seconds(from_start + rest, 0))

    swapped = np.zeros(count + 1)  # until it is above the pad again, after so many targets
    began = np.zeros(count + 1, dtype=int)
    for done in range(count + 1):
        ways = ways_to(done, job.pad)
        began[done] = ways.argmin()
        swapped[done] = ways.min() + job.swap_seconds
    ways = ways_to(count, job.end)
    last_hop = swapped[count] + seconds(_costs(loads, job.pad, np.array([job.end])), job.pad)[0]
    cuts = [count] if last_hop < ways.min() else []
    done = count
    begin = int(began[count] if cuts else ways.argmin())
    while begin < done:
        cuts.append(begin)
        done = begin
        begin = int(began[done])
    return job.tour_of(np.split(order, cuts[::-1]))


def _costs(loads: Loads, a: Array | int, b: Array) -> Array:
    """(legs, 3): the seconds, and then the load."""
    return np.column_stack([loads.site.leg_times[a, b], loads.of[a, b]])
