"""Opt-in: flights over real terrain, whose files are not in the project. They print their figures.

UAV_MAPS_DIR=DIR UAV_PX4_DIR=~/PX4-Autopilot make test ARGS="-n 0 -s -k real_terrain"

Those on PX4 start a SITL of their own, and arm it. PX4_SIM_SPEED_FACTOR=4 hurries them.
"""

import contextlib
import os
from pathlib import Path

import numpy as np
import pytest
from launches import fly_the_mission, refuse_other_px4, sih
from sites import with_load
from surveyor import Surveyor

from benchmarks import terrain
from benchmarks.common import save_scenario
from uav_info_mission import load_plan
from uav_info_mission.formats.run_files import read_run
from uav_info_mission.formats.scenario_file import scenario_from_data
from uav_info_mission.vehicles.mavlink.vehicle import MavlinkVehicle

MAPS = Path(os.environ.get("UAV_MAPS_DIR", "")).expanduser().resolve()
PX4_DIR = Path(os.environ.get("UAV_PX4_DIR", "")).expanduser().resolve()
URL = "udpin:127.0.0.1:14540"
STRAY_M = 1.0  # by which a vehicle may miss a limit that its setpoints keep
pytestmark = [
    pytest.mark.skipif(
        not os.environ.get("UAV_MAPS_DIR"),
        reason=f"set UAV_MAPS_DIR to a folder with {terrain.FILES}, and the first one's turbines",
    ),
    pytest.mark.timeout(3600),
]


@pytest.fixture
def towie(cli, monkeypatch):
    """Its plan as `init` sets it up, with PX4 standing at the start."""
    if not os.environ.get("UAV_PX4_DIR"):
        pytest.skip("set UAV_PX4_DIR to a built PX4-Autopilot")
    refuse_other_px4()
    register = MAPS / "hill_of_towie_turbines.csv"
    assert cli("init", register, "--terrain", MAPS / "hill_of_towie_dem.tif").status == 0
    assert cli("plan", "scenario.yaml", "-o", "plan.json").status == 0
    assert cli("export", "plan.json", "-o", "mission.plan").status == 0
    plan = load_plan("plan.json")
    assert plan.trajectory[:, 3].min() > 5, "this simulator's ground is flat, at the start's height"
    for key in ("lat", "lon", "alt"):
        monkeypatch.setenv(f"PX4_HOME_{key.upper()}", str(getattr(plan.scenario.origin, key)))
    with sih(PX4_DIR):
        yield plan


def judge(plan, rows):
    """`rows` are (t, x, y, z), between take-off and landing."""
    surveyor = Surveyor(plan.scenario)
    survey = surveyor.survey(rows, step_m=0.5)
    print(
        f"\nplanned {plan.completion_time_s:.0f} s, flown {np.ptp(rows[:, 0]):.0f} s; "
        f"{survey.least_agl:.1f} to {survey.greatest_agl:.1f} m above the ground; "
        f"{survey.least_from_structures:.1f} m from the nearest structure"
    )
    assert surveyor.breaches(rows, STRAY_M, take_off=False, landing=False, step_m=0.5) == []


def track_of(folder):
    return np.array([point[:4] for point in read_run(Path(folder)).track])


def test_hill_of_towie_offboard(cli, towie):
    status, _, err = cli("fly", "plan.json", "--out", "run", "--connect", URL)
    assert status == 0, err
    judge(towie, track_of("run"))


def test_hill_of_towie_as_a_mission(cli, towie):
    assert cli("upload", "plan.json", "--connect", URL).status == 0
    with contextlib.closing(MavlinkVehicle(URL)) as vehicle:
        rows = fly_the_mission(vehicle)
    earth = towie.scenario.origin.projection
    track = np.array([(t, *earth.to_xy(lat, lon), z) for t, lat, lon, z in rows])
    away = np.flatnonzero(np.hypot(*(track[:, 1:3] - towie.trajectory[0, 1:3]).T) > 3)
    judge(towie, track[away[0] : away[-1]])


def test_big_butte_in_the_simulator(cli):
    data, load = terrain.cases()["butte turbines, load 1"]
    save_scenario(with_load(scenario_from_data(data, MAPS / "site.yaml"), load), Path("site.json"))
    assert cli("plan", "site.json", "-o", "plan.json").status == 0
    status, _, err = cli("fly", "plan.json", "--out", "run")
    assert status == 0, err
    judge(load_plan("plan.json"), track_of("run"))
