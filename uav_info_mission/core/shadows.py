"""The ground that stands highest in the way of a radio path."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython import double, long

if cython.compiled:
    from cython.cimports.libc.math import ceil, floor, sqrt
else:
    from math import ceil, floor, sqrt

BLOCK = cython.declare(long, 4)  # cells; a stretch of a path this long is skipped or not, whole


@cython.final
@cython.cclass
class Shadows:
    """`heights[row, column]` is a bilinear ground. A path's ends are (column, row, z).

    At the share t of the way, ground that is h above the path is an edge of h / √(t (1 − t)).
    """

    heights: double[:, ::1]
    peaks: double[:, ::1]  # of each square of two blocks by two

    def __init__(self, heights: Any):
        self.heights = heights
        rows = heights.shape[0] // BLOCK + 3
        columns = heights.shape[1] // BLOCK + 3
        padding = ((0, rows * BLOCK - heights.shape[0]), (0, columns * BLOCK - heights.shape[1]))
        peaks = np.pad(heights, padding, mode="edge").reshape(rows, BLOCK, columns, BLOCK)
        peaks = peaks.max(axis=(1, 3))
        for _ in range(2):
            peaks = np.maximum(peaks[: len(peaks) - 1], peaks[1:]).T
        self.peaks = np.ascontiguousarray(peaks)

    def __reduce__(self) -> Any:
        return Shadows, (np.asarray(self.heights),)

    def edges(self, begins: double[:, ::1], ends: double[:, ::1], least: double[::1]) -> Any:
        """Each path's highest edge, in metres; or `least`, if that is more."""
        result = np.array(least)
        best: double[::1] = result
        hint: long = 0  # the stretch that held the last path's edge: the next is much like it
        edge: double
        with cython.nogil:
            for k in range(begins.shape[0]):
                across = max(abs(ends[k, 0] - begins[k, 0]), abs(ends[k, 1] - begins[k, 1]))
                stretches = 1 + cython.cast(long, across / BLOCK)
                first = min(hint, stretches - 1)
                for turn in range(stretches):
                    stretch = (first + turn) % stretches
                    edge = self._edge_on(
                        begins[k, 0],
                        begins[k, 1],
                        begins[k, 2],
                        ends[k, 0] - begins[k, 0],
                        ends[k, 1] - begins[k, 1],
                        ends[k, 2] - begins[k, 2],
                        max(stretch / (1.0 * stretches), 1e-9),
                        min((stretch + 1.0) / stretches, 1 - 1e-9),
                        best[k],
                    )
                    if edge > best[k]:
                        best[k] = edge
                        hint = stretch
        return result

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _edge_on(
        self,
        u: double,
        v: double,
        z: double,
        du: double,
        dv: double,
        dz: double,
        t: double,
        last: double,
        best: double,
    ) -> double:
        """Between two shares of the way. Within a cell the ground along it is a parabola."""
        column = _within(u + min(t * du, last * du), self.heights.shape[1] - 1)
        row = _within(v + min(t * dv, last * dv), self.heights.shape[0] - 1)
        peak = self.peaks[cython.cast(long, row) // BLOCK, cython.cast(long, column) // BLOCK]
        most = peak - z - min(t * dz, last * dz)
        widest = min(max(0.5, t), last)
        width = widest * (1 - widest) if most < 0 else min(t * (1 - t), last * (1 - last))
        if most <= best * sqrt(width):
            return best
        before = self._ground(u + t * du, v + t * dv) - z - t * dz
        while t < last:
            end = min(last, _next_line(u, du, t), _next_line(v, dv, t))
            half = (t + end) / 2
            middle = self._ground(u + half * du, v + half * dv) - z - half * dz
            after = self._ground(u + end * du, v + end * dv) - z - end * dz
            best = max(best, middle / sqrt(half * (1 - half)), after / sqrt(end * (1 - end)))
            bend = 2 * middle - before - after
            if abs(after - before) < 2 * bend:
                crest = half + (end - t) * (after - before) / (4 * bend)
                height = middle + (after - before) ** 2 / (8 * bend)
                best = max(best, height / sqrt(crest * (1 - crest)))
            before = after
            t = end
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def _ground(self, u: double, v: double) -> double:
        u = _within(u, self.heights.shape[1] - 1.000001)
        v = _within(v, self.heights.shape[0] - 1.000001)
        column = cython.cast(long, u)
        row = cython.cast(long, v)
        u -= column
        upper = self.heights[row, column] * (1 - u) + self.heights[row, column + 1] * u
        lower = self.heights[row + 1, column] * (1 - u) + self.heights[row + 1, column + 1] * u
        return upper + (v - row) * (lower - upper)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
@cython.inline
def _within(value: double, most: double) -> double:
    return min(max(value, 0.0), most)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
@cython.inline
def _next_line(begin: double, change: double, t: double) -> double:
    """The share after t at which a coordinate is next a whole number."""
    if change > 1e-9:
        return (floor(begin + t * change + 1e-7) + 1 - begin) / change
    if change < -1e-9:
        return (ceil(begin + t * change - 1e-7) - 1 - begin) / change
    return 2.0
