"""A PX4 1.16 multicopter as measured in SITL: modes, arming rules, failsafes and parameters."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator

from ...model.geodesy import Projection
from ...model.types import ZERO, Point
from ...model.waypoints import Item
from .. import protocol
from ..protocol import HOLD, LAND, MISSION, OFFBOARD, POSITION, RETURN, Setpoint
from .dynamics import Multicopter
from .mission import STEP_S, fly_mission, glide, is_feasible
from .payload import Payload
from .power import Motors

ACCEPTED, REJECTED = 0, 1  # MAV_RESULT
SITL_HOME, SITL_HOME_AMSL_M = (47.397742, 8.545594), 489.4
DEFAULTS: dict[str, float] = {
    "MPC_XY_VEL_MAX": 12.0,
    "MPC_XY_CRUISE": 5.0,
    "MPC_ACC_HOR": 3.0,
    "MPC_ACC_HOR_MAX": 5.0,
    "MPC_Z_VEL_MAX_UP": 3.0,
    "MPC_Z_VEL_MAX_DN": 1.5,
    "MPC_Z_V_AUTO_DN": 1.5,
    "MPC_LAND_SPEED": 0.7,
    "NAV_ACC_RAD": 2.0,
    "RTL_RETURN_ALT": 30.0,
    "COM_OF_LOSS_T": 1.0,
    "GF_MAX_HOR_DIST": 0.0,
    "GF_MAX_VER_DIST": 0.0,
    "BAT_CRIT_THR": 0.07,
    "BAT_EMERGEN_THR": 0.05,
    "COM_OBL_RC_ACT": 0,
    "COM_RC_OVERRIDE": 1,
    "COM_LOW_BAT_ACT": 3,
    "GF_ACTION": 2,
}
INTEGER_PARAMETERS = ("COM_OBL_RC_ACT", "COM_RC_OVERRIDE", "COM_LOW_BAT_ACT", "GF_ACTION")
_BOOT_S, _SPOOL_UP_S, _IDLE_DISARM_S, _LANDED_DISARM_S = 4.0, 2.0, 11.0, 2.0
_OFFBOARD_LOSS = {3: RETURN, 4: LAND, 5: HOLD}  # any other action needs sticks, and so sinks
_GEOFENCE_ACTIONS = {2: HOLD, 3: RETURN, 5: LAND}
# COM_LOW_BAT_ACT: the mode at the critical level, and at the emergency level. 0 only warns.
_BATTERY_ACTIONS = {1: (RETURN, RETURN), 2: (LAND, LAND), 3: (RETURN, LAND)}
_SLOW_LANDING_BELOW_M = 8.0
_SPOOL_DOWN_S = 2.5  # in PX4's log, the thrust falls for so long after touchdown
_SECONDS_AN_HOUR = 3600.0


class Autopilot:
    """Faults are injected through the attributes and the methods that a pilot would use.

    `fault` blocks arming. `body` and `home` are the truth; the estimator's zero lies `origin_z`
    above theirs, and may be moved.

    `charge` is the battery's share of a full one. While armed it falls by `drain` each second, and
    by what the `motors` draw of `capacity_wh`; `drawn_wh` counts that since arming. With
    `refill_s` it is full again so long after disarming, as in PX4's SITL.
    """

    def __init__(
        self,
        position: Point = ZERO,
        origin: tuple[float, float] = SITL_HOME,
        parameters: dict[str, float] | None = None,
        seed: int = 0,
    ):
        self.parameters = {**DEFAULTS, **(parameters or {})}
        self.body = Multicopter(position, self.parameters, seed)
        self.payload = Payload(self.body)
        self.frame = Projection(*origin, sphere=True)
        self.time, self.home = 0.0, position
        self.armed = self.failsafe = self.in_air = False
        self.mode = HOLD
        self.fault = ""
        self.charge = 1.0
        self.drain = 0.0
        self.motors = Motors()
        self.capacity_wh = math.inf
        self.drawn_wh = 0.0
        self.refill_s = math.inf
        self._refill_time = math.inf
        self.origin_z = 0.0
        self.terrain: Callable[[complex], float] | None = None  # the ground's z, if not flat
        self._battery_warnings = 0
        self.mission: list[Item] = []
        self.texts: list[str] = []
        self.setpoint, self._setpoint_time = Setpoint(position), -math.inf
        self._grounded_since, self._has_flown = 0.0, False
        self._outside_fence = self._stream_lost = False
        self._before_landing = HOLD
        self._script: Iterator[Setpoint | str] = iter(())

    @property
    def has_fix(self) -> bool:
        return self.time >= _BOOT_S / 2

    @property
    def local_position(self) -> Point:
        return self.body.position._replace(z=self.body.z - self.origin_z)

    @property
    def battery_percent(self) -> int:
        """MAVLink carries whole percents."""
        return round(100 * self.charge)

    @property
    def status(self) -> int:
        if self.armed:
            return protocol.FAILSAFE if self.failsafe else protocol.ACTIVE
        healthy = not self.fault and self.charge >= self.parameters["BAT_CRIT_THR"]
        ready = self.time >= _BOOT_S and healthy and self._can_run(self.mode)
        return protocol.READY if ready and self.mode not in (LAND, RETURN) else protocol.NOT_READY

    def _can_run(self, mode: str) -> bool:
        if mode == OFFBOARD:
            return self.time - self._setpoint_time < self.parameters["COM_OF_LOSS_T"]
        return mode != MISSION or is_feasible(self.mission)

    def receive(self, setpoint: Setpoint) -> None:
        """`setpoint` is in the estimator's frame."""
        self.setpoint = setpoint
        self._setpoint_time = self.time

    def _true_setpoint(self) -> Setpoint:
        if not self.setpoint.anchored:
            return self.setpoint._replace(position=self.body.position)
        x, y, z = self.setpoint.position
        return self.setpoint._replace(position=Point(x, y, z + self.origin_z))

    def arm(self) -> int:
        if not self.armed:
            if self.status != protocol.READY:
                self.texts += [f"Preflight Fail: {self.fault}"] if self.fault else []
                self.texts.append("Arming denied: Resolve system health failures first")
                return REJECTED
            self.armed, self.home = True, self.body.position
            self._grounded_since, self._has_flown = self.time, False
            self._battery_warnings = 0
            self.drawn_wh = 0.0
            self._enter(self.mode)
        return ACCEPTED

    def disarm(self) -> int:
        if self.in_air:
            return REJECTED
        if self.armed:
            self._refill_time = self.time + self.refill_s
        self.armed = self.failsafe = self._stream_lost = False
        self.body.rest()
        if self.mode in (LAND, RETURN, POSITION):
            self.mode = self._before_landing
        return ACCEPTED

    def swap_battery(self) -> bool:
        """Put in a full one, which nobody can while it is armed. Returns whether it was done."""
        if self.armed:
            return False
        self.charge = 1.0
        self._refill_time = math.inf
        return True

    def set_mode(self, mode: str) -> int:
        """While disarmed any mode is taken, and an unknown one is accepted but changes nothing."""
        if mode in protocol.PX4_MODES:
            if self.armed and not self._can_run(mode):
                return REJECTED
            self.take_over(mode)
        return ACCEPTED

    def take_over(self, mode: str = POSITION) -> None:
        """What a pilot's mode switch does."""
        self.failsafe = self._stream_lost = False
        if mode not in (LAND, RETURN):
            self._before_landing = mode
        if mode != self.mode:
            self._enter(mode)

    def trigger_failsafe(self, mode: str, text: str = "Failsafe activated") -> None:
        """Setpoints do not end it: only a change of mode does."""
        self.failsafe = True
        self._stream_lost = False
        self.texts.append(text)
        self._enter(mode)

    def _enter(self, mode: str) -> None:
        self.mode = mode
        body = self.body
        stop = body.xy + body.velocity * abs(body.velocity) / (
            2 * self.parameters["MPC_ACC_HOR_MAX"]
        )
        here = Point(stop.real, stop.imag, body.z)
        if mode == MISSION:
            self._script = fly_mission(
                self.mission, body, self.payload, self.frame, self.home.z, self.parameters
            )
        elif mode == RETURN:
            self._script = self._return(here)
        elif mode == LAND or (mode == POSITION and self.failsafe):
            self._script = self._descend(here)
        else:
            self._script = itertools.repeat(Setpoint(here, yaw=body.yaw))

    def _return(self, here: Point) -> Iterator[Setpoint]:
        """Up to RTL_RETURN_ALT if it is below that, and straight home."""
        up = here._replace(z=max(here.z, self.home.z + self.parameters["RTL_RETURN_ALT"]))
        above = self.home._replace(z=up.z)
        for begin, end in ((here, up), (up, above)):
            if begin != end:
                yield from glide(begin, end, self.parameters["MPC_XY_CRUISE"], self.parameters)
        yield from self._descend(above)

    def _descend(self, above: Point) -> Iterator[Setpoint]:
        body = self.body
        while True:
            slow = body.z - body.ground < _SLOW_LANDING_BELOW_M or self.mode == POSITION
            speed = self.parameters["MPC_LAND_SPEED" if slow else "MPC_Z_V_AUTO_DN"]
            yield Setpoint(above._replace(z=body.z), Point(0.0, 0.0, -speed), yaw=body.yaw)

    def advance(self, seconds: float) -> None:
        for _ in range(round(seconds / STEP_S)):
            self.time += STEP_S
            self.payload.advance(STEP_S)
            if self.armed:
                self._discharge()
                self._watch_stream()
                self._watch_geofence()
                self._watch_battery()
                self._fly()
            elif self.time >= self._refill_time:
                self.swap_battery()

    @property
    def watts(self) -> float:
        """What it draws now."""
        if not self.armed:
            return 0.0
        flying = self.motors.flying(self.body)
        if self.in_air or self._is_spooling_up or self.body.climb > 0:
            return flying
        spinning = 1 - (self.time - self._grounded_since) / _SPOOL_DOWN_S
        return max(spinning * flying, self.motors.idling)

    @property
    def _is_spooling_up(self) -> bool:
        return not self._has_flown and self.time - self._grounded_since < _SPOOL_UP_S

    def _discharge(self) -> None:
        wh = self.watts * STEP_S / _SECONDS_AN_HOUR
        self.drawn_wh += wh
        self.charge = max(self.charge - self.drain * STEP_S - wh / self.capacity_wh, 0.0)

    def _watch_stream(self) -> None:
        if self.mode == OFFBOARD and not self._can_run(OFFBOARD):
            action = int(self.parameters["COM_OBL_RC_ACT"])
            self.trigger_failsafe(_OFFBOARD_LOSS.get(action, POSITION))
            self._stream_lost = True
        elif self._stream_lost and self._can_run(OFFBOARD):
            self.take_over(OFFBOARD)  # PX4 goes back by itself when setpoints resume

    def _watch_geofence(self) -> None:
        away = abs(self.body.xy - complex(self.home.x, self.home.y))
        too_far = 0 < self.parameters["GF_MAX_HOR_DIST"] < away
        too_high = 0 < self.parameters["GF_MAX_VER_DIST"] < self.body.z - self.home.z
        outside = too_far or too_high
        mode = _GEOFENCE_ACTIONS.get(int(self.parameters["GF_ACTION"]))
        if outside and mode and not self._outside_fence:
            self.trigger_failsafe(mode, "Geofence: maximum distance from home reached")
        self._outside_fence = outside

    def _watch_battery(self) -> None:
        threshold = ("BAT_CRIT_THR", "BAT_EMERGEN_THR", None)[self._battery_warnings]
        if threshold is None or self.charge >= self.parameters[threshold]:
            return
        modes = _BATTERY_ACTIONS.get(int(self.parameters["COM_LOW_BAT_ACT"]))
        if modes and self.mode != LAND:  # a landing is never broken off to return
            self.trigger_failsafe(modes[self._battery_warnings], "Critical battery level")
        self._battery_warnings += 1

    def _fly(self) -> None:
        body = self.body
        if self._is_spooling_up:
            return
        setpoint = self._true_setpoint() if self.mode == OFFBOARD else next(self._script)
        if isinstance(setpoint, str):
            self._enter(setpoint)
            return
        if self.terrain is not None:
            body.ground = self.terrain(body.xy)
        body.step(STEP_S, setpoint, steer=not (self.failsafe and self.mode == POSITION))
        if body.z > body.ground + 0.05:
            self.in_air = self._has_flown = True
        elif self.in_air and setpoint.velocity.z <= -0.3:  # what the land detector asks for
            self.in_air, self._grounded_since = False, self.time
        idle = _LANDED_DISARM_S if self._has_flown else _IDLE_DISARM_S
        if not self.in_air and self.time - self._grounded_since > idle:
            self.disarm()
