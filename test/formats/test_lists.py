"""Users' own files of targets, stations and zones."""

import json
import math
import zipfile
from pathlib import Path

import openpyxl
import pytest
from listing import PLACES, kml, load, places

from uav_info_mission import InputError


def item(command, lat=None, lon=None, hold=0):
    params = [hold, 0, 0, None, lat, lon, 50]
    return {"type": "SimpleItem", "command": command, "frame": 3 if lat else 2, "params": params}


def qgc(*items, **fence):
    return json.dumps({"fileType": "Plan", "mission": {"items": items}, "geoFence": fence})


def wpl(first, *rows):
    lines = [f"{k}\t0\t3\t16\t0\t0\t0\t0\t{a}\t{b}\t50\t1" for k, (a, b) in enumerate(rows, first)]
    return "\r\n".join(["QGC WPL 110", *lines])


LINE = "<LineString><coordinates>8.55, 47.4, 0\n 8.5625 ,47.41</coordinates></LineString>"
NESTED = {"Items": [item(16, *PLACES[1]), item(206)]}
SURVEY = {"type": "ComplexItem", "complexItemType": "survey", "TransectStyleComplexItem": NESTED}
FILES = {
    "plain.csv": "name,lat,lon\na,47.4,8.55\nb,47.41,8.5625",
    "excel.csv": "\ufeffLänge;Breite\r\n8,55;47,4\r\n;\r\n\r\n8,5625;47,41\r\n;\r\n",
    "latin.csv": "Name;Länge;Breite\nSüd;8,55;47,4\nÖst;8,5625;47,41\n".encode("cp1252"),
    "wide.tsv": "Latitude\tLongitude\n47.4\t8.55\n47.41\t8.5625\n".encode("utf-16"),
    "quoted.csv": 'lat,lon\r"47,4","8,55"\r"47,41","8,5625"\r',
    "totals.csv": "name,lat,lon\na,47.4,8.55\nb,47.41,8.5625\nAverage,47.405,8.556\n,,\n",
    "title.csv": "Our farm, 2026\n\nID,Lon (deg),Lat (deg)\n1,8.55,47.4\n2,8.5625,47.41\n",
    "minutes.csv": "lat;lon\n47°24'N;8°33'E\n47° 24' 36\" N;8° 33.75' E\n",
    "wkt.csv": "WKT,name\nPOINT (8.55 47.4),a\nPOINT (8.5625 47.41),b\n",
    "line.kml": kml(("line", LINE)),
    "route.gpx": '<gpx><wpt lat="47.4" lon="8.55"/><wpt lat="47.41" lon="8.5625"/></gpx>',
    "points.geojson": json.dumps({"type": "MultiPoint", "coordinates": [p[::-1] for p in PLACES]}),
    "survey.plan": qgc(item(22, 47, 8), item(178), item(16, *PLACES[0]), SURVEY, item(20)),
    "home.waypoints": wpl(0, (47, 8), *PLACES),
    "from-1.waypoints": wpl(1, *PLACES),
}


@pytest.mark.parametrize("name", FILES)
def test_each_file_gives_the_same_targets(name):
    scenario = load(name, FILES[name])
    assert places(scenario) == PLACES and len({t.name for t in scenario.targets}) == 2


def test_xlsx_and_kmz():
    book = openpyxl.Workbook()
    for row in (["Turbines"], [], ["Lat", "Lon"], *PLACES):
        book.active.append(row)
    book.save("t.xlsx")
    with zipfile.ZipFile("t.kmz", "w") as archive:
        archive.writestr("doc.kml", FILES["line.kml"])
    assert places(load("t.xlsx")) == places(load("t.kmz")) == PLACES


def test_units_and_what_was_used(caplog):
    header = "name,lat,lon,hover (min),data (MB),z (ft),Elevation (m),owner\n"
    rows = "a,47.4,8.55,2,3,100,512,us\na,47.41,8.5625,30 s,8 Mbit,40 m,530,us\n,,,,,,,"
    one, two = load("t.csv", header + rows).targets
    assert (one.hover_s, one.bits, one.z) == (120, 24e6, pytest.approx(30.48))
    assert (two.name, two.hover_s, two.bits, two.z) == ("a (2)", 30, 8e6, 40)
    for said in ("'hover (min)' as hover_s", "'owner'", "ground elevation", "repeated"):
        assert said in caplog.text


def test_litchi():
    header = "latitude,longitude,altitude(m),actiontype1,actionparam1,poi_latitude,poi_longitude\n"
    scenario = load("t.csv", header + "47.4,8.55,30,0,2500,1,1\n47.41,8.5625,35,-1,0,1,1\n")
    assert places(scenario) == PLACES
    assert [(t.z, t.hover_s) for t in scenario.targets] == [(30, 2.5), (35, 0)]


SCAN = {"type": "ComplexItem", "complexItemType": "StructureScan"}
ENTITY = '<!DOCTYPE k [<!ENTITY a "aaaa">]>' + kml(("&a;", LINE))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("t.csv", "lat,lon\n47.4,8.55\n47,41,8,5625\n", "t.csv:3.*decimal commas"),
        ("t.csv", "lat,lon\n8.55,47.4\n", "swapped"),
        ("t.csv", "lat,lon\n47.4,\n", "t.csv:2.*empty"),
        ("t.csv", "a,b\n1,2\n", "no header"),
        ("t.kml", kml(("lost", "")), "no targets.*lost"),
        ("t.kml", ENTITY, "t.kml"),
        ("t.plan", qgc(SCAN), "(?i)structure ?scan"),
        ("t.xlsx", "not a workbook", "t.xlsx"),
        ("t.doc", "", "file type"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_cannot_be_read_says_why(name, content, words):
    with pytest.raises(InputError, match=words):
        load(name, content)


def test_a_placemark_without_coordinates_is_named(caplog):
    assert places(load("t.kml", kml(("lost", ""), ("line", LINE)))) == PLACES
    assert "'lost'" in caplog.text


def test_a_cell_table_keeps_the_cells_near_the_site(caplog):
    rows = [f"LTE,228,1,1,{k},{lon},{lat}" for k, (lat, lon) in enumerate([*PLACES, (52, 13)])]
    scenario = load("c.csv", "\n".join(["radio,mcc,net,area,cell,lon,lat", *rows]), "stations")
    assert places(scenario, "stations") == PLACES and "30 m is assumed" in caplog.text


def test_a_plans_fences():
    ring = [[47.39, 8.54], [47.39, 8.57], [47.42, 8.57], [47.42, 8.54]]
    circle = {"circle": {"center": PLACES[0], "radius": 30}, "inclusion": False}
    text = qgc(circles=[circle], polygons=[{"polygon": ring, "inclusion": True}])
    zones = load("f.plan", text, "no_fly").no_fly
    assert {(z.radius, z.inclusion, len(z.points)) for z in zones} == {
        (30, False, 1),
        (None, True, 4),
    }


def test_a_rate_map():
    Path("m.csv").write_text("x;y;THROUGHPUT (MBIT/S)\n0;0;1,5\n100;0;0\n0;100;4\n")
    link = load("t.csv", FILES["plain.csv"], link={"model": "measured", "map": "m.csv"}).link
    assert link.samples == ((0, 0, 1.5e6), (100, 0, 0), (0, 100, 4e6))


def test_from_a_spreadsheet_to_qgroundcontrol(cli):
    Path("my: turbines.csv").write_text(FILES["excel.csv"])
    assert cli("init", "my: turbines.csv").status == 0
    assert "CHECK" in Path("scenario.yaml").read_text()
    assert cli("init", "my: turbines.csv").status == 2
    assert cli("plan", "scenario.yaml", "-o", "plan.json").status == 0
    assert cli("export", "plan.json", "-o", "mission.plan").status == 0
    flown = load("mission.plan")
    for place in PLACES:  # beside each turbine: the guessed radius, and twice the clearance
        foot = flown.origin.projection.to_xy(*place)
        distances = [math.dist(foot, (each.x, each.y)) for each in flown.targets]
        assert min(distances) >= 70 and any(abs(each - 80) < 0.2 for each in distances)
