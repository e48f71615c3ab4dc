"""The nose, the gimbal and the camera together: no picture is taken before the first two point."""

from __future__ import annotations

import math

from ..model.payload import Order, PayloadCommand
from ..vehicles.protocol import VehicleState
from .camera import Camera
from .gimbal import Gimbal
from .journal import Journal
from .senses import Senses
from .tasks import Look

_FACING = math.radians(5)
_PATIENCE_S = 20.0  # in all, at one hover: a strong wind may never let the nose come round


class Pointer:
    """The helm's hand on the payload."""

    def __init__(self, senses: Senses, journal: Journal, camera: Camera):
        self._senses = senses
        self._journal = journal
        self._gimbal = Gimbal(senses, journal)
        self._target: str | None = None
        self._waited_s = 0.0
        self.camera = camera

    def hear(self, state: VehicleState) -> None:
        for answer in state.answers:
            if answer.command != PayloadCommand.START_CAPTURE:
                self._gimbal.hear(answer)
            elif not answer.accepted:
                self._journal.warn_once("the camera has refused to take a picture")
        self.camera.hear(state.pictures)

    def points(self, look: Look) -> bool:
        """Whether the nose and the gimbal do, or have been waited for long enough."""
        if look.target != self._target:
            return False
        return self._waited_s > _PATIENCE_S or (self._faces(look) and self._gimbal.is_settled)

    def _faces(self, look: Look) -> bool:
        if look.yaw is None:
            return True
        return abs(math.remainder(look.yaw - self._senses.state.yaw, math.tau)) <= _FACING

    def want(self, look: Look | None) -> None:
        """Call it in every step, with None while the vehicle is not ours."""
        self._gimbal.want(look.aim.pitch if look and look.aim else None)
        target = look.target if look else None
        if target != self._target:
            self._target = target
            self._waited_s = 0.0

    def next_order(self, look: Look | None, *, at_rest: bool) -> Order | None:
        order = self._gimbal.next_order()
        if order is not None or look is None or not at_rest:
            return order
        if not self.points(look):
            self._waited_s += self._senses.clock.dt
            if self._waited_s > _PATIENCE_S:
                self._journal.warn(f"cannot point at {look.target!r}; its hover goes on as it is")
            return None
        camera = self.camera
        if camera.is_ready and camera.taken(look.target, look.place) < look.photos_due:
            return camera.fire(look.target, self._gimbal.pitch)
        return None
