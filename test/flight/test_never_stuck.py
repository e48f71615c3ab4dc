"""Rules 4 and 5: a control step does little, and every wait ends in a stated safe state."""

import dataclasses
import itertools
import math
from unittest import mock

import pytest
from rigs import simulated
from sites import small, with_vehicle

from uav_info_mission import plan_mission
from uav_info_mission.flight.events import ABORT
from uav_info_mission.flight.jobs import JOB_LIMIT_S
from uav_info_mission.model.airspace import Airspace
from uav_info_mission.model.scenario import Target, Zone
from uav_info_mission.vehicles.protocol import HOLD, LAND, OFFBOARD, Setpoint


def longest_gap(flight):
    times = [time for time, _ in flight.setpoints]
    return max(b - a for a, b in itertools.pairwise(times))


def with_another_target(scenario):
    return dataclasses.replace(scenario, targets=(*scenario.targets, Target("new", -50, 40, 1, 0)))


def test_a_short_battery_asks_for_one_plan_and_streams_meanwhile():
    flight = simulated(plan_mission(with_vehicle(small(), endurance_s=110)))
    flight.fly_to("initial", None)
    flight.worker.shortest_s = flight.worker.longest_s = 2.0
    with mock.patch.object(flight.worker, "submit", wraps=flight.worker.submit) as submit:
        assert flight.finish().summary["status"] == "aborted"
    assert submit.call_count == 1
    assert longest_gap(flight) < 0.06


def test_no_airspace_is_built_in_a_control_step(small_plan):
    zones = [Zone(f"z{k}", ((-100 - 30 * (k % 6), 30 * (k // 6)),), 5.0) for k in range(12)]
    flight = simulated(small_plan)
    flight.fly_to("initial", None, 2)
    step = flight.executor.step

    def guarded_step(*arguments):
        with mock.patch.object(Airspace, "__init__", side_effect=AssertionError):
            return step(*arguments)

    flight.executor.step = guarded_step
    flight.tell(dataclasses.replace(small_plan.scenario, no_fly=tuple(zones)))
    run = flight.finish()
    assert run.summary["status"] == "completed"
    assert len(run.plans[-1].scenario.no_fly) == 12


def test_positions_that_come_too_seldom_end_in_hold(small_plan):
    flight = simulated(small_plan)
    flight.fly_to("initial", None, 3)
    honest = flight.read
    last = honest()

    def seldom():
        nonlocal last
        state = honest()
        if state.time - last.time >= 1.1:
            last = state
        return state._replace(time=last.time, position=last.position)

    flight.read = seldom
    began = flight.px4.time
    assert "too seldom" in flight.finish().summary["reason"]
    assert flight.px4.mode == HOLD
    assert flight.px4.time < began + 50


def test_a_plan_that_never_comes_ends_at_home(small_plan):
    flight = simulated(small_plan)
    flight.fly_to("transmit", small_plan.order[0], 3)
    flight.tell(with_another_target(small_plan.scenario))
    flight.fly(lambda: len(flight.executor.navigator.mission.targets) == 4)
    flight.worker.shortest_s = flight.worker.longest_s = 1e6
    summary = flight.finish().summary
    assert summary["status"] == "failed"
    assert f"over {JOB_LIMIT_S:g} s" in summary["reason"]
    assert not flight.px4.armed
    assert abs(flight.px4.body.xy) < 1.5


def test_a_check_that_never_ends_refuses_the_change(small_plan):
    flight = simulated(small_plan)
    flight.fly_to("transmit", small_plan.order[0], 3)
    flight.worker.shortest_s = flight.worker.longest_s = 1e6
    flight.tell(with_another_target(small_plan.scenario))
    assert flight.finish().summary["status"] == "completed"
    assert flight.said("checking it took over")


def test_a_vehicle_that_does_not_follow_is_landed(small_plan):
    flight = simulated(small_plan)
    flight.fly_to("transmit", small_plan.order[0], 3)
    stuck = Setpoint(flight.px4.body.position)
    flight._send = lambda setpoint: flight.px4.receive(stuck)
    summary = flight.finish().summary
    assert summary["status"] == "failed"
    assert "does not follow" in summary["reason"]
    assert not flight.px4.armed


def test_a_hover_that_cannot_be_held_ends_at_home(small_plan):
    flight = simulated(small_plan)
    flight.fly_to("collect", small_plan.order[0], 1)
    send = flight._send

    def astray(setpoint):
        off = 4 * (flight.executor.status.state == "flying")
        send(setpoint._replace(position=setpoint.position._replace(x=setpoint.position.x + off)))

    flight._send = astray
    assert "cannot hold still" in flight.finish().summary["reason"]
    assert not flight.px4.armed
    assert abs(flight.px4.body.xy) < 1.5


@pytest.mark.parametrize("mode", [HOLD, LAND])
def test_a_mode_that_is_never_granted_is_not_asked_for_for_ever(small_plan, mode):
    flight = simulated(small_plan)
    flight.fly_to("initial", None, 1)
    flight._request = lambda what: None
    if mode == HOLD:
        flight.tell(ABORT)
    assert f"{mode} was refused" in flight.finish().summary["reason"]
    assert set(flight.asked(since=15)) == {mode}
    assert len(flight.requests) < 20


def test_a_landing_that_never_ends_is_not_watched_for_ever(small_plan):
    flight = simulated(small_plan)
    flight.fly(lambda: flight.px4.mode == LAND)
    flight.px4.body.ground = -math.inf
    assert "still armed" in flight.finish().summary["reason"]
    assert flight.px4.time < 300


def test_offboard_that_is_never_granted_arms_nothing(small_plan):
    flight = simulated(small_plan)
    flight._request = lambda what: None
    assert "refused OFFBOARD" in flight.finish().summary["reason"]
    assert set(flight.asked()) == {OFFBOARD}
    assert flight.px4.time < 30


def test_an_operator_is_not_awaited_for_ever(small_plan):
    flight = simulated(small_plan, patience_s=30)
    flight.fly_to("initial", None, 1)
    flight.px4.take_over()
    began = flight.px4.time
    assert flight.finish().summary["status"] == "aborted"
    assert flight.px4.time - began == pytest.approx(30, abs=2)


@pytest.mark.parametrize("period", [3.3, 4, 5])
@pytest.mark.parametrize("endurance", [None, 150])
def test_gaps_that_keep_coming_end_the_flight(period, endurance):
    flight = simulated(plan_mission(with_vehicle(small(), endurance_s=endurance)))
    flight.fly_to("initial", None, 3)
    while not flight.session.finished:
        flight.deaf = True
        flight.fly(seconds=1.2)
        flight.deaf = False
        flight.fly(seconds=period - 1.2)
    assert "refused" not in flight.finish().summary["reason"]
    assert flight.px4.mode == HOLD or not flight.px4.armed
    assert flight.armed_s < (endurance or 500)
