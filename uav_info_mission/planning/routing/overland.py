"""Ways across a relief: over what is quicker to climb, and round the rest.

A *track* is an array (n, 3) as `core.drape` takes it: NaN stands for a height that is left free.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.drape import Drape
from ...model.airspace import Airspace
from ...model.types import Array, flat_norm, rows_of
from .detour import Detours
from .path import bulge, climb_time, subdivided
from .rate_table import RateTable

BULGES = np.outer([1, -1], [0.15, 0.35, 0.7, 1.3]).ravel()  # in lengths of the straight way
_BLOCKED_S = 1e7
_ROUGH_STEPS = 24
_SEARCH_STEPS = 48
_FINEST_STEP_M = 6.0
_WORTH_A_SEARCH_S = 0.2
_SEARCHED_TRACKS = 3
_SEGMENT_M = 70.0  # of a track that is searched, where that leaves it within these counts
_SEGMENTS = (4, 9)
_SHORTEST_MOVE_M = 1.0


class Way(NamedTuple):
    track: Array
    points: Array  # its polyline, with every height


class Overland:
    """`airspace` must have a relief. Without `rates`, no bits are counted."""

    def __init__(self, airspace: Airspace, rates: RateTable | None = None):
        assert airspace.relief is not None
        self._airspace = airspace
        self._relief = airspace.relief
        self._rates = rates
        self.detours = [Detours(obstacles) for obstacles in self._relief.detours]

    def measure(self, tracks: Array) -> tuple[Array, Array]:
        """Rough seconds and bits of tracks (..., n, 3), as if there were no structures or walls."""
        blocks = self._relief.padded._replace(circles=np.zeros((0, 4)))
        rows = np.ascontiguousarray(tracks.reshape(-1, *tracks.shape[-2:]))
        capacity = _ROUGH_STEPS + 4 * rows.shape[1] + self._relief.most_spans(blocks)
        drape = Drape(self._relief, blocks, self._rates, capacity)
        seconds, bits = drape.measure(rows, _FINEST_STEP_M, _ROUGH_STEPS)
        return seconds.reshape(tracks.shape[:-2]), bits.reshape(tracks.shape[:-2])

    def polyline(self, track: Array) -> Array | None:
        """The track with its heights, if it has any and keeps every limit."""
        points = self._relief.drape(track)
        if points is None or not self._airspace.clear_paths(points[None])[0]:
            return None
        return points if self._relief.is_legal(points) else None

    def way(self, route: Array, first_z: float, last_z: float, *, search: bool) -> Way | None:
        """The quickest along a route (n, 2) that is clear of the walls, or bent round ever more.

        With `search`, tracks are also moved, and those that bulge to either side are tried.
        """
        for routes in self._routes(route):
            distinct = {route.tobytes(): route for route in routes if route is not None}
            tracks = [free_track(route, first_z, last_z) for route in distinct.values()]
            if tracks and (way := self._quickest(tracks, search=search)):
                return way
        return None

    def _routes(self, route: Array) -> Iterator[list[Array | None]]:
        """The usual ones; then, for an end that is hemmed in, those by its other ways out."""
        ends = [[detours.ways_out(route[end]) for end in (0, -1)] for detours in self.detours]
        usual: list[Array | None] = [route]
        for detours, (firsts, lasts) in zip(self.detours, ends, strict=True):
            if len(firsts) and len(lasts):
                usual.append(detours.along(route, firsts[0], lasts[0]))
        yield usual
        firsts, lasts = ends[0]
        for first in firsts:
            yield [self.detours[0].along(route, first, last) for last in lasts]

    def _quickest(self, tracks: list[Array], *, search: bool) -> Way | None:
        rated = [(self._search(track.copy()), track) for track in tracks]
        if search and min(cost for cost, _ in rated) > self._least_time(tracks[0]):
            bulging = bulges(tracks[0][0], tracks[0][-1])
            bulging = bulging[self._airspace.clear_paths(bulging)]
            rated += [(self._search(track), track) for track in bulging]
            for cost, track in sorted(rated, key=_cost)[:_SEARCHED_TRACKS]:
                if cost < _BLOCKED_S:
                    moved = _cut_up(track)
                    rated.append((self._search(moved, moves=True), moved))
        for _, track in sorted(rated, key=_cost):
            points = self.polyline(track)
            if points is not None:
                return Way(track, points)
        return None

    def for_bits(self, track: Array, *, price: float = 0.0, wanted: float = 0.0) -> Array:
        """A track near this one, with all heights given: the cheapest at a price on bits, or the
        quickest to carry so many with a wait.
        """
        moved = _cut_up(track)
        is_free = np.isnan(moved[:, 2])
        points = self._relief.drape(moved) if is_free.any() else None
        if points is not None:
            moved[is_free, 2] = np.interp(_along(moved), _along(points), points[:, 2])[is_free]
        self._search(moved, price, wanted, moves=True)
        return moved

    def _least_time(self, track: Array) -> float:
        """Below which a search cannot gain enough."""
        vehicle = self._relief.vehicle
        level = float(flat_norm(track[-1] - track[0])) / vehicle.max_speed
        vertical = float(climb_time(track[-1, 2] - track[0, 2], vehicle))
        return max(level, vertical) + 1e-3 * level + _WORTH_A_SEARCH_S

    def _search(
        self, track: Array, price: float = 0.0, wanted: float = 0.0, *, moves: bool = False
    ) -> float:
        """A track's cost; with `moves`, after it has been improved in place."""
        blocks = self._relief.padded_with_walls
        has_bits = bool(price or wanted)
        steps = _SEARCH_STEPS if self._relief.has_hills else _ROUGH_STEPS if has_bits else 1
        capacity = steps + 4 * len(track) + self._relief.most_spans(blocks)
        drape = Drape(self._relief, blocks, self._rates if has_bits else None, capacity)
        longest = max(_along(track)[-1] / 5, self._band_m * has_bits) if moves else 0.0
        least = max(_SHORTEST_MOVE_M, longest / 100)
        return float(drape.improve(track, _FINEST_STEP_M, steps, price, wanted, longest, least))

    @functools.cached_property
    def _band_m(self) -> float:
        return float(np.ptp(self._relief.band))


def free_track(route: Array, first_z: float, last_z: float) -> Array:
    """From a polyline (n, 2)."""
    track = np.column_stack([route, np.full(len(route), np.nan)])
    track[[0, -1], 2] = first_z, last_z
    return track


def bulges(begins: Array, ends: Array) -> Array:
    """Tracks (..., bulges, 5, 3) to either side of the straight ways between points (..., 3)."""
    begins = begins[..., None, :]
    ends = ends[..., None, :]
    across = (ends - begins)[..., [1, 0, 2]] * (1, -1, 0)
    tracks = bulge(begins, ends, (begins + ends) / 2 + BULGES[:, None] * across, 0.5)
    tracks[..., 1:-1, 2] = np.nan
    return tracks


def _cost(rated: tuple[float, Array]) -> float:
    return rated[0]


def _along(points: Array) -> Array:
    return np.append(0, np.cumsum(flat_norm(np.diff(points, axis=0))))


def _cut_up(track: Array) -> Array:
    """A copy with enough vertices to be bent by. The new ones' heights are free."""
    wanted = int(np.clip(math.ceil(_along(track)[-1] / _SEGMENT_M), *_SEGMENTS))
    points, old = subdivided(np.nan_to_num(track), max(wanted, len(track) - 1))
    points[:, 2] = np.nan
    points[old] = track
    return rows_of(points)
