"""The shortest open tour under a symmetric matrix: iterated 2-opt and Or-opt."""

from __future__ import annotations

import random
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..model.types import Array
from .control import Control

_NEIGHBOURS = 8
_GAIN = 1e-7


def rows_of(matrix: Array) -> Sequence[Any]:
    """A matrix that plain Python indexes quickly: lists, or views where lists would be huge."""
    if len(matrix) <= 300:
        return list(matrix.tolist())
    return [row.data for row in np.ascontiguousarray(matrix)]


def nearest(matrix: Array, count: int) -> list[list[int]]:
    count = min(count, len(matrix) - 1)
    apart = matrix.astype(float)
    np.fill_diagonal(apart, np.inf)
    near = np.argpartition(apart, count - 1, axis=1)[:, :count]
    ranks = np.take_along_axis(apart, near, axis=1).argsort(axis=1, kind="stable")
    return list(np.take_along_axis(near, ranks, axis=1).tolist())


def nearest_neighbour_tour(matrix: Array) -> list[int]:
    barred = np.zeros(len(matrix))
    barred[[0, -1]] = np.inf
    tour = [0]
    for _ in range(len(matrix) - 2):
        tour.append(int((matrix[tour[-1]] + barred).argmin()))
        barred[tour[-1]] = np.inf
    return [*tour, len(matrix) - 1]


def reversed_tour(tour: list[int]) -> list[int]:
    """The targets in the opposite order, between the same start and end."""
    return [tour[0], *tour[-2:0:-1], tour[-1]]


def moved(tour: list[int], first: int, last: int, after: int, flip: bool) -> list[int]:
    """The tour with positions first..last put, perhaps reversed, behind position `after`."""
    piece = tour[first : last + 1]
    if flip:
        piece.reverse()
    if after < first:
        return tour[: after + 1] + piece + tour[after + 1 : first] + tour[last + 1 :]
    return tour[:first] + tour[last + 1 : after + 1] + piece + tour[after + 1 :]


class TourSearch:
    """The first and the last node stay where they are."""

    def __init__(self, matrix: Array, tour: Iterable[int], rng: random.Random, control: Control):
        self._cost, self._near = rows_of(matrix), nearest(matrix, _NEIGHBOURS)
        self._rng, self._control = rng, control
        self._tour = list(tour)
        self._at = np.argsort(self._tour).tolist()
        self._length = float(matrix[self._tour[:-1], self._tour[1:]].sum())
        self._descend(self._tour)
        self.best, self.best_length = list(self._tour), self._length

    def run(self, kicks: int) -> list[int]:
        """Kick and descend, accepting slightly longer tours at first and none at the end."""
        if len(self._tour) < 5:
            return self.best
        heat = 0.25 * self._length / len(self._tour)
        for kick in range(kicks):
            before = self._tour[:], self._at[:], self._length
            self._descend(self._kick())
            if self._length < self.best_length - _GAIN:
                self.best, self.best_length = list(self._tour), self._length
            elif self._length > before[2] + heat * (1 - kick / kicks) * self._rng.expovariate(1):
                self._tour, self._at, self._length = before
        return self.best

    def _kick(self) -> list[int]:
        """A double bridge: swap two neighbouring stretches, cut near one place or near in order."""
        tour, cost, rng = self._tour, self._cost, self._rng
        legs = len(tour) - 1
        cuts = {rng.randrange(legs)}
        if rng.random() < 0.5:
            node = tour[min(cuts)]
            for _ in range(2):
                node = rng.choice(self._near[rng.choice(self._near[node])])
                cuts.add(min(self._at[node], legs - 1))
        while len(cuts) < 3:
            cuts.add((min(cuts) + rng.randint(-30, 30)) % legs)
        i, j, k = sorted(cuts)
        ends = a, b, c, d, e, f = [tour[p + side] for p in (i, j, k) for side in (0, 1)]
        self._length += cost[a][d] + cost[e][b] + cost[c][f] - cost[a][b] - cost[c][d] - cost[e][f]
        tour[i + 1 : k + 1] = tour[j + 1 : k + 1] + tour[i + 1 : j + 1]
        self._index(i + 1, k)
        return ends

    def _index(self, first: int, last: int) -> None:
        at = self._at
        for position, node in enumerate(self._tour[first : last + 1], first):
            at[node] = position

    def _descend(self, nodes: list[int]) -> None:
        queue = dict.fromkeys(nodes)
        while queue:
            node, _ = queue.popitem()
            touched = self._two_opt(node) or self._or_opt(node)
            if touched:
                queue.update(dict.fromkeys(touched))
                self._control.tick()
        self._control.tick()

    def _two_opt(self, a: int) -> tuple[int, ...]:
        tour, at, cost = self._tour, self._at, self._cost
        p, end, from_a = at[a], len(tour) - 1, cost[a]
        for step in (1, -1):
            if not 0 <= p + step <= end:
                continue
            b = tour[p + step]
            removed = from_a[b]
            for c in self._near[a]:
                gain = removed - from_a[c]
                if gain <= 0:
                    break
                q = at[c]
                if not 0 <= q + step <= end:
                    continue
                d = tour[q + step]
                gain += cost[c][d] - cost[b][d]
                if gain > _GAIN and d != a:
                    first, last = (p, q) if p < q else (q, p)
                    first, last = (first + 1, last) if step == 1 else (first, last - 1)
                    tour[first : last + 1] = tour[last : first - 1 : -1]
                    self._index(first, last)
                    self._length -= gain
                    return a, b, c, d
        return ()

    def _or_opt(self, a: int) -> tuple[int, ...]:
        tour, at, cost = self._tour, self._at, self._cost
        p, end, from_a = at[a], len(tour) - 1, cost[a]
        for other in (p, p + 1, p - 1, p + 2, p - 2):
            first, last = (p, other) if p < other else (other, p)
            if first < 1 or last >= end:
                continue
            z, before, after = tour[other], tour[first - 1], tour[last + 1]
            freed = cost[before][tour[first]] + cost[tour[last]][after] - cost[before][after]
            for c in self._near[a]:
                if from_a[c] >= freed:
                    break
                q = at[c]
                if first <= q <= last:
                    continue
                for r in (q + 1, q - 1):
                    if r < 0 or r > end or first <= r <= last:
                        continue
                    d = tour[r]
                    gain = freed + cost[c][d] - from_a[c] - cost[z][d]
                    if gain > _GAIN:
                        behind = min(q, r)
                        self._tour = moved(tour, first, last, behind, (r > q) != (p == first))
                        self._index(min(first, behind), max(last, behind + 1))
                        self._length -= gain
                        return a, z, c, d, before, after
        return ()
