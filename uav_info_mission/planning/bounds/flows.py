"""Held and Karp's bound for a job with some number of swaps, with prices on the battery."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arborescence import Arborescence
from ...model.types import Array, flat_norm
from ..control import Control
from .counts import BySwaps
from .network import END, PAD, START, Network
from .tariff import Tariff

_MOMENTUM = 0.85
_SIZE_MEMORY = 0.95
_LAST_STEP = 0.02  # of the first
# First steps: of a toll in short legs, of the pad's and another node's price on battery, and of
# the price on bits.
_STEPS = np.array([0.3, 0.05, 0.05, 0.05])
_NEAR_LEGS = 3.0  # within about so many, tolls move together
_OWN_SHARE = 0.02  # of a step in a node's price on battery, that it takes by itself


class Prices(NamedTuple):
    tolls: Array  # for leaving each node
    battery: float  # at the pad
    further: Array  # what the battery costs more at each node
    bits: float


class Flows:
    """A job's legs reach every node from the start, and lead to the pad once more for each further
    swap. Without the need to leave each node as often, or the battery and the data, the cheapest
    such legs are easy to find. Those needs get `prices`, which any values leave a true bound.
    """

    def __init__(self, network: Network, price: float, control: Control):
        self._network = network
        self._control = control
        self._tariff = Tariff(network)
        self._trees = Arborescence(self._tariff.into)
        nodes = network.nodes
        self._pad = len(nodes) + PAD
        self.prices = Prices(np.zeros(len(nodes)), 0.0, np.zeros(len(nodes)), price)

        apart = flat_norm(nodes[:, None] - nodes[None])
        short = np.partition(apart, 2, axis=1)[:, 2].mean() + 1e-9
        self._short_leg = np.partition(network.floors[:, :, 0], 2, axis=1)[:, 2].mean()
        self._toll_spread = np.eye(len(nodes)) + np.exp(-apart / (_NEAR_LEGS * short)) / 2
        # Battery is dearer far from the pad, and alike for nodes that share their way there.
        out = apart[PAD]
        shared = np.minimum.outer(out, out) / 2 + (out + out[:, None] - apart) / 2
        self._battery_spread = shared + _OWN_SHARE * out.max() * np.eye(len(nodes))
        self._battery_spread[[START, PAD, END]] = 0.0
        self._battery_spread[:, [START, PAD, END]] = 0.0

    def ascend(self, swaps: int, steps: int, enough: float, by_node: bool) -> BySwaps:
        """Improve the prices. Unless `by_node`, those on battery only move all together."""
        prices = self.prices
        best = -np.inf
        drifts = [np.zeros(1)] * len(_STEPS)
        squares = np.zeros(len(_STEPS))
        for done, step in enumerate(np.geomspace(1, _LAST_STEP, steps).tolist(), 1):
            self._control.tick()
            by_swaps, slopes = self._solve(prices, swaps)
            bound = by_swaps.at(swaps)
            if bound > best:
                best = bound
                self.prices = prices
            if best >= enough:
                break
            drifts = [_MOMENTUM * old + new for old, new in zip(drifts, slopes, strict=True)]
            moves = [
                self._toll_spread @ drifts[0],
                drifts[1],
                self._battery_spread @ drifts[2] * by_node,
                drifts[3],
            ]
            # The four kinds differ in scale, so each is measured against its own recent moves.
            now = np.array([move @ move / len(move) for move in moves])
            squares = _SIZE_MEMORY * squares + (1 - _SIZE_MEMORY) * now
            usual = np.sqrt(squares / (1 - _SIZE_MEMORY**done)) + 1e-9
            prices = self._moved(prices, moves, step * _STEPS * (1 + prices.battery) / usual)
        return self._solve(self.prices, swaps)[0]

    def _moved(self, prices: Prices, moves: list[Array], steps: Array) -> Prices:
        battery = max(prices.battery + steps[1] * moves[1][0], 0.0)
        bits = max(prices.bits + steps[3] * moves[3][0], 0.0)
        # Where the data wants a higher price than may be, it is the battery that holds it back.
        held_back = min(bits, self._network.top_price(np.inf)) - self._network.top_price(battery)
        battery += max(held_back, 0.0) / 2
        return Prices(
            prices.tolls + steps[0] * self._short_leg * moves[0],
            battery,
            (prices.further + steps[2] * moves[2]).clip(0),
            min(bits, self._network.top_price(battery)),
        )

    def penalties(self) -> Array:
        """[b, a]: how much more than the bound a job takes if it has that leg."""
        return self._trees.penalties()

    def _solve(self, prices: Prices, swaps: int) -> tuple[BySwaps, list[Array]]:
        """The bound, and how it rises with each of the prices at so many swaps."""
        network = self._network
        tolls = prices.tolls
        battery = prices.battery + prices.further
        self._tariff.set_prices(prices.bits, battery)
        bound, surplus = self._trees.solve(tolls)

        # The other swaps each follow another target, or a sortie that has none.
        to_pad = self._tariff.into[PAD] + tolls - tolls[PAD]
        to_pad[START] = np.inf
        lasts = np.argsort(to_pad, kind="stable")[: swaps - 1]
        lasts = lasts[to_pad[lasts] < to_pad[PAD]]
        empty = swaps - 1 - len(lasts)
        surplus[lasts] += 1
        surplus[PAD] -= len(lasts)

        begins = np.concatenate([self._trees.last_sources(), lasts, [self._pad]])
        ends = np.concatenate([np.arange(1, len(tolls)), np.full(len(lasts) + 1, self._pad)])
        counts = np.append(np.ones(len(begins) - 1), empty)
        sent, used = self._tariff.flights(begins, ends)
        is_rising = battery[ends] > battery[begins]
        before = np.where(is_rising, network.least_used[begins], network.most_used[ends] - used)
        by_node = network.hover_use + np.bincount(ends, counts * (before + used), len(tolls))
        by_node -= np.bincount(begins, counts * before, len(tolls))

        overdrawn = by_node.sum(keepdims=True) - network.first - swaps * network.full
        on_ground = network.swap_s * network.on_ground
        unsent = np.array([network.data - swaps * on_ground - counts @ sent])

        a_swap = network.swap_s - prices.bits * on_ground - prices.battery * network.full
        bound += network.hovers + prices.bits * network.data + a_swap
        bound += battery @ network.hover_use - prices.battery * network.first
        by_swaps = BySwaps(bound, to_pad[PAD] + a_swap, to_pad + a_swap)
        return by_swaps, [surplus, overdrawn, by_node, unsent]
