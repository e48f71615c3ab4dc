"""Flying on a link that differs from its model, on a short battery, and on a changed mission."""

import dataclasses
import itertools
import math
from pathlib import Path

import pytest
from rigs import Rig, assert_balanced
from sites import scattered, small, suite, with_link, with_vehicle

from uav_info_mission import load_plan, plan_mission, verify_plan
from uav_info_mission.flight.link_estimate import DEAD_AFTER_S
from uav_info_mission.flight.options import Options
from uav_info_mission.formats.run_files import read_run
from uav_info_mission.model.scenario import Target
from uav_info_mission.runs.session import Session, Setup
from uav_info_mission.vehicles.sim.uplink import LinkFaults
from uav_info_mission.vehicles.sim.vehicle import autopilot_for

SITE = with_vehicle(scattered(4, 10, span=500, bits=5e8), max_accel=3)


@pytest.fixture(scope="module")
def plan():
    return plan_mission(SITE)


def fly(plan, faults, out="run", **options):
    run = Session(plan, Setup(Path(out), Options(**options), faults, record=False)).fly()
    assert_balanced(run)
    return run


@pytest.mark.parametrize("scale", [0.6, 1.5])
def test_an_unannounced_link_is_flown_nearly_as_if_known_with_no_pause_or_jump(plan, scale):
    flight = Rig(autopilot_for(SITE)).begin(plan, faults=LinkFaults(scale))
    run = flight.finish()
    knew = plan_mission(with_link(SITE, scale=scale))
    assert run.summary["status"] == "completed" and len(run.visited) == 10
    assert run.summary["flown_time_s"] <= 1.05 * knew.completion_time_s
    assert run.summary["bits_source"] == "measured" and 1 <= run.summary["replans"] <= 4
    assert verify_plan(load_plan("run/plan-2.json"))
    for (t0, a), (t1, b) in itertools.pairwise(flight.setpoints):
        assert t1 - t0 < 0.06 and math.dist(a.position, b.position) < 0.55


def test_a_counter_in_whole_bytes_leaves_no_crumb_on_board():
    run = fly(plan_mission(suite("uniform-n20-load0.4")), LinkFaults(0.6), ending="hold")
    assert run.summary["status"] == "completed"


def test_the_wind_farm_is_flown_on_a_true_model_with_no_replan(cli):
    result = cli("fly", "wind-farm", "--out", "run", "--link-scale", 1)
    summary = read_run(Path("run")).summary
    assert (result.status, summary["status"], summary["replans"]) == (0, "completed", 0)


def test_shadowing_is_seeded_and_not_taken_for_a_changed_link(plan):
    one, two = (fly(plan, LinkFaults(shadowing=0.3, seed=2), out) for out in "ab")
    assert one.ledger == two.ledger and one.summary["status"] == "completed"
    assert all(abs(p.scenario.link.scale - 1) < 0.15 for p in one.plans)


@pytest.mark.parametrize("share", [0.3, 0.95])
def test_an_outage(plan, share):
    outage = (share * plan.completion_time_s, 60)
    assert fly(plan, LinkFaults(outages=(outage,))).summary["status"] == "completed"


def test_a_dead_link_ends_safely_as_failed(small_plan):
    flight = Rig(autopilot_for(small_plan.scenario)).begin(small_plan, faults=LinkFaults(0))
    summary = flight.finish().summary
    assert summary["status"] == "failed" and "200000000 bits" in summary["reason"]
    assert summary["flown_time_s"] < small_plan.completion_time_s + 1.5 * DEAD_AFTER_S
    assert not flight.px4.armed and abs(flight.px4.body.xy) < 1


@pytest.mark.parametrize("endurance", [330, 450, 600])
def test_it_lands_within_its_endurance_and_goes_on_after_a_battery_change(endurance):
    plan = plan_mission(with_vehicle(SITE, endurance_s=endurance))
    flight = Rig(autopilot_for(SITE)).begin(plan)
    run = flight.finish()
    assert run.summary["status"] == "aborted" and not flight.px4.armed
    assert sorted(run.visited + run.summary["targets_left"]) == sorted(plan.order)
    assert flight.armed_s <= endurance
    assert math.dist(run.track[-1][1:3], (SITE.end.x, SITE.end.y)) < 1.5
    if endurance == 600:
        run = Rig(autopilot_for(SITE, run.track[-1][1:3])).begin(None, resume=True).finish()
        assert_balanced(run)
        assert run.summary["status"] == "completed" and len(run.visited) == 10


def test_targets_are_added_and_withdrawn_in_flight(small_plan):
    first, second, third = small_plan.order
    flight = Rig(autopilot_for(small())).begin(small_plan)
    flight.fly_to("transmit", first, 3)
    kept = [t for t in small_plan.scenario.targets if t.name != second]
    wanted = dataclasses.replace(small(), targets=(*kept, Target("new", -50, 40, 2, 1e7)))
    flight.session.commands.append(wanted)
    run = flight.finish()
    assert run.summary["status"] == "completed"
    assert sorted(run.visited) == sorted([first, third, "new"])
