"""The supervisor: asks the rules in every step, and so decides whose task the helm gets."""

from __future__ import annotations

from . import rules
from .errands import Errands
from .journal import Journal
from .mission import Mission
from .rules import Response, Rule, Verdict
from .senses import Senses
from .situation import Situation
from .tasks import REST, Activity, Ask, Task

_FINAL = (Response.GIVE_UP, Response.END)


class Supervisor:
    """`causes` are the verdicts that have ended the mission early, the first first."""

    def __init__(self, mission: Mission, errands: Errands, senses: Senses, journal: Journal):
        self._mission = mission
        self._errands = errands
        self._clock = senses.clock
        self._journal = journal
        self._lasting: dict[Rule, str] = {}
        self._errand: Activity | None = None
        self.errand_for: Response | None = None
        self.verdict: Verdict | None = None
        self.causes: list[Verdict] = []

    @property
    def is_bringing_it_down(self) -> bool:
        """Whether the mission will never get another step."""
        return bool(self._lasting or self._mission.activity.trouble)

    @property
    def is_finishing(self) -> bool:
        """Whether the battery lasts for the rest of the sortie, but not for another way home."""
        return self._mission.must_hurry

    @property
    def is_on_errand(self) -> bool:
        """An errand that waits, as it does for a pilot, is not under way."""
        return self.verdict is not None and self.verdict.rule.response is self.errand_for

    @property
    def errand_trouble(self) -> str:
        return self._errand.trouble if self._errand else ""

    @property
    def is_handing_over(self) -> bool:
        return self._errand is not None and isinstance(self._errand.task, Ask)

    def forget_errand(self) -> None:
        """Its way is no longer good. If the rule still objects, it begins again."""
        self._errand = None
        self.errand_for = None

    def decide(self, now: Situation) -> Task | None:
        """The task for this step; None once the flight is over."""
        verdict = rules.judge(now, self._lasting)
        self._record(verdict)
        self._mission.must_hurry = rules.is_finishing(now)
        if verdict is None:
            self.forget_errand()
            return self._mission.activity.step(self._clock)
        response = verdict.rule.response
        if response in _FINAL:
            return None
        if response is Response.WIND_UP:
            self._mission.wind_up()
        if response is Response.REPLAN:
            self._mission.start_over(verdict.reason)
        if response in (Response.WAIT, Response.WIND_UP, Response.REPLAN):
            return REST
        if self._errand is None or response is not self.errand_for:
            self._mission.start_over("the vehicle has left its path")
            self._errand = Activity(self._errands.script(response))
            self.errand_for = response
        return self._errand.step(self._clock)

    def _record(self, verdict: Verdict | None) -> None:
        is_new = verdict is not None and (self.verdict is None or verdict.rule != self.verdict.rule)
        self.verdict = verdict
        if verdict is None or not is_new:
            return
        rule = verdict.rule
        if rule.lasting:
            self._lasting[rule] = verdict.reason
        is_cause = rule.status and all(cause.rule != rule for cause in self.causes)
        if is_cause:
            self.causes.append(verdict)
        if (is_cause and rule.response not in _FINAL) or rule.response is Response.LEAVE:
            self._journal.warn(verdict.reason)
