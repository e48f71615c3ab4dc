"""The default method: the order, the curved legs and the backlog, chosen together.

`plan_carry_over` follows the steps of docs/method.md.
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Sequence

import numpy as np

from ..model.errors import InputError
from ..model.plan import Plan
from ..model.types import Array
from .baselines.paper import beyond_paper, plan_distance_tsp, plan_paper
from .baselines.shortest_route import fly_and_wait
from .bounds.effort import Effort
from .bounds.proof import proofs, quick_bound
from .control import Control, until_stopped
from .legs import Legs
from .search.best import Best
from .search.finishing import finish
from .search.ordering import OrderSearch
from .search.tsp import TourSearch, completed, default_kicks, reversed_tour
from .site import Site
from .trajectory.flown import backlogs

_EVERY_ORDER_UP_TO = 3  # targets
_QUICK_TO_FINISH_UP_TO = 40
_FLOORS_PICK_UP_TO = 20
_LINES_BY_ROUND = (4, 2, 2)
_HEAT = 0.1
_IDLE_ROUNDS = 60  # with time to spare, give up after this many that found nothing


def plan_carry_over(site: Site, legs: Legs, seed: int, control: Control) -> Plan:
    """`legs` gives each leg's curve of time against bits."""
    routes = TourSearch(site.leg_times, None, seed, control)
    best = _first_plan(site, legs, _better_way_round(site, routes.best), control)
    with until_stopped():
        control.report(0.05, best.time)
        shortest = routes.run(default_kicks(site.target_count))
        with contextlib.suppress(InputError):  # it may be unable to deliver where we can
            best.try_baseline(fly_and_wait(site, shortest))
        control.report(0.15, best.time)

        search = None
        if site.target_count <= _EVERY_ORDER_UP_TO:
            _try_every_order(site, best)
        elif not _is_settled(site, shortest, best):
            search = OrderSearch(site, legs, seed, control)
            _search_for_order(site, search, shortest, best, control)
        _try_the_papers_methods(site, best, control)
        control.report(0.7, best.time)

        _prove(site, best, search, Effort.full(site.target_count), control)
        if control.time_limit is not None and site.target_count > _EVERY_ORDER_UP_TO:
            _use_spare_time(site, search, routes, best, control)
        control.report(1.0, best.time)
    return best.result()


def replan(site: Site, legs: Legs, order: Sequence[str], seed: int, control: Control) -> Plan:
    """Quickly, from the names of the targets in an earlier order."""
    earlier = completed(site.tour_of(order), site.leg_times)
    tour = earlier
    search = None
    if site.target_count > _EVERY_ORDER_UP_TO:
        search = OrderSearch(site, legs, seed, control)
        search.add([tour])
        search.run(lines=1, kicks=60, heat=0.0)
        tour = search.best
    best = _first_plan(site, legs, tour, control)
    with until_stopped():
        if search is None:
            _try_every_order(site, best)
        elif site.target_count <= _QUICK_TO_FINISH_UP_TO:
            best.try_tour(earlier)
        best.try_tour(best.tour)
        _prove(site, best, search, Effort.full(site.target_count).quick(), control)
    return best.result()


def _first_plan(site: Site, legs: Legs, first: Array, control: Control) -> Best:
    def finished(tour: Array, roughly: bool) -> Plan:
        return finish(site, legs, tour, control, roughly=roughly)

    best = Best(site, finished, first, quick_bound(site), control)
    if not site.scenario.has_relief:  # across which the first plan is a rough one
        best.pass_over(first)
    return best


def _better_way_round(site: Site, tour: Array) -> Array:
    """Of a tour and its reverse, the one that looks quicker once its last data is sent."""

    def rough_time(tour: Array) -> float:
        times = site.leg_times[tour[:-1], tour[1:]]
        rates = site.link.mean_rate(site.nodes[tour[:-1]], site.nodes[tour[1:]])
        left = backlogs(site, tour, times * rates)[-1]
        return float(times.sum() + (left / site.max_rate if left else 0.0))

    return min(tour, reversed_tour(tour), key=rough_time)


def _try_the_papers_methods(site: Site, best: Best, control: Control) -> None:
    """So the result is never longer than theirs."""
    if not beyond_paper(site):
        for method in (plan_paper, plan_distance_tsp):
            with contextlib.suppress(InputError):
                best.try_baseline(method(site, control))
    best.try_tour(best.tour)


def _try_every_order(site: Site, best: Best) -> None:
    end = site.target_count + 1
    for order in itertools.permutations(range(1, end)):
        best.try_tour(np.array([0, *order, end]))


def _is_settled(site: Site, shortest: Array, best: Best) -> bool:
    """Whether the shortest tour carries all its data, and no climb makes another quicker."""
    plain = site.leg_times[shortest[:-1], shortest[1:]].sum() + site.hovers.sum()
    is_straight = best.time <= plain + 1e-6
    return bool(site.is_level and is_straight)


def _search_for_order(
    site: Site, search: OrderSearch, shortest: Array, best: Best, control: Control
) -> None:
    search.add([shortest, reversed_tour(shortest)])
    # Finishing a plan is slow, and of use this early only if the clock may end the search.
    if control.time_limit is not None:
        best.try_tour(search.best)
    search.add_priced_tours()
    if control.time_limit is not None:
        best.try_tour(search.best)
    for number, lines in enumerate(_LINES_BY_ROUND, 1):
        control.report(0.15 + 0.1 * number, best.time)
        search.run(lines, _kicks_a_round(site), _HEAT)
    best.try_tour(search.best)


def _kicks_a_round(site: Site) -> int:
    """A kick takes longer the more targets there are."""
    count = site.target_count
    return min(4 * count, 80 + count, 80_000 // count)


def _prove(
    site: Site, best: Best, search: OrderSearch | None, effort: Effort, control: Control
) -> None:
    if best.is_proven:
        return
    price = search.usual_price if search else 1 / max(site.max_rate, 1.0)
    # Across a relief the floors are too rough to pick a long order, and finishing one is slow.
    is_worth_trying = not site.scenario.has_relief or site.target_count <= _FLOORS_PICK_UP_TO
    for proof in proofs(site, best.tour, best.time, price, effort, control):
        best.raise_bound(proof.bound)
        if proof.tour is not None and is_worth_trying:
            best.try_tour(proof.tour)


def _use_spare_time(
    site: Site, search: OrderSearch | None, routes: TourSearch, best: Best, control: Control
) -> None:
    """More rounds of the same, until the time limit ends them or they stop finding anything."""
    idle = 0
    for lines in itertools.cycle(_LINES_BY_ROUND):
        if best.is_proven or idle >= _IDLE_ROUNDS:
            return
        before = best.time
        if search is None:
            best.try_tour(routes.run(default_kicks(site.target_count)))
        else:
            search.run(lines, _kicks_a_round(site), _HEAT)
            best.try_tour(search.best)
        idle = idle + 1 if best.time == before else 0
        control.report(1.0, best.time)
