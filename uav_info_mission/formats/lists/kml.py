"""KML and KMZ."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from ...model.errors import InputError, listed, show, unknown
from ..files import members
from . import wpml
from .attributes import Properties
from .entry import GROUND_ELEVATION, Listing, Vertex, with_vertex
from .markup import coordinates, parse
from .sizes import SIZES, Sizes
from .source import STATIONS

_CONTAINERS = ("kml", "Document", "Folder")
_SHAPES = ("Point", "LineString", "LinearRing", "Polygon", "Track")
_UNREAD = {
    "NetworkLink": "network links are not followed",
    "GroundOverlay": "pictures are not read",
}


class Placemark(NamedTuple):
    element: Element
    folders: tuple[str, ...]
    is_hidden: bool


def read_kmz(listing: Listing, data: bytes) -> None:
    files = members(data, (".kml", ".wpml"))
    _read(listing, [parse(listing, content) for content in files.values()])


def read_kml(listing: Listing, data: bytes) -> None:
    _read(listing, [parse(listing, data)])


def _read(listing: Listing, roots: Sequence[Element]) -> None:
    if not listing.wants_areas and any(map(wpml.is_mission, roots)):
        wpml.read(listing, roots)
        return
    for tag, why in _UNREAD.items():
        for element in (element for root in roots for element in root.iter(tag)):
            listing.skip(why, show(element.findtext("name", "")))
    placemarks = _wanted(listing, [each for root in roots for each in _placemarks(root)])
    every = [_values(placemark.element) for placemark in placemarks]
    properties = Properties(listing, every)
    for index, (placemark, values) in enumerate(zip(placemarks, every, strict=True), 1):
        name = show(values["name"]) if "name" in values else f"number {index}"
        try:
            if not _add_shapes(listing, placemark.element, properties.read(values), name):
                listing.skip("skipped placemarks without a point, a line or a polygon", name)
        except InputError as error:
            error.cause = f"placemark {name}: {error.cause}"
            raise


def _placemarks(root: Element) -> Iterator[Placemark]:
    """In the file's order."""
    stack = [Placemark(root, (), False)]
    while stack:
        element, folders, is_hidden = stack.pop()
        is_hidden = is_hidden or element.findtext("visibility", "").strip() in ("0", "false")
        if element.tag == "Placemark":
            yield Placemark(element, folders, is_hidden)
        elif element.tag in _CONTAINERS:
            name = element.findtext("name", "").strip()
            inner = (*folders[-30:], name) if name else folders
            stack += [Placemark(child, inner, is_hidden) for child in reversed(element)]


def _wanted(listing: Listing, placemarks: list[Placemark]) -> list[Placemark]:
    """A hidden zone still counts, and so does a hidden point if all are hidden."""
    folder = listing.source.folder
    if folder is not None:
        names = dict.fromkeys(name for placemark in placemarks for name in placemark.folders)
        if folder not in names:
            raise InputError(unknown("folder", folder, names))
        placemarks = [placemark for placemark in placemarks if folder in placemark.folders]
    points = [each for each in placemarks if each.element.find(".//Point") is not None]
    if listing.wants_areas or all(each.is_hidden for each in points or placemarks):
        return placemarks
    for placemark in placemarks:
        if placemark.is_hidden:
            listing.skip("left out, as hidden", show(placemark.element.findtext("name", "")))
    used = list(dict.fromkeys(p.folders[-1] for p in points if p.folders and not p.is_hidden))
    if len(used) > 1 and folder is None:
        listing.warn(
            f"the points of the folders {listed(used)} all count; for one alone, write "
            f"{listing.source.line_with('folder', used[0])}"
        )
    return [placemark for placemark in placemarks if not placemark.is_hidden]


def _values(placemark: Element) -> dict[str, Any]:
    values = {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
    values.update({data.get("name", ""): data.text for data in placemark.iter("SimpleData")})
    name = placemark.findtext("name", "").strip()
    others = {key: value for key, value in values.items() if key != "name"}
    return {"name": name, **others} if name else values


def _add_shapes(listing: Listing, placemark: Element, fields: dict[str, Any], name: str) -> bool:
    found = False
    in_polygons = {ring for polygon in placemark.iter("Polygon") for ring in polygon.iter()}
    for shape in placemark.iter():
        if shape.tag not in _SHAPES or (shape.tag == "LinearRing" and shape in in_polygons):
            continue
        mode = shape.findtext("altitudeMode", "").strip()
        outer_first = [*shape.iterfind("outerBoundaryIs"), *shape.iterfind("innerBoundaryIs")]
        texts = [e.text or "" for part in outer_first or [shape] for e in part.iter("coordinates")]
        texts += [" ".join(",".join((e.text or "").split()) for e in shape.iter("coord"))]
        rings = [_vertices(listing, text, mode, name) for text in texts if text.strip()]
        found = found or bool(rings)
        if rings and shape.tag in ("Polygon", "LinearRing"):
            listing.area(fields, rings)
        elif rings and shape.tag == "Point":
            for point in rings[0]:
                listing.point(with_vertex(fields, point))
        elif rings:
            listing.line(fields, rings[0])
    return found


def _vertices(listing: Listing, text: str, mode: str, name: str) -> list[Vertex]:
    tuples = coordinates(text)
    vertices = [{"lat": values[1], "lon": values[0]} for values in tuples]
    heights = [values[2] if len(values) == 3 else 0.0 for values in tuples]
    if not any(heights):
        return vertices
    if listing.wants_areas:
        listing.skip("an outline's heights are not used: only a floor and a top limit a zone", name)
    elif mode == "absolute" and listing.source.has_terrain:
        sizes = [Sizes(ground=height, may_be_flown=True) for height in heights]
        return [{**v, SIZES: s} if s.ground else v for v, s in zip(vertices, sizes, strict=True)]
    elif mode != "relativeToGround":
        listing.skip(GROUND_ELEVATION, name)
    else:
        key = "height" if listing.role == STATIONS else "agl"
        return [{**v, key: h} if h else v for v, h in zip(vertices, heights, strict=True)]
    return vertices
