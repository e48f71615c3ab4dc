"""A scenario's `vehicle`, `wind` and `battery_left`."""

from __future__ import annotations

import dataclasses
import logging
import math
from typing import Any

from ..model.aircraft import BATTERY_RANGES, CALM, VEHICLE_RANGES, Aircraft, Pack, Wind
from ..model.energy import Draw, full_battery
from ..model.errors import InputError, check_range
from ..model.limits import MAX_MISSION_S
from .fields import is_number, missing, under
from .named_aircraft import AIRCRAFT
from .power_table import read_power
from .sources import Files, Item

log = logging.getLogger(__name__)

_LONGEST_HOVER_H = 3.0  # that a battery is believed to give
_LEAST_MAH = 1000.0
_NEARLY_A_HOVER = 1.0  # m/s


def aircraft_of(given: Item, wind: Wind, files: Files) -> Aircraft:
    """What `model` names fills in the keys that are not given."""
    figures: dict[str, Any] = {key: float(given[key]) for key in VEHICLE_RANGES if key in given}
    battery = given.get("battery")
    if "model" in given:
        named = AIRCRAFT[given["model"]]
        figures.setdefault("climb_w_per_mps", float(named.climb_w_per_mps))
        battery = {"capacity_wh": named.capacity_wh, **(battery or {})}
        given = {"power": named.power, **given}
    with under("battery"):
        figures["battery"] = None if battery is None else _pack(battery)
    rows = given.get("power", ())
    if is_number(rows):
        raise InputError("is one figure; give rows, like [[0, 476], [10, 458]]", "power")
    if isinstance(rows, str):
        return _with_power_from(rows, files, figures, wind)
    pairs = [(row["speed"], row["watts"]) if isinstance(row, dict) else row for row in rows]
    power = tuple((float(speed), float(watts)) for speed, watts in pairs)
    return Aircraft(**figures, power=power, wind=wind)


def _with_power_from(written: str, files: Files, figures: dict[str, Any], wind: Wind) -> Aircraft:
    with under("power"):
        path = files.path(written)
    rows = read_power(path)
    try:
        return Aircraft(**figures, power=tuple(rows.values()), wind=wind)
    except InputError as error:
        if error.key[0] != "power" or len(error.key) == 1:
            raise
        line = list(rows)[int(error.key[1])]
        raise InputError(error.cause, *error.key[2:], file=str(path), line=line) from error


def _pack(given: Item) -> Pack:
    if "capacity_wh" not in given:
        raise missing("capacity_wh")
    reserve = float(given.get("reserve", 0))
    if 1 < reserve <= 90:
        raise InputError(f"is a share; for {reserve:g}% write {reserve / 100:g}", "reserve")
    return Pack(**{key: float(value) for key, value in given.items()})


def tell_of_doubts(vehicle: Aircraft) -> None:
    """Figures that can be planned with, but are hardly what was meant."""
    battery = vehicle.battery
    if battery is not None:
        hours = battery.capacity_wh / vehicle.power[0][1]
        if hours > _LONGEST_HOVER_H and battery.capacity_wh >= _LEAST_MAH:
            log.warning(
                "vehicle.battery.capacity_wh of %g would keep it up for %.1f hours; if that is "
                "in mAh, multiply it by the battery's volts and divide by 1000",
                battery.capacity_wh,
                hours,
            )
    if vehicle.power and vehicle.power[0][0] > _NEARLY_A_HOVER:
        log.warning(
            "vehicle.power begins at %g m/s, and a hover is taken to draw the same; it usually "
            "draws more, so add a row for speed 0",
            vehicle.power[0][0],
        )
    if vehicle.swap_s is not None and battery is None and vehicle.endurance_s is None:
        log.warning("vehicle.swap_s is given, but no battery or endurance_s that would run out")
    if vehicle.wind.speed and not vehicle.power:
        log.warning("without vehicle.power or vehicle.model the wind plays no part in the plan")


def aircraft_data(stated: dict[str, Any]) -> dict[str, Any]:
    """From an aircraft's fields. Its wind is a key of the scenario."""
    data = {key: value for key, value in stated.items() if key != "wind"}
    if "power" in data:
        data["power"] = [{"speed": speed, "watts": watts} for speed, watts in data["power"]]
    if "battery" in data:
        data["battery"] = dataclasses.asdict(data["battery"])
    return data


def wind_of(given: Item | None) -> Wind:
    return CALM if given is None else Wind(float(given["speed"]), float(given["from_deg"]))


def battery_left_of(given: Item | None, vehicle: Aircraft) -> Draw | None:
    """What it leaves out is as in a full battery."""
    if given is None:
        return None
    for key, most in (("seconds", MAX_MISSION_S), ("wh", BATTERY_RANGES["capacity_wh"][1])):
        check_range(float(given.get(key, 0)), 0, most, key)
    return dataclasses.replace(full_battery(vehicle), **{k: float(v) for k, v in given.items()})


def check_battery_left(left: Draw | None, vehicle: Aircraft) -> None:
    """As a user writes it. A flight's own replan may have found more than the scenario says."""
    if left is None:
        return
    if math.isfinite(left.wh) and not vehicle.power:
        raise InputError("needs vehicle.power to tell how long it lasts; add it", "wh")
    full = full_battery(vehicle)
    for key, value, most in (("seconds", left.seconds, full.seconds), ("wh", left.wh, full.wh)):
        if value > most * (1 + 1e-9):
            raise InputError(f"{value:g} is more than a full battery gives ({most:g})", key)


def battery_left_data(left: Draw) -> dict[str, float]:
    return {key: value for key, value in dataclasses.asdict(left).items() if math.isfinite(value)}
