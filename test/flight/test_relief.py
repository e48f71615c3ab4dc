"""Flights over hills and among structures, judged by the simulator's true positions."""

import dataclasses
import math

import numpy as np
import pytest
from rigs import simulated
from sites import ZURICH, small_data, with_vehicle
from surveyor import Surveyor

from uav_info_mission import load_plan, plan_mission, verify_plan
from uav_info_mission.flight.endurance import battery_time
from uav_info_mission.flight.events import PAUSE, RESUME
from uav_info_mission.flight.survey import survey as survey_of
from uav_info_mission.formats.exports.route import Route
from uav_info_mission.formats.scenario_file import scenario_from_data
from uav_info_mission.model.aircraft import Aircraft
from uav_info_mission.model.terrain import Terrain
from uav_info_mission.model.types import Point
from uav_info_mission.planning.trajectory.thinning import from_vehicle, missions_of
from uav_info_mission.vehicles.protocol import POSITION
from uav_info_mission.vehicles.sim.vehicle import autopilot_for

TOWER = {"structure": {"height": 200, "radius": 20}, "z": 30, "hover_s": 2, "bits": 1e6}
VEHICLE = {"altitude": 30, "max_speed": 10, "max_accel": 3, "min_agl": 20, "max_agl": 60}


def site(targets, hill=None, **changes):
    """`hill` gives the ground's z for an x, on cells of 10 m from (−200, −200)."""
    data = small_data(vehicle=VEHICLE, targets=targets, origin=ZURICH, **changes)
    scenario = scenario_from_data(data)
    if hill is None:
        return scenario
    heights = np.tile([float(hill(x)) for x in range(-200, 600, 10)], (41, 1))
    to_cell = np.array([[20, 0.1, 0, 0, 0, 0], [20, 0, 0.1, 0, 0, 0]], dtype=float)
    return dataclasses.replace(scenario, terrain=Terrain(heights, to_cell))


def ridge(x):
    return max(0, 50 - abs(x - 150))


def in_a_row():
    """The way home from the far tower leads through the near one."""
    near = {"name": "near", "x": 120, "y": 0, **TOWER, "bearing_deg": 270}
    far = {"name": "far", "x": 300, "y": 0, **TOWER, "bearing_deg": 270}
    return site([near, far])


def survey(scenario, flight, first=0, last=None):
    return Surveyor(scenario).survey(flight.path[first:last], step_m=0.5)


def test_a_replan_goes_round_the_structure_of_a_target_that_is_done():
    plan = plan_mission(in_a_row())
    flight = simulated(plan)
    flight.fly_to("collect", plan.order[1])
    flight.tell(
        dataclasses.replace(plan.scenario, link=dataclasses.replace(plan.scenario.link, scale=2))
    )
    assert flight.finish().summary["status"] == "completed"
    assert len(flight.session.run.plans) > 1
    assert survey(plan.scenario, flight).least_from_structures > 5


def test_a_withdrawn_targets_structure_still_stands():
    plan = plan_mission(in_a_row())
    flight = simulated(plan)
    flight.fly(seconds=8)
    flight.tell(dataclasses.replace(plan.scenario, targets=plan.scenario.targets[1:]))
    run = flight.finish()
    assert run.visited == ["far"]
    assert survey(plan.scenario, flight).least_from_structures > 5


def test_the_way_home_follows_the_ground_and_goes_round_a_tower():
    targets = [{"name": "far", "x": 300, "y": 0, "hover_s": 5, "bits": 1e6}]
    tower = {"x": 60, "y": 0, "height": 200, "radius": 15}
    scenario = site(targets, ridge, structures=[tower])
    scenario = dataclasses.replace(
        scenario, vehicle=dataclasses.replace(scenario.vehicle, endurance_s=330)
    )
    flight = simulated(plan_mission(scenario))
    flight.fly_to("collect", "far")
    flight.tell(PAUSE)
    left = len(flight.path)
    flight.fly(lambda: abs(flight.px4.body.xy) < 3)
    assert survey(scenario, flight, left).least_agl > 19.5
    assert min(math.dist(point[:2], (60, 0)) for point in flight.path) > 20
    assert "turned for home" in flight.finish().summary["reason"]
    assert flight.armed_s < 330


def test_it_does_not_land_in_a_gully_when_home_is_nearer():
    vehicle = {**VEHICLE, "max_agl": 200, "endurance_s": 190}
    target = {"name": "t", "x": 500, "y": 0, "hover_s": 1, "bits": 0}
    scenario = site([target], lambda x: -150 * (40 < x < 120))
    scenario = dataclasses.replace(scenario, vehicle=Aircraft(**vehicle))
    flight = simulated(plan_mission(scenario))
    assert flight.finish().summary["status"] == "completed"
    assert abs(flight.px4.body.xy) < 2


def test_the_way_home_from_a_low_target_that_is_done_clears_a_low_zone():
    low = {"name": "low", "x": 200, "y": 0, "z": 10, "hover_s": 2, "bits": 0}
    line = {"path": [{"x": 170, "y": -900}, {"x": 170, "y": 900}], "radius": 5, "top": 30}
    vehicle = {"altitude": 50, "max_speed": 10, "max_accel": 3}
    scenario = scenario_from_data(small_data(vehicle=vehicle, targets=[low], no_fly=[line]))
    chart = survey_of(scenario, {"low"}, True, Point(0, 0, 0), False)
    rows = chart.way(chart.to_home, Point(200, 0, 10))
    assert Surveyor(scenario).survey(rows).least_from_zones >= 5


def test_heights_are_true_from_a_take_off_uphill_of_the_start():
    scenario = site([{"name": "t", "x": 100, "y": 0, "hover_s": 2, "bits": 0}], lambda x: 0.3 * x)
    flight = simulated(plan_mission(scenario), autopilot_for(scenario, at=(40, 0)))
    flight.fly_to("collect", "t", 1)
    assert flight.px4.body.z == pytest.approx(60, abs=1)


@pytest.mark.parametrize("tree_x", [0, 30])
def test_a_tree_in_the_model_at_the_take_off_does_not_lower_the_flight(tree_x):
    """As where fine cells are joined: the model is raised there, and the real ground is not."""
    flat = site([{"name": "t", "x": 100, "y": 0, "z": 30, "hover_s": 2, "bits": 0}])
    x, y = np.meshgrid(np.arange(-100, 200, 2.0), np.arange(-100, 100, 2.0))
    heights = 8.0 * (np.hypot(x - tree_x, y) < 3)
    to_cell = np.array([[50, 0.5, 0, 0, 0, 0], [50, 0, 0.5, 0, 0, 0]], dtype=float)
    plan = plan_mission(dataclasses.replace(flat, terrain=Terrain(heights, to_cell)))
    flight = simulated(plan, autopilot_for(flat, at=(tree_x, 0)))
    flight.fly_to("collect", "t", 1)
    assert flight.px4.body.z == pytest.approx(30, abs=2.5)
    route = Route(plan.scenario, from_vehicle(missions_of(plan)[0], (tree_x, 0)).waypoints)
    assert 0 <= route.take_off_z <= 2.1


def over_a_tank():
    tank = {"name": "tank", "x": 100, "y": 0, "height": 15, "radius": 25}
    plan = plan_mission(site([{"name": "t", "x": 200, "y": 0, "bits": 1e6}], structures=[tank]))
    flight = simulated(plan)
    flight.fly(lambda: flight.px4.body.xy.real > 80)
    flight.tell(PAUSE)
    flight.fly(seconds=8)
    assert abs(flight.px4.body.xy - 100) < 25
    return plan, flight


def test_a_landing_on_the_spot_is_beside_a_structure():
    _, flight = over_a_tank()
    flight.px4.parameters["COM_LOW_BAT_ACT"] = 0
    flight.px4.charge = 0.08
    assert "landed on the spot" in flight.finish().summary["reason"]
    assert abs(flight.px4.body.xy - 100) > 29


def test_a_replan_may_begin_above_a_structure_and_its_file_verifies():
    plan, flight = over_a_tank()
    flight.tell(
        dataclasses.replace(plan.scenario, link=dataclasses.replace(plan.scenario.link, scale=2))
    )
    flight.tell(RESUME)
    assert flight.finish().summary["status"] == "completed"
    replan = load_plan(sorted(flight.out.rglob("plan*2.json"))[0])
    assert math.dist(replan.trajectory[0, 1:3], (100, 0)) < 25
    assert verify_plan(replan).problems == ()


def test_a_vehicle_left_beside_a_tower_first_flies_away_from_it():
    plan = plan_mission(in_a_row())
    flight = simulated(plan, patience_s=60)
    flight.fly_to("collect", "near")
    flight.px4.take_over(POSITION)
    flight.px4.body.xy = complex(97, 0)
    flight.px4.take_over("AUTO.LOITER")
    flight.fly(seconds=3)
    flight.tell(RESUME)
    assert flight.finish().summary["status"] == "completed"
    assert flight.said("leaving a no-fly zone")
    assert survey(plan.scenario, flight).least_from_structures > 2


def test_it_does_not_arm_under_a_rotor():
    plan = plan_mission(in_a_row())
    flight = simulated(plan, autopilot_for(plan.scenario, at=(110, 0)))
    assert "would climb through 'near'" in flight.finish().summary["reason"]
    assert flight.armed_s == 0


@pytest.mark.parametrize(("height", "is_warned_of"), [(30, True), (206, False)])
def test_a_return_height_below_the_structures_is_warned_of(height, is_warned_of):
    plan = plan_mission(in_a_row())
    flight = simulated(plan)
    flight.px4.parameters["RTL_RETURN_ALT"] = height
    flight.fly(lambda: flight.px4.armed)
    flight.kill()
    assert flight.said("205 clears all on this site") == is_warned_of


def test_on_steep_ground_it_finishes_when_that_is_as_quick_as_turning_home():
    places = {"beyond": (130, 0), "before": (20, 20)}
    targets = [
        {"name": n, "x": x, "y": y, "hover_s": 0, "bits": 1e5} for n, (x, y) in places.items()
    ]
    scenario = site(targets, lambda x: max(0, 60 - 2 * abs(x - 70)))
    needed = battery_time(plan_mission(scenario, warm_start=[]))
    flight = simulated(plan_mission(with_vehicle(scenario, endurance_s=needed), warm_start=[]))
    assert flight.finish().summary["status"] == "completed"
    assert flight.armed_s < needed
