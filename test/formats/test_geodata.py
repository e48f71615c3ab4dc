"""Targets from KML, GeoJSON, shapefiles and DJI's missions."""

import io
import json
from pathlib import Path

import pytest
import shapefile
from listing import PLACES, features, kml, load, places, zipped
from pyproj import CRS, Transformer

from uav_info_mission import InputError

A, B = (f"{lon},{lat}" for lat, lon in PLACES)
SWISS = [Transformer.from_crs(4326, 2056, always_xy=True).transform(*p[::-1]) for p in PLACES]


def point(place, name="p", more=""):
    return f"<Placemark><name>{name}</name>{more}<Point><coordinates>{place}</coordinates></Point></Placemark>"  # noqa: E501


def folder(name, body, more=""):
    return f"<Folder><name>{name}</name>{more}{body}</Folder>"


def line(*vertices):
    return f"<LineString><coordinates>{' '.join(vertices)}</coordinates></LineString>"


HIDDEN = "<visibility>0</visibility>"


def test_hidden_points_and_lines_are_left_out_and_named(caplog):
    road = f"<Placemark><name>road</name>{line('8.5,47.3', '8.6,47.3')}</Placemark>"
    old = folder("Old", point("8.5,47.3", "gone"), HIDDEN)
    assert places(load("t.kml", f"<kml>{point(A)}{point(B)}{old}{road}</kml>")) == PLACES
    assert "hidden (1): 'gone'" in caplog.text and "'road'" in caplog.text
    assert places(load("t.kml", options={"folder": "Old"})) == [(47.3, 8.5)]


def test_a_folder_can_be_chosen(caplog):
    text = f"<kml>{folder('Turbines', point(A))}{folder('Masts', point(B))}</kml>"
    assert places(load("t.kml", text)) == PLACES
    assert "{file: t.kml, folder: Turbines}" in caplog.text
    assert places(load("t.kml", options={"folder": "Turbines"})) == PLACES[:1]
    with pytest.raises(InputError, match="did you mean 'Masts'"):
        load("t.kml", options={"folder": "masts"})


def test_lines_share_the_tower_where_they_meet():
    text = kml(("main", line(A, B)), ("branch", line(B, "8.57,47.42")))
    assert places(load("t.kml", text)) == [*PLACES, (47.42, 8.57)]


def test_a_features_ref_wins_over_its_database_id():
    pairs = [
        ({"@id": f"node/{k}", **about}, {"type": "Point", "coordinates": place[::-1]})
        for k, (about, place) in enumerate(zip(({"ref": "T1"}, {}), PLACES, strict=True))
    ]
    assert [t.name for t in load("t.geojson", features(*pairs)).targets] == ["T1", "node/1"]


def test_geojson_on_a_grid():
    shape = ({}, {"type": "MultiPoint", "coordinates": SWISS})
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::2056"}}
    assert places(load("t.geojson", features(shape, crs=crs), crs="EPSG:25832")) == PLACES
    with pytest.raises(InputError, match="crs: EPSG"):
        load("t.geojson", features(shape))
    assert places(load("t.geojson", crs="EPSG:2056")) == PLACES


def swiss_shapefile(encoding="utf-8"):
    parts = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts, encoding=encoding) as writer:
        writer.field("OBJECTID", "N")
        writer.field("Anlage_Nr", "C")
        for number, (east, north) in enumerate(SWISS, 1):
            writer.pointz(east, north, 512)
            writer.record(number, f"Башня {number}")
    files = {f"t_{suffix}": data.getvalue() for suffix, data in parts.items()}
    return {**files, "t_prj": CRS(2056).to_wkt("WKT1_ESRI").encode()}


def test_a_shapefile_loose_and_zipped(caplog):
    files = swiss_shapefile()
    for name, data in files.items():
        Path(name.replace("_", ".").replace("dbf", "DBF")).write_bytes(data)
    old = zipped(**swiss_shapefile("cp1251"), t_cpg="1251", licence_txt="open")
    for scenario in (load("t.shp"), load("t.zip", old)):
        assert places(scenario) == PLACES
        assert [(t.name, t.z) for t in scenario.targets] == [("Башня 1", None), ("Башня 2", None)]
    assert "ground elevations" in caplog.text and "not UTF-8" not in caplog.text


def test_a_shapefile_without_its_prj_needs_crs():
    files = swiss_shapefile()
    del files["t_prj"]
    with pytest.raises(InputError, match="crs: EPSG"):
        load("t.zip", zipped(**files))
    assert places(load("t.zip", crs="EPSG:2056")) == PLACES


HOVER = (
    "<w:actionGroup><w:actionGroupStartIndex>1</w:actionGroupStartIndex>"
    "<w:actionGroupEndIndex>1</w:actionGroupEndIndex><w:action>"
    "<w:actionActuatorFunc>hover</w:actionActuatorFunc>"
    "<w:actionActuatorFuncParam><w:hoverTime>8</w:hoverTime></w:actionActuatorFuncParam></w:action>"
    "<w:action><w:actionActuatorFunc>takePhoto</w:actionActuatorFunc></w:action></w:actionGroup>"
)


def tags(**values):
    return "".join(f"<w:{tag}>{value}</w:{tag}>" for tag, value in values.items())


def wpml(body="", config=""):
    document = f"<Document>{tags(missionConfig=config)}<Folder>{body}</Folder></Document>"
    return f'<kml xmlns:w="http://www.dji.com/wpmz/1.0.6">{document}</kml>'


def template(mode, low, high):
    head = tags(templateType="waypoint", waylineCoordinateSysParam=tags(heightMode=mode))
    first = point(A, "mast", tags(index=0, height=1, useGlobalHeight=1))
    second = point(B, "", tags(index=1, height=high, useGlobalHeight=0) + HOVER)
    return wpml(head + tags(globalHeight=low) + first + second)


def waylines(mode, low, high, config=""):
    first = point(A, "mast", tags(index=0, executeHeight=low))
    second = point(B, "", tags(index=1, executeHeight=high) + HOVER)
    return wpml(tags(executeHeightMode=mode) + second + first, config)


@pytest.mark.parametrize(
    ("drawn", "flown"),
    [
        (template("relativeToStartPoint", 45, -7), waylines("relativeToStartPoint", 45, -7)),
        (wpml(), waylines("relativeToStartPoint", 45, -7)),
        (template("EGM96", 533, 481), waylines("WGS84", 581, 529)),
        (wpml(), waylines("WGS84", 581, 529, tags(takeOffRefPoint="47.4,8.55,536"))),
    ],
    ids=["Pilot 2", "Fly", "above the sea", "above the ellipsoid"],
)
def test_a_dji_mission(caplog, drawn, flown):
    scenario = load("m.kmz", zipped(template_kml=drawn, waylines_wpml=flown))
    assert places(scenario) == PLACES
    assert [(t.name, t.z, t.hover_s) for t in scenario.targets] == [("mast", 45, 0), ("t2", -7, 8)]
    assert "'takePhoto'" in caplog.text
    assert "differ" not in caplog.text


@pytest.mark.parametrize(
    ("stale", "what"),
    [
        (template("relativeToStartPoint", 30, -7), "the height of waypoint 1"),
        (template("relativeToStartPoint", 45, -7).replace(HOVER, ""), "the hover of waypoint 2"),
        (wpml(tags(templateType="waypoint") + point(A, "", tags(height=9))), "their number"),
    ],
)
def test_what_a_dji_aircraft_flies_wins_over_a_stale_template(caplog, stale, what):
    flown = waylines("relativeToStartPoint", 45, -7)
    scenario = load("m.kmz", zipped(template_kml=stale, waylines_wpml=flown))
    assert [(t.z, t.hover_s) for t in scenario.targets] == [(45, 0), (-7, 8)]
    assert f"differ in {what}" in caplog.text


def test_dji_actions_beside_the_waypoints():
    moved = waylines("relativeToStartPoint", 45, -7).replace(HOVER, "")
    scenario = load("m.wpml", moved.replace("</Folder>", f"{HOVER}</Folder>"))
    assert [t.hover_s for t in scenario.targets] == [0, 8]


def test_dji_heights_above_the_ground_and_with_no_reference(caplog):
    assert [t.z for t in load("m.kml", template("aboveGroundLevel", 45, 70)).targets] == [45, 70]
    assert "check them against the terrain" in caplog.text
    assert [t.z for t in load("m.wpml", waylines("WGS84", 581, 529)).targets] == [None, None]
    assert "above the ellipsoid give way" in caplog.text


@pytest.mark.parametrize(("frame", "height"), [(3, -20), (10, 35)])
def test_a_ground_stations_waypoint_below_home_or_above_the_terrain(frame, height):
    item = {"command": 16, "frame": frame, "params": [0, 0, 0, None, *PLACES[0], height]}
    assert load("m.plan", json.dumps({"mission": {"items": [item]}})).targets[0].z == height


def test_a_shapefile_that_is_cut_short_is_refused():
    files = swiss_shapefile()
    last_point = 44  # bytes
    cut = files["t_shp"][:-last_point]
    restated = cut[:24] + (len(cut) // 2).to_bytes(4, "big") + cut[28:]
    with pytest.raises(InputError, match="cut short"):
        load("t.zip", zipped(**{**files, "t_shp": cut}))
    with pytest.raises(InputError, match="2 rows but 1 shapes"):
        load("t.zip", zipped(**{**files, "t_shp": restated}))
