"""What the mission would like to do: legs, hovers, new plans, and the last bits.

It knows nothing of pilots, zones that appear or batteries. The supervisor may withhold any step
from it, or have it start over from wherever the vehicle has got to.
"""

from __future__ import annotations

import math

from ..model.pointing import aim_for, hover_time, photos_due
from ..model.scenario import Target
from ..model.types import Array, Point
from .departure import Departure
from .events import Collecting
from .helm import Helm, move_along
from .itinerary import LastChance, Move, Wait
from .ledger import Ledger
from .link_estimate import DEAD_AFTER_S
from .tasks import Activity, CannotGoOnError, Look, Script, Stay, linger

ON_TARGET_M = 2.0  # a hover that strays further begins again
_HOVER_GRACE_S = 120.0
_WORTH_REPLANNING_S = 12.0  # of waiting at the end point
_RETURNS_FOR_DATA = 3
_COUNTER_S = 5.0  # for the uploader's counter to be heard on resuming
_TURN = Stay(limit_s=_HOVER_GRACE_S, complaint="the vehicle does not turn to its target")


class Mission:
    """`phase` is the status's word for what it is doing, and `look` goes with its task."""

    def __init__(self, departure: Departure, helm: Helm, ledger: Ledger):
        self._departure = departure
        self._helm = helm
        self._ledger = ledger
        self._senses = departure.senses
        self._navigator = departure.navigator
        self._journal = departure.journal
        self._authority = departure.authority
        self._adapt = departure.options.adapt
        self._hovering_at: Target | None = None
        self._returns = 0
        self._has_collected = False
        self.phase = "connecting"
        self.look: Look | None = None
        self.activity = Activity(self._script("resuming"))

    def start_over(self, reason: str) -> None:
        """Go on from where the vehicle comes to rest, with a new plan if that needs one."""
        navigator = self._navigator
        is_finished = self.activity.done and (navigator.homing or not navigator.left())
        if not is_finished and not self.activity.trouble:
            self.break_off()
            self.activity = Activity(self._script(reason))

    def break_off(self) -> None:
        """The vehicle is about to leave, so a hover has collected nothing."""
        self._navigator.abandon_request()
        self.look = None
        if self._hovering_at is not None:
            self._hovering_at = None
            self._ledger.end()
            self._ledger.begin_leg(0.0, self._senses.position)

    def wind_up(self) -> None:
        """Give up the targets that are left, and deliver what is on board."""
        self._navigator.homing = True
        self._navigator.outdate()
        self.start_over("the targets that are left are given up")

    def take_change(self) -> None:
        """The navigator has a new mission. Only a hover that it still wants goes on."""
        reason = "the mission has changed"
        mission = self._navigator.mission
        target = self._hovering_at
        place = self._helm.reference
        if (
            target
            and target in mission.targets
            and math.dist(mission.position(target), place) < 0.1
        ):
            self._navigator.request(place, reason, necessary=True, hovering_at=target)
        else:
            self.start_over(reason)

    def _script(self, reason: str) -> Script[None]:
        navigator = self._navigator
        yield from self._departure.connect()
        yield from navigator.draw_chart()
        if (yield from self._needs_no_flight()):
            return
        self._departure.check_vehicle()
        yield from self._helm.brake()
        yield from navigator.prepare(self._starting_point(), reason)
        if not self._departure.is_over:
            self.phase = "arming"
        yield from self._departure.take_control()
        yield from self._go_to_start()
        self.phase = "flying"
        if self._ledger.kind is None:
            self._ledger.begin_leg(navigator.leg.bits, self._senses.position)
        while (yield from self._next_stop()):
            pass
        self._ledger.close()

    def _needs_no_flight(self) -> Script[bool]:
        """The last bits of a resumed run may have gone while nobody was counting."""
        ledger = self._ledger
        if self._senses.state.armed or not self._navigator.under_way:
            return False
        clock = self._senses.clock
        yield from linger(clock, _COUNTER_S, lambda: not ledger.awaits_counter, own_clock=True)
        ledger.close()
        return not self._navigator.left() and not ledger.backlog

    def _starting_point(self) -> Point:
        mission = self._navigator.mission
        if not self._navigator.under_way:
            return mission.nodes[0]
        here = self._helm.reference
        if not self._senses.state.in_air:
            here = here._replace(z=mission.ground_at(here.x, here.y) + mission.vehicle.altitude)
        place = self._navigator.chart.place_to_plan_from(here)
        if place is None:
            raise CannotGoOnError("no way from the vehicle keeps clear of the no-fly zones")
        return place

    def _go_to_start(self) -> Script[None]:
        chart = self._navigator.chart
        here = self._helm.reference
        if self._ledger.kind is None:
            self.phase = "takeoff"
        rows: Array | None
        if self._navigator.under_way:
            rows = chart.hop(here, self._navigator.briefing.plan.scenario.nodes[0])
        else:
            rows = chart.way(chart.to_start, here)
        if rows is None:
            raise CannotGoOnError("no way to the start point keeps clear of the no-fly zones")
        yield from self._helm.fly(rows, chart.accel)
        yield from self._helm.arrive()

    def _next_stop(self) -> Script[bool]:
        """Fly one leg and do what it leads to. False when nothing more is to be done."""
        navigator = self._navigator
        yield from navigator.adopt()
        leg = navigator.leg
        navigator.outdate()
        # A flight's first target is worth the trip even if its data must wait for the next flight.
        needed_s = leg.worth_s if self._has_collected else min(leg.reach_s, leg.worth_s)
        yield Stay(limit_s=1.0, complaint="the leg does not begin", next_stop_s=needed_s)
        chance = navigator.briefing.last_chance if leg.target is None and self._adapt else None
        look = self._look_for(leg.target) if leg.target else None
        approach = next((part for part in leg.parts[::-1] if isinstance(part, Move)), None)
        for part in leg.parts:
            if part is approach:
                self.look = look
            if isinstance(part, Wait):
                yield from self._wait(part)
            elif chance and part is leg.parts[-1]:
                yield from self._fly_last_move(part, chance)
            else:
                yield from self._helm.fly(part.rows, navigator.chart.accel)
        self.look = look
        yield from self._helm.arrive()
        if leg.target is None:
            return (yield from self._send_the_rest())
        yield from self._collect(leg.target)
        return True

    def _look_for(self, target: Target) -> Look | None:
        mission = self._navigator.mission
        aim = aim_for(mission, target)
        if aim is None and not target.photos:
            return None
        return Look(target.name, mission.position(target), aim)

    def _fly_last_move(self, part: Move, chance: LastChance) -> Script[None]:
        """Linger where the rate is best, if the rest of the way cannot carry what is on board."""
        ledger = self._ledger
        move = move_along(part.rows, self._navigator.chart.accel)
        allowed = self._patience() + float(part.rows[-1, 0] - part.rows[0, 0])
        deadline = ledger.time + allowed
        stay = Stay(limit_s=allowed + 10, complaint="a wait for the link does not end")
        yield move
        while not self._helm.has_flown(move):
            hopeful = ledger.time < deadline and not ledger.estimate.dead
            progress = self._helm.progress_s
            waits = hopeful and chance.should_linger(
                progress, ledger.backlog, ledger.estimate.scale
            )
            yield stay if waits else move

    def _sending_time(self) -> float:
        rate = self._ledger.rate * self._ledger.estimate.scale
        return self._ledger.backlog / rate if rate else math.inf

    def _patience(self) -> float:
        """How long to wait here for the backlog to go: three times what it should take."""
        needed = self._sending_time()
        return DEAD_AFTER_S + 3 * needed if needed < math.inf else 0.0

    def _wait(self, wait: Wait) -> Script[None]:
        """A planned wait lasts until the backlog is what the plan leaves with."""
        ledger = self._ledger
        if not self._adapt:
            yield from linger(self._senses.clock, wait.seconds)
            return

        def enough() -> bool:
            return ledger.backlog <= wait.backlog or ledger.estimate.dead

        yield from linger(self._senses.clock, self._patience(), enough)

    def _collect(self, target: Target) -> Script[None]:
        navigator = self._navigator
        ledger = self._ledger
        while not self._points():
            yield _TURN
        ledger.end()
        ledger.begin_hover(target, self._senses.position)
        self._hovering_at = target
        navigator.next_leg()
        reason = navigator.reason_to_replan()
        if reason and self._adapt:
            navigator.request(self._helm.reference, reason, necessary=False, hovering_at=target)
        yield from self._hover(target)
        self._hovering_at = None
        self.look = None
        self._has_collected = True
        ledger.end(target.bits)
        ledger.begin_leg(navigator.leg.bits, self._senses.position)

    def _hover(self, target: Target) -> Script[None]:
        """The full time in one piece, counted from real arrival and only while it points."""
        senses = self._senses
        place = self._helm.reference
        complaint = f"the vehicle cannot hold still over {target.name!r}"
        seconds = hover_time(target)
        task = Stay(limit_s=_HOVER_GRACE_S + 3 * seconds, complaint=complaint)
        while True:
            self._journal.emit(Collecting(target.name))
            losses = self._authority.losses
            held = 0.0
            while senses.is_at(place, ON_TARGET_M) and self._authority.losses == losses:
                if held >= seconds - 1e-9 and not self._owes_photos(target):
                    return
                self._ask_for_photos(photos_due(target, held))
                yield task
                held += senses.clock.dt if self._points() else 0.0
            self._ask_for_photos(0)
            self._journal.warn(f"moved off {target.name!r}; its hover begins again")
            yield task
            while not senses.is_at(place) or not self._points():
                yield task

    def _points(self) -> bool:
        return self.look is None or self._helm.pointer.points(self.look)

    def _ask_for_photos(self, due: int) -> None:
        if self.look is not None:
            self.look = self.look._replace(photos_due=due)

    def _owes_photos(self, target: Target) -> bool:
        look = self.look
        camera = self._helm.pointer.camera
        return look is not None and camera.taken(look.target, look.place) < target.photos

    def _send_the_rest(self) -> Script[bool]:
        """At the end point: wait for the last bits, or go back for a better link. True to go on."""
        ledger = self._ledger
        worthwhile = self._adapt and self._returns < _RETURNS_FOR_DATA
        slow = ledger.backlog and self._sending_time() > _WORTH_REPLANNING_S
        if slow and worthwhile and not ledger.estimate.dead:
            self._returns += 1
            reason = "data is still on board at the end point"
            self._navigator.request(self._helm.reference, reason, necessary=False)
            if (yield from self._navigator.adopt()):
                return True

        def over() -> bool:
            return not ledger.backlog or ledger.estimate.dead

        before = math.inf
        while ledger.backlog < before / 2 and not over():  # for as long as each wait halves it
            before = ledger.backlog
            yield from linger(self._senses.clock, self._patience(), over)
        return False
