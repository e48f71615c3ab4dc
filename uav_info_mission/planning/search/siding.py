"""For one order, the side of each structure to hover on."""

from __future__ import annotations

import itertools

import numpy as np

from ...model.types import Array, flat_norm
from ..routing.path import climb_time
from ..site import Site

_LEAST_COST = 0.05  # of a second


def with_sides(site: Site, tour: Array, prices: Array | float = 0.0) -> Site:
    """The site with every hover point placed. `prices` are the legs' seconds a bit.

    Dynamic programming finds the cheapest chain of sides.
    """
    if not site.scenario.has_relief:
        return site
    nodes = site.nodes.copy()
    prices = np.broadcast_to(prices, len(tour) - 1)
    total = np.zeros(1)
    came_from = []
    for (a, b), price in zip(itertools.pairwise(tour), prices, strict=True):
        ways = total[:, None] + _costs(site, a, b, price)
        came_from.append(ways.argmin(axis=0))
        total = ways.min(axis=0)
    side = 0
    for node, previous in zip(tour[:0:-1], came_from[::-1], strict=True):
        nodes[node] = site.sides[node][side]
        side = previous[side]
    return site.placed(nodes)


def _costs(site: Site, a: int, b: int, price: float) -> Array:
    """[side of a, side of b]: seconds, less the worth of the bits on the way and in b's hover."""
    vehicle = site.vehicle
    begins = site.sides[a][:, None]
    ends = site.sides[b][None]
    corners = site.ways.points(a, b)[1:-1]
    ahead = corners[0] if len(corners) else ends
    behind = corners[-1] if len(corners) else begins
    length = flat_norm(ahead - begins) + _way_round(site, a, begins, ahead)
    length = length + _way_round(site, b, ends, behind)
    if len(corners):
        length = length + flat_norm(ends - behind) + flat_norm(np.diff(corners, axis=0)).sum()
    level = length / vehicle.max_speed
    # What hills add to the way between the feet is shared by all sides, and may hide a longer one.
    is_steep = site.flight_times[a, b] > 1.02 * site.ways.length[a, b] / vehicle.max_speed
    vertical = site.flight_times[a, b] if is_steep else climb_time(site.rises[a, b], vehicle)
    seconds = 0.3 * level + 0.7 * np.maximum(level, vertical)
    if not price:
        return seconds
    rates = site.side_rates[b]
    mean_rates = (site.side_rates[a][:, None] + rates) / 2
    standing = site.hovers[b] * site.scenario.link.transmit_while_collecting + site.ramps[a, b]
    return seconds * (1 - price * mean_rates).clip(_LEAST_COST) - price * standing * rates


def _way_round(site: Site, node: int, points: Array, goals: Array) -> Array | float:
    """The metres that a node's own structure adds to the ways from its sides to some goals."""
    if not site.spreads[node]:
        return 0.0
    structure = site.scenario.targets[node - 1].structure
    assert structure is not None
    reach = site.spreads[node]
    radius = min(structure.radius + site.vehicle.clearance + 3.0, reach)
    sides = (points[..., :2] - (structure.x, structure.y)) @ (1, 1j)
    others = (goals[..., :2] - (structure.x, structure.y)) @ (1, 1j)
    far = np.abs(others).clip(radius + 1e-9)
    arc = np.abs(np.angle(sides * others.conj()))
    arc = arc - np.arccos(radius / max(reach, 1e-9)) - np.arccos(radius / far)
    around = np.sqrt(reach**2 - radius**2) + np.sqrt(far**2 - radius**2) + radius * arc
    return np.where(arc > 0, (around - np.abs(sides - others)).clip(0), 0.0)
