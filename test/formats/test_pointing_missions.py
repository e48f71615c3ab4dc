"""Pointing, pictures and heights in exported and uploaded missions."""

import dataclasses
import json
import math
from pathlib import Path

import listing
import numpy as np
import pytest
from cameras import HOVER_S, TWINS, VIEWS, judge, photo_data, photo_site
from listening import listening
from sites import ZURICH, small, with_vehicle

from uav_info_mission import plan_mission, save_plan
from uav_info_mission.formats.exports.route import Route
from uav_info_mission.model.terrain import Terrain
from uav_info_mission.model.types import Point
from uav_info_mission.model.waypoints import Waypoint
from uav_info_mission.vehicles.mavlink import mission_store
from uav_info_mission.vehicles.protocol import MISSION
from uav_info_mission.vehicles.sim.autopilot import ACCEPTED
from uav_info_mission.vehicles.sim.payload import NOBODY
from uav_info_mission.vehicles.sim.vehicle import autopilot_for

MIXED = {"a": ((30, 0, 15), (60, 0, 0), 0), "b": ((60, 30, 15), None, 4), "up": VIEWS["up"]}


def write(views=VIEWS, hover_s=HOVER_S):
    Path("s.json").write_text(json.dumps(photo_data(views, hover_s, origin=ZURICH)))


@pytest.mark.parametrize(("views", "hover_s"), [(VIEWS, HOVER_S), (TWINS, 0), (MIXED, 1)])
def test_an_uploaded_mission_takes_its_pictures(cli, views, hover_s):
    write(views, hover_s)
    px4 = autopilot_for(photo_site(views, origin=ZURICH))
    with listening(px4) as (url, _):
        assert cli("upload", "s.json", "--connect", url).status == 0
    px4.advance(5)
    assert px4.set_mode(MISSION) == px4.arm() == ACCEPTED
    while px4.armed:
        assert px4.time < 1000
        px4.advance(1)
    judge(px4.payload.shots, views)
    assert (px4.payload.controller, px4.payload.pitch) == (NOBODY, 0)


def test_a_heading_that_reads_back_otherwise_fails_the_upload(cli, monkeypatch, caplog):
    write()
    read = mission_store.from_message

    def facing_north(message):
        item = read(message)
        return dataclasses.replace(item, params=(*item.params[:3], 0.0))

    monkeypatch.setattr(mission_store, "from_message", facing_north)
    with listening(autopilot_for(photo_site(origin=ZURICH))) as (url, _):
        assert cli("upload", "s.json", "--connect", url).status == 1
    assert "do not fly" in caplog.text


def exported(cli, name):
    """Rows of the command, the frame and the seven parameters, with None for NaN."""
    assert cli("export", "s.json", "-o", name).status == 0
    text = Path(name).read_text()
    if name.endswith(".plan"):
        items = json.loads(text, parse_constant=pytest.fail)["mission"]["items"]
        return [(item["command"], item["frame"], *item["params"]) for item in items]
    rows = [line.split("\t") for line in text.splitlines()[2:]]
    cells = [(row[3], row[2], *row[4:11]) for row in rows]
    return [tuple(None if cell == "NaN" else float(cell) for cell in row) for row in cells]


@pytest.mark.parametrize("name", ["m.plan", "m.waypoints"])
def test_the_items_of_a_hover(cli, caplog, name):
    write({"back": VIEWS["back"]}, hover_s=10)
    rows = exported(cli, name)
    first = [row[0] for row in rows].index(1001)
    hover = rows[first : first + 8]
    heading = round(180 + math.degrees(math.atan(10 / 30)), 2)
    pitch = round(-math.degrees(math.atan(15 / math.hypot(10, 30))), 2)
    place = hover[2][6:]
    assert hover == [
        (1001, 2, -2, -2, -1, -1, 0, 0, 0),
        (1000, 2, pitch, 0, None, None, 12, 0, 0),
        (16, 3, 2, 0, 0, heading, *place),
        (2000, 2, 0, 2, 3, 0, 0, 0, 0),
        (16, 3, 8, 0, 0, heading, *place),
        (2001, 2, 0, 0, 0, 0, 0, 0, 0),
        (1000, 2, 0, 0, None, None, 2, 0, 0),
        (1001, 2, -3, -3, -1, -1, 0, 0, 0),
    ]
    assert "TRIG_MODE" not in caplog.text and "too short" not in caplog.text


@pytest.mark.parametrize("name", ["m.plan", "m.waypoints"])
def test_our_own_reader_finds_each_whole_hover(cli, name):
    write()
    exported(cli, name)
    targets = listing.load(name).targets
    for place, _, _ in VIEWS.values():
        there = [target for target in targets if math.dist((target.x, target.y), place[:2]) < 0.1]
        assert sum(target.hover_s for target in there) == HOVER_S


def test_a_single_picture_is_warned_of(cli, caplog):
    write()
    exported(cli, "m.plan")
    assert "a single picture (at 'up') only with TRIG_MODE" in caplog.text


def slope():
    """The ground rises 1 in 10 to the east, and is known for 1 km each way."""
    heights = np.tile([-100.0, 100.0], (2, 1))
    to_cell = np.array([[0.5, 1 / 2000, 0, 0, 0, 0], [0.5, 0, 1 / 2000, 0, 0, 0]])
    return Terrain(heights, to_cell)


def on_a_slope(first_x, ending):
    scenario = dataclasses.replace(small(origin=ZURICH), terrain=slope())
    return Route(scenario, [Waypoint(Point(x, 0, 50)) for x in (first_x, 200)], ending)


@pytest.mark.parametrize(("first_x", "heights"), [(0, [50, 50, 20]), (-100, [60, 60, 30])])
def test_heights_count_from_the_ground_at_the_take_off(first_x, heights):
    items = on_a_slope(first_x, "land").items()
    assert [item.alt for item in items if item.frame == 3] == pytest.approx(heights)


@pytest.mark.parametrize(("east", "status"), [(-60, 0), (-1500, 2)])
def test_an_upload_over_terrain_from_elsewhere(cli, east, status):
    """Beyond the terrain's edge no height can be told."""
    views = {"a": ((100, 0, 40), None, 0)}
    scenario = dataclasses.replace(photo_site(views, origin=ZURICH), terrain=slope())
    scenario = with_vehicle(scenario, altitude=30)
    save_plan(plan_mission(scenario), "plan.json")
    px4 = autopilot_for(scenario, (east, 0))
    with listening(px4) as (url, _):
        result = cli("upload", "plan.json", "--connect", url)
    assert result.status == status
    if status:
        assert "the ground under the vehicle" in result.err and not px4.mission
    else:
        hovers = [item.alt for item in px4.mission if item.params[0] == HOVER_S]
        assert [*hovers, px4.mission[-1].alt] == pytest.approx([46, 6], abs=0.1)


def test_a_mission_over_terrain_warns_of_its_take_off_and_its_return():
    route = on_a_slope(0, "return")
    straight, take_off = route.px4_warnings()
    assert "whatever the hills" in straight and "take off at the start" in take_off
    assert route.px4_warnings(at_vehicle=True) == [straight]
