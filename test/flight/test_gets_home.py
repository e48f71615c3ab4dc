"""Rule 2: the vehicle is on the ground before the battery's reserve, whatever it was doing."""

import math

import pytest
from rigs import simulated
from sites import scattered, small, small_data, with_vehicle

from uav_info_mission import plan_mission, save_plan
from uav_info_mission.flight.endurance import battery_time
from uav_info_mission.flight.events import ABORT, PAUSE, RESUME
from uav_info_mission.flight.rules import PAUSE_LIMIT_S
from uav_info_mission.vehicles.protocol import ARM, HOLD, LAND, POSITION, RETURN
from uav_info_mission.vehicles.sim.vehicle import autopilot_for

CRITICAL = 0.07


def small_with(**vehicle):
    return plan_mission(with_vehicle(small(), **vehicle))


def with_battery(plan, charge, lasts_s):
    """An autopilot that would not itself act on a low battery."""
    px4 = autopilot_for(plan.scenario)
    px4.parameters["COM_LOW_BAT_ACT"] = 0
    px4.charge = charge
    px4.drain = charge / lasts_s
    return px4


def assert_landed_at_home(flight):
    assert not flight.px4.armed
    assert abs(flight.px4.body.xy) < 1.5


def test_a_battery_that_runs_down_sooner_than_endurance_s_says(rig):
    plan = small_with(endurance_s=900)
    flight = rig(plan, with_battery(plan, 0.9, 125))
    run = flight.finish()
    assert run.summary["status"] == "aborted"
    assert "the battery" in run.summary["reason"]
    assert run.visited
    assert_landed_at_home(flight)
    assert flight.px4.charge > CRITICAL


def test_the_autopilots_own_critical_level_counts(small_plan):
    flight = simulated(small_plan, with_battery(small_plan, 1.0, 400))
    flight.px4.parameters["BAT_CRIT_THR"] = 0.5
    flight.fly_to("transmit", small_plan.order[0], 4)
    flight.tell(PAUSE)
    flight.finish()
    assert_landed_at_home(flight)
    assert 0.5 < flight.px4.charge < 0.65


def test_a_battery_that_suffices_ends_nothing_early(small_plan):
    flight = simulated(small_plan, with_battery(small_plan, 0.95, 190))
    assert flight.finish().summary["status"] == "completed"


def test_no_take_off_without_charge_for_the_first_target(rig):
    plan = small_with(endurance_s=600)
    flight = rig(plan, with_battery(plan, 0.16, 100))
    summary = flight.finish().summary
    assert summary["status"] == "failed"
    assert "the battery (16%)" in summary["reason"]
    assert ARM not in flight.asked()


@pytest.mark.parametrize("reading", [None, 0.0, 2.55, math.nan])
def test_without_a_sane_reading_endurance_s_rules_alone(reading):
    flight = simulated(small_with(endurance_s=110))
    honest = flight.read
    flight.read = lambda: honest()._replace(battery=reading)
    run = flight.finish()
    assert flight.said("endurance_s alone limits the flight")
    assert run.summary["status"] == "aborted"
    assert "endurance_s" in run.summary["reason"]
    assert run.visited
    assert_landed_at_home(flight)
    assert flight.armed_s <= 110


def test_a_resume_in_the_air_does_not_start_the_clock_again():
    plan = small_with(endurance_s=180)
    flight = simulated(plan, with_battery(plan, 1.0, math.inf))
    flight.fly_to("transmit", plan.order[0], 2)
    flight.kill()
    flight.wait(70)
    assert flight.resume().finish().summary["status"] == "aborted"
    assert_landed_at_home(flight)
    assert flight.armed_s <= 180


def test_a_pause_far_from_home_ends_at_home_in_time():
    plan = small_with(endurance_s=220)
    flight = simulated(plan)
    flight.fly_to("transmit", plan.order[1], 1)
    flight.tell(PAUSE)
    flight.fly(lambda: flight.executor.status.state == "returning")
    assert "being brought down" in flight.executor.objection(PAUSE)
    flight.tell(RESUME)
    assert flight.finish().summary["status"] == "aborted"
    assert_landed_at_home(flight)
    assert 190 < flight.armed_s <= 220


def test_a_pause_that_nobody_ends_ends_at_home(small_plan):
    flight = simulated(small_plan)
    flight.fly_to("transmit", small_plan.order[0], 4)
    flight.tell(PAUSE)
    assert "paused for more than" in flight.finish().summary["reason"]
    assert_landed_at_home(flight)
    assert flight.armed_s > PAUSE_LIMIT_S


def test_the_pilots_time_counts_too():
    plan = small_with(endurance_s=220)
    flight = simulated(plan, patience_s=600)
    flight.fly_to("transmit", plan.order[0], 4)
    flight.px4.take_over(POSITION)
    flight.px4.body.xy = complex(-340, 0)
    flight.px4.take_over(HOLD)
    flight.fly(seconds=125)
    flight.tell(RESUME)
    assert flight.finish().summary["status"] == "aborted"
    assert not flight.px4.armed
    assert flight.armed_s <= 220


def test_given_back_too_late_for_the_way_home_it_lands_where_it_is():
    plan = small_with(endurance_s=220)
    flight = simulated(plan, patience_s=600)
    flight.fly_to("collect", "corner")
    flight.px4.take_over(POSITION)
    flight.fly(lambda: flight.armed_s > 182)
    flight.tell(RESUME)
    assert "landed on the spot" in flight.finish().summary["reason"]
    assert abs(flight.px4.body.xy) > 100
    assert flight.armed_s <= 220


def test_the_return_to_the_take_off_point_is_budgeted():
    plan = plan_mission(with_vehicle(small(end={"x": 400, "y": 0}), endurance_s=170))
    flight = simulated(plan, ending="return")
    flight.finish()
    assert_landed_at_home(flight)
    assert flight.armed_s <= 170
    assert RETURN not in flight.asked()


def test_a_target_that_is_out_of_reach_is_not_begun_and_the_data_is_delivered():
    site = with_vehicle(scattered(4, 10, span=500, bits=5e8), max_accel=3, endurance_s=450)
    flight = simulated(plan_mission(site))
    run = flight.finish()
    assert run.summary["reason"].startswith("turned for the end point")
    assert "incomplete" not in [row.kind for row in run.ledger]
    assert run.summary["backlog_bits"] == 0
    assert sum(note.startswith("replanning") for note in flight.notes) == 1


def test_an_abort_stops_the_way_home_too(small_plan):
    flight = simulated(plan_mission(small(end={"x": 300, "y": 0})), ending="return")
    flight.fly(lambda: flight.executor.status.state == "returning")
    flight.fly(seconds=8)
    flight.tell(ABORT)
    flight.finish()
    assert flight.px4.mode == HOLD
    assert abs(flight.px4.body.xy) > 150
    assert LAND not in flight.asked()


@pytest.mark.parametrize(("endurance", "fits"), [(100, False), (300, True)])
def test_verify_and_export_tell_of_a_plan_beyond_one_battery(cli, endurance, fits):
    save_plan(small_with(endurance_s=endurance), "plan.json")
    verified = cli("verify", "plan.json")
    exported = cli("export", "plan.json", "-o", "route.csv")
    assert ("within every limit" in verified.out) == fits
    assert ("endurance_s" not in verified.out + verified.err) == fits
    assert ("endurance_s" not in exported.err) == fits


def test_a_vehicle_that_has_turned_for_home_stays_so(small_plan):
    """A level that is read from the voltage recovers when the load eases."""
    flight = simulated(small_plan, with_battery(small_plan, 0.9, 125))
    flight.fly_to("initial", None, 3)
    flight.tell(PAUSE)
    flight.fly(lambda: flight.executor.status.state == "returning")
    flight.tell(RESUME)
    flight.px4.charge = 1.0
    flight.px4.drain = 0.0001
    assert flight.finish().visited == []


def test_with_the_end_point_out_of_reach_it_goes_back_to_the_take_off_point():
    plan = plan_mission(small(end={"x": 3000, "y": 0}))
    flight = simulated(plan, with_battery(plan, 1.0, 250))
    assert "back to the take-off point" in flight.finish().summary["reason"]
    assert_landed_at_home(flight)


def test_a_target_with_more_data_than_one_battery_can_send_is_still_visited():
    heavy = {"name": "heavy", "x": 50, "y": 0, "hover_s": 2, "bits": 2e9}
    flight = simulated(plan_mission(with_vehicle(small(targets=[heavy]), endurance_s=200)))
    assert flight.finish().visited == ["heavy"]
    assert flight.armed_s <= 200


def test_a_plan_that_verify_finds_to_fit_is_completed():
    far = {"name": "far", "x": 1500, "y": 0, "hover_s": 2, "bits": 1e6}
    site = small(targets=[*small_data()["targets"], far])
    needed = battery_time(plan_mission(site))
    flight = simulated(plan_mission(with_vehicle(site, endurance_s=needed + 1)))
    assert flight.finish().summary["status"] == "completed"


def test_a_flight_before_a_landing_is_not_charged_to_the_next_battery():
    plan = small_with(endurance_s=110)
    flight = simulated(plan)
    assert flight.finish().summary["flown_time_s"] > 40
    px4 = flight.px4
    px4.charge = 1.0
    px4.take_over(HOLD)
    px4.arm()
    px4.body.z = 15.0
    px4.take_over(POSITION)
    px4.take_over(HOLD)
    flight.wait(4)
    flight.resume().finish()
    assert flight.said("endurance_s counts 10 s")


def test_a_return_that_is_broken_off_is_not_completed():
    flight = simulated(plan_mission(small(end={"x": 300, "y": 0})), ending="return")
    flight.fly(lambda: flight.executor.status.state == "returning")
    flight.px4.take_over(POSITION)
    assert flight.finish().summary["status"] == "aborted"


def test_a_resume_on_the_same_battery_remembers_the_drain(small_plan):
    flight = simulated(small_plan, with_battery(small_plan, 0.9, 125))
    assert flight.finish().summary["status"] == "aborted"
    flight.px4.take_over(HOLD)
    flight.requests.clear()
    assert "not arming: the battery" in flight.resume().finish().summary["reason"]
    assert flight.requests == []

    flight.px4.charge = 1.0
    flight.px4.drain = 0.001
    assert flight.resume().finish().summary["status"] == "completed"


def test_a_stray_reading_from_a_silent_gauge_lands_nothing(small_plan):
    flight = simulated(small_plan)
    honest = flight.read
    flight.read = lambda: honest()._replace(battery=0.02 if 30 < flight.px4.time < 40 else None)
    assert flight.finish().summary["status"] == "completed"
