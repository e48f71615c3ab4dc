"""XML, and GPX."""

from __future__ import annotations

import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from ...model.errors import InputError, require, show
from ..fields import number
from .entry import GROUND_ELEVATION, Listing


def parse(listing: Listing, data: bytes) -> Element:
    """The tree, with tags freed of their namespaces."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    encoding = declared[1].decode() if declared else "utf-8"
    text = listing.decode(data, None if encoding.lower().startswith("utf") else encoding)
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


def coordinates(text: str) -> list[list[float]]:
    """KML's tuples: longitude, latitude and perhaps a height."""
    tuples = []
    for item in ",".join(part.strip() for part in text.split(",")).split():
        values = [number(part) for part in item.rstrip(",").split(",")]
        if len(values) not in (2, 3):
            raise InputError(f"{show(item)} is not longitude,latitude[,height]; use decimal points")
        tuples.append(values)
    return tuples


def read_gpx(listing: Listing, data: bytes) -> None:
    """Waypoints; if there are none, route points; if none of those, track points."""
    root = parse(listing, data)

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
