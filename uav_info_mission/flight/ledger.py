"""The bit budget, kept from where the vehicle really was."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable

import numpy as np

from ..model.link import make_link
from ..model.plan import COLLECT
from ..model.run import INCOMPLETE, MEASURED, MODEL, LedgerRow, Run, TrackPoint
from ..model.scenario import Scenario
from ..model.types import Point
from .counter import Counter
from .events import Event, Note
from .link_estimate import LinkEstimate

TRACK_STEP_S = 0.1
_ROUNDING_BITS = 16.0  # a counter in bytes may be one off at each end of a stretch
_STALL_S = 10.0


class Ledger:
    """Appends its rows to `run.ledger`, and goes on from any that are there."""

    def __init__(
        self, run: Run, emit: Callable[[Event], None], counter_offset: float | None = None
    ):
        self._run, self._emit = run, emit
        last = run.ledger[-1] if run.ledger else None
        self.time = last.t_end if last else 0.0
        self.backlog = last.backlog_bits if last else run.plans[0].scenario.backlog_bits or 0.0
        self.kind: str | None = None
        self.target: str | None = None
        self.rate, self.estimate = 0.0, LinkEstimate()
        self._total = sum(row.sent_bits for row in run.ledger)
        expected = None if counter_offset is None else counter_offset + self._total
        self._counter = Counter(self._warn, expected)
        self._arrived = self._early = self._began = self._backlog_before = self.planned = 0.0
        self._position: Point | None = None
        self._tracked, self._since_track = -math.inf, [0.0, 0.0]
        self._stalled = False
        self.use(run.plans[-1].scenario)

    def _warn(self, text: str) -> None:
        self._emit(Note(logging.WARNING, text))

    def use(self, scenario: Scenario) -> None:
        self.link = make_link(scenario)
        self._sends_in_hover = scenario.link.transmit_while_collecting

    @property
    def measured(self) -> bool:
        return self._counter.highest is not None

    @property
    def counter_offset(self) -> float | None:
        highest = self._counter.highest
        return None if highest is None else 8 * highest - self._total - self._arrived

    @property
    def sending(self) -> bool:
        return self.kind is not None and (self.kind != COLLECT or self._sends_in_hover)

    @property
    def sent_in_stage(self) -> float:
        return self._backlog_before - self.backlog if self.kind else 0.0

    def hear(self, sent_bytes: int) -> None:
        if not self.measured:
            self._emit(Note(logging.INFO, "counting measured bits, from link/sent_bytes"))
        self._arrived += self._counter.bits_since(sent_bytes)

    def begin(self, kind: str, target: str | None, planned: float, position: Point) -> None:
        self.kind, self.target, self.planned = kind, target, planned
        self._began, self._backlog_before = self.time, self.backlog
        if self._position is None:
            self._position, self.rate = position, float(self.link.rate(np.array(position)))
            if not self._run.track:
                self._track(position)
            self._tracked = self.time

    def end(self, collected: float | None = None) -> None:
        """Close the stage; a hover without `collected` was broken off."""
        if self.kind is None:
            return
        kind = INCOMPLETE if self.kind == COLLECT and collected is None else self.kind
        collected = collected or 0.0
        early, self._early = min(self._early, collected), 0.0
        sent = self.sent_in_stage + early
        self.backlog += collected - early
        self._total += early
        times = (round(self._began, 3), round(self.time, 3))
        bits = (self.planned, collected, sent, self.backlog)
        source = MEASURED if self.measured else MODEL
        row = LedgerRow(len(self._run.ledger), kind, self.target, *times, *bits, source)
        self._run.ledger.append(row)
        self._emit(row)
        self.kind = None

    def finish(self) -> None:
        self.end()
        if self._position is not None and round(self.time, 3) > round(self._tracked, 3):
            self._track(self._position)

    def advance(self, dt: float, gap: float, position: Point) -> None:
        """Time in a `gap` passed unseen, so the model sends nothing in it."""
        if self.kind is None or self._position is None:
            return
        self.time += gap
        begin, pieces = self._position, math.ceil(dt / TRACK_STEP_S - 1e-6)
        arrived, self._position = self._arrived, position
        for piece in range(1, pieces + 1):
            share = piece / pieces
            here = Point(*[a + share * (b - a) for a, b in zip(begin, position, strict=True)])
            self._step(dt / pieces, here, arrived / pieces)
            self._arrived = 0.0

    def _step(self, dt: float, position: Point, arrived: float) -> None:
        before, self.rate = self.rate, float(self.link.rate(np.array(position)))
        modelled = (before + self.rate) / 2 * dt * self.sending
        offered = arrived if self.measured else modelled
        settled = self.measured and offered and self.backlog - offered < _ROUNDING_BITS
        sent = self.backlog if settled else min(self.backlog, offered)
        if self.kind == COLLECT and self.measured:
            self._early += max(offered - sent, 0.0)  # an uploader may send before the hover ends
        self.backlog -= sent
        self._total += sent
        self.time += dt
        if self.measured and self.backlog:
            self.estimate.observe(dt, modelled, arrived)
            self._watch_for_stall()
        self._since_track = [self._since_track[0] + dt, self._since_track[1] + arrived]
        if self.time - self._tracked >= TRACK_STEP_S - 0.02:
            self._track(position)

    def _watch_for_stall(self) -> None:
        stalled = self.estimate.silence > _STALL_S
        if stalled != self._stalled:
            self._stalled = stalled
            self._warn(
                f"link/sent_bytes has stalled for {_STALL_S:g} s" if stalled else "the link is back"
            )

    def _track(self, position: Point) -> None:
        (seconds, arrived), self._since_track = self._since_track, [0.0, 0.0]
        rate = arrived / seconds if self.measured and seconds else self.rate * self.sending
        self._tracked = self.time
        x, y, z = (round(value, 3) for value in position)
        backlog = float(math.ceil(self.backlog))
        self._emit(TrackPoint(round(self.time, 3), x, y, z, float(round(rate)), backlog))
