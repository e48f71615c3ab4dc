"""Publish a flight as it happens."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Iterable

from rclpy.node import Node

from ..flight.events import Event, Note, Status
from ..model.plan import COLLECT
from ..model.run import BatteryPoint, LedgerRow, Run, TrackPoint
from ..runs.recorder import history
from ..runs.topics import Message, Narrator
from .messages import Publishers
from .runtime import say

_VEHICLE_S, _OVERVIEW_S = 0.05, 1.0  # of real time, so a fast simulation floods nobody


class Reporter:
    """A Sink. A resumed run's plans, ledger, files and photos are published again first."""

    name = "publishing"

    def __init__(self, node: Node, out: Publishers, run: Run):
        self._node, self._out, self._narrator = node, out, Narrator()
        self._vehicle_told = self._overview_told = -math.inf
        self._stages_logged = len(run.ledger)
        for _, event in history(run):
            messages = list(self._narrator.tell(event))
            self._publish(() if isinstance(event, TrackPoint | BatteryPoint) else messages)

    def _publish(self, messages: Iterable[Message]) -> None:
        for topic, data in messages:
            self._out.publish(topic, data)

    def take(self, seconds: float, events: list[Event]) -> None:
        now = time.monotonic()
        for event in events:
            if isinstance(event, Status) and event.summary:
                self._tell_where(math.inf)  # so that the last status is the last message
            self._publish(self._narrator.tell(event))
            if isinstance(event, Note):
                say(self._node, event.level, event.text)
            elif isinstance(event, LedgerRow) and event.stage >= self._stages_logged:
                self._stages_logged = event.stage + 1  # late files may amend a row many times
                say(self._node, logging.INFO, _describe(event))
                self._vehicle_told = -math.inf
        self._tell_where(now)

    def _tell_where(self, now: float) -> None:
        if now - self._vehicle_told >= _VEHICLE_S:
            self._vehicle_told, stamp = now, self._node.get_clock().now().nanoseconds / 1e9
            self._publish(self._narrator.vehicle(stamp))
            if now - self._overview_told >= _OVERVIEW_S:
                self._overview_told = now
                self._publish(self._narrator.overview(stamp))
                self._publish(self._narrator.files())

    def close(self) -> None:
        self._publish(self._narrator.files())
        self._publish(self._narrator.overview(self._node.get_clock().now().nanoseconds / 1e9))


def _describe(row: LedgerRow) -> str:
    planned, collected, sent, waiting = (f"{bits / 1e6:.1f}" for bits in row[5:9])
    if row.kind == COLLECT and row.collected_bits < row.planned_bits:
        collected += " so far"  # real files show a little after their hover
    return (
        f"{' '.join(filter(None, (row.kind, row.target)))} ended at {row.t_end:.1f} s; Mbit "
        f"planned {planned}, collected {collected}, sent {sent}, waiting {waiting}"
    )
