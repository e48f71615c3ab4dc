"""Opt-in: fly the paper's mission on a PX4 SITL of your own. These tests arm it.

UAV_PX4_SITL=udpin:127.0.0.1:14540 make test ARGS="-n 0 test/vehicles/test_px4_sitl.py"
"""

import contextlib
import dataclasses
import math
import os
import time
from pathlib import Path

import numpy as np
import pytest
from rigs import assert_balanced
from sites import paper

from uav_info_mission import plan_mission, save_plan
from uav_info_mission.formats.run_files import read_run
from uav_info_mission.model.geodesy import Origin, Projection
from uav_info_mission.model.link import make_link
from uav_info_mission.vehicles.mavlink.transfer import wait_for_fix
from uav_info_mission.vehicles.mavlink.vehicle import MavlinkVehicle
from uav_info_mission.vehicles.protocol import ARM, MISSION

URL = os.environ.get("UAV_PX4_SITL")
pytestmark = [
    pytest.mark.skipif(not URL, reason="set UAV_PX4_SITL to the MAVLink URL of a PX4 SITL"),
    pytest.mark.timeout(1800),
]


def test_offboard(cli):
    plan = plan_mission(paper(max_accel=3))
    save_plan(plan, "plan.json")
    status, _, err = cli("fly", "plan.json", "--out", "run", "--connect", URL)
    run = read_run(Path("run"))
    assert_balanced(run)
    print(run.summary)
    assert status == 0, err
    assert run.summary["flown_time_s"] == pytest.approx(plan.completion_time_s, rel=0.03)


def fly_the_mission(vehicle):
    """Rows of time, latitude, longitude and height, until it has landed."""
    rows, asked, state = [], 0.0, wait_for_fix(vehicle, 60)
    deadline = time.monotonic() + 60
    while not state.armed:
        assert time.monotonic() < deadline, "PX4 did not arm"
        if time.monotonic() - asked > 1.5:
            asked = time.monotonic()
            vehicle.request(ARM if state.mode == MISSION else MISSION)
        state = wait_for_fix(vehicle, 10)
    while state.armed:
        state = wait_for_fix(vehicle, 10)
        x, y, z = state.position
        rows.append((state.time, *state.frame.to_lat_lon(x, y), z - state.home_z))
    return rows


def test_an_uploaded_mission_delivers_all_the_data(cli):
    with contextlib.closing(MavlinkVehicle(URL)) as vehicle:
        state = wait_for_fix(vehicle, 60)
    scenario = paper(max_accel=3)
    here = state.frame.to_lat_lon(*state.position[:2])
    earth = Projection.through(*here, scenario.start.x, scenario.start.y)
    plan = plan_mission(dataclasses.replace(scenario, origin=Origin(earth.lat, earth.lon)))
    save_plan(plan, "plan.json")
    assert cli("upload", "plan.json", "--connect", URL).status == 0
    with contextlib.closing(MavlinkVehicle(URL)) as vehicle:
        rows = fly_the_mission(vehicle)
    track = np.array([(t, *earth.to_xy(lat, lon), z) for t, lat, lon, z in rows])
    track = track[track[:, 3] > scenario.vehicle.altitude - 2]
    carried = np.cumsum(np.gradient(track[:, 0]) * make_link(scenario).rate(track[:, 1:]))
    waiting = 0.0
    for target in sorted(scenario.targets, key=lambda t: -plan.order.index(t.name)):
        misses = [math.dist(row[1:3], (target.x, target.y)) for row in track]
        waiting += target.bits
        spare = (carried[-1] - carried[np.argmin(misses)]) / waiting
        print(f"{target.name}: passed within {min(misses):.1f} m; capacity {spare:.3f} of the data")
        assert min(misses) < 5 and spare >= 1
    print(f"{track[-1, 0] - track[0, 0]:.1f} s at height, planned {plan.completion_time_s:.1f} s")
