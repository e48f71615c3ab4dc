"""A job's legs from ground to ground, with their floors and what they take of a battery."""

from __future__ import annotations

import numpy as np

from ...model.types import Array
from ..site import Site
from .column import Column
from .supply import Supply

START = 0
PAD = -2
END = -1


class Network:
    """All in seconds. Bits are counted in seconds at the best rate in the air, so the `prices` rise
    from 0 to 1. Arrays by leg are [b, a], for the leg from a to b.

    `floors[b, a, rung]` include the column beside a swap, and `beyond` and `shares` are those of
    the supply that binds most. `data` is what the legs and the swaps must send, and `on_ground`
    what a second of a swap sends.

    A sortie may use `full`. It has used at least `least_used[node]` on leaving a node, and at
    most `most_used[node]` on arriving; the first begins with what it lacks of a full battery.
    `is_open` leaves out the legs that no sortie can hold.
    """

    def __init__(self, site: Site, column: Column, supplies: list[Supply]):
        """The first of the supplies is priced."""
        self._site = site
        self._column = column
        self.nodes = site.nodes
        self.best_rate = max(site.max_rate, column.best_rate, 1e-9)
        self.hovers = float(site.hovers.sum())
        self.swap_s = site.vehicle.swap_s or 0.0
        self.data = float(site.total_bits - site.hover_bits.sum()) / self.best_rate
        self.backlog = site.bits[START] / self.best_rate
        self.on_ground = site.scenario.link.ground_rate_bps / self.best_rate
        self.may_limp = site.scenario.battery_left is not None  # to the pad, whatever is left

        supply = supplies[0]
        self.full = supply.full
        self.first = supply.first
        self.beyond = np.ascontiguousarray(supply.beyond.transpose(1, 0, 2))
        self.shares = supply.shares
        self.hover_use = supply.hovers
        self.least_used, self.most_used = _used(supply)
        self.is_open = ~np.eye(len(site.nodes), dtype=bool)
        self.is_open[PAD, PAD] = True
        for each in supplies:
            least, most = _used(each)
            self.is_open &= least + each.legs.T <= most[:, None]
        self.is_open[START] = self.is_open[:, END] = self.is_open[END, START] = False
        self.is_open[PAD, START] |= self.may_limp

    @property
    def is_connected(self) -> bool:
        """Whether open legs lead from the start to every node. If not, there is no job."""
        is_reached = np.arange(len(self.nodes)) == START
        newest = is_reached
        while newest.any():
            newest = self.is_open[:, newest].any(axis=1) & ~is_reached
            is_reached = is_reached | newest
        return bool(is_reached.all())

    def top_price(self, battery_price: float) -> float:
        """Above this price on bits, a wait in the air or on the ground would gain without end."""
        if self.data <= 0:
            return 0.0
        in_the_air = 1 + battery_price * self.shares.max()
        return float(min(in_the_air, 1 / max(self.on_ground, 1e-12)) * (1 - 1e-12))

    def along(self, tour: Array) -> tuple[float, float]:
        """The least time of one job by the floors, whatever its battery; and the price for that."""
        swaps = (tour == len(self.nodes) + PAD).sum()
        left = self.data - swaps * self.swap_s * self.on_ground
        times = self.floors[tour[1:], tour[:-1]].sum(axis=0) + self.prices * left
        rung = np.where(self.prices <= self.top_price(0.0) + 1e-9, times, -np.inf).argmax()
        return self.hovers + swaps * self.swap_s + times[rung], float(self.prices[rung])

    def with_turns(self, seconds: Array, supplies: list[Supply]) -> Network:
        """The same job by `turns.turning_times`, which `supplies` are made from too.

        Those shift time from leg to leg, so the floors between 0 and the top price are of no use.
        """
        turning = Network(self._site, self._column, supplies)
        turning.set_floors(seconds.T[:, :, None], np.zeros(1))
        turning.floors[:, :, 1] = self.floors[:, :, -1]
        turning.is_open &= self.is_open
        return turning

    def set_floors(self, between: Array, prices: Array) -> None:
        """From floors [b, a, rung] between the nodes, at rising prices in seconds a bit."""
        site = self._site
        column = self._column
        floors, self.prices = _up_to_one(between, prices * self.best_rate)
        a_second = 1 - self.prices * column.mean_rate / self.best_rate
        floors[PAD] += column.descent_s * a_second
        floors[:, PAD] += column.climb_s * a_second
        self.floors = floors
        if len(prices) == 1:
            return
        # The first leg and its hover send no more than the backlog, so it may take a lower price.
        most = np.outer(site.bits[START] - site.hover_bits, self.prices / self.best_rate)
        floors[:, START] = np.maximum.accumulate(floors[:, START] + most, axis=1) - most
        # The last leg sends at least its target's data, so it may take a higher one.
        least = np.outer(site.bits, self.prices / self.best_rate)
        backwards = (floors[END] + least)[:, ::-1]
        floors[END] = np.maximum.accumulate(backwards, axis=1)[:, ::-1] - least


def _used(supply: Supply) -> tuple[Array, Array]:
    legs = supply.legs
    steps = legs + supply.hovers
    lacking = supply.full - supply.first
    least = _least_ways(np.minimum(lacking + steps[START], steps[PAD]), steps)
    least[[START, PAD]] = (lacking, 0.0)
    home = _least_ways(np.minimum(legs[:, PAD], legs[:, END]), np.ascontiguousarray(steps.T))
    most = supply.full - home - supply.hovers
    most[[PAD, END]] = supply.full
    return least, most


def _least_ways(direct: Array, steps: Array) -> Array:
    """By way of any targets, by Dijkstra's algorithm; floors need not keep the triangle's law."""
    least = direct.copy()
    settled = np.zeros(len(least))
    settled[[START, PAD, END]] = np.inf
    for _ in range(len(least) - 3):
        node = (least + settled).argmin()
        settled[node] = np.inf
        np.minimum(least, least[node] + steps[node], out=least)
    return least


def _up_to_one(between: Array, prices: Array) -> tuple[Array, Array]:
    """A copy whose last price is 1. A path's cost is linear in the price, so floors interpolate."""
    if len(prices) == 1:  # there is no data
        return np.repeat(between, 2, axis=2), np.array([0.0, 1.0])
    top = min(int(np.searchsorted(prices, 1 - 1e-9)), len(prices) - 1)
    floors = between[:, :, : top + 1].copy()
    part = min((1 - prices[top - 1]) / (prices[top] - prices[top - 1]), 1.0)
    floors[:, :, top] = (1 - part) * floors[:, :, top - 1] + part * floors[:, :, top]
    return floors, np.append(prices[:top], 1.0)
