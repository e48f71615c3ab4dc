"""MAVLink's commands for a gimbal and a camera, the same offboard and in a mission."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import NamedTuple

SENDER, RELEASE, UNCHANGED = -2.0, -3.0, -1.0  # in place of the ids of who controls the gimbal
NEUTRAL, LEVEL_WITH_HORIZON = 2.0, 12.0  # GIMBAL_MANAGER_FLAGS; the second locks roll and pitch


class PayloadCommand(IntEnum):
    """MAV_CMD."""

    GIMBAL_PITCH_YAW = 1000
    GIMBAL_CONFIGURE = 1001
    START_CAPTURE = 2000
    STOP_CAPTURE = 2001


class Order(NamedTuple):
    """A command and its first five parameters. The last two are always 0: every gimbal."""

    command: PayloadCommand
    params: tuple[float, float, float, float, float]

    @property
    def is_for_camera(self) -> bool:
        return self.command in (PayloadCommand.START_CAPTURE, PayloadCommand.STOP_CAPTURE)

    def sent_by(self, system: int, component: int) -> tuple[float, ...]:
        """All seven parameters. PX4 takes SENDER to mean itself, so others must give their ids."""
        if self is TAKE_GIMBAL:
            return (float(system), float(component), *self.params[2:], 0.0, 0.0)
        return (*self.params, 0.0, 0.0)


TAKE_GIMBAL = Order(PayloadCommand.GIMBAL_CONFIGURE, (SENDER, SENDER, UNCHANGED, UNCHANGED, 0.0))
RELEASE_GIMBAL = Order(
    PayloadCommand.GIMBAL_CONFIGURE, (RELEASE, RELEASE, UNCHANGED, UNCHANGED, 0.0)
)
CENTRE_GIMBAL = Order(PayloadCommand.GIMBAL_PITCH_YAW, (0.0, 0.0, math.nan, math.nan, NEUTRAL))
STOP_PHOTOS = Order(PayloadCommand.STOP_CAPTURE, (0.0, 0.0, 0.0, 0.0, 0.0))


def pitch_gimbal(pitch: float) -> Order:
    """To so many radians above the horizon, and straight along the nose."""
    degrees = round(math.degrees(pitch), 2)
    return Order(
        PayloadCommand.GIMBAL_PITCH_YAW, (degrees, 0.0, math.nan, math.nan, LEVEL_WITH_HORIZON)
    )


def take_photo(sequence: int) -> Order:
    """`sequence` counts a flight's pictures from 1."""
    return Order(PayloadCommand.START_CAPTURE, (0.0, 0.0, 1.0, float(sequence), 0.0))


def take_photos(count: int, interval_s: float) -> Order:
    """A series that the camera times itself."""
    return Order(PayloadCommand.START_CAPTURE, (0.0, interval_s, float(count), 0.0, 0.0))
