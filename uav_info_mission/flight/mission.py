"""What the mission would like to do: legs, hovers, new plans, and the last bits.

It knows nothing of pilots, zones that appear or batteries. The supervisor may withhold any step
from it, or have it start over from wherever the vehicle has got to.
"""

from __future__ import annotations

import math
from dataclasses import replace

from ..model.energy import Draw
from ..model.pointing import aim_for, hover_time, photos_due
from ..model.scenario import Target
from ..model.types import Array, Point
from .briefing import Leg
from .departure import Departure
from .events import Collecting
from .ground_work import meet_uploader
from .helm import Helm, move_along
from .itinerary import LastChance, Move, Wait
from .ledger import Ledger
from .link_estimate import DEAD_AFTER_S
from .tasks import Activity, CannotGoOnError, Look, Script, Stay, linger
from .turnaround import Turnaround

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
        self._turnaround = Turnaround(departure, ledger)
        self._hovering_at: Target | None = None
        self._plan_s: float | None = None  # how far along the briefing's timeline it has come
        self.must_hurry = False  # it may wait no longer than planned
        self.has_arrived = False  # at the end point, with nothing more to do
        self._returns = 0
        self._has_collected = False
        self.phase = "connecting"
        self.look: Look | None = None
        self.activity = Activity(
            self._script("for the next sortie" if departure.checkpoint.stopover else "resuming")
        )

    @property
    def rest(self) -> Draw | None:
        """Of the sortie, until the vehicle is over the place where it lands; None off the plan."""
        if self._plan_s is None or self._navigator.is_replanning:
            return None
        return self._navigator.briefing.rest_after(self._plan_s)

    def start_over(self, reason: str) -> None:
        """Go on from where the vehicle comes to rest, with a new plan if that needs one."""
        navigator = self._navigator
        wants_no_more = navigator.homing or navigator.swap_follows or not navigator.wanted()
        if not (self.activity.done and wants_no_more) and not self.activity.trouble:
            self.has_arrived = False
            self.break_off()
            self.activity = Activity(self._script(reason))

    def break_off(self) -> None:
        """The vehicle is about to leave, so a hover has collected nothing."""
        self._navigator.abandon_request()
        self.look = None
        self._plan_s = None
        if self._hovering_at is not None:
            self._hovering_at = None
            self._ledger.end()
            self._ledger.begin_leg(0.0, self._senses.position)

    def wind_up(self) -> None:
        """Give up the targets that are left, and deliver what is on board."""
        self._navigator.homing = True
        self._navigator.outdate()
        self.start_over("the targets that are left are given up")

    def take_change(self, reason: str = "the mission has changed") -> None:
        """The navigator has a new mission or wind. Only a hover that it still wants goes on."""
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
        turnaround = self._turnaround
        yield from self._departure.connect()
        yield from navigator.draw_chart()
        turnaround.begin()
        if turnaround.is_on and self.phase == "connecting":
            self.phase = "swapping"
        tally = self._departure.tally
        if tally is not None and not self._departure.is_over:
            yield from meet_uploader(tally, self._senses.clock, in_air=self._senses.state.in_air)
        if (yield from self._needs_no_flight()):
            return
        self._departure.check_vehicle()
        yield from self._helm.brake()
        yield from navigator.prepare(self._starting_point(), reason)
        yield from self._departure.fit_to_spool(self._starting_point())
        yield from self._departure.fit_to_battery(self._starting_point())
        yield from turnaround.send()
        if turnaround.job_is_done:
            self.has_arrived = True
            return
        if not self._departure.is_over:
            self.phase = "arming"
        yield from self._departure.take_control()
        if self._ledger.kind is None or turnaround.is_on:
            self.phase = "takeoff"
        turnaround.end()
        yield from self._go_to_start()
        self.phase = "flying"
        if self._ledger.kind is None:
            self._ledger.begin_leg(navigator.leg.bits, self._senses.position)
        while (yield from self._next_stop()):
            pass
        self._plan_s = None
        if navigator.swap_follows:
            navigator.next_sortie = navigator.briefing.sortie + 1
        else:
            self.has_arrived = True
            self._ledger.close()

    def _needs_no_flight(self) -> Script[bool]:
        """The last bits of a resumed run may have gone while nobody was counting."""
        ledger = self._ledger
        if self._senses.state.armed or not self._navigator.under_way:
            return False
        clock = self._senses.clock
        yield from linger(clock, _COUNTER_S, lambda: not ledger.awaits_counter, own_clock=True)
        if not self._turnaround.is_on:
            ledger.close()
        has_files = self._departure.tally is not None
        if has_files and not self._navigator.left() and not self._departure.checkpoint.stopover:
            self.has_arrived = True  # files go from the ground, unless a next sortie was promised
        elif self._turnaround.is_on:
            yield from self._turnaround.stand()
            self.has_arrived = self._turnaround.job_is_done
        else:
            self.has_arrived = not self._navigator.left() and not ledger.backlog
        return self.has_arrived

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
        briefing = self._navigator.briefing
        rows: Array | None
        if not self._navigator.under_way or briefing.sortie:
            funnel = (
                chart.to_start if self._navigator.leads_to(briefing.start) else chart.to_take_off
            )
            rows = chart.way(funnel, here)
        else:
            rows = chart.hop(here, briefing.start)
        if rows is None:
            raise CannotGoOnError("no way to the start point keeps clear of the no-fly zones")
        yield from self._helm.fly(rows, chart.accel)
        yield from self._helm.arrive()

    def _next_stop(self) -> Script[bool]:
        """Fly one leg and do what it leads to. False when nothing more is to be done."""
        navigator = self._navigator
        yield from navigator.adopt()
        leg = navigator.leg
        self._plan_s = leg.begins_s
        check = self._before(leg)
        navigator.set_off()
        yield check
        chance = navigator.briefing.last_chance if leg.target is None and self._adapt else None
        look = self._look_for(leg.target) if leg.target else None
        approach = next((part for part in leg.parts[::-1] if isinstance(part, Move)), None)
        for part in leg.parts:
            if part is approach:
                self.look = look
            if isinstance(part, Wait):
                script = self._wait(part)
            elif chance and part is leg.parts[-1]:
                script = self._fly_last_move(part, chance)
            else:
                script = self._helm.fly(part.rows, navigator.chart.accel)
            yield from self._keeping_time(script, part)
        self.look = look
        yield from self._helm.arrive()
        if leg.target is None:
            return not navigator.swap_follows and (yield from self._send_the_rest())
        yield from self._collect(leg.target)
        return True

    def _before(self, leg: Leg) -> Stay:
        """A step in which the supervisor may call the leg off."""
        navigator = self._navigator
        stay = Stay(limit_s=1.0, complaint="the leg does not begin")
        if navigator.swaps:
            leads_to_pad = leg.target is None and navigator.swap_follows
            return replace(stay, may_replan=not navigator.fits_battery and not leads_to_pad)
        if leg.target is None:
            return stay
        # A flight's first target is worth the trip even if its data must wait for the next flight.
        return replace(stay, next_stop=leg.worth if self._has_collected else leg.reach)

    def _keeping_time(self, script: Script[None], part: Move | Wait) -> Script[None]:
        began = self._plan_s or 0.0
        done = 0.0
        for task in script:
            yield task
            done = self._helm.progress_s if isinstance(part, Move) else done + self._senses.clock.dt
            self._plan_s = began + min(done, part.seconds)
        self._plan_s = began + part.seconds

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
            hopeful = ledger.time < deadline and not (ledger.estimate.dead or self.must_hurry)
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

        planned_end = ledger.time + wait.seconds
        backlog = ledger.line_up()

        def enough() -> bool:
            is_late = self.must_hurry and ledger.time >= planned_end
            return backlog() <= wait.backlog or ledger.estimate.dead or is_late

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
        began = self._plan_s or 0.0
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
                self._plan_s = began + min(held, seconds)
            self._ask_for_photos(0)
            self._plan_s = began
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
        self._plan_s = None
        worthwhile = self._adapt and self._returns < _RETURNS_FOR_DATA
        slow = ledger.backlog and self._sending_time() > _WORTH_REPLANNING_S
        if slow and worthwhile and not ledger.estimate.dead:
            self._returns += 1
            reason = "data is still on board at the end point"
            self._navigator.request(self._helm.reference, reason, necessary=False)
            if (yield from self._navigator.adopt()):
                return True

        backlog = ledger.line_up()

        def over() -> bool:
            return not backlog() or ledger.estimate.dead

        before = math.inf
        while backlog() < before / 2 and not over():  # for as long as each wait halves it
            before = backlog()
            yield from linger(self._senses.clock, self._patience(), over)
        return False
