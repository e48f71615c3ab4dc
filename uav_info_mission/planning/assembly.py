"""From an order and a path for each leg to a plan that surely delivers every bit."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..model.errors import InputError
from ..model.plan import COLLECT, INITIAL, TRANSMIT, Plan, Stage
from ..model.types import Array
from .allocation import backlogs
from .path import Path
from .site import Site, check_duration

_SETTLED = 1e-11  # share of the data that rounding may leave
_OVER = 1 + 1e-9
_ATTEMPTS = 12


def top_up(
    site: Site, tour: Array, paths: list[Path], fly: Callable[[Path], Array], stop_cost: float
) -> tuple[list[Path], list[Array], Array]:
    """Wait where it is cheapest for whatever the paths leave on board.

    Returns the paths, their timed rows and the bits that each can carry.
    """
    paths, legs = list(paths), [fly(path) for path in paths]
    check_duration(sum(rows[-1, 0] for rows in legs))
    capacity = site.capacities(legs)
    for _ in range(_ATTEMPTS):
        left = backlogs(site.bits[tour[:-1]], capacity + site.hover_bits[tour[1:]])
        if left[-1] <= _SETTLED * site.scenario.total_bits:
            return paths, legs, capacity
        # A leg can send the remainder only if that much stays on board ever after.
        able = np.flatnonzero(np.minimum.accumulate(left[::-1])[::-1] >= left[-1]).tolist()
        _, leg, vertex, seconds = min(_cheapest(site, paths, k, left[-1], stop_cost) for k in able)
        if not np.isfinite(seconds):
            break
        check_duration(seconds)
        paths[leg] = paths[leg].waiting(vertex, seconds * _OVER + 1e-6)
        legs[leg] = fly(paths[leg])
        capacity[leg] = site.capacities([legs[leg]])[0]
    raise InputError("this route cannot deliver the data: there is no link along its last legs")


def _cheapest(
    site: Site, paths: list[Path], leg: int, bits: float, stop_cost: float
) -> tuple[float, int, int, float]:
    path = paths[leg]
    rates = site.link.sure_rate(path.points, path.points)
    with np.errstate(divide="ignore"):
        seconds = bits / rates
    cost = seconds.copy()
    cost[1:-1] += stop_cost * (path.waits[1:-1] == 0)
    vertex = int(cost.argmin())
    return float(cost[vertex]), leg, vertex, float(seconds[vertex])


def assemble(site: Site, method: str, tour: Array, paths: list[Path]) -> Plan:
    vehicle = site.vehicle
    stop_cost = vehicle.max_speed / vehicle.max_accel if vehicle.max_accel else 0.02
    _, legs, capacity = top_up(site, tour, paths, site.fly, stop_cost)
    names = [None, *(site.scenario.targets[node - 1].name for node in tour[1:-1])]
    rows, stages = [np.array([[0.0, *site.nodes[0]]])], []
    clock = on_board = 0.0
    for node, name, leg, carries in zip(tour[:-1], names, legs, capacity.tolist(), strict=True):
        bits, hover = float(site.bits[node]), float(site.hovers[node])
        if name is not None:
            sent = min(on_board, float(site.hover_bits[node]))
            stages.append(Stage(COLLECT, name, clock, clock + hover, bits, sent))
            clock, on_board = clock + hover, on_board - sent
            if hover:
                rows.append(np.array([[clock, *site.nodes[node]]]))
        on_board += bits
        sent, end = min(on_board, carries), clock + float(leg[-1, 0])
        stages.append(Stage(INITIAL if name is None else TRANSMIT, name, clock, end, sent))
        rows.append(leg[1:] + (clock, 0, 0, 0))
        clock, on_board = end, on_board - sent
    check_duration(clock)
    trajectory = np.vstack(rows)
    if len(trajectory) == 1:
        trajectory = np.repeat(trajectory, 2, axis=0)
    order = tuple(name for name in names if name is not None)
    return Plan(method, clock, None, order, trajectory, tuple(stages), site.scenario)
