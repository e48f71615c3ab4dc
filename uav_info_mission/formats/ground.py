"""Points as a scenario gives them, in its own metres."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model import limits
from ..model.errors import InputError, check_range, show
from ..model.geodesy import Origin
from ..model.terrain import Terrain
from . import quantities
from .fields import under
from .terrain.coverage import check_place

XY = tuple[float, float]

FLAT_GROUND = (
    "heights above the ground or the sea (agl, amsl) are flown as if the ground were everywhere as "
    "high as the take-off point; check them against the terrain, or give the scenario 'terrain'"
)


@dataclass
class Ground:
    """`elevation` is the height above the sea of z = 0, if known.

    Without `terrain` the ground is flat, and `assumed_flat` is set once a height needs that.
    """

    origin: Origin | None
    elevation: float | None = None
    terrain: Terrain | None = None
    assumed_flat: bool = False

    def xy(self, point: Mapping[str, Any]) -> XY:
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

    def under(self, place: XY) -> float:
        """The ground's z."""
        return 0.0 if self.terrain is None else float(self.terrain.ground(np.array(place)))

    def z(self, point: Mapping[str, Any], foot_z: float | None = None) -> float | None:
        """`agl` counts from `foot_z`, or else from the ground under the point."""
        if "agl" in point:
            check_range(float(point["agl"]), 0, limits.MAX_HEIGHT_M, "agl")
            return float(point["agl"]) + (self._known_under(point) if foot_z is None else foot_z)
        if "amsl" not in point:
            return float(point["z"]) if "z" in point else None
        if self.elevation is None:
            raise InputError(
                "a height above sea level needs the ground's at take-off; add it to the origin, "
                "like 'origin: {lat: …, lon: …, alt: 488}', or give the scenario 'terrain'",
                "amsl",
            )
        self.assumed_flat = self.terrain is None
        return float(point["amsl"]) - self.elevation

    def _known_under(self, point: Mapping[str, Any]) -> float:
        if self.terrain is None:
            self.assumed_flat = True
            return 0.0
        place = self.xy(point)
        what = show(point["name"]) if "name" in point else "the point"
        check_place(self.terrain, self.origin, what, place)
        return self.under(place)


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
