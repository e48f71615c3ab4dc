"""The simulator's wind, airspeed and battery. Expected figures are worked out here by hand."""

import cmath
import json
import math
import random
from pathlib import Path

import pytest
from sites import small, small_data

from uav_info_mission.formats.run_files import read_run
from uav_info_mission.model.aircraft import Wind
from uav_info_mission.model.types import Point
from uav_info_mission.vehicles.protocol import LAND, OFFBOARD, Setpoint
from uav_info_mission.vehicles.sim.conditions import Conditions
from uav_info_mission.vehicles.sim.vehicle import autopilot_for, stand_in_for

STEP_S = 0.05
HEIGHT = 20.0
TIMED = {"altitude": 15, "max_speed": 10, "max_accel": 3, "endurance_s": 500}
POWERED = {
    **TIMED,
    "power": [{"speed": 0, "watts": 400}, {"speed": 8, "watts": 360}, {"speed": 14, "watts": 600}],
    "climb_w_per_mps": 30,
    "battery": {"capacity_wh": 50},
}
WESTERLY = {"speed": 4, "from_deg": 270}


def steer(px4, velocity, seconds, climb=0.0):
    """Along a line from where it is; returns the greatest airspeed."""
    start = px4.body.position
    fastest = 0.0
    for step in range(round(seconds / STEP_S)):
        t = step * STEP_S
        place = Point(start.x + velocity.real * t, start.y + velocity.imag * t, start.z + climb * t)
        px4.receive(Setpoint(place, Point(velocity.real, velocity.imag, climb)))
        px4.advance(STEP_S)
        fastest = max(fastest, abs(px4.body.velocity - px4.body.wind))
    return fastest


def take_off(px4):
    px4.advance(5)
    px4.receive(Setpoint(px4.body.position))
    px4.set_mode(OFFBOARD)
    px4.arm()
    steer(px4, 0j, HEIGHT / 2, climb=2.0)
    return px4


def land(px4):
    px4.set_mode(LAND)
    while px4.armed:
        px4.advance(STEP_S)


def share_a_second(px4, velocity=0j, climb=0.0):
    steer(px4, velocity, 25, climb)
    before = px4.charge
    steer(px4, velocity, 5, climb)
    return (before - px4.charge) / 5


@pytest.mark.parametrize(
    ("velocity", "climb", "watts"),
    [(0j, 0, 380), (4, 0, 400), (-7, 0, 480), (4 + 8j, 0, 360), (0j, 2, 440), (0j, -0.3, 380)],
)
def test_the_battery_drains_by_the_airspeed_and_the_climb(velocity, climb, watts):
    px4 = take_off(autopilot_for(small(vehicle=POWERED, wind=WESTERLY)))
    assert share_a_second(px4, complex(velocity), climb) == pytest.approx(watts / 3600 / 50, 0.005)


@pytest.mark.parametrize(("vehicle", "usual"), [(POWERED, 400 / 3600 / 50), (TIMED, 1 / 650)])
def test_the_battery_and_the_power_can_differ_from_the_scenarios(vehicle, usual):
    conditions = Conditions(Wind(0, 0), battery_scale=0.8, power_scale=1.2)
    px4 = take_off(autopilot_for(small(vehicle=vehicle, wind=WESTERLY), conditions=conditions))
    assert share_a_second(px4) == pytest.approx(1.5 * usual, 0.005)


@pytest.mark.parametrize("seed", range(5))
def test_no_order_brings_it_over_the_top_airspeed(seed):
    rng = random.Random(seed)
    wind = Wind(rng.uniform(5, 12), rng.uniform(0, 360))
    px4 = take_off(autopilot_for(small(vehicle=POWERED), conditions=Conditions(wind)))
    upwind = cmath.rect(1, math.radians(90 - wind.from_deg))
    for _ in range(4):
        assert steer(px4, cmath.rect(12, rng.uniform(0, math.tau)), 4) <= 14.01
    steer(px4, 10 * upwind, 30)
    assert px4.body.velocity == pytest.approx((14 - wind.speed) * upwind, abs=0.1)


def test_on_the_ground_it_draws_a_hovers_power_only_while_it_spools():
    px4 = autopilot_for(small(vehicle=POWERED))
    px4.advance(5)
    assert px4.charge == 1
    px4.arm()
    px4.advance(10)
    assert px4.armed and 3600 * px4.drawn_wh == pytest.approx(2 * 400 + 8 * 48, 0.02)


def test_a_battery_is_swapped_only_when_disarmed_and_by_itself_only_in_a_stand_in():
    scenario = small(vehicle=POWERED)
    built_in = take_off(autopilot_for(scenario))
    served = take_off(stand_in_for(scenario))
    for px4 in (built_in, served):
        assert not px4.swap_battery()
        land(px4)
        assert px4.charge == pytest.approx(1 - px4.drawn_wh / 50) and px4.charge < 0.95
        px4.advance(60)
        assert not px4.armed
    assert served.charge == 1 and built_in.charge < 0.95
    assert built_in.swap_battery() and built_in.charge == 1


def test_fly_shows_what_a_worse_wind_does(cli):
    Path("site.yaml").write_text(json.dumps(small_data(vehicle=POWERED)))
    seconds = []
    for name, flags in (("calm", ()), ("windy", ("--true-wind", "10,0"))):
        assert cli("fly", "site.yaml", "--out", name, *flags).status == 0
        seconds.append(read_run(Path(name)).ledger[-1].t_end)
    assert seconds[1] > seconds[0] + 8  # 100 m north at 4 m/s, not 10


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--true-wind", "8"), "needs 2 numbers"),
        (("--true-wind", "270,8"), "'270' is not a number from 0 to 100"),
        (("--battery-scale", "0"), "from 0.01 to 100"),
        (("--power-scale", "2", "--connect", "udpin:127.0.0.1:0"), "leave out --connect"),
    ],
)
def test_conditions_that_cannot_be_simulated_are_refused(cli, flags, words):
    result = cli("fly", "paper", "--out", "run", *flags)
    assert result.status == 2 and words in result.err
