"""The flight measures the wind, and goes by it where it is worse than planned."""

import cmath
import functools
import json
import math
import random

import pytest
from rigs import simulated
from sites import small, with_vehicle

from uav_info_mission import plan_mission
from uav_info_mission.flight.anemometer import Anemometer
from uav_info_mission.flight.senses import _UNHEARD
from uav_info_mission.flight.survey import survey
from uav_info_mission.model.aircraft import Wind
from uav_info_mission.model.types import ZERO, Point
from uav_info_mission.vehicles.protocol import GRAVITY
from uav_info_mission.vehicles.sim.conditions import Conditions
from uav_info_mission.vehicles.sim.vehicle import autopilot_for

PLANNED = Wind(6, 270)
VEHICLE = {
    "altitude": 6,
    "max_speed": 12,
    "max_accel": 4,
    "power": [{"speed": 0, "watts": 360}, {"speed": 10, "watts": 360}, {"speed": 18, "watts": 600}],
    "battery": {"capacity_wh": 30, "reserve": 0.2},
    "swap_s": 5,
}


@functools.cache
def job(*places, hover_s=5):
    """The wind blows towards positive x."""
    targets = [
        {"name": f"at {x}", "x": x, "y": y, "hover_s": hover_s, "bits": 1e5} for x, y in places
    ]
    scenario = with_vehicle(small(vehicle=VEHICLE, targets=targets), wind=PLANNED)
    return plan_mission(scenario, warm_start=[])


def flown_in(wind, plan, **conditions):
    return simulated(plan, autopilot_for(plan.scenario, conditions=Conditions(wind, **conditions)))


def count(flight, words):
    return sum(words in note for note in flight.notes)


def test_a_tailwind_is_known_before_the_way_home_is_too_long():
    """Unknown, it leaves the vehicle far short of the pad."""
    flight = flown_in(Wind(15, 270), job((700, 0)))
    flight.finish()
    assert abs(flight.px4.body.xy) < 2 and flight.px4.charge > 0.2
    assert flight.said("the wind is measured at 15")
    assert max(place.x for place in flight.path) < 250


def test_later_sorties_are_planned_for_the_wind_and_it_is_not_taken_for_a_drain_too():
    plan = job((90, 0), (0, 90), hover_s=55)
    assert len(plan.sorties) == 1
    flight = flown_in(Wind(14, 270), plan)
    assert flight.finish().summary["status"] == "awaiting_battery" and flight.px4.charge > 0.2
    drain = json.loads((flight.out / "state.json").read_text())["battery_drain_per_s"]
    assert drain == pytest.approx(360 / 3600 / 30, rel=0.08)
    assert flight.px4.swap_battery()
    flight.resume().fly(lambda: flight.px4.armed)
    assert flight.executor.navigator.chart.vehicle.wind.speed == pytest.approx(14, abs=0.5)
    run = flight.finish()
    assert run.summary["status"] == "completed" and flight.px4.charge > 0.2
    assert count(flight, "wind is measured") == 1
    in_wind = [plan.scenario.vehicle for plan in run.plans if plan.scenario.vehicle.wind != PLANNED]
    assert in_wind and all(vehicle.power == plan.scenario.vehicle.power for vehicle in in_wind)


def test_a_saved_wind_is_forgotten_after_an_hour():
    flight = flown_in(Wind(14, 270), job((700, 0)))
    flight.fly(lambda: flight.executor.navigator.wind)
    flight.fly(seconds=1)
    flight.kill()
    path = flight.out / "state.json"
    state = json.loads(path.read_text())
    state["measured_wind"]["unix_s"] -= 3700
    path.write_text(json.dumps(state))
    assert flight.resume().executor.navigator.wind is None


@pytest.mark.parametrize(("wind", "gusts"), [(PLANNED, 3.5), (Wind(0, 0), 0.0)])
def test_the_planned_wind_or_less_changes_nothing(wind, gusts):
    flight = flown_in(wind, job((150, 0), (0, 150)))
    flight.px4.body.gusts = gusts
    summary = flight.finish().summary
    assert (summary["status"], summary["replans"]) == ("completed", 0)
    assert not flight.said("wind")


def test_a_wind_that_drops_is_not_heeded_for_ever():
    flight = flown_in(Wind(11, 270), job((100, 0), hover_s=100))
    flight.fly(lambda: flight.executor.navigator.wind)
    flight.px4.body.wind = 3 + 0j
    flight.fly(seconds=55)
    assert flight.executor.navigator.wind
    flight.fly(seconds=30)
    assert flight.executor.navigator.chart.vehicle.wind == PLANNED


def test_a_wind_that_keeps_turning_is_followed_ever_more_seldom():
    flight = flown_in(Wind(9, 270), job((100, 0), hover_s=150))
    flight.fly(lambda: flight.executor.navigator.wind)
    for _ in range(130):
        flight.px4.body.wind *= cmath.rect(1, 0.03)
        flight.fly(seconds=1)
    flight.kill()
    assert 3 <= count(flight, "wind is measured") <= 5


def test_a_wind_that_leaves_no_headway_ends_the_job_at_the_pad_and_a_resume_tries_again():
    flight = flown_in(Wind(17.6, 0), job((0, 150)))
    summary = flight.finish().summary
    assert summary["status"] == "aborted" and abs(flight.px4.body.xy) < 2
    assert "turned for home, as the wind (17.6 m/s from 0°) is too strong" in summary["reason"]
    assert flight.resume().executor.navigator.wind is None


def test_a_wind_that_blows_it_away_has_it_land_at_once():
    flight = flown_in(Wind(20, 270), job((150, 0)))
    summary = flight.finish().summary
    assert summary["status"] == "aborted" and flight.px4.charge > 0.7
    assert "landed on the spot, as the wind (20" in summary["reason"]


def test_each_face_tells_the_lean(rig):
    plan = job((700, 0))
    flight = rig(plan, autopilot_for(plan.scenario, conditions=Conditions(Wind(12, 200))))
    flight.fly(lambda: flight.executor.navigator.wind, seconds=45)
    wind = flight.executor.navigator.wind
    assert wind.speed == pytest.approx(12, abs=1) and wind.from_deg == pytest.approx(200, abs=5)


@pytest.mark.parametrize("measured", [Wind(3, 90), Wind(5, 90), Wind(12, 90), Wind(30, 0)])
def test_no_measured_wind_makes_a_way_home_cheaper_or_a_plan_bolder(measured):
    chart = survey(job((150, 0)).scenario, (), False, ZERO, False)
    windy = chart.in_wind(measured)
    assert PLANNED.speed <= windy.vehicle.wind.speed < 18
    for start in (Point(500, 0, 6), Point(-500, 0, 6), Point(0, 500, 6)):
        assert chart.draw_home(start).fits(windy.draw_home(start))
    upwind = Point(*(500 * measured.velocity / measured.speed), 6)
    assert windy.draw_home(upwind).wh > chart.draw_home(upwind).wh


def readings(drag, wind, seed=0):
    """Round a square with stops, with noise, a sloping level and now and then a wild position."""
    rng = random.Random(seed)
    anemometer = Anemometer()
    place = velocity = 0j
    for step in range(1, 1600):
        leg, seconds = divmod(step / 10, 40)
        heading = 1j**leg
        change = (12 * heading * (seconds > 15) - velocity) * 10
        change *= min(3 / (abs(change) or 1), 1)
        place += velocity / 10 + change / 200
        velocity += change / 10
        lean = (change + drag(velocity - wind)) / GRAVITY + math.radians(0.5) * heading
        lean += cmath.rect(rng.gauss(0, 0.02), rng.uniform(0, math.tau))
        seen = place + rng.gauss(0, 0.05) + 30 * (rng.random() < 0.002)
        state = _UNHEARD._replace(position=Point(seen.real, seen.imag, 0), lean=lean)
        if anemometer.update(step / 10, state, is_held_back=False):
            yield anemometer.read(math.inf)


@pytest.mark.parametrize("wind", [0j, -6 + 0j, 6j, 13 + 0j])
@pytest.mark.parametrize(("linear", "square"), [(0.2, 0), (0.1, 0.008), (0, 0.015)])
def test_the_wind_is_read_whatever_the_drag(linear, square, wind):
    found = list(filter(None, readings(lambda air: (linear + square * abs(air)) * air, wind)))
    assert all(abs(reading.velocity) < abs(wind) + 2 + 2 * reading.doubt for reading in found)
    assert abs(found[-1].velocity - wind) < 2


def test_a_lean_that_has_nothing_to_do_with_the_motion_gives_no_reading():
    rng = random.Random(1)
    assert not any(readings(lambda air: complex(rng.gauss(2, 8), rng.gauss(0, 8)), 0j))
