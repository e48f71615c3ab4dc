"""The charges for a job's legs, at prices that change from step to step."""

from __future__ import annotations

import numpy as np

from ...core.charges import Charges
from ...model.types import Array
from .network import PAD, START, Network


class Tariff:
    """`into[b, a]` is the charge from a to b, and infinite where no sortie has such a leg."""

    def __init__(self, network: Network):
        self._network = network
        self._charges = Charges(network)
        self._limping_sends = 0.0
        self.into = np.where(network.is_open, 0.0, np.inf)

    def set_prices(self, bits: float, battery: Array) -> None:
        """`battery` is by node, and the price on `bits` at most 1 more than the least of those."""
        network = self._network
        self._charges.fill(bits, battery, self.into)
        if network.may_limp:
            # No battery limits that leg, so it is charged for just what its sortie is credited.
            floors = network.floors[PAD, START]
            floor = np.interp(bits, network.prices, floors) - max(bits - 1, 0) * network.backlog
            self.into[PAD, START] = floor + battery[PAD] * network.first
            rung = int(np.searchsorted(network.prices[1:], bits))
            slopes = np.append(-np.diff(floors) / np.diff(network.prices), network.backlog)
            self._limping_sends = slopes[rung]

    def flights(self, begins: Array, ends: Array) -> tuple[Array, Array]:
        """What each of some legs sends, and uses of its battery, at the last prices."""
        network = self._network
        sent, used = self._charges.flights(begins, ends)
        if network.may_limp:
            limps = (begins == START) & (ends == len(self.into) + PAD)
            sent[limps] = self._limping_sends
            used[limps] = network.first
        return sent, used
