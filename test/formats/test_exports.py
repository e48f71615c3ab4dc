"""Exported missions, and uploading them over real UDP."""

import csv
import dataclasses
import json
import math
import shutil
import subprocess
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
from listening import listening
from sites import ZURICH, paper, scattered, small, small_data

from uav_info_mission import plan_mission, save_plan
from uav_info_mission.model.geodesy import Origin
from uav_info_mission.planning.trajectory.thinning import missions_of
from uav_info_mission.vehicles.protocol import MISSION
from uav_info_mission.vehicles.sim.autopilot import ACCEPTED
from uav_info_mission.vehicles.sim.vehicle import autopilot_for

NAMES = ["=1+1", "<b>&\"'", "Süd, ]]> </name>"]


@pytest.fixture(scope="module")
def named_plan():
    targets = [{**t, "name": n} for t, n in zip(small_data()["targets"], NAMES, strict=True)]
    zone = {"name": "<pond>", "x": 60, "y": 50, "radius": 10}
    return plan_mission(small(origin=ZURICH, targets=targets, no_fly=[zone]))


@pytest.fixture
def export(cli, named_plan):
    def run(name, plan=named_plan):
        save_plan(plan, "plan.json")
        assert cli("export", "plan.json", "-o", name).status == 0
        return Path(name).read_text(encoding="utf-8-sig")

    return run


@pytest.mark.parametrize("seed", range(5))
def test_the_thinned_path_delivers_all_the_data(seed):
    scenario = scattered(seed, 8, bits=(3e8, 6e8, 2e9)[seed % 3])
    plan = plan_mission(scenario, ("carry-over", "paper")[seed == 4])
    mast, waypoints, backlog = scenario.stations[0], missions_of(plan)[0].waypoints, 0.0
    bits = {target.name: target.bits for target in scenario.targets}

    def rate(points):
        return 1e6 * np.log2(1 + 1e8 / ((points - np.array([mast.x, mast.y, 20])) ** 2).sum(-1))

    for a, b in zip(waypoints, waypoints[1:], strict=False):
        along = np.linspace(a.position, b.position, 4001)[1::2]
        backlog = max(0, backlog - rate(along).mean() * math.dist(a.position, b.position) / 10)
        backlog += bits.pop(b.target) if b.target else -min(backlog, b.hold_s * rate(b.position))
    assert backlog == 0 and not bits and len(waypoints) <= 6 * 9


def test_the_qgroundcontrol_plan(export):
    document = json.loads(export("m.plan"), parse_constant=pytest.fail)
    items = document["mission"]["items"]
    commands = [item["command"] for item in items]
    assert commands[:2] == [22, 178] and commands[-1] == 21
    holds = [k for k, item in enumerate(items) if item["command"] == 16 and item["params"][0] == 3]
    assert [commands[k + 1] for k in holds] == [178] * 3
    assert {(i["frame"], i["params"][1]) for i in items if i["command"] == 178} == {(2, 10)}
    assert document["geoFence"]["circles"][0]["circle"]["radius"] == 10


def test_the_waypoints_file_has_home_first(export):
    from pymavlink import mavwp

    export("m.waypoints")
    loader = mavwp.MAVWPLoader()
    loader.load("m.waypoints")
    assert (loader.wp(0).x, loader.wp(0).z, loader.wp(1).command) == (47.3977, 488, 22)


def test_the_waypoints_file_leaves_the_yaw_to_the_autopilot(export, cli):
    rows = [line.split("\t") for line in export("m.waypoints").splitlines()[2:]]
    assert {row[7] for row in rows if row[3] in ("16", "21", "22")} == {"NaN"}
    assert cli("init", "m.waypoints").status == 0


def test_names_stay_text(export):
    assert set(NAMES) <= {e.text for e in ET.fromstring(export("m.kml")).findall(".//{*}name")}
    features = json.loads(export("m.geojson"))["features"]
    assert set(NAMES) <= {feature["properties"].get("name") for feature in features}
    cells = {cell for row in csv.reader(export("m.csv").splitlines()) for cell in row}
    assert {"'=1+1", *NAMES[1:]} <= cells and "=1+1" not in cells


def test_the_gazebo_world(export):
    world = ET.fromstring(export("world.sdf")).find("world")
    assert float(world.findtext("spherical_coordinates/latitude_deg")) == ZURICH["lat"]
    poses = {tuple(map(float, m.findtext("pose", "0 0").split()[:2])) for m in world.iter("model")}
    assert {(60, -40), (0, 100), (120, 100), (140, 0)} <= poses
    tool = shutil.which("gz") or shutil.which("ign")
    if tool is None:
        pytest.skip("sdformat's checker is not installed; see test/install-tools.sh")
    checked = subprocess.run([tool, "sdf", "-k", "world.sdf"], capture_output=True, text=True)
    assert checked.stdout.strip() == "Valid.", checked.stderr


def test_an_origin_is_asked_for(cli, small_plan):
    save_plan(small_plan, "plan.json")
    status, _, err = cli("export", "plan.json", "-o", "m.plan")
    assert status == 2 and "--origin" in err and not Path("m.plan").exists()
    assert cli("export", "plan.json", "-o", "m.plan", "--origin=-33.9,18.4").status == 0


def test_px4s_limits_are_warned_of(export, caplog):
    far = [{"x": 2000 + k, "y": k * k % 97, "bits": 0} for k in range(260)]
    export("m.plan", plan_mission(small(origin=ZURICH, targets=far), "paper"))
    assert "MIS_DIST_1WP" in caplog.text and "hold 500" in caplog.text


@pytest.mark.parametrize(("loss", "ending", "origin"), [(0, "return", None), (0.2, "land", 47)])
def test_an_uploaded_mission_flies_over_its_targets(cli, loss, ending, origin):
    scenario = dataclasses.replace(paper(), origin=origin and Origin(origin, 8))
    save_plan(plan_mission(scenario), "plan.json")
    px4 = autopilot_for(scenario)
    with listening(px4, loss) as (url, _):
        status, _, err = cli("upload", "plan.json", "--connect", url, "--end", ending)
    assert status == 0 and not px4.armed, err
    px4.advance(5)
    assert px4.set_mode(MISSION) == px4.arm() == ACCEPTED
    path = []
    while px4.armed and px4.time < 2000:
        px4.advance(0.1)
        path.append(px4.body.xy)
    assert not px4.armed
    for target in scenario.targets:
        local = complex(target.x - scenario.start.x, target.y - scenario.start.y)
        assert min(abs(point - local) for point in path) < 4
