"""Structures: their keys, a register's columns, and what `init` makes of them."""

import json
import math
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from listing import kml, load
from rasters import dem, lat_lon, over, slope
from sites import small

from uav_info_mission import InputError, load_plan, load_scenario
from uav_info_mission.formats.scenario_file import scenario_from_data, scenario_to_data
from uav_info_mission.model.structure import Structure

TURBINE = {"height": 100, "radius": 41}
ASKED = {"data": "1 MB", "structure": True}
FEET = [(-300, 0), (0, 0), (300, 0)]


def target(**keys):
    return small(targets=[{"x": 300, "y": 0, "bits": 1, **keys}]).targets[0]


def table(headers, *rows, name="t.csv"):
    places = ("{:.8f},{:.8f}".format(*lat_lon(*foot)) for foot in FEET)
    lines = [
        f"P{k},{place},{row}" for k, (place, row) in enumerate(zip(places, rows, strict=False))
    ]
    Path(name).write_text("\n".join([f"name,lat,lon,{headers}", *lines]))
    return name


def sizes(each):
    return each.structure.height, each.structure.radius, each.z


def test_a_target_stands_at_the_foot_until_it_has_a_side():
    free = target(structure=TURBINE)
    assert (free.x, free.standoff, free.structure) == (300, 10, Structure(300, 0, 100, 41))
    placed = target(structure=TURBINE, standoff=15, bearing_deg=270)
    assert (placed.x, placed.y, placed.standoff) == (244, pytest.approx(0), None)
    stored = target(structure={**TURBINE, "x": 360, "y": 0})
    assert (stored.x, stored.standoff, stored.structure.x) == (300, None, 360)


def test_defaults_merge_key_by_key():
    own = [{}, {"structure": {"height": 70}, "photos": 1}, {"structure": False}]
    scenario = small(
        targets=[{"x": 300 * k, "y": 200, **keys} for k, keys in enumerate(own)],
        target_defaults={"bits": 1, "structure": TURBINE, "standoff": 12, "photos": 3},
        station_defaults={"structure": {"radius": 2}},
    )
    found = [(t.structure and t.structure.height, t.standoff, t.photos) for t in scenario.targets]
    assert found == [(100, 12, 3), (70, 12, 1), (None, None, 3)]
    assert scenario.stations[0].structure == Structure(60, -40, 5, 2)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"structure": {"height": 9}}, "structure: the key 'radius' is missing"),
        ({"structure": {**TURBINE, "heigth": 9}}, "did you mean 'height'"),
        ({"structure": {**TURBINE, "x": 9}}, "the key 'y' is missing"),
        ({"structure": {**TURBINE, "x": 9, "y": 9}, "standoff": 5}, "standoff: .* hover point"),
        ({"structure": TURBINE, "standoff": -1}, "standoff: -1 is out of range"),
        ({"structure": TURBINE, "bearing_deg": 900}, "bearing_deg: 900 is out of range"),
        ({"structure": "tall"}, "structure: expected"),
        ({"bearing_deg": 90}, "bearing_deg: needs a structure"),
        ({"photos": 1.5}, "photos: 1.5 is no whole number"),
        ({"look_at": {"z": 4}}, "look_at: the key 'x' is missing"),
    ],
)
def test_bad_keys_are_refused_by_place(keys, cause):
    with pytest.raises(InputError, match=rf"^targets\[0\]\..*{cause}|^targets\[0\]\.{cause}"):
        target(**keys)


def test_heights_beside_a_structure_count_from_its_foot():
    beside = {"x": 200, "y": 0, "bits": 1, "structure": TURBINE, "bearing_deg": 270}
    own = [{"agl": 59}, {"look_at": {"x": 0, "y": 0}}, {"look_at": {"x": 100, "y": 0, "agl": 5}}]
    first, second, third = over(dem(), targets=[{**beside, **keys} for keys in own]).targets
    assert (first.z, second.look_at.z, third.look_at.z) == pytest.approx((99, 80, 25), abs=0.02)


_LENGTH = st.floats(1, 90)
_SIZE = st.fixed_dictionaries({"height": _LENGTH, "radius": _LENGTH}, optional={"ground": _LENGTH})
_PLACE = {"x": _LENGTH, "y": _LENGTH}
_MORE = {
    "agl": _LENGTH,
    "standoff": _LENGTH,
    "bearing_deg": _LENGTH,
    "photos": st.integers(0, 9),
    "look_at": st.fixed_dictionaries(_PLACE, optional={"z": _LENGTH}),
}


@settings(max_examples=30)
@given(
    st.fixed_dictionaries({**_PLACE, "bits": _LENGTH, "structure": _SIZE}, optional=_MORE),
    st.fixed_dictionaries({**_PLACE, "height": _LENGTH}, optional={"structure": _SIZE}),
    st.sampled_from([None, {"lat": 1, "lon": 2}, {"lat": 1, "lon": 2, "alt": 30}]),
)
def test_every_key_survives_a_plan(entry, station, origin):
    scenario = small(targets=[entry], stations=[station], origin=origin)
    assert scenario_from_data(json.loads(json.dumps(scenario_to_data(scenario)))) == scenario


@pytest.mark.parametrize(
    ("headers", "row"),
    [
        ("hub_height_m,rotor_diameter_m", "60,80"),
        ("Hub Height (ft),Rotor Diameter (ft)", "196.85,262.467"),
        ("Nabenhöhe [m],Rotordurchmesser [m],Gesamthöhe", "60,80,100"),
        ("Navhøjde (m),Rotor-diameter (m)", "60,80"),
        ("Totalhojd,Navhojd,Rotordia", "100,60,80"),
        ("Hauteur du mât,Diamètre du rotor", "60,80"),
        ("Altura de buje,Diámetro de rotor", "60 m,80 m"),
        ("t_hh,t_rd,t_ttlh", "60,80,-9999"),
        ("Высота ступицы,Диаметр ротора", "60,80"),
        ("ハブ高さ,ローター直径", "60,80"),
        ("Rotor,Hub Ht,Rotor radius", "Enercon,60,40"),
        ("Tip height,Rotor diameter", "100,80"),
        ("Tip height,Hub height", "100,60"),
        ("height,rotor:diameter", "60,80"),
        ("Hub height (m AMSL),Hub height,RD,Weight total", "560,60,80,300"),
    ],
)
def test_a_turbines_row_gives_its_structure_and_a_hover_at_its_hub(headers, row):
    (turbine,) = load(table(headers, row), target_defaults=ASKED).targets
    assert sizes(turbine) == pytest.approx((100, 40, 60), abs=0.01)


def test_columns_and_defaults_settle_what_a_register_leaves_open():
    options = {"columns": {"hub_height": "A", "rotor_diameter": "B (ft)"}}
    (named,) = load(table("A,B", "60,100"), options=options).targets
    assert sizes(named) == pytest.approx((75.24, 15.24, 60))
    with pytest.raises(InputError, match="t.csv:2: 'P0'.structure: has a hub height but no rotor"):
        load(table("Hub height", "60"), target_defaults=ASKED)
    defaults = {**ASKED, "structure": {"radius": 30}, "agl": 45}
    assert sizes(load("t.csv", target_defaults=defaults).targets[0]) == (90, 30, 45)
    pylons = table("Tower height", "50")
    assert sizes(load(pylons, target_defaults=defaults).targets[0]) == (50, 30, 45)


def test_a_hover_on_a_turbines_axis_never_passes_unsaid(caplog):
    level = load(table("Hub height,Rotor diameter", "60,80", "unknown,"))
    assert not level.structures and "INSIDE the structure at 'P0'" in caplog.text
    vehicle = {"altitude": 60, "max_speed": 9, "max_agl": 120}
    assert [name for name, _ in load("t.csv", vehicle=vehicle).structures] == ["P0"]
    assert "hovered at on its axis, and is no obstacle: 'P1'" in caplog.text
    caplog.clear()
    load(table("Nabenhöhe", "60"))
    assert "INSIDE" in caplog.text


@pytest.mark.parametrize("header", ["Elevation (m)", "Geländehöhe", "Altitude", "Z"])
def test_a_lists_ground_is_held_against_the_terrain(caplog, header):
    rows = (f"60,80,{slope(*foot) + error}" for foot, error in zip(FEET, (0, -5, 12), strict=True))
    scenario = over(dem(), targets=table(f"HH,RD,{header}", *rows), target_defaults={"bits": 1})
    assert "7.5 m rms, and by 12.0 m at worst: the list is higher at 'P2'" in caplog.text
    tops = [scenario.top_of(structure) for _, structure in scenario.structures]
    assert tops == pytest.approx([40, 100, 172], abs=0.02)


def test_a_lists_ground_without_terrain(caplog):
    name = table("HH,RD,Elevation", "60,80,470", "60,80,518")
    known = load(name, target_defaults=ASKED)
    assert [(t.z, known.top_of(t.structure)) for t in known.targets] == [(60, 100), (90, 130)]
    unknown = load(name, target_defaults=ASKED, origin={"lat": 47.4, "lon": 8.55})
    assert [unknown.top_of(t.structure) for t in unknown.targets] == [100, 100]
    assert caplog.text.count("stand from 470 to 518 m above the sea") == 2


def mission(frame, height, home=(0, 0)):
    rows = [(0, 0, *lat_lon(*home), 480), (1, frame, *lat_lon(300, 0), height)]
    lines = ["{}\t0\t{}\t16\t0\t0\t0\t0\t{}\t{}\t{}\t1".format(*row) for row in rows]
    Path("m.waypoints").write_text("\n".join(["QGC WPL 110", *lines]))
    return "m.waypoints"


def placemark(height):
    lat, lon = lat_lon(300, 0)
    inner = f"<altitudeMode>absolute</altitudeMode><coordinates>{lon},{lat},{height}</coordinates>"
    Path("p.kml").write_text(kml(("p", f"<Point>{inner}</Point>")))
    return "p.kml"


@pytest.mark.parametrize(
    ("write", "z"),
    [
        (lambda: mission(0, 610), 110),
        (lambda: mission(10, 50), 110),
        (lambda: mission(3, 110), 110),
        (lambda: placemark(610), 110),
        (lambda: placemark(563), None),  # that is the ground
        (lambda: table("Alt AMSL", "490"), -10),
        (lambda: table("Altitude,Altitude mode", "490,AMSL"), -10),
        (lambda: table("Alt AMSL", "441"), None),
        (lambda: table("Elevation", "490"), None),
    ],
)
def test_heights_above_the_ground_or_the_sea_are_used_as_such(write, z):
    (only,) = over(dem(), targets=write(), target_defaults={"bits": 1}).targets
    assert only.z == pytest.approx(z, abs=0.02)


def test_a_missions_relative_heights_count_from_its_home(cli, caplog):
    over(dem(), targets=mission(3, 70, home=(200, 0)), target_defaults={"bits": 1})
    assert "40 m lower than at the mission's own home" in caplog.text
    assert cli("init", "m.waypoints", "--terrain", "dem.tif").status == 0
    scenario = load_scenario("scenario.yaml")
    assert scenario.origin.alt == pytest.approx(540, abs=0.2) and not scenario.structures


def asks_for_sizes(scenario):
    return [line.partition(": ")[2] for line in scenario.unchecked if "structure" in line]


@pytest.mark.parametrize(
    ("name", "headers", "rows", "asked"),
    [
        ("t.csv", "HH,RD", ["60,80", "135,150", "60,80"], []),
        ("t.csv", "HH", ["60"] * 3, ["structure: {radius: 42}"]),
        ("t.csv", "HH,RD", ["60,80", ",", "70,90"], ["structure: {height: 115, radius: 45}"]),
        ("turbines.csv", "x1", ["1"] * 3, ["structure: {height: 150, radius: 60}"]),
        ("t.csv", "Pylon type", ["a"] * 3, ["structure: {height: 50, radius: 10}"]),
    ],
)
def test_init_writes_a_site_that_can_be_flown(cli, name, headers, rows, asked):
    assert cli("init", table(headers, *rows, name=name), "--terrain", dem()).status == 0
    scenario = load_scenario("scenario.yaml")
    vehicle = scenario.vehicle
    assert asks_for_sizes(scenario) == asked and len(scenario.structures) == 3
    assert vehicle.min_agl <= scenario.heights[0] <= scenario.heights[1] <= vehicle.max_agl
    for _, structure in scenario.structures:
        for place in (scenario.start, *scenario.stations):
            distance = math.hypot(place.x - structure.x, place.y - structure.y)
            assert distance > structure.radius + vehicle.clearance


def test_from_a_register_and_terrain_to_a_sound_plan(cli):
    assert cli("init", table("HH,RD", *["60,80"] * 3), "--terrain", dem()).status == 0
    assert cli("plan", "scenario.yaml", "-o", "plan.json").status == 0
    Path("dem.tif").unlink()
    assert cli("verify", "plan.json").status == 0
    for hover, foot in zip(load_plan("plan.json").scenario.targets, FEET, strict=True):
        assert math.dist((hover.x, hover.y), foot) == pytest.approx(60, abs=0.2)


def test_init_asks_of_plain_points_and_refuses_terrain_that_misses_them(cli):
    assert cli("init", table("x1", "1", "2")).status == 0
    scenario = load_scenario("scenario.yaml")
    assert asks_for_sizes(scenario) == ["structure: false"] and not scenario.has_relief
    status, _, err = cli("init", "t.csv", "--terrain", dem(cells=15), "-o", "other.yaml")
    assert status == 2 and "'P0', at lat" in err and not Path("other.yaml").exists()


@pytest.mark.parametrize(
    ("headers", "row", "expected"),
    [
        ("Hub height,Diameter", "80,136", (148, 68, 80)),
        ("Hub height,Blade length", "80,50", (133, 53, 80)),
        ("Turbine Height (m),Hub height", "180,110", (180, 70, 110)),
    ],
)
def test_less_usual_headers_give_sizes_too(headers, row, expected):
    (found,) = load(table(headers, row), target_defaults=ASKED).targets
    assert sizes(found) == expected


def test_a_register_gives_the_structures_that_are_not_inspected():
    whole = table("hub height,rotor diameter", *["59,82"] * 3, name="all.csv")
    one = table("hub height,rotor diameter", "59,82")
    scenario = load(one, target_defaults=ASKED, structures=whole)
    assert [(name, s.height) for name, s in scenario.structures] == [
        (f"P{k}", 100) for k in range(3)
    ]


def test_listed_hills_without_terrain_are_warned_of_to_the_end(cli, caplog):
    name = table("hub height,rotor diameter,ground level", "59,82,270", "59,82,369")
    assert cli("init", name).status == 0
    assert cli("plan", "scenario.yaml", "-o", "plan.json").status == 0
    for command in (("verify", "plan.json"), ("export", "plan.json", "-o", "m.plan")):
        caplog.clear()
        assert cli(*command).status == 0
        assert "differs by 99 m across the site" in caplog.text


@pytest.mark.parametrize(("header", "guess"), [("Height AGL (m)", 75), ("Height (ft AGL)", 50)])
def test_init_guesses_no_structure_lower_than_a_height_in_its_list(cli, header, guess):
    assert cli("init", table(header, "72", "75", name="pylons.csv")).status == 0
    assert load_scenario("scenario.yaml").targets[0].structure.height == guess


def test_init_heeds_a_height_that_is_not_flown_at(cli):
    name = table("Elevation (ft AMSL),Height (ft AGL)", "1560,460", "1400,330", name="masts.csv")
    assert cli("init", name).status == 0
    assert load_scenario("scenario.yaml").targets[0].structure.height == 141
