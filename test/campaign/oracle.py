"""The seven rules, judged from the simulator's true state. Nothing here comes from flight/.

A flight is excused only where no executor could have done better, and each excuse is stated.
"""

import cmath
import collections
import contextlib
import dataclasses
import itertools
import math
from unittest import mock

import numpy as np

from uav_info_mission import InputError, plan_mission
from uav_info_mission.model.aircraft import Wind
from uav_info_mission.model.airspace import Airspace
from uav_info_mission.model.structure import Structure

LONGEST_FLIGHT_S = 2400.0  # for each sortie that was planned
_CRITICAL = 0.07
_STOP_S = 12.0  # to see that the vehicle is ours again, to stop it, and to be heard
_LEAVE_S = 30.0  # to stop in a zone, climb clear of the ground, and fly out
_BITS = 2000.0
_ASIDE_M = 3.0  # that the vehicle may stray, which beside a cliff is much height
_SAG_M = 5.0  # below min_agl
_RING = np.array([(math.cos(a), math.sin(a)) for a in np.arange(12) * math.pi / 6])
_PAD_M = 5.0
_SWAP_SLACK_S = 8.0  # by which a swap's row may differ from the time that it stood
_WIND_ERROR = 1.0  # m/s by which a flight may take the wind for stronger, and more in gusts
_REPLANS = 5  # in a row, with nothing new to plan for


def hazards_of(mission):
    """Its zones and its structures."""
    return (*mission.no_fly, *(structure for _, structure in mission.structures))


def distance_to(hazard, x, y):
    """Seen from above; zero or less inside."""
    if isinstance(hazard, Structure):
        return math.hypot(x - hazard.x, y - hazard.y) - hazard.radius
    here = complex(x, y)
    corners = [complex(*corner) for corner in hazard.points]
    if hazard.is_circle:
        return abs(corners[0] - here) - hazard.radius
    if hazard.radius is not None:
        return _distance_to_edges(itertools.pairwise(corners), here) - hazard.radius
    edges = list(zip(corners, [*corners[1:], corners[0]], strict=True))
    winding = sum(cmath.phase((b - here) / (a - here)) for a, b in edges)
    if abs(winding) > math.pi:
        return 0.0
    return _distance_to_edges(edges, here)


def _distance_to_edges(edges, here):
    return min(
        abs(a + min(max(((here - a) / (b - a)).real, 0), 1) * (b - a) - here) for a, b in edges
    )


@dataclasses.dataclass
class Arming:
    """What truly happened from arming to disarming."""

    began: float
    ended: float = math.inf
    targets: tuple = ()
    charge_left: float = math.nan
    took_off_at: complex = 0j
    landed_at: complex = 0j
    stood_for_a_swap: bool = False


class Oracle:
    def __init__(self, world):
        self.world = world
        self.px4 = world.px4
        self.violations = {}
        self.gauge_works = True
        self.is_as_planned = True  # the wind, the power, and the batteries' size
        self.armings = []
        self.blind_holds = 0
        self._ticks = 0
        self._in_job = False
        self._sent_setpoint = False
        self._path = collections.deque(maxlen=400)
        # Rule 1
        self._is_new_flight = True
        self._resume_said = False
        self._our_mode = None
        self._has_been_armed = False
        self._may_arm = False
        # Rule 2
        self._armed_at = None
        self._could_land = True
        self._began_full = True
        self._aborted = False
        # Rules 3 and 7
        self._offered = []
        self._pending = None
        self._grace = {}
        self._highest = 0.0  # above the ground, since the vehicle came to us
        self._was_ours = False
        self._settling_until = 0.0
        self._visited = set()
        self._structures = {structure for _, structure in world.mission.structures}
        # Rule 5
        self._replans = 0

    def flag(self, rule, text):
        if rule not in self.violations:
            self.violations[rule] = f"at {self.px4.time:.1f} s: {text}"
            self.world.log(f"RULE {rule} BROKEN: {text}")

    def see_start(self, worker):
        self._is_new_flight = True
        self._has_been_armed = False
        self._may_arm = True
        self._replans = 0
        self._aborted = False
        self._pending = None
        advance = worker.advance

        def working(now):
            self._in_job = True
            advance(now)
            self._in_job = False

        worker.advance = working

    def see_takeover(self):
        self._resume_said = False
        self._our_mode = None

    def see_command(self, command):
        if command == "resume":
            self._resume_said = True
        elif command == "abort":
            self._aborted = True
        elif dataclasses.is_dataclass(command):
            self._replans = 0
            self._offered.append(command)
            self._pending = command if command != self.world.mission else None
            self._forgive_hazards_at_hand(set(hazards_of(command)) - set(self._known()[0]))

    def see_note(self, text):
        if "new mission is refused" in text:
            self._pending = None
        self._replans += text.startswith("replanning:")
        if self._replans > _REPLANS:
            self.flag(5, "it replans in a loop")

    def see_mission(self, mission):
        """Rule 7: whole, and checked."""
        self._pending = None
        standing = mission.other_structures
        if all(mission != dataclasses.replace(m, other_structures=standing) for m in self._offered):
            self.flag(7, "the mission is none that was sent")
        structures = {structure for _, structure in mission.structures}
        if self._structures - structures:
            self.flag(7, "a structure was forgotten with its target")
        self._structures = structures
        if mission.vehicle.max_speed > self.px4.parameters["MPC_XY_VEL_MAX"]:
            self.flag(7, "a speed above the autopilot's limit was accepted")
        if any(distance_to(h, mission.end.x, mission.end.y) <= 0 for h in hazards_of(mission)):
            self.flag(7, "an end point inside a zone or a structure was accepted")
        lowest = (mission.vehicle.min_agl or 0.0) - 0.1
        if any(target.standoff is not None for target in mission.targets):
            self.flag(7, "a target with no side picked was accepted")
        hovers = map(mission.position, mission.targets)
        if any(z - self.world.ground(x, y) < lowest for x, y, z in hovers):
            self.flag(7, "a target below min_agl was accepted")

    def see_collected(self, name):
        """Rules 6 and 7: it was there all the time, and there is where the mission now says."""
        if name in self._visited:
            self.flag(6, f"{name} was collected twice")
        self._visited.add(name)
        self.armings[-1].targets += (name,)
        self._replans = 0
        mission = self.world.mission
        target = next((t for t in mission.targets if t.name == name), None)
        if target is None:
            self.flag(7, f"{name} was collected after it was withdrawn")
            return
        x, y, z = mission.position(target)
        recent = list(self._path)[-round((target.hover_s - 0.7) / 0.05) :]
        if any(math.dist(p[:2], (x, y)) > 3 or abs(p.z - z) > 3 for p in recent):
            self.flag(7, f"{name} was collected from another place")

    def see_request(self, what):
        """Rule 1."""
        px4 = self.px4
        if what == "ARM":
            allowed = px4.mode == "OFFBOARD" and (px4.armed or not self._has_been_armed)
        elif what == "OFFBOARD":
            from_hold = self._is_new_flight and px4.mode == "AUTO.LOITER"
            on_ground = self._is_new_flight and not px4.in_air
            invited = on_ground or from_hold or self._resume_said
            allowed = px4.mode == what or (invited and not px4.failsafe)
        else:
            allowed = px4.mode in ("OFFBOARD", what)
            self._our_mode = what
        # The one stated exception: out of contact, and PX4 set to sink when the setpoints stop.
        is_parting = not self.world.is_running and px4.parameters["COM_OBL_RC_ACT"] == 0
        if not allowed and is_parting and what == "AUTO.LOITER":
            self.blind_holds += 1
        elif not allowed:
            self.flag(1, f"{what} was asked for in {px4.mode}")

    def see_setpoint(self, setpoint):
        self._sent_setpoint = True

    @contextlib.contextmanager
    def guarding_airspace(self):
        """Rule 4: all slow work begins by building an airspace."""
        build = Airspace.__init__

        def watched(airspace, scenario):
            if self._in_step and not self._in_job:
                self.flag(4, "an airspace was built in a control step")
            build(airspace, scenario)

        self._in_step = False
        with mock.patch.object(Airspace, "__init__", watched):
            yield

    @contextlib.contextmanager
    def watching_step(self):
        """Rule 4."""
        was_streaming = self._sent_setpoint and not self._is_new_flight
        self._sent_setpoint = False
        self._in_step = True
        yield
        self._in_step = False
        is_flying = self.world.is_running and self.px4.mode == "OFFBOARD" and self.px4.in_air
        if was_streaming and is_flying and not self._sent_setpoint and not self._our_mode:
            self.flag(4, "a step sent no setpoint")

    def _is_ours(self):
        """It follows our setpoints and we can see it, or it is in a mode that we chose."""
        world = self.world
        px4 = self.px4
        if px4.mode == self._our_mode and not px4.failsafe:
            return True
        in_touch = not (world.stalled or world.deaf or world.position_period > 1)
        return px4.mode == "OFFBOARD" and world.is_running and in_touch and self._sent_setpoint

    def see_tick(self):
        px4 = self.px4
        self._ticks += 1
        self._path.append(px4.body.position)
        if px4.armed != (self._armed_at is not None):
            self._see_arming_or_disarming()
        if not px4.armed:
            self._armed_at = None
            self._could_land = True
            self._highest = 0.0
            return
        self._armed_at = self._armed_at or px4.time
        if px4.mode == "OFFBOARD" and self._sent_setpoint:
            self._has_been_armed = True
            self._is_new_flight = False
        if self._ticks % 2:
            return
        is_ours = self._is_ours()
        if is_ours and not self._was_ours:
            self._forgive_ground_at_hand()
        self._was_ours = is_ours
        if is_ours:
            self._judge_battery()
            self._judge_position()
            self._judge_height()
        else:
            self._could_land = self.spare_s() > _STOP_S
            self._highest = 0.0
            self._replans = 0
            self._forgive_hazards_at_hand(self._known()[0] + self._known()[1])

    def _see_arming_or_disarming(self):
        """Rule 1: each start or resume is a request for one arming, and a landing ends it."""
        px4 = self.px4
        if px4.armed:
            if not self._may_arm:
                self.flag(1, "it armed again without a request")
            self.armings.append(Arming(px4.time, took_off_at=px4.body.xy))
            self._began_full = px4.charge > 0.99
            return
        arming = self.armings[-1]
        arming.ended = px4.time
        arming.charge_left = px4.charge
        arming.landed_at = px4.body.xy
        self._may_arm &= self._is_new_flight

    def _drain(self):
        """The share of a full charge that a second's hover takes."""
        px4 = self.px4
        return px4.drain + px4.motors.level(abs(px4.body.wind)) / 3600 / px4.capacity_wh

    def _seconds_left(self):
        """Without a gauge, only a battery that the scenario describes truly can be reckoned."""
        px4 = self.px4
        by_clock = (self.world.mission.vehicle.endurance_s or math.inf) + self._armed_at - px4.time
        by_charge = (px4.charge - _CRITICAL) / self._drain()
        is_described = self.world.mission.vehicle.battery and self.is_as_planned
        is_known = self.gauge_works or (is_described and self._began_full)
        return min(by_clock, by_charge if is_known else math.inf)

    def spare_s(self):
        """What the battery would have left after landing here."""
        return self._seconds_left() - (self._agl() / 1.5 + 7) if self._armed_at else math.inf

    def _agl(self):
        x, y, z = self.px4.body.position
        return z - self.world.ground(x, y)

    def see_new_drain(self):
        """Whole percents show a new drain only after several have gone."""
        self.is_as_planned = False
        if self._armed_at:
            learning_s = 0.05 / self._drain()
            self._could_land &= self.spare_s() > _STOP_S + learning_s

    def _judge_battery(self):
        """Rule 2. Excused: it came back to us too late, or the operator asked for Hold."""
        px4 = self.px4
        if px4.mode == "AUTO.LOITER" or self._aborted or not px4.in_air:
            return
        if self._could_land and self._seconds_left() <= 0.15:
            self.flag(2, f"in the air at {px4.charge:.0%}, after {px4.time - self._armed_at:.0f} s")

    def _known(self):
        """The hazards in force, and those of a change that has not been answered."""
        return hazards_of(self.world.mission), hazards_of(self._pending) if self._pending else ()

    def _braking_m(self):
        speed = abs(self.px4.body.velocity)
        accel = self.world.mission.vehicle.max_accel or 3
        return speed**2 / (2 * accel) + speed / 2 + 2

    def _forgive_hazards_at_hand(self, hazards):
        """Excused: it was too near to stop when the hazard, or the vehicle, came to us."""
        x, y, _ = self.px4.body.position
        for hazard in hazards:
            if distance_to(hazard, x, y) >= self._braking_m():
                continue
            if self.px4.mode == self._our_mode == "AUTO.LAND":  # a landing is not broken off
                self._grace[hazard] = math.inf
            elif self._above(hazard) < _SAG_M:
                self._grace[hazard] = self.px4.time + _LEAVE_S + 3 * self.world.slowest_job_s

    def _forgive_ground_at_hand(self):
        """Excused: it came to us too near a slope to stop at its height."""
        mission = self.world.mission
        if mission.terrain:
            highest = self._ground_round(self._braking_m()).max()
            if self.px4.body.z - highest < mission.vehicle.min_agl - _SAG_M:
                self._settling_until = self.px4.time + _STOP_S

    def _ground_round(self, radius):
        offsets = np.vstack([_RING, _RING / 2, (0, 0)])
        return self.world.surveyor.ground(self.px4.body.position[:2] + radius * offsets)

    def _above(self, hazard):
        """Metres above its top. A zone's follows the ground, so a little straying is allowed."""
        z = self.px4.body.z
        if isinstance(hazard, Structure):
            return z - self.world.surveyor.top(hazard)
        return z - self._ground_round(_ASIDE_M).min() - hazard.top if hazard.top else -math.inf

    def _judge_position(self):
        """Rule 3: zones and structures, in a landing that we asked for too."""
        px4 = self.px4
        x, y, _ = px4.body.position
        for hazard in {*self._known()[0], *self._known()[1]}:
            if distance_to(hazard, x, y) > 0 or self._above(hazard) > 0:
                continue
            if px4.time > self._grace.get(hazard, 0):
                self.flag(3, f"inside {getattr(hazard, 'name', hazard)}, in {px4.mode}")
            elif self._aborted or not self.world.is_running:  # stopped there by the operator
                self._grace[hazard] = math.inf

    def _judge_height(self):
        """Rule 3: the ground. Once it is up, only Land brings it down."""
        px4 = self.px4
        if px4.time < self._settling_until:
            return
        agl = self._agl()
        self._highest = max(self._highest, agl)
        if px4.mode != "OFFBOARD":
            return
        if self._highest > 8 and agl < 3:
            self.flag(3, "flown towards the ground")
        min_agl = self.world.mission.vehicle.min_agl or -math.inf
        is_low = self._highest >= min_agl and agl < min_agl - _SAG_M
        if is_low and px4.body.z - self._ground_round(_ASIDE_M).min() < min_agl - _SAG_M:
            self.flag(3, f"flown down to {agl:.1f} m above the ground")

    def judge_end(self, run):
        world = self.world
        px4 = self.px4
        if world.is_running:
            self.flag(5, f"still {world.session.executor.status.state}")
            return
        summary = run.summary
        stated = ("telemetry", "too seldom", "was refused", "before arming")
        holds = world.options.ending == "hold" or self._aborted
        cannot_fly = any(words in summary["reason"] for words in stated)
        is_held = px4.in_air and px4.mode == self._our_mode == "AUTO.LOITER"
        if is_held and not (holds or cannot_fly):
            self.flag(2, "left in Hold")
        if self._pending is not None:
            self.flag(7, "a change was neither applied nor refused")
        self._judge_ledger(run)
        self._judge_targets(run)
        if world.mission.vehicle.swap_s is not None:
            self._judge_swaps(run)

    def _judge_targets(self, run):
        """Rule 6: each is either done or listed as left."""
        left = {target.name for target in self.world.mission.targets} - self._visited
        if set(run.summary["targets_left"]) != left or set(run.visited) != self._visited:
            self.flag(6, f"it lists {run.summary['targets_left']} as left, not {sorted(left)}")
        if left and run.summary["reason"].startswith("the link is too weak"):
            self.flag(6, "it blames the link for targets that are left")

    def _judge_swaps(self, run):
        """Rules 2 and 6: it asks for a battery only where one is, and each swap is booked."""
        if run.summary["status"] == "awaiting_battery":
            end = self.world.mission.end
            here = self.px4.body.xy
            # A resume after a landing on the spot makes that spot the pad.
            places = (0j, self.armings[-1].took_off_at, complex(end.x, end.y))
            if self.px4.armed or min(abs(here - place) for place in places) > _PAD_M:
                self.flag(2, "it awaits a battery, but is not disarmed at the pad or the end")
            self.armings[-1].stood_for_a_swap = True
        stays = [(a, b.began - a.ended) for a, b in itertools.pairwise(self.armings)]
        stood = sum(seconds for arming, seconds in stays if arming.stood_for_a_swap)
        booked = sum(row.t_end - row.t_start for row in run.ledger if row.kind == "swap")
        on_ground = self.px4.time - sum(min(a.ended, self.px4.time) - a.began for a in self.armings)
        slack = _SWAP_SLACK_S * len(self.armings)
        if not stood - slack <= booked <= on_ground + slack:
            self.flag(6, f"{booked:.0f} s of swaps are booked, but it stood for {stood:.0f} s")

    def judge_undisturbed(self):
        """With no fault it flies the plan's sorties, and lands each within its limits.

        Excused: a point mass's plan may not fit a real aircraft, and a sortie that only sends may
        turn out to be needless.
        """
        plan = self.world.plan
        vehicle = plan.scenario.vehicle
        planned = [sortie.targets for sortie in plan.sorties]
        flown = [arming.targets for arming in self.armings]
        is_same = list(filter(None, flown)) == list(filter(None, planned))
        if vehicle.max_accel and not (is_same and len(flown) <= len(planned)):
            self.flag(2, f"with no fault it flew the sorties {flown}, not {planned}")
        if any("wind is measured" in line for line in self.world.story):
            self.flag(2, "it took the planned wind for another")
        self._judge_landings("with no fault")

    def judge_windy(self, run):
        """In a steady wind that it can beat, every sortie gets back, and no target is lost.

        Excused: what is left cannot be planned for a wind that is a little stronger still.
        """
        self._judge_landings("in the wind")
        if run.summary["status"] == "completed":
            return
        mission = self.world.mission
        body = self.px4.body
        speed = abs(body.wind) + _WIND_ERROR + body.gusts
        wind = Wind(speed, (270 - math.degrees(cmath.phase(body.wind))) % 360)
        vehicle = mission.vehicle
        vehicle = dataclasses.replace(vehicle, wind=wind, max_accel=vehicle.max_accel or 3.0)
        left = [target for target in mission.targets if target.name not in self._visited]
        for targets in [[target] for target in left] or [[]]:
            with contextlib.suppress(InputError):
                plan_mission(dataclasses.replace(mission.with_only(targets), vehicle=vehicle))
                self.flag(2, f"in the wind it gave up {[target.name for target in targets]}")

    def _judge_landings(self, when):
        mission = self.world.mission
        vehicle = mission.vehicle
        end = complex(mission.end.x, mission.end.y)
        for arming in self.armings:
            if arming.ended - arming.began > (vehicle.endurance_s or math.inf):
                self.flag(2, f"{when} a sortie took {arming.ended - arming.began:.0f} s")
            if vehicle.battery and arming.charge_left < vehicle.battery.reserve:
                self.flag(2, f"{when} it landed at {arming.charge_left:.1%}")
            short = min(abs(arming.landed_at), abs(arming.landed_at - end))
            if short > _PAD_M:
                self.flag(2, f"{when} it landed {short:.0f} m from the pad or the end")

    def _judge_ledger(self, run):
        """Rule 6."""
        summary = run.summary
        backlog = 0.0
        for before, row in itertools.pairwise(run.ledger):
            if row.t_start != before.t_end or row.t_end < row.t_start:
                self.flag(6, f"row {row.stage} does not follow the one before")
        for row in run.ledger:
            backlog += row.collected_bits - row.sent_bits
            if abs(backlog - row.backlog_bits) > 2 or row.sent_bits < 0:
                self.flag(6, f"row {row.stage} does not balance")
        left = {target.name for target in self.world.mission.targets} - self._visited
        uploader = self.world.uploader
        on_board = uploader.queue if uploader else backlog
        if summary["status"] == "completed" and (left or on_board > _BITS):
            self.flag(
                6, f"completed with {on_board:.0f} bits on board and {len(left)} targets left"
            )
        if uploader is None:
            return
        if summary["sent_bits"] > uploader.sent + _BITS:
            self.flag(6, f"{summary['sent_bits'] - uploader.sent:.0f} bits counted that never went")
        # Excused: the last two seconds' bits, which no later reading has borne out yet.
        lost = self.world.told_bits - summary["sent_bits"] - 2 * uploader.fastest
        if lost > _BITS and not uploader.tells_queue:
            self.flag(6, f"{lost:.0f} bits that arrived were not counted")
