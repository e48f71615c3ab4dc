"""From a tour and its legs to a plan that surely delivers every bit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.aircraft import Aircraft
from ...model.errors import InputError
from ...model.plan import COLLECT, INITIAL, TRANSMIT, Plan, Stage
from ...model.types import Array
from ..routing.path import Path
from ..site import Site, check_duration
from .flown import Flown, backlogs, capacities, fly

_SETTLED = 1e-11  # share of the data that rounding may leave
_OVER = 1 + 1e-9
_ATTEMPTS = 12
_LEAST_STOP_COST_S = 0.02  # so that even a point mass does not wait for microseconds


class _Wait(NamedTuple):
    cost: float  # its seconds, and those that a new stop loses
    leg: int
    vertex: int
    seconds: float


def stop_cost(vehicle: Aircraft) -> float:
    """Seconds lost by coming to rest on the way."""
    return vehicle.max_speed / vehicle.max_accel if vehicle.max_accel else _LEAST_STOP_COST_S


def top_up(
    site: Site, tour: Array, legs: list[Flown], vehicle: Aircraft, stop_s: float
) -> list[Flown]:
    """Wait where it is cheapest for whatever the legs leave on board. A stop costs `stop_s`."""
    legs = list(legs)
    for _ in range(_ATTEMPTS):
        left = backlogs(site, tour, capacities(legs))
        if left[-1] <= _SETTLED * site.total_bits:
            return legs
        # A leg can send the remainder only if that much stays on board ever after.
        least_from_here = np.minimum.accumulate(left[::-1])[::-1]
        first_able = int(np.argmax(least_from_here >= left[-1]))
        wait = _cheapest_wait(site, [leg.path for leg in legs], first_able, left[-1], stop_s)
        if not np.isfinite(wait.seconds):
            break
        check_duration(wait.seconds)
        path = legs[wait.leg].path.waiting(wait.vertex, wait.seconds * _OVER + 1e-6)
        legs[wait.leg] = fly(site, [path], vehicle)[0]
    raise InputError("this route cannot deliver the data: there is no link along its last legs")


def _cheapest_wait(site: Site, paths: list[Path], first: int, bits: float, stop_s: float) -> _Wait:
    """At any vertex of the paths from `first` on."""
    points = np.vstack([path.points for path in paths[first:]])
    begins = np.cumsum([0, *(len(path.points) for path in paths[first:])])
    is_stop = np.concatenate([path.waits for path in paths[first:]]) > 0
    is_stop[begins[:-1]] = True
    is_stop[begins[1:] - 1] = True
    with np.errstate(divide="ignore"):
        seconds = bits / site.link.sure_rate(points, points)
    costs = seconds + stop_s * ~is_stop
    best = int(costs.argmin())
    leg = int(np.searchsorted(begins, best, side="right")) - 1
    return _Wait(costs[best], first + leg, best - begins[leg], float(seconds[best]))


def assemble(site: Site, method: str, tour: Array, legs: list[Flown]) -> Plan:
    """The legs, topped up, with the hovers between them and the bits of every stage."""
    legs = top_up(site, tour, legs, site.vehicle, stop_cost(site.vehicle))
    order = tuple(site.scenario.targets[node - 1].name for node in tour[1:-1])
    rows = [np.array([[0.0, *site.nodes[tour[0]]]])]
    stages = []
    clock = 0.0
    on_board = 0.0
    for node, name, leg in zip(tour[:-1], (None, *order), legs, strict=True):
        collected = float(site.bits[node])
        if name is not None:
            hover = float(site.hovers[node])
            sent = min(on_board, float(site.hover_bits[node]))
            stages.append(Stage(COLLECT, name, clock, clock + hover, collected, sent))
            clock += hover
            on_board -= sent
            if hover:
                rows.append(np.array([[clock, *site.nodes[node]]]))
        on_board += collected
        sent = min(on_board, leg.capacity)
        kind = INITIAL if name is None else TRANSMIT
        stages.append(Stage(kind, name, clock, clock + leg.seconds, sent))
        rows.append(leg.rows[1:] + (clock, 0, 0, 0))
        clock += leg.seconds
        on_board -= sent
    check_duration(clock)
    trajectory = np.vstack(rows)
    if len(trajectory) == 1:
        trajectory = np.repeat(trajectory, 2, axis=0)
    return Plan(method, clock, None, order, trajectory, tuple(stages), site.scenario)
