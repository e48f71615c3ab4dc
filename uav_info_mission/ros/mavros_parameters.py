"""The autopilot's parameters, from the copy that MAVROS keeps.

MAVROS starts to fetch them 10 s after it connects. Over a link that loses messages it may never
have them all, and it logs a warning for each that is asked for and missing. So we first ask which
it has.
"""

from __future__ import annotations

import math
from typing import Any

from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.node import Node

from ..vehicles.protocol import CHECKED_PARAMETERS
from . import mavros_api as api

_ASK_EVERY_S = 1.0


class MavrosParameters:
    """`values` has those of CHECKED_PARAMETERS that have been heard. Nothing here waits."""

    def __init__(self, node: Node):
        self.values: dict[str, float] = {}
        self._asked = -math.inf
        self._list: Any = node.create_client(ListParameters, api.LIST_PARAMETERS)
        self._get: Any = node.create_client(GetParameters, api.GET_PARAMETERS)

    def refresh(self, now: float, *, armed: bool) -> None:
        """Again and again on the ground, where they may be changed before the start.

        `now` is on the vehicle's clock, which may run fast in a simulation, or be set back.
        """
        complete = len(self.values) == len(CHECKED_PARAMETERS)
        if (armed and complete) or abs(now - self._asked) < _ASK_EVERY_S:
            return
        self._asked = now
        if self._list.service_is_ready():
            self._list.call_async(ListParameters.Request()).add_done_callback(self._on_names)

    def _on_names(self, future: Any) -> None:
        fetched = set(future.result().result.names)
        names = [name for name in CHECKED_PARAMETERS if name in fetched]
        if names and self._get.service_is_ready():
            asked = self._get.call_async(GetParameters.Request(names=names))
            asked.add_done_callback(lambda answer: self._on_values(names, answer.result().values))

    def _on_values(self, names: list[str], values: list[Any]) -> None:
        heard = {}
        for name, value in zip(names, values, strict=False):
            if value.type == ParameterType.PARAMETER_INTEGER:
                heard[name] = value.integer_value
            elif value.type == ParameterType.PARAMETER_DOUBLE:
                heard[name] = value.double_value
        self.values = self.values | heard  # a new one, as the control loop may be reading the old
