"""The best plan so far, and the best bound."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Callable

from ...model.errors import InputError
from ...model.plan import Plan
from ...model.types import Array
from ..control import Control
from ..site import Site
from .finishing import METHOD

Finish = Callable[[Array, bool], Plan]  # from a tour, and whether a rough plan will do

_PROVEN_GAP = 1e-5


class Best:
    """Only finished plans count, so a search can be cut short once it has `tour`'s."""

    def __init__(self, site: Site, finish: Finish, tour: Array, bound: float, control: Control):
        self._site = site
        self._finish = finish
        self._control = control
        self._tried: set[bytes] = set()
        self._baselines: dict[str, float] = {}
        self._bound = bound
        self._plan = finish(tour, True)
        control.enforce()

    @property
    def time(self) -> float:
        return self._plan.completion_time_s

    @property
    def tour(self) -> Array:
        return self._site.tour_flown(self._plan)

    @property
    def is_proven(self) -> bool:
        return self.time <= self._bound * (1 + _PROVEN_GAP)

    def pass_over(self, tour: Array) -> None:
        """For a first tour whose rough plan is as good as its finished one."""
        self._tried.add(tour.tobytes())

    def try_tour(self, tour: Array) -> None:
        if tour.tobytes() not in self._tried:
            self._control.tick()
            self._tried.add(tour.tobytes())
            with contextlib.suppress(InputError):  # this order may have a leg with no way
                self._keep_if_shorter(self._finish(tour, False))

    def try_baseline(self, plan: Plan) -> None:
        self._baselines[plan.method] = plan.completion_time_s
        self._keep_if_shorter(plan)

    def _keep_if_shorter(self, plan: Plan) -> None:
        if plan.completion_time_s < self.time - 1e-9:
            self._plan = plan

    def raise_bound(self, bound: float) -> None:
        self._bound = max(self._bound, float(bound))

    def result(self) -> Plan:
        bound = self._bound * (1 - 1e-9)  # rounding must not lift it over an optimal plan
        return dataclasses.replace(
            self._plan, method=METHOD, lower_bound_s=bound, baselines=self._baselines
        )
