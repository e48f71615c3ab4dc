"""Opt-in: the safety cases on a PX4 SITL of your own, with `fly` as a process of its own.

These tests arm it, and change its parameters for a while. The pilot uses SITL's link for ground
stations, so close QGroundControl first.
"""

import json
import math
import os
import signal
from pathlib import Path

import pytest
from pilot import PATIENCE_S, pilot_on
from processes import running, track_time
from rigs import assert_balanced
from sites import small, small_data

from uav_info_mission import plan_mission, save_plan
from uav_info_mission.formats.run_files import read_run
from uav_info_mission.vehicles.protocol import FAILSAFE, HOLD, OFFBOARD, POSITION, RETURN

URL = os.environ.get("UAV_PX4_SITL")
PILOT_URL = os.environ.get("UAV_PX4_PILOT", "udpin:127.0.0.1:14550")
pytestmark = [
    pytest.mark.skipif(not URL, reason="set UAV_PX4_SITL to the MAVLink URL of a PX4 SITL"),
    pytest.mark.timeout(1800),
]
ZONE = {"x": 60, "y": 50, "radius": 25}


@pytest.fixture
def pilot():
    with pilot_on(PILOT_URL) as made:
        made.set("COM_OBL_RC_ACT", 5)
        made.set("SIM_BAT_DRAIN", 86400.0)
        yield made


def flying(*flags, out="run", **changes):
    save_plan(plan_mission(small(**changes)), "plan.json")
    return running("", "fly", "plan.json", "--out", out, "--connect", URL, *flags)


def fly_until(pilot, process, condition):
    pilot.until(lambda: condition() or process.poll() is not None)
    assert process.poll() is None, "the flight ended early"


def resuming(*flags):
    return running("", "fly", "--resume", "--out", "run", "--connect", URL, *flags)


def ended(process, out="run"):
    process.wait(PATIENCE_S)
    run = read_run(Path(out))
    assert_balanced(run)
    return run.summary


def nearest(pilot, zone):
    return min(math.dist(p[:2], (zone["x"], zone["y"])) for p in pilot.path) - zone["radius"]


def drain_in(pilot, seconds):
    pilot.set("SIM_BAT_MIN_PCT", 0.0)
    pilot.set("SIM_BAT_DRAIN", float(seconds))


def pilots_return(pilot):
    pilot.set("MPC_XY_CRUISE", 1.0)  # so that it is still on its way when we come back
    pilot.switch_to(RETURN)


def sticks(pilot):
    pilot.sticks = 100
    pilot.switch_to(POSITION)


def critical_battery(pilot):
    pilot.set("MPC_XY_CRUISE", 1.0)
    pilot.set("BAT_LOW_THR", 0.5)
    pilot.set("BAT_CRIT_THR", 0.25)
    pilot.set("SIM_BAT_MIN_PCT", 15.0)
    pilot.set("SIM_BAT_DRAIN", 10.0)
    pilot.until(lambda: pilot.state.mode == RETURN)


def geofence(pilot):
    pilot.set("GF_MAX_HOR_DIST", 20.0)
    pilot.wait(8)
    pilot.set("GF_MAX_HOR_DIST", 0.0)  # or the check of the geofence's limits would refuse first
    assert pilot.state.status == FAILSAFE


@pytest.mark.parametrize("take_over", [pilots_return, sticks, critical_battery, geofence])
def test_a_new_executor_leaves_the_vehicle_to_whoever_has_it(pilot, take_over):
    with flying() as process:
        fly_until(pilot, process, lambda: track_time("run") > 20)
    pilot.until(lambda: pilot.state.mode == HOLD)
    take_over(pilot)
    pilot.modes.clear()
    with resuming() as process:
        assert "not taking over" in ended(process)["reason"]
    with flying(out="second") as process:
        assert "not taking over" in ended(process, "second")["reason"]
    assert OFFBOARD not in pilot.modes


def test_after_our_own_death_px4_comes_back_by_itself(pilot):
    with flying() as process:
        fly_until(pilot, process, lambda: track_time("run") > 20)
    pilot.until(lambda: pilot.state.status == FAILSAFE)
    with resuming() as process:
        assert ended(process)["status"] == "completed"


@pytest.mark.parametrize(("override", "obeyed"), [(1, False), (3, True)])
def test_the_warning_about_the_sticks_is_true(pilot, override, obeyed):
    pilot.set("COM_RC_OVERRIDE", override)
    pilot.sticks = 0
    with flying() as process:
        fly_until(pilot, process, lambda: track_time("run") > 5)
        pilot.sticks = 900
        pilot.wait(2)
        pilot.sticks = 0
        summary = ended(process)
    assert ("the sticks will be ignored" in process.said()) != obeyed
    assert ("the pilot took over" in summary["reason"]) == obeyed


def test_a_battery_that_runs_down_sooner_than_endurance_s_says(pilot):
    drain_in(pilot, 125)
    vehicle = {**small_data()["vehicle"], "endurance_s": 900}
    levels = []
    with flying(vehicle=vehicle) as process:
        pilot.until(lambda: levels.append(pilot.state.battery) or process.poll() is not None)
        summary = ended(process)
    print(f"landed at {min(levels):.0%}")
    assert summary["status"] == "aborted"
    assert "the battery" in summary["reason"]
    assert min(levels) > pilot.state.parameters["BAT_CRIT_THR"]
    assert math.hypot(*pilot.position[:2]) < 3


@pytest.mark.parametrize("east", [45, 60])
def test_ctrl_c_at_full_speed_beside_a_zone(pilot, east):
    zone = {"x": 110, "y": 0, "radius": 45}
    target = {"name": "beyond", "x": 220, "y": 0, "hover_s": 1, "bits": 0}
    with flying(targets=[target], no_fly=[zone]) as process:
        fly_until(pilot, process, lambda: pilot.position.x > east)
        process.send_signal(signal.SIGINT)
        assert ended(process)["status"] == "aborted"
    pilot.wait(8)
    print(f"came within {nearest(pilot, zone):.1f} m of the zone")
    assert pilot.state.mode == HOLD
    assert nearest(pilot, zone) > 0


def test_after_a_long_stall_the_old_setpoint_is_not_flown_to(pilot):
    pilot.set("COM_OBL_RC_ACT", 3)
    pilot.set("RTL_RETURN_ALT", 15.0)
    with flying(no_fly=[ZONE]) as process:
        fly_until(pilot, process, lambda: math.dist(pilot.position[:2], (120, 100)) < 2)
        process.send_signal(signal.SIGSTOP)
        fly_until(pilot, process, lambda: math.hypot(*pilot.position[:2]) < 30)
        pilot.path[:-1] = []  # PX4's return has crossed the zone
        process.send_signal(signal.SIGCONT)
        assert ended(process)["status"] == "completed"
    print(f"came within {nearest(pilot, ZONE):.1f} m of the zone")
    assert nearest(pilot, ZONE) > 0


@pytest.mark.parametrize("interrupt", [False, True])
def test_the_return_goes_round_the_zones_and_can_be_stopped(pilot, interrupt):
    zone = {"x": 190, "y": 0, "radius": 20}
    with flying("--end", "return", end={"x": 240, "y": 0}, no_fly=[zone]) as process:
        fly_until(pilot, process, lambda: pilot.position.x > 238)
        fly_until(pilot, process, lambda: pilot.position.x < 200)
        if interrupt:
            process.send_signal(signal.SIGINT)
        ended(process)
    assert nearest(pilot, zone) > 0
    assert RETURN not in pilot.modes
    assert pilot.state.armed == interrupt
    assert (math.hypot(*pilot.position[:2]) > 100) == interrupt


@pytest.mark.parametrize("up", [-40, 40])
def test_the_estimators_origin_changes_height(pilot, up):
    with flying("--end", "hold") as process:
        fly_until(pilot, process, lambda: track_time("run") > 5)
        before = pilot.state.position.z
        pilot.path[:-1] = []
        pilot.move_origin(up)
        assert ended(process)["status"] == "completed"
    heights = [point.z for point in pilot.path]
    print(f"flew between {min(heights):.1f} and {max(heights):.1f} m")
    assert pilot.state.position.z == pytest.approx(before - up, abs=2)
    assert min(heights) > 12
    assert max(heights) < 18


@pytest.mark.parametrize("moved", ["lower", "away"])
def test_a_resume_at_another_place_does_not_arm(pilot, moved):
    """SITL cannot be carried elsewhere, so the run's note of where it began is moved."""
    with flying() as process:
        fly_until(pilot, process, lambda: track_time("run") > 3)
        pilot.switch_to(RETURN)
        ended(process)
    pilot.until(lambda: not pilot.state.armed)
    pilot.switch_to(HOLD)
    path = Path("run/state.json")
    state = json.loads(path.read_text())
    if moved == "lower":
        state["datum_m"] += 15
    else:
        state["lat"] += 0.081
    path.write_text(json.dumps(state))
    with resuming() as process:
        reason = ended(process)["reason"]
    assert ("m below" if moved == "lower" else "is this the right run?") in reason
    assert not pilot.state.armed


@pytest.mark.parametrize(("name", "limit"), [("GF_MAX_HOR_DIST", 120.0), ("GF_MAX_VER_DIST", 14.0)])
def test_a_plan_beyond_the_geofence_does_not_arm(pilot, name, limit):
    pilot.set(name, limit)
    with flying() as process:
        assert name in ended(process)["reason"]
    assert OFFBOARD not in pilot.modes
