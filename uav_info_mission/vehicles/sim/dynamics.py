"""PX4 1.16's position and velocity loops, on a point mass with lag and drag.

Horizontal vectors are complex numbers: east + north · j.
"""

from __future__ import annotations

import cmath
import math
import random
from collections.abc import Mapping

from ...model.types import Point
from ..protocol import GRAVITY, Setpoint

_XY_P, _XY_VEL_P, _XY_VEL_I, _XY_VEL_D = 0.95, 1.8, 0.4, 0.2  # PX4's default MPC_XY_* gains
_Z_P, _Z_VEL_P, _Z_VEL_I = 1.0, 4.0, 2.0
_TILT_LIMIT = 9.81  # m/s² at MPC_TILTMAX_AIR = 45°
_ATTITUDE_LAG_S, _THRUST_LAG_S = 0.18, 0.05
_DRAG = 0.2  # 1/s, as PX4's SIH with SIH_KDV = 0.2
_FASTEST_DRAG = 4.0  # m/s²: a vehicle set up for higher speeds has a sleeker frame
_GUST_S = 3.0
_TOP_SPEED_LAG_S = 0.2  # how quickly the airspeed settles at the top one
_HARDEST_PUSH = 5.0  # m/s²: of a wind that suddenly brings it over the top airspeed
_YAW_P, _YAW_RATE = 2.8, math.radians(200)  # MC_YAW_P and MC_YAWRATE_MAX


class Multicopter:
    """`wind` (m/s) may be changed at any time; `gusts` is the deviation of seeded noise on it.

    Whatever it is told, it has no thrust to fly faster through the air than `top_airspeed`.
    """

    def __init__(self, position: Point, parameters: Mapping[str, float], seed: int = 0):
        self.xy, self.z, self.ground = complex(position.x, position.y), position.z, position.z
        self.velocity, self.climb, self.yaw = 0j, 0.0, 0.0
        self.wind, self.gusts = 0j, 0.0
        self.top_airspeed = math.inf
        self._parameters, self._rng = parameters, random.Random(seed)
        self._gust = 0j
        self.rest()

    @property
    def position(self) -> Point:
        return Point(self.xy.real, self.xy.imag, self.z)

    @property
    def airspeed(self) -> float:
        """Horizontal."""
        return abs(self._through_air(self.velocity))

    @property
    def lean(self) -> complex:
        """As in `VehicleState`."""
        return self._push / GRAVITY

    @property
    def roll_and_pitch(self) -> tuple[float, float]:
        """As ROS has them: a positive pitch is nose down."""
        lean = self.lean * cmath.rect(1.0, -self.yaw)
        pitch = math.atan(lean.real)
        return math.atan(-lean.imag * math.cos(pitch)), pitch

    def _through_air(self, velocity: complex) -> complex:
        return velocity - self.wind - self._gust

    def rest(self) -> None:
        self.velocity = self._tilt = self._integral = self._change = self._push = 0j
        self.climb = self._thrust = self._z_integral = 0.0

    def step(self, dt: float, setpoint: Setpoint, *, steer: bool = True) -> None:
        """Without `steer` the vehicle stays level and drifts, as in PX4's emergency descent."""
        turn = _YAW_P * math.remainder(setpoint.yaw - self.yaw, math.tau)
        self.yaw += min(max(turn, -_YAW_RATE), _YAW_RATE) * dt
        self._vertical(dt, setpoint)
        if self.z <= self.ground:
            self.z, self.climb, self.velocity = self.ground, max(self.climb, 0.0), 0j
            self._push = 0j
            return
        limit = self._parameters["MPC_XY_VEL_MAX"]
        wanted = self._horizontal(dt, setpoint, limit) if steer else 0j
        self._tilt += (wanted - self._tilt) * (1 - math.exp(-dt / _ATTITUDE_LAG_S))
        if self.gusts:
            noise = complex(self._rng.gauss(0, 1), self._rng.gauss(0, 1))
            self._gust += -self._gust * dt / _GUST_S + self.gusts * (dt / _GUST_S) ** 0.5 * noise
        drag = min(_DRAG, _FASTEST_DRAG / limit) * self._through_air(self.velocity)
        self._change = self._within_thrust(self._tilt - drag)
        self._push = self._change + drag
        self.velocity += self._change * dt
        self.xy += self.velocity * dt

    def _within_thrust(self, acceleration: complex) -> complex:
        """Near the top airspeed it can still turn and slow down, but gains no more speed."""
        air = self._through_air(self.velocity)
        if not air or self.top_airspeed == math.inf:
            return acceleration
        heading = air / abs(air)
        most = max((self.top_airspeed - abs(air)) / _TOP_SPEED_LAG_S, -_HARDEST_PUSH)
        excess = (acceleration * heading.conjugate()).real - most
        return acceleration - heading * excess if excess > 0 else acceleration

    def _nearest_possible(self, velocity: complex) -> complex:
        """Where a saturated velocity loop settles; aiming there keeps its integral in bounds."""
        air = self._through_air(velocity)
        if abs(air) <= self.top_airspeed:
            return velocity
        return velocity - air * (1 - self.top_airspeed / abs(air))

    def _horizontal(self, dt: float, setpoint: Setpoint, limit: float) -> complex:
        position, velocity, acceleration = setpoint[:3]
        correction = _XY_P * (complex(position.x, position.y) - self.xy)
        aim = _limited(correction, complex(velocity.x, velocity.y), limit)
        error = self._nearest_possible(aim) - self.velocity
        wanted = complex(acceleration.x, acceleration.y) + _XY_VEL_P * error
        wanted += self._integral - _XY_VEL_D * self._change
        possible = wanted if abs(wanted) <= _TILT_LIMIT else wanted * _TILT_LIMIT / abs(wanted)
        self._integral += _XY_VEL_I * (error - 2 / _XY_VEL_P * (wanted - possible)) * dt
        return possible

    def _vertical(self, dt: float, setpoint: Setpoint) -> None:
        up, down = self._parameters["MPC_Z_VEL_MAX_UP"], self._parameters["MPC_Z_VEL_MAX_DN"]
        climb = setpoint.velocity.z + _Z_P * (setpoint.position.z - self.z)
        error = min(max(climb, -down), up) - self.climb
        if self.z > self.ground:
            self._z_integral += _Z_VEL_I * error * dt
        wanted = min(max(setpoint.acceleration.z + _Z_VEL_P * error + self._z_integral, -8), 8)
        self._thrust += (wanted - self._thrust) * (1 - math.exp(-dt / _THRUST_LAG_S))
        self.climb += (self._thrust - _DRAG * self.climb) * dt
        self.z += self.climb * dt


def _limited(correction: complex, feed: complex, limit: float) -> complex:
    """The sum, within the limit; the position correction goes before the feed-forward."""
    if abs(correction + feed) <= limit:
        return correction + feed
    if abs(correction) >= limit:
        return correction * limit / abs(correction)
    heading = feed / abs(feed)
    along = (correction * heading.conjugate()).real
    return correction + heading * (math.sqrt(along**2 + limit**2 - abs(correction) ** 2) - along)
