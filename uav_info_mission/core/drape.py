"""Heights for a ground track, between the ground, what stands on it and a ceiling.

A track is an array (vertices, 3). The z of its ends is given; that of any other vertex is a wish,
or NaN to leave it free. Seen from the side, the track becomes a string pulled taut between floor
and ceiling. No other profile is quicker, whatever the rates of climb and descent.
"""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython import bint, double, long

if cython.compiled:
    from cython.cimports.libc.math import ceil, floor, sqrt
else:
    from math import ceil, floor, sqrt

BLOCKED_S = cython.declare(double, 1e7)  # the least cost of a track that has no heights
WALL_M = cython.declare(double, 1e6)  # the top of what cannot be passed over
TAPER = cython.declare(double, 0.1)  # metres of room for each metre from an end that has none
GRACE_M = cython.declare(double, 4.0)  # in which a track may leave the padding round an area
LEAST_COST = cython.declare(double, 0.03)  # of a second, so that no track wanders for nothing
CORNER_CUT_M = cython.declare(double, 1.0)


@cython.final
@cython.cclass
class Drape:
    """`relief` and `blocks` are those of `model.relief`, and `rates` a `RateTable` or None.

    `capacity` is the most samples that a track may need. An instance serves one thread.
    """

    heights: double[:, ::1]
    to_cell: double[:, ::1]
    low: double
    high: double
    room: double
    room_share: double
    has_hills: bint
    keeps_above_ends: bint
    circles: double[:, ::1]  # x, y, radius, top's z
    padding: double
    padding_share: double
    edges: double[:, ::1]  # x0, y0, x1, y1, area; the area is on the left
    tops: double[::1]  # of the areas, above the ground
    speed: double
    climb: double
    descent: double
    accel: double
    rates: double[:, :, ::1]
    rates_west: double
    rates_south: double
    rates_step: double

    # What lies near the track in hand
    near_circles: double[:, ::1]
    circle_count: long
    near_edges: long[::1]
    edge_count: long
    near_areas: long[::1]
    area_count: long
    holds_start: long[::1]
    entered: double[::1]  # metres along the track; negative while outside the area
    crossings: double[:, ::1]  # of one segment: metres along the track, area, 1 if it enters
    spans: double[:, ::1]  # of one segment: from, to, top's z, top above the ground
    span_count: long

    # Its samples
    count: long
    along: double[::1]
    x: double[::1]
    y: double[::1]
    z: double[::1]
    ground: double[::1]
    floor: double[::1]
    ceiling: double[::1]
    floor_room: double[::1]
    ceiling_room: double[::1]
    bends: long[::1]  # 1 where the string does
    sample_of: long[::1]  # each vertex's
    length: double
    least: double  # its least height above the ground
    blocked_m: double
    bits: double

    def __init__(self, relief: Any, blocks: Any, rates: Any, capacity: long):
        self.heights = relief.heights
        self.to_cell = relief.to_cell
        self.low, self.high = relief.band
        self.has_hills = relief.has_hills
        self.keeps_above_ends = relief.keeps_above_ends
        self.circles = blocks.circles
        self.edges = blocks.edges
        self.tops = blocks.tops
        self.room = blocks.room
        self.room_share = blocks.room_share
        self.padding = blocks.padding
        self.padding_share = blocks.padding_share
        self.speed = relief.vehicle.max_speed
        self.climb = relief.vehicle.max_climb
        self.descent = relief.vehicle.max_descent
        self.accel = relief.vehicle.max_accel or 1e9
        self.rates_step = 0.0
        if rates is not None:
            self.rates = rates.rates
            self.rates_west, self.rates_south = rates.corner
            self.rates_step = rates.step
        self.near_circles = np.empty((len(blocks.circles), 4))
        self.near_edges = np.empty(len(blocks.edges), dtype=int)
        self.near_areas, self.holds_start = np.empty((2, len(blocks.tops)), dtype=int)
        self.entered = np.empty(len(blocks.tops))
        self.crossings = np.empty((len(blocks.edges), 3))
        self.spans = np.empty((len(blocks.circles) + len(blocks.edges) + len(blocks.tops), 4))
        columns = np.empty((9, capacity))
        self.along, self.x, self.y, self.z, self.ground = columns[:5]
        self.floor, self.ceiling, self.floor_room, self.ceiling_room = columns[5:]
        self.bends, self.sample_of = np.empty((2, capacity), dtype=int)

    def polyline(self, track: double[:, ::1], step: double) -> Any:
        """The track with its heights, as few points (n, 3); None if it has none.

        It has the whole room at its vertices, and half of it or more between them.
        """
        self._focus(track, track, 0.0)
        self._sample(track, step, True)
        if self.blocked_m:
            return None
        self._leave_room(track)
        self._pull_taut()
        kept = [0]
        for vertex in range(1, track.shape[0]):
            while kept[len(kept) - 1] < self.sample_of[vertex]:
                kept.append(self._farthest_bend(kept[len(kept) - 1], self.sample_of[vertex]))
        return np.column_stack([self.x, self.y, self.z])[kept]

    def allows(self, points: double[:, ::1], leg: double[:, ::1], step: double) -> bool:
        """Whether a polyline keeps the room all along. It is part of a `leg`, or all of it."""
        self._focus(points, leg, 0.0)
        self._sample(points, step, True)
        self._measure_room(points)
        for k in range(self.count):
            if self.z[k] < self.floor[k] + self.floor_room[k] - 1e-3:
                return False
            if self.z[k] > self.ceiling[k] - self.ceiling_room[k] + 1e-3:
                return False
        return True

    def measure(self, tracks: double[:, :, ::1], least_step: double, steps: long) -> Any:
        """Rough seconds and bits, each (tracks,), from about so many steps along each."""
        result = np.zeros((2, tracks.shape[0]))
        sums: double[:, ::1] = result
        with cython.nogil:
            for k in range(tracks.shape[0]):
                self._focus(tracks[k], tracks[k], 0.0)
                sums[0, k] = self._cost(tracks[k], least_step, steps, 0.0, 0.0)
                sums[1, k] = self.bits
        return result

    def improve(
        self,
        track: double[:, ::1],
        least_step: double,
        steps: long,
        price: double,
        wanted: double,
        longest_move: double,
        shortest_move: double,
    ) -> double:
        """Move the inner vertices in place, by ever less, while that lowers the cost.

        The cost is the time less `price` for each bit; or the time with a wait at the best vertex,
        until `wanted` bits have gone. It is returned.
        """
        trial: double[:, ::1] = np.array(track)
        size = longest_move
        cost: double
        with cython.nogil:
            self._focus(track, track, 4 * longest_move)
            best = self._cost(track, least_step, steps, price, wanted)
            self._keep(track, track)
            sweeps: long = 0
            while size >= shortest_move:
                before = best
                for vertex in range(1, track.shape[0] - 1):
                    move: long = 0
                    while move < 10:
                        if self._moved(track, trial, vertex, move, size):
                            cost = self._cost(trial, least_step, steps, price, wanted)
                            if cost < best - 1e-4:
                                best = cost
                                self._keep(trial, track)
                                move |= 1  # its opposite would only undo it
                        move += 1
                sweeps += 1
                if best > before - 0.02 or sweeps == 3:
                    size /= 2.5
                    sweeps = 0
        self._focus(track, track, 0.0)  # it may have moved beyond the reach
        return self._cost(track, least_step, steps, price, wanted)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _moved(
        self, track: double[:, ::1], trial: double[:, ::1], vertex: long, move: long, size: double
    ) -> bint:
        """Moves come in opposite pairs: aside, up, both again with the neighbours, and ahead."""
        kind = move // 2
        is_up: bint = kind == 1 or kind == 3
        if is_up and (track[vertex, 2] != track[vertex, 2] or self.high == self.low):
            return False
        is_wide: bint = kind == 2 or kind == 3
        if is_wide and track.shape[0] < 4:
            return False
        east = track[vertex + 1, 0] - track[vertex - 1, 0]
        north = track[vertex + 1, 1] - track[vertex - 1, 1]
        apart = sqrt(east * east + north * north)
        if apart < 1e-6:
            east = 1.0
            apart = 1.0
        size *= 1 - 2 * (move % 2)
        for k in range(track.shape[0]):
            share: double = 0.0
            if k == vertex:
                share = size
            elif is_wide and 0 < k < track.shape[0] - 1:
                share = size * max(1 - 0.3 * max(k - vertex, vertex - k), 0.0)
            trial[k, 0] = track[k, 0]
            trial[k, 1] = track[k, 1]
            trial[k, 2] = track[k, 2]
            if is_up:
                trial[k, 2] += 0.4 * share
            else:
                trial[k, 0] += share * (east if kind == 4 else -north) / apart
                trial[k, 1] += share * (north if kind == 4 else east) / apart
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _keep(self, sampled: double[:, ::1], track: double[:, ::1]) -> cython.void:
        """Wishes become what was granted, or small moves of them would change nothing."""
        for k in range(1, track.shape[0] - 1):
            track[k, 0] = sampled[k, 0]
            track[k, 1] = sampled[k, 1]
            if track[k, 2] == track[k, 2] and not self.blocked_m:
                track[k, 2] = self.z[self.sample_of[k]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _cost(
        self, track: double[:, ::1], least_step: double, steps: long, price: double, wanted: double
    ) -> double:
        self.bits = 0.0
        self._sample(track, max(least_step, _length(track) / steps), False)
        if self.blocked_m:
            return BLOCKED_S + self.blocked_m
        self._leave_room(track)
        self._pull_taut()
        cost: double = 1e-3 * self.length / self.speed  # of two as quick, the shorter
        rate = self._rate(0)
        for k in range(1, self.count):
            rise = self.z[k] - self.z[k - 1]
            level = (self.along[k] - self.along[k - 1]) / self.speed
            seconds = max(level, rise / self.climb, -rise / self.descent)
            before = rate
            rate = self._rate(k)
            cost += self._spend(seconds, (before + rate) / 2, price)
        best_rate = max(self._rate(0), rate, 1e-9)
        for k in range(1, track.shape[0] - 1):
            rate = self._rate(self.sample_of[k])
            best_rate = max(best_rate, rate)
            cost += self._spend(self._corner_seconds(track, k), rate, price)
        return cost + min(max(wanted - self.bits, 0.0) / best_rate, BLOCKED_S / 2)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def _spend(self, seconds: double, rate: double, price: double) -> double:
        self.bits += seconds * rate
        return seconds * max(1 - price * rate, LEAST_COST)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _corner_seconds(self, track: double[:, ::1], k: long) -> double:
        """About what `core.ramps` loses at a vertex."""
        before = max(self.along[self.sample_of[k]] - self.along[self.sample_of[k - 1]], 1e-3)
        after = max(self.along[self.sample_of[k + 1]] - self.along[self.sample_of[k]], 1e-3)
        turn: double = 1e-12
        for axis in range(2):
            heading_in = (track[k, axis] - track[k - 1, axis]) / before
            turn += ((track[k + 1, axis] - track[k, axis]) / after - heading_in) ** 2
        sine = sqrt(turn) / 2
        squared = self.accel * min(min(before, after) / (2 * sine), 2 * CORNER_CUT_M / sine**2)
        return max(self.speed - sqrt(squared), 0.0) ** 2 / (self.speed * self.accel)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _rate(self, k: long) -> double:
        if not self.rates_step:
            return 0.0
        levels = self.rates.shape[0] - 1
        up = (self.z[k] - self.ground[k] - self.low) / (self.high - self.low + 1e-9) * levels
        up = _within(up, levels - 1e-6)
        level = cython.cast(long, up)
        u = (self.x[k] - self.rates_west) / self.rates_step
        v = (self.y[k] - self.rates_south) / self.rates_step
        u = _within(u, self.rates.shape[2] - 1.000001)
        v = _within(v, self.rates.shape[1] - 1.000001)
        column = cython.cast(long, u)
        row = cython.cast(long, v)
        rate: double = 0.0
        for above in range(2):
            for north in range(2):
                west = self.rates[level + above, row + north, column]
                east = self.rates[level + above, row + north, column + 1]
                weight = abs(1 - above - (up - level)) * abs(1 - north - (v - row))
                rate += weight * (west + (u - column) * (east - west))
        return rate

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _focus(self, track: double[:, ::1], leg: double[:, ::1], reach: double) -> cython.void:
        """List what lies within reach of the track's box, and the areas that it begins in."""
        last = track.shape[0] - 1
        west: double = track[0, 0]
        east: double = west
        south: double = track[0, 1]
        north: double = south
        for k in range(1, last + 1):
            west = min(west, track[k, 0])
            east = max(east, track[k, 0])
            south = min(south, track[k, 1])
            north = max(north, track[k, 1])
        self.circle_count = 0
        for k in range(self.circles.shape[0]):
            x: double = self.circles[k, 0]
            y: double = self.circles[k, 1]
            radius: double = self.circles[k, 2] + self.padding
            if max(west - x, x - east, south - y, y - north) > radius + reach:
                continue
            for side in range(2):  # an end of the leg that is in the padding takes some of it away
                end = side * (leg.shape[0] - 1)
                if leg[end, 2] < self.circles[k, 3] - 1e-6:
                    apart = sqrt((leg[end, 0] - x) ** 2 + (leg[end, 1] - y) ** 2)
                    spare = max(apart - self.circles[k, 2], 0.0)
                    radius = min(radius, apart - (1 - self.padding_share) * spare - 1e-4)
            self.near_circles[self.circle_count, 0] = x
            self.near_circles[self.circle_count, 1] = y
            self.near_circles[self.circle_count, 2] = max(radius, 0.0)
            self.near_circles[self.circle_count, 3] = self.circles[k, 3]
            self.circle_count += 1
        self.holds_start[:] = 0
        self.entered[:] = 0.0  # here: whether an edge of the area is near
        self.edge_count = 0
        for k in range(self.edges.shape[0]):
            x0 = self.edges[k, 0]
            y0 = self.edges[k, 1]
            x1 = self.edges[k, 2]
            y1 = self.edges[k, 3]
            area = cython.cast(long, self.edges[k, 4])
            if (y0 > track[0, 1]) != (y1 > track[0, 1]):
                is_left: bint = _side(x0, y0, x1, y1, track[0, 0], track[0, 1]) > 0
                self.holds_start[area] ^= is_left == (y1 > y0)
            beside = max(west - max(x0, x1), min(x0, x1) - east)
            if max(beside, south - max(y0, y1), min(y0, y1) - north) <= reach:
                self.near_edges[self.edge_count] = k
                self.edge_count += 1
                self.entered[area] = 1.0
        self.area_count = 0
        for area in range(self.tops.shape[0]):
            if self.holds_start[area] or self.entered[area]:
                self.near_areas[self.area_count] = area
                self.area_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _sample(self, track: double[:, ::1], step: double, is_exact: bint) -> cython.void:
        """At every vertex, step and end of a span. If exact, at every crease of the ground too."""
        self.count = 0
        self.blocked_m = 0.0
        self.length = _length(track)
        self.least = self.low
        if self.keeps_above_ends:
            # What is checked may be any part of a leg, and so may dip below its own ends.
            is_checked: bint = self.room_share < 1
            self.least = -WALL_M if is_checked else min(track[0, 2], track[track.shape[0] - 1, 2])
        for k in range(self.area_count):
            self.entered[self.near_areas[k]] = self.holds_start[self.near_areas[k]] - 1.0
        begin: double = 0.0
        for k in range(track.shape[0] - 1):
            length = _distance(track, k)
            self._find_spans(track, k, begin, length)
            if k == 0:
                self.sample_of[0] = 0
                self._add(track, k, begin, length, 0.0)
                self._add(track, k, begin, length, 0.0)
            even = length / max(ceil(length / step), 1.0)
            done: double = 0.0
            while True:
                ahead = min((floor(done / max(even, 1e-9) + 1e-6) + 1) * even, length)
                for span in range(self.span_count):
                    for end in range(2):
                        if done + 1e-7 < self.spans[span, end] - begin < ahead:
                            ahead = self.spans[span, end] - begin
                if is_exact and self.has_hills and length > 1e-6:
                    ahead = self._before_crease(track, k, done / length, ahead / length) * length
                done = ahead
                if done >= length - 1e-7:
                    break
                self._add(track, k, begin, length, done / length)
            # A given height may be reached, and left, straight up or down.
            is_given: bint = track[k + 1, 2] == track[k + 1, 2]
            if is_given:
                self._add(track, k, begin, length, 1.0)
            self._add(track, k, begin, length, 1.0)
            self.sample_of[k + 1] = self.count - 1
            if is_given and k + 2 < track.shape[0]:
                self._add(track, k, begin, length, 1.0)
            begin += length

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _before_crease(self, track: double[:, ::1], k: long, now: double, then: double) -> double:
        """The share of a segment at which it next crosses a line of the grid, or else `then`."""
        east = track[k + 1, 0] - track[k, 0]
        north = track[k + 1, 1] - track[k, 1]
        first = then
        for axis in range(2):
            here = self._cell(axis, track[k, 0] + now * east, track[k, 1] + now * north)
            there = self._cell(axis, track[k, 0] + then * east, track[k, 1] + then * north)
            line = floor(here + 1e-4) + 1 if there > here else ceil(here - 1e-4) - 1
            if abs(line - here) < abs(there - here):
                first = min(first, now + (then - now) * (line - here) / (there - here))
        return first

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _find_spans(
        self, track: double[:, ::1], k: long, begin: double, length: double
    ) -> cython.void:
        """The stretches of a segment that lie over a circle or an area."""
        self.span_count = 0
        x = track[k, 0]
        y = track[k, 1]
        east = (track[k + 1, 0] - x) / max(length, 1e-12)
        north = (track[k + 1, 1] - y) / max(length, 1e-12)
        for c in range(self.circle_count):
            to_x = self.near_circles[c, 0] - x
            to_y = self.near_circles[c, 1] - y
            nearest = to_x * east + to_y * north
            squared = self.near_circles[c, 2] ** 2 - (to_x * to_x + to_y * to_y - nearest * nearest)
            if squared > 0 and -sqrt(squared) < nearest < length + sqrt(squared):
                middle = begin + nearest
                top = self.near_circles[c, 3]
                self._add_span(middle - sqrt(squared), middle + sqrt(squared), top, -WALL_M)
        found = self._find_crossings(track, k, begin, length)
        for c in range(found):
            area = cython.cast(long, self.crossings[c, 1])
            if self.crossings[c, 2]:
                self.entered[area] = self.crossings[c, 0]
            elif self.entered[area] >= 0:
                self._add_area_span(track, area, self.crossings[c, 0])
                self.entered[area] = -1.0
        for c in range(self.area_count):
            if self.entered[self.near_areas[c]] >= 0:
                self._add_area_span(track, self.near_areas[c], begin + length)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _find_crossings(
        self, track: double[:, ::1], k: long, begin: double, length: double
    ) -> long:
        """Of a segment with the areas' edges, in the order in which it meets them."""
        x = track[k, 0]
        y = track[k, 1]
        next_x = track[k + 1, 0]
        next_y = track[k + 1, 1]
        found: long = 0
        for near in range(self.edge_count):
            edge = self.near_edges[near]
            x0 = self.edges[edge, 0]
            y0 = self.edges[edge, 1]
            x1 = self.edges[edge, 2]
            y1 = self.edges[edge, 3]
            before = _side(x0, y0, x1, y1, x, y)
            after = _side(x0, y0, x1, y1, next_x, next_y)
            if (before > 0) == (after > 0):
                continue
            is_left: bint = _side(x, y, next_x, next_y, x0, y0) > 0
            if is_left == (_side(x, y, next_x, next_y, x1, y1) > 0):
                continue
            along = begin + length * before / (before - after)
            place = found
            while place and self.crossings[place - 1, 0] > along:
                for column in range(3):
                    self.crossings[place, column] = self.crossings[place - 1, column]
                place -= 1
            self.crossings[place, 0] = along
            self.crossings[place, 1] = self.edges[edge, 4]
            self.crossings[place, 2] = after > 0
            found += 1
        return found

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _add_area_span(self, track: double[:, ::1], area: long, left_at: double) -> cython.void:
        """An end below an area's top is in its padding only, and is let out of it."""
        end: long = -1
        if self.entered[area] == 0 and left_at < GRACE_M:
            end = 0
        elif self.entered[area] > self.length - GRACE_M:
            end = track.shape[0] - 1
        if end >= 0 and self.room_share == 1:
            height = track[end, 2] - self._ground(track[end, 0], track[end, 1])
            if height < self.tops[area] - 1e-6:
                return
        self._add_span(self.entered[area], left_at, -WALL_M, self.tops[area])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _add_span(self, begin: double, end: double, z: double, height: double) -> cython.void:
        self.spans[self.span_count, 0] = begin
        self.spans[self.span_count, 1] = end
        self.spans[self.span_count, 2] = z
        self.spans[self.span_count, 3] = height
        self.span_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _add(
        self, track: double[:, ::1], k: long, begin: double, length: double, share: double
    ) -> cython.void:
        if self.count == self.along.shape[0]:
            self.count -= 1
            self.blocked_m += 1.0
        n: long = self.count
        self.count += 1
        along: double = begin + share * length
        self.along[n] = max(along, self.along[n - 1] + 1e-7) if n else 0.0
        self.x[n] = track[k, 0] * (1 - share) + track[k + 1, 0] * share
        self.y[n] = track[k, 1] * (1 - share) + track[k + 1, 1] * share
        self.z[n] = track[k, 2] * (1 - share) + track[k + 1, 2] * share
        ground = self._ground(self.x[n], self.y[n])
        lowest: double = ground + self.least
        for span in range(self.span_count):
            if self.spans[span, 0] - 1e-6 <= along <= self.spans[span, 1] + 1e-6:
                lowest = max(lowest, self.spans[span, 2], ground + self.spans[span, 3])
        self.ground[n] = ground
        self.floor[n] = lowest
        self.ceiling[n] = ground + self.high
        if lowest > self.ceiling[n] + 1e-6:
            is_within: bint = n > 0 and self.floor[n - 1] > self.ceiling[n - 1] + 1e-6
            self.blocked_m += self.along[n] - self.along[n - 1] if is_within else 1e-3

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _measure_room(self, track: double[:, ::1]) -> cython.void:
        """Level ground needs none. Near an end that has less than the room, so has the track."""
        last = self.count - 1
        first_z = track[0, 2]
        last_z = track[track.shape[0] - 1, 2]
        share = self.room_share
        for k in range(self.count):
            most = min(self.room, share * max(self.ceiling[k] - self.floor[k], 0.0) / 3)
            gone = TAPER * self.along[k]
            to_go = TAPER * max(self.length - self.along[k], 0.0)
            below = min(
                max(first_z - self.floor[0], 0.0) + gone,
                max(last_z - self.floor[last], 0.0) + to_go,
            )
            above = min(
                max(self.ceiling[0] - first_z, 0.0) + gone,
                max(self.ceiling[last] - last_z, 0.0) + to_go,
            )
            is_raised: bint = self.has_hills or self.floor[k] > self.least
            self.floor_room[k] = min(most, share * below) if is_raised else 0.0
            self.ceiling_room[k] = min(most, share * above) if self.has_hills else 0.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _leave_room(self, track: double[:, ::1]) -> cython.void:
        """Then close floor and ceiling on each given height."""
        self._measure_room(track)
        for k in range(self.count):
            self.floor[k] += self.floor_room[k]
            self.ceiling[k] = max(self.ceiling[k] - self.ceiling_room[k], self.floor[k])
        for vertex in range(track.shape[0]):
            k = self.sample_of[vertex]
            z: double = track[vertex, 2]
            if z == z:
                if 0 < vertex < track.shape[0] - 1:
                    z = min(max(z, self.floor[k]), self.ceiling[k])
                self.floor[k] = z
                self.ceiling[k] = z

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _pull_taut(self) -> cython.void:
        """From each bend, look ahead until floor and ceiling leave no slope between them."""
        self.z[0] = self.floor[0]
        bend: long = 0
        while bend < self.count - 1:
            least: double = -1e300
            most: double = 1e300
            on_floor: long = bend + 1
            on_ceiling: long = bend + 1
            next_bend: long = self.count - 1
            z: double = self.floor[next_bend]
            for k in range(bend + 1, self.count):
                run = 1 / (self.along[k] - self.along[bend])
                to_floor = (self.floor[k] - self.z[bend]) * run
                to_ceiling = (self.ceiling[k] - self.z[bend]) * run
                if to_floor > most:
                    next_bend = on_ceiling
                    z = self.ceiling[on_ceiling]
                    break
                if to_ceiling < least:
                    next_bend = on_floor
                    z = self.floor[on_floor]
                    break
                if to_floor >= least:
                    least = to_floor
                    on_floor = k
                if to_ceiling <= most:
                    most = to_ceiling
                    on_ceiling = k
            slope = (z - self.z[bend]) / (self.along[next_bend] - self.along[bend])
            for k in range(bend + 1, next_bend):
                self.z[k] = self.z[bend] + slope * (self.along[k] - self.along[bend])
                self.bends[k] = 0
            self.z[next_bend] = z
            self.bends[next_bend] = 1
            bend = next_bend

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _farthest_bend(self, first: long, last: long) -> long:
        """To which a straight line from a sample keeps half the room; `last` counts as one."""
        least: double = -1e300
        most: double = 1e300
        farthest: long = -1
        for k in range(first + 1, last + 1):
            run = 1 / (self.along[k] - self.along[first])
            fits: bint = least <= (self.z[k] - self.z[first]) * run <= most
            if (self.bends[k] or k == last) and (fits or farthest < 0):
                farthest = k
            least = max(least, (self.floor[k] - self.floor_room[k] / 2 - self.z[first]) * run)
            most = min(most, (self.ceiling[k] + self.ceiling_room[k] / 2 - self.z[first]) * run)
            if least > most and farthest >= 0:
                break
        return farthest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def _cell(self, axis: long, x: double, y: double) -> double:
        along_x = self.to_cell[axis, 1] + self.to_cell[axis, 3] * x + self.to_cell[axis, 4] * y
        along_y = self.to_cell[axis, 2] + self.to_cell[axis, 5] * y
        return self.to_cell[axis, 0] + along_x * x + along_y * y

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _ground(self, x: double, y: double) -> double:
        if not self.has_hills:
            return 0.0
        u = _within(self._cell(0, x, y), self.heights.shape[1] - 1.000001)
        v = _within(self._cell(1, x, y), self.heights.shape[0] - 1.000001)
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
def _side(ax: double, ay: double, bx: double, by: double, x: double, y: double) -> double:
    """Positive if the point lies to the left of the line from a to b."""
    return (bx - ax) * (y - ay) - (by - ay) * (x - ax)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _distance(track: double[:, ::1], k: long) -> double:
    return sqrt((track[k + 1, 0] - track[k, 0]) ** 2 + (track[k + 1, 1] - track[k, 1]) ** 2)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _length(track: double[:, ::1]) -> double:
    length: double = 0.0
    for k in range(track.shape[0] - 1):
        length += _distance(track, k)
    return length
