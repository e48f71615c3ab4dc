"""A zone's floor and top, where its unit and reference stand in words or columns of their own."""

import pytest
from listing import features, load
from sites import ZURICH

from uav_info_mission import InputError, plan_mission

SQUARE = {"type": "Polygon", "coordinates": [[[8.55, 47.4], [8.56, 47.4], [8.56, 47.41]]]}
POINT = {"type": "Point", "coordinates": [8.55, 47.4]}
GROUND = ZURICH["alt"]


def zones(*every, shape=SQUARE):
    return load("z.geojson", features(*((about, shape) for about in every)), "no_fly").no_fly


@pytest.mark.parametrize(
    ("floor", "unit", "reference", "metres"),
    [
        (65, "FL", "STD", 6500 * 0.3048 - 400 - GROUND),
        (65, "FL", None, 6500 * 0.3048 - 400 - GROUND),
        (100, "FT", "GND", 30.48),
        (100, "M", "SFC", 100),
        (600, "M", "QNH", 600 - GROUND),
        (600, "M", "ALT", 600 - GROUND),
        (600, "M", "roof", None),
        (600, "yd", "AGL", None),
    ],
)
def test_each_row_is_judged_by_its_own_words(floor, unit, reference, metres):
    plain = {"floor_ref": "AMSL", "floor_unit": "FT", "floor": 2000}
    first, second = zones(plain, {"floor_ref": reference, "floor_unit": unit, "floor": floor})
    assert first.floor == pytest.approx(609.6 - GROUND)
    assert second.floor == pytest.approx(metres)


def test_a_plain_unit_column_of_flight_levels():
    (zone,) = zones({"floor": 65, "top": 95, "unit": "FL"})
    assert zone.top == pytest.approx(9500 * 0.3048 + 400 - GROUND)


def test_a_radius_in_another_unit_is_converted_or_refused():
    assert zones({"radius": 0.1, "unit": "NM"}, shape=POINT)[0].radius == pytest.approx(185.2)
    assert zones({"radius": 50, "military unit": "3rd"}, shape=POINT)[0].radius == 50
    with pytest.raises(InputError, match="furlong"):
        zones({"radius": 2, "unit": "furlong"}, shape=POINT)


def test_a_targets_unknown_reference_is_refused_by_line():
    text = "lat,lon,z,altitude mode\n47.4,8.55,30,AGL\n47.41,8.55,30,roof\n"
    with pytest.raises(InputError, match="t.csv:3.*'roof' is no reference"):
        load("t.csv", text)


def test_a_point_that_may_set_off_thousands_leaves_the_limit_open():
    text = "AC R\nAH 1.500 ft AGL\nV X=47:24:36 N 008:33:45 E\nDC 0.1"
    assert load("z.txt", text, "no_fly").no_fly[0].top is None
    assert zones({"top": "1.500"})[0].top is None


def test_the_line_to_add_names_the_column_with_the_number(caplog):
    zones({"upperLimit": 100, "upperVerticalReference": "AGL"})
    assert "{top: upperLimit}" in caplog.text


def test_a_refusal_under_a_floor_gives_both_heights():
    scenario = load("z.csv", "x,y,radius,floor\n0,0,30,18\n", "no_fly")
    with pytest.raises(InputError, match="floor is at 18 m.*at 15 m"):
        plan_mission(scenario)
