"""The bit budget, kept from where the vehicle really was."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from ..model.link import Link
from ..model.plan import COLLECT, INITIAL, SWAP, TRANSMIT
from ..model.run import INCOMPLETE, MEASURED, MODEL, LedgerRow, Run, TrackPoint
from ..model.scenario import Scenario, Target
from ..model.types import Point
from .clock import Clock
from .counter import Counter
from .journal import Journal
from .link_estimate import LinkEstimate

TRACK_STEP_S = 0.1
_ROUNDING_BITS = 128.0  # a counter is in bytes, and a checkpoint keeps it to a hundred bits
_STALL_S = 10.0
_QUEUE_READINGS = 3  # that must agree, as one may stray
_EMPTY_S = 5.0  # that the uploader's queue must stay empty, for a late file to have joined it


class Ledger:
    """Appends to `run.ledger` and `run.track`, and goes on from what is there."""

    SOURCE = "link/sent_bytes"  # of measured bits, as warnings name it

    def __init__(self, run: Run, journal: Journal, counter_offset: float | None = None):
        self._run = run
        self._journal = journal
        last = run.ledger[-1] if run.ledger else None
        self.time = last.t_end if last else 0.0
        self.on_board = last.backlog_bits if last else run.plans[0].scenario.backlog_bits or 0.0
        self.data_scale = 1.0  # what targets really give, over what the scenario says
        self.unasked = 0.0  # bits so far of files that came long after any hover
        self.rate = 0.0  # of the model, where the vehicle is
        self.estimate = LinkEstimate()
        self._link: Link | None = None
        self._sends_in_hover = False
        self._ground_rate: float | None = None  # None for a mission without swaps
        self._on_ground = False

        # The open stage
        self.kind: str | None = None
        self.target: str | None = None
        self.planned = 0.0
        self.sent_in_stage = 0.0
        self._began = 0.0
        self._correction = 0.0  # what the uploader's queue showed the targets to have really given
        self._early = 0.0  # sent of a hover's data before that hover has ended

        # The uploader. A run that was once measured never goes back to the model.
        self.measured = counter_offset is not None or (last is not None and last.source == MEASURED)
        self._total = sum(row.sent_bits for row in run.ledger)
        self._old_offset = counter_offset
        expected = None if counter_offset is None else counter_offset + self._total
        self._counter = Counter(journal.warn, expected, self.on_board)
        self._arrived = 0.0  # counted, but not yet booked
        self._to_send: deque[float] = deque(maxlen=_QUEUE_READINGS)  # in all, by its queue
        self._empty_since = math.inf
        self._stalled = False

        # The track
        self._position: Point | None = None
        self._tracked = -math.inf
        self._untracked_s = 0.0
        self._untracked_bits = 0.0

    def use(self, scenario: Scenario, link: Link) -> None:
        self._link = link
        self._sends_in_hover = scenario.link.transmit_while_collecting
        self._ground_rate = None
        if scenario.vehicle.swap_s is not None:
            self._ground_rate = scenario.link.ground_rate_bps

    @property
    def backlog(self) -> float:
        """The bits that the flight has yet to send."""
        return self.on_board

    def line_up(self) -> Callable[[], float]:
        """The backlog from now on, less what joins it unasked: a camera may never stop."""
        unasked = self.unasked
        return lambda: max(self.backlog - (self.unasked - unasked), 0.0)

    @property
    def _sendable(self) -> float:
        return self.on_board

    @property
    def shortfall(self) -> float:
        """By which the open stage has lowered the backlog without sending."""
        return max(-self._correction, 0.0)

    @property
    def _tests_the_link(self) -> bool:
        return self.measured and bool(self.on_board)

    @property
    def awaits_counter(self) -> bool:
        return self.measured and self._counter.level is None

    @property
    def counter_epoch(self) -> int:
        return self._counter.epoch

    @property
    def counter_offset(self) -> float | None:
        """The counter's reading less all that the ledger has counted, in bits."""
        level = self._counter.level
        if level is None:
            return self._old_offset
        return float(round(8 * level - self._total - self._early - self._arrived, -2))

    @property
    def sending(self) -> bool:
        return self.kind is not None and (self.kind != COLLECT or self._sends_in_hover)

    def hear_sent(self, sent_bytes: int) -> None:
        if not self.measured:
            self.measured = True
            self._journal.say("counting measured bits, from link/sent_bytes")
        self._arrived += self._counter.bits_since(sent_bytes)

    def hear_queued(self, queued_bytes: int) -> None:
        """The uploader knows better than the scenario how much the targets gave."""
        if not self.measured or self.kind in (None, COLLECT):
            return
        uncounted = 8.0 * (queued_bytes + self._counter.unproven_bytes) + self._arrived
        self._to_send.append(self._total + uncounted)
        self._empty_since = math.inf if queued_bytes else min(self._empty_since, self.time)
        if len(self._to_send) < _QUEUE_READINGS:
            return
        at_least = min(self._to_send) - self._total
        is_empty = self.time - self._empty_since > _EMPTY_S and not self._arrived
        if at_least > self.on_board + _ROUNDING_BITS:
            self._correct(at_least)
        elif is_empty and self.on_board and self._counter.is_settled:
            self._journal.warn(
                f"the uploader has nothing left: {self.on_board / 8e6:.1f} MB less was collected "
                "than the scenario says"
            )
            self._correct(0.0)

    def _correct(self, backlog: float) -> None:
        self._correction += backlog - self.on_board
        self.on_board = backlog

    def begin_leg(self, planned: float, position: Point) -> None:
        self._begin_leg(planned)
        self._stand_at(position)

    def _begin_leg(self, planned: float) -> None:
        target = self._run.came_from
        self._begin(TRANSMIT if target else INITIAL, target, planned)

    def begin_swap(self, position: Point, unseen_s: float, sending_s: float) -> None:
        """It has stood for `unseen_s` already, of which the model sends for `sending_s`."""
        self._begin(SWAP, None, 0.0)
        self._on_ground = True
        self._stand_at(position)
        self.time += unseen_s
        if not self.measured:
            self._book(self.rate * sending_s)
        if unseen_s >= TRACK_STEP_S:
            self._track(position)

    @property
    def stage_s(self) -> float:
        return self.time - self._began

    def begin_hover(self, target: Target, position: Point) -> None:
        self._begin(COLLECT, target.name, target.bits)
        self._stand_at(position)

    def _begin(self, kind: str, target: str | None, planned: float) -> None:
        self.kind = kind
        self.target = target
        self.planned = planned
        self._began = self.time
        self._to_send.clear()
        self._empty_since = math.inf

    def _stand_at(self, position: Point) -> None:
        if self._position is None:
            self._position = position
            self.rate = self._rate_at(position)
            if not self._run.track:
                self._track(position)
            self._tracked = self.time

    @property
    def _is_grounded(self) -> bool:
        return self._on_ground and self._ground_rate is not None

    def _rate_at(self, position: Point) -> float:
        assert self._link is not None
        if self._is_grounded:
            return self._ground_rate or 0.0
        return float(self._link.rate(np.array(position)))

    def end(self, collected: float | None = None) -> None:
        """Close the stage; a hover without `collected` was broken off."""
        if self.kind is None:
            return
        kind = INCOMPLETE if self.kind == COLLECT and collected is None else self.kind
        collected = collected or 0.0
        early = min(self._early, collected)
        self.on_board += collected - early
        self._total += early
        row = LedgerRow(
            stage=len(self._run.ledger),
            kind=kind,
            target=self.target,
            t_start=round(self._began, 3),
            t_end=round(self.time, 3),
            planned_bits=self.planned,
            collected_bits=collected + self._correction,
            sent_bits=self.sent_in_stage + early,
            backlog_bits=self.on_board,
            source=MEASURED if self.measured else MODEL,
        )
        self._run.ledger.append(row)
        self._journal.emit(row)
        self.kind = None
        self.sent_in_stage = 0.0
        self._early = 0.0
        self._correction = 0.0

    def close(self) -> None:
        """Stop the mission's clock. Bits that came while it stood get a row that takes no time."""
        self.end()
        if self._arrived and self.on_board and self._run.ledger:
            self._begin_leg(0.0)
            self._book(self._arrived)
            self._arrived = 0.0
            self.end()
        if self._position is not None and round(self.time, 3) > round(self._tracked, 3):
            self._track(self._position)
        self._position = None

    def advance(self, clock: Clock, position: Point, *, on_ground: bool = False) -> None:
        """Time in a gap passed unseen, so the model sends nothing in it."""
        self._on_ground = on_ground
        self._arrived += self._counter.bits_after(clock.own_dt)
        if self.kind is None or self._position is None:
            return
        self.time += clock.gap
        begin = self._position
        self._position = position
        arrived = self._arrived
        pieces = math.ceil(clock.dt / TRACK_STEP_S - 1e-6)
        for piece in range(1, pieces + 1):
            share = piece / pieces
            here = Point(*[a + share * (b - a) for a, b in zip(begin, position, strict=True)])
            self._step(clock.dt / pieces, here, arrived / pieces)
            self._arrived = 0.0

    def _book(self, offered: float) -> None:
        settled = self.measured and offered and self.on_board - offered < _ROUNDING_BITS
        sent = self.on_board if settled else min(self.on_board, offered)
        if self.kind == COLLECT and self.measured:
            self._early += max(offered - sent, 0.0)  # an uploader may send before the hover ends
        self.on_board -= sent
        self.sent_in_stage += sent
        self._total += sent

    def _step(self, dt: float, position: Point, arrived: float) -> None:
        before = self.rate
        self.rate = self._rate_at(position)
        modelled = (before + self.rate) / 2 * dt * self.sending
        self._book(arrived if self.measured else modelled)
        self.time += dt
        if self._tests_the_link and not self._is_grounded:
            self.estimate.observe(dt, modelled, arrived)
            self._watch_for_stall()
        self._untracked_s += dt
        self._untracked_bits += arrived
        if self.time - self._tracked >= TRACK_STEP_S - 0.02:
            self._track(position)

    def _watch_for_stall(self) -> None:
        stalled = self.estimate.silence > _STALL_S
        if stalled != self._stalled:
            self._stalled = stalled
            self._journal.warn(
                f"{self.SOURCE} has stalled for {_STALL_S:g} s" if stalled else "the link is back"
            )

    def _track(self, position: Point) -> None:
        rate = self.rate * self.sending
        if self.measured and self._untracked_s:
            rate = self._untracked_bits / self._untracked_s
        self._untracked_s = 0.0
        self._untracked_bits = 0.0
        self._tracked = self.time
        x, y, z = (round(value, 3) for value in position)
        backlog = float(math.ceil(self._sendable))
        point = TrackPoint(round(self.time, 3), x, y, z, float(round(rate)), backlog)
        self._run.track.append(point)
        self._journal.emit(point)
