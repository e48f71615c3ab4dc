"""Play a recording onto the graph in a way that no vehicle can act on.

Only what the executor reports is played: no MAVROS topic, no list, no counter and no camera
trigger. Every plan is addressed to nobody, so a live executor passes it over.
"""

from __future__ import annotations

import dataclasses
import logging
import threading
import time
from collections.abc import Sequence

from rclpy.node import Node

from ..formats.envelope import NOBODY, seal, unseal
from ..runs.geometry import stamp
from ..runs.replay import Recording
from ..runs.signals import on_signal
from ..runs.topics import COLLECTING, PLAN, TOPICS, Topic
from .messages import Publishers
from .runtime import ros_context, spinning

log = logging.getLogger(__name__)

_CLOCK = Topic("/clock", "rosgraph_msgs/msg/Clock")
_CLOCK_S = 0.02  # of real time
_DISCOVERY_S = 2.0  # for subscribers that are already running to find us


def play(recording: Recording, rate: float, linger: float, ros_args: Sequence[str] = ()) -> None:
    topics = tuple(topic for topic in TOPICS if topic != COLLECTING)
    timeline = sorted(
        (
            (message.nanoseconds / 1e9, topic, message)
            for topic in topics
            for message in recording[topic]
        ),
        key=lambda entry: entry[2].nanoseconds,
    )
    plans = {message: unseal(message.decode().data) for message in recording[PLAN]}
    first, stop = timeline[0][0], threading.Event()
    with on_signal(stop.set), ros_context(["replay", "--ros-args", *ros_args]):
        node = Node("replay")
        out = Publishers(node, (*topics, _CLOCK))
        with spinning(node):
            log.info("playing %.0f s at %g times real time", timeline[-1][0] - first, rate)
            stop.wait(_DISCOVERY_S)
            began, ticked = time.monotonic(), 0.0
            for moment, topic, message in timeline:
                while not stop.is_set():
                    now = time.monotonic()
                    clock = min(first + (now - began) * rate, moment)
                    if now - ticked >= _CLOCK_S:
                        ticked = now
                        out.publish(_CLOCK, {"clock": stamp(clock)})
                    if clock >= moment:
                        break
                    stop.wait(min((moment - clock) / rate, _CLOCK_S))
                if stop.is_set():
                    return
                if topic == PLAN:
                    plan, envelope = plans[message]
                    out.publish(
                        PLAN, {"data": seal(plan, dataclasses.replace(envelope, audience=NOBODY))}
                    )
                else:
                    out.publish(topic, message.raw)
            out.publish(_CLOCK, {"clock": stamp(timeline[-1][0])})
            stop.wait(linger)
