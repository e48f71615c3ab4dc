"""A job in sorties, by the steps of "Sorties" in docs/method.md."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...model.errors import InputError
from ...model.plan import Plan
from ...model.types import Array
from ..bounds.effort import Effort
from ..bounds.job import job_proofs
from ..control import Control, until_stopped
from ..legs import Legs, make_legs
from ..search.best import Best
from ..search.tsp import TourSearch, completed, reversed_tour
from .job import Job
from .loads import Loads
from .reach import check_reach
from .search import SortieSearch
from .senders import carrying_over, waiting_at_the_end
from .sharing import share_among_sorties
from .splitting import split
from .table import SortieTable

_ROUNDS = (2, 4, 8)  # times the steps of a short run
_REPLAN_HEAT = 0.2
_TIMED_DAYS = 4
_NEAR_ENOUGH = 5e-4
_WORTH_A_TRY = 0.005
_IDLE_ROUNDS = 12  # with time to spare, give up after this many that found nothing
_LONGEST_ROUND = 64


def plan_sorties(job: Job, seed: int, control: Control, order: Sequence[str] | None = None) -> Plan:
    """Quickly, if there is an earlier `order` of the targets' names."""
    is_quick = order is not None
    loads, tour = _first_tour(job, seed, order)
    legs = make_legs(job.site, quick=is_quick)
    best = Best(
        job.site, functools.partial(_finish, loads, legs, is_quick, control), tour, 0, control
    )
    best.raise_bound(next(job_bounds(job, best.tour, best.time, None, is_quick, control)))
    with until_stopped():
        control.report(0.05, best.time)
        if control.time_limit is not None:
            best.try_tour(tour)
        table = SortieTable(loads)
        search = SortieSearch(loads, table, tour, seed, control)
        if not is_quick:
            _search_without_data(job, search, best, control)
        price = None
        if is_quick or best.time > _straight_time(job, search.best.tour) + 1e-6:
            without_data = search.best
            if job.site.total_bits:
                table = table.with_prices(legs, without_data.tour, control)
                search = SortieSearch(loads, table, without_data.tour, seed, control)
                price = table.usual_price
            if is_quick:
                search.run(_short_run(job), _REPLAN_HEAT)
                search.dare_fewer(_short_run(job))
            else:
                _search(search, _short_run(job), control, best, without_data.estimate)
            _finish_the_best(search, loads, legs, best)
        control.report(0.7, best.time)
        for bound in job_bounds(job, best.tour, best.time, price, is_quick, control):
            best.raise_bound(bound)
        if control.time_limit is not None and not is_quick:
            _use_spare_time(search, loads, legs, best, control)
        control.report(1.0, best.time)
    return best.result()


def _finish(
    loads: Loads, legs: Legs, is_quick: bool, control: Control, tour: Array, roughly: bool
) -> Plan:
    """With data, a slower pace may pay by what it leaves for sending, so several are tried."""
    job = loads.job
    if roughly:
        with contextlib.suppress(InputError):  # it may be unable to deliver where we can
            return waiting_at_the_end(job).plan(tour)
    sender = carrying_over(job, legs, control, roughly=roughly)
    paces = {0, job.sites.index(loads.site), len(job.sites) - 1} if job.site.total_bits else {0}
    plans = {pace: sender.plan(tour, pace) for pace in sorted(paces)}
    pace = min(plans, key=lambda pace: plans[pace].completion_time_s)
    # A replan in flight is never exported, and a point mass is not meant to be.
    is_for_export = job.site.total_bits and job.site.vehicle.max_accel and not is_quick
    return sender.fit_for_export(plans[pace], pace) if is_for_export else plans[pace]


def job_bounds(
    job: Job, tour: Array, time: float, price: float | None, is_quick: bool, control: Control
) -> Iterator[float]:
    """Ever better bounds on jobs with a swap. A good plan's `tour`, `time` and `price` steer."""
    effort = Effort.full(job.pad).quick() if is_quick else Effort.full(job.pad)
    price = 1 / max(job.site.max_rate, 1.0) if price is None else price
    return job_proofs(job.site, tour, time, price, effort, control)


def plan_straight_sorties(job: Job, seed: int, control: Control) -> Plan:
    """What operators do today: the quickest sorties for no data, and a wait at the end."""
    loads, tour = _first_tour(job, seed, None)
    search = SortieSearch(loads, SortieTable(loads), tour, seed, control)
    _search(search, _short_run(job), control)
    search.make_sure(_short_run(job))
    return waiting_at_the_end(job).plan(search.best.tour)


def _short_run(job: Job) -> int:
    """In steps. Each takes longer the more targets there are."""
    return min(40 * job.pad, 2000 + 10 * job.pad, 6000)


def _first_tour(job: Job, seed: int, order: Sequence[str] | None) -> tuple[Loads, Array]:
    """One tour of all the targets, cut into sorties, at the pace that suits it best."""
    alone = check_reach(job)
    unhurried = Control()  # until there is a plan, the time limit cannot end the work
    seconds = job.site.leg_times
    if order is None:
        whole = TourSearch(seconds, None, seed, unhurried).run(min(10 * job.pad, 2000))
        tours = [whole, reversed_tour(whole)]
    else:
        tours = [completed(job.site.tour_of(order), seconds)]
    options = []
    for site in job.sites[::3]:
        loads = Loads(job, site, alone)
        table = SortieTable(loads)
        for tour in tours:
            search = SortieSearch(loads, table, split(loads, tour), seed, unhurried)
            if len(job.sites) > 1 or math.isinf(search.best.estimate):
                search.settle_count(_short_run(job))
            options.append((search.best, loads, table))
    day, loads, table = min(options, key=lambda option: option[0])
    loads.calibrate(day.tour)
    search = SortieSearch(loads, table, split(loads, day.tour), seed, unhurried)
    if math.isinf(search.best.estimate):
        search.settle_count(_short_run(job))
    search.make_sure(_short_run(job))
    return loads, search.best.tour


def _search_without_data(job: Job, search: SortieSearch, best: Best, control: Control) -> None:
    has_data = bool(job.site.total_bits)
    _search(search, _short_run(job), control, None if has_data else best)
    search.make_sure(_short_run(job))
    with contextlib.suppress(InputError):  # it may be unable to deliver where we can
        best.try_baseline(waiting_at_the_end(job).plan(search.best.tour))
    control.report(0.3, best.time)


def _straight_time(job: Job, tour: Array) -> float:
    flights = [job.fitting(nodes) for nodes in job.cut(tour)]
    return sum(f.plan.completion_time_s for f in flights) + (len(flights) - 1) * job.swap_seconds


def _search(
    search: SortieSearch, steps: int, control: Control, best: Best | None = None, goal: float = 0.0
) -> None:
    """It ends early if an estimate comes down to `goal`."""
    search.settle_count(steps)
    for length in _ROUNDS:
        if search.best.estimate <= goal * (1 + _NEAR_ENOUGH):
            return
        # Finishing a plan is slow, and of use this early only if the clock may end the search.
        if best is not None and control.time_limit is not None:
            best.try_tour(search.best.tour)
        search.run(length * steps)
    search.dare_fewer(steps)


def _finish_the_best(search: SortieSearch, loads: Loads, legs: Legs, best: Best) -> None:
    """The estimate is kind to a leg with a long way to a link, so the legs' curves decide."""
    job = loads.job
    search.make_sure(_short_run(job))
    if job.site.total_bits:
        best.try_tour(min(search.hopefuls(_TIMED_DAYS), key=lambda t: _rough_time(loads, legs, t)))
    # The curves in turn may just overdraw a battery that the real legs keep to.
    if not job.site.total_bits or search.best.estimate < best.time * (1 - _WORTH_A_TRY):
        best.try_tour(search.best.tour)


def _rough_time(loads: Loads, legs: Legs, tour: Array) -> float:
    job = loads.job
    spares = np.array([loads.spare(nodes) for nodes in job.cut(tour)])
    if spares.min() < 0:
        return math.inf
    a = tour[:-1]
    b = tour[1:]
    curves = legs.curves(a, b).as_flown(loads.site, a, b)
    plain = curves.time[:, 0].sum() + (len(spares) - 1) * job.swap_seconds
    return float(plain + share_among_sorties(job, tour, curves, spares).seconds)


def _use_spare_time(
    search: SortieSearch, loads: Loads, legs: Legs, best: Best, control: Control
) -> None:
    """Ever longer rounds, until the time limit ends them or they stop finding anything."""
    idle = 0
    for length in itertools.count(_ROUNDS[-1], 4):
        if best.is_proven or idle >= _IDLE_ROUNDS:
            return
        before = best.time
        search.run(min(length, _LONGEST_ROUND) * _short_run(loads.job))
        _finish_the_best(search, loads, legs, best)
        idle = idle + 1 if best.time == before else 0
        control.report(1.0, best.time)
