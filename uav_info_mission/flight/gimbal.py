"""The gimbal: taken and pitched for a hover, then centred and released."""

from __future__ import annotations

import math

from ..model.payload import CENTRE_GIMBAL, RELEASE_GIMBAL, TAKE_GIMBAL, Order, pitch_gimbal
from ..vehicles.protocol import Answer
from .journal import Journal
from .senses import Senses

_REPEAT_S = 0.5
_PATIENCE_S = 4.0  # for the answer to one order
_SLEW_RATE = math.radians(45)  # a slow gimbal's: the answer comes before the movement


class Gimbal:
    """Its orders go one at a time, each repeated until it is answered. A repeat does no harm."""

    def __init__(self, senses: Senses, journal: Journal):
        self._senses = senses
        self._journal = journal
        self._wanted: float | None = None
        self._orders: list[Order] = []
        self._waited_s: float | None = None  # since the first of them was first sent
        self._repeat_at_s = 0.0
        self._moving_until = 0.0
        self._last_pitch = 0.0
        self._may_be_ours = False
        self._has_answered = False
        self._is_absent = False
        self.pitch: float | None = None  # that the autopilot has accepted for this hover

    @property
    def is_settled(self) -> bool:
        """It is where it was told to be, or has been given up."""
        return not self._orders and self._senses.clock.elapsed >= self._moving_until

    def want(self, pitch: float | None) -> None:
        """None leaves the gimbal to others."""
        if pitch == self._wanted or self._is_absent:
            return
        self._wanted = pitch
        self.pitch = None
        if pitch is not None:
            self._begin([TAKE_GIMBAL, pitch_gimbal(pitch)])
        else:
            self._begin([CENTRE_GIMBAL, RELEASE_GIMBAL] if self._may_be_ours else [])

    def _begin(self, orders: list[Order]) -> None:
        self._orders = orders
        self._waited_s = None
        self._repeat_at_s = 0.0

    def hear(self, answer: Answer) -> None:
        if self._waited_s is None or answer.command != self._orders[0].command:
            return
        self._has_answered = True
        if not answer.accepted:
            self._give_up("refused a command; another station may have taken it")
            return
        order, *rest = self._orders
        if order is RELEASE_GIMBAL:
            self._may_be_ours = False
        elif order is not TAKE_GIMBAL:
            self._start_moving()
        self._begin(rest)

    def _start_moving(self) -> None:
        pitch = self._wanted or 0.0
        self._moving_until = self._senses.clock.elapsed + abs(pitch - self._last_pitch) / _SLEW_RATE
        self._last_pitch = pitch
        self.pitch = self._wanted

    def _give_up(self, why: str) -> None:
        if self._wanted is None:
            self._begin(self._orders[1:])  # what cannot be centred may still be released
            return
        self._journal.warn(f"the gimbal {why}; only the nose points")
        self._is_absent = not self._has_answered
        self._begin([])

    def next_order(self) -> Order | None:
        """Call it in each step in which an order may leave."""
        senses = self._senses
        if self._waited_s is not None:
            self._waited_s += senses.clock.dt
            if self._waited_s > _PATIENCE_S:
                self._give_up("does not answer (see PX4's MNT_MODE_IN)")
        waited_s = self._waited_s or 0.0
        if not self._orders or waited_s < self._repeat_at_s or senses.state.payload_busy:
            return None
        order = self._orders[0]
        if order is TAKE_GIMBAL and not senses.fresh_heartbeat:
            return None  # at any other time it might be taken from a pilot who has just taken over
        self._may_be_ours = True
        self._waited_s = waited_s
        self._repeat_at_s = waited_s + _REPEAT_S
        return order
