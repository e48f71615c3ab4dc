"""Shortest ways round no-fly zones, on the visibility graph of their corners."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..model.airspace import Airspace
from ..model.types import Array, flat_norm
from .path import with_even_climb

DIRECT = -1
_TRIED_AT_ONCE = 32
SegmentValue = Callable[[Array, Array], Array]


class Roadmap:
    """The corners and the shortest way between each two. Without zones it is empty."""

    def __init__(self, airspace: Airspace):
        self.airspace = airspace
        self.corners = np.zeros((0, 2))
        if airspace.zones:
            self.corners, self._before, self._after = airspace.corners()
        if len(self.corners):
            from scipy.sparse import csgraph, csr_matrix

            a, b = self._tangents(self.corners)
            both = (a < b) & self._touches(a, self.corners[b] - self.corners[a])
            a, b = a[both], b[both]
            clear = airspace.clear(self.corners[a], self.corners[b])
            a, b = a[clear], b[clear]
            lengths = flat_norm(self.corners[a] - self.corners[b]) + 1e-9
            graph = csr_matrix((lengths, (a, b)), shape=(len(self.corners),) * 2)
            self.between, self.previous = csgraph.dijkstra(
                graph, directed=False, return_predecessors=True
            )

    def _touches(self, corner: Array, offset: Array) -> Array:
        """Whether a line along `offset` only grazes the corner, as a taut path must."""
        return _grazes(self._before[corner], self._after[corner], offset, self.airspace.room)

    def _tangents(self, points: Array) -> tuple[Array, Array]:
        every = np.arange(len(self.corners))
        found = [every[self._touches(every, self.corners - point[:2])] for point in points]
        return np.repeat(np.arange(len(points)), [len(f) for f in found]), np.concatenate(found)

    def sights(self, points: Array) -> tuple[Array, Array]:
        """For each point, the corners that it can leave by and their distances, padded by inf."""
        point, corner = self._tangents(points)
        clear = self.airspace.clear(points[point], self.corners[corner])
        point, corner = point[clear], corner[clear]
        slot = np.arange(len(point)) - np.searchsorted(point, point)
        corners = np.zeros((len(points), slot.max(initial=0) + 1), dtype=int)
        distances = np.full(corners.shape, np.inf)
        corners[point, slot] = corner
        distances[point, slot] = flat_norm(points[point, :2] - self.corners[corner])
        return corners, distances

    def route(self, a: Array, b: Array) -> Array | None:
        """The shortest clear polyline between two points, or None if there is none."""
        ways = Ways(self, a[None], b[None])
        return ways.points(0, 0) if np.isfinite(ways.length[0, 0]) else None

    def towards(self, goal: Array) -> Funnel:
        """Every shortest way to one goal, without the table of all pairs."""
        if not len(self.corners):
            nothing = np.zeros(0)
            return Funnel(self.airspace, goal, self.corners, (nothing, nothing), nothing, nothing)
        (entries,), (from_entry,) = self.sights(goal[None])
        via = self.between[entries] + from_entry[:, None]
        onward = self.previous[entries[via.argmin(axis=0)], np.arange(len(self.corners))]
        edges = (self._before, self._after)
        return Funnel(self.airspace, goal, self.corners, edges, via.min(axis=0), onward)


def _grazes(before: Array, after: Array, offset: Array, room: float) -> Array:
    """Whether lines along `offset` only graze corners that have these edges in and out."""
    sides = [edge[:, 0] * offset[..., 1] - edge[:, 1] * offset[..., 0] for edge in (before, after)]
    slack = 2 * room + 0.01
    return (sides[0] * sides[1] <= 0) | (np.minimum(abs(sides[0]), abs(sides[1])) < slack)


@dataclass(frozen=True, eq=False)
class Funnel:
    """The shortest way from anywhere to one goal. It is small, and quick to ask."""

    airspace: Airspace
    goal: Array  # (3,)
    corners: Array  # (n, 2)
    edges: tuple[Array, Array]  # into and out of each corner, (n, 2) each
    distance: Array  # (n,) metres from each corner to the goal
    onward: Array  # (n,) the next corner; negative where the goal is next

    def route(self, start: Array) -> Array | None:
        """The polyline seen from above, of shape (k, 2); None if there is no way."""
        if self.airspace.clear(start[None], self.goal[None])[0]:
            return np.array([start[:2], self.goal[:2]])
        corner = self._first_corner(start[:2])
        if corner is None:
            return None
        chain = []
        while corner >= 0:
            chain.append(self.corners[corner])
            corner = int(self.onward[corner])
        return np.array([start[:2], *chain, self.goal[:2]])

    def _first_corner(self, start: Array) -> int | None:
        if not len(self.corners):
            return None
        offset = self.corners - start
        total = flat_norm(offset) + self.distance
        usable = np.flatnonzero(_grazes(*self.edges, offset, self.airspace.room) & (total < np.inf))
        shortest_first = usable[np.argsort(total[usable])]
        for begin in range(0, len(shortest_first), _TRIED_AT_ONCE):
            batch = shortest_first[begin : begin + _TRIED_AT_ONCE]
            seen = self.airspace.clear(np.tile(start, (len(batch), 1)), self.corners[batch])
            if seen.any():
                return int(batch[seen.argmax()])
        return None


class Ways:
    """The shortest way from each source to each goal; `length` is inf where there is none."""

    def __init__(self, roadmap: Roadmap, sources: Array, goals: Array):
        self._map, self._sources, self._goals = roadmap, sources, goals
        self.length = flat_norm(sources[:, None, :2] - goals[None, :, :2])
        self._first = self._last = np.full(self.length.shape, DIRECT, dtype=np.int32)
        if roadmap.airspace.zones:
            for index, source in enumerate(sources):
                direct = roadmap.airspace.clear(np.broadcast_to(source, goals.shape), goals)
                self.length[index, ~direct] = np.inf
        if len(roadmap.corners) and np.isinf(self.length).any():
            self._go_round()

    def _go_round(self) -> None:
        self._first, self._last = self._first.copy(), self._last.copy()
        exits, to_exit = self._map.sights(self._sources)
        entries, from_entry = self._map.sights(self._goals)
        for index in range(len(self._sources)):
            hidden = np.flatnonzero(np.isinf(self.length[index]))
            via = to_exit[index, :, None] + self._map.between[exits[index]]
            total = via.min(axis=0)[entries[hidden]] + from_entry[hidden]
            last = entries[hidden, total.argmin(axis=1)]
            self.length[index, hidden] = total.min(axis=1)
            found = np.isfinite(self.length[index, hidden])
            self._last[index, hidden[found]] = last[found]
            self._first[index, hidden[found]] = exits[index, via.argmin(axis=0)[last[found]]]

    def is_direct(self, source: Array, goal: Array) -> Array:
        return (self._last[source, goal] == DIRECT) & np.isfinite(self.length[source, goal])

    def points(self, source: int, goal: int) -> Array:
        """The polyline, of shape (n, 3)."""
        chain = []
        corner, first = self._last[source, goal], self._first[source, goal]
        while corner >= 0:
            chain.append((*self._map.corners[corner], 0.0))
            corner = self._map.previous[first, corner]
        return with_even_climb(np.array([self._sources[source], *chain[::-1], self._goals[goal]]))

    def sum_along(self, value: SegmentValue, height: float) -> Array:
        """A quantity of segments summed along every way, with the corners at one height."""
        corners = np.column_stack([self._map.corners, np.full(len(self._map.corners), height)])
        roots = np.unique(self._first[self._last >= 0])
        between = self._sum_from(roots, value, corners) if len(roots) else np.zeros((0, 0))
        result = np.empty(self.length.shape)
        for index, source in enumerate(self._sources):
            first, last = self._first[index], self._last[index]
            bent = np.flatnonzero(last >= 0)
            begin = np.tile(source, (len(self._goals), 1))
            begin[bent] = corners[last[bent]]
            result[index] = value(begin, self._goals)
            if len(bent):
                used, which = np.unique(first[bent], return_inverse=True)
                lead = value(np.tile(source, (len(used), 1)), corners[used])
                rows = np.searchsorted(roots, first[bent])
                result[index, bent] += lead[which] + between[rows, last[bent]]
        return result

    def _sum_from(self, roots: Array, value: SegmentValue, corners: Array) -> Array:
        """The sum along the way from each of some corners to every corner."""
        count = len(corners)
        own = np.arange(count)
        previous = self._map.previous[roots]
        up = np.where(previous < 0, own, previous)
        is_edge = np.zeros((count, count), dtype=bool)
        is_edge[up, own] = True
        begin, end = np.nonzero(is_edge)
        values = np.zeros((count, count))
        values[begin, end] = value(corners[begin], corners[end])
        total = values[up, own]
        while True:  # pointer doubling up each shortest-path tree
            further = np.take_along_axis(up, up, axis=1)
            if np.array_equal(further, up):
                return total
            total = total + np.take_along_axis(total, up, axis=1)
            up = further
