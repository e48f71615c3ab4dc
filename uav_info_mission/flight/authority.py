"""Who has the vehicle, and when we may ask the autopilot for something.

A mode shows only in the heartbeat, once a second. A request therefore leaves only in the step in
which a heartbeat has come and shown the mode that we expect: at any other time a pilot may have
taken over unseen.
"""

from __future__ import annotations

import enum

from ..vehicles.protocol import ARM, FAILSAFE, HOLD, OFFBOARD
from .senses import Senses

_STREAM_FIRST_S = 1.2  # PX4's docs ask for over a second of setpoints before OFFBOARD
_RECOVERY_S = 4.0  # for PX4 to end an offboard-loss failsafe by itself, once setpoints flow
_TRIES = 8
_BEATS_TO_SHOW = 2  # the first heartbeat after a request may have left before it arrived


class Holder(enum.Enum):
    NOBODY = "we have not asked for the vehicle"
    CLAIMING = "we stream setpoints, and wait for OFFBOARD"
    US = "it follows our setpoints"
    UNSURE = "a failsafe has it, but perhaps only because our setpoints were late"
    OTHER = "a pilot or a failsafe has it"
    HANDED = "it is in the mode that we asked for at the end"


class Authority:
    def __init__(self, senses: Senses):
        self._senses = senses
        self.holder = Holder.NOBODY
        self.held_s = 0.0  # how long the holder has been the same
        self.takeover = ""  # who has the vehicle, in words, while it is not us
        self.handing_to: str | None = None  # the mode last asked for, to end the flight in
        self.losses = 0  # how often the vehicle has been out of our hands
        self.has_flown = False  # it has been armed since we first claimed it
        self._before_claim = Holder.NOBODY
        self._claimed_in = ("", False, False)
        self._tries = 0
        self._beats_to_wait = 0

    def _become(self, holder: Holder) -> None:
        if holder is not self.holder:
            self.losses += self.holder is Holder.US
            self.holder = holder
            self.held_s = 0.0

    def _circumstances(self) -> tuple[str, bool, bool]:
        state = self._senses.state
        return state.mode, state.status == FAILSAFE, state.in_air

    def claim(self, *, may_ask: bool) -> None:
        """Begin to stream. Unless we `may_ask`, OFFBOARD must come back by itself."""
        state = self._senses.state
        self._senses.texts.clear()
        self._before_claim = self.holder
        self._claimed_in = self._circumstances()
        # A pilot who takes the vehicle back within the second looks just like a lost request.
        is_piloted = state.in_air and state.mode != HOLD
        tries = 1 if is_piloted else _TRIES
        self._tries = tries if may_ask else 0
        self._become(Holder.CLAIMING)

    def stop_claiming(self) -> None:
        """Ask no more. A request that has left is still waited for."""
        self._tries = 0

    def update(self) -> None:
        senses = self._senses
        self.held_s += senses.clock.dt if senses.clock.steady else min(senses.clock.passed, 0.5)
        if self.holder in (Holder.NOBODY, Holder.HANDED):
            return
        self.has_flown |= senses.state.armed
        if self.holder is Holder.CLAIMING:
            self._follow_claim()
        else:
            self._follow_mode()

    def _follow_claim(self) -> None:
        senses = self._senses
        if senses.state.mode != OFFBOARD and self._circumstances() != self._claimed_in:
            self.stop_claiming()
        if not senses.fresh_heartbeat or self.held_s < _STREAM_FIRST_S:
            return
        self._beats_to_wait -= 1
        if senses.state.mode == OFFBOARD:
            self.takeover = ""
            self._become(Holder.US)
        elif not self._tries and self._beats_to_wait <= 0 and self.held_s > _RECOVERY_S:
            self._become(self._before_claim)

    def _follow_mode(self) -> None:
        state = self._senses.state
        if state.mode == OFFBOARD:
            if state.armed:  # PX4 also shows OFFBOARD again after someone else has landed it
                self.takeover = ""
            self._become(Holder.US)
            return
        if state.mode == self.handing_to:
            self._become(Holder.HANDED)
            return
        is_failsafe = state.status == FAILSAFE
        if self.holder is not Holder.OTHER:
            who = "a failsafe" if is_failsafe else "the pilot"
            self.takeover = f"{who} took over ({state.mode})"
        is_recent = self.holder is Holder.US or (
            self.holder is Holder.UNSURE and self.held_s < _RECOVERY_S
        )
        self._become(Holder.UNSURE if is_failsafe and is_recent else Holder.OTHER)

    def request(self, wanted: str | None) -> str | None:
        """What may be asked in this step: OFFBOARD during a claim, else `wanted` or nothing."""
        if not self._senses.fresh_heartbeat:
            return None
        if self.holder is Holder.CLAIMING and self._tries and self.held_s >= _STREAM_FIRST_S:
            self._tries -= 1
            self._beats_to_wait = _BEATS_TO_SHOW
            return OFFBOARD
        if self.holder is not Holder.US or wanted is None:
            return None
        if wanted != ARM:
            self.handing_to = wanted
        return wanted
