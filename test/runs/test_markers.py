"""What RViz is given."""

import dataclasses

import pytest
import yaml
from hillside import ground, hillside_plan
from sites import ROOT

from uav_info_mission.flight.events import NewPlan
from uav_info_mission.runs.markers import Markers, site_message
from uav_info_mission.runs.topics import SITE, TOPICS, VEHICLE_FRAME, Narrator


def test_markers_show_visits_the_rate_and_the_vehicle(small_plan):
    message = Markers(small_plan, small_plan.scenario).message(["north"], VEHICLE_FRAME)
    markers = {marker["ns"]: marker for marker in message["markers"]}
    north, corner, east = markers["targets"]["colors"]
    assert north != corner == east
    assert markers["stations"]["pose"]["position"] == {"x": 60, "y": -40, "z": 2.5}
    assert markers["vehicle"]["header"]["frame_id"] == VEHICLE_FRAME
    path = zip(markers["path"]["points"], markers["path"]["colors"], strict=True)
    by_range = sorted((abs(complex(p["x"] - 60, p["y"] + 40)), c["g"]) for p, c in path)
    assert by_range[0][1] > 0.9 and by_range[-1][1] < 0.1


def test_the_rviz_file_listens_to_our_topics():
    manager = yaml.safe_load((ROOT / "config/mission.rviz").read_text())["Visualization Manager"]
    shown = {display["Topic"]["Value"] for display in manager["Displays"] if "Topic" in display}
    assert {"mission/markers", "mission/site"} <= shown <= {topic.name for topic in TOPICS}
    assert manager["Global Options"]["Fixed Frame"] == "map"


def heights_above_the_ground(marker):
    return {round(point["z"] - ground(point["x"]), 6) for point in marker["points"]}


def test_markers_stand_on_the_terrain():
    plan = hillside_plan()
    messages = (Markers(plan, plan.scenario).message(), site_message(plan.scenario))
    markers = {(m["ns"], m["id"]): m for message in messages for m in message["markers"]}

    def ends(cylinder):
        middle = cylinder["pose"]["position"]["z"]
        return middle - cylinder["scale"]["z"] / 2, middle + cylinder["scale"]["z"] / 2

    assert ends(markers["stations", 0]) == pytest.approx((20, 46), abs=0.1)
    assert ends(markers["structures", 0]) == pytest.approx((-40, 68), abs=0.1)
    assert markers["structures", 0]["scale"]["x"] == 80
    assert [point["x"] for point in markers["look_at", 0]["points"]] == [500, 560]
    pond, yard = markers["zones", 0], markers["zones", 1]
    assert heights_above_the_ground(pond) == {28} and heights_above_the_ground(yard) == {50}
    assert len(yard["points"]) > 20 and pond["color"] != yard["color"]


def test_a_side_that_the_mission_leaves_open_is_drawn_as_planned():
    plan = hillside_plan()
    unsided = dataclasses.replace(plan.scenario.targets[0], x=560, standoff=20)
    mission = dataclasses.replace(plan.scenario, targets=(unsided,))
    (balls,) = (m for m in Markers(plan, mission).message()["markers"] if m["ns"] == "targets")
    assert balls["points"] == [{"x": 500, "y": 0, "z": 30}]


def test_the_site_is_told_once_and_is_of_bounded_size():
    plan = hillside_plan()
    narrator = Narrator()
    told = []
    for number in (1, 2):
        told += [*narrator.tell(NewPlan(number, plan)), *narrator.overview(0)]
    (message,) = (data for topic, data in told if topic == SITE)
    mesh = message["markers"][-1]
    assert heights_above_the_ground(mesh) == {0}
    assert 1000 < len(mesh["points"]) == len(mesh["colors"]) <= 13_000
