"""What every link model offers. Nobody may assume that a rate is positive, or that it falls."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from ...core.integrals import points_along, sure_means
from ..types import Array, rows_of

Band = tuple[float, float]  # the least and the greatest height above the ground

_GAUSS_AT, _GAUSS_WEIGHT = np.polynomial.legendre.leggauss(4)
_FINE_STEPS_AT_ONCE = 200_000  # to bound memory


class Link(ABC):
    """Points are arrays of shape (..., 3), in metres; results drop the last axis."""

    is_lumpy = False  # whether the rate has ridges and hollows between its peaks
    sure_step_m = 1.0  # of `sure_rate`'s integral
    sure_margin = 1e-4  # the share that it keeps back

    @abstractmethod
    def rate(self, points: Array) -> Array:
        """Bit/s at each point."""

    @abstractmethod
    def ceilings(self, xs: Array, ys: Array, heights: Band) -> Array:
        """For each rectangle between rising lines, a rate not exceeded in it: (rows, columns)."""

    @abstractmethod
    def best_rate(self, heights: Band) -> float:
        """A rate not exceeded anywhere."""

    @abstractmethod
    def peaks(self) -> Array:
        """(n, 2) places where the rate may be at its best."""

    def mean_rate(self, a: Array, b: Array, pieces: int = 1) -> Array:
        """A quick estimate of the mean rate along each straight segment."""
        shares = ((np.arange(pieces)[:, None] + (_GAUSS_AT + 1) / 2) / pieces).ravel()
        weights = np.tile(_GAUSS_WEIGHT / (2 * pieces), pieces)
        move = b - a
        points = a + shares.reshape(-1, *[1] * move.ndim) * move
        return np.einsum("i,i...", weights, self.rate(points))

    def sure_rate(self, a: Array, b: Array) -> Array:
        """The mean rate along (n, 3) segments, erring low: what a plan may promise."""
        steps = np.ceil(np.linalg.norm(b - a, axis=1) / self.sure_step_m).astype(int).clip(1)
        cuts = np.flatnonzero(np.diff(np.cumsum(steps) // _FINE_STEPS_AT_ONCE)) + 1
        means = []
        for part in np.split(np.arange(len(a)), cuts):
            points = points_along(rows_of(a[part]), rows_of(b[part]), steps[part])
            means.append(sure_means(self.rate(points), steps[part]))
        return np.concatenate(means) * (1 - self.sure_margin)
