"""How much work a proof may do. Any effort gives a true bound; more gives a tighter one."""

from __future__ import annotations

import math
from dataclasses import dataclass

_SMALL_UP_TO = 12  # targets
_MEDIUM_UP_TO = 250
_MIXING_UP_TO = 250


@dataclass(frozen=True, kw_only=True)
class Effort:
    free_rungs: int  # of the price ladder, that hold for any path
    high_rungs: int  # that hold only for paths which keep to poorer rates
    rounds: int  # of better floors
    sharpened_legs: int  # that get the best floors
    fineness: float  # of those floors
    coarse_points: int  # of the grid, over all nodes and rungs
    fine_points: int  # over all nodes, for one rung
    short_ascent: int  # steps of the tolls on every rung
    long_ascent: int  # and on the strongest few
    strong_rungs: int  # how few
    ending_work: float  # in the units of `core.endings`, which are about a nanosecond
    battery_steps: int  # of the tolls and the prices on battery, for each number of swaps
    mixing_work: float  # in the units of `Covering`, which are about a nanosecond
    most_corners: float = math.inf  # of zones that are gone round

    @staticmethod
    def full(targets: int) -> Effort:
        # On a small site the endings can close the gap; on a large one they soon stop paying.
        ending_work = min(max(1e12 / max(targets, 1) ** 2, 5e7), 1e9)
        battery_steps = min(80_000 // max(targets, 1), 200)
        mixing_work = 4e8 * max(targets / 100, 0.7) ** 2 * (targets <= _MIXING_UP_TO)
        if targets <= _SMALL_UP_TO:
            return Effort(
                free_rungs=20,
                high_rungs=10,
                rounds=3,
                sharpened_legs=200,
                fineness=3.0,
                coarse_points=500_000,
                fine_points=1_000_000,
                short_ascent=20,
                long_ascent=40,
                strong_rungs=2,
                ending_work=ending_work,
                battery_steps=battery_steps,
                mixing_work=mixing_work,
            )
        if targets <= _MEDIUM_UP_TO:
            return Effort(
                free_rungs=8,
                high_rungs=5,
                rounds=3,
                sharpened_legs=24 * targets,
                fineness=1.5,
                coarse_points=600_000,
                fine_points=1_000_000,
                short_ascent=24,
                long_ascent=120,
                strong_rungs=2,
                ending_work=ending_work,
                battery_steps=battery_steps,
                mixing_work=mixing_work,
            )
        return Effort(
            free_rungs=2,
            high_rungs=1,
            rounds=1,
            sharpened_legs=20 * targets,
            fineness=1.0,
            coarse_points=0,
            fine_points=4_000_000,
            short_ascent=6,
            long_ascent=40_000 // targets,
            strong_rungs=1,
            ending_work=ending_work,
            battery_steps=battery_steps,
            mixing_work=mixing_work,
        )

    def quick(self) -> Effort:
        """For a replan in flight."""
        return Effort(
            free_rungs=max(self.free_rungs * 2 // 5, 2),
            high_rungs=self.high_rungs // 3,
            rounds=1,
            sharpened_legs=max(self.sharpened_legs // 3, 200),
            fineness=max(self.fineness / 3, 0.7),
            coarse_points=self.coarse_points // 10,
            fine_points=self.fine_points // 6,
            short_ascent=self.short_ascent // 2,
            long_ascent=self.long_ascent // 4,
            strong_rungs=1,
            ending_work=self.ending_work / 50,
            battery_steps=self.battery_steps // 4,
            mixing_work=self.mixing_work / 8,
            most_corners=1000,
        )
