"""The one way in: a scenario and a method's name to a plan."""

from __future__ import annotations

import functools
import logging
import operator
from collections.abc import Sequence

from ..core import is_compiled
from ..model.errors import InputError, check_range, unknown
from ..model.plan import Plan
from ..model.scenario import Scenario
from .baselines.paper import paper_link, plan_distance_tsp, plan_paper
from .baselines.sca import DEFAULT_STEP_M, plan_sca
from .batteries import fits, plan_on_batteries, plan_straight_on_batteries
from .control import Control, Progress, useful_threads
from .site import Site
from .sorties.job import Job
from .sorties.reach import check_reach

log = logging.getLogger(__name__)

METHODS = ("carry-over", "paper", "distance-tsp", "sca-path", "sca-time", "shortest-route")


def check_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(unknown("method", method, METHODS))


def check_plannable(scenario: Scenario, method: str) -> None:
    """Raise InputError for whatever can be refused without a search."""
    check_method(method)
    site = Site(scenario)
    if method not in ("carry-over", "shortest-route"):
        paper_link(site, method)
    if scenario.vehicle.swap_s is not None:
        check_reach(Job(scenario))


@functools.cache  # so that it is said once
def warn_if_not_compiled() -> None:
    if not is_compiled():
        log.warning(
            "the planner was installed without its compiled core, and is many times slower; "
            "install a C compiler, Python's headers and Cython 3, and then this package again"
        )


def plan_mission(
    scenario: Scenario,
    method: str = "carry-over",
    *,
    time_limit: float | None = None,
    seed: int = 0,
    warm_start: Sequence[str] | None = None,
    sca_step: float = DEFAULT_STEP_M,
    progress: Progress | None = None,
) -> Plan:
    """Plan a mission; raises InputError if it cannot be flown.

    For carry-over, `time_limit` (seconds) replaces the default amount of search, `warm_start`
    (target names in an earlier order) makes it a quick replan, and Ctrl-C returns the best so
    far. `sca_step` is in metres. `progress` gets the share done and the best time so far.
    """
    check_method(method)
    if time_limit is not None:
        check_range(time_limit, 1e-3, 1e6, "time_limit")
    check_range(sca_step, 0.1, 1e5, "sca_step")
    seed = operator.index(seed)  # NumPy's integers too
    warn_if_not_compiled()
    # A replan is made in flight, where the other cores have setpoints to send.
    threads = useful_threads() if warm_start is None else 1
    control = Control(time_limit, progress, threads=threads)
    if method == "carry-over":
        return plan_on_batteries(scenario, seed, control, warm_start)
    if method == "shortest-route":
        return plan_straight_on_batteries(scenario, seed, control)
    return _on_one_battery(_by_the_paper(Site(scenario), method, sca_step, control))


def _by_the_paper(site: Site, method: str, sca_step: float, control: Control) -> Plan:
    if method == "paper":
        return plan_paper(site, control)
    if method == "distance-tsp":
        return plan_distance_tsp(site, control)
    return plan_sca(site, method, sca_step, control)


def _on_one_battery(plan: Plan) -> Plan:
    """With `swap_s` a plan promises to fit its batteries, and the paper knows of none."""
    if plan.scenario.vehicle.swap_s is not None and not fits(plan):
        raise InputError(
            f"the method '{plan.method}' keeps to the paper's model, and this scenario needs "
            "several sorties; use carry-over or shortest-route"
        )
    return plan
