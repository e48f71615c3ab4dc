"""Zones above and below the flight, and targets below the take-off point."""

import dataclasses
import math

import pytest
from rigs import simulated
from sites import ZURICH, small, small_data

from uav_info_mission import InputError, plan_mission, verify_plan
from uav_info_mission.flight.events import PAUSE
from uav_info_mission.model.scenario import Zone
from uav_info_mission.vehicles.protocol import HOLD, POSITION
from uav_info_mission.vehicles.sim.vehicle import autopilot_for

ACROSS = {"path": [{"x": 60, "y": -60}, {"x": 60, "y": 160}], "radius": 10}


@pytest.mark.parametrize("heights", [{"top": 10}, {"floor": 20}])
def test_a_zone_above_or_below_costs_nothing(small_plan, heights):
    plan = plan_mission(small(no_fly=[{**ACROSS, **heights}]))
    assert verify_plan(plan)
    assert plan.completion_time_s == small_plan.completion_time_s


@pytest.mark.parametrize(
    "zone",
    [
        Zone("z", ((60, -60), (60, 160)), 10.0, top=11.0),
        Zone("z", ((60, -60), (60, 160)), 10.0, floor=19.0),
        Zone("under the take-off", ((0, 0),), 3.0, top=2.0),
    ],
)
def test_verification_sees_heights_for_itself(small_plan, zone):
    scenario = dataclasses.replace(small_plan.scenario, no_fly=(zone,))
    assert "crosses" in verify_plan(dataclasses.replace(small_plan, scenario=scenario)).problems[0]


def test_a_low_zone_blocks_a_take_off_inside_it():
    low = {"x": -60, "y": 0, "radius": 30, "top": 5}
    with pytest.raises(InputError, match="start point is inside"):
        plan_mission(small(no_fly=[{**low, "x": 0}]))
    plan = plan_mission(small(origin=ZURICH, no_fly=[low]))
    flight = simulated(plan, autopilot_for(plan.scenario, at=(-60, 0)))
    assert "would climb through" in flight.finish().summary["reason"]
    assert flight.requests == []


def test_a_replan_over_a_low_zone_does_not_take_it_for_a_take_off():
    plan = plan_mission(small(no_fly=[{**ACROSS, "top": 5}]))
    flight = simulated(plan)
    flight.fly(lambda: abs(flight.px4.body.xy.real - 60) < 9)
    flight.kill()
    flight.wait(5)
    flight.px4.body.xy = complex(60, 50)
    flight.px4.take_over(POSITION)
    flight.px4.take_over(HOLD)
    assert flight.resume().finish().summary["status"] == "completed"


def test_the_way_home_keeps_under_a_zone_that_only_a_finished_target_reached():
    high = {"name": "high", "x": 140, "y": 0, "z": 40, "hover_s": 1, "bits": 0}
    plan = plan_mission(small(targets=[high], no_fly=[{**ACROSS, "floor": 30}]))
    flight = simulated(plan)
    flight.fly_to("transmit", "high", 0.5)
    flight.tell(dataclasses.replace(plan.scenario, name="again"))
    flight.tell(PAUSE)
    flight.finish()
    assert not any(p.z > 30 and plan.scenario.no_fly[0].distance(p) < 0 for p in flight.path)
    assert abs(flight.px4.body.xy) < 1.5


def test_the_way_home_from_a_pilots_height_goes_under_a_zone():
    plan = plan_mission(small(no_fly=[{**ACROSS, "floor": 30}]))
    flight = simulated(plan, patience_s=600)
    flight.fly_to("collect", "corner", 1)
    flight.px4.body.z = 50.0
    flight.px4.take_over(HOLD)
    flight.fly(seconds=5)
    flight.worker.shortest_s = flight.worker.longest_s = 1e6  # so that no plan comes
    flight.tell("resume")
    flight.finish()
    assert not any(p.z > 30 and plan.scenario.no_fly[0].distance(p) < 0 for p in flight.path)
    assert abs(flight.px4.body.xy) < 1.5


def test_a_target_below_the_take_off_point_is_flown():
    dam = {"name": "dam", "x": 60, "y": 60, "z": -20, "hover_s": 2, "bits": 1e7}
    flight = simulated(plan_mission(small(targets=[*small_data()["targets"][:1], dam])))
    assert flight.finish().summary["status"] == "completed"
    assert min(math.dist(point, (60, 60, -20)) for point in flight.path) < 1
    assert abs(flight.px4.body.z) < 0.1
