"""The aircraft that a scenario may name as `vehicle.model`, each with its source."""

from __future__ import annotations

import math
from typing import NamedTuple


class NamedAircraft(NamedTuple):
    about: str
    power: tuple[tuple[float, float], ...]  # airspeed in m/s, and watts in level flight
    climb_w_per_mps: float
    capacity_wh: float


def _matrice_100(payload: str, watts: tuple[int, ...], climbing_watts: int) -> NamedAircraft:
    """Means of battery volts times amps in Rodrigues et al. 2021, doi:10.1184/R1/12683453.

    That data set is under CC BY 4.0. Its speeds are over the ground, in whatever wind there was,
    and are taken as airspeeds. It climbed at 2.9 m/s, on the standard pack of 4.5 Ah at 22.2 V.
    """
    return NamedAircraft(
        f"a DJI Matrice 100 with {payload}, as measured by Rodrigues et al. 2021",
        tuple(zip((0, 4, 6, 8, 10, 12), watts, strict=True)),
        round((climbing_watts - watts[0]) / 2.9),
        100,
    )


def _zeng_watts(speed: float) -> float:
    """The rotary-wing model of Zeng, Xu and Zhang 2019, with that paper's constants."""
    blades = 79.856 * (1 + 3 * (speed / 120) ** 2)  # their tips move at 120 m/s
    ratio = (speed / 4.03) ** 2 / 2  # 4.03 m/s is the induced velocity in a hover
    induced = 88.628 * math.sqrt(math.sqrt(1 + ratio**2) - ratio)
    # The fuselage's drag ratio, the air's density, the rotor's solidity, and its disc in m².
    drag = 0.6 * 1.225 * 0.05 * 0.503 * speed**3 / 2
    return round(blades + induced + drag, 1)


AIRCRAFT = {
    "matrice-100": _matrice_100("no payload", (476, 456, 450, 456, 458, 511), 553),
    "matrice-100-250g": _matrice_100("250 g of payload", (523, 504, 506, 498, 496, 540), 605),
    "matrice-100-500g": _matrice_100("500 g of payload", (573, 556, 549, 545, 543, 569), 656),
    # Its induced power is that of a weight of 20 N, which is what a climb lifts. The model has no
    # battery, so this one is our own choice: about 20 minutes of hover.
    "zeng-2019": NamedAircraft(
        "the formula of Zeng, Xu and Zhang 2019, and no measurement",
        tuple((speed, _zeng_watts(speed)) for speed in range(0, 31, 2)),
        20,
        60,
    ),
}
