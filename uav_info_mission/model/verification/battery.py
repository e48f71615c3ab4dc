"""Airspeed, what each sortie draws from its battery, and what the plan says of its sorties.

A sortie must fit with the plainest take-off and landing: straight up and down at the aircraft's
limits. What the plan states may also count an autopilot's spool-up and slow touchdown.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..aircraft import Aircraft
from ..plan import COLLECT, SWAP, Plan, Stage, slice_rows
from ..types import Array
from .ground import Ground

_SHARE = 1e-6
_CLAIM_SHARE = 0.01
_CLAIM_S = 1e-3
# The most that is believed of an autopilot, beyond a plain take-off and landing.
_SPOOLING_AND_TOUCHDOWN_S = 30.0
_SLOWEST_DESCENT = 1.5  # m/s


@dataclass(frozen=True)
class Flight:
    """One sortie, from arming to landing. `spare_wh` is what an autopilot may add to `wh`."""

    t_start: float
    t_end: float
    targets: tuple[str | None, ...]
    seconds: float
    wh: float
    spare_wh: float


def check_airspeed(plan: Plan) -> Iterator[str]:
    vehicle = plan.scenario.vehicle
    if not vehicle.power:
        return
    top = vehicle.power[-1][0]
    steps = np.diff(plan.trajectory, axis=0)
    metres = _through_the_air(vehicle, steps)
    over = np.flatnonzero(metres > top * steps[:, 0] * (1 + _SHARE) + 1e-6)
    if len(over):
        k = over[(metres[over] / steps[over, 0].clip(1e-9)).argmax()]
        yield (
            f"the airspeed is {metres[k] / max(steps[k, 0], 1e-9):.2f} m/s at "
            f"t = {plan.trajectory[k, 0]:.2f} s, above the last row of power ({top:g} m/s)"
        )


def flights_of(plan: Plan, ground: Ground) -> list[Flight]:
    groups: list[list[Stage]] = [[]]
    for stage in plan.stages:
        if stage.kind == SWAP:
            groups.append([])
        else:
            groups[-1].append(stage)
    return [_flight(plan, stages, ground) for stages in groups]


def overdrawn(plan: Plan, flights: list[Flight]) -> Iterator[str]:
    """Words for each limit that a sortie breaks."""
    vehicle = plan.scenario.vehicle
    left = plan.scenario.battery_left
    for number, flight in enumerate(flights, 1):
        most_s, time_key = vehicle.endurance_s or math.inf, "endurance_s"
        most_wh, energy_key = math.inf, "capacity_wh less the reserve"
        if vehicle.battery is not None:
            most_wh = vehicle.battery.capacity_wh * (1 - vehicle.battery.reserve)
        if number == 1 and left is not None:
            if not flight.targets:
                continue  # whatever is left, it has to fly to where it can land
            most_s, time_key = left.seconds, "battery_left"
            most_wh, energy_key = left.wh, "battery_left"
        needs = f"sortie {number}" if len(flights) > 1 else "the plan"
        needs = f"with take-off and landing {needs} needs"
        if flight.seconds > most_s * (1 + _SHARE):
            yield f"{needs} {flight.seconds:.1f} s, and {time_key} is {most_s:g} s"
        if flight.wh > most_wh * (1 + _SHARE):
            yield f"{needs} {flight.wh:.2f} Wh, and {energy_key} is {most_wh:g} Wh"


def check_claims(plan: Plan, flights: list[Flight]) -> Iterator[str]:
    claims = plan.stated_sorties or plan.sorties
    if len(claims) != len(flights):
        yield f"'sorties' lists {len(claims)}, but the stages make {len(flights)}"
        return
    for number, (claim, flight) in enumerate(zip(claims, flights, strict=True), 1):
        if max(abs(claim.t_start - flight.t_start), abs(claim.t_end - flight.t_end)) > _CLAIM_S:
            yield f"the times of sortie {number} are not those of its stages"
        if claim.targets != flight.targets:
            yield f"the targets of sortie {number} are not those of its stages"
        least = flight.wh * (1 - _CLAIM_SHARE)
        most = (flight.wh + flight.spare_wh) * (1 + _CLAIM_SHARE)
        if not least <= (claim.energy_wh or 0.0) <= most:
            stated = "no energy_wh" if claim.energy_wh is None else f"{claim.energy_wh:.2f} Wh"
            yield f"sortie {number} claims {stated} but draws {flight.wh:.2f} Wh"


def _flight(plan: Plan, stages: list[Stage], ground: Ground) -> Flight:
    """Beside a swap the rows reach the ground, so there is no climb or descent to add."""
    vehicle = plan.scenario.vehicle
    rows = slice_rows(plan.trajectory, stages[0].t_start, stages[-1].t_end)
    is_aloft = stages[0] is plan.stages[0] and plan.scenario.start.in_air
    climb, climb_doubt = (0.0, 0.0) if is_aloft else _height(rows[0], ground)
    drop, drop_doubt = _height(rows[-1], ground)
    up = [climb / vehicle.max_climb, 0.0, 0.0, climb]
    down = [drop / vehicle.max_descent, 0.0, 0.0, -drop]
    steps = np.vstack([up, np.diff(rows, axis=0), down])

    spare_s = climb_doubt / vehicle.max_climb + drop_doubt / vehicle.max_descent
    if vehicle.max_accel is not None:
        landing_m = max(drop, _height(ground.position(plan.scenario.pad), ground)[0]) + drop_doubt
        spare_s += landing_m * max(1 / _SLOWEST_DESCENT - 1 / vehicle.max_descent, 0.0)
        spare_s += (vehicle.max_climb + vehicle.max_descent) / vehicle.max_accel
        spare_s += _SPOOLING_AND_TOUCHDOWN_S
    return Flight(
        stages[0].t_start,
        stages[-1].t_end,
        tuple(stage.target for stage in stages if stage.kind == COLLECT),
        float(steps[:, 0].sum()),
        _watt_hours(vehicle, steps),
        _watt_hours(vehicle, np.array([[spare_s, 0.0, 0.0, climb_doubt]])),
    )


def _height(point: Array, ground: Ground) -> tuple[float, float]:
    """The least height of (..., x, y, z) above where one stands, and how much more it may be."""
    x, y, z = point[-3:].tolist()
    lowest, highest = ground.footing(x, y)
    return max(z - highest, 0.0), highest - lowest


def _through_the_air(vehicle: Aircraft, steps: Array) -> Array:
    """The level metres of each step (dt, dx, dy, dz) as the air sees them."""
    upwind = math.radians(vehicle.wind.from_deg)
    blown = vehicle.wind.speed * steps[:, 0]
    return np.hypot(steps[:, 1] + blown * math.sin(upwind), steps[:, 2] + blown * math.cos(upwind))


def _watt_hours(vehicle: Aircraft, steps: Array) -> float:
    if not vehicle.power:
        return 0.0
    steps = steps[steps[:, 0] > 0]
    airspeeds = _through_the_air(vehicle, steps) / steps[:, 0]
    level_joules = np.interp(airspeeds, *np.transpose(vehicle.power)) @ steps[:, 0]
    climb_joules = vehicle.climb_w_per_mps * steps[:, 3].clip(0).sum()
    return float(level_joules + climb_joules) / 3600
