"""A scenario's `vehicle`, `wind` and `battery_left`."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

from ..model.aircraft import CALM, VEHICLE_RANGES, Aircraft, Pack, Wind
from ..model.energy import Draw
from .fields import under
from .sources import Item


def aircraft_of(given: Item, wind: Wind) -> Aircraft:
    figures: dict[str, Any] = {key: float(given[key]) for key in VEHICLE_RANGES if key in given}
    power = tuple((float(row["speed"]), float(row["watts"])) for row in given.get("power", ()))
    battery = None
    if "battery" in given:
        with under("battery"):
            battery = Pack(**{key: float(value) for key, value in given["battery"].items()})
    return Aircraft(**figures, power=power, battery=battery, wind=wind)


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


def battery_left_of(given: Item | None) -> Draw | None:
    if given is None:
        return None
    return Draw(float(given.get("seconds", math.inf)), float(given.get("wh", math.inf)))


def battery_left_data(left: Draw) -> dict[str, float]:
    return {key: value for key, value in dataclasses.asdict(left).items() if math.isfinite(value)}
