"""How often setpoints go on the wire."""

from __future__ import annotations

import math
import time

_PERIOD_S = 0.03


class Throttle:
    """By the autopilot's clock or our steady one, whichever comes round first."""

    def __init__(self) -> None:
        self._ours = self._theirs = -math.inf

    def due(self, vehicle_time: float) -> bool:
        now = time.monotonic()
        if now - self._ours < _PERIOD_S and abs(vehicle_time - self._theirs) < _PERIOD_S:
            return False
        self._ours, self._theirs = now, vehicle_time
        return True
