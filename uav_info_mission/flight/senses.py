"""What is known of the vehicle."""

from __future__ import annotations

import math
from collections import deque

from ..model.types import ZERO, Point
from ..vehicles.protocol import NOT_READY, VehicleState
from .clock import Clock
from .frame import Frame
from .journal import Journal

ARRIVED_M = 1.0  # a hovering PX4 wanders up to 0.7 m, so no tighter
_SPEED_OVER_S = 0.4
_STILL = 0.6  # m/s
_UNHEARD = VehicleState(
    0.0, ZERO, 0.0, False, "", NOT_READY, 0, False, None, None, None, None, None, {}
)


class Senses:
    """`position` is in the scenario's frame, and means nothing until there is a `frame`."""

    def __init__(self, journal: Journal):
        self._journal = journal
        self.clock = Clock()
        self.state = _UNHEARD
        self.frame: Frame | None = None
        self.position = ZERO
        self.speed = 0.0
        self.velocity = ZERO
        self.fresh_heartbeat = False  # it came in this step, so the mode is as new as it can be
        self.texts: deque[str] = deque(maxlen=6)
        self._sample = (0.0, ZERO)

    @property
    def in_contact(self) -> bool:
        return self.state is not _UNHEARD

    @property
    def home(self) -> Point:
        """The ground that this flight took off from."""
        return self.frame.home if self.frame else ZERO

    @property
    def is_still(self) -> bool:
        return self.speed < _STILL

    def update(self, now: float, state: VehicleState | None) -> None:
        self.clock.update(now, None if state is None else state.time)
        self.fresh_heartbeat = False
        if state is None:
            return
        is_new = state.heartbeats != self.state.heartbeats
        self.fresh_heartbeat = is_new and not self.clock.stalled
        self.state = state
        for text in state.texts:
            if text not in self.texts:
                self._journal.say(f"PX4: {text}")
            self.texts.append(text)
        if self.frame is not None:
            self.position = self.frame.to_map(state)
            self._measure_speed()

    def tie(self, frame: Frame) -> None:
        self.frame = frame
        self.position = frame.to_map(self.state)
        self._sample = (self.clock.elapsed, self.position)

    def _measure_speed(self) -> None:
        then, there = self._sample
        seconds = self.clock.elapsed - then
        if seconds >= _SPEED_OVER_S:
            self.speed = math.dist(there, self.position) / seconds
            moved = zip(there, self.position, strict=True)
            self.velocity = Point(*[(now - before) / seconds for before, now in moved])
            self._sample = (self.clock.elapsed, self.position)

    def is_at(self, point: Point, radius: float = ARRIVED_M) -> bool:
        across = math.hypot(self.position.x - point.x, self.position.y - point.y)
        return across <= radius and abs(self.position.z - point.z) <= radius

    def refusal(self, what: str) -> str:
        said = "; ".join(dict.fromkeys(self.texts)) or "it gave no reason"
        return f"the autopilot refused {what}: {said}"
