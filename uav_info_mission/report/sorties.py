"""Each sortie's figures, and the battery over time: for the terminal, the page and the pictures.

A level is a share of a full battery: of its charge or, with only `endurance_s`, of that time.
"""

from __future__ import annotations

import bisect
import itertools
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..model import energy
from ..model.aircraft import Aircraft
from ..model.plan import COLLECT, SWAP, Outing, Plan
from ..model.run import LANDED, BatteryPoint, FlownSortie, LedgerRow, Run
from ..model.types import Array
from .timeline import is_on_the_ground, numbered, sortie_spans


class SortieRow(NamedTuple):
    """From arming until it has disarmed. What is not known is None."""

    targets: tuple[str, ...]
    armed_s: float | None
    energy_wh: float | None
    charge: float | None  # the share that is left after the landing
    carried_bits: float | None  # on board after the swap that follows, or at the end
    swap_s: float | None  # of the swap that follows


def is_by_battery(plan: Plan) -> bool:
    """Whether its scenario says enough of power or swaps for sorties to be worth showing."""
    vehicle = plan.scenario.vehicle
    return bool(vehicle.power) or vehicle.swap_s is not None


def reserve_level(vehicle: Aircraft) -> float | None:
    """The level that a sortie must not go below; None if nothing limits a sortie."""
    if vehicle.battery is not None:
        return vehicle.battery.reserve
    return None if vehicle.endurance_s is None else 0.0


def _level(vehicle: Aircraft, outing: Outing, seconds: Array, wh: Array) -> Array:
    """After it has drawn so much. A replan's first sortie begins with a battery in use."""
    full = energy.full_battery(vehicle)
    if vehicle.battery is None:
        return (min(outing.battery.seconds, full.seconds) - seconds) / full.seconds
    usable_wh = min(outing.battery.wh, full.wh)
    return vehicle.battery.reserve + (usable_wh - wh) / vehicle.battery.capacity_wh


def _levels(vehicle: Aircraft, outing: Outing) -> Array:
    """Rows (t, level). What the trajectory leaves out of a take-off or a landing takes no time."""
    times = outing.rows[:, 0]
    seconds = outing.take_off.seconds + times - times[0]
    wh = outing.take_off.wh + np.append(0, energy.energies(vehicle, outing.rows).cumsum())
    levels = _level(
        vehicle, outing, np.r_[0, seconds, outing.draw.seconds], np.r_[0, wh, outing.draw.wh]
    )
    return np.column_stack(
        [np.r_[outing.stages[0].t_start, times, outing.stages[-1].t_end], levels]
    )


def planned_levels(plan: Plan) -> list[Array]:
    """Rows (t, level) for each sortie, or none at all if nothing limits a sortie."""
    vehicle = plan.scenario.vehicle
    if reserve_level(vehicle) is None:
        return []
    return [_levels(vehicle, outing) for outing in plan.outings]


def planned_sorties(plan: Plan) -> list[SortieRow]:
    backlogs = plan.backlogs()
    swaps = [(s, bits) for s, bits in zip(plan.stages, backlogs, strict=True) if s.kind == SWAP]
    levels = [float(rows[-1, 1]) for rows in planned_levels(plan)]
    vehicle = plan.scenario.vehicle
    rows = []
    for outing, level, after in itertools.zip_longest(plan.outings, levels, swaps):
        swap, carried_bits = after or (None, backlogs[-1])
        rows.append(
            SortieRow(
                targets=outing.targets,
                armed_s=outing.draw.seconds,
                energy_wh=outing.draw.wh if vehicle.power else None,
                charge=level if vehicle.battery else None,
                carried_bits=carried_bits,
                swap_s=None if swap is None else swap.t_end - swap.t_start,
            )
        )
    return rows


def _recorded(run: Run, level_at: Callable[[BatteryPoint], float | None]) -> list[Array]:
    """Rows (t, level) for each sortie that has any."""
    lines = []
    for _, points in itertools.groupby(run.battery, lambda point: point.sortie):
        rows = [(point.t, level) for point in points if (level := level_at(point)) is not None]
        if rows:
            lines.append(np.array(rows))
    return lines


def reported_levels(run: Run) -> list[Array]:
    """The charge as the autopilot gave it."""
    return _recorded(run, lambda point: point.level)


def flown_levels(run: Run) -> list[Array]:
    """In the measure of `planned_levels`. Where no charge was reported, the model's stands in."""
    vehicle = run.plans[0].scenario.vehicle
    pack = vehicle.battery
    if pack is not None:
        modelled = _recorded(run, lambda point: 1 - (point.modelled_wh or 0.0) / pack.capacity_wh)
        return reported_levels(run) or modelled
    endurance_s = vehicle.endurance_s
    return _recorded(run, lambda point: 1 - point.armed_s / endurance_s) if endurance_s else []


def flown_sorties(run: Run) -> list[SortieRow]:
    """One for each stretch of the ledger between swaps."""
    if not run.track:
        return []
    spans = sortie_spans(run.ledger, run.track[-1].t)
    stages = defaultdict[int, list[LedgerRow]](list)
    for number, row in numbered(run.ledger):
        stages[number].append(row)
    # An arming goes with the sortie after the last swap that had begun by its middle.
    swaps = [end for number, (_, end) in enumerate(spans, 1) if _swap_s(stages[number]) is not None]
    armings = defaultdict[int, list[FlownSortie]](list)
    for sortie in run.sorties:
        armings[1 + bisect.bisect_left(swaps, (sortie.t_start + sortie.t_end) / 2)].append(sortie)
    count = max([len(spans), *armings])
    return [_flown_sortie(stages[number], armings[number]) for number in range(1, count + 1)]


def _swap_s(stages: list[LedgerRow]) -> float | None:
    """Of the swap that a sortie's stages end with, and of any sending that is part of that stop."""
    stop = list(itertools.takewhile(is_on_the_ground, reversed(stages)))
    if all(row.kind == LANDED for row in stop):
        return None
    return sum(row.t_end - row.t_start for row in stop)


def _flown_sortie(stages: list[LedgerRow], armings: list[FlownSortie]) -> SortieRow:
    """It was armed twice if its first take-off was broken off; a bag may tell of no arming."""
    flown = [row for row in stages if row.kind != LANDED]
    energies = [each.energy_wh for each in armings if each.energy_wh is not None]
    return SortieRow(
        targets=tuple(row.target or "" for row in stages if row.kind == COLLECT),
        armed_s=sum(each.armed_s for each in armings) if armings else None,
        energy_wh=sum(energies) if energies else None,
        charge=armings[-1].level_end if armings else None,
        carried_bits=flown[-1].backlog_bits if flown else None,
        swap_s=_swap_s(stages),
    )


def duration(seconds: float) -> str:
    """For an operator: "45 s", "12.5 min", "3 h 05 min"."""
    if seconds < 119.5:
        return f"{seconds:.0f} s"
    if seconds < 2 * 3600:
        return f"{seconds / 60:.1f} min"
    return "{} h {:02} min".format(*divmod(round(seconds / 60), 60))
