"""Held and Karp's lower bound on open tours, for costs that may differ with the direction."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython import double, long

INFINITY = cython.declare(double, float("inf"))
OUTSIDE = cython.declare(long, 0)
ON_TRAIL = cython.declare(long, 1)
ROOTED = cython.declare(long, 2)


@cython.final
@cython.cclass
class Arborescence:
    """The cheapest set of legs that leads from node 0 to every node, by Edmonds's algorithm.

    A tour is such a set, in which every node but the last is left once. So a toll for leaving a
    node changes all tours alike, and with any tolls the cheapest set gives a bound.

    `into[b, a]` is the cost from a to b, and infinite where there is no such leg. Nodes whose
    cheapest ways in form a cycle are merged into a group; groups are numbered after the nodes.
    """

    into: double[:, ::1]
    nodes: long
    tolls: double[::1]
    groups: long
    rest: double[:, ::1]  # into each group from each node, less its members' shares
    share: double[::1]  # of each group: the cheapest of its row of `rest`
    source: long[::1]  # the node from which each group is entered
    parent: long[::1]
    state: long[::1]
    outermost: long[::1]  # the largest group that holds each node
    trail: long[::1]

    def __init__(self, into: Any):
        self.into = into
        self.nodes = len(into)
        most = 2 * self.nodes
        self.rest = np.empty((most, self.nodes))
        self.share = np.zeros(most)
        self.source = np.zeros(most, dtype=int)
        self.parent = np.zeros(most, dtype=int)
        self.state = np.zeros(most, dtype=int)
        self.outermost = np.zeros(self.nodes, dtype=int)
        self.trail = np.zeros(most, dtype=int)

    def solve(self, tolls: double[::1]) -> Any:
        """The bound, and how many times more than a tour the cheapest set leaves each node."""
        self.tolls = tolls
        result = np.full(self.nodes, -1.0)
        surplus: double[::1] = result
        surplus[self.nodes - 1] = 0.0
        bound: double = 0.0
        with cython.nogil:
            self._merge_cycles()
            self._open_groups()
            for group in range(1, self.groups):
                bound += self.share[group]
            for node in range(1, self.nodes):
                surplus[self.source[node]] += 1
                bound -= tolls[node - 1]
        return bound, result

    def last_sources(self) -> Any:
        """For each node but the first, the node from which the last set enters it."""
        return np.array(self.source[1 : self.nodes])

    def last_groups(self) -> Any:
        """Each node's and group's parent, or −1, and its share of the last bound."""
        return np.array(self.parent[: self.groups]), np.array(self.share[: self.groups])

    def penalties(self) -> Any:
        """[b, a] ≥ 0: a tour costs at least the last bound and the penalties of all its legs."""
        result = np.empty((self.nodes, self.nodes))
        penalty: double[:, ::1] = result
        paid: double[::1] = np.zeros(self.groups)
        result[0] = np.inf
        with cython.nogil:
            for end in range(1, self.nodes):
                # A leg is let off the share of each group that it enters on its way to `end`.
                paid[:] = -INFINITY
                total: double = 0.0
                group = end
                while group >= 0:
                    paid[group] = total
                    total += self.share[group]
                    group = self.parent[group]
                for group in range(self.groups - 1, -1, -1):
                    if paid[group] == -INFINITY:
                        paid[group] = total if self.parent[group] < 0 else paid[self.parent[group]]
                for begin in range(self.nodes):
                    penalty[end, begin] = self.into[end, begin] + self.tolls[begin] - paid[begin]
        return result

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _merge_cycles(self) -> cython.void:
        self.groups = self.nodes
        self.parent[:] = -1
        self.state[:] = OUTSIDE
        self.state[0] = ROOTED
        for node in range(self.nodes):
            self.outermost[node] = node
        for node in range(1, self.nodes):
            # Follow the cheapest ways in backwards, until they come from node 0.
            group = self.outermost[node]
            length: long = 0
            while self.state[group] != ROOTED:
                if self.state[group] == ON_TRAIL:
                    length = self._merge(group, length)
                    group = self.groups - 1
                self._find_source(group)
                self.state[group] = ON_TRAIL
                self.trail[length] = group
                length += 1
                group = self.outermost[self.source[group]]
            for k in range(length):
                self.state[self.trail[k]] = ROOTED

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _find_source(self, group: long) -> cython.void:
        if group < self.nodes:
            for node in range(self.nodes):
                self.rest[group, node] = self.into[group, node] + self.tolls[node]
        least = INFINITY
        for node in range(self.nodes):
            if self.rest[group, node] < least:
                least = self.rest[group, node]
                self.source[group] = node
        self.share[group] = least

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _merge(self, oldest: long, length: long) -> long:
        """Make one group of the trail from `oldest` on. Returns the length of what is left."""
        group = self.groups
        self.groups += 1
        self.rest[group, :] = INFINITY
        member: long = -1
        while member != oldest:
            length -= 1
            member = self.trail[length]
            self.parent[member] = group
            share = self.share[member]
            for node in range(self.nodes):
                self.rest[group, node] = min(
                    self.rest[group, node], self.rest[member, node] - share
                )
        for node in range(self.nodes):
            if self.parent[self.outermost[node]] == group:
                self.outermost[node] = group
                self.rest[group, node] = INFINITY
        return length

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _open_groups(self) -> cython.void:
        """From the outside in: the member at which a group is entered gives up its own way in."""
        for group in range(self.groups - 1, 0, -1):
            parent = self.parent[group]
            if parent >= 0 and self.state[parent] != OUTSIDE:
                node = self.source[parent]
                if self.rest[group, node] - self.share[group] == self.rest[parent, node]:
                    self.source[group] = node
                    self.state[parent] = OUTSIDE  # entered, so no other member may claim it
