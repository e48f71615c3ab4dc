"""The plane in which a geofence looks as PX4 sees it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..geodesy import PX4_EARTH_RADIUS_M
from ..types import Array
from .outline import LatLon, Outline

SAG_M = 0.05  # how far the polygon that stands for a circle may lie inside it
_METRES_PER_DEGREE = math.radians(PX4_EARTH_RADIUS_M)


class Chart:
    """Metres east and north of a point, in proportion to longitude and latitude.

    PX4 draws a polygon's edges straight in longitude and latitude, and measures a circle on its
    sphere. Over kilometres either differs from the scenario's plane by more than a clearance.
    """

    def __init__(self, centre: LatLon):
        self._centre = np.array(centre)
        self._scale = _METRES_PER_DEGREE * np.array([1.0, math.cos(math.radians(centre[0]))])

    def to_xy(self, points: Sequence[LatLon] | Array) -> Array:
        """An array of shape (n, 2)."""
        degrees = (np.array(points) - self._centre + 180) % 360 - 180
        return np.asarray((degrees * self._scale)[:, ::-1])

    def to_lat_lon(self, points: Array) -> tuple[LatLon, ...]:
        """The inverse of `to_xy`."""
        degrees = (points[:, ::-1] / self._scale + self._centre + 180) % 360 - 180
        return tuple((lat, lon) for lat, lon in degrees.round(9).tolist())

    def area(self, outline: Outline) -> Any:
        """The Shapely polygon that an outline encloses."""
        from shapely.geometry import Polygon

        if outline.radius is None:
            return Polygon(self.to_xy(outline.points))
        corners = max(8, math.ceil(math.pi * math.sqrt(outline.radius / (2 * SAG_M))))
        bearings = np.linspace(0, math.tau, corners, endpoint=False)
        lat, lon = np.radians(outline.points[0])
        arc = outline.radius / PX4_EARTH_RADIUS_M
        # Each corner as a unit vector: towards the pole, and out through and east of the centre.
        north = math.sin(arc) * np.cos(bearings)
        east = math.sin(arc) * np.sin(bearings)
        polar = math.cos(arc) * math.sin(lat) + north * math.cos(lat)
        outward = math.cos(arc) * math.cos(lat) - north * math.sin(lat)
        rim = np.column_stack([np.arcsin(polar), lon + np.arctan2(east, outward)])
        return Polygon(self.to_xy(np.degrees(rim)))

    def lines(self, paths: Iterable[Sequence[LatLon]]) -> Any:
        """The paths as one Shapely geometry; a path may be a single point."""
        from shapely.geometry import LineString, Point
        from shapely.ops import unary_union

        charted = [self.to_xy(list(path)) for path in paths]
        moves = [np.ptp(points, axis=0).any() for points in charted]
        parts = zip(charted, moves, strict=True)
        return unary_union([LineString(xy) if moved else Point(xy[0]) for xy, moved in parts])

    def gap(self, outline: Outline, lines: Any) -> float:
        """Metres from the lines to what the outline forbids; 0 if they enter it."""
        area = self.area(outline)
        if not area.is_valid:  # a vehicle may hold anything
            area = area.buffer(0)
        if not outline.inclusion:
            return math.inf if area.is_empty else float(area.distance(lines))
        return float(area.boundary.distance(lines)) if area.contains(lines) else 0.0
