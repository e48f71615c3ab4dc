"""A polyline flown from rest to rest within an acceleration limit."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython import bint, double, long

if cython.compiled:
    from cython.cimports.libc.math import ceil, floor, sqrt
else:
    from math import ceil, floor, sqrt

SHORTEST_ROW_S = cython.declare(double, 0.02)


@cython.final
@cython.cclass
class Ramps:
    """Trapezoids of speed on the straights, and parabolas at the corners.

    `points` is (n, 3). `climb` and `descent` are limits in m/s, and `accel` in m/s². `speeds`
    gives the horizontal limit on each of an array of headings.
    """

    accel: double
    corners: double[:, ::1]  # the points at which the heading changes, and both ends
    segments: long
    heading: double[:, ::1]
    length: double[::1]
    top_speed: double[::1]
    sine: double[::1]  # of half the turn at each corner
    squared: double[::1]  # the square of the speed at each corner
    rows: double[:, ::1]
    row_count: long
    clock: double
    sample_s: double

    def __init__(
        self, points: double[:, ::1], speeds: Any, climb: double, descent: double, accel: double
    ):
        count = points.shape[0]
        self.accel = accel
        self.corners = np.array(points)
        self.heading = np.zeros((count, 3))
        self.length = np.zeros(count)
        self.top_speed = np.zeros(count)
        self.sine = np.zeros(count)
        self.squared = np.zeros(count)
        self.segments = 0
        for point in range(1, count):
            self._extend(points[point, 0], points[point, 1], points[point, 2])
        speed: double[::1] = speeds(np.asarray(self.heading))
        for k in range(self.segments):
            level = sqrt(self.heading[k, 0] ** 2 + self.heading[k, 1] ** 2) / speed[k]
            rise = self.heading[k, 2]
            self.top_speed[k] = 1 / max(level, rise / climb, -rise / descent)

    def sample(self, cut: double, sample_s: double) -> Any:
        """Rows (t, x, y, z) from t = 0, at most `sample_s` apart while the velocity changes.

        A rounded corner strays at most `cut` metres from its vertex.
        """
        self.sample_s = sample_s
        self._choose_corner_speeds(cut)
        most: long = 1
        for k in range(self.segments):
            most += 4 + cython.cast(long, 4 * self.top_speed[k] / self.accel / sample_s)
        result = np.zeros((most, 4))
        self.rows = result
        self.row_count = 0
        self.clock = 0.0
        with cython.nogil:
            for k in range(self.segments):
                self._fly_segment(k)
            row = self._new_row(self.clock)
            self.rows[row, 1:] = self.corners[self.segments]
        return result[: self.row_count]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _extend(self, x: double, y: double, z: double) -> cython.void:
        """Add a point, unless it repeats the last; on a straight it takes the last one's place."""
        k = self.segments
        self.corners[k + 1, 0] = x
        self.corners[k + 1, 1] = y
        self.corners[k + 1, 2] = z
        self._measure(k)
        if self.length[k] <= 1e-7:
            return
        turn: double = 0.0
        for axis in range(3 if k else 0):
            turn += (self.heading[k, axis] - self.heading[k - 1, axis]) ** 2
        if k and turn <= 1e-16:
            self.corners[k, :] = self.corners[k + 1]
            self._measure(k - 1)
        else:
            self.sine[k] = sqrt(turn) / 2
            self.segments += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _measure(self, k: long) -> cython.void:
        squared: double = 0.0
        for axis in range(3):
            self.heading[k, axis] = self.corners[k + 1, axis] - self.corners[k, axis]
            squared += self.heading[k, axis] ** 2
        self.length[k] = sqrt(squared)
        for axis in range(3):
            self.heading[k, axis] /= max(self.length[k], 1e-12)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _choose_corner_speeds(self, cut: double) -> cython.void:
        """At speed v a corner begins v² · sine / a before its vertex, and strays v² sine² / 2a."""
        for k in range(1, self.segments):
            on_straights = min(self.top_speed[k - 1], self.top_speed[k]) ** 2
            with_room = min(self.length[k - 1], self.length[k]) / 2 * self.accel / self.sine[k]
            self.squared[k] = min(on_straights, with_room, 2 * self.accel * cut / self.sine[k] ** 2)
        for k in range(self.segments):
            self._limit_by_neighbour(k + 1, k)
        for k in range(self.segments, 0, -1):
            self._limit_by_neighbour(k - 1, k)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _limit_by_neighbour(self, corner: long, neighbour: long) -> cython.void:
        room = self.squared[neighbour] * (1 - 2 * self.sine[neighbour])
        room += 2 * self.accel * self.length[min(corner, neighbour)]
        self.squared[corner] = max(
            min(self.squared[corner], room / (1 + 2 * self.sine[corner])), 0.0
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _fly_segment(self, k: long) -> cython.void:
        """Speed up, cruise, slow down, and round the next corner."""
        accel = self.accel
        speed_in = sqrt(self.squared[k])
        speed_out = sqrt(self.squared[k + 1])
        begin = self.squared[k] * self.sine[k] / accel
        end = self.length[k] - self.squared[k + 1] * self.sine[k + 1] / accel
        reachable = sqrt(
            accel * max(end - begin, 0.0) + (self.squared[k] + self.squared[k + 1]) / 2
        )
        peak = max(min(self.top_speed[k], reachable), speed_in, speed_out)
        cruise_from = begin + (peak**2 - self.squared[k]) / (2 * accel)
        cruise_to = end - (peak**2 - self.squared[k + 1]) / (2 * accel)
        self._phase(k, (peak - speed_in) / accel, begin, speed_in, accel, 0.0)
        if peak > 0:
            self._phase(k, (cruise_to - cruise_from) / peak, cruise_from, peak, 0.0, 0.0)
        self._phase(k, (peak - speed_out) / accel, cruise_to, peak, -accel, 0.0)
        if k + 1 < self.segments:
            push = accel / (2 * self.sine[k + 1])
            self._phase(k, speed_out / push, end, speed_out, -push, push)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _phase(
        self, k: long, duration: double, along: double, speed: double, push: double, turn: double
    ) -> cython.void:
        """Constant acceleration: `push` along segment k, and `turn` along the next."""
        if duration <= 0:
            return
        count = cython.cast(long, ceil(duration / self.sample_s)) if push else 1
        for index in range(count):
            since = duration * index / count
            row = self._new_row(self.clock + since)
            ahead = along + since * (speed + since * push / 2)
            for axis in range(3):
                aside = since * since * turn / 2 * self.heading[k + 1, axis]
                self.rows[row, axis + 1] = (
                    self.corners[k, axis] + ahead * self.heading[k, axis] + aside
                )
        self.clock += duration

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _new_row(self, time: double) -> long:
        """A row that comes very soon after another replaces it, as velocities would be noise."""
        if self.row_count > 1:
            before = self.rows[self.row_count - 1, 0]
            same_slot: bint = floor(time / SHORTEST_ROW_S) == floor(before / SHORTEST_ROW_S)
            if same_slot or time - before <= 1e-3:
                self.row_count -= 1
        self.rows[self.row_count, 0] = time
        self.row_count += 1
        return self.row_count - 1
