"""The cheapest walks from ground to ground that fit a battery."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython import double, long

INFINITY = cython.declare(double, float("inf"))


@cython.final
@cython.cclass
class Walks:
    """A walk leads from the start (node 0) or the pad (the last but one) to the pad or the end.

    It may visit a target again, but not while it remembers it; and it forgets a target on visiting
    one that does not have it among its `near[node]`. These are Baldacci, Mingozzi and Roberti's
    ng-routes, and every sortie is one.

    The battery is counted in whole ticks. The leg from a to b and the hover there take
    `ticks[a, b]`; a walk leaves the start and the pad with the two of `lacking` used, and b with
    `latest[b]` at most.

    A label is a walk so far. Labels are extended in the order of their ticks, unless an earlier one
    at the same node is no dearer and remembers no more.
    """

    ticks: long[:, ::1]
    latest: long[::1]
    lacking: long[::1]
    near: long[:, ::1]
    bit: long[:, ::1]  # [node, other]: the other's in a memory at the node, or 0
    pad: long
    costs: double[:, ::1]
    onward: long[:, ::1]
    memories: long  # how many are told apart
    cheapest: double[:, ::1]  # [node, memory]: of the labels so far that remember no more
    remembered: long[::1]
    # By label.
    labels: long
    node: long[::1]
    cost: double[::1]
    memory: long[::1]
    before: long[::1]
    waiting_next: long[::1]
    waiting: long[::1]  # by tick, the first label
    # [last node before it, pad or end]: the cheapest whole walk, and its last label.
    whole_cost: double[:, ::1]
    whole_label: long[:, ::1]
    work: double

    def __init__(self, ticks: Any, latest: Any, lacking: Any, near: Any, most_labels: long):
        nodes = len(ticks)
        self.ticks = ticks
        self.latest = latest
        self.lacking = lacking
        self.near = near
        bit = np.zeros((nodes, nodes), dtype=int)
        np.put_along_axis(bit, near, 1 << np.arange(near.shape[1]), axis=1)
        self.bit = bit
        self.pad = nodes - 2
        self.cheapest = np.zeros((nodes, 1 << near.shape[1]))
        self.remembered = np.zeros(near.shape[1] + 1, dtype=int)
        self.node = np.empty(most_labels, dtype=int)
        self.cost = np.empty(most_labels)
        self.memory = np.empty(most_labels, dtype=int)
        self.before = np.empty(most_labels, dtype=int)
        self.waiting_next = np.empty(most_labels, dtype=int)
        self.waiting = np.empty(max(latest.max(), lacking.max()) + 1, dtype=int)
        self.whole_cost = np.zeros((nodes, 2))
        self.whole_label = np.zeros((nodes, 2), dtype=int)

    def search(self, costs: double[:, ::1], onward: long[:, ::1], with_memory: cython.bint) -> Any:
        """`whole_cost`, or None if it ran out of labels; and its work, in legs tried.

        `costs[a, b]` is infinite where there is no leg. From a target it tries only the targets
        `onward[a]`. If not `with_memory`, a label is dropped whatever a cheaper one remembers.
        """
        self.costs = costs
        self.onward = onward
        self.memories = self.cheapest.shape[1] if with_memory else 1
        self.labels = 0
        self.work = 0.0
        has_room: cython.bint = True
        with cython.nogil:
            self.cheapest[:, : self.memories] = INFINITY
            self.whole_cost[:, :] = INFINITY
            self.waiting[:] = -1
            self._add(0, 0.0, 0, -1, self.lacking[0])
            self._add(self.pad, 0.0, 0, -1, self.lacking[1])
            for tick in range(self.waiting.shape[0]):
                while has_room and self.waiting[tick] >= 0:
                    label: long = self.waiting[tick]
                    self.waiting[tick] = self.waiting_next[label]
                    if self._is_best_so_far(label):
                        self._extend(label, tick)
                    has_room = self.labels + self.pad < self.node.shape[0]
        return np.array(self.whole_cost) if has_room else None, self.work + 10.0 * self.labels

    def cheapest_walks(self, count: long) -> Any:
        """Of the last search, each with another last leg: its nodes backwards, padded with −1."""
        costs = np.asarray(self.whole_cost).ravel()
        chosen = np.argsort(costs, kind="stable")[:count]
        chosen = chosen[costs[chosen] < np.inf]
        last: long[::1] = np.asarray(self.whole_label).ravel()[chosen]
        longest: long = 0
        label: long
        length: long
        for k in range(last.shape[0]):
            label = last[k]
            length = 0
            while label >= 0:
                label = self.before[label]
                length += 1
            longest = max(longest, length)
        result = np.full((len(chosen), longest + 1), -1)
        result[:, 0] = self.pad + chosen % 2
        nodes: long[:, ::1] = result
        for k in range(last.shape[0]):
            label = last[k]
            length = 0
            while label >= 0:
                length += 1
                nodes[k, length] = self.node[label]
                label = self.before[label]
        return result

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def _add(self, node: long, cost: double, memory: long, before: long, tick: long) -> cython.void:
        label: long = self.labels
        self.labels += 1
        self.node[label] = node
        self.cost[label] = cost
        self.memory[label] = memory
        self.before[label] = before
        self.waiting_next[label] = self.waiting[tick]
        self.waiting[tick] = label

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_best_so_far(self, label: long) -> cython.bint:
        """If so, it is entered for each memory that holds its own."""
        node: long = self.node[label]
        cost: double = self.cost[label]
        own: long = self.memory[label] & (self.memories - 1)
        if cost >= self.cheapest[node, own]:
            return False
        memory: long = own
        while memory < self.memories:
            self.cheapest[node, memory] = min(self.cheapest[node, memory], cost)
            memory = (memory + 1) | own
            self.work += 1
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _extend(self, label: long, tick: long) -> cython.void:
        a: long = self.node[label]
        so_far: double = self.cost[label]
        memory: long = self.memory[label]
        cost: double
        b: long
        for side in range(2):
            b = self.pad + side
            cost = so_far + self.costs[a, b]
            if cost < self.whole_cost[a, side] and tick + self.ticks[a, b] <= self.latest[b]:
                self.whole_cost[a, side] = cost
                self.whole_label[a, side] = label

        count: long = 1
        self.remembered[0] = a
        for k in range(self.near.shape[1]):
            if memory >> k & 1:
                self.remembered[count] = self.near[a, k]
                count += 1
        is_target: cython.bint = 0 < a < self.pad
        tried: long = self.onward.shape[1] if is_target else self.pad - 1
        self.work += tried + 20
        for k in range(tried):
            b = self.onward[a, k] if is_target else k + 1
            cost = so_far + self.costs[a, b]
            if cost < self.cheapest[b, 0] and not memory & self.bit[a, b]:
                arrival: long = tick + self.ticks[a, b]
                if arrival <= self.latest[b]:
                    kept: long = 0
                    for other in range(count):
                        kept |= self.bit[b, self.remembered[other]]
                    self.work += 5
                    if cost < self.cheapest[b, kept & (self.memories - 1)]:
                        self._add(b, cost, kept, label, arrival)
