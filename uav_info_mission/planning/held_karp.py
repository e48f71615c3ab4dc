"""Lower bounds on open tours from the start, through every target, to the end."""

from __future__ import annotations

import numpy as np

from ..model.types import Array
from .control import Control

_BEAM = 20_000


class SpanningBound:
    """Held and Karp's bound for several symmetric matrices at once, of shape (K, nodes, nodes).

    A tour is a spanning tree of the targets plus a first and a last leg. Tolls on the targets
    leave every tour's cost as it is, and are steered until the cheapest tree looks like one.
    """

    def __init__(self, costs: Array, upper: Array, control: Control):
        self._first, self._last = costs[:, 0, 1:-1], costs[:, 1:-1, -1]
        self._inner = costs[:, 1:-1, 1:-1]
        self._upper, self._control = upper, control
        self._tolls = np.zeros(self._first.shape)
        self.values = np.full(len(costs), -np.inf)

    def keep(self, which: Array) -> None:
        self._first, self._last = self._first[which], self._last[which]
        self._inner, self._upper = self._inner[which], self._upper[which]
        self._tolls, self.values = self._tolls[which], self.values[which]

    def ascend(self, iterations: int, first_step: float, last_step: float) -> None:
        tolls, drift = self._tolls.copy(), np.zeros(self._tolls.shape)
        for step in np.geomspace(first_step, last_step, iterations):
            self._control.tick()
            value, excess = self._cheapest_tree(tolls)
            better = value > self.values
            self.values[better], self._tolls[better] = value[better], tolls[better]
            if not excess.any():
                break
            drift = 0.6 * drift + 0.4 * excess
            room = (self._upper - value).clip(1e-9) / (drift**2).sum(axis=1).clip(0.5)
            tolls += (step * room)[:, None] * drift

    def _cheapest_tree(self, tolls: Array) -> tuple[Array, Array]:
        """Prim's algorithm. Returns the bound, and each target's degree less 2."""
        batch, count = tolls.shape
        each = np.arange(batch)
        barred, reach = tolls.copy(), np.full(tolls.shape, np.inf)
        parent, node = np.zeros(tolls.shape, dtype=int), np.zeros(batch, dtype=int)
        for _ in range(count - 1):
            barred[each, node] = reach[each, node] = np.inf
            edges = self._inner[each, node] + barred
            edges += tolls[each, node, None]
            np.copyto(parent, node[:, None], where=edges < reach)
            np.minimum(reach, edges, out=reach)
            node = reach.argmin(axis=1)
        value = self._inner[each[:, None], parent[:, 1:], np.arange(1, count)].sum(axis=1)
        first, last = self._ends(tolls)
        value += self._first[each, first] + self._last[each, last]
        touched = np.column_stack([parent[:, 1:], first, last]) + count * each[:, None]
        excess = np.bincount(touched.ravel(), minlength=tolls.size).reshape(tolls.shape) - 1
        excess[:, 0] -= 1
        return value + (excess * tolls).sum(axis=1), excess

    def _ends(self, tolls: Array) -> tuple[Array, Array]:
        """The cheapest first and last target, which must differ."""
        each = np.arange(len(tolls))[:, None]
        out, home = self._first + tolls, self._last + tolls
        firsts = out.argpartition(1, axis=1)[:, [0, 0, 1]]
        lasts = home.argpartition(1, axis=1)[:, [0, 1, 0]]
        totals = np.where(firsts == lasts, np.inf, out[each, firsts] + home[each, lasts])
        pick = totals.argmin(axis=1)
        return firsts[each[:, 0], pick], lasts[each[:, 0], pick]


def branch_and_bound(costs: Array, upper: float, control: Control) -> float:
    """The least, over all orders, of the dearest choice of never-falling prices.

    `costs` has shape (nodes, nodes, prices). Orders that cannot beat `upper` are dropped.
    """
    count = len(costs) - 2
    inner, bit = costs[1:-1, 1:-1], 1 << np.arange(count)
    # rest[s, k]: from target k through the set s to the end, all at one price.
    rest = np.full((1 << count, count, costs.shape[2]), np.inf)
    rest[0] = costs[1:-1, -1]
    sets = np.arange(1 << count)
    sizes = (sets[:, None] & bit > 0).sum(axis=1)
    for size in range(1, count):
        for k in range(count):
            control.tick()
            chosen = sets[(sizes == size) & (sets & bit[k] > 0)]
            rest[chosen] = np.minimum(rest[chosen], inner[:, k] + rest[chosen ^ bit[k], k, None])
    at, left, paid = np.arange(count), sets[-1] ^ bit, costs[0, 1:-1]
    result = upper
    for depth in range(count):
        control.tick()
        paid = np.maximum.accumulate(paid, axis=1)
        bound = (paid + rest[left, at]).max(axis=1)
        ranked = np.argsort(bound)
        if depth == count - 1 or not len(ranked):
            return float(bound.min(initial=result))
        result = float(bound[ranked[_BEAM:]].min(initial=result))
        alive = ranked[:_BEAM][bound[ranked[:_BEAM]] < result]
        row, following = np.nonzero(left[alive, None] & bit)
        row = alive[row]
        paid = paid[row] + inner[at[row], following]
        at, left = following, left[row] ^ bit[following]
    return result
