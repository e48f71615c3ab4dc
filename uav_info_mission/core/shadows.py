"""What the ground that stands highest in a radio path takes from it."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython import bint, double, long

if cython.compiled:
    from cython.cimports.libc.math import ceil, floor, sqrt
else:
    from math import ceil, floor, sqrt

NO_LOSS_BELOW = cython.declare(double, -0.78)  # of v
BLOCK = cython.declare(long, 4)  # cells; a stretch of a path this long is skipped or not, whole


@cython.final
@cython.cclass
class Shadows:
    """`heights[row, column]` is a bilinear ground. A path's ends are (column, row, z).

    At the share t of the way, ground that is h above the path is an edge of h / √(t (1 − t)). Over
    √(λ · the path's length / 2), that is ITU-R P.526's v.
    """

    heights: double[:, ::1]
    drops: double[:, ::1]
    has_drops: bint
    peaks: double[:, ::1]  # of the square from each centre onward that holds any stretch from there

    def __init__(self, heights: Any, drops: Any = None):
        """With `drops`, a grid like `heights`, the ground is t times that much lower."""
        self.heights = heights
        self.has_drops = drops is not None
        self.drops = drops if self.has_drops else heights
        peaks = np.pad(heights, (0, BLOCK + 1), mode="edge")
        for _ in range(2):
            size = len(peaks) - BLOCK - 1
            peaks = np.maximum.reduce([peaks[k : k + size] for k in range(BLOCK + 2)]).T
        self.peaks = np.ascontiguousarray(peaks)

    def __reduce__(self) -> Any:
        return Shadows, (
            np.asarray(self.heights),
            np.asarray(self.drops) if self.has_drops else None,
        )

    def best_snr(
        self,
        masts: double[:, ::1],
        ends: double[:, ::1],
        in_sight: double[:, ::1],
        lengths: double[:, ::1],
        wavelength: double,
        leeway: double,
        useful: double,
        ample: double,
    ) -> Any:
        """At each end, of the mast that is best after its knife-edge loss.

        `in_sight[end, mast]` is the SNR with nothing in the way, and is used up. A path's length
        may be off by `leeway`, whichever way loses less. Below `useful` and above `ample`, one SNR
        is as good as another.
        """
        result = np.zeros(ends.shape[0])
        best: double[::1] = result
        hints: long[::1] = np.zeros(masts.shape[0], dtype=int)
        edge: double
        snr: double
        with cython.nogil:
            for k in range(ends.shape[0]):
                while best[k] < ample:
                    mast: long = 0
                    for other in range(masts.shape[0]):
                        if in_sight[k, other] > in_sight[k, mast]:
                            mast = other
                    snr = in_sight[k, mast]
                    if snr <= best[k] or snr < useful:
                        break
                    in_sight[k, mast] = 0.0
                    widest = sqrt(wavelength * (lengths[k, mast] + leeway + 1e-6) / 2)
                    narrowest = sqrt(wavelength * max(lengths[k, mast] - leeway, 1e-6) / 2)
                    # From this edge up the mast has lost, so no higher one need be found.
                    root = sqrt(snr * 10**-0.69 / max(best[k], useful, 1e-30))
                    fatal = widest * max(0.11 + (root - 1 / root) / 2, 0.0)
                    edge = self._edge(masts, mast, ends, k, NO_LOSS_BELOW * widest, fatal, hints)
                    v = edge / (widest if edge > 0 else narrowest)
                    if v > NO_LOSS_BELOW + 1e-9:
                        snr *= 10**-0.69 / (sqrt((v - 0.1) ** 2 + 1) + v - 0.1) ** 2
                    best[k] = max(best[k], snr)
        return result

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _edge(
        self,
        masts: double[:, ::1],
        mast: long,
        ends: double[:, ::1],
        k: long,
        best: double,
        fatal: double,
        hints: long[::1],
    ) -> double:
        """A path's highest, if that is above `best`; or the first that is above `fatal`.

        It begins at the stretch that held the edge of the mast's last path, which is much like it.
        """
        du: double = ends[k, 0] - masts[mast, 0]
        dv: double = ends[k, 1] - masts[mast, 1]
        dz: double = ends[k, 2] - masts[mast, 2]
        stretches: long = 1 + cython.cast(long, max(abs(du), abs(dv)) / BLOCK)
        first: long = min(hints[mast], stretches - 1)
        for turn in range(stretches):
            stretch = (first + turn) % stretches
            begin = max(stretch / (1.0 * stretches), 1e-9)
            end = min((stretch + 1.0) / stretches, 1 - 1e-9)
            edge: double = self._edge_on(
                masts[mast, 0], masts[mast, 1], masts[mast, 2], du, dv, dz, begin, end, best
            )
            if edge > best:
                best = edge
                hints[mast] = stretch
            if best > fatal:
                break
        return best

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
        peak = self.peaks[cython.cast(long, row), cython.cast(long, column)]
        most = peak - z - min(t * dz, last * dz)
        widest = min(max(0.5, t), last)
        width = widest * (1 - widest) if most < 0 else min(t * (1 - t), last * (1 - last))
        if most <= best * sqrt(width):
            return best
        before = self._ground(u + t * du, v + t * dv, t) - z - t * dz
        while t < last:
            end = min(last, _next_line(u, du, t), _next_line(v, dv, t))
            half = (t + end) / 2
            middle = self._ground(u + half * du, v + half * dv, half) - z - half * dz
            after = self._ground(u + end * du, v + end * dv, end) - z - end * dz
            best = max(best, middle / sqrt(half * (1 - half)), after / sqrt(end * (1 - end)))
            bend = 2 * middle - before - after
            if abs(after - before) < 2 * bend:
                crest = half + (end - t) * (after - before) / (4 * bend)
                height = self._ground(u + crest * du, v + crest * dv, crest) - z - crest * dz
                best = max(best, height / sqrt(crest * (1 - crest)))
            before = after
            t = end
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def _ground(self, u: double, v: double, t: double) -> double:
        u = _within(u, self.heights.shape[1] - 1.000001)
        v = _within(v, self.heights.shape[0] - 1.000001)
        column = cython.cast(long, u)
        row = cython.cast(long, v)
        u -= column
        upper: double = self.heights[row, column] * (1 - u) + self.heights[row, column + 1] * u
        lower: double = self.heights[row + 1, column] * (1 - u)
        lower += self.heights[row + 1, column + 1] * u
        if self.has_drops:
            upper -= t * (self.drops[row, column] * (1 - u) + self.drops[row, column + 1] * u)
            lower -= t * self.drops[row + 1, column] * (1 - u)
            lower -= t * self.drops[row + 1, column + 1] * u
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
