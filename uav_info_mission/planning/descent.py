"""Local search on the dual value of an order."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from .control import Control
from .prices import PriceTable
from .tsp import moved, nearest, rows_of

_GAIN_S = 1e-4
_NEIGHBOURS = 5

Move = tuple[list[int], tuple[int, ...]]  # the new tour, and the nodes whose legs changed


class Descent:
    """2-opt and Or-opt over neighbour lists.

    The present prices bound each move's value from below in constant time; only moves that
    pass are evaluated in full.
    """

    def __init__(self, table: PriceTable, control: Control):
        self._table, self._control = table, control
        self._prices, self._bits = table.prices.tolist(), table.bits.tolist()
        self._matrices: dict[int, Sequence[Any]] = {}
        self.near = nearest(table.matrix(0), _NEIGHBOURS + 2)

    def favour(self, step: int) -> None:
        """Also try the neighbours that are near at one price, as all are across a station."""
        plain = nearest(self._table.matrix(0), _NEIGHBOURS)
        priced = nearest(self._table.matrix(step), _NEIGHBOURS)
        self.near = [list(dict.fromkeys(a + b)) for a, b in zip(plain, priced, strict=True)]

    def improve(self, tour: list[int], nodes: Iterable[int]) -> tuple[list[int], float]:
        table, queue = self._table, dict.fromkeys(nodes)
        value = table.estimate(table.leg_numbers(tour))
        self._stand_on(tour, value)
        while queue:
            self._control.tick()
            node, _ = queue.popitem()
            for candidate, touched in self._moves(node):
                new_value = table.estimate(table.leg_numbers(candidate))
                if new_value < value - _GAIN_S:
                    tour, value = candidate, new_value
                    self._stand_on(tour, value)
                    queue.update(dict.fromkeys(touched))
                    break
        return tour, value

    def candidates(self, tour: list[int], value: float) -> Iterator[list[int]]:
        """Every neighbouring order that the prices allow to take less than `value`."""
        self._stand_on(tour, value)
        for node in tour:
            for candidate, _ in self._moves(node):
                yield candidate

    def _stand_on(self, tour: list[int], value: float) -> None:
        table = self._table
        legs = table.leg_numbers(tour)
        steps, rows = table.steps(legs), table.cost.take(legs, axis=0)
        self._tour, self._at, self._steps = tour, np.argsort(tour).tolist(), steps.tolist()
        self._rows = rows
        self._flat: dict[int, list[float]] = {}
        paid = rows[np.arange(len(legs)), steps].cumsum(dtype=float)
        self._paid = [0.0, *paid.tolist()]
        self._allowed = value - self._paid[-1] - _GAIN_S
        for step in set(self._steps) - self._matrices.keys():
            self._matrices[step] = rows_of(table.matrix(step).astype(table.cost.dtype))

    def _at_one_price(self, step: int, first: int, last: int) -> float:
        """The change if legs first..last were all put on one rung."""
        if step not in self._flat:
            self._flat[step] = [0.0, *self._rows[:, step].cumsum(dtype=float).tolist()]
        flat, paid = self._flat[step], self._paid
        return flat[last + 1] - flat[first] - paid[last + 1] + paid[first]

    def _moves(self, node: int) -> Iterator[Move]:
        yield from self._reversals(node)
        yield from self._shifts(node)

    def _reversals(self, node: int) -> Iterator[Move]:
        tour, at, steps, matrices = self._tour, self._at, self._steps, self._matrices
        p, end = at[node], len(tour) - 1
        for other in self.near[node]:
            low, high = (p, at[other]) if p < at[other] else (at[other], p)
            for first, last in ((low + 1, high), (low, high - 1)):
                if first < 1 or last >= end or first >= last:
                    continue
                a, b, c, d = tour[first - 1], tour[first], tour[last], tour[last + 1]
                step = steps[(first + last) // 2]
                entry, inside = matrices[steps[first - 1]][a], matrices[step]
                change = entry[c] - entry[b] + inside[b][d] - inside[c][d]
                if steps[first] != steps[last]:
                    change += self._at_one_price(step, first, last)
                if change < self._allowed:
                    yield (
                        tour[:first] + tour[last : first - 1 : -1] + tour[last + 1 :],
                        (a, b, c, d),
                    )

    def _shifts(self, node: int) -> Iterator[Move]:
        tour, at, steps, matrices = self._tour, self._at, self._steps, self._matrices
        p, end, paid = at[node], len(tour) - 1, self._paid
        for other in (p, p + 1, p - 1, p + 2, p - 2):
            first, last = (p, other) if p < other else (other, p)
            if first < 1 or last >= end:
                continue
            far, before, after = tour[other], tour[first - 1], tour[last + 1]
            bridge = matrices[steps[first - 1]][before]
            allowed = self._allowed + paid[last + 1] - paid[first]
            allowed += bridge[tour[first]] - bridge[after]
            carried: dict[int, float] = {}
            for c in self.near[node]:
                q = at[c]
                if first <= q <= last:
                    continue
                for r in (q + 1, q - 1):
                    if r < 0 or r > end or first <= r <= last:
                        continue
                    behind = q if q < r else r
                    step, d = steps[behind], tour[r]
                    cost = matrices[step]
                    if step not in carried:
                        own = self._prices[step] * self._bits[tour[last]]
                        for k in range(first, last):
                            own += cost[tour[k]][tour[k + 1]]
                            own += self._prices[step] * self._bits[tour[k]]
                        carried[step] = own
                    if cost[c][node] + cost[far][d] - cost[c][d] + carried[step] < allowed:
                        flip = (r > q) != (p == first)
                        yield (
                            moved(tour, first, last, behind, flip),
                            (node, far, c, d, before, after),
                        )
