"""Opt-in: Hill of Towie in sorties on PX4 SITL, with `fly --resume` after each landing.

UAV_MAPS_DIR=DIR UAV_PX4_DIR=~/PX4-Autopilot make test ARGS="-n 0 -s -k px4_sorties"

It starts a SITL of its own, and arms it. PX4_SIM_SPEED_FACTOR=4 hurries it.
"""

import contextlib
import math
import os
from pathlib import Path

import numpy as np
import pytest
from launches import refuse_other_px4, sih
from rigs import assert_balanced
from surveyor import Surveyor

from uav_info_mission import load_plan
from uav_info_mission.formats.run_files import read_run
from uav_info_mission.vehicles.mavlink.transfer import wait_for_fix
from uav_info_mission.vehicles.mavlink.vehicle import MavlinkVehicle

MAPS = Path(os.environ.get("UAV_MAPS_DIR", "")).expanduser().resolve()
PX4_DIR = Path(os.environ.get("UAV_PX4_DIR", "")).expanduser().resolve()
URL = "udpin:127.0.0.1:14540"
pytestmark = [
    pytest.mark.skipif(
        not (os.environ.get("UAV_MAPS_DIR") and os.environ.get("UAV_PX4_DIR")),
        reason="set UAV_MAPS_DIR to a folder with Hill of Towie's files, and UAV_PX4_DIR to a "
        "built PX4-Autopilot",
    ),
    pytest.mark.timeout(7200),
]


def assert_stays_disarmed(seconds):
    """By PX4's own clock."""
    with contextlib.closing(MavlinkVehicle(URL)) as vehicle:
        state = wait_for_fix(vehicle, 60)
        until = state.time + seconds
        while state.time < until:
            assert not state.armed and not state.in_air
            state = wait_for_fix(vehicle, 10)


def test_hill_of_towie_in_sorties(cli, monkeypatch):
    refuse_other_px4()
    register = MAPS / "hill_of_towie_turbines.csv"
    terrain = MAPS / "hill_of_towie_dem.tif"
    assert cli("init", register, "--terrain", terrain, "--aircraft", "matrice-100").status == 0
    assert cli("plan", "scenario.yaml", "-o", "plan.json").status == 0
    plan = load_plan("plan.json")
    scenario = plan.scenario
    vehicle = scenario.vehicle
    assert len(plan.sorties) > 2
    lowest = min(outing.rows[:, 3].min() for outing in plan.outings)
    assert lowest > 5, "this simulator's ground is flat, at the start's height"
    for key in ("lat", "lon", "alt"):
        monkeypatch.setenv(f"PX4_HOME_{key.upper()}", str(getattr(scenario.origin, key)))
    # SITL's battery falls with time alone, so it is given the plan's mean power.
    wh = sum(outing.draw.wh for outing in plan.outings)
    lasts_s = vehicle.battery.capacity_wh / wh * sum(o.draw.seconds for o in plan.outings)

    with sih(PX4_DIR, SIM_BAT_DRAIN=round(lasts_s), SIM_BAT_MIN_PCT=0):
        flight = cli("fly", "plan.json", "--out", "run", "--connect", URL)
        for _ in range(2 * len(plan.sorties)):
            print(flight.err)
            assert flight.status == 0, flight.out
            if read_run(Path("run")).summary["status"] != "awaiting_battery":
                break
            assert_stays_disarmed(vehicle.swap_s)
            flight = cli("fly", "--resume", "--out", "run", "--connect", URL)
        assert_stays_disarmed(10)

    run = read_run(Path("run"))
    print(flight.out)
    assert run.summary["status"] == "completed"
    assert_balanced(run)
    assert sorted(run.visited) == sorted(plan.order)
    assert sum(row.kind == "swap" for row in run.ledger) >= len(run.sorties) - 1 > 1
    track = np.array([point[:4] for point in run.track])
    surveyor = Surveyor(scenario)
    for sortie in run.sorties:
        rows = track[(track[:, 0] >= sortie.t_start) & (track[:, 0] <= sortie.t_end)]
        away = np.flatnonzero(np.hypot(*(rows[:, 1:3] - plan.trajectory[0, 1:3]).T) > 5)
        off_pad = math.dist(rows[-1, 1:3], plan.trajectory[0, 1:3])
        print(f"{sortie}; it ends {off_pad:.1f} m from the pad")
        assert off_pad < 5 and sortie.level_end >= vehicle.battery.reserve
        if len(away):
            aloft = rows[away[0] : away[-1]]
            assert surveyor.breaches(aloft, 1.0, take_off=False, landing=False, step_m=0.5) == []
    print(f"planned: {[outing.draw for outing in plan.outings]}; a battery lasts {lasts_s:.0f} s")
