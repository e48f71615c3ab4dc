"""On the ground between two sorties: the ledger's swap, and the waits that belong to it."""

from __future__ import annotations

import math

from ..model.plan import SWAP
from .chart import AT_PAD_M
from .departure import Departure
from .ledger import Ledger
from .tasks import Script, linger

_LONGEST_SWAP_S = 7 * 86_400.0  # a longer one means that a clock has been set
_PATIENCE = 1.5  # times what sending on the ground should take
_WORTH_WAITING_S = 1.0
_COUNTER_LAG_S = 3.0


class Turnaround:
    """Its scripts do nothing unless a job in sorties goes on from the ground."""

    def __init__(self, departure: Departure, ledger: Ledger):
        self._senses = departure.senses
        self._navigator = departure.navigator
        self._journal = departure.journal
        self._least_s = departure.options.simulated_swap_s or 0.0
        self._stopover = departure.checkpoint.stopover
        self._ledger = ledger
        self._has_looked = False
        self._has_sent = False

    @property
    def is_on(self) -> bool:
        return self._ledger.kind == SWAP

    @property
    def job_is_done(self) -> bool:
        """The last bits have gone on the ground, and the pad is where the job is to end."""
        return self._only_data_is_left and not self._ledger.backlog

    @property
    def _only_data_is_left(self) -> bool:
        navigator = self._navigator
        is_home = math.dist(self._senses.position[:2], navigator.chart.home[:2]) < AT_PAD_M
        return self.is_on and is_home and not navigator.wanted()

    def begin(self) -> None:
        """Also where no stopover was noted, as after a kill during the landing."""
        navigator = self._navigator
        state = self._senses.state
        is_first_look = not self._has_looked
        self._has_looked = True
        if not (is_first_look and navigator.swaps and navigator.under_way) or state.in_air:
            return
        unseen_s = 0.0
        if self._stopover is not None:
            # An autopilot's clock begins again with its battery, and a simulator's may run fast.
            seen_ago = (self._stopover.age_s, state.time - self._stopover.clock)
            unseen_s = max((s for s in seen_ago if 0 <= s <= _LONGEST_SWAP_S), default=0.0)
        # Nobody saw whether the radio was on, so the model counts on no more than a plan does.
        sending_s = min(unseen_s, self._navigator.mission.vehicle.swap_s or 0.0)
        self._ledger.begin_swap(self._senses.position, unseen_s, sending_s)

    def stand(self) -> Script[None]:
        if self.is_on:
            left_s = self._least_s - self._ledger.stage_s
            yield from linger(self._senses.clock, left_s, lambda: self.job_is_done)

    def send(self) -> Script[None]:
        """Stay until the backlog is what the plan takes off with."""
        ledger = self._ledger
        if not self.is_on or self._has_sent or not ledger.rate:
            return
        self._has_sent = True
        briefing = self._navigator.briefing
        backlog = briefing.backlog
        flight_s = briefing.plan.outings[briefing.sortie].draw.seconds
        if self._only_data_is_left and backlog <= ledger.rate * flight_s:
            backlog = 0.0  # it is gone before a flight to send it would be down again
        seconds = (ledger.backlog - backlog) / ledger.rate
        if seconds > _WORTH_WAITING_S:
            self._journal.say(f"sending on the ground for about {seconds:.0f} s before it arms")
        left = ledger.line_up()
        patience_s = _PATIENCE * seconds + _COUNTER_LAG_S
        yield from linger(self._senses.clock, patience_s, lambda: left() <= backlog)

    def end(self) -> None:
        """It has armed, so the next leg begins with the climb."""
        if self.is_on:
            self._ledger.end()
            self._navigator.heed_backlog()
            self._ledger.begin_leg(self._navigator.leg.bits, self._senses.position)
