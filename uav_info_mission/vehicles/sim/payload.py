"""PX4's gimbal manager with a gimbal, and a MAVLink camera."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...model.payload import NEUTRAL, RELEASE, SENDER, PayloadCommand
from ...model.types import Point
from ..protocol import Picture
from .dynamics import Multicopter

_ACCEPTED, _DENIED = 0, 2  # MAV_RESULT
AUTOPILOT, NOBODY = (1, 1), (0, 0)  # system and component ids
COMMANDS = frozenset(PayloadCommand)
_SLEW_RATE = math.radians(60)


class Shot(NamedTuple):
    """The truth about a picture; angles in radians."""

    time: float
    position: Point
    yaw: float
    pitch: float


class Payload:
    """Without `has_gimbal` or `has_camera`, their commands get no answer, as on PX4."""

    def __init__(self, body: Multicopter):
        self.has_gimbal = True
        self.has_camera = True
        self.controller = NOBODY
        self.pitch = 0.0
        self.shots: list[Shot] = []
        self._body = body
        self._time = 0.0
        self._wanted_pitch = 0.0
        self._due: list[float] = []
        self._reported = 0

    def command(self, sender: tuple[int, int], command: int, params: Sequence[float]) -> int | None:
        """The MAV_RESULT of one of COMMANDS, if anything answers."""
        if command == PayloadCommand.GIMBAL_CONFIGURE and self.has_gimbal:
            return self._configure(sender, params)
        if command == PayloadCommand.GIMBAL_PITCH_YAW and self.has_gimbal:
            if sender != self.controller:
                return _DENIED
            self._wanted_pitch = 0.0 if int(params[4]) & int(NEUTRAL) else math.radians(params[0])
            return _ACCEPTED
        if command == PayloadCommand.START_CAPTURE and self.has_camera:
            self._due += [self._time + k * params[1] for k in range(int(params[2]))]
            return _ACCEPTED
        if command == PayloadCommand.STOP_CAPTURE and self.has_camera:
            self._due = []
            return _ACCEPTED
        return None

    def _configure(self, sender: tuple[int, int], params: Sequence[float]) -> int:
        if params[0] == SENDER:
            self.controller = AUTOPILOT  # whoever sent it
        elif params[0] >= 0:
            self.controller = (int(params[0]), int(params[1]))
        elif params[0] == RELEASE and sender == self.controller:
            self.controller = NOBODY
        return _ACCEPTED

    def advance(self, dt: float) -> None:
        self._time += dt
        most = _SLEW_RATE * dt
        self.pitch += min(max(self._wanted_pitch - self.pitch, -most), most)
        while self._due and self._due[0] <= self._time:
            self._due.pop(0)
            self.shots.append(Shot(self._time, self._body.position, self._body.yaw, self.pitch))

    def reports(self) -> tuple[Picture, ...]:
        """Of the pictures taken since the last call."""
        new = range(self._reported, len(self.shots))
        self._reported = len(self.shots)
        return tuple(Picture(index, True, f"IMG_{index:04}.jpg") for index in new)
