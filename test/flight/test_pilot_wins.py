"""Rule 1: the vehicle is never taken out of a mode that we did not put it in."""

import pytest
from rigs import simulated

from uav_info_mission.flight.events import ABORT, PAUSE, RESUME
from uav_info_mission.vehicles.protocol import ARM, HOLD, LAND, OFFBOARD, POSITION, RETURN
from uav_info_mission.vehicles.sim.vehicle import autopilot_for

TAKEOVERS = {
    "the pilot's Return": lambda px4: px4.take_over(RETURN),
    "the sticks": lambda px4: px4.take_over(POSITION),
    "a battery failsafe": lambda px4: px4.trigger_failsafe(RETURN, "Critical battery level"),
    "a geofence failsafe": lambda px4: px4.trigger_failsafe(HOLD, "Geofence"),
}


def killed_in_flight(flight, plan):
    flight.fly_to("transmit", plan.order[0], 4)
    flight.kill()
    flight.requests.clear()
    return flight


@pytest.mark.parametrize("again", ["resume", "new"])
@pytest.mark.parametrize("cause", TAKEOVERS)
def test_a_new_executor_leaves_the_vehicle_to_whoever_has_it(small_plan, cause, again):
    flight = killed_in_flight(simulated(small_plan), small_plan)
    TAKEOVERS[cause](flight.px4)
    mode = flight.px4.mode
    flight.wait(2)
    if again == "resume":
        flight.resume()
    else:
        flight.begin(small_plan, out="second")
    summary = flight.finish().summary
    assert summary["status"] == "failed"
    assert "not taking over" in summary["reason"]
    assert flight.requests == []
    assert flight.px4.mode == mode


def test_force_takes_the_vehicle_from_a_pilot(small_plan):
    flight = killed_in_flight(simulated(small_plan), small_plan)
    flight.px4.take_over(POSITION)
    flight.wait(4)
    assert flight.resume(force=True).finish().summary["status"] == "completed"


def test_a_plain_hold_is_taken_over(rig, small_plan):
    flight = killed_in_flight(rig(small_plan), small_plan)
    flight.px4.take_over(HOLD)
    flight.wait(4)
    assert flight.resume(ending="hold").finish().summary["status"] == "completed"
    assert flight.asked()[0] == OFFBOARD


def test_after_our_own_death_setpoints_alone_bring_offboard_back(rig, small_plan):
    flight = killed_in_flight(rig(small_plan), small_plan)
    flight.wait(6)
    assert flight.px4.failsafe
    assert flight.resume(ending="hold").finish().summary["status"] == "completed"
    assert OFFBOARD not in flight.asked()


def test_a_pilot_who_takes_over_while_we_plan_keeps_the_vehicle(small_plan):
    flight = killed_in_flight(simulated(small_plan), small_plan)
    flight.px4.take_over(HOLD)
    flight.wait(4)
    flight.worker.shortest_s = flight.worker.longest_s = 3.0
    flight.resume().fly(seconds=4.5)
    flight.px4.take_over(POSITION)
    assert "not taking over" in flight.finish().summary["reason"]
    assert flight.requests == []


def test_a_pilot_who_takes_over_during_our_claim_keeps_the_vehicle(small_plan):
    flight = killed_in_flight(simulated(small_plan), small_plan)
    flight.px4.take_over(HOLD)
    flight.wait(4)
    flight.setpoints.clear()
    flight.resume().fly(lambda: flight.setpoints)
    flight.px4.take_over(POSITION)
    assert flight.finish().summary["status"] == "failed"
    assert flight.requests == []


def test_the_operators_resume_does_not_end_a_failsafe(small_plan):
    flight = simulated(small_plan, patience_s=600)
    flight.fly_to("transmit", small_plan.order[0], 4)
    flight.px4.trigger_failsafe(HOLD, "Geofence")
    flight.requests.clear()
    flight.fly(seconds=8)
    assert "failsafe" in flight.executor.objection(RESUME)
    flight.tell(RESUME)
    flight.fly(seconds=8)
    assert flight.requests == []

    flight.px4.take_over(HOLD)
    flight.fly(seconds=2)
    flight.tell(RESUME)
    assert flight.finish().summary["status"] == "completed"


def test_a_pilot_who_takes_the_vehicle_straight_back_is_not_asked_twice(small_plan):
    flight = simulated(small_plan, patience_s=30)
    flight.fly_to("transmit", small_plan.order[0], 4)
    flight.px4.take_over(POSITION)
    flight.fly(seconds=5)
    flight.requests.clear()
    flight.tell(RESUME)
    flight.fly(lambda: flight.requests)
    flight.px4.take_over(POSITION)
    assert flight.finish().summary["status"] == "aborted"
    assert flight.asked() == [OFFBOARD]


@pytest.mark.parametrize("delay", [0.05, 0.3, 0.55, 0.8])
def test_a_takeover_that_no_heartbeat_has_shown_yet_is_respected(small_plan, delay):
    """The vehicle is still, so an abort could ask for Hold at once."""
    flight = simulated(small_plan)
    flight.fly_to("collect", small_plan.order[0], 1 + delay)
    flight.requests.clear()
    flight.px4.take_over(RETURN)
    flight.tell(ABORT)
    flight.finish()
    assert flight.requests == []


def test_an_abort_just_after_the_request_for_offboard_ends_in_hold(small_plan):
    flight = killed_in_flight(simulated(small_plan), small_plan)
    flight.px4.parameters["COM_OBL_RC_ACT"] = 0
    flight.px4.take_over(HOLD)
    flight.wait(4)
    flight.resume().fly(lambda: flight.requests)
    flight.tell(ABORT)
    assert flight.finish().summary["status"] == "aborted"
    assert flight.asked() == [OFFBOARD, HOLD]


def test_an_abort_before_the_claim_asks_for_nothing(small_plan):
    flight = simulated(small_plan)
    flight.fly(seconds=1)
    flight.tell(ABORT)
    assert flight.finish().summary["status"] == "aborted"
    assert flight.requests == []
    assert flight.px4.time < 2


def test_a_vehicle_that_someone_else_has_landed_is_not_armed_again(small_plan):
    flight = simulated(small_plan, patience_s=600)
    flight.fly_to("initial", None, 2)
    flight.px4.take_over(LAND)
    flight.requests.clear()
    flight.fly(lambda: not flight.px4.armed)
    flight.fly(seconds=3)
    flight.tell(RESUME)
    summary = flight.finish().summary
    assert summary["status"] == "aborted"
    assert "has landed" in summary["reason"]
    assert ARM not in flight.asked()


def test_the_pilot_may_break_off_our_landing(small_plan):
    flight = simulated(small_plan)
    flight.fly(lambda: flight.px4.mode == LAND)
    flight.fly(seconds=3)
    flight.px4.take_over(POSITION)
    flight.requests.clear()
    taken_at = flight.px4.time
    assert "still armed" in flight.finish().summary["reason"]
    assert flight.requests == []
    assert flight.px4.time < taken_at + 2


@pytest.mark.parametrize(("override", "warned"), [(1, True), (3, False)])
def test_sticks_that_would_be_ignored_are_told_of(rig, small_plan, override, warned):
    flight = rig(small_plan)
    flight.px4.parameters["COM_RC_OVERRIDE"] = override
    flight.fly(lambda: flight.px4.armed)
    flight.tell(ABORT)
    flight.finish()
    assert flight.said("the sticks will be ignored") == warned


def test_pause_is_refused_while_the_pilot_flies(small_plan):
    flight = simulated(small_plan, patience_s=600)
    flight.fly_to("initial", None, 2)
    assert flight.executor.objection(PAUSE) is None
    assert flight.executor.objection(RESUME) == "the mission is not paused"
    flight.px4.take_over()
    flight.fly(seconds=2)
    assert flight.executor.objection(PAUSE) == "the vehicle is not flying the mission"


def test_nothing_is_asked_out_of_contact_if_the_autopilot_would_hold(small_plan):
    flight = simulated(small_plan)
    flight.fly_to("initial", None, 2)
    flight.deaf = True
    flight.requests.clear()
    flight.px4.take_over(RETURN)
    assert "telemetry" in flight.finish().summary["reason"]
    assert flight.requests == []


def test_a_vehicle_that_the_pilot_has_armed_is_not_taken(small_plan):
    px4 = autopilot_for(small_plan.scenario)
    px4.advance(5)
    px4.take_over(POSITION)
    px4.arm()
    flight = simulated(small_plan, px4)
    assert "is armed and the pilot has it" in flight.finish().summary["reason"]
    assert flight.requests == []
