"""KML, KMZ and GPX."""

from __future__ import annotations

import re
import zipfile
import zlib
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from ...model.errors import InputError, require, show
from ..fields import number
from ..files import decode, open_archive
from .columns import read_properties
from .entry import GROUND_ELEVATION, STATIONS, Listing


def _parse(data: bytes, name: str) -> Element:
    """The tree, with tags freed of their namespaces."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    encoding = declared[1].decode() if declared else "utf-8"
    text = decode(data, name, "utf-8" if encoding.lower().startswith("utf") else encoding)
    text = re.sub(r"^(\s*)<\?xml[^>]*\?>", r"\1", text)
    try:
        root: Element = require("defusedxml.ElementTree", "reading XML").fromstring(text)
    except ParseError as error:
        raise InputError(f"broken XML ({error}); save it again", line=error.position[0]) from error
    except InputError:
        raise
    except ValueError as error:
        raise InputError("declares XML entities, which are not read; remove its DOCTYPE") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def read_kmz(listing: Listing, data: bytes) -> None:
    with open_archive(data) as archive:
        for name in archive.namelist():
            if name.lower().endswith(".kml") and not name.startswith("__MACOSX"):
                try:
                    content = archive.read(name)
                except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
                    raise InputError(f"cannot be unpacked ({error}); save it again") from error
                read_kml(listing, content)


def read_kml(listing: Listing, data: bytes) -> None:
    root = _parse(data, listing.file)
    for link in root.iter("NetworkLink"):
        listing.skip("network links are not followed", show(link.findtext("name", "")))
    for index, placemark in enumerate(root.iter("Placemark"), 1):
        values = {e.get("name", ""): e.findtext("value") for e in placemark.iter("Data")}
        values.update({e.get("name", ""): e.text for e in placemark.iter("SimpleData")})
        name = placemark.findtext("name", "").strip()
        label = show(name) if name else f"number {index}"
        try:
            fields = read_properties({**values, **({"name": name} if name else {})}, listing.role)
            if not _add_shapes(listing, placemark, fields, label):
                listing.skip("skipped placemarks without coordinates", label)
        except InputError as error:
            error.cause = f"placemark {label}: {error.cause}"
            raise


def _add_shapes(listing: Listing, placemark: Element, fields: dict[str, Any], label: str) -> bool:
    found = False
    for shape in placemark.iter():
        if shape.tag not in ("Point", "LineString", "Polygon", "Track"):
            continue
        mode = shape.findtext("altitudeMode", "").strip()
        outer_first = [*shape.iterfind("outerBoundaryIs"), *shape.iterfind("innerBoundaryIs")]
        texts = [e.text or "" for part in outer_first or [shape] for e in part.iter("coordinates")]
        texts += [" ".join(",".join((e.text or "").split()) for e in shape.iter("coord"))]
        rings = [_tuples(listing, text, mode, label) for text in texts if text.strip()]
        found = found or bool(rings)
        if rings and shape.tag == "Polygon":
            listing.area(fields, rings)
        elif rings and shape.tag == "Point":
            for point in rings[0]:
                listing.point({**point, **fields})
        elif rings:
            listing.line(fields, rings[0])
    return found


def _tuples(listing: Listing, text: str, mode: str, label: str) -> list[dict[str, float]]:
    points = []
    for item in re.sub(r"\s*,\s*", ",", text).split():
        values = [number(part) for part in item.rstrip(",").split(",")]
        if len(values) not in (2, 3):
            raise InputError(f"{show(item)} is not longitude,latitude[,height]; use decimal points")
        point = {"lat": values[1], "lon": values[0]}
        if len(values) == 3 and values[2] and not listing.wants_areas:
            if mode == "relativeToGround":
                point["height" if listing.role == STATIONS else "z"] = values[2]
            else:
                listing.skip(GROUND_ELEVATION, label)
        points.append(point)
    return points


def read_gpx(listing: Listing, data: bytes) -> None:
    """Waypoints; if there are none, route points; if none of those, track points."""
    root = _parse(data, listing.file)

    def position(element: Element) -> dict[str, Any]:
        name = " ".join(element.findtext("name", "").split())
        if element.find("ele") is not None and not listing.wants_areas:
            listing.skip(GROUND_ELEVATION, show(name or element.findtext("ele")))
        return {key: number(element.get(key), name or element.tag, key) for key in ("lat", "lon")}

    if listing.wants_areas:
        for outline in (*root.iter("rte"), *root.iter("trk")):
            corners = [position(e) for e in outline.iter() if e.tag in ("rtept", "trkpt")]
            listing.area({"name": outline.findtext("name")}, [corners])
        return
    for tag in ("wpt", "rtept", "trkpt"):
        elements = list(root.iter(tag))
        if elements and listing.entries:
            listing.warn(f"skipped {len(elements)} <{tag}> points, as the file has better ones")
            continue
        for element in elements:
            name = " ".join(element.findtext("name", "").split())
            listing.point({"name": name, **position(element)})
