"""KML, GeoJSON and CSV: one file, from a route for each sortie.

Heights are above the take-off point. But with terrain, KML's and GeoJSON's are above the sea.
"""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterator, Sequence
from typing import Any
from xml.etree import ElementTree as ET

import numpy as np

from ...model.terrain import Terrain
from ...model.waypoints import Waypoint, leg_speeds
from ..files import spreadsheet_text
from . import scenery
from .route import Route

_Feature = tuple[str, Any, dict[str, Any]]  # geometry type, coordinates, properties
_MOST_CONTOUR_SQUARES = 15_000
# KML's colours are alpha, blue, green, red.
_STYLES = {
    "fence": ("PolyStyle", "00000000"),
    "no_fly": ("PolyStyle", "60005ed5"),
    "structure": ("PolyStyle", "a0e6e6e6"),
    "look_at": ("LineStyle", "ff009fe6"),
    "contour": ("LineStyle", "c0325a8c"),
}
_FOLDERS = {"look_at": "Lines of sight", "structure": "Structures", "contour": "Terrain"}
# A viewer's terrain differs from ours by metres, and would bury what lay at our ground's height.
_ON_THE_GROUND = ("fence", "no_fly", "contour")


def _kinds(route: Route, *, is_last: bool) -> list[str]:
    between = [
        "target" if waypoint.target is not None else "wait" if waypoint.hold_s else "turn"
        for waypoint in route.waypoints[1:-1]
    ]
    return ["takeoff", *between, "end" if is_last else "swap"]


def _position(route: Route, x: float, y: float, z: float) -> list[float]:
    return route.lon_lat(x, y, z + scenery.datum(route.scenario))


def _features(routes: Sequence[Route]) -> Iterator[_Feature]:
    for number, route in enumerate(routes, 1):
        for geometry, where, about in _flight(route, is_last=number == len(routes)):
            if len(routes) > 1:
                about["sortie"] = number
                about["name"] += f", sortie {number}" * (about["kind"] == "route")
            yield geometry, where, about
    route = routes[0]
    yield from _site(route)
    if route.scenario.terrain is not None:
        yield from _contours(route, route.scenario.terrain)


def _flight(route: Route, *, is_last: bool) -> Iterator[_Feature]:
    scenario = route.scenario
    bits = {target.name: target.bits for target in scenario.targets}
    line = [_position(route, *waypoint.position) for waypoint in route.waypoints]
    speed = scenario.vehicle.max_speed
    yield "LineString", line, {"name": scenario.name, "kind": "route", "speed_mps": speed}
    points = zip(route.waypoints, line, _kinds(route, is_last=is_last), strict=True)
    for index, (waypoint, place, kind) in enumerate(points):
        if kind != "turn":
            data = {} if waypoint.target is None else {"bits": bits[waypoint.target]}
            if scenario.terrain is not None:
                data["agl"] = _above_ground(route, waypoint)
            about = {"name": waypoint.target or kind, "kind": kind, "waypoint": index}
            yield "Point", place, {**about, "hold_s": waypoint.hold_s, **data}
    for target in route.targets:
        if subject := scenario.look_at(target):
            sight = [_position(route, *end) for end in (scenario.position(target), subject)]
            yield "LineString", sight, {"name": target.name, "kind": "look_at"}


def _above_ground(route: Route, waypoint: Waypoint) -> float:
    x, y, z = waypoint.position
    return round(z - route.scenario.ground_at(x, y), 3)


def _site(route: Route) -> Iterator[_Feature]:
    scenario = route.scenario
    for station in scenario.stations:
        place = _position(route, *scenario.antenna(station))
        yield "Point", place, {"name": station.name, "kind": "station"}
    for zone in scenario.no_fly:
        kind = "fence" if zone.inclusion else "no_fly"
        rings = [[route.lon_lat(*point) for point in ring] for ring in zone.rings()]
        heights = {key: value for key in ("floor", "top") if (value := getattr(zone, key))}
        yield "Polygon", rings, {"name": zone.name, "kind": kind, **heights}
    for solid in scenery.solids(scenario):
        lid = [_position(route, x, y, solid.top) for x, y in solid.rim().tolist()]
        height = round(solid.top - scenario.ground_at(solid.x, solid.y), 3)
        size = {"height": height, "radius": solid.radius}
        yield "Polygon", [lid], {"name": solid.name, "kind": "structure", **size}


def _contours(route: Route, terrain: Terrain) -> Iterator[_Feature]:
    from matplotlib.figure import Figure

    area = scenery.surroundings(route.scenario)
    points = scenery.surface(terrain, *scenery.grid_lines(terrain, area, _MOST_CONTOUR_SQUARES))
    heights = points[..., 2] + scenery.datum(route.scenario)
    interval = scenery.contour_interval(heights)
    levels = interval * np.arange(heights.min() // interval + 1, np.ceil(heights.max() / interval))
    if not levels.size:
        return
    known = np.ma.masked_array(heights, ~terrain.is_known(points))
    drawn = Figure().subplots().contour(points[..., 0], points[..., 1], known, levels)
    for level, lines in zip(levels.tolist(), drawn.allsegs, strict=True):
        for line in lines:
            if len(line) > 1:
                places = [route.lon_lat(x, y, level) for x, y in line.tolist()]
                yield "LineString", places, {"name": f"{level:g} m", "kind": "contour"}


def geojson(*routes: Route) -> str:
    features = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": where}, "properties": about}
        for kind, where, about in _features(routes)
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, indent=1, allow_nan=False, ensure_ascii=False) + "\n"


def kml(*routes: Route) -> str:
    route = routes[0]
    root = ET.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = ET.SubElement(root, "Document")
    ET.SubElement(document, "name").text = route.scenario.name
    # Over hills, a height above the viewer's own ground would bend every straight leg.
    mode = "relativeToGround" if route.scenario.terrain is None else "absolute"
    folders: dict[str, ET.Element] = {}
    for feature in _features(routes):
        kind = feature[2]["kind"]
        if kind in _FOLDERS and kind not in folders:
            folders[kind] = ET.SubElement(document, "Folder")
            ET.SubElement(folders[kind], "name").text = _FOLDERS[kind]
        _add_placemark(folders.get(kind, document), feature, mode)
    return xml_text(root)


def _add_placemark(parent: ET.Element, feature: _Feature, altitude_mode: str) -> None:
    geometry, where, about = feature
    kind = about["kind"]
    placemark = ET.SubElement(parent, "Placemark")
    ET.SubElement(placemark, "name").text = about.pop("name")
    if kind in _STYLES:
        part, colour = _STYLES[kind]
        style = ET.SubElement(ET.SubElement(placemark, "Style"), part)
        ET.SubElement(style, "color").text = colour
    data = ET.SubElement(placemark, "ExtendedData")
    for key, value in about.items():
        ET.SubElement(ET.SubElement(data, "Data", name=key), "value").text = str(value)
    shape = ET.SubElement(placemark, geometry)
    if kind == "structure":
        ET.SubElement(shape, "extrude").text = "1"  # walls from its lid down to the ground
    if kind == "contour":
        ET.SubElement(shape, "tessellate").text = "1"
    if kind not in _ON_THE_GROUND:
        ET.SubElement(shape, "altitudeMode").text = altitude_mode
    if geometry == "Polygon":
        for index, ring in enumerate(where):
            side = ET.SubElement(shape, "innerBoundaryIs" if index else "outerBoundaryIs")
            _add_coordinates(ET.SubElement(side, "LinearRing"), ring)
    else:
        _add_coordinates(shape, [where] if geometry == "Point" else where)


def _add_coordinates(shape: ET.Element, points: list[list[float]]) -> None:
    text = " ".join(",".join(f"{value:.8f}" for value in point) for point in points)
    ET.SubElement(shape, "coordinates").text = text


def xml_text(root: ET.Element) -> str:
    ET.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ET.tostring(root, encoding="unicode")}\n'


def table(*routes: Route) -> str:
    """A row a waypoint, with the speed from there on.

    It has latitude and longitude only with an origin, `agl` with terrain, and `sortie` if several.
    """
    on_earth = routes[0].scenario.origin is not None
    on_terrain = routes[0].scenario.terrain is not None
    in_sorties = len(routes) > 1
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    header = ["waypoint", "kind", "name", "x", "y", "z", "hold_s", "speed_mps"]
    header += ["lat", "lon"] * on_earth + ["agl"] * on_terrain + ["sortie"] * in_sorties
    writer.writerow(header)
    for number, route in enumerate(routes, 1):
        kinds = _kinds(route, is_last=number == len(routes))
        speeds = leg_speeds(route.scenario.vehicle, route.waypoints)
        for index, waypoint in enumerate(route.waypoints):
            row = [index, kinds[index], spreadsheet_text(waypoint.target or "")]
            row += [round(value, 3) for value in waypoint.position]
            row += [waypoint.hold_s, speeds[index]]
            if on_earth:
                row += route.lat_lon(*waypoint.position[:2])
            if on_terrain:
                row.append(_above_ground(route, waypoint))
            writer.writerow(row + [number] * in_sorties)
    return text.getvalue()
