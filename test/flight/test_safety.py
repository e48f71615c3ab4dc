"""One safety suite for all three vehicles."""

import itertools
import math

import pytest
from sites import ZURICH, small

from uav_info_mission import plan_mission
from uav_info_mission.flight.events import ABORT, PAUSE, RESUME
from uav_info_mission.model.geodesy import Projection
from uav_info_mission.model.types import Point
from uav_info_mission.vehicles.protocol import ARM, HOLD, OFFBOARD, POSITION, RETURN
from uav_info_mission.vehicles.sim.autopilot import Autopilot

HELD = {"ending": "hold"}


def longest_step(flight):
    pairs = itertools.pairwise(setpoint.position for _, setpoint in flight.setpoints)
    return max(math.dist(a, b) for a, b in pairs)


def assert_stays_up(flight):
    flight.fly(seconds=8, stalled=True)
    assert flight.px4.body.z > 13 and abs(flight.px4.body.velocity) < 0.3


def test_a_whole_flight(rig, small_plan):
    flight = rig(small_plan)
    parameters = dict(flight.px4.parameters)
    run = flight.finish()
    assert run.summary["status"] == "completed" and run.visited == list(small_plan.order)
    assert run.summary["flown_time_s"] == pytest.approx(small_plan.completion_time_s, rel=0.02)
    assert all(row.t_end - row.t_start >= 2.999 for row in run.ledger if row.kind == "collect")
    assert not flight.px4.armed and flight.px4.parameters == parameters
    assert flight.armed_s < small_plan.completion_time_s + 40
    assert min(math.dist(p, (0, 100, 15)) for p in flight.path) < 0.5  # north is north
    times = [time for time, _ in flight.setpoints]
    assert max(b - a for a, b in itertools.pairwise(times)) < 0.5
    assert flight.requests[0][1] == OFFBOARD and flight.requests[0][0] > times[0] + 1
    assert max(math.hypot(*s.acceleration) for _, s in flight.setpoints) == pytest.approx(3, 0.01)
    assert len(run.track) >= 5 * run.summary["flown_time_s"]


def test_a_vehicle_away_from_local_zero_hovers_over_the_true_place(rig):
    """PX4's frame is centred 5 km off, and the fix's altitude is above the ellipsoid in MAVROS."""
    target = {"lat": 47.3985, "lon": 8.5461, "hover_s": 4, "bits": 0}
    plan = plan_mission(small(origin=ZURICH, targets=[target]))
    frame = Projection(47.42, 8.60, sphere=True)
    stand = Point(*frame.to_xy(ZURICH["lat"], ZURICH["lon"]), 4)
    flight = rig(plan, Autopilot(stand, (47.42, 8.60)), **HELD)
    flight.fly_to("collect", "t1", 3)
    assert max(math.dist(p[:2], stand[:2]) for p in flight.path if p.z < 17) < 0.5
    assert math.dist(flight.px4.body.position, (*frame.to_xy(47.3985, 8.5461), 19)) < 0.5


def test_the_pilot_takes_over(rig, small_plan):
    flight = rig(small_plan)
    flight.fly_to("transmit", small_plan.order[0], 4)
    flight.px4.take_over()
    asked, summary = len(flight.requests), flight.finish().summary
    assert summary["status"] == "aborted" and "pilot" in summary["reason"]
    assert len(flight.requests) == asked and flight.px4.mode == POSITION


def test_only_an_operator_resumes_after_a_takeover(rig, small_plan):
    flight = rig(small_plan, patience_s=600, **HELD)
    flight.fly_to("collect", small_plan.order[0], 1)
    flight.px4.take_over()
    flight.px4.body.xy += 20
    asked = len(flight.requests)
    flight.fly(seconds=15)
    assert len(flight.requests) == asked and flight.executor.status.state == "paused"
    flight.session.commands.append(RESUME)
    run = flight.finish()
    assert run.summary["status"] == "completed" and len(run.visited) == 3


@pytest.mark.parametrize("cause", ["battery", "geofence"])
def test_a_failsafe_wins(rig, small_plan, cause):
    flight = rig(small_plan)
    flight.fly_to("initial", None, 2)
    if cause == "battery":
        flight.px4.trigger_failsafe(RETURN, "Critical battery level")
    else:
        flight.px4.parameters["GF_MAX_HOR_DIST"] = 60
    asked, summary = len(flight.requests), flight.finish().summary
    assert summary["status"] == "aborted" and "failsafe" in summary["reason"]
    assert len(flight.requests) == asked
    assert flight.px4.mode == (RETURN if cause == "battery" else HOLD)


@pytest.mark.parametrize("offboard_loss", [0, 5])
def test_telemetry_stops(rig, small_plan, offboard_loss):
    flight = rig(small_plan)
    flight.px4.parameters["COM_OBL_RC_ACT"] = offboard_loss
    flight.fly_to("transmit", small_plan.order[0], 4)
    flight.deaf, backlog = True, flight.ledger.backlog
    summary = flight.finish().summary
    assert summary["status"] == "failed" and "telemetry" in summary["reason"]
    assert summary["backlog_bits"] == backlog  # unseen flight sends nothing
    assert_stays_up(flight)
    assert flight.px4.mode == HOLD


def test_a_fifth_of_the_packets_are_lost(rig, small_plan):
    flight = rig(small_plan, **HELD)
    flight.loss = 0.2
    assert flight.finish().summary["status"] == "completed"


@pytest.mark.parametrize("offboard_loss", [0, 5])
def test_the_mission_goes_on_after_the_executor_stalls(rig, small_plan, offboard_loss):
    flight = rig(small_plan, **HELD)
    flight.px4.parameters["COM_OBL_RC_ACT"] = offboard_loss
    flight.fly_to("initial", None, 5)
    flight.fly(seconds=3, stalled=True)
    flight.setpoints.clear()
    assert flight.finish().summary["status"] == "completed"
    assert longest_step(flight) < 3  # to where it has stopped, never back to an old setpoint


def test_a_hover_begins_again_after_a_gust(rig, small_plan):
    flight = rig(small_plan, **HELD)
    flight.fly_to("collect", small_plan.order[0], 1)
    flight.px4.body.wind = 60
    flight.fly(seconds=1.5)
    flight.px4.body.wind = 3
    run = flight.finish()
    place = next(t for t in small_plan.scenario.targets if t.name == small_plan.order[0])
    end = run.ledger[1].t_end
    last = [p for p in run.track if end - 3 <= p.t <= end]
    assert end - run.ledger[1].t_start > 5 and run.summary["status"] == "completed"
    assert max(math.dist(p[1:3], (place.x, place.y)) for p in last) <= 2


def test_an_abort_leaves_it_in_hold(rig, small_plan):
    flight = rig(small_plan)
    flight.px4.parameters["COM_OBL_RC_ACT"] = 0
    flight.fly_to("transmit", small_plan.order[0], 4)
    flight.session.commands.append(ABORT)
    summary = flight.finish().summary
    assert summary["status"] == "aborted" and len(summary["targets_left"]) == 2
    assert_stays_up(flight)
    assert flight.px4.mode == HOLD


def test_pause_and_resume(rig, small_plan):
    flight = rig(small_plan, **HELD)
    flight.fly_to("initial", None, 4)
    flight.session.commands.append(PAUSE)
    flight.fly(seconds=10)
    assert abs(flight.px4.body.velocity) < 0.2 and flight.px4.mode == OFFBOARD
    flight.session.commands.append(RESUME)
    assert flight.finish().summary["status"] == "completed" and longest_step(flight) < 1


def test_a_refusal_to_arm_shows_px4s_reason(rig, small_plan):
    flight = rig(small_plan)
    flight.px4.fault = "Compass 0 is not calibrated, and this text needs two chunks"
    summary = flight.finish().summary
    assert summary["status"] == "failed" and flight.px4.fault in summary["reason"]
    assert not flight.px4.armed and flight.px4.mode == HOLD


@pytest.mark.parametrize(
    ("parameters", "east", "words"),
    [
        ({"MPC_XY_VEL_MAX": 8.0}, 0, "MPC_XY_VEL_MAX is 8"),
        ({"MPC_ACC_HOR_MAX": 2.0}, 0, "MPC_ACC_HOR_MAX is 2"),
        ({}, 900, "m from the vehicle"),
    ],
)
def test_checks_that_stop_it_arming(rig, parameters, east, words):
    px4 = Autopilot(Point(east, 0, 0), (ZURICH["lat"], ZURICH["lon"]), parameters)
    flight = rig(plan_mission(small(origin=ZURICH)), px4)
    assert words in flight.finish().summary["reason"]
    assert ARM not in [what for _, what in flight.requests]
