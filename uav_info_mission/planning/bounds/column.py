"""The column of air under the pad's point, through which a flight goes to and from a swap."""

from __future__ import annotations

import math

import numpy as np

from ...model.link import CellLink
from ...model.types import Array
from ..site import Site
from .supply import columns

_STEP_M = 0.25
_BETWEEN_STEPS = 1.001  # what the rate may gain between two steps


class Column:
    """`climb_s` and `descent_s` are the quickest passes, in which it sends at most `mean_rate`.

    It may also loiter there, at up to `best_rate`, which can be above any in the band.
    """

    def __init__(self, site: Site):
        height = columns(site)[0][-2]
        self.climb_s = height / site.vehicle.max_climb
        self.descent_s = height / site.vehicle.max_descent
        self.mean_rate = 0.0
        self.best_rate = 0.0
        if site.total_bits:
            x, y, top = site.nodes[-2]
            lowest = top - max(height, site.scenario.height_of(site.scenario.pad))
            edges = _edges(site, lowest, top)
            rates = site.link.rate(np.column_stack([np.full((len(edges), 2), (x, y)), edges]))
            rates = np.maximum(rates[:-1], rates[1:]) * _BETWEEN_STEPS
            surely_passed = np.diff(edges.clip(top - height))
            self.mean_rate = float(rates @ surely_passed / max(height, 1e-9))
            self.best_rate = float(rates.max())


def _edges(site: Site, lowest: float, top: float) -> Array:
    """Rising heights. The rate peaks level with an antenna, so those are among them."""
    even = np.linspace(lowest, top, math.ceil((top - lowest) / _STEP_M) + 2)
    antennas = site.link.masts[:, 2] if isinstance(site.link, CellLink) else np.zeros(0)
    return np.sort(np.append(even, antennas.clip(lowest, top)))
