"""The one way in: a scenario and a method's name to a plan."""

from __future__ import annotations

from collections.abc import Sequence

from ..model.errors import InputError, check_range, unknown
from ..model.plan import Plan
from ..model.scenario import Scenario
from .carry_over import CarryOver
from .control import Control, Progress
from .paper import paper_link, plan_distance_tsp, plan_paper
from .sca import DEFAULT_STEP_M, plan_sca
from .shortest_route import plan_shortest_route
from .site import Site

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
    control = Control(time_limit, progress)
    site = Site(scenario)
    if method == "carry-over":
        return CarryOver(site, seed, control).solve(warm_start)
    if method == "paper":
        return plan_paper(site, control)
    if method == "distance-tsp":
        return plan_distance_tsp(site, control)
    if method == "shortest-route":
        return plan_shortest_route(site, seed, control)
    return plan_sca(site, method, sca_step, control)
