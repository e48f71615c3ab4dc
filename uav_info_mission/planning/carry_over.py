"""The default method: the order, the curved legs and the backlog, chosen together."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import logging
import random
from collections.abc import Sequence

import numpy as np

from ..model.errors import InputError
from ..model.link import PaperLink
from ..model.plan import Plan
from .allocation import backlogs
from .bound import bounds, quick_bound
from .control import Control, OutOfTimeError
from .field_legs import FieldLegs
from .finishing import METHOD, finish, sketch
from .legs import Legs
from .ordering import OrderSearch
from .paper import beyond_paper, plan_distance_tsp, plan_paper
from .prices import PriceTable
from .shortest_route import default_kicks, fly_and_wait, tour_search
from .site import Site
from .station_legs import StationLegs
from .tsp import TourSearch, reversed_tour

log = logging.getLogger(__name__)

_PROVEN_GAP = 1e-5
_EVERY_ORDER_UP_TO = 3  # targets
_WIDE_SEARCH_UP_TO = 250  # targets
_IDLE_ROUNDS = 60  # with time to spare, give up after this many that found nothing


def make_legs(site: Site) -> Legs:
    if isinstance(site.link, PaperLink) and not site.airspace.zones:
        return StationLegs(site, site.link)
    return FieldLegs(site)


def _better_way_round(site: Site, tour: list[int]) -> list[int]:
    """Of a tour and its reverse, the one that looks quicker once its last data is sent."""

    def rough_time(nodes: list[int]) -> float:
        a, b = nodes[:-1], nodes[1:]
        times = site.flight_times[a, b]
        left = backlogs(site.bits[a], times * site.link.mean_rate(site.nodes[a], site.nodes[b]))
        return float(times.sum() + (left[-1] and left[-1] / site.max_rate))

    return min(tour, reversed_tour(tour), key=rough_time)


class CarryOver:
    """One run. Only finished plans count as the best, so it can be cut short anywhere."""

    def __init__(self, site: Site, seed: int, control: Control, legs: Legs | None = None):
        self._site, self._seed, self._control = site, seed, control
        self._legs = (legs or make_legs(site)) if site.scenario.total_bits else None
        self._rng = random.Random(seed)
        self._targets = len(site.nodes) - 2
        self._node = {target.name: k for k, target in enumerate(site.scenario.targets, 1)}
        self._finished: set[tuple[int, ...]] = set()
        self._plans: list[Plan] = []  # the best, once there is one
        self._bound = quick_bound(site)
        self._baselines: dict[str, float] = {}

    def solve(self, warm_start: Sequence[str] | None = None) -> Plan:
        try:
            if warm_start is None:
                self._cold()
            else:
                self._warm(warm_start)
        except (OutOfTimeError, KeyboardInterrupt) as stop:
            if not self._plans:
                raise
            if isinstance(stop, KeyboardInterrupt):
                log.warning("interrupted; keeping the best plan so far")
        best = self._plans[-1]
        bound = self._bound * (1 - 1e-9)  # rounding must not lift it over an optimal plan
        return dataclasses.replace(
            best, method=METHOD, lower_bound_s=bound, baselines=self._baselines
        )

    @property
    def _time(self) -> float:
        return self._plans[-1].completion_time_s

    def _is_proven(self) -> bool:
        return self._time <= self._bound * (1 + _PROVEN_GAP)

    def _tour_of(self, plan: Plan) -> list[int]:
        return [0, *(self._node[name] for name in plan.order), self._targets + 1]

    def _offer(self, plan: Plan) -> None:
        if not self._plans or plan.completion_time_s < self._time - 1e-9:
            self._plans = [plan]
            self._control.enforce()

    def _finish(self, tour: list[int]) -> None:
        if tuple(tour) not in self._finished:
            self._control.tick()
            self._finished.add(tuple(tour))
            self._offer(finish(self._site, self._legs, np.array(tour), self._control))

    def _finish_every_order(self) -> None:
        for order in itertools.permutations(range(1, self._targets + 1)):
            self._finish([0, *order, self._targets + 1])

    def _new_search(self) -> OrderSearch | None:
        """None where the shortest tour needs no detour, or where every order has been tried."""
        if self._targets <= _EVERY_ORDER_UP_TO:
            self._finish_every_order()
            return None
        if self._legs is None:
            return None
        table = PriceTable(self._site, self._legs, self._control)
        self._prices = table.prices
        return OrderSearch(table, self._rng, self._control)

    def _warm(self, order: Sequence[str]) -> None:
        times = self._site.flight_times
        known = dict.fromkeys(self._node[name] for name in order if name in self._node)
        tour = [0, *known, self._targets + 1]
        for node in range(1, self._targets + 1):
            if node not in known:
                a, b = tour[:-1], tour[1:]
                tour.insert(1 + int((times[a, node] + times[node, b] - times[a, b]).argmin()), node)
        self._finish(tour)
        search = self._new_search()
        if search is not None:
            search.add(tour, both_ways=False)
            search.run(0, min(self._targets, 30), heat=0.0, polish=self._targets <= 60)
            self._finish(search.pool[0].tour)
        else:
            routes = TourSearch((times + times.T) / 2, tour, self._rng, self._control)
            self._finish(routes.run(5 * self._targets))

    def _cold(self) -> None:
        site, control = self._site, self._control
        routes = tour_search(site, self._seed, control)
        first = _better_way_round(site, routes.best)
        if isinstance(self._legs, StationLegs) and site.vehicle.max_accel is None:
            self._offer(sketch(site, self._legs, np.array(first), control))
        self._finish(first)
        control.report(0.02, self._time)
        search = None
        # Where legs are quick to price, a tight time limit is best spent on the order first.
        if (
            self._legs
            and self._legs.exact
            and self._targets <= _WIDE_SEARCH_UP_TO
            and self._has_detours()
        ):
            search = self._new_search()
            if search is not None:
                search.add(routes.best)
                self._finish(search.pool[0].tour)
        shortest = routes.run(default_kicks(site))
        self._finish(shortest)
        control.report(0.15, self._time)
        detours = self._run_baselines(shortest)
        control.report(0.25, self._time)
        search = (search or self._new_search()) if detours else None
        price = 0.0
        if search is not None:
            self._seed_search(search, shortest)
            price = self._prices[search.usual_step(search.pool[0].tour)]
        control.report(0.45, self._time)
        tour = np.array(self._tour_of(self._plans[-1]))
        for bound in bounds(site, tour, self._time, price, control):
            self._bound = max(self._bound, bound)
        self._search(search, routes)

    def _run_baselines(self, shortest: list[int]) -> bool:
        """Offer the other methods' plans. True unless the shortest tour carries all its data."""
        site, plans = self._site, []
        with contextlib.suppress(InputError):  # it may be unable to deliver; we can
            plans.append(fly_and_wait(site, shortest))
        if not beyond_paper(site):
            for method in (plan_paper, plan_distance_tsp):
                with contextlib.suppress(InputError):
                    plans.append(method(site, self._control))
        for plan in plans:
            self._baselines[plan.method] = plan.completion_time_s
            self._offer(plan)
        self._finish(self._tour_of(self._plans[-1]))
        return self._targets <= _EVERY_ORDER_UP_TO or self._has_detours(shortest)

    def _has_detours(self, tour: list[int] | None = None) -> bool:
        """Whether the best plan takes longer than flying a tour, by default its own, straight."""
        site, tour = self._site, tour or self._tour_of(self._plans[-1])
        flying = site.with_stops(site.flight_times[tour[:-1], tour[1:]]).sum()
        return bool(self._time > flying + site.hovers.sum() + 1e-6)

    def _seed_search(self, search: OrderSearch, shortest: list[int]) -> None:
        search.add(shortest)
        self._finish(search.pool[0].tour)
        usual, top = search.usual_step(search.pool[0].tour), len(self._prices) - 1
        steps = (
            (usual, usual - 2, usual + 2, usual - 5)
            if self._targets <= _WIDE_SEARCH_UP_TO
            else (usual,)
        )
        for step in dict.fromkeys(min(max(step, 1), top) for step in steps):
            kicks = default_kicks(self._site) // (7 if len(steps) > 1 else 3)
            search.add_at_price(step, search.pool[0].tour, kicks)
        self._finish(search.pool[0].tour)

    def _search(self, search: OrderSearch | None, routes: TourSearch) -> None:
        """Rounds of fixed work on ever fewer lines; with a time limit, more of them."""
        widths = [3, 2, 1] if self._targets <= _WIDE_SEARCH_UP_TO else [1, 1]
        spare = self._control.time_limit is not None and self._targets > _EVERY_ORDER_UP_TO
        kicks, idle = min(2 * self._targets, 40 + self._targets // 2, 160), 0
        for number in itertools.count():
            extra = number >= len(widths)
            if self._is_proven() or (extra and (not spare or idle >= _IDLE_ROUNDS)):
                return
            before = self._time
            if search is not None:
                width = min(widths[number % len(widths)], len(search.pool))
                for line in range(width):
                    search.run(line, kicks * (2 if width == 1 else 1), heat=0.1)
                search.rank()
                self._finish(search.pool[0].tour)
            elif extra:
                self._finish(routes.run(default_kicks(self._site) // 2))
            idle = idle + 1 if self._time == before else 0
            self._control.report(0.6 + 0.4 * (number + 1) / len(widths), self._time)
