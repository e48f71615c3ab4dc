"""Eastings and northings, as latitudes and longitudes."""

from __future__ import annotations

import math
import re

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
        self._area = crs.area_of_use
        try:
            self._to_wgs84 = Transformer.from_crs(
                crs.to_2d(), "EPSG:4326", always_xy=True, allow_ballpark=self.is_degrees
            )
        except ProjError as error:
            raise InputError(
                f"how {show(crs.name)} lies on WGS84 is not known; name it by its EPSG number"
            ) from error

    def place(self, east: float, north: float) -> dict[str, float]:
        lon, lat = self._to_wgs84.transform(east, north)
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
