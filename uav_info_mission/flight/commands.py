"""The operator's words: pause, resume and abort."""

from __future__ import annotations

from ..vehicles.protocol import FAILSAFE
from .authority import Authority, Holder
from .events import ABORT, PAUSE, RESUME
from .journal import Journal
from .senses import Senses
from .supervisor import Supervisor


class Operator:
    """A takeover pauses the mission too, so that only `resume` sets it going again."""

    def __init__(
        self, senses: Senses, authority: Authority, supervisor: Supervisor, journal: Journal
    ):
        self._senses = senses
        self._authority = authority
        self._supervisor = supervisor
        self._journal = journal
        self._holder = authority.holder
        self.aborted = False
        self.paused_s: float | None = None
        self.pause_reason = ""

    def objection(self, command: str) -> str | None:
        """Why a command makes no sense just now, if it does not."""
        holder = self._authority.holder
        if command == ABORT:
            return None
        if self.aborted or holder is Holder.HANDED:
            return "the mission has already ended"
        if command == PAUSE:
            if holder is not Holder.US or not self._senses.state.armed:
                return "the vehicle is not flying the mission"
            if self._supervisor.is_bringing_it_down:
                return "the vehicle is being brought down; abort to make it hold"
            if self._supervisor.is_finishing:
                return "the battery lasts only for the rest of this flight; abort to make it hold"
            return None
        if holder is not Holder.US and self._senses.state.status == FAILSAFE:
            return "a failsafe has the vehicle; the pilot must end it first, by a change of mode"
        return "the mission is not paused" if self.paused_s is None else None

    def obey(self, command: str) -> None:
        objection = self.objection(command)
        if objection:
            self._journal.warn(f"{command} is ignored: {objection}")
        elif command == ABORT:
            self.aborted = True
            self._authority.stop_claiming()
        elif command == PAUSE and self.paused_s is None:
            self.paused_s = 0.0
            self.pause_reason = "by the operator"
            self._journal.say("paused by the operator")
        elif command == RESUME:
            self.paused_s = None
            self._journal.say("resumed by the operator")
            if self._authority.holder is Holder.OTHER:
                self._authority.claim(may_ask=True)
                self._holder = Holder.CLAIMING

    def update(self) -> None:
        holder = self._authority.holder
        if holder is Holder.OTHER and self._holder is not holder:
            self.paused_s = 0.0
            self.pause_reason = self._authority.takeover
            failed_claim = self._holder is Holder.CLAIMING
            refusal = self._senses.refusal("OFFBOARD")
            self._journal.warn(refusal if failed_claim else self._authority.takeover)
        elif holder is Holder.US and self.paused_s is not None:
            self.paused_s += self._senses.clock.passed
        self._holder = holder
