"""Terrain and structures in the exports: KML, GeoJSON, CSV, the geofence and Gazebo's world."""

import csv
import dataclasses
import json
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
from hills import GROUNDS, hilly_site
from hillside import SEA_M, ground, hillside, hillside_plan

from uav_info_mission.formats.exports import scenery, sdf
from uav_info_mission.formats.exports.route import Route
from uav_info_mission.formats.exports.writer import export
from uav_info_mission.model.scenario import Place
from uav_info_mission.model.terrain import Terrain
from uav_info_mission.model.types import Point
from uav_info_mission.model.waypoints import Waypoint


@pytest.fixture
def route():
    plan = hillside_plan(turbine="<turbine> & co")
    start, ridge, hover, _, end = (Point(*row[1:]) for row in plan.trajectory.tolist())
    hold = Waypoint(hover, 5, plan.order[0])
    return Route(plan.scenario, [Waypoint(start), Waypoint(ridge), hold, Waypoint(end)])


def placemarks(route):
    """By kind: each one's element, and its points as rows (x, y, height)."""
    export([route], "m.kml")
    found = {}
    for mark in ET.parse("m.kml").iterfind(".//{*}Placemark"):
        points = [
            list(map(float, p.split(","))) for p in mark.findtext(".//{*}coordinates").split()
        ]
        rows = [(*route.origin.projection.to_xy(p[1], p[0]), *p[2:]) for p in points]
        kind = mark.findtext(".//{*}Data[@name='kind']/{*}value")
        found.setdefault(kind, []).append((mark, np.array(rows)))
    return found


def test_over_terrain_kml_heights_are_above_the_sea(route):
    marks = placemarks(route)
    wanted = {"route": [50, 90, 30, 30], "target": [30], "station": [46], "look_at": [30, 30]}
    for kind, heights in wanted.items():
        ((mark, points),) = marks[kind]
        assert mark.findtext(".//{*}altitudeMode") == "absolute"
        assert (points[:, 2] - SEA_M).tolist() == heights


def test_a_structure_in_kml_is_a_solid_of_its_size(route):
    mark, lid = placemarks(route)["structure"][0]
    assert mark.findtext("{*}name") == "<turbine> & co"
    assert mark.findtext("{*}Polygon/{*}extrude") == "1"
    assert np.hypot(lid[:, 0] - 560, lid[:, 1]) == pytest.approx(40, abs=0.01)
    assert set(lid[:, 2]) == {SEA_M + 68} and (lid[0] == lid[-1]).all()


def test_without_terrain_kml_heights_stay_above_the_ground(route):
    flat = dataclasses.replace(route, scenario=dataclasses.replace(route.scenario, terrain=None))
    marks = placemarks(flat)
    mark, lid = marks["structure"][0]
    assert mark.findtext(".//{*}altitudeMode") == "relativeToGround" and set(lid[:, 2]) == {100}
    assert "contour" not in marks


def test_contour_lines_lie_on_the_ground(route):
    contours = placemarks(route)["contour"]
    assert len(contours) > 10
    for mark, points in contours:
        assert mark.findtext("{*}name") == f"{points[0, 2]:g} m"
        assert points[:, 2] == pytest.approx(SEA_M + ground(points[:, 0]), abs=0.01)


def test_level_terrain_has_no_contour_lines(route):
    level = Terrain(np.zeros((41, 71)), route.scenario.terrain.to_cell)
    plain = dataclasses.replace(route.scenario, terrain=level)
    assert "contour" not in placemarks(dataclasses.replace(route, scenario=plain))


def test_geojson_and_csv_give_heights_above_the_ground_too(route):
    export([route], "m.geojson")
    features = json.loads(Path("m.geojson").read_text())["features"]
    (target,) = (f for f in features if f["properties"]["kind"] == "target")
    assert target["properties"]["agl"] == 50 and target["geometry"]["coordinates"][2] == SEA_M + 30
    export([route], "m.csv")
    rows = csv.DictReader(Path("m.csv").read_text().splitlines())
    assert [float(row["agl"]) for row in rows] == [50] * 4


def test_the_geofence_leaves_out_a_zone_that_is_passed_over(route):
    warnings = export([route], "m.plan")
    fence = json.loads(Path("m.plan").read_text())["geoFence"]
    assert (len(fence["polygons"]), len(fence["circles"])) == (1, 0)
    assert any("not guard 'pond', which the route may pass over" in text for text in warnings)


def mesh_of(scenario):
    """(n, 3, 3): the triangles of the world's terrain."""
    sdf.write_world(scenario, "out/w.sdf")
    terrain = ET.parse("out/w.sdf").find(".//model[@name='terrain']")
    (name,) = {terrain.findtext(f".//{part}//uri") for part in ("visual", "collision")}
    data = Path("out", name).read_bytes()
    assert len(data) == 84 + 50 * int.from_bytes(data[80:84], "little")
    records = np.frombuffer(data[84:], np.uint8).reshape(-1, 50)
    return records[:, 12:48].copy().view("<f4").reshape(-1, 3, 3).astype(float)


def top_of(name, shape):
    model = ET.parse("out/w.sdf").find(f".//model[@name='{name}']")
    *_, length = model.findtext(f".//collision/geometry/{shape}").split()
    return float(model.findtext("pose").split()[2]) + float(length) / 2


def test_gazebos_structures_are_solid_and_no_plane_cuts_a_valley(route):
    faces = mesh_of(route.scenario)
    assert top_of("structure_1__turbine____co", "cylinder/length") == pytest.approx(68)
    assert top_of("structure_2_tank", "cylinder/length") == pytest.approx(45)
    assert top_of("ground_plane", "box/size") < faces[..., 2].min() < -50
    assert top_of("pad_1", "box/size") == 0 and top_of("pad_2", "box/size") == pytest.approx(-20)


@pytest.mark.parametrize("kind", GROUNDS[1:])
def test_gazebos_mesh_is_the_ground_and_stays_under_the_pads(kind):
    scenario = hilly_site(3, 2, ground=kind, zones=())
    faces = mesh_of(scenario)
    assert (np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])[:, 2] > 0).all()
    corners = faces.reshape(-1, 3)
    away = np.ones(len(corners), bool)
    for place in (scenario.start, scenario.end):
        distance = np.hypot(corners[:, 0] - place.x, corners[:, 1] - place.y)
        away &= distance > 7
        level = corners[distance < 6, 2]
        assert level.size and level == pytest.approx(
            scenario.ground_at(place.x, place.y) - 0.05, abs=0.001
        )
    assert corners[away, 2] == pytest.approx(scenario.ground(corners[away]), abs=0.01)


def test_the_mesh_of_the_largest_terrain_is_bounded():
    to_cell = np.array([[500, 1, 0, 0, 0, 0], [500, 0, -1, 0, 0, 0]], float)
    terrain = Terrain(np.zeros((1000, 1000)), to_cell)
    scenario = dataclasses.replace(hillside(), terrain=terrain, start=Place(-400, -400))
    faces = mesh_of(scenario)
    assert 50_000 < len(faces) < 260_000 and faces[..., 0].min() == -500


def test_a_draped_line_follows_the_ground():
    line = scenery.draped(hillside(), [(0, 0), (400, 0), (400, 30)], 100)
    assert line[:, 2] == pytest.approx(ground(line[:, 0])) and line[:, 2].max() > 38
    assert [400, 0] in line[:, :2].tolist()
