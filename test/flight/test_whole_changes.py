"""Rule 7: a change is checked as a new mission is, then applied entirely or refused."""

import dataclasses
import math

import pytest
from rigs import simulated
from sites import ZURICH, small, with_vehicle

from uav_info_mission import plan_mission
from uav_info_mission.model.scenario import Place, Target, Zone
from uav_info_mission.vehicles.protocol import LAND
from uav_info_mission.vehicles.sim.vehicle import autopilot_for

RING = tuple(
    Zone(f"ring {k}", ((60 * math.cos(k * math.pi / 6), 60 * math.sin(k * math.pi / 6)),), 20.0)
    for k in range(12)
)
FAR_ZONE = (Zone("far", ((0, 400),), 9.0),)


def changed(scenario, **changes):
    return dataclasses.replace(scenario, **changes)


def hover_places(run):
    middles = {r.target: (r.t_start + r.t_end) / 2 for r in run.ledger if r.kind == "collect"}
    return {
        name: min(run.track, key=lambda point: abs(point.t - time))[1:4]
        for name, time in middles.items()
    }


@pytest.mark.parametrize("stage", ["collect", "transmit"])
def test_a_new_altitude_holds_for_all_that_is_left(small_plan, stage):
    flight = simulated(small_plan, ending="hold")
    flight.fly_to(stage, small_plan.order[0], 1)
    flight.tell(with_vehicle(small_plan.scenario, altitude=30.0))
    run = flight.finish()
    assert run.summary["status"] == "completed"
    heights = [round(place[2]) for place in hover_places(run).values()]
    assert heights == [30 if stage == "collect" else 15, 30, 30]
    assert flight.px4.body.z == pytest.approx(30, abs=1)


@pytest.mark.parametrize(("stage", "after"), [("collect", 0), ("transmit", 0), ("collect", 1)])
def test_the_next_target_moves(small_plan, stage, after):
    name = small_plan.order[1]
    flight = simulated(small_plan)
    flight.fly_to(stage, small_plan.order[after], 1)
    targets = small_plan.scenario.targets
    moved = tuple(changed(t, x=-60.0, y=60.0) if t.name == name else t for t in targets)
    flight.tell(changed(small_plan.scenario, targets=moved))
    run = flight.finish()
    assert run.summary["status"] == "completed"
    assert math.dist(hover_places(run)[name], (-60, 60, 15)) < 1


def test_a_hover_that_is_still_wanted_goes_on(small_plan):
    flight = simulated(small_plan)
    flight.fly_to("collect", small_plan.order[0], 1)
    flight.tell(changed(small_plan.scenario, end=Place(-40.0, 0.0)))
    run = flight.finish()
    assert "incomplete" not in [row.kind for row in run.ledger]
    assert abs(flight.px4.body.xy + 40) < 1.5


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda old: with_vehicle(old, max_speed=40.0, altitude=30.0), "MPC_XY_VEL_MAX"),
        (lambda old: changed(old, no_fly=(Zone("z", ((0, 0),), 9.0),)), "end point is in"),
        (lambda old: changed(old, origin=small(origin=ZURICH).origin), "origin"),
        (lambda old: changed(old, targets=(Target("far", 600, 0, 1, 0),)), "GF_MAX_HOR_DIST"),
        (lambda old: changed(old, targets=(Target("in", 5, 5, 1, 0),), no_fly=RING), "no way home"),
        (lambda old: changed(old, end=Place(-480.0, 0.0)), "does not last"),
        (lambda old: changed(old, end=Place(-480.0, 0.0), no_fly=FAR_ZONE), "does not last"),
    ],
    ids=["speed", "zone over the end", "origin", "geofence", "walled out", "battery", "and a zone"],
)
def test_a_change_that_fails_a_check_changes_nothing(change, words):
    plan = plan_mission(with_vehicle(small(), endurance_s=150, max_speed=8))
    px4 = autopilot_for(plan.scenario)
    px4.parameters["GF_MAX_HOR_DIST"] = 500.0
    flight = simulated(plan, px4)
    flight.fly_to("transmit", plan.order[1], 4)
    flight.tell(change(plan.scenario))
    run = flight.finish()
    assert any("is refused" in note and words in note for note in flight.notes)
    assert flight.executor.navigator.mission == plan.scenario
    assert run.summary["status"] == "completed"
    assert len(run.plans) == 1


def test_of_two_changes_the_newer_counts(small_plan):
    flight = simulated(small_plan)
    flight.fly_to("initial", None, 2)
    flight.worker.shortest_s = flight.worker.longest_s = 2.0
    flight.tell(changed(small_plan.scenario, end=Place(-40.0, 0.0)))
    flight.fly(seconds=1)
    flight.tell(changed(small_plan.scenario, end=Place(0.0, -40.0)))
    flight.finish()
    assert abs(flight.px4.body.xy + 40j) < 1.5
    assert sum("is accepted" in note for note in flight.notes) == 1


def test_it_does_not_land_while_a_change_is_checked(small_plan):
    flight = simulated(small_plan)
    flight.fly_to("transmit", small_plan.order[-1])
    flight.worker.shortest_s = flight.worker.longest_s = 60.0
    targets = (*small_plan.scenario.targets, Target("late", -50, 40, 1, 0))
    flight.tell(changed(small_plan.scenario, targets=targets))
    assert flight.finish().visited[-1] == "late"


def test_a_change_during_the_landing_is_refused(small_plan):
    flight = simulated(small_plan)
    flight.fly(lambda: flight.px4.mode == LAND)
    flight.tell(changed(small_plan.scenario, targets=(Target("late", -50, 40, 1, 0),)))
    assert flight.finish().summary["status"] == "completed"
    assert flight.said("the flight is ending")


def test_a_pause_lasts_through_a_change_and_a_new_start_is_told_of(small_plan):
    flight = simulated(small_plan)
    flight.fly_to("initial", None, 2)
    flight.tell("pause")
    flight.worker.shortest_s = flight.worker.longest_s = 2.0
    flight.tell(changed(small_plan.scenario, no_fly=FAR_ZONE, start=Place(9.0, 9.0)))
    flight.fly(seconds=1)
    assert flight.executor.status.state == "paused"
    flight.tell("resume")
    assert flight.finish().summary["status"] == "completed"
    assert flight.said("a new start or backlog_bits is not used")
