"""Between latitude and longitude and flat metres, on WGS84 and on PX4's sphere."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

from .errors import check_range

PX4_EARTH_RADIUS_M = 6_371_000.0  # CONSTANTS_RADIUS_OF_EARTH in PX4's geo library


@functools.cache
def _earth(sphere: bool) -> Any:
    from pyproj import Geod  # 0.1 s to import, and most plans never leave the plane

    return Geod(a=PX4_EARTH_RADIUS_M, b=PX4_EARTH_RADIUS_M) if sphere else Geod(ellps="WGS84")


@dataclass(frozen=True)
class Projection:
    """Azimuthal equidistant about a point: true metres on WGS84, or PX4's local frame."""

    lat: float
    lon: float
    sphere: bool = False

    def to_xy(self, lat: float, lon: float) -> tuple[float, float]:
        azimuth, _, distance = _earth(self.sphere).inv(self.lon, self.lat, lon, lat)
        angle = math.radians(azimuth)
        return distance * math.sin(angle), distance * math.cos(angle)

    def to_lat_lon(self, x: float, y: float) -> tuple[float, float]:
        azimuth = math.degrees(math.atan2(x, y))
        lon, lat, _ = _earth(self.sphere).fwd(self.lon, self.lat, azimuth, math.hypot(x, y))
        return lat, lon

    @staticmethod
    def through(lat: float, lon: float, x: float, y: float, *, sphere: bool = False) -> Projection:
        """The projection in which the given latitude and longitude lie at (x, y)."""
        guess = Projection(lat, lon, sphere)
        for _ in range(6):
            got_x, got_y = guess.to_xy(lat, lon)
            guess = Projection(*guess.to_lat_lon(got_x - x, got_y - y), sphere)
        return guess


@dataclass(frozen=True)
class Origin:
    """Where x = y = z = 0 is on Earth; alt is above mean sea level."""

    lat: float
    lon: float
    alt: float = 0.0

    def __post_init__(self) -> None:
        check_range(self.lat, -90, 90, "lat")
        check_range(self.lon, -180, 180, "lon")
        check_range(self.alt, -1000, 10_000, "alt")

    @property
    def projection(self) -> Projection:
        return Projection(self.lat, self.lon)
