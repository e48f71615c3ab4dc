"""KML, GeoJSON and CSV. Heights are above the take-off point."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree as ET

from ...model.waypoints import Waypoint
from ..files import spreadsheet_text
from .route import Route

_Feature = tuple[str, Any, dict[str, Any]]  # geometry type, coordinates, properties


def _kind(route: Route, index: int, waypoint: Waypoint) -> str:
    if waypoint.target is not None:
        return "target"
    if index in (0, len(route.waypoints) - 1):
        return "end" if index else "takeoff"
    return "wait" if waypoint.hold_s else "turn"


def _features(route: Route) -> Iterator[_Feature]:
    scenario = route.scenario
    bits = {target.name: target.bits for target in scenario.targets}
    line = [route.lon_lat(*waypoint.position) for waypoint in route.waypoints]
    speed = scenario.vehicle.max_speed
    yield "LineString", line, {"name": scenario.name, "kind": "route", "speed_mps": speed}
    for index, (waypoint, place) in enumerate(zip(route.waypoints, line, strict=True)):
        kind = _kind(route, index, waypoint)
        if kind != "turn":
            data = {} if waypoint.target is None else {"bits": bits[waypoint.target]}
            about = {"name": waypoint.target or kind, "kind": kind, "waypoint": index}
            yield "Point", place, {**about, "hold_s": waypoint.hold_s, **data}
    for station in scenario.stations:
        place = route.lon_lat(station.x, station.y, station.height)
        yield "Point", place, {"name": station.name, "kind": "station"}
    for zone in scenario.no_fly:
        kind = "fence" if zone.inclusion else "no_fly"
        rings = [[route.lon_lat(*point) for point in ring] for ring in zone.rings()]
        heights = {key: value for key in ("floor", "top") if (value := getattr(zone, key))}
        yield "Polygon", rings, {"name": zone.name, "kind": kind, **heights}


def geojson(route: Route) -> str:
    features = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": where}, "properties": about}
        for kind, where, about in _features(route)
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, indent=1, allow_nan=False, ensure_ascii=False) + "\n"


def kml(route: Route) -> str:
    root = ET.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = ET.SubElement(root, "Document")
    ET.SubElement(document, "name").text = route.scenario.name
    for kind, where, about in _features(route):
        placemark = ET.SubElement(document, "Placemark")
        ET.SubElement(placemark, "name").text = about.pop("name")
        if kind == "Polygon":
            fill = ET.SubElement(ET.SubElement(placemark, "Style"), "PolyStyle")
            ET.SubElement(fill, "color").text = (
                "00000000" if about["kind"] == "fence" else "60005ed5"
            )
        data = ET.SubElement(placemark, "ExtendedData")
        for key, value in about.items():
            ET.SubElement(ET.SubElement(data, "Data", name=key), "value").text = str(value)
        shape = ET.SubElement(placemark, kind)
        if kind == "Polygon":
            for index, ring in enumerate(where):
                side = ET.SubElement(shape, "innerBoundaryIs" if index else "outerBoundaryIs")
                _add_coordinates(ET.SubElement(side, "LinearRing"), ring)
        else:
            ET.SubElement(shape, "altitudeMode").text = "relativeToGround"
            _add_coordinates(shape, [where] if kind == "Point" else where)
    return xml_text(root)


def _add_coordinates(shape: ET.Element, points: list[list[float]]) -> None:
    text = " ".join(",".join(f"{value:.8f}" for value in point) for point in points)
    ET.SubElement(shape, "coordinates").text = text


def xml_text(root: ET.Element) -> str:
    ET.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ET.tostring(root, encoding="unicode")}\n'


def table(route: Route) -> str:
    """A row a waypoint; latitude and longitude only if the scenario has an origin."""
    on_earth, text = route.scenario.origin is not None, io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    header = ["waypoint", "kind", "name", "x", "y", "z", "hold_s", "speed_mps"]
    writer.writerow(header + ["lat", "lon"] * on_earth)
    for index, waypoint in enumerate(route.waypoints):
        about = [index, _kind(route, index, waypoint), spreadsheet_text(waypoint.target or "")]
        position = [round(value, 3) for value in waypoint.position]
        place = route.lat_lon(*waypoint.position[:2]) if on_earth else ()
        writer.writerow(
            [*about, *position, waypoint.hold_s, route.scenario.vehicle.max_speed, *place]
        )
    return text.getvalue()
