"""The reference: a point that moves along a timed path, and waits for the vehicle."""

from __future__ import annotations

import bisect
import math

from ..model.types import ZERO, Array, Point
from ..planning.trajectory.retiming import SAMPLE_S
from ..vehicles.protocol import Setpoint

_SLOW_FROM_M = 4.0  # of distance between the vehicle and the reference
_STOP_AT_M = 9.0
_REJOIN_S = 5.0  # how far along the path a vehicle that was left to itself is looked for
_REJOIN_M = 2.5
_YAW_RATE = math.radians(45)  # PX4's MPC_YAWRAUTO_MAX
_SPAN_S = 1.5 * SAMPLE_S  # of the differences that give velocity and acceleration


class Follower:
    """The path's clock runs at `pace`, from 0 to 1, which changes within the acceleration limit."""

    def __init__(self, position: Point, yaw: float):
        self.yaw = yaw
        self.clock = 0.0
        self.pace = 0.0
        self.setpoint = Setpoint(position, yaw=yaw)
        self._times = [0.0]
        self._points = [position]
        self._accel = 1.0

    def load(self, rows: Array, accel: float) -> None:
        """A move from rest to rest, as rows (t, x, y, z)."""
        self._times = (rows[:, 0] - rows[0, 0]).tolist()
        self._points = [Point(*row) for row in rows[:, 1:].tolist()]
        self._accel = accel
        self.clock = 0.0
        self.pace = 1.0

    @property
    def position(self) -> Point:
        return self.setpoint.position

    @property
    def done(self) -> bool:
        return self.clock >= self._times[-1]

    @property
    def left_s(self) -> float:
        """Of the move, in its own time."""
        return self._times[-1] - self.clock

    @property
    def at_rest(self) -> bool:
        return self.done or not self.pace

    def rejoin(self, vehicle: Point) -> bool:
        """Come to rest at the vehicle, if that has stopped on the path a little further on."""
        clocks = [self.clock + k * SAMPLE_S for k in range(round(_REJOIN_S / SAMPLE_S))]
        nearest = min(clocks, key=lambda clock: math.dist(self._at(clock), vehicle))
        if math.dist(self._at(nearest), vehicle) > _REJOIN_M:
            return False
        self.clock = nearest
        self.pace = 0.0
        self.setpoint = Setpoint(self._at(nearest), yaw=self.yaw)
        return True

    def _at(self, time: float) -> Point:
        k = bisect.bisect_right(self._times, time)
        if k in (0, len(self._times)):
            return self._points[-1 if k else 0]
        share = (time - self._times[k - 1]) / (self._times[k] - self._times[k - 1])
        (x, y, z), b = self._points[k - 1], self._points[k]
        return Point(x + share * (b.x - x), y + share * (b.y - y), z + share * (b.z - z))

    def _turn(self, yaw: float, dt: float) -> None:
        turn = math.remainder(yaw - self.yaw, math.tau)
        self.yaw += min(max(turn, -_YAW_RATE * dt), _YAW_RATE * dt)

    def advance(
        self, dt: float, vehicle: Point, *, go: bool = True, facing: float | None = None
    ) -> None:
        """The nose turns to the yaw `facing`, or else along the path."""
        if not dt:
            return
        if facing is not None:
            self._turn(facing, dt)
        lag = math.dist(vehicle, self.position)
        wanted = min(max((_STOP_AT_M - lag) / (_STOP_AT_M - _SLOW_FROM_M), 0.0), 1.0) * go
        speed = math.dist(self._at(self.clock + _SPAN_S), self.position) / _SPAN_S
        most = dt * self._accel / max(speed, 1.0)
        change = min(max(wanted - self.pace, -most), most)
        self.clock += (self.pace + change / 2) * dt
        self.pace += change
        here = self._at(self.clock)
        if self.done:
            self.setpoint = Setpoint(here, ZERO, ZERO, self.yaw)
            return
        back, ahead = self._at(self.clock - _SPAN_S), self._at(self.clock + _SPAN_S)
        slope = [(b - a) / (2 * _SPAN_S) for a, b in zip(back, ahead, strict=True)]
        curve = [(a + b - 2 * p) / _SPAN_S**2 for a, p, b in zip(back, here, ahead, strict=True)]
        push = [self.pace**2 * c + change / dt * s for s, c in zip(slope, curve, strict=True)]
        within = min(1.0, self._accel / (math.hypot(*push) or 1.0))
        if facing is None and math.hypot(slope[0], slope[1]) * self.pace > 1:
            self._turn(math.atan2(slope[1], slope[0]), dt)
        velocity = Point(*[self.pace * s for s in slope])
        self.setpoint = Setpoint(here, velocity, Point(*[within * p for p in push]), self.yaw)
