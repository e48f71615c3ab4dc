"""Bounds that hold for any number of swaps, and the least that they leave."""

from __future__ import annotations

import numpy as np

from ...model.types import Array

_MOST_SWAPS = 2**40


class BySwaps:
    """No job with one swap is quicker than `one` seconds, and each further swap adds to that.

    It adds the least of `once` that is still left, or `again` if that is less. So it is convex.
    """

    def __init__(self, one: float, again: float, once: Array | None = None):
        steps = np.zeros(0) if once is None else np.sort(once[once < again])
        self._bounds = np.cumsum([one, *steps])
        self._again = again

    def at(self, swaps: float) -> float:
        listed = len(self._bounds)
        beyond = max(swaps - listed, 0) * self._again
        return float(np.interp(swaps, np.arange(1, listed + 1), self._bounds) + beyond)


class Envelope:
    """The best of some such bounds, which is convex too. The first must not fall."""

    def __init__(self, rising: BySwaps):
        self._bounds = [rising]

    def add(self, bound: BySwaps) -> None:
        if np.isfinite(bound.at(_MOST_SWAPS)):
            self._bounds.append(bound)

    def at(self, swaps: int) -> float:
        return max(bound.at(swaps) for bound in self._bounds)

    @property
    def weakest(self) -> int:
        """The number of swaps, from 1 up, that has the least bound."""
        high = 1
        while high < _MOST_SWAPS and self._falls_after(high):
            high *= 2
        low = high // 2
        while high - low > 1:
            middle = (low + high) // 2
            if self._falls_after(middle):
                low = middle
            else:
                high = middle
        return high

    @property
    def bound(self) -> float:
        return self.at(self.weakest)

    def _falls_after(self, swaps: int) -> bool:
        return self.at(swaps + 1) < self.at(swaps)
