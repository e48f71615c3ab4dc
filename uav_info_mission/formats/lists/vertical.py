"""A zone's floor and top, as airspace files state them. One that is unclear is left open."""

from __future__ import annotations

import math
import re
from typing import Any

from ...model import limits
from ...model.errors import show
from .entry import Listing, label

_UNITS = {"m": 1.0, "ft": 0.3048, "f": 0.3048, "feet": 0.3048}
_GROUND = ("agl", "agnd", "asfc", "gnd", "sfc")
# How far each reference can lie from mean sea level: in a deep low, and at the geoid's extremes.
_FROM_SEA_LEVEL_M = {"amsl": 0.0, "msl": 0.0, "alt": 0.0, "std": 400.0, "wgs84": 110.0}
_OPEN = re.compile(r"gnd|ground|sfc|surface|unl\w*|0+ ?(m|ft?)?")
_HEIGHT = re.compile(r"(\d+(?:\.\d+)?) ?(m(?!sl)|feet|ft?)? ?(\w*)")


def from_text(listing: Listing, key: str, text: str, zone: dict[str, Any]) -> dict[str, float]:
    """Such as GND, 1500ft AGL, 600 m AMSL or FL65. As in aviation, the default unit is feet."""
    plain = " ".join(text.lower().split())
    if _OPEN.fullmatch(plain):
        return {}
    if level := re.fullmatch(r"fl ?(\d{1,3})", plain):
        return limit(listing, key, 100.0 * int(level[1]), "ft", "std", zone)
    if height := _HEIGHT.fullmatch(plain):
        return limit(listing, key, float(height[1]), height[2] or "ft", height[3], zone)
    return _unclear(listing, key, text, zone)


def limit(
    listing: Listing, key: str, value: Any, unit: Any, reference: Any, zone: dict[str, Any]
) -> dict[str, float]:
    """`key` is floor or top. One above sea level gets the key floor_amsl or top_amsl."""
    if value is None or (key == "floor" and value == 0):
        return {}
    factor = _UNITS.get(str(unit).lower())
    reference = str(reference).lower()
    try:
        metres = float(value) * (factor or math.nan)
    except (TypeError, ValueError, OverflowError):
        metres = math.nan
    if key == "top" and metres > limits.MAX_ZONE_HEIGHT_M / 5:  # 99999 stands for no limit
        return {}
    if 0 < metres < limits.MAX_ZONE_HEIGHT_M and reference in _GROUND:
        return {key: metres}
    if 0 < metres < limits.MAX_ZONE_HEIGHT_M and reference in _FROM_SEA_LEVEL_M:
        margin = _FROM_SEA_LEVEL_M[reference]
        return {f"{key}_amsl": metres - margin if key == "floor" else metres + margin}
    return {} if value == "0" else _unclear(listing, key, f"{value} {unit} {reference}", zone)


def _unclear(listing: Listing, key: str, text: str, zone: dict[str, Any]) -> dict[str, float]:
    reach = "from the ground" if key == "floor" else "without end"
    listing.skip(f"an unclear {key}, so the zone reaches {reach}", f"{label(zone)} {show(text)}")
    return {}
