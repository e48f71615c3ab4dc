"""GeoJSON (RFC 7946), and its geometries wherever else they come from."""

from __future__ import annotations

from typing import Any

from ...model import limits
from ...model.errors import InputError, show
from ..fields import Fields, number, under
from .attributes import Properties
from .entry import GROUND_ELEVATION, HEIGHT_KEYS, Listing, label
from .grid import Grid

_SINGLE = {"MultiPoint": "Point", "MultiLineString": "LineString", "MultiPolygon": "Polygon"}
_WGS84 = ("CRS84", "4326", "4258", "4269", "4979")  # or within a metre or two of it


def read(listing: Listing, data: Any) -> None:
    features = features_of(data)
    geometries = geometries_for(listing, data)
    every = []
    for index, feature in enumerate(features):
        with under("features", index):
            every.append(_properties(feature))
    properties = Properties(listing, every, on_grid=geometries.is_projected)
    for index, feature in enumerate(features):
        with under("features", index):
            fields = properties.read(every[index])
            shape = geometry_of(feature)
            if shape is None:
                listing.skip("skipped features without a geometry", show(fields.get("name", index)))
            else:
                geometries.add(shape, fields)


def _properties(feature: Fields) -> dict[str, Any]:
    """The feature's own `id` is a last resort for its name, unless it only counts them."""
    own = feature.data.get("id")
    last_resort = {"@id": own} if isinstance(own, str) and not own.isdigit() else {}
    return {**last_resort, **Fields(feature.data.get("properties") or {}).data}


def geometries_for(listing: Listing, data: Any) -> Geometries:
    name = listing.source.crs or (_own_crs(Fields(data)) if isinstance(data, dict) else None)
    with under("crs"):
        return Geometries(listing, Grid(name) if name else None)


def features_of(data: Any) -> list[Fields]:
    root = Fields(data)
    is_collection = "features" in root or root.text("type") == "FeatureCollection"
    features = []
    for index, item in enumerate(root.items("features") if is_collection else [data]):
        with under("features", index):
            features.append(Fields(item))
    return features


def geometry_of(feature: Fields) -> Any:
    is_bare = "coordinates" in feature or "geometries" in feature
    return feature.data if is_bare else feature.data.get("geometry")


def _own_crs(root: Fields) -> str | None:
    """The member that GeoJSON had until 2016, and that QGIS and ArcGIS still write."""
    crs = root.data.get("crs")
    if isinstance(crs, dict):
        with under("crs"):
            about = Fields(crs.get("properties"))
            crs = about.text("name") if "name" in about else f"EPSG:{about.text('code')}"
    return None if crs is None or str(crs).endswith(_WGS84) else str(crs)


class Geometries:
    """Without a `grid` they are in degrees; or, if too large for that, in the scenario's crs."""

    def __init__(self, listing: Listing, grid: Grid | None = None):
        self._listing = listing
        self.grid = grid

    @property
    def is_projected(self) -> bool:
        return self.grid is not None and not self.grid.is_degrees

    def add(
        self, shape: Any, fields: dict[str, Any], line: int | None = None, depth: int = 0
    ) -> None:
        geometry = Fields(shape)
        kind = geometry.text("type")
        if kind == "GeometryCollection" and depth < limits.MAX_NESTING:
            for part in geometry.items("geometries"):
                self.add(part, fields, line, depth + 1)
            return
        coordinates = _listed(geometry["coordinates"])
        if not coordinates:
            self._listing.skip("skipped features without a geometry", label(fields, line))
            return
        for part in coordinates if kind in _SINGLE else [coordinates]:
            self._add_single(_SINGLE.get(kind, kind), part, fields, line)

    def _add_single(self, kind: str, part: Any, fields: dict[str, Any], line: int | None) -> None:
        listing = self._listing
        if kind == "Point":
            listing.point({**fields, **self._vertices([part], fields)[0]}, line)
        elif kind == "LineString":
            listing.line(fields, self._vertices(part, fields))
        elif kind == "Polygon":
            rings = [self._vertices(ring, fields) for ring in _listed(part)]
            listing.area(fields, rings or [[]], line)
        else:
            raise InputError(f"{show(kind)} is not a GeoJSON geometry; use points or polygons")

    def _vertices(self, pairs: Any, fields: dict[str, Any]) -> list[dict[str, float]]:
        vertices = [self._place(pair) for pair in _listed(pairs)]
        has_height = any(key in fields for key in HEIGHT_KEYS)
        if not has_height and not self._listing.wants_areas:
            third = next((pair[2] for pair in pairs if len(pair) > 2 and pair[2]), None)
            if third:
                self._listing.skip(GROUND_ELEVATION, show(fields.get("name", third)))
        return vertices

    def _place(self, pair: Any) -> dict[str, float]:
        if len(_listed(pair)) < 2:
            raise InputError(f"{show(pair)} is not a position; write [longitude, latitude]")
        east = number(pair[0])
        north = number(pair[1])
        if self.grid is None and max(abs(east), abs(north)) > 360:
            name = self._listing.source.default_crs
            if name is None:
                raise InputError(f"{show(pair)} is not in degrees; {self._listing.name_the_grid()}")
            self.grid = Grid(name)
        return self.grid.place(east, north) if self.grid else {"lat": north, "lon": east}


def _listed(value: Any) -> list[Any] | tuple[Any, ...]:
    if not isinstance(value, list | tuple):
        raise InputError(f"expected a list of coordinates but found {show(value)}")
    return value
