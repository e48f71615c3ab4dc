"""Eastings and northings, as latitudes and longitudes."""

from __future__ import annotations

import math
import re
from typing import Any

from ...model.errors import InputError, show

_BEYOND_ITS_AREA = 6.0  # degrees; a country may use one UTM zone well past that zone's edge
# The EPSG number of UTM zone 0 north on each datum, had it one.
_UTM_DATUMS = {"etrs|euref": 25800, "nad ?83": 26900, "ed ?50": 23000}


class Grid:
    def __init__(self, name: str):
        from pyproj import CRS, Transformer
        from pyproj.exceptions import ProjError

        try:
            crs = CRS.from_user_input(name.strip())
        except (ProjError, ValueError) as error:
            raise InputError(f"{show(name)} is no known grid; write it like EPSG:25832") from error
        if not (crs.is_projected or crs.is_geographic):
            raise InputError(f"{show(crs.name)} is no map grid; write it like EPSG:25832")
        self.name = crs.name
        self.is_degrees = crs.is_geographic
        self.utm_zone = int(crs.utm_zone[:-1]) if crs.utm_zone else None
        self.is_feet = "foot" in crs.axis_info[0].unit_name.lower()
        upward = (axis for axis in crs.axis_info if axis.direction == "up")
        self.height_unit_m = next((axis.unit_conversion_factor for axis in upward), None)
        self._crs = crs.to_2d()
        self._area = crs.area_of_use
        try:
            self._to_wgs84 = Transformer.from_crs(
                self._crs, "EPSG:4326", always_xy=True, allow_ballpark=self.is_degrees
            )
        except ProjError as error:
            raise InputError(
                f"how {show(crs.name)} lies on WGS84 is not known; name it by its EPSG number"
            ) from error

    def is_same(self, other: Grid) -> bool:
        return bool(self._crs.equals(other._crs, ignore_axis_order=True))

    def lat_lon(self, east: Any, north: Any) -> tuple[Any, Any]:
        """Numbers or arrays, unchecked."""
        lon, lat = self._to_wgs84.transform(east, north)
        return lat, lon

    def east_north(self, lat: Any, lon: Any) -> tuple[Any, Any]:
        return self._to_wgs84.transform(lon, lat, direction="INVERSE")

    def place(self, east: float, north: float) -> dict[str, float]:
        lat, lon = self.lat_lon(east, north)
        if not math.isfinite(lon + lat) or not (self.is_degrees or self._covers(lon, lat)):
            raise InputError(
                f"easting {east:.10g}, northing {north:.10g} is outside the area of "
                f"{show(self.name)}; check crs, and whether the two are swapped"
            )
        return {"lat": lat, "lon": lon}

    def _covers(self, lon: float, lat: float) -> bool:
        if self._area is None:
            return True
        west, south, east, north = self._area.bounds
        slack = _BEYOND_ITS_AREA
        width = (east - west) % 360 or 360
        is_between = (lon - west + slack) % 360 <= width + 2 * slack
        return bool(is_between and south - slack <= lat <= north + slack)


def grid_named_in(header: str) -> str | None:
    """Only where the words leave no doubt: "UTM 32" alone names neither datum nor hemisphere."""
    text = header.lower().replace("_", " ")
    if number := re.search(r"epsg\W*(\d{4,5})", text):
        return f"EPSG:{number[1]}"
    if re.search(r"osgb|\bbng\b", text):
        return "EPSG:27700"
    zone = re.search(r"utm\W*(?:zone\W*)?(\d\d?) ?(n\b)?", text)
    if zone is None:
        return None
    for datum, base in _UTM_DATUMS.items():
        if re.search(datum, text):
            return f"EPSG:{base + int(zone[1])}"
    return f"EPSG:{32600 + int(zone[1])}" if zone[2] and re.search("wgs ?84", text) else None
