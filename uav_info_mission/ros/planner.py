"""The planner node: it replans on every list and parameter, and publishes the plan latched."""

from __future__ import annotations

import dataclasses
import logging
import os
import sys
import threading
import time
from dataclasses import dataclass, field
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from ..formats.envelope import Envelope, seal
from ..formats.fields import Fields
from ..formats.scenario_edits import SETTINGS, ListDefaults, setting, with_list, with_settings
from ..formats.scenario_file import load_scenario
from ..model.errors import InputError
from ..model.plan import Plan
from ..model.scenario import Scenario
from ..planning.methods import METHODS, check_plannable, plan_mission
from ..runs.geometry import path_message
from ..runs.markers import Markers, site_message
from ..runs.signals import LAUNCH_PID
from ..runs.topics import MARKERS, PATH, PLAN, SITE
from .messages import Publishers, listen
from .runtime import declare, run_node, say

_OWN = {
    "scenario": (
        "paper",
        "a scenario file, or the example 'paper', 'wind-farm', 'hill-farm' or 'big-farm'",
    ),
    "method": (METHODS[0], f"one of {', '.join(METHODS)}"),
    "seed": (0, "the same seed gives the same plan"),
    "time_limit": (0.0, "seconds to search; 0 for the default amount"),
}


@dataclass(frozen=True)
class _Request:
    """What to plan. `parameters` holds our own and the link.* and vehicle.* that were set."""

    base: Scenario
    defaults: ListDefaults
    parameters: dict[str, Any] = field(default_factory=dict)

    @property
    def scenario(self) -> Scenario:
        return with_settings(self.base, {k: v for k, v in self.parameters.items() if k in SETTINGS})

    def checked(self) -> _Request:
        fields = Fields(self.parameters)
        if fields.number("time_limit") < 0 or fields.number("seed") % 1:
            raise InputError("time_limit must be 0 or more, and seed a whole number")
        check_plannable(self.scenario, fields.text("method"))
        return self


def _load(path: Any, parameters: dict[str, Any]) -> _Request:
    return _Request(load_scenario(str(path)), ListDefaults.of(str(path)), parameters)


class PlannerNode(Node):
    """With a `plan` it begins by publishing that. `audience` names the one executor to fly it."""

    def __init__(self, plan: Plan | None = None, audience: str = ""):
        super().__init__("planner")
        self._audience, self._issued = audience, 0.0
        self._out = Publishers(self, (PLAN._replace(depth=1), PATH, MARKERS, SITE))
        own = {name: declare(self, name, *about) for name, about in _OWN.items()}
        if plan is None:
            request = _load(own["scenario"], own)
        else:
            method = plan.method if plan.method in METHODS else METHODS[0]
            request = _Request(plan.scenario, ListDefaults(), {**own, "method": method})
        for name, description in SETTINGS.items():
            value = declare(self, name, setting(request.base, name), description)
            if value != setting(request.base, name):
                request.parameters[name] = value
        self._wanted = self._good = request.checked()
        self._lock, self._due, self._showing = threading.RLock(), threading.Event(), False
        if plan is None:
            self._due.set()
        else:
            self._publish(plan)
        self.add_on_set_parameters_callback(self._on_parameters)
        listen(self, "mission/targets", lambda text: self._on_list("targets", text))
        listen(self, "mission/stations", lambda text: self._on_list("stations", text))

    def _want(self, request: _Request) -> None:
        self._wanted = request.checked()
        self._due.set()

    def _on_list(self, key: str, text: str) -> None:
        with self._lock:
            try:
                base = with_list(self._wanted.base, key, text, self._wanted.defaults)
                self._want(dataclasses.replace(self._wanted, base=base))
            except InputError as error:
                error.file = f"mission/{key}"
                say(self, logging.ERROR, f"{error}. The last good plan stands")

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        changes = {p.name: p.value for p in parameters if p.name in _OWN or p.name in SETTINGS}
        with self._lock:
            try:
                if changes and not self._showing:
                    merged = {**self._wanted.parameters, **changes}
                    reload = "scenario" in changes
                    kept = dataclasses.replace(self._wanted, parameters=merged)
                    self._want(_load(changes["scenario"], merged) if reload else kept)
            except InputError as error:
                say(self, logging.ERROR, f"{error}. The last good plan stands")
                return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def run(self, stop: threading.Event) -> None:
        """Plan here while callbacks go on elsewhere; of several requests, the newest wins."""

        def leave_if_stopped(*_: object) -> None:
            if stop.is_set():
                raise InterruptedError

        while not stop.is_set():
            if not self._due.wait(0.1):
                continue
            with self._lock:
                self._due.clear()
                request, fields = self._wanted, Fields(self._wanted.parameters)
            try:
                self._publish(
                    plan_mission(
                        request.scenario,
                        fields.text("method"),
                        time_limit=fields.number("time_limit") or None,
                        seed=int(fields.number("seed")),
                        progress=leave_if_stopped,
                    )
                )
                self._good = request
            except InterruptedError:
                return
            except InputError as error:
                # A launch would wait for ever. On its own the node stays, to be given other input.
                if not self._issued and LAUNCH_PID in os.environ:
                    raise
                say(self, logging.ERROR, f"{error}. The last good plan stands")
            self._settle(request)

    def _settle(self, request: _Request) -> None:
        """Make the parameters show what the published plan was made with."""
        with self._lock:
            if self._wanted is request:
                self._wanted, scenario = self._good, self._good.scenario
                values = {**self._good.parameters, **{n: setting(scenario, n) for n in SETTINGS}}
                stale = [
                    n
                    for n, v in values.items()
                    if v is not None and v != self.get_parameter_or(n).value
                ]
                self._showing = True
                self.set_parameters(
                    [Parameter(n, value=values[n]) for n in stale if self.has_parameter(n)]
                )
                self._showing = False

    def _publish(self, plan: Plan) -> None:
        self._issued = max(time.time(), self._issued + 1e-3)  # even if the clock steps back
        self._out.publish(PATH, path_message(plan.trajectory.tolist()))
        self._out.publish(MARKERS, Markers(plan, plan.scenario).message())
        self._out.publish(SITE, site_message(plan.scenario))
        self._out.publish(PLAN, {"data": seal(plan, Envelope(self._audience, self._issued))})
        about = f"{plan.completion_time_s:.1f} s by {plan.method}; targets: {len(plan.order)}"
        say(self, logging.INFO, f"published a plan for {plan.scenario.name!r}: {about}")


def main() -> int:
    return run_node(PlannerNode)


if __name__ == "__main__":
    sys.exit(main())
