"""From floors on legs to a bound on all orders, at each price in turn."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ...core.arborescence import Arborescence
from ...model.types import Array, flat_norm
from ..control import Control
from ..site import Site
from .floors import Floors

_MOMENTUM = 0.35
_SPREAD = 2.0  # how much a toll's step is shared with the nodes near it


class Relaxation:
    """All in seconds, without the hovers. On a rung that holds for it, a tour takes at least
    `whole[rung]` and the `penalty[b, a, rung]` of each of its legs from a to b.

    A leg is charged its floor, and `collecting[a, rung]` for the data that it begins with, less
    `hovering[b, rung]` for what the next hover sends. `whole` adds up those two, less the
    `tolls[rung, a]`, and the `share[rung, group]` that entering each node and group of nodes costs.
    `parent[rung, group]` is the next larger group, or −1. `node_ceiling` is the highest rung that
    holds at each node.
    """

    def __init__(self, site: Site, floors: Floors, good_tour: Array, control: Control):
        prices = floors.ladder.prices
        self.floors = floors
        self.collecting = np.outer(site.bits, prices)
        self.hovering = np.outer(site.hover_bits, prices)
        self.node_ceiling = floors.ladder.ceiling(site.rates)
        self.whole = np.zeros(len(prices))
        self.penalty = np.zeros(floors.between.shape)
        self.tolls = np.zeros((len(prices), len(site.nodes)))
        self.share = np.zeros((len(prices), 2 * len(site.nodes)))
        self.parent = np.full(self.share.shape, -1)
        self._spread = _spread(site.nodes, good_tour)
        self._good_tour = good_tour
        self._control = control

    @property
    def strongest_rungs(self) -> Array:
        """Of those that hold for every path, the one with the best bound first."""
        return np.argsort(-self.whole[: self.floors.ladder.top + 1], kind="stable")

    def ascend_all(self, steps: int) -> None:
        """Each rung begins with the tolls of the one below, whose costs are much like its own."""
        for rung in range(len(self.whole)):
            self.tolls[rung] = self.tolls[max(rung - 1, 0)]
            self._ascend(rung, steps, first_step=0.6, last_step=0.05)

    def ascend(self, rungs: Iterable[int], steps: int) -> None:
        self._control.map(lambda rung: self._ascend(rung, steps, 0.6, 0.01), rungs)

    def _ascend(self, rung: int, steps: int, first_step: float, last_step: float) -> None:
        """Raise the tolls of nodes that are left too often, until the legs look like a tour."""
        costs = self._costs(rung)
        trees = Arborescence(costs)
        aim = costs[self._good_tour[1:], self._good_tour[:-1]].sum()
        tolls = self.tolls[rung].copy()
        drift = np.zeros(len(tolls))
        best = -np.inf
        for step in np.geomspace(first_step, last_step, steps).tolist():
            self._control.tick()
            bound, surplus = trees.solve(tolls)
            if bound > best:
                best = bound
                self.tolls[rung] = tolls
            if not surplus.any():
                break
            drift = _MOMENTUM * drift + (1 - _MOMENTUM) * surplus
            direction = self._spread @ drift
            tolls += step * max(aim - bound, 1e-9) / max(drift @ direction, 0.5) * direction
        bound, _ = trees.solve(self.tolls[rung])
        self.whole[rung] = bound + (self.collecting[:, rung] - self.hovering[:, rung]).sum()
        self.penalty[:, :, rung] = trees.penalties()
        parent, share = trees.last_groups()
        self.parent[rung] = np.pad(parent, (0, 2 * len(tolls) - len(parent)), constant_values=-1)
        self.share[rung, : len(share)] = share

    def _costs(self, rung: int) -> Array:
        """[b, a]: the charges, without the parts that add up to the same for every tour."""
        between = self.floors.between
        costs = between[:, :, rung].copy()
        # The first leg may take any lower price than the rest, and the last any higher.
        first_legs = between[:, 0] + self.collecting[0] - self.hovering
        costs[:, 0] += first_legs[:, : rung + 1].max(axis=1) - first_legs[:, rung]
        costs[-1, 1:] = (self._last_legs(rung) - self.collecting[:, rung])[1:]
        np.fill_diagonal(costs, np.inf)
        costs[:, -1] = np.inf
        costs[0] = np.inf
        if len(costs) > 2:
            costs[-1, 0] = np.inf
        return costs

    def _last_legs(self, rung: int) -> Array:
        """The least charge into the end from each node, over all ceilings that the leg may have."""
        floors = self.floors
        highest = max(self.node_ceiling[-1], rung)
        least = np.full(len(floors.between), np.inf)
        for ceiling in range(max(rung, floors.ladder.top), highest + 1):
            floor = floors.between[-1]
            if ceiling < highest:
                detour = floors.leaving[:, ceiling + 1] + floors.arriving[-1, ceiling + 1]
                floor = np.maximum(floor, detour)
            least = np.minimum(least, (floor + self.collecting)[:, rung : ceiling + 1].max(axis=1))
        return least

    def lowering(self) -> Array:
        """[ceiling, rung]: the least that a tour adds to `whole` if one leg has that ceiling."""
        floors = self.floors
        rungs = len(self.whole)
        result = np.zeros((rungs, rungs))
        for rung in range(rungs - 1):
            self._control.tick()
            costs = self._costs(rung)
            penalty = self.penalty[:, :, rung].copy()
            for ceiling in range(max(rung, floors.ladder.top), rungs - 1):
                detour = floors.leaving[:, ceiling + 1, rung]
                detour = detour + floors.arriving[:, ceiling + 1, rung, None]
                result[ceiling, rung] = ((detour - costs).clip(0) + penalty).min()
        return result

    def hopeful_legs(self, count: int) -> tuple[Array, Array]:
        """From and to: the legs with rough floors that a good tour is likeliest to use."""
        rungs = [self.strongest_rungs[0], self.floors.ladder.top]
        return self.floors.rough_legs(self.penalty[:, :, rungs].min(axis=2), count)


def _spread(nodes: Array, tour: Array) -> Array:
    """A matrix that moves the tolls of neighbours together.

    Along a line of pylons the right tolls rise from end to end, which steps at single nodes
    would take thousands of rounds to build up.
    """
    apart = flat_norm(nodes[:, None] - nodes[None])
    mean_leg = apart[tour[:-1], tour[1:]].mean() + 1e-9
    return np.eye(len(nodes)) - _SPREAD * apart / mean_leg
