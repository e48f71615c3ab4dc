"""What operators do today: fly the shortest tour, send all the way, and wait at the end."""

from __future__ import annotations

import itertools

import numpy as np

from ...model.errors import InputError
from ...model.plan import Plan
from ...model.types import Array
from ..control import Control
from ..routing.path import Path
from ..search.siding import with_sides
from ..search.tsp import TourSearch, default_kicks, reversed_tour
from ..site import Site, check_duration
from ..trajectory.assembly import assemble
from ..trajectory.flown import Flown, backlogs, capacities, fly

METHOD = "shortest-route"
_PLACES_A_SEGMENT = 33


def plan_shortest_route(site: Site, seed: int, control: Control) -> Plan:
    routes = TourSearch(site.leg_times, None, seed, control)
    return fly_and_wait(site, routes.run(default_kicks(site.target_count)))


def fly_and_wait(site: Site, tour: Array) -> Plan:
    """A closed tour is as short either way round; it gets the direction that waits less."""
    tours = [tour, reversed_tour(tour)]
    forwards, backwards = (site.flight_times[t[:-1], t[1:]].sum() for t in tours)
    if backwards > forwards * (1 + 1e-9):
        tours.pop()
    elif site.scenario.has_relief and forwards > backwards * (1 + 1e-9):
        tours.pop(0)
    site = with_sides(site, tours[0])
    flights = [fly(site, site.shortest_paths(t)) for t in tours]
    left = [backlogs(site, t, capacities(legs))[-1] for t, legs in zip(tours, flights, strict=True)]
    best = int(np.argmin(left))
    return wait_at_the_end(site, tours[best], flights[best])


def wait_at_the_end(site: Site, tour: Array, legs: list[Flown]) -> Plan:
    """For whatever these legs leave on board."""
    left = backlogs(site, tour, capacities(legs))[-1]
    if left:
        legs = [*legs[:-1], *fly(site, [_waiting(site, legs[-1].path, left)])]
    return assemble(site, METHOD, tour, legs)


def _waiting(site: Site, last: Path, bits: float) -> Path:
    """At the end point or, if that has no link, at the last leg's best place."""
    at_end = float(site.link.sure_rate(site.nodes[-1:], site.nodes[-1:])[0])
    if at_end:
        check_duration(bits / at_end)
        return last.waiting(-1, bits / at_end)
    segments = itertools.pairwise(last.points)
    places = np.vstack([np.linspace(a, b, _PLACES_A_SEGMENT) for a, b in segments])
    rates = site.link.sure_rate(places, places)
    best = int(rates.argmax())
    if not rates[best]:
        raise InputError(
            f"shortest-route cannot deliver the data: {bits:.3g} bits are on board at the "
            "end, and its last leg has no link; use carry-over"
        )
    check_duration(bits / rates[best])
    vertex = best // _PLACES_A_SEGMENT + 1
    points = np.insert(last.points, vertex, places[best], axis=0)
    return Path(points, np.insert(last.waits, vertex, bits / rates[best]))
