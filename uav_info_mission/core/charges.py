"""What each leg of a job is charged, given a price on bits and a price on battery at each node."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython import double, long

INFINITY = cython.declare(double, float("inf"))


@cython.final
@cython.cclass
class Charges:
    """The arrays are those of `planning.bounds.network.Network`.

    The battery used so far is the same on leaving a node as on arriving there and hovering. Each
    node's price is put on that equation, and each leg then begins with as much used as suits it:
    the `least_used` if the price rises along it, and otherwise as much as ends at the `most_used`.
    """

    floors: double[:, :, ::1]
    prices: double[::1]
    beyond: double[:, :, ::1]
    shares: double[::1]
    least_used: double[::1]
    most_used: double[::1]
    battery_prices: double[::1]
    # By node and share: what a second weighs there, and where on the ladder that puts the price.
    weight: double[:, ::1]
    rung: long[:, ::1]
    part: double[:, ::1]
    price: double
    best_share: long  # of the leg that was charged last

    def __init__(self, network: Any):
        self.floors = network.floors
        self.prices = network.prices
        self.beyond = network.beyond
        self.shares = network.shares
        self.least_used = network.least_used
        self.most_used = network.most_used
        shape = (len(network.floors), len(network.shares))
        self.weight = np.zeros(shape)
        self.rung = np.zeros(shape, dtype=int)
        self.part = np.zeros(shape)

    def fill(self, price: double, battery_prices: double[::1], into: double[:, ::1]) -> None:
        """`into[b, a]` becomes the charge from a to b, unless it is infinite."""
        self.price = price
        self.battery_prices = battery_prices
        with cython.nogil:
            for node in range(into.shape[0]):
                self._weigh(node)
            for b in range(into.shape[0]):
                for a in range(into.shape[0]):
                    if into[b, a] < INFINITY:
                        rise: double = battery_prices[b] - battery_prices[a]
                        if rise > 0:
                            into[b, a] = self._charge(a, b, b) + rise * self.least_used[a]
                        else:
                            into[b, a] = self._charge(a, b, a) + rise * self.most_used[b]

    def flights(self, begins: long[::1], ends: long[::1]) -> Any:
        """What each of some legs sends and uses, if it is flown as its last charge has it."""
        result = np.zeros((2, begins.shape[0]))
        sent: double[::1] = result[0]
        used: double[::1] = result[1]
        with cython.nogil:
            for leg in range(begins.shape[0]):
                a: long = begins[leg]
                b: long = ends[leg]
                dearer: long = b if self.battery_prices[b] > self.battery_prices[a] else a
                self._charge(a, b, dearer)
                k: long = self.best_share
                rung: long = self.rung[dearer, k]
                fall: double = self.floors[b, a, rung] - self.floors[b, a, rung + 1]
                sent[leg] = fall / (self.prices[rung + 1] - self.prices[rung])
                seconds: double = self.floors[b, a, rung] + sent[leg] * self.prices[rung]
                used[leg] = self.beyond[b, a, k] + self.shares[k] * seconds
        return result

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _weigh(self, node: long) -> cython.void:
        """A share that would put the price off the ladder gets the rung −1."""
        top = self.prices.shape[0] - 1
        for k in range(self.shares.shape[0]):
            weight: double = 1 + self.battery_prices[node] * self.shares[k]
            self.weight[node, k] = weight
            self.rung[node, k] = -1
            if weight > 0 and self.price <= weight * self.prices[top]:
                price: double = self.price / weight
                rung: long = 0
                while rung < top - 1 and self.prices[rung + 1] < price:
                    rung += 1
                self.rung[node, k] = rung
                step: double = self.prices[rung + 1] - self.prices[rung]
                self.part[node, k] = (price - self.prices[rung]) / step

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    @cython.inline
    def _charge(self, a: long, b: long, dearer: long) -> double:
        """A floor on the leg's time, less its bits and plus its battery at their prices."""
        best = -INFINITY
        for k in range(self.shares.shape[0]):
            rung: long = self.rung[dearer, k]
            if rung >= 0:
                floor: double = self.floors[b, a, rung]
                floor += self.part[dearer, k] * (self.floors[b, a, rung + 1] - floor)
                charge: double = self.weight[dearer, k] * floor
                charge += self.battery_prices[dearer] * self.beyond[b, a, k]
                if charge >= best:
                    best = charge
                    self.best_share = k
        return best
