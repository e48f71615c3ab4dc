"""What RViz is given."""

import yaml
from sites import ROOT

from uav_info_mission.runs.markers import Markers
from uav_info_mission.runs.topics import TOPICS, VEHICLE_FRAME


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
    assert "mission/markers" in shown and shown <= {topic.name for topic in TOPICS}
    assert manager["Global Options"]["Fixed Frame"] == "map"
