"""Opt-in: the estimate of a mission's time and energy against PX4 itself. It prints its figures.

UAV_PX4_DIR=~/PX4-Autopilot make test ARGS="-n 0 -s test/vehicles/test_px4_mission_draw.py"

Each starts a SITL of its own, and arms it. PX4_SIM_SPEED_FACTOR=4 hurries them. That simulator has
no wind and no power, so the energy is the table's along the flown track.
"""

import contextlib
import dataclasses
import os
from pathlib import Path

import numpy as np
import pytest
from launches import fly_the_mission, refuse_other_px4, sih
from sites import ZURICH, real_site, scattered, small, small_data

from uav_info_mission import load_plan, load_scenario, plan_mission, save_plan
from uav_info_mission.model import energy
from uav_info_mission.model.aircraft import Wind
from uav_info_mission.model.plan import rows_at
from uav_info_mission.model.px4_mission import mission_draw
from uav_info_mission.planning.missions import fitting_missions
from uav_info_mission.vehicles.mavlink.vehicle import MavlinkVehicle

PX4_DIR = Path(os.environ.get("UAV_PX4_DIR", "")).expanduser().resolve()
MAPS = Path(os.environ.get("UAV_MAPS_DIR", "")).expanduser().resolve()
URL = "udpin:127.0.0.1:14540"
POWER = ((0.0, 476.0), (10.0, 458.0), (12.0, 511.0))
pytestmark = [
    pytest.mark.skipif(
        not os.environ.get("UAV_PX4_DIR"), reason="set UAV_PX4_DIR to a built PX4-Autopilot"
    ),
    pytest.mark.timeout(3600),
]


def powered(scenario, **changes):
    figures = {"power": POWER, "climb_w_per_mps": 27.0, "max_accel": 3.0, **changes}
    vehicle = dataclasses.replace(scenario.vehicle, **figures)
    origin = scenario.origin or small(origin=ZURICH).origin
    return dataclasses.replace(scenario, vehicle=vehicle, origin=origin)


def photos(_):
    look = {"x": 70, "y": 50, "z": 0}
    targets = [{**t, "photos": 3, "look_at": look} for t in small_data()["targets"]]
    return powered(small(targets=targets))


def wind(_):
    return powered(scattered(4, 5, span=300, bits=7e8), altitude=40.0, wind=Wind(6, 250))


def zones(_):
    return powered(real_site(5, 7, span=450, zones=5))


def close_hops(_):
    return powered(scattered(2, 25, span=60, bits=0), altitude=20.0)


def hill_of_towie(cli):
    if not os.environ.get("UAV_MAPS_DIR"):
        pytest.skip("set UAV_MAPS_DIR to a folder with Hill of Towie's register and terrain")
    register = MAPS / "hill_of_towie_turbines.csv"
    assert cli("init", register, "--terrain", MAPS / "hill_of_towie_dem.tif").status == 0
    scenario = load_scenario("scenario.yaml")
    return powered(scenario.with_only(scenario.targets[:6]), swap_s=None)


@pytest.mark.parametrize(
    ("site", "ending"),
    [
        (photos, "land"),
        (wind, "land"),
        (zones, "land"),
        (close_hops, "return"),
        (hill_of_towie, "land"),
    ],
)
def test_the_estimate_is_a_little_over(site, ending, cli, monkeypatch):
    refuse_other_px4()
    save_plan(plan_mission(site(cli)), "plan.json")
    plan, (mission,) = fitting_missions(load_plan("plan.json"))
    scenario = plan.scenario
    earth = scenario.origin.projection
    home = (*earth.to_lat_lon(scenario.start.x, scenario.start.y), scenario.origin.alt)
    for key, value in zip(("LAT", "LON", "ALT"), home, strict=True):
        monkeypatch.setenv(f"PX4_HOME_{key}", str(value))
    with sih(PX4_DIR):
        assert cli("upload", "plan.json", "--connect", URL, "--end", ending).status == 0
        with contextlib.closing(MavlinkVehicle(URL)) as vehicle:
            rows = fly_the_mission(vehicle)
    track = np.array([(t, *earth.to_xy(lat, lon), z) for t, lat, lon, z in rows])
    seconds = np.linspace(track[0, 0], track[-1, 0], round(np.ptp(track[:, 0])))
    flown = energy.along(scenario.vehicle, rows_at(track, seconds))
    estimate = mission_draw(mission, ending)
    print(
        f"\n{site.__name__}, {len(mission.waypoints)} waypoints: "
        f"planned {plan.outings[0].draw.seconds:.0f} s, estimated {estimate.seconds:.0f} s and "
        f"{estimate.wh:.1f} Wh, flown {flown.seconds:.0f} s and {flown.wh:.1f} Wh"
    )
    assert flown.fits(estimate) and estimate.fits(
        flown * 1.04 + energy.hovering(scenario.vehicle, 8)
    )
