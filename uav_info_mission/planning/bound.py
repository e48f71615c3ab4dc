"""A completion time that no feasible plan can beat. docs/method.md has the argument."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..model.types import Array, flat_norm
from .control import Control
from .floors import Floors
from .held_karp import SpanningBound, branch_and_bound
from .site import Site

_EVERY_ORDER_UP_TO = 10  # targets


def quick_bound(site: Site) -> float:
    """Each target is reached from somewhere; and all data needs its time at the best rate."""
    apart = flat_norm(site.nodes[:, None] - site.nodes[None]) / site.vehicle.max_speed
    np.fill_diagonal(apart, np.inf)
    flying = apart[:-1, 1:].min(axis=0).sum()
    sending = 0.0
    if site.scenario.total_bits:
        idle = 0.0 if site.bits[0] else apart[0, 1:-1].min()
        sending = idle + (site.scenario.total_bits - site.hover_bits.sum()) / site.max_rate
    return float(site.hovers.sum() + max(flying, sending))


def bounds(site: Site, tour: Array, time: float, price: float, control: Control) -> Iterator[float]:
    """Ever better bounds. A good plan's `tour`, `time` and usual `price` steer the search."""
    targets, hovers = len(tour) - 2, float(site.hovers.sum())
    floors = Floors(site, control)
    prices = _prices(site, price)
    costs = _costs(site, floors, prices)
    if not targets:
        yield float(costs[:, 0, 1].max())
    elif targets <= _EVERY_ORDER_UP_TO:
        yield hovers + branch_and_bound(costs.transpose(1, 2, 0), time - hovers, control)
    else:
        costs[:, 0] = np.maximum.accumulate(costs[:, 0], axis=0)
        # Each target leaves once, so what its data costs need not ride on its legs.
        own = prices[:, None] * (site.bits - site.hover_bits)[1:-1]
        costs[:, 1:-1] -= prices[:, None, None] * site.bits[1:-1, None]
        costs[:, :, 1:-1] += prices[:, None, None] * site.hover_bits[1:-1]
        inner = costs[:, 1:-1, 1:-1]
        inner[:] = np.minimum(inner, inner.transpose(0, 2, 1))
        fixed = hovers + own.sum(axis=1)
        trees = SpanningBound(costs, costs[:, tour[:-1], tour[1:]].sum(axis=1), control)
        trees.ascend(60, 0.7, 0.2)
        yield float((trees.values + fixed).max())
        best = np.argsort(-(trees.values + fixed))[: 3 if targets <= 200 else 1]
        trees.keep(best)
        trees.ascend(min(10 * targets, 500, 300_000 // targets), 0.6, 0.003)
        yield float((trees.values + fixed[best]).max())


def _prices(site: Site, usual: float) -> Array:
    """Rising prices to try: a whole ladder for few targets, else a few around the usual one."""
    if not site.scenario.total_bits:
        return np.zeros(1)
    targets, share = len(site.nodes) - 2, min(usual * site.max_rate, 1.0)
    near = np.array([-0.16, -0.08, -0.03, 0.02, 0.07]) if targets <= 200 else np.array([-0.04])
    ladder = 1 - np.linspace(1, 0, 28 if targets <= _EVERY_ORDER_UP_TO else 4) ** 1.4
    ladder = ladder if targets <= 200 else np.array([0.0, 1.0])
    return np.unique(np.append(ladder, share + near).clip(0, 1)) / site.max_rate


def _costs(site: Site, floors: Floors, prices: Array) -> Array:
    """φ + λ · (bits collected − bits sent in the next hover), of shape (prices, nodes, nodes)."""
    costs = np.empty((len(prices), len(site.nodes), len(site.nodes)))
    for cost, price in zip(costs, prices.tolist(), strict=True):
        cost[:] = floors.matrix(price)
        cost[:, -1] = np.maximum(cost[:, -1], floors.last_legs(price))
        cost += price * (site.bits[:, None] - site.hover_bits[None])
    # The last leg may take any higher price than the rest, and the first any lower.
    costs[:, :, -1] = np.maximum.accumulate(costs[::-1, :, -1], axis=0)[::-1]
    return costs
