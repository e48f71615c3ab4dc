"""For one order, how much each leg carries: dynamic programming over the backlog."""

from __future__ import annotations

import numpy as np

from ..model.types import Array
from .control import Control
from .legs import Curves


def backlogs(collected: Array, carried: Array) -> Array:
    """Bits on board after each leg: max(0, before + collected − carried), from empty."""
    net = np.cumsum(collected - carried)
    return net - np.minimum.accumulate(np.minimum(net, 0))


class Allocation:
    """The least flight time over legs in sequence, each beginning with `collected` new bits.

    The time still to fly is tabulated at `resolution` backlogs before each leg, from none to
    what the shortest ways would leave, and interpolated between them.
    """

    def __init__(self, curves: Curves, collected: Array, resolution: int, control: Control):
        self._curves, self._collected = curves, collected
        most = backlogs(collected, curves.bits[:, 0])
        # Up to the last leg that ends empty anyway, the shortest ways are best.
        self._first = int(np.flatnonzero(np.append(0, most) == 0)[-1])
        self.time = float(curves.time[: self._first, 0].sum())
        self._grids = np.append(0, most)[:, None] * np.linspace(0, 1, resolution) ** 1.7
        self._values = np.zeros(self._grids.shape)
        for leg in range(len(collected) - 1, self._first - 1, -1):
            control.tick()
            self._values[leg] = self._value(leg)
        self.time += float(self._values[self._first, 0])

    def _value(self, leg: int) -> Array:
        curves, load = self._curves, self._grids[leg] + self._collected[leg]
        emptied = curves.time_for(leg, load)
        if leg == len(self._collected) - 1:
            return emptied
        grid, value = self._grids[leg + 1], self._values[leg + 1]
        at_points = np.interp(load - curves.bits[leg, :, None], grid, value)
        at_points += curves.time[leg, :, None]
        # Once it waits, the leg drains the backlog to where later legs are as cheap.
        stop = (value - grid / curves.wait_rate[leg]).argmin()
        best = np.minimum(at_points.min(axis=0), emptied + value[0])
        if stop:
            best = np.minimum(best, curves.time_for(leg, load - grid[stop]) + value[stop])
        return best

    def carried(self) -> Array:
        """The bits that each leg must be able to carry."""
        curves, on_board = self._curves, 0.0
        result = curves.bits[:, 0].copy()
        for leg in range(self._first, len(result)):
            load = on_board + self._collected[leg]
            amount = load
            if leg < len(result) - 1:
                grid, value = self._grids[leg + 1], self._values[leg + 1]
                amounts = np.append(curves.bits[leg], load - grid)
                times = curves.time_for(leg, amounts) + np.interp(load - amounts, grid, value)
                amount = min(load, amounts[times.argmin()])
            result[leg] = max(result[leg], amount)
            on_board = max(0.0, load - result[leg])
        return result
