"""Opt-in: fly on a PX4 SITL of your own. These tests arm it, and replace its mission and geofence.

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
from fences import crowded_zones, forbidden
from jobs import POWER
from launches import fly_the_mission
from rigs import assert_balanced
from sites import paper, small, with_vehicle

from uav_info_mission import plan_mission, save_plan
from uav_info_mission.flight.anemometer import Anemometer
from uav_info_mission.formats.run_files import read_run
from uav_info_mission.model.geodesy import Origin, Projection
from uav_info_mission.model.link import make_link
from uav_info_mission.model.waypoints import ItemList
from uav_info_mission.vehicles.mavlink import transfer
from uav_info_mission.vehicles.mavlink.transfer import wait_for_fix
from uav_info_mission.vehicles.mavlink.vehicle import MavlinkVehicle
from uav_info_mission.vehicles.protocol import ARM, HOLD, MISSION

CAN_ARM = 3  # MAV_STATE_STANDBY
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


def test_a_calm_is_measured_as_a_calm(cli, monkeypatch):
    readings = []
    read = Anemometer.read

    def noted(anemometer, top_airspeed):
        readings.append(read(anemometer, top_airspeed))
        return readings[-1]

    monkeypatch.setattr(Anemometer, "read", noted)
    save_plan(plan_mission(with_vehicle(paper(max_accel=3), power=POWER)), "plan.json")
    status, _, err = cli("fly", "plan.json", "--out", "run", "--connect", URL)
    speeds = [abs(reading.velocity) for reading in readings if reading]
    print(
        f"{len(speeds)} of {len(readings)}: median {np.median(speeds):.2f}, {max(speeds):.2f} m/s"
    )
    assert status == 0 and "wind" not in err
    assert len(speeds) > len(readings) / 2 and np.median(speeds) < 1.5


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


@pytest.fixture
def fenced_plan():
    """A plan that starts at the vehicle, among zones of 183 items. The geofence goes afterwards."""
    with contextlib.closing(MavlinkVehicle(URL)) as vehicle:
        state = wait_for_fix(vehicle, 60)
    lat, lon = state.frame.to_lat_lon(*state.position[:2])
    plan = plan_mission(small(origin={"lat": lat, "lon": lon}, no_fly=crowded_zones()))
    save_plan(plan, "plan.json")
    yield plan
    with contextlib.closing(MavlinkVehicle(URL)) as vehicle:
        wait_for_fix(vehicle, 60)
        transfer.upload(vehicle, [], ItemList.FENCE)


def test_an_uploaded_mission_flies_within_its_simplified_geofence(cli, fenced_plan):
    assert (
        "uploaded a geofence" in cli("upload", "plan.json", "--connect", URL, "--replace-fence").out
    )
    assert "already" in cli("upload", "plan.json", "--connect", URL).out
    with contextlib.closing(MavlinkVehicle(URL)) as vehicle:
        wait_for_fix(vehicle, 60)
        fence = transfer.download(vehicle, ItemList.FENCE)
        with pytest.raises(transfer.NoSpaceError):
            transfer.upload(vehicle, fence[:1] * 65, ItemList.FENCE)
        rows = fly_the_mission(vehicle)  # a breach would leave it in Hold, and never landed
    places = [(lat, lon) for _, lat, lon, _ in rows]
    assert not forbidden(fence, places).any()
    track = [fenced_plan.scenario.origin.projection.to_xy(*place) for place in places]
    for target in fenced_plan.scenario.targets:
        assert min(math.dist(point, (target.x, target.y)) for point in track) < 3
    print(f"{len(fence)} fence items; {rows[-1][0] - rows[0][0]:.1f} s from arming to disarming")


def stored_fence():
    with contextlib.closing(MavlinkVehicle(URL)) as vehicle:
        wait_for_fix(vehicle, 60)
        return transfer.download(vehicle, ItemList.FENCE)


def test_a_different_geofence_goes_only_on_request(cli, fenced_plan, caplog):
    origin = dataclasses.asdict(fenced_plan.scenario.origin)
    save_plan(plan_mission(small(origin=origin, no_fly=crowded_zones()[:1])), "pond.json")
    save_plan(plan_mission(small(origin=origin)), "open.json")

    def fence_after(plan, *flags):
        assert cli("upload", plan, "--connect", URL, *flags).status == 0
        return stored_fence()

    pond = fence_after("pond.json", "--replace-fence")
    assert [item.params[0] for item in pond] == [10]
    assert fence_after("plan.json") == fence_after("open.json") == pond
    assert caplog.text.count("has a different geofence") == 2
    assert len(fence_after("plan.json", "--replace-fence")) > 10
    assert fence_after("open.json", "--replace-fence") == []


@pytest.mark.parametrize("place", [(60, 40), (60, 105), (70, 190)], ids=["pond", "wood", "field"])
def test_px4_guards_each_zone(cli, fenced_plan, caplog, place):
    """A mission to a forbidden place, loaded beside the geofence, must not arm."""
    assert cli("upload", "plan.json", "--connect", URL, "--replace-fence").status == 0
    origin = dataclasses.asdict(fenced_plan.scenario.origin)
    target = {"x": place[0], "y": place[1], "bits": 0}
    save_plan(plan_mission(small(origin=origin, targets=[target])), "trespass.json")
    assert cli("upload", "trespass.json", "--connect", URL).status == 0
    assert "breaches that geofence" in caplog.text
    with contextlib.closing(MavlinkVehicle(URL)) as vehicle:
        ask_until(vehicle, HOLD, lambda state: state.mode == HOLD and state.status == CAN_ARM)
        ask_until(vehicle, MISSION, lambda state: state.mode == MISSION)
        ask_until(vehicle, ARM, lambda state: any("arming got" in text for text in state.texts))


def ask_until(vehicle, request, done):
    """Repeat a request until a state satisfies `done`; the vehicle must stay disarmed."""
    asked = 0.0
    deadline = time.monotonic() + 60
    while not done(state := wait_for_fix(vehicle, 60)):
        assert not state.armed and time.monotonic() < deadline
        if time.monotonic() - asked > 1.5:
            asked = time.monotonic()
            vehicle.request(request)
