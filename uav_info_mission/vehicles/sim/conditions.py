"""How the simulated wind and aircraft differ from what the scenario says of them."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.aircraft import Wind
from ...model.errors import check_range

SCALE_RANGE = (0.01, 100.0)


@dataclass(frozen=True)
class Conditions:
    """`wind` replaces the scenario's; the scales are factors on its capacity and its power."""

    wind: Wind | None = None
    battery_scale: float = 1.0
    power_scale: float = 1.0

    def __post_init__(self) -> None:
        check_range(self.battery_scale, *SCALE_RANGE, "battery_scale")
        check_range(self.power_scale, *SCALE_RANGE, "power_scale")


AS_PLANNED = Conditions()
