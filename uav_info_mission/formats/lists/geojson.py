"""GeoJSON (RFC 7946)."""

from __future__ import annotations

from typing import Any

from ...model.errors import InputError, show
from ..fields import Fields, number, under
from .columns import read_properties
from .entry import GROUND_ELEVATION, Listing

_SINGLE = {"MultiPoint": "Point", "MultiLineString": "LineString", "MultiPolygon": "Polygon"}


def read(listing: Listing, data: Any) -> None:
    root = Fields(data)
    system = str(root.data.get("crs", "CRS84"))
    if not any(name in system for name in ("CRS84", "4326", "4258", "4269", "4979")):
        raise InputError("is in a projected system; export it as WGS84 (EPSG:4326)", "crs")
    features = root.items("features") if root.text("type") == "FeatureCollection" else [data]
    used: dict[str, None] = {}
    for index, item in enumerate(features):
        with under("features", index):
            feature = Fields(item)
            fields = read_properties(
                Fields(feature.data.get("properties") or {}).data, listing.role
            )
            used.update(dict.fromkeys(fields))
            shape = feature.data.get("geometry") if feature.text("type") == "Feature" else item
            if shape is None:
                listing.skip("skipped features without a geometry", show(fields.get("name", index)))
            else:
                add_geometry(listing, shape, fields)
    listing.note(f"using each feature's position{''.join(f', {key}' for key in used)}")


def add_geometry(
    listing: Listing, shape: Any, fields: dict[str, Any], line: int | None = None
) -> None:
    geometry = Fields(shape)
    kind = geometry.text("type")
    if kind == "GeometryCollection":
        for part in geometry.items("geometries"):
            add_geometry(listing, part, fields, line)
        return

    def position(pair: Any) -> dict[str, float]:
        if len(_listed(pair)) < 2:
            raise InputError(f"{show(pair)} is not a position; write [longitude, latitude]")
        if len(pair) > 2 and pair[2] and "z" not in fields and not listing.wants_areas:
            listing.skip(GROUND_ELEVATION, show(fields.get("name", pair[2])))
        return {"lat": number(pair[1]), "lon": number(pair[0])}

    coordinates = _listed(geometry["coordinates"])
    for part in coordinates if kind in _SINGLE else [coordinates]:
        single = _SINGLE.get(kind, kind)
        if single == "Point":
            listing.point({**fields, **position(part)}, line)
        elif single == "LineString":
            listing.line(fields, [position(pair) for pair in _listed(part)])
        elif single == "Polygon":
            rings = [[position(pair) for pair in _listed(ring)] for ring in _listed(part)]
            listing.area(fields, rings or [[]], line)
        else:
            raise InputError(f"{show(kind)} is not a GeoJSON geometry; use points or polygons")


def _listed(value: Any) -> list[Any]:
    if not isinstance(value, list | tuple):
        raise InputError(f"expected a list of coordinates but found {show(value)}")
    return list(value)
