"""What the simulated motors draw. The arithmetic is its own, so that it can check the planner's."""

from __future__ import annotations

import bisect
from dataclasses import dataclass

from .dynamics import Multicopter

# Of a hover's power. PX4 idles at a quarter of a hover's thrust, and power goes as thrust^1.5.
_IDLE_SHARE = 0.12


@dataclass(frozen=True)
class Motors:
    """`watts` is the power in level flight at each of the rising `airspeeds`."""

    airspeeds: tuple[float, ...] = (0.0,)
    watts: tuple[float, ...] = (0.0,)
    climb_w_per_mps: float = 0.0

    def level(self, airspeed: float) -> float:
        upper = bisect.bisect_right(self.airspeeds, airspeed)
        if upper == 0:
            return self.watts[0]
        if upper == len(self.airspeeds):
            return self.watts[-1]
        slower, faster = self.airspeeds[upper - 1 : upper + 1]
        share = (airspeed - slower) / (faster - slower)
        return (1 - share) * self.watts[upper - 1] + share * self.watts[upper]

    def flying(self, body: Multicopter) -> float:
        return self.level(body.airspeed) + self.climb_w_per_mps * max(body.climb, 0.0)

    @property
    def idling(self) -> float:
        return _IDLE_SHARE * self.level(0.0)
