"""The gimbal and the camera behind MAVROS."""

from __future__ import annotations

import functools
import time
from collections import deque
from typing import Any, TypeVar

from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data

from ..model.payload import Order
from ..vehicles.protocol import Answer, Picture
from . import mavros_api as api

T = TypeVar("T")
_LONGEST_CALL_S = 6.0  # MAVROS itself gives a command up after 5 s


def _drain(arrived: deque[T]) -> tuple[T, ...]:
    return tuple(arrived.popleft() for _ in range(len(arrived)))


class MavrosPayload:
    """MAVROS serves one command at a time, and waits for its answer. Nothing here waits."""

    def __init__(self, node: Node):
        self._answers: deque[Answer] = deque(maxlen=20)
        self._pictures: deque[Picture] = deque(maxlen=100)
        self._busy_until = 0.0
        self._ids: tuple[int, int] | None = None
        self._settings: Any = node.create_client(GetParameters, api.GET_OWN_PARAMETERS)
        self._command: Any = None
        if hasattr(api.srv, "CommandLong"):
            self._command = node.create_client(api.srv.CommandLong, api.COMMAND)
        if hasattr(api.msg, "CameraImageCaptured"):
            node.create_subscription(
                api.msg.CameraImageCaptured,
                f"mavros/{api.IMAGE_CAPTURED}",
                self._on_picture,
                qos_profile_sensor_data,
            )

    @property
    def is_busy(self) -> bool:
        """An order sent now would be held up, and a picture be taken after its hover."""
        return time.monotonic() < self._busy_until

    def take_answers(self) -> tuple[Answer, ...]:
        return _drain(self._answers)

    def take_pictures(self) -> tuple[Picture, ...]:
        return _drain(self._pictures)

    def learn_ids(self) -> None:
        """PX4 gives the gimbal to a system and a component, and MAVROS's own can be changed."""
        if self._ids is None and self._settings.service_is_ready():
            self._ids = api.DEFAULT_IDS
            request = GetParameters.Request(names=["system_id", "component_id"])
            self._settings.call_async(request).add_done_callback(self._on_ids)

    def _on_ids(self, future: Any) -> None:
        ids = [value.integer_value for value in future.result().values]
        if len(ids) == 2 and all(ids):
            self._ids = (ids[0], ids[1])

    def operate(self, order: Order) -> None:
        """MAVROS addresses either the autopilot or everyone, so a camera's order is broadcast."""
        if self._command is None or not self._command.service_is_ready():
            return
        values = order.sent_by(*(self._ids or api.DEFAULT_IDS))
        request = api.srv.CommandLong.Request(
            broadcast=order.is_for_camera,
            command=int(order.command),
            **{f"param{k}": value for k, value in enumerate(values, 1)},
        )
        if order.is_for_camera:  # MAVROS awaits no answer to a broadcast, and calls it a success
            self._command.call_async(request)
            return
        self._busy_until = time.monotonic() + _LONGEST_CALL_S
        on_answer = functools.partial(self._on_answer, order)
        self._command.call_async(request).add_done_callback(on_answer)

    def _on_answer(self, order: Order, future: Any) -> None:
        answer = future.result()
        if answer.success or answer.result:  # neither, if MAVROS has waited in vain
            self._answers.append(Answer(order.command, answer.success))
        self._busy_until = 0.0

    def _on_picture(self, report: Any) -> None:
        is_good = report.capture_result == 1
        self._pictures.append(Picture(report.image_index, is_good, report.file_url))
