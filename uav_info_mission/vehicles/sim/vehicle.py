"""The simulator's in-process face."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable

from ...model.aircraft import LOWEST_FLIGHT_M, Aircraft
from ...model.cautions import safe_return_z
from ...model.payload import Order
from ...model.scenario import Scenario
from ...model.types import Point
from ..protocol import ARM, SEA_LEVEL, Altitude, Answer, Setpoint, VehicleState
from .autopilot import DEFAULTS, SITL_HOME, SITL_HOME_AMSL_M, Autopilot
from .conditions import AS_PLANNED, Conditions
from .power import Motors

_HEADROOM = 1.2  # PX4's default speed limit is this far above the paper's 10 m/s
_BATTERY_HEADROOM = 1.3  # a full battery lasts this many times endurance_s
_AMPLE_S = 7200.0
_REFILL_S = 2.0
_PAD_M = 5.0
_AXIS_M = 1000.0
_SPARE_M = 2.0
_ABOVE_VALLEY_M = 10.0
_HEARTBEAT_S = 1.0
_OUR_IDS = (1, 191)  # an onboard computer's


def autopilot_for(
    scenario: Scenario,
    at: tuple[float, float] | None = None,
    mission_s: float = math.inf,
    conditions: Conditions = AS_PLANNED,
) -> Autopilot:
    """A vehicle set up for a scenario, on the ground at its start or at another of its points.

    The local frame begins below the start point. With neither `battery` nor `endurance_s` the
    battery is ample for a mission of `mission_s`.
    """
    vehicle, start = scenario.vehicle, scenario.start
    x, y = at or (start.x, start.y)
    needs = {
        "MPC_XY_VEL_MAX": _HEADROOM * vehicle.max_speed,
        "MPC_ACC_HOR_MAX": vehicle.max_accel or 0.0,
        "MPC_Z_VEL_MAX_UP": vehicle.max_climb,
        "MPC_Z_VEL_MAX_DN": vehicle.max_descent,
    }
    parameters = {key: max(DEFAULTS[key], need) for key, need in needs.items()}
    to_clear = safe_return_z(scenario) - scenario.ground_at(x, y)
    parameters["RTL_RETURN_ALT"] = max(to_clear + _SPARE_M, 0.0)
    parameters["COM_OBL_RC_ACT"] = 5
    parameters["COM_RC_OVERRIDE"] = 3
    if scenario.origin is None:
        autopilot = Autopilot(Point(x - start.x, y - start.y, 0.0), SITL_HOME, parameters)
    else:
        earth = scenario.origin.projection
        autopilot = Autopilot(origin=earth.to_lat_lon(start.x, start.y), parameters=parameters)
        autopilot.body.xy = complex(*autopilot.frame.to_xy(*earth.to_lat_lon(x, y)))
        autopilot.home = autopilot.body.position
    wind = conditions.wind or vehicle.wind
    autopilot.body.wind = -cmath.rect(wind.speed, math.radians(90 - wind.from_deg))
    _power(autopilot, vehicle, mission_s, conditions)
    if scenario.terrain is not None:
        autopilot.terrain = _hills(scenario, autopilot)
        autopilot.body.z = autopilot.body.ground = autopilot.terrain(autopilot.body.xy)
        autopilot.home = autopilot.body.position
    elif scenario.heights[0] < LOWEST_FLIGHT_M:
        autopilot.terrain = _valley(scenario, autopilot.body.xy)
    return autopilot


def stand_in_for(scenario: Scenario, conditions: Conditions = AS_PLANNED) -> Autopilot:
    """One that is served in place of PX4's SITL, where no one can reach it to swap its battery."""
    autopilot = autopilot_for(scenario, conditions=conditions)
    autopilot.refill_s = _REFILL_S
    return autopilot


def _power(
    autopilot: Autopilot, vehicle: Aircraft, mission_s: float, conditions: Conditions
) -> None:
    """A battery whose capacity is known drains by power, and any other by time."""
    scale = conditions.power_scale
    if vehicle.power:
        airspeeds = tuple(airspeed for airspeed, _ in vehicle.power)
        watts = tuple(scale * watts for _, watts in vehicle.power)
        autopilot.motors = Motors(airspeeds, watts, scale * vehicle.climb_w_per_mps)
        autopilot.body.top_airspeed = airspeeds[-1]
    if vehicle.battery is not None:
        autopilot.capacity_wh = conditions.battery_scale * vehicle.battery.capacity_wh
    else:
        lasts_s = _BATTERY_HEADROOM * (vehicle.endurance_s or max(_AMPLE_S, 10 * mission_s))
        autopilot.drain = scale / (conditions.battery_scale * lasts_s)


def _hills(scenario: Scenario, autopilot: Autopilot) -> Callable[[complex], float]:
    """The autopilot's frame lies on a sphere, so its metres are not quite the scenario's."""
    start = complex(scenario.start.x, scenario.start.y)
    axes = [1 + 0j, 1j]
    if scenario.origin is not None:
        earth = scenario.origin.projection
        far = [autopilot.frame.to_lat_lon(*place) for place in ((_AXIS_M, 0.0), (0.0, _AXIS_M))]
        axes = [(complex(*earth.to_xy(*place)) - start) / _AXIS_M for place in far]

    def ground(local: complex) -> float:
        place = start + local.real * axes[0] + local.imag * axes[1]
        return scenario.ground_at(place.real, place.imag)

    return ground


def _valley(scenario: Scenario, take_off: complex) -> Callable[[complex], float]:
    """For targets below the take-off point: the ground falls away from it and from the end."""
    start, end = scenario.start, scenario.end
    pads = (take_off, complex(end.x - start.x, end.y - start.y))
    bottom = scenario.heights[0] - _ABOVE_VALLEY_M
    return lambda place: 0.0 if min(abs(place - pad) for pad in pads) < _PAD_M else bottom


class SimVehicle:
    """Time passes only when the owner calls `autopilot.advance`.

    As on a real link, the mode and the arming state are told only once a second.
    """

    def __init__(self, autopilot: Autopilot):
        self.autopilot = autopilot
        self._answers: list[Answer] = []
        self._heartbeats = 0
        self._beat_time = -math.inf

    def _beat(self) -> None:
        px4 = self.autopilot
        self._heartbeats += 1
        self._beat_time = px4.time
        self._armed = px4.armed
        self._mode = px4.mode
        self._status = px4.status
        self._home = px4.frame.to_lat_lon(px4.home.x, px4.home.y)

    def read(self) -> VehicleState | None:
        px4 = self.autopilot
        if px4.time - self._beat_time > _HEARTBEAT_S - 1e-6:
            self._beat()
        texts = tuple(px4.texts)
        px4.texts.clear()
        answers = tuple(self._answers)
        self._answers.clear()
        return VehicleState(
            time=px4.time,
            position=px4.local_position,
            yaw=px4.body.yaw,
            armed=self._armed,
            mode=self._mode,
            status=self._status,
            heartbeats=self._heartbeats,
            in_air=px4.in_air,
            frame=px4.frame if px4.has_fix else None,
            origin_altitude=Altitude(SITL_HOME_AMSL_M + px4.origin_z, SEA_LEVEL),
            home=self._home,
            home_z=px4.home.z - px4.origin_z,
            battery=px4.battery_percent / 100,
            parameters=px4.parameters,
            texts=texts,
            answers=answers,
            pictures=px4.payload.reports(),
            lean=px4.body.lean,
        )

    def send(self, setpoint: Setpoint) -> None:
        self.autopilot.receive(setpoint)

    def request(self, what: str) -> None:
        if what == ARM:
            self.autopilot.arm()
        else:
            self.autopilot.set_mode(what)

    def operate(self, order: Order) -> None:
        result = self.autopilot.payload.command(_OUR_IDS, order.command, order.sent_by(*_OUR_IDS))
        if result is not None:
            self._answers.append(Answer(order.command, accepted=not result))

    def close(self) -> None:
        """There is nothing to release."""
