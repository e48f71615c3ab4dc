"""The link's rate on a coarse grid, for searches that ask for it millions of times."""

from __future__ import annotations

import math

import numpy as np

from ...model.link import Link
from ...model.scenario import Scenario
from ...model.types import Array, flat_norm

_LEVELS = 9  # the edge of a shadow is some 10 m high
_LEAST_MARGIN_M = 200.0


class RateTable:
    """`rates[level, row, column]` is in bit/s, at even heights above the ground within the band.

    Rows run north and columns east from `corner`, `step` metres apart. The grid covers the nodes,
    the link's nearest peak and some way round them.
    """

    def __init__(self, scenario: Scenario, link: Link, nodes: Array, places: int):
        peaks = link.peaks()
        low = nodes[:, :2].min(axis=0)
        high = nodes[:, :2].max(axis=0)
        margin = max(0.15 * (high - low).max(), _LEAST_MARGIN_M)
        beyond = flat_norm(peaks - peaks.clip(low, high))
        peaks = peaks[beyond <= max(beyond.min(), 3 * margin)]
        self.corner = np.minimum(low, peaks.min(axis=0)) - margin
        size = np.maximum(high, peaks.max(axis=0)) + margin - self.corner
        self.step = math.sqrt(size.prod() / places)
        axes = [self.step * np.arange(2 + side // self.step) for side in size]
        grid = np.stack(np.meshgrid(*axes), axis=-1) + self.corner
        self.heights = np.linspace(*scenario.band, _LEVELS if np.ptp(scenario.band) else 2)
        ground = scenario.ground(grid)
        self.rates = np.array([link.rate(np.dstack([grid, ground + h])) for h in self.heights])
