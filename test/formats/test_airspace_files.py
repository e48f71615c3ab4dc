"""Zones and fences from users' files and from authorities'."""

import json
import math

import pytest
from listing import features, kml, load
from pyproj import Transformer
from sites import ZURICH

from uav_info_mission import InputError, load_plan, plan_mission, save_plan, verify_plan
from uav_info_mission.model.airspace import Airspace
from uav_info_mission.model.geodesy import Projection

EARTH = Projection(ZURICH["lat"], ZURICH["lon"])
NO_ELEVATION = {"lat": ZURICH["lat"], "lon": ZURICH["lon"]}


def at(x, y):
    return list(EARTH.to_lat_lon(x, y))[::-1]


def box(x, y, half):
    turns = ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))
    return [at(x + i * half, y + j * half) for i, j in turns]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": list(rings)}


def blocker(scenario, x, y):
    zone = Airspace(scenario).zone_at((x, y))
    return zone and zone.name


def ed269(name, shape, lower=0, upper=120, reference="AGL", unit="M", **more):
    limits = {"lowerLimit": lower, "upperLimit": upper, "uomDimensions": unit}
    limits |= {"lowerVerticalReference": reference, "upperVerticalReference": reference}
    volume = {**limits, "horizontalProjection": shape}
    return {"identifier": "X1", "name": name, "geometry": [volume], **more}


def load_ed269(*zones, **more):
    return load("z.json", json.dumps({"features": zones}), "no_fly", **more)


def circle(x, y, radius):
    return {"type": "Circle", "center": at(x, y), "radius": radius}


def test_ed269(caplog):
    dated = [{"permanent": "NO", "endDateTime": "2001-01-01T00:00:00Z"}]
    scenario = load_ed269(
        ed269("depot", circle(500, 0, 150), applicability=[{"permanent": "YES"}]),
        ed269("fair", polygon(box(0, 500, 50)), applicability=dated),
        ed269("open", circle(0, 0, 900), restriction="NO_RESTRICTION"),
    )
    assert [(z.name, z.radius, z.top) for z in scenario.no_fly] == [
        ("depot", 150, 120),
        ("fair", None, 120),
    ]
    assert [blocker(scenario, *p) for p in ((360, 0), (340, 0), (0, 500))] == [
        "depot",
        None,
        "fair",
    ]
    assert "certain times, but always kept clear (1): 'fair'" in caplog.text
    assert "restrict nothing (1): 'open'" in caplog.text


def test_ed318():
    def layer(lower, upper):
        references = {"lowerReference": "AGL", "upperReference": "AGL"}
        return {"layer": {"lower": lower, "upper": upper, "uom": "ft", **references}}

    name = [{"text": "Hof", "lang": "de"}, {"text": "yard", "lang": "en-GB"}]
    extent = {"extent": {"subType": "Circle", "radius": 80}}
    parts = [
        {"type": "Point", "coordinates": at(500, 0), **extent, **layer(0, 100)},
        {**polygon(box(0, 0, 900), box(500, 500, 50)), **layer(100, 500)},
    ]
    text = features(({"name": name}, {"type": "GeometryCollection", "geometries": parts}))
    low, high = load("z.json", text, "no_fly").no_fly
    assert (low.name, low.radius, low.floor, low.top) == ("yard", 80, None, 30.48)
    assert (len(high.holes), high.floor, high.top) == (1, 30.48, 152.4)


@pytest.mark.parametrize(
    ("limits", "origin", "blocks"),
    [
        ({"lower": 50}, ZURICH, False),
        ({"lower": 19}, ZURICH, True),  # within the clearance of a flight at 15 m
        ({"lower": 50, "unit": "FT"}, ZURICH, True),
        ({"upper": 9}, ZURICH, False),
        ({"upper": 11}, ZURICH, True),
        ({"lower": 600, "upper": 900, "reference": "AMSL"}, ZURICH, False),
        ({"lower": 500, "upper": 900, "reference": "AMSL"}, ZURICH, True),
        ({"lower": 600, "upper": 900, "reference": "AMSL"}, NO_ELEVATION, True),
        ({"lower": 600, "upper": 900, "reference": "WGS84"}, ZURICH, True),
        ({"lower": 600, "upper": 900, "reference": "roof"}, ZURICH, True),
        ({"lower": 50, "unit": None}, ZURICH, True),
        ({"lower": 200, "upper": 100}, ZURICH, True),
    ],
)
def test_a_zone_blocks_unless_it_is_clearly_above_or_below(caplog, limits, origin, blocks):
    scenario = load_ed269(ed269("z", circle(60, 100, 20), **limits), origin=origin)
    assert bool(blocker(scenario, 60, 100) or scenario.low_zones) == blocks
    assert ("do not block" in caplog.text) != blocks


def angles(x, y):
    def text(value, letter):
        return f"{int(value):02}:{int(value * 60 % 60):02}:{value * 3600 % 60:06.3f} {letter}"

    lon, lat = at(x, y)
    return f"{text(lat, 'N')} {text(lon, 'E')}"


OPENAIR = f"""* invented
AC P
AN ring
AL GND
AH 1500ft AGL
V X={angles(1000, 0)}
DC 0.1  * nautical miles

AC R
AN quarter
AL SFC
AH FL65
V X={angles(0, 1000)}
DP {angles(0, 1000)}
DA 0.2,0,90

AC R
AN three quarters
V D=-
V X={angles(-1000, 0)}
DP {angles(-1000, 0)}
DB {angles(-1000, 300)}, {angles(-700, 0)}

AC C
AN high
AL FL100
AH UNL
V X={angles(0, 0)}
DC 20

AC Q
AN way
AL 0
AH 3000 ft
V W=0.1
DY {angles(0, -1000)}
DY {angles(900, -1000)}
"""


def test_openair(caplog):
    scenario = load("z.txt", OPENAIR, "no_fly")
    expected = {
        (1180, 0): "ring",
        (1195, 0): None,
        (250, 1250): "quarter",
        (-100, 1100): None,
        (280, 1280): None,
        (-1200, -200): "three quarters",
        (-900, 100): None,
        (400, -915): "way",
        (400, -895): None,
    }
    assert {place: blocker(scenario, *place) for place in expected} == expected
    assert scenario.no_fly[0].top == pytest.approx(457.2)
    assert "reach up without end (1): 'way' '3000 ft'" in caplog.text
    assert blocker(load("z.txt", None, "no_fly", origin=NO_ELEVATION), 0, 0) == "high"


def test_a_broken_openair_record_is_told_by_line():
    with pytest.raises(InputError, match="z.txt:7.*no centre"):
        load("z.txt", OPENAIR.replace("V X=", "* ", 1), "no_fly")


@pytest.mark.parametrize(
    ("gone", "told"), [("AC R\n", "z.txt:9.*second AN"), ("V W=0.1\n", r"z.txt:\d+.*no width")]
)
def test_a_missing_openair_record_is_not_made_up_for(gone, told):
    with pytest.raises(InputError, match=told):
        load("z.txt", OPENAIR.replace(gone, "", 1), "no_fly")


@pytest.mark.parametrize("south_m", [50_000, 200_000], ids=["whole", "cut"])
def test_a_long_openair_edge_follows_its_great_circle(south_m):
    corners = [(-70_000, -500), (70_000, -500), (0, -south_m)]
    text = "AC R\nAN sea\n" + "".join(f"DP {angles(*corner)}\n" for corner in corners)
    scenario = load("z.txt", text, "no_fly")
    assert [blocker(scenario, 0, y) for y in (-493, -497)] == [None, "sea"]


def test_a_faulty_zone_stops_an_authoritys_file_only_near_the_site(caplog):
    def in_openair(x):
        faulty = f"AC R\nAN faulty\nDP {angles(x, 0)}\nDP {angles(x, 900)[:-2]}\n"
        return load("z.txt", OPENAIR + faulty, "no_fly")

    def in_ed269(x):
        faulty = ed269("faulty", {"type": "Circle", "center": at(x, 0)})
        return load_ed269(ed269("ring", circle(1000, 0, 50)), faulty)

    for read in (in_openair, in_ed269):
        caplog.clear()
        assert blocker(read(300_000), 1000, 0) == "ring"
        assert "'faulty' is faulty" in caplog.text
        with pytest.raises(InputError):
            read(30_000)


def test_zones_are_read_as_far_as_the_stations(caplog):
    zones = ed269("on the way", circle(7000, 0, 100)), ed269("far", circle(0, 22_000, 100))
    scenario = load_ed269(*zones, stations=[{"x": 8000, "y": 0, "height": 30}])
    assert [blocker(scenario, x, 0) for x in (7000, 8000)] == ["on the way", None]
    assert "the plan keeps to where zones were read" in caplog.text


def test_a_countrys_file_is_clipped_before_any_limit(caplog):
    far = [ed269(f"far {k}", circle(20_000 + 1000 * k, 0, 100)) for k in range(300)]
    a, b, c, d, _ = box(50_000, 0, 100)
    knot = ed269("knot", polygon([a, c, b, d, a]))
    swapped = ed269("swapped", polygon([point[::-1] for point in box(90_000, 0, 50)]))
    turns = [math.tau * k / 9000 for k in range(9000)]
    coast = [at(-301_000 + 300_000 * math.cos(a), 300_000 * math.sin(a)) for a in turns]
    scenario = load_ed269(*far, knot, swapped, ed269("sea", polygon([*coast, coast[0]])))
    assert [zone.name for zone in scenario.no_fly] == ["sea"]
    assert [blocker(scenario, x, 0) for x in (-1010, -990)] == ["sea", None]
    assert "far from the site (302)" in caplog.text and "taken: 'sea'" in caplog.text


def test_where_zones_were_not_read_no_plan_goes():
    scenario = load_ed269(ed269("far", circle(9000, 0, 100)))
    assert scenario.no_fly == ()
    save_plan(plan_mission(scenario, warm_start=[]), "plan.json")
    assert "whose zones were read" in blocker(load_plan("plan.json").scenario, 9000, 0)


def test_dense_zones_narrow_the_area_that_is_read():
    places = [(x, y) for x in range(-4800, 4801, 600) for y in range(-4800, 4801, 600) if x or y]
    scenario = load_ed269(*(ed269("z", circle(x, y, 10)) for x, y in places))
    assert 30 < len(scenario.no_fly) < 200
    airspace = Airspace(scenario)
    assert all(airspace.zone_at(place) for place in places)


def test_an_authoritys_crossed_outline_near_the_site_blocks_and_a_users_is_refused():
    a, b, c, d, _ = box(500, 0, 100)
    knot = polygon([a, c, b, d, a])
    assert all(blocker(load_ed269(ed269("knot", knot)), x, 0) for x in (420, 580))
    with pytest.raises(InputError, match="crosses itself"):
        load("z.geojson", features(({}, knot)), "no_fly")


def test_a_users_swapped_zone_is_not_taken_for_a_far_one():
    swapped = polygon([point[::-1] for point in box(500, 0, 100)])
    with pytest.raises(InputError, match="swapped"):
        load("z.geojson", features(({}, swapped)), "no_fly")


def test_a_long_edge_follows_its_parallel():
    lat = at(0, 500)[1]
    band = polygon([[8, lat], [9, lat], [9, 48], [8, 48], [8, lat]])
    scenario = load("z.geojson", features(({"name": "band"}, band)), "no_fly")
    assert [blocker(scenario, 0, y) for y in (490, 500)] == [None, "band"]


def test_a_site_in_a_hole_plans_and_exports(cli):
    ring, hole = (" ".join(f"{a},{b}" for a, b in box(60, 50, half)) for half in (900, 120))
    sides = "".join(
        f"<{side}BoundaryIs><LinearRing><coordinates>{text}</coordinates></LinearRing></{side}BoundaryIs>"
        for side, text in (("outer", ring), ("inner", hole))
    )
    scenario = load("z.kml", kml(("reserve", f"<Polygon>{sides}</Polygon>")), "no_fly")
    assert [blocker(scenario, x, 50) for x in (170, 180)] == [None, "reserve"]
    assert cli("export", "s.yaml", "-o", "m.plan").status == 0
    (fence,) = load("m.plan", None, "no_fly").no_fly
    assert fence.inclusion and fence.area().area == pytest.approx(240**2, rel=1e-3)


def test_a_line_with_a_radius_is_a_corridor(cli):
    line = {"type": "LineString", "coordinates": [at(60, 20), at(60, 130), at(90, 160)]}
    with pytest.raises(InputError, match="open line.*radius: 30"):
        load("z.geojson", features(({"name": "wire"}, line)), "no_fly")
    scenario = load("z.geojson", None, "no_fly", {"radius": 10})
    assert [blocker(scenario, x, 80) for x in (46, 44)] == ["wire", None]
    plan = plan_mission(scenario, warm_start=[])
    assert verify_plan(plan)
    save_plan(plan, "plan.json")
    assert load_plan("plan.json").scenario == scenario
    assert cli("export", "plan.json", "-o", "m.plan").status == 0
    assert load("m.plan", None, "no_fly").no_fly[0].area().covers(scenario.no_fly[0].area())


def test_limits_of_unknown_reference_are_named_and_block(caplog):
    about = {"name": "z", "LOWER_VAL": 500, "UPPER_VAL": 900}
    scenario = load("z.geojson", features((about, polygon(box(500, 0, 50)))), "no_fly")
    assert blocker(scenario, 500, 0)
    assert "'LOWER_VAL', 'UPPER_VAL' count from is not known" in caplog.text
    options = {"columns": {"floor": "LOWER_VAL (ft)"}}
    assert load("z.geojson", None, "no_fly", options).no_fly[0].floor == 152.4


def test_a_fence_in_several_parts(caplog):
    parts = [[box(2000, 0, 100)], [box(0, 50, 70)], [box(140, 50, 70)]]
    text = features(({"name": "lease"}, {"type": "MultiPolygon", "coordinates": parts}))
    scenario = load("f.geojson", text, "fence")
    assert [bool(blocker(scenario, x, 50)) for x in (0, 70, 200, 210)] == [False] * 3 + [True]
    assert "do not touch the start's" in caplog.text
    assert verify_plan(plan_mission(scenario, warm_start=[]))


def test_fences_round_the_start_all_apply():
    text = features(*(({}, polygon(box(x, 0, 300))) for x in (-100, 100)))
    scenario = load("f.geojson", text, "fence")
    assert [bool(blocker(scenario, x, 0)) for x in (-250, 0, 250)] == [True, False, True]


def test_a_further_part_does_not_lift_an_outer_fence():
    parts = box(0, 0, 500), box(0, 0, 200), box(500, 0, 300)
    scenario = load("f.geojson", features(*(({}, polygon(part)) for part in parts)), "fence")
    assert [bool(blocker(scenario, x, 0)) for x in (-300, 0, 400, 600)] == [
        True,
        False,
        False,
        True,
    ]


def test_ed318_on_a_grid():
    to_grid = Transformer.from_crs(4326, 25832, always_xy=True)
    ring = [to_grid.transform(*corner) for corner in box(500, 0, 50)]
    zone = ({"name": "yard"}, {**polygon(ring), "layer": {}})
    assert blocker(load("z.json", features(zone, crs="EPSG:25832"), "no_fly"), 500, 0) == "yard"
    with pytest.raises(InputError, match="not in degrees"):
        load("z.json", features(zone), "no_fly")


@pytest.mark.parametrize(
    ("about", "shape"),
    [
        ({"radius": 200}, {"type": "Point", "coordinates": at(500, 0)}),
        ({}, {"type": "Point", "coordinates": at(500, 0), "extent": {"radius": 0.2, "uom": "km"}}),
        ({}, circle(500, 0, 200)),
    ],
)
def test_each_spelling_of_an_ed318_circle(about, shape):
    (zone,) = load("z.json", features((about, {**shape, "layer": {}})), "no_fly").no_fly
    assert zone.radius == 200


def test_an_ed269_zone_with_one_volume_and_no_list():
    zone = ed269("depot", circle(500, 0, 150))
    zone["geometry"] = zone["geometry"][0]
    assert blocker(load_ed269(zone), 500, 0) == "depot"


def test_a_closed_line_with_a_radius_blocks_inside_and_beside_it():
    line = {"type": "LineString", "coordinates": box(500, 0, 200)}
    scenario = load("z.geojson", features(({"radius": 40}, line)), "no_fly")
    assert blocker(scenario, 500, 0) and blocker(scenario, 730, 0)


def test_features_may_each_spell_the_radius_their_own_way():
    point = {"type": "Point", "coordinates": at(500, 0)}
    text = features(({"radius_m": 10}, point), ({"radius": 20}, point))
    assert [zone.radius for zone in load("z.geojson", text, "no_fly").no_fly] == [10, 20]


@pytest.mark.parametrize(
    "centre",
    [
        "N47:24:36 E008:33:45",
        "472436N 0083345E",
        "47 24 36 N 008 33 45 E",
        "47°24'36\"N 008°33.75'E",
    ],
)
def test_each_spelling_of_an_openair_position(centre):
    (zone,) = load("z.txt", f"AC R\nV X={centre}\nDC 0.1 km", "no_fly").no_fly
    assert EARTH.to_lat_lon(*zone.points[0]) == pytest.approx((47.41, 8.5625))
    assert zone.radius == 100
