"""From plain dicts to rclpy messages, and the QoS of our topics."""

from __future__ import annotations

import functools
import importlib
import re
import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ..runs.geometry import Data
from ..runs.topics import TF, Topic

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

_ECHO_S = 2.0  # a latched publisher's message reaches both subscriptions within this


def qos(depth: int, *, latched: bool = False) -> QoSProfile:
    durability = DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.RELIABLE, durability=durability)


@functools.cache
def message_type(kind: str) -> Any:
    package, name = kind.split("/")[0], kind.split("/")[-1]
    return getattr(importlib.import_module(f"{package}.msg"), name)


@functools.cache
def _converters(kind: str) -> dict[str, Callable[[Any], Any]]:
    fields = message_type(kind).get_fields_and_field_types()
    return {name: _converter(form) for name, form in fields.items()}


def _converter(form: str) -> Callable[[Any], Any]:
    if match := re.fullmatch(r"sequence<(.+)>", form):
        item = _converter(match[1])
        return lambda values: [item(value) for value in values]
    if "/" in form:
        return functools.partial(build, form)
    if form == "octet":
        return lambda value: bytes([value])
    # rclpy sends an int in a float field as garbage, and says nothing.
    return float if form in ("double", "float") else lambda value: value


def build(kind: str, data: Data) -> Any:
    converters = _converters(kind)
    return message_type(kind)(**{name: converters[name](value) for name, value in data.items()})


class Publishers:
    """/tf is left out where tf2_msgs is missing, as it is among the PyPI wheels."""

    def __init__(self, node: Node, topics: tuple[Topic, ...]):
        self._by_name: dict[str, Any] = {}
        for topic in topics:
            try:
                kind = message_type(topic.kind)
            except ImportError:
                if topic != TF:
                    raise
                self._by_name[topic.name] = None
                continue
            profile = qos(topic.depth, latched=topic.latched)
            self._by_name[topic.name] = node.create_publisher(kind, topic.name, profile)

    def publish(self, topic: Topic, data: Data | bytes) -> None:
        if publisher := self._by_name[topic.name]:
            publisher.publish(data if isinstance(data, bytes) else build(topic.kind, data))


def listen(node: Node, name: str, callback: Callable[[str], None]) -> None:
    """Hear text both from a latched publisher and from a plain one, once each.

    No one subscription matches a plain publisher and also gets a latched one's past message.
    """
    unpaired: dict[tuple[bool, str], float] = {}

    def hear(latched: bool, message: Any) -> None:
        now = time.monotonic()
        for key in [key for key, heard in unpaired.items() if now - heard > _ECHO_S]:
            del unpaired[key]
        if unpaired.pop((not latched, message.data), None) is None:
            unpaired[latched, message.data] = now
            callback(message.data)

    for latched in (True, False):
        kind, profile = message_type("std_msgs/String"), qos(10, latched=latched)
        # A plain publisher does not match the latched one of the two, which is no cause to warn.
        quiet = SubscriptionEventCallbacks(use_default_callbacks=not latched)
        heard = functools.partial(hear, latched)
        node.create_subscription(kind, name, heard, profile, event_callbacks=quiet)
