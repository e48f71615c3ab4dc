"""Rule 3: nothing that we command, or hand over to, enters a known zone or the ground."""

import dataclasses
import math

import pytest
from rigs import Rig, simulated
from sites import ZURICH, small, with_vehicle

from uav_info_mission import plan_mission
from uav_info_mission.flight.events import ABORT, PAUSE, RESUME
from uav_info_mission.model.scenario import Zone
from uav_info_mission.model.types import Point
from uav_info_mission.vehicles.protocol import ARM, HOLD, POSITION, RETURN
from uav_info_mission.vehicles.sim.autopilot import Autopilot
from uav_info_mission.vehicles.sim.vehicle import autopilot_for


def add_zone(flight, centre, radius=15, **changes):
    mission = flight.executor.navigator.mission
    zone = Zone("new", (centre,), radius)
    flight.tell(dataclasses.replace(mission, no_fly=(*mission.no_fly, zone), **changes))
    flight.path.clear()


def nearest(flight, centre):
    return min(math.dist(point[:2], centre) for point in flight.path)


def test_a_zone_added_on_the_way_to_the_start():
    plan = plan_mission(small(origin=ZURICH))
    flight = simulated(plan, autopilot_for(plan.scenario, at=(-200, 0)))
    flight.fly(lambda: flight.px4.body.xy.real > -180)
    add_zone(flight, (-90, 0))
    assert flight.finish().summary["status"] == "completed"
    assert nearest(flight, (-90, 0)) > 15


def test_a_zone_added_on_the_way_home():
    plan = plan_mission(with_vehicle(small(), endurance_s=220))
    flight = simulated(plan)
    flight.fly_to("transmit", "corner")
    flight.tell(PAUSE)
    flight.fly(lambda: flight.executor.status.state == "returning")
    flight.fly(seconds=2)
    add_zone(flight, (48, 40))
    flight.finish()
    assert nearest(flight, (48, 40)) > 15
    assert abs(flight.px4.body.xy) < 1.5


def test_a_zone_added_between_the_pilot_and_the_route(small_plan):
    flight = simulated(small_plan, patience_s=600)
    flight.fly_to("initial", None, 4)
    flight.px4.take_over(POSITION)
    flight.px4.body.xy = complex(-200, 0)
    flight.px4.take_over(HOLD)
    flight.fly(seconds=8)
    flight.tell(RESUME)
    flight.fly(lambda: flight.px4.body.xy.real > -185)
    heading = flight.px4.body.velocity / abs(flight.px4.body.velocity)
    ahead = flight.px4.body.xy + 70 * heading
    add_zone(flight, (ahead.real, ahead.imag))
    assert flight.finish().summary["status"] == "completed"
    assert nearest(flight, (ahead.real, ahead.imag)) > 15


def test_a_zone_added_on_resuming_before_the_first_row(small_plan):
    flight = simulated(small_plan)
    flight.fly(lambda: flight.px4.body.z > 10)
    flight.kill()
    flight.wait(5)
    flight.px4.body.xy = complex(-200, 0)
    flight.px4.take_over(POSITION)
    flight.px4.take_over(HOLD)
    flight.resume().fly(lambda: flight.px4.body.xy.real > -185)
    centre = (-90, 0)
    add_zone(flight, centre)
    assert flight.finish().summary["status"] == "completed"
    assert nearest(flight, centre) > 15


def test_it_waits_while_new_zones_are_checked(small_plan):
    flight = simulated(small_plan)
    flight.fly_to("initial", None, 3)
    flight.worker.shortest_s = flight.worker.longest_s = 8.0
    body = flight.px4.body
    ahead = body.xy + 45 * body.velocity / abs(body.velocity)
    add_zone(flight, (ahead.real, ahead.imag))
    assert flight.finish().summary["status"] == "completed"
    assert nearest(flight, (ahead.real, ahead.imag)) > 15


def test_a_zone_put_over_the_hover_is_left_at_once():
    long_hover = {"name": "long", "x": 0, "y": 100, "hover_s": 90, "bits": 1e7}
    other = {"name": "other", "x": 140, "y": 0, "hover_s": 1, "bits": 1e7}
    plan = plan_mission(small(targets=[long_hover, other]))
    flight = simulated(plan)
    flight.fly_to("collect", "long", 2)
    flight.tell(PAUSE)  # which does not keep it there
    add_zone(flight, (0, 100), targets=plan.scenario.targets[1:])
    flight.fly(seconds=15)
    flight.path.clear()
    flight.tell(RESUME)
    run = flight.finish()
    assert nearest(flight, (0, 100)) > 15
    assert run.summary["status"] == "completed"
    assert run.visited == ["other"]


@pytest.mark.parametrize("seconds", [5, 7, 9])
def test_hold_is_asked_for_only_at_rest(small_plan, seconds):
    """PX4 brakes straight ahead, and so leaves a path that bends round a zone."""
    flight = simulated(small_plan)
    flight.fly_to("initial", None, seconds)
    assert abs(flight.px4.body.velocity) > 8
    flight.tell(ABORT)
    flight.fly(lambda: HOLD in flight.asked())
    assert abs(flight.px4.body.velocity) < 0.7


def test_after_a_long_stall_the_old_setpoint_is_not_flown_to():
    """PX4's return goes past the zone's edge, and the way back to that setpoint through it."""
    plan = plan_mission(small(no_fly=[{"x": 60, "y": 50, "radius": 25}]))
    flight = simulated(plan)
    flight.px4.parameters["COM_OBL_RC_ACT"] = 3
    flight.fly_to("transmit", "corner", 0.5)
    flight.wait(30)
    assert flight.px4.mode == RETURN
    assert abs(flight.px4.body.xy) < 25
    flight.path.clear()
    assert flight.finish().summary["status"] == "completed"
    assert nearest(flight, (60, 50)) > 25
    assert flight.said("through the no-fly zones")


def test_the_return_goes_round_the_zones():
    plan = plan_mission(small(end={"x": 240, "y": 0}, no_fly=[{"x": 190, "y": 0, "radius": 20}]))
    flight = simulated(plan, ending="return")
    assert flight.finish().summary["status"] == "completed"
    assert nearest(flight, (190, 0)) > 20
    assert abs(flight.px4.body.xy) < 1.5
    assert not flight.px4.armed


@pytest.mark.parametrize("shift", [-40, 40])
def test_the_estimators_origin_changes_height(rig, small_plan, shift):
    flight = rig(small_plan, ending="hold")
    flight.fly_to("initial", None, 3)
    flight.px4.origin_z += shift
    flight.path.clear()
    assert flight.finish().summary["status"] == "completed"
    assert all(13 < point.z < 17 for point in flight.path)


def landed_after_one_target(flight, plan):
    flight.fly_to("transmit", plan.order[0], 2)
    flight.tell(ABORT)
    flight.finish()
    flight.px4.take_over(RETURN)
    flight.fly(lambda: not flight.px4.armed, stalled=True)
    flight.px4.take_over(HOLD)
    flight.requests.clear()
    flight.path.clear()


def test_a_resume_from_lower_ground(rig, small_plan):
    flight = rig(small_plan)
    landed_after_one_target(flight, small_plan)
    flight.px4.body.ground = flight.px4.body.z = -10.0
    flight.wait(2)
    assert "10 m below" in flight.resume().finish().summary["reason"]
    assert flight.requests == []

    flight.resume(force=True).fly_to("collect", small_plan.order[1], 1)
    assert flight.px4.body.z == pytest.approx(15, abs=1)


def test_a_resume_far_from_the_site(small_plan):
    flight = simulated(small_plan)
    landed_after_one_target(flight, small_plan)
    flight.px4.body.xy += 9000
    assert "is this the right run?" in flight.resume().finish().summary["reason"]
    assert flight.requests == []


@pytest.mark.parametrize(("name", "limit"), [("GF_MAX_HOR_DIST", 120), ("GF_MAX_VER_DIST", 14)])
def test_a_plan_beyond_the_autopilots_geofence_does_not_arm(rig, small_plan, name, limit):
    px4 = autopilot_for(small_plan.scenario)
    px4.parameters[name] = float(limit)
    flight = rig(small_plan, px4)
    assert f"{name} is {limit}" in flight.finish().summary["reason"]
    assert flight.requests == []


def test_a_geofence_that_only_warns_does_not_stop_the_flight(small_plan):
    px4 = autopilot_for(small_plan.scenario)
    px4.parameters.update(GF_MAX_HOR_DIST=120.0, GF_ACTION=1)
    flight = simulated(small_plan, px4)
    assert flight.finish().summary["status"] == "completed"
    assert flight.said("GF_MAX_HOR_DIST is 120")


def test_a_new_route_beyond_the_geofence_is_not_flown(small_plan):
    """The way round the new zone leaves the fence, although every target lies within it."""
    px4 = autopilot_for(small_plan.scenario)
    px4.parameters["GF_MAX_HOR_DIST"] = 170.0
    flight = simulated(small_plan, px4)
    flight.fly_to("initial", None, 1)
    wall = Zone("wall", ((55, -300), (65, -300), (65, 300), (55, 300)), None)
    flight.tell(dataclasses.replace(small_plan.scenario, no_fly=(wall,)))
    assert "GF_MAX_HOR_DIST" in flight.finish().summary["reason"]
    assert max(math.hypot(point.x, point.y) for point in flight.path) < 170
    assert not flight.px4.armed


def test_a_vehicle_inside_a_zone_does_not_arm():
    plan = plan_mission(small(origin=ZURICH, no_fly=[{"x": -60, "y": 0, "radius": 30}]))
    px4 = Autopilot(Point(-60, 0, 0), (ZURICH["lat"], ZURICH["lon"]))
    flight = Rig(px4).begin(plan)
    assert "wrong side" in flight.finish().summary["reason"]
    assert ARM not in flight.asked()


def test_an_executor_that_stalls_in_offboard_does_not_fly_to_its_old_setpoint(small_plan):
    """The mode shows nothing if the failsafe came and went between two heartbeats."""
    flight = simulated(small_plan)
    flight.px4.parameters["COM_OF_LOSS_T"] = 60.0
    flight.fly_to("initial", None, 4)
    flight.wait(10)
    flight.px4.body.xy += 50
    flight.setpoints.clear()
    flight.fly(seconds=0.1)
    assert math.dist(flight.setpoints[0][1].position, flight.px4.body.position) < 2


def test_a_way_home_beyond_the_geofence_is_not_flown(small_plan):
    px4 = autopilot_for(small_plan.scenario)
    px4.parameters["GF_MAX_HOR_DIST"] = 170.0
    flight = simulated(small_plan, px4)
    flight.fly_to("transmit", "corner", 1)
    wall = Zone("wall", ((55, -300), (65, -300), (65, 300), (55, 300)), None)
    flight.tell(dataclasses.replace(small_plan.scenario, no_fly=(wall,)))
    assert "no way home" in flight.finish().summary["reason"]
    assert max(math.hypot(point.x, point.y) for point in flight.path) < 170
    assert not flight.px4.armed


def test_an_abort_inside_a_zone_says_so(small_plan):
    flight = simulated(small_plan)
    flight.fly_to("collect", "corner", 1)
    add_zone(flight, (120, 100), 60, targets=small_plan.scenario.targets[::2])
    flight.fly(seconds=2)
    flight.tell(ABORT)
    assert "inside a no-fly zone" in flight.finish().summary["reason"]
