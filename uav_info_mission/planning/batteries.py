"""One sortie or several: which to plan, and the bound that covers both."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from ..model.plan import Plan
from ..model.scenario import Scenario
from .baselines.shortest_route import plan_shortest_route
from .bounds.job import may_fit_one_battery
from .carry_over import plan_carry_over, replan
from .control import Control
from .legs import make_legs
from .search.finishing import finish
from .site import Site
from .sorties.job import Job
from .sorties.paces import paces
from .sorties.steps import job_bounds, plan_sorties, plan_straight_sorties

_SHARE = 0.4  # of a time limit, for one sortie


def fits(plan: Plan) -> bool:
    return all((outing.draw + outing.in_hand).fits(outing.battery) for outing in plan.outings)


def plan_on_batteries(
    scenario: Scenario, seed: int, control: Control, order: Sequence[str] | None
) -> Plan:
    """By carry-over; quickly, if there is an earlier `order`."""
    if scenario.vehicle.swap_s is None:
        site = Site(scenario)
        return _slowed_to_fit(site, _one_sortie(site, seed, control, order))
    job = Job(scenario)
    if not may_fit_one_battery(job.site):
        return plan_sorties(job, seed, control, order)
    single = _one_sortie(Site(scenario), seed, control.part(_SHARE), order)
    if fits(single) and not _may_pay_to_land(job, single, order is not None, control):
        return single
    several = plan_sorties(job, seed, control, order if order is None else single.order)
    bound = several.lower_bound_s or 0.0
    if may_fit_one_battery(job.site, single.lower_bound_s or 0.0):
        bound = min(bound, single.lower_bound_s or 0.0)
    is_better = fits(single) and single.completion_time_s <= several.completion_time_s
    return dataclasses.replace(single if is_better else several, lower_bound_s=bound)


def _may_pay_to_land(job: Job, single: Plan, is_quick: bool, control: Control) -> bool:
    """False if the bound on one sortie is proven to hold for jobs with a swap too."""
    if not job.has_better_link_below:
        return False  # or it could hover above the pad in place of the swap
    tour = np.insert(job.site.tour_of(single.order), -1, job.pad)
    bounds = job_bounds(job, tour, single.completion_time_s, None, is_quick, control)
    return not any(bound >= (single.lower_bound_s or 0.0) for bound in bounds)


def plan_straight_on_batteries(scenario: Scenario, seed: int, control: Control) -> Plan:
    if scenario.vehicle.swap_s is None:
        return plan_shortest_route(Site(scenario), seed, control)
    return plan_straight_sorties(Job(scenario), seed, control)


def _one_sortie(site: Site, seed: int, control: Control, order: Sequence[str] | None) -> Plan:
    """As if the battery had no end."""
    if order is None:
        return plan_carry_over(site, make_legs(site), seed, control)
    return replan(site, make_legs(site, quick=True), order, seed, control)


def _slowed_to_fit(site: Site, plan: Plan) -> Plan:
    """The same order at the fastest pace that one battery covers, if there is any."""
    slower = [] if fits(plan) else paces(site.vehicle)[1:]
    if not slower:
        return plan
    legs = make_legs(site)
    for pace in slower:
        slowed = finish(site.at_pace(pace), legs, site.tour_of(plan.order), Control())
        if fits(slowed):
            return dataclasses.replace(slowed, lower_bound_s=plan.lower_bound_s)
    return plan
