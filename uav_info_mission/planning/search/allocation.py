"""For one order, how much each leg carries."""

from __future__ import annotations

import functools

import numpy as np

from ...core.allocation import Allocation
from ...model.types import Array
from ..legs import Curves
from ..site import Site, with_ramps

_RESOLUTION = 160  # and one more for each leg, up to
_MOST_RESOLUTION = 600


def allocate(curves: Curves, rows: Array, collected: Array, resolution: int) -> Allocation:
    """Leg k has the curve `rows[k]`, and begins with `collected[k]` new bits.

    The backlog before each leg is tabulated at `resolution` values.
    """
    return Allocation(curves, rows, collected, _shares(resolution))


def share_out(
    site: Site, model: Curves, tour: Array, shortest_bits: Array, data_share: float = 1.0
) -> tuple[float, Array]:
    """The seconds of the quickest flight, and what each leg then carries beyond its shortest way.

    `data_share` is a factor on all the data.
    """
    a = tour[:-1]
    b = tour[1:]
    # Each curve is moved to begin at what the shortest way really carries, with the next hover.
    base = shortest_bits + site.hover_bits[b]
    bits = model.bits - model.bits[:, :1] + base[:, None]
    curves = Curves(with_ramps(model.time, site.ramps[a, b, None]), bits, model.wait_rate)
    resolution = min(_RESOLUTION + len(a), _MOST_RESOLUTION)
    allocation = allocate(curves, np.arange(len(a)), data_share * site.bits[a], resolution)
    return allocation.time(), allocation.carried() - base


def first_short_leg(backlogs: Array) -> int:
    """Up to the last leg that ends with nothing on board, more bits are of no use."""
    return int(np.flatnonzero(np.append(0, backlogs) == 0)[-1])


@functools.lru_cache(maxsize=4)
def _shares(resolution: int) -> Array:
    """Dense near an empty backlog, which is where good plans keep it."""
    return np.linspace(0, 1, resolution) ** 1.7
