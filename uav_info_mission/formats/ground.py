"""Points as a scenario gives them, in its own metres. The ground is taken to be flat."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..model import limits
from ..model.errors import InputError, check_range
from ..model.geodesy import Origin
from . import quantities
from .fields import under

FLAT_GROUND = (
    "heights above the ground or the sea (agl, amsl) are flown as if the ground were everywhere as "
    "high as the take-off point; check them against the terrain"
)


@dataclass
class Ground:
    """`elevation` is origin.alt, if given. `assumed_flat` is set once a height needs that."""

    origin: Origin | None
    elevation: float | None = None
    assumed_flat: bool = False

    def xy(self, point: Mapping[str, Any]) -> tuple[float, float]:
        if "lat" not in point:
            return float(point["x"]), float(point["y"])
        lat, lon = lat_lon(point)
        if self.origin is None:
            raise InputError("lat and lon need an origin; add 'origin: {lat: …, lon: …}'")
        earth = self.origin.projection
        x, y = earth.to_xy(lat, lon)
        if max(abs(x), abs(y)) > limits.MAX_DISTANCE_M:
            other = earth.to_xy(lon, lat) if abs(lon) <= 90 else (math.inf, 0)
            swapped = math.hypot(*other) < limits.MAX_DISTANCE_M
            mend = "latitude and longitude look swapped" if swapped else "check it, and the origin"
            far = f"{math.hypot(x, y) / 1000:.0f} km from the origin"
            raise InputError(f"lat {lat:g}, lon {lon:g} is {far}; {mend}")
        return x, y

    def z(self, point: Mapping[str, Any]) -> float | None:
        if "agl" in point:
            check_range(float(point["agl"]), 0, limits.MAX_HEIGHT_M, "agl")
            self.assumed_flat = True
            return float(point["agl"])
        if "amsl" not in point:
            return float(point["z"]) if "z" in point else None
        if self.elevation is None:
            raise InputError(
                "a height above sea level needs the ground's at take-off; add it to the origin, "
                "like 'origin: {lat: …, lon: …, alt: 488}'",
                "amsl",
            )
        self.assumed_flat = True
        return float(point["amsl"]) - self.elevation


def lat_lon(point: Mapping[str, Any]) -> tuple[float, float]:
    def angle(key: str, hemispheres: str) -> float:
        if not isinstance(point[key], str):
            return float(point[key])
        with under(key):
            return quantities.degrees(point[key], hemispheres)

    lat = angle("lat", "NS")
    lon = angle("lon", "EW")
    if abs(lat) > 90 >= abs(lon):
        raise InputError(f"{lat:g} is no latitude; latitude and longitude look swapped", "lat")
    check_range(lat, -90, 90, "lat")
    check_range(lon, -180, 180, "lon")
    return lat, lon
