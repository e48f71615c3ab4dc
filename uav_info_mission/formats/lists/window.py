"""The part of the Earth round a site, to pick from a country's file what matters."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ...model.geodesy import Projection
from ...model.scenario import Bounds

LonLat = tuple[float, float]
REACH_M = 5000.0  # round the start, the end and the targets
_METRES_A_DEGREE = 110_000.0  # of latitude, at the least
_NEAR_POLE = 85.0
_NEAR_DATE_LINE = 170.0
_SLACK_M = 50.0  # between the box's straight edges and the meridians and parallels round it


class Window:
    """A box in the scenario's metres, and a slightly larger one in degrees."""

    def __init__(self, earth: Projection, bounds: Bounds):
        self.earth = earth
        self.bounds = bounds
        west, south, east, north = bounds.widened(_SLACK_M)
        rim = [
            earth.to_lat_lon(west + (east - west) * i / 8, south + (north - south) * j / 8)
            for i in range(9)
            for j in range(9)
        ]
        lats = [lat for lat, _ in rim]
        lons = [self.unwrapped(lon) for _, lon in rim]
        self.degrees = Bounds(min(lons), min(lats), max(lons), max(lats))
        if max(map(abs, lats)) > _NEAR_POLE:
            self.degrees = Bounds(-360.0, -90.0, 360.0, 90.0)

    def unwrapped(self, lon: float) -> float:
        """Beside the date line, longitudes run on past 180."""
        if abs(self.earth.lon) < _NEAR_DATE_LINE:
            return lon
        return self.earth.lon + math.remainder(lon - self.earth.lon, 360)

    def meets(self, points: Sequence[LonLat], reach_m: float = 0.0) -> bool:
        """False only if all within `reach_m` of the points' bounding box lies outside."""
        west, south, east, north = self.degrees
        reach = reach_m / _METRES_A_DEGREE
        lats = [lat for _, lat in points]
        if min(lats) - reach > north or max(lats) + reach < south:
            return False
        reach /= max(math.cos(math.radians(min(max(-south, north) + reach, 90))), 1e-3)
        lons = [self.unwrapped(lon) for lon, _ in points]
        return min(lons) - reach <= east and max(lons) + reach >= west


def lon_lats(vertices: Sequence[dict[str, Any]]) -> list[LonLat] | None:
    """None unless there are vertices, and each has plain degrees."""
    points = [(vertex.get("lon"), vertex.get("lat")) for vertex in vertices]
    if points and all(isinstance(lon, float) and isinstance(lat, float) for lon, lat in points):
        return points  # type: ignore[return-value]
    return None
