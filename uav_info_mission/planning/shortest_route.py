"""What operators do today: fly the shortest tour, send all the way, and wait at the end."""

from __future__ import annotations

import random

import numpy as np

from ..model.errors import InputError
from ..model.plan import Plan
from ..model.types import Array
from .allocation import backlogs
from .assembly import assemble
from .control import Control
from .path import Path
from .site import Site, check_duration
from .tsp import TourSearch, nearest_neighbour_tour, reversed_tour

METHOD = "shortest-route"


def tour_search(site: Site, seed: int, control: Control) -> TourSearch:
    times = site.with_stops(site.flight_times)
    matrix = (times + times.T) / 2
    matrix[0] = matrix[:, 0] = times[0]
    matrix[-1] = matrix[:, -1] = times[:, -1]
    return TourSearch(matrix, nearest_neighbour_tour(matrix), random.Random(seed), control)


def default_kicks(site: Site) -> int:
    targets = len(site.nodes) - 2
    return min(targets * targets, 50 * targets, 20_000)


def plan_shortest_route(site: Site, seed: int, control: Control) -> Plan:
    return fly_and_wait(site, tour_search(site, seed, control).run(default_kicks(site)))


def fly_and_wait(site: Site, tour: list[int]) -> Plan:
    """A closed tour is as short either way round; it gets the direction that waits less."""
    tours = [np.array(tour), np.array(reversed_tour(tour))]
    lengths = [site.flight_times[t[:-1], t[1:]].sum() for t in tours]
    if lengths[1] > lengths[0] * (1 + 1e-9):
        tours.pop()
    left, best = min((_left_at_end(site, t), k) for k, t in enumerate(tours))
    paths = site.shortest_paths(tours[best])
    rate = float(site.link.sure_rate(site.nodes[-1:], site.nodes[-1:])[0])
    if left and rate:
        check_duration(left / rate)
        paths[-1] = paths[-1].waiting(-1, left / rate)
    elif left:
        paths[-1] = _waiting_on_the_way(site, paths[-1], left)
    return assemble(site, METHOD, tours[best], paths)


def _waiting_on_the_way(site: Site, last: Path, left: float) -> Path:
    """Where the end point has no link, the wait is at the last leg's best place."""
    ends = zip(last.points[:-1], last.points[1:], strict=True)
    along = np.vstack([np.linspace(a, b, 33) for a, b in ends])
    rates = site.link.sure_rate(along, along)
    best = int(rates.argmax())
    if not rates[best]:
        raise InputError(
            f"shortest-route cannot deliver the data: {left:.3g} bits are on board at the "
            "end, and its last leg has no link; use carry-over"
        )
    check_duration(left / rates[best])
    vertex = best // 33 + 1
    points = np.insert(last.points, vertex, along[best], axis=0)
    return Path(points, np.insert(last.waits, vertex, left / rates[best]))


def _left_at_end(site: Site, tour: Array) -> float:
    carried = site.capacities([site.fly(path) for path in site.shortest_paths(tour)])
    return float(backlogs(site.bits[tour[:-1]], carried + site.hover_bits[tour[1:]])[-1])
