"""The mission itself: legs, hovers, new plans, and the last bits."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from concurrent.futures import Future

from ..model.plan import COLLECT, INITIAL, TRANSMIT, Plan
from ..model.run import ABORTED, COMPLETED, FAILED
from ..model.scenario import Scenario, Target
from .cockpit import Cockpit, FlightEnded, Script
from .departure import connect, take_off
from .events import Collecting, NewPlan
from .itinerary import LastChance, Move, Wait
from .link_estimate import DEAD_AFTER_S

ON_TARGET_M = 2.0  # a hover that strays further begins again
_HOVER_GRACE_S = 120.0
_REPLAN_S = 120.0
_WORTH_REPLANNING_S = 12.0  # of waiting at the end point
_RETURNS_FOR_DATA = 3


class Mission:
    def __init__(self, cockpit: Cockpit):
        self._cockpit, self._ledger, self._navigator = cockpit, cockpit.ledger, cockpit.navigator
        self._pending: Future[Plan] | None = None
        self._must_adopt = self._out_of_battery = False
        self._battery_checked = -math.inf
        self._returns = 0
        self._suits: Scenario | None = None

    def fly(self, *, resumed: bool) -> Script[tuple[str, str]]:
        """Returns the status and the reason, with the vehicle over the end point."""
        cockpit, navigator = self._cockpit, self._navigator
        yield from connect(cockpit)
        if resumed and not (navigator.left() or self._ledger.backlog or cockpit.state.in_air):
            return self._outcome()
        if resumed:
            start = navigator.airspace.way_out(cockpit.position)
            low, high = navigator.mission.heights
            height = start.z if cockpit.state.in_air else navigator.vehicle.altitude
            cockpit.follower.stand(start._replace(z=min(max(height, low), high)))
            self._request("resuming", necessary=True)
            yield from self._adopt()
        yield from take_off(cockpit)
        cockpit.show("flying")
        self._begin_leg()
        while (yield from self._next_stop()):
            pass
        if self._out_of_battery:
            cockpit.say("the battery is short: flying straight to the end point", logging.WARNING)
            yield from cockpit.go_to(navigator.end)
        return self._outcome()

    def _begin_leg(self) -> None:
        visited = self._cockpit.run.visited
        kind, target = (TRANSMIT, visited[-1]) if visited else (INITIAL, None)
        planned = self._navigator.plan.stages[self._navigator.stage].bits
        self._ledger.begin(kind, target, planned, self._cockpit.position)
        self._cockpit.show()

    def _next_stop(self) -> Script[bool]:
        """Fly one leg and do what it leads to. False when nothing more is to be done."""
        cockpit, navigator = self._cockpit, self._navigator
        yield from self._adopt()
        if not navigator.next_fits(cockpit.battery_left()):
            navigator.homing = True
            self._request("the battery will not last for another target", necessary=True)
            return True
        self._suits = None
        reached = yield from self._leg()
        if reached:
            yield from cockpit.arrive()
        target = navigator.next_target
        if self._out_of_battery:
            return False
        if self._is_void() or not reached:
            self._request("the mission has changed", necessary=True)
        elif target is None:
            return (yield from self._send_the_rest())
        else:
            yield from self._collect(target)
        return not self._out_of_battery

    def _is_void(self) -> bool:
        """Whether a change of mission has spoilt this leg; each change is looked at once a leg."""
        navigator = self._navigator
        if navigator.changed and self._suits is not navigator.mission:
            if navigator.leg_is_void():
                return True
            self._suits = navigator.mission
        return False

    def _must_stop(self) -> bool:
        return self._is_void() or self._battery_is_short()

    def _battery_is_short(self) -> bool:
        cockpit = self._cockpit
        left = cockpit.battery_left()
        if left < math.inf and cockpit.clock.elapsed - self._battery_checked >= 1:
            self._battery_checked = cockpit.clock.elapsed
            self._out_of_battery |= left <= self._navigator.time_to_land(cockpit.follower.position)
        return self._out_of_battery

    def _leg(self) -> Script[bool]:
        cockpit, navigator = self._cockpit, self._navigator
        parts, stop = navigator.leg(), self._must_stop
        for part in parts:
            if isinstance(part, Wait):
                yield from self._wait(part, stop)
            elif not stop():
                last = part is parts[-1] and navigator.next_target is None
                linger = self._lingering(part) if last and cockpit.options.adapt else bool
                yield from cockpit.follow(part.rows, stop, linger)
            if stop():
                return False
        return True

    def _lingering(self, move: Move) -> Callable[[], bool]:
        cockpit, ledger = self._cockpit, self._ledger
        chance = LastChance(move.rows, ledger.link)
        deadline = ledger.time + self._patience() + float(move.rows[-1, 0] - move.rows[0, 0])
        return lambda: (
            ledger.time < deadline
            and not ledger.estimate.dead
            and chance.should_linger(cockpit.follower.clock, ledger.backlog, ledger.estimate.scale)
        )

    def _sending_time(self) -> float:
        rate = self._ledger.rate * self._ledger.estimate.scale
        return self._ledger.backlog / rate if rate else math.inf

    def _patience(self) -> float:
        """How long to wait here for the backlog to go: three times what it should take."""
        needed = self._sending_time()
        return DEAD_AFTER_S + 3 * needed if needed < math.inf else 0.0

    def _wait(self, wait: Wait, stop: Callable[[], bool]) -> Script[None]:
        """A planned wait lasts until the backlog is what the plan leaves with."""
        ledger, adapt = self._ledger, self._cockpit.options.adapt

        def enough() -> bool:
            return stop() or (adapt and (ledger.backlog <= wait.backlog or ledger.estimate.dead))

        yield from self._cockpit.wait(self._patience() if adapt else wait.seconds, enough)

    def _collect(self, target: Target) -> Script[None]:
        cockpit, ledger, navigator = self._cockpit, self._ledger, self._navigator
        ledger.end()
        ledger.begin(COLLECT, target.name, target.bits, cockpit.position)
        cockpit.show()
        navigator.stage += 2
        reason = navigator.reason_to_replan()
        if reason and (cockpit.options.adapt or navigator.changed):
            self._request(reason, necessary=navigator.changed, hovering_at=target)
        if (yield from self._hover(target)):
            ledger.end(target.bits)
        else:
            ledger.end()
        cockpit.save()
        self._begin_leg()

    def _hover(self, target: Target) -> Script[bool]:
        """The full time in one piece, counted from real arrival."""
        cockpit, held = self._cockpit, 0.0
        place, allowed = cockpit.follower.position, _HOVER_GRACE_S + 3 * target.hover_s
        interruptions = cockpit.interruptions
        cockpit.emit(Collecting(target.name))
        while held < target.hover_s - 1e-9:
            yield
            if self._battery_is_short():
                return False
            held, allowed = held + cockpit.clock.dt, allowed - cockpit.clock.dt
            if allowed < 0:
                raise FlightEnded(f"the vehicle cannot hold still over {target.name!r}")
            if not cockpit.is_at(place, ON_TARGET_M) or cockpit.interruptions != interruptions:
                cockpit.say(f"moved off {target.name!r}; its hover begins again", logging.WARNING)
                yield from cockpit.arrive()
                held, interruptions = 0.0, cockpit.interruptions
                cockpit.emit(Collecting(target.name))
        return True

    def _send_the_rest(self) -> Script[bool]:
        """At the end point: wait for the last bits, or go back for a better link. True to go on."""
        cockpit, ledger = self._cockpit, self._ledger
        worthwhile = cockpit.options.adapt and self._returns < _RETURNS_FOR_DATA
        slow = ledger.backlog and self._sending_time() > _WORTH_REPLANNING_S
        if slow and worthwhile and not ledger.estimate.dead:
            self._returns += 1
            self._request("data is still on board at the end point", necessary=False)
            if (yield from self._adopt()):
                return True

        def over() -> bool:
            given_up = ledger.estimate.dead or self._battery_is_short()
            return not ledger.backlog or given_up or self._navigator.changed

        before = math.inf
        while ledger.backlog < before / 2 and not over():  # for as long as each wait halves it
            before = ledger.backlog
            yield from cockpit.wait(self._patience(), over)
        if self._navigator.changed:
            self._request("the mission has changed", necessary=True)
            return True
        return False

    def _request(self, reason: str, *, necessary: bool, hovering_at: Target | None = None) -> None:
        """Start on a new plan from where the reference rests; setpoints go on meanwhile."""
        cockpit = self._cockpit
        cockpit.say(f"replanning: {reason}")
        rest = self._navigator.rest_from(cockpit.follower.position, hovering_at)
        self._pending, self._must_adopt = cockpit.options.replanner(*rest), necessary

    def _adopt(self) -> Script[bool]:
        """Wait for the plan that was requested, if any; True if it is now the plan."""
        cockpit, pending, self._pending = self._cockpit, self._pending, None
        if pending is None:
            return False
        ready = yield from cockpit.wait(
            _REPLAN_S, lambda: pending.done() or self._battery_is_short()
        )
        error = pending.exception() if ready and pending.done() else "it took too long"
        if error is None:
            self._navigator.adopt(pending.result())
            self._ledger.planned = self._navigator.plan.stages[0].bits + self._ledger.sent_in_stage
            cockpit.emit(NewPlan(len(cockpit.run.plans), self._navigator.plan))
        elif self._must_adopt and not self._out_of_battery:
            raise FlightEnded(f"replanning failed: {error}")
        else:
            cockpit.say(f"replanning failed, so the old plan stands: {error}", logging.WARNING)
        return error is None

    def _outcome(self) -> tuple[str, str]:
        left, backlog = [target.name for target in self._navigator.left()], self._ledger.backlog
        facts = [f"targets left: {', '.join(left)}"] if left else []
        facts += (
            [f"{backlog:.0f} bits ({backlog / 8e6:.1f} MB) are still on board"] if backlog else []
        )
        if not facts:
            return COMPLETED, "every target was visited and every bit delivered"
        if self._out_of_battery or self._navigator.homing and left:
            return ABORTED, "; ".join(
                ["turned for the end point to keep within endurance_s", *facts]
            )
        dead = self._ledger.estimate.dead
        cause = f"no data arrived for {DEAD_AFTER_S:g} s" if dead else "the link is too weak"
        return FAILED, "; ".join([cause, *facts])
