"""What the executor's scripts see and touch in one step.

A script is a generator: each `yield` lets one control step pass.
"""

from __future__ import annotations

import logging
import math
from collections import deque
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import ClassVar, TypeVar

from ..model.run import ABORTED, FAILED, Run
from ..model.types import ZERO, Array, Point
from ..vehicles.protocol import ARM, VehicleState
from .clock import Clock
from .events import Checkpoint, Event, Note, Output, Status
from .follower import Follower
from .frame import Frame
from .itinerary import DEFAULT_ACCEL
from .ledger import Ledger
from .navigator import Navigator, Replanner, replan_now

T = TypeVar("T")
Script = Generator[None, None, T]

ARRIVED_M = 1.0  # a hovering PX4 wanders up to 0.7 m, so no tighter
_ASK_AGAIN_S = 1.3  # a change shows in the heartbeat up to 1 s later
_FOLLOW_GRACE_S = 60.0


@dataclass(frozen=True)
class Options:
    OPERATOR_PATIENCE_S: ClassVar[float] = 600.0

    ending: str = "land"
    adapt: bool = True  # to the link; a changed mission and the battery always replan
    force: bool = False  # fly despite findings that would block
    patience_s: float = 0.0  # for an operator's resume, after a takeover
    connect_s: float = 60.0
    replanner: Replanner = replan_now


class FlightEnded(Exception):  # noqa: N818 (an outcome, not always an error)
    """Raised by a script to end the mission early."""

    def __init__(self, reason: str, status: str = FAILED):
        super().__init__(reason)
        self.status, self.reason = status, reason


class Cockpit:
    state: VehicleState  # from first contact on

    def __init__(self, run: Run, checkpoint: Checkpoint, options: Options):
        self.run, self.options, self.anchor = run, options, checkpoint.anchor
        self.output, self.clock, self.now = Output(), Clock(), 0.0
        self.ledger = Ledger(run, self.emit, checkpoint.counter_offset_bits)
        self.navigator = Navigator(run, checkpoint.mission, self.ledger)
        self.navigator.prepare()
        self.frame: Frame | None = None
        self.position = ZERO
        self.follower = Follower(ZERO, 0.0, 1.0)
        self.parked: Follower | None = None  # the mission's, while another leads back to it
        self.texts: deque[str] = deque(maxlen=6)
        self.in_contact = self.streaming = self.in_control = False
        self.armed_at: float | None = None
        self.interruptions = 0
        self.status = Status("connecting", None, None)
        self._saved = checkpoint

    def emit(self, event: Event) -> None:
        self.output.events.append(event)

    def say(self, text: str, level: int = logging.INFO) -> None:
        self.emit(Note(level, text))

    def show(self, state: str | None = None, reason: str | None = None) -> None:
        """Publish the status if it has changed."""
        ledger, old = self.ledger, self.status
        done, left = len(self.run.visited), len(self.navigator.left())
        status = Status(
            state or old.state,
            ledger.kind,
            ledger.target if ledger.kind else None,
            ("" if state else old.reason) if reason is None else reason,
            done / (done + left + 1),
        )
        if status != old:
            self.status = status
            self.emit(status)

    def save(self) -> None:
        offset = self.ledger.counter_offset
        offset = self._saved.counter_offset_bits if offset is None else float(round(offset, -2))
        checkpoint = Checkpoint(self.navigator.mission, self.anchor, offset)
        if checkpoint != self._saved:
            self._saved = checkpoint
            self.emit(checkpoint)

    def follower_here(self) -> Follower:
        accel = self.navigator.vehicle.max_accel or DEFAULT_ACCEL
        return Follower(self.position, self.state.yaw, accel)

    def battery_left(self) -> float:
        endurance = self.navigator.vehicle.endurance_s
        if endurance is None or self.armed_at is None:
            return math.inf
        return endurance - (self.clock.elapsed - self.armed_at)

    def wait(self, seconds: float, until: Callable[[], object] = bool) -> Script[bool]:
        """Let time pass on the vehicle's clock; True if the condition came first."""
        while not until():
            if seconds <= 0:
                return False
            yield
            seconds -= self.clock.dt
        return True

    def ask(self, what: str, seconds: float) -> Script[bool]:
        """Request ARM or a mode until the state shows it; stop if someone else changes the mode."""
        before = self.state.mode

        def granted() -> bool:
            return self.state.armed if what == ARM else self.state.mode == what

        def settled() -> bool:
            return granted() or self.state.mode != before

        for _ in range(math.ceil(seconds / _ASK_AGAIN_S)):
            if settled():
                break
            self.output.request = what
            yield from self.wait(_ASK_AGAIN_S, settled)
        return granted()

    def refusal(self, what: str) -> FlightEnded:
        said = "; ".join(dict.fromkeys(self.texts)) or "it gave no reason"
        return FlightEnded(f"the autopilot refused {what}: {said}")

    def is_at(self, point: Point, radius: float = ARRIVED_M) -> bool:
        across = math.hypot(self.position.x - point.x, self.position.y - point.y)
        return across <= radius and abs(self.position.z - point.z) <= radius

    def follow(
        self, rows: Array, stop: Callable[[], object] = bool, linger: Callable[[], object] = bool
    ) -> Script[bool]:
        """Fly a move. If `stop` comes true, brake along the path and return False."""
        self.follower.load(rows)
        allowed = _FOLLOW_GRACE_S + 4 * float(rows[-1, 0] - rows[0, 0])
        stopping = False
        while not self.follower.done:
            yield
            stopping = stopping or bool(stop())
            go = not stopping and not linger()
            self.follower.advance(self.clock.dt, self.position, go=go)
            if stopping and self.follower.at_rest:
                return False
            allowed -= self.clock.dt * go
            if allowed < 0:
                raise FlightEnded("the vehicle does not follow its setpoints")
        return True

    def arrive(self) -> Script[None]:
        if not (yield from self.wait(_FOLLOW_GRACE_S, lambda: self.is_at(self.follower.position))):
            raise FlightEnded(f"the vehicle did not come within {ARRIVED_M:g} m of its setpoint")

    def go_to(self, goal: Point, linger: Callable[[], object] = bool) -> Script[None]:
        """From where the reference rests to a point, clear of the zones."""
        rows = self.navigator.transit(self.follower.position, goal)
        if rows is None:
            raise FlightEnded("no way from the vehicle keeps clear of the no-fly zones", ABORTED)
        yield from self.follow(rows, linger=linger)
        yield from self.arrive()
