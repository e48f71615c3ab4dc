"""Links to stations over terrain."""

from __future__ import annotations

import math

import numpy as np

from ...core.shadows import Shadows
from ..scenario import Scenario
from ..types import Array, flat_norm, rows_of
from .base import Band
from .cells import CellLink

_LIGHT_M_PER_S = 299_792_458.0
_PAIRS_AT_ONCE = 200_000  # of a point and a mast
_PIXEL_LIMIT_M = 1e5  # a wider rectangle stands for everything beyond the site


class HillLink(CellLink):
    """The ground that stands highest in a path costs knife-edge diffraction. The best mast serves.

    Its bands of heights count from the ground.
    """

    sure_step_m = 2.0
    sure_margin = 2e-3

    def __init__(self, scenario: Scenario):
        super().__init__(scenario.link, scenario.stations)
        assert scenario.terrain is not None
        self._terrain = scenario.terrain
        self.masts = np.array([scenario.antenna(station) for station in scenario.stations])
        self._mast_cells = self._in_cells(self.masts)
        self._wavelength = _LIGHT_M_PER_S / scenario.link.frequency_hz
        self._shadows = Shadows(self._terrain.filled) if scenario.link.terrain_loss else None
        self._snr_at_cap = 2 ** min(self._cap / self._efficiency, 1000.0) - 1

    def _in_cells(self, points: Array) -> Array:
        return np.column_stack([self._terrain.cells(points), points[:, 2]])

    def rate(self, points: Array) -> Array:
        rows = rows_of(points)
        snr = np.zeros(len(rows))
        block = _PAIRS_AT_ONCE // len(self.masts)
        for begin in range(0, len(rows), block):
            some = rows[begin : begin + block]
            squared = ((some[:, None] - self.masts) ** 2).sum(axis=-1)
            heights = some[:, 2] - self._terrain.ground(some)
            in_sight = self._snr(squared, heights[:, None])
            snr[begin : begin + block] = self._best_snr(some, in_sight, self._shadows)
        return self._rate_at(snr).reshape(points.shape[:-1])

    def _best_snr(
        self, points: Array, in_sight: Array, shadows: Shadows | None, leeway: float = 0.0
    ) -> Array:
        """`in_sight[point, mast]` is the SNR with nothing in the way, and is used up.

        Each path may be `leeway` metres longer or shorter, whichever loses less.
        """
        if shadows is None:
            return in_sight.max(axis=1)
        lengths = flat_norm(points[:, None] - self.masts)
        paths = (self._mast_cells, self._in_cells(points), in_sight, lengths)
        ample = max(self._snr_at_cap, self._cut_off)
        return shadows.best_snr(*paths, self._wavelength, leeway, self._cut_off, ample)

    def ceilings(self, xs: Array, ys: Array, heights: Band) -> Array:
        """A shadow counts only as far as it surely covers the whole rectangle.

        At the share t of the way, a path into one is within t half diagonals of the path to its
        centre. So that path is taken, over ground that is lower by what its slope allows.
        """
        widths = [np.diff(lines) for lines in (xs, ys)]
        reach = math.hypot(*(w[w < _PIXEL_LIMIT_M].max(initial=0.0) for w in widths)) / 2
        centres = np.stack(np.meshgrid(xs[:-1] + widths[0] / 2, ys[:-1] + widths[1] / 2), axis=-1)
        halves = np.stack(np.meshgrid(*widths), axis=-1).reshape(-1, 2) / 2
        places = centres.reshape(-1, 2)
        is_vast = halves.max(axis=1) >= _PIXEL_LIMIT_M / 2
        lowest, highest = self._terrain.ground_range(places, reach)
        lowest = np.where(is_vast, -np.inf, lowest + heights[0])
        highest = np.where(is_vast, np.inf, highest + heights[1])
        shadows = self._shadows and Shadows(
            self._terrain.filled, reach * self._terrain.slopes(reach)
        )
        snr = np.zeros(len(places))
        for part in np.array_split(
            range(len(snr)), 1 + len(snr) * len(self.masts) // _PAIRS_AT_ONCE
        ):
            beside = (abs(self.masts[:, :2] - places[part, None]) - halves[part, None]).clip(0)
            rise = self.masts[:, 2] - self.masts[:, 2].clip(lowest[part, None], highest[part, None])
            in_sight = self._snr((beside**2).sum(axis=-1) + rise**2, heights[1])
            snr[part] = in_sight.max(axis=1)
            near = part[~is_vast[part]]
            tops = np.column_stack([places[near], highest[near]])
            snr[near] = self._best_snr(tops, in_sight[~is_vast[part]], shadows, reach)
        return self._rate_at(snr).reshape(centres.shape[:2])

    def best_rate(self, heights: Band) -> float:
        """On a slope, the band comes closer to an antenna than it is above or below it."""
        antennas = self.masts[:, 2] - self._terrain.ground(self.masts)
        apart = np.abs(antennas - antennas.clip(*heights))
        slopes = self._terrain.steepest(self.masts, apart.max())
        return float(self._at(apart**2 / (1 + slopes**2), heights[1]).max())
