"""UAS geographical zones, in EUROCAE's ED-269 and in its GeoJSON successor, ED-318."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...model import limits
from ...model.errors import InputError
from .. import quantities
from ..fields import Fields, is_number, under
from . import vertical
from .attributes import as_name
from .entry import Listing, label
from .geojson import Geometries, geometries_for, geometry_of
from .window import LonLat

_ED269_LISTS = ("features", "UASZoneList", "UASZones")
_SNIFFED = 50


def zones_in(data: Any) -> list[Any] | None:
    """None unless this is a file of either kind."""
    if isinstance(data, dict):
        data = next((data[key] for key in _ED269_LISTS if key in data), [data])
    if isinstance(data, list) and any(_is_ed269(z) or _is_ed318(z) for z in data[:_SNIFFED]):
        return data
    return None


def _is_ed269(zone: Any) -> bool:
    volumes = zone.get("geometry") if isinstance(zone, dict) else None
    first = volumes[0] if isinstance(volumes, list) and volumes else volumes
    return isinstance(first, dict) and "horizontalProjection" in first


def _is_ed318(zone: Any) -> bool:
    geometry = zone.get("geometry") if isinstance(zone, dict) else None
    if not isinstance(geometry, dict):
        return False
    parts = geometry.get("geometries")
    return any(
        isinstance(part, dict) and ("layer" in part or "extent" in part)
        for part in [geometry, *(parts if isinstance(parts, list) else [])]
    )


def read(listing: Listing, data: Any, zones: list[Any]) -> None:
    if not listing.wants_areas:
        raise InputError("holds airspace zones; name it under no_fly")
    listing.is_official = True
    geometries = geometries_for(listing, data)
    for index, item in enumerate(zones):
        with under("features", index):
            zone = Fields(item)
            about = Fields(zone.data["properties"]) if "properties" in zone else zone
            fields = {"name": _name(about), **_times(about)}
            try:
                _add_zone(listing, geometries, zone, about, fields)
            except InputError as error:
                points = list(_positions(zone.data.get("geometry")))
                listing.refuse_unless_far(error, label(fields), points)


def _add_zone(
    listing: Listing, geometries: Geometries, zone: Fields, about: Fields, fields: dict[str, Any]
) -> None:
    restriction = about.data.get("restriction", about.data.get("type"))
    if restriction == "NO_RESTRICTION":
        listing.skip("left out, as they restrict nothing", label(fields))
    elif _is_ed269(zone.data):
        volumes = zone["geometry"]
        for volume in volumes if isinstance(volumes, list) else [volumes]:
            _add_ed269(geometries, Fields(volume), fields)
    elif not (geometry := geometry_of(zone)):
        listing.skip("skipped zones without a geometry", label(fields))
    else:
        radius = {"radius": about.number("radius")} if "radius" in about else {}
        _add_ed318(geometries, Fields(geometry), {**fields, **radius}, {})


def _positions(geometry: Any) -> Iterator[LonLat]:
    """Every pair of numbers in it, however it is built."""
    parts = [geometry]
    while parts:
        part = parts.pop()
        if isinstance(part, dict):
            parts += part.values()
        elif isinstance(part, list) and len(part) > 1 and all(map(is_number, part[:2])):
            yield float(part[0]), float(part[1])
        elif isinstance(part, list):
            parts += part


def _name(about: Fields) -> str:
    """ED-318 has a list of translations."""
    name = about.data.get("name")
    if isinstance(name, list):
        texts = [text for text in name if isinstance(text, dict) and text.get("text")]
        english_first = sorted(texts, key=lambda text: not str(text.get("lang")).startswith("en"))
        name = english_first[0]["text"] if texts else None
    return as_name(name or about.data.get("identifier", ""))


def _times(about: Fields) -> dict[str, bool]:
    periods = about.data.get("applicability", about.data.get("limitedApplicability")) or []
    periods = periods if isinstance(periods, list) else [periods]
    is_permanent = all(isinstance(p, dict) and p.get("permanent") == "YES" for p in periods)
    return {} if is_permanent else {"has_times": True}


def _heights(unit: Any, lower: list[Any], upper: list[Any]) -> dict[str, Any]:
    """`lower` and `upper` are each a value and its reference."""
    floor = vertical.limit("floor", lower[0], unit, lower[1])
    return {**floor, **vertical.limit("top", upper[0], unit, upper[1])}


def _add_ed269(geometries: Geometries, volume: Fields, fields: dict[str, Any]) -> None:
    unit = volume.data.get("uomDimensions")
    lower, upper = (
        [volume.data.get(f"{side}Limit"), volume.data.get(f"{side}VerticalReference")]
        for side in ("lower", "upper")
    )
    fields = {**fields, **_heights(unit, lower, upper)}
    shape = Fields(volume["horizontalProjection"])
    if shape.text("type") == "Circle" and str(unit).upper() == "FT":
        fields["may_be_feet"] = True
    _add_shape(geometries, shape, fields)


def _add_shape(geometries: Geometries, shape: Fields, fields: dict[str, Any]) -> None:
    if shape.text("type") == "Circle":
        centre = {"type": "Point", "coordinates": shape["center"]}
        geometries.add(centre, {**fields, "radius": _radius(shape)})
    elif "extent" in shape:
        geometries.add(shape.data, {**fields, "radius": _radius(Fields(shape["extent"]))})
    else:
        geometries.add(shape.data, fields)


def _radius(circle: Fields) -> float:
    """The standards have metres, but some files add a unit."""
    unit = str(circle.data.get("uom") or "m")
    return circle.number("radius") * quantities.unit_factor(unit, quantities.DISTANCE)


def _add_ed318(
    geometries: Geometries, geometry: Fields, fields: dict[str, Any], layer: Any, depth: int = 0
) -> None:
    """A part of a collection has its own layer, or else the collection's."""
    layer = Fields(geometry.data.get("layer", layer)).data
    if geometry.text("type") == "GeometryCollection" and depth < limits.MAX_NESTING:
        for part in geometry.items("geometries"):
            _add_ed318(geometries, Fields(part), fields, layer, depth + 1)
        return
    lower, upper = ([layer.get(side), layer.get(f"{side}Reference")] for side in ("lower", "upper"))
    fields = {**fields, **_heights(layer.get("uom"), lower, upper)}
    _add_shape(geometries, geometry, fields)
