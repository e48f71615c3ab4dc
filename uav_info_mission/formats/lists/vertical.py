"""A zone's floor and top, as airspace files state them. One that is unclear is left open."""

from __future__ import annotations

import math
import re
from typing import Any

from ...model import limits
from ..fields import is_number

_UNITS = {"m": 1.0, "ft": 0.3048, "f": 0.3048, "feet": 0.3048}
_GROUND = ("agl", "agnd", "asfc", "gnd", "sfc")
# How far each reference can lie from mean sea level: in a deep low, and at the geoid's extremes.
_FROM_SEA_LEVEL_M = {"amsl": 0.0, "msl": 0.0, "alt": 0.0, "qnh": 0.0, "std": 400.0, "wgs84": 110.0}
_NO_LIMIT_M = 20_000.0  # files write 99999 for none
_OPEN = re.compile(r"gnd|ground|sfc|surface|unl\w*|0+ ?(m|ft?)?")
MAY_BE_THOUSANDS = re.compile(r"[1-9]\d?\.\d{3}(?!\d)")
_HEIGHT = re.compile(r"(\d+(?:\.\d+)?) ?(m(?!sl)|feet|ft?)? ?(\w*)")


def from_text(key: str, text: str) -> dict[str, Any]:
    """Such as GND, 1500ft AGL, 600 m AMSL or FL65. As in aviation, the default unit is feet."""
    plain = " ".join(text.lower().split())
    if _OPEN.fullmatch(plain):
        return {}
    if level := re.fullmatch(r"fl ?(\d{1,3})", plain):
        return limit(key, 100.0 * int(level[1]), "ft", "std")
    height = None if MAY_BE_THOUSANDS.match(plain) else _HEIGHT.fullmatch(plain)
    found = limit(key, float(height[1]), height[2] or "ft", height[3]) if height else None
    return {f"unclear_{key}": text} if found is None or f"unclear_{key}" in found else found


def limit(key: str, value: Any, unit: Any, reference: Any) -> dict[str, Any]:
    """`key` is floor or top; it becomes floor_amsl if above sea level, or else unclear_floor."""
    if value is None or (key == "floor" and value in (0, "0")):
        return {}
    metres = (
        float(value) * _UNITS.get(str(unit).lower(), math.nan) if is_number(value) else math.nan
    )
    if key == "top" and metres > _NO_LIMIT_M:
        return {}
    counts_from = str(reference).lower() if 0 < metres < limits.MAX_ZONE_HEIGHT_M else None
    if counts_from in _GROUND:
        return {key: metres}
    if counts_from in _FROM_SEA_LEVEL_M:
        margin = _FROM_SEA_LEVEL_M[counts_from]
        return {f"{key}_amsl": metres - margin if key == "floor" else metres + margin}
    return {f"unclear_{key}": f"{value} {unit} {reference}"}
