"""A node that gives our settings to the plugins of a MAVROS that our launch started.

MAVROS 2.15 passes no parameter file on to its plugins, so they are set through the plugins'
services: at the start, and again whenever MAVROS has been restarted.
"""

from __future__ import annotations

import logging
import sys
import threading
from pathlib import Path
from typing import Any

import yaml
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter

from ..model.errors import InputError
from .runtime import declare, run_node, say

_CHECK_S = 0.5
_ANSWER_S = 2.0


def read_settings(files: list[str]) -> dict[str, list[Parameter]]:
    """Each plugin's parameters, from files whose sections are like `/**/sys`."""
    settings: dict[str, list[Parameter]] = {}
    for file in files:
        try:
            for section, content in yaml.safe_load(Path(file).read_text()).items():
                values = content["ros__parameters"]
                plugin = settings.setdefault(section.rpartition("/")[2], [])
                plugin += [Parameter(name, value=value) for name, value in values.items()]
        except (OSError, yaml.YAMLError, AttributeError, KeyError, TypeError) as error:
            raise InputError(f"{file} is no parameter file for MAVROS ({error})") from error
    return settings


def _call(client: Any, request: Any) -> Any:
    """The answer, or None if MAVROS is away."""
    if not client.service_is_ready():
        return None
    answered = threading.Event()
    future = client.call_async(request)
    future.add_done_callback(lambda _: answered.set())
    if answered.wait(_ANSWER_S):
        return future.result()
    client.remove_pending_request(future)
    return None


class _Plugin:
    """One of MAVROS's plugins, and the values that it should have."""

    def __init__(self, node: Node, name: str, wanted: list[Parameter]):
        self._node = node
        self._name = name
        self._wanted = [parameter.to_parameter_msg() for parameter in wanted]
        self._get: Any = node.create_client(GetParameters, f"mavros/{name}/get_parameters")
        self._set: Any = node.create_client(SetParameters, f"mavros/{name}/set_parameters")
        self._refused: set[str] = set()

    def correct(self) -> None:
        """Set whatever differs. A plugin that is still starting has no values yet."""
        names = [parameter.name for parameter in self._wanted]
        current = _call(self._get, GetParameters.Request(names=names))
        if current is None:
            return
        for parameter, value in zip(self._wanted, current.values, strict=False):
            if value != parameter.value:
                self._correct_one(parameter)

    def _correct_one(self, parameter: Any) -> None:
        answer = _call(self._set, SetParameters.Request(parameters=[parameter]))
        if answer is None:
            return
        what = f"{parameter.name} of MAVROS's {self._name} plugin"
        result = answer.results[0]
        if result.successful:
            say(self._node, logging.INFO, f"set {what}")
        elif parameter.name not in self._refused:
            self._refused.add(parameter.name)
            say(self._node, logging.WARNING, f"could not set {what}: {result.reason}")


class MavrosSetupNode(Node):
    """Keeps MAVROS's plugins at the values in the parameter files `files`."""

    def __init__(self) -> None:
        super().__init__("mavros_setup")
        files = declare(self, "files", [""], "parameter files for MAVROS's plugins", fixed=True)
        settings = read_settings(list(filter(None, files)))
        self._plugins = [_Plugin(self, name, wanted) for name, wanted in settings.items()]

    def run(self, stop: threading.Event) -> None:
        while not stop.wait(_CHECK_S):
            for plugin in self._plugins:
                plugin.correct()


def main() -> int:
    return run_node(MavrosSetupNode)


if __name__ == "__main__":
    sys.exit(main())
