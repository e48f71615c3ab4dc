"""The executor on the in-process simulator."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from rigs import Rig, assert_balanced
from sites import ZURICH, paper, real_site, small

from uav_info_mission import plan_mission
from uav_info_mission.formats.run_files import read_run
from uav_info_mission.model.airspace import Airspace
from uav_info_mission.runs.session import Session, Setup
from uav_info_mission.vehicles.protocol import HOLD, POSITION
from uav_info_mission.vehicles.sim.autopilot import Autopilot
from uav_info_mission.vehicles.sim.vehicle import autopilot_for


def test_fly_writes_the_runs_folder_and_never_overwrites_it(cli):
    status, out, _ = cli("fly", "paper", "--out", "run")
    assert status == 0 and out.splitlines()[-1] == "report: run/report.html"
    header = "stage,kind,target,t_start,t_end,planned_bits,collected_bits,sent_bits,backlog_bits"
    assert Path("run/ledger.csv").read_text().startswith(header)
    assert Path("run/track.csv").read_text().startswith("t,x,y,z,rate_bps,backlog_bits\n")
    summary = Path("run/summary.json").read_text()
    assert json.loads(summary)["sent_bits"] == pytest.approx(1.8e9)
    assert cli("fly", "paper", "--out", "run").status == 2
    assert Path("run/summary.json").read_text() == summary


def test_the_ledger_follows_the_track_and_not_the_plan():
    run = Session(plan_mission(paper()), Setup(Path("run"), record=False)).fly()
    t, x, y, z, *_ = np.array(run.track).T
    rate = 1e6 * np.log2(1 + 1e8 / ((x - 20) ** 2 + (y + 500) ** 2 + (z - 20) ** 2))
    carried = np.append(0, np.cumsum(np.diff(t) * (rate[1:] + rate[:-1]) / 2))
    for before, row in zip(run.ledger[1::2], run.ledger[2::2], strict=True):
        could = np.diff(np.interp([row.t_start, row.t_end], t, carried))[0]
        assert row.sent_bits == pytest.approx(min(could, before.backlog_bits), rel=1e-3)
    speeds = np.hypot(np.diff(x), np.diff(y)) / np.diff(t)
    assert np.abs(np.diff(speeds) / np.diff(t[1:])).max() < 5  # a point mass's plan, smoothed


@pytest.mark.parametrize("seed", range(3))
def test_real_sites_are_flown_on_time_and_clear_of_the_zones(seed):
    plan = plan_mission(real_site(seed, 4, max_accel=2))
    run = Session(plan, Setup(Path("run"), record=False)).fly()
    assert_balanced(run)
    assert run.summary["status"] == "completed"
    assert run.summary["flown_time_s"] == pytest.approx(plan.completion_time_s, rel=0.02)


def test_the_way_to_the_start_goes_round_a_zone():
    plan = plan_mission(small(origin=ZURICH, no_fly=[{"x": -60, "y": 0, "radius": 30}]))
    flight = Rig(autopilot_for(plan.scenario, at=(-120, 0))).begin(plan)
    assert flight.finish().summary["status"] == "completed"
    assert not any(Airspace(plan.scenario).zone_at(s.position) for _, s in flight.setpoints[::5])
    assert min(math.dist(p[:2], (-60, 0)) for p in flight.path) > 33


@pytest.mark.parametrize(("east", "status"), [(67, "completed"), (55, "failed")])
def test_resuming_inside_the_clearance_but_not_inside_the_zone(east, status):
    plan = plan_mission(small(no_fly=[{"x": 50, "y": 50, "radius": 15}]))
    first = Rig(autopilot_for(plan.scenario)).begin(plan)
    first.fly_to("transmit", plan.order[0], 2)
    first.session.commands.append("abort")
    first.finish()
    first.px4.body.xy = complex(east, 50)
    first.px4.take_over(POSITION)
    first.px4.take_over(HOLD)
    second = Rig(first.px4).begin(None, resume=True)
    assert second.finish().summary["status"] == status
    assert min(math.dist(p[:2], (50, 50)) for p in second.path) > east - 50 - 2


@pytest.mark.parametrize("leap", [1.7e9, -20, 0], ids=["leaps", "steps back", "pauses"])
def test_a_jumping_clock_sends_no_bits_and_no_setpoint_far(small_plan, leap):
    flight = Rig(autopilot_for(small_plan.scenario)).begin(small_plan)
    flight.fly_to("transmit", small_plan.order[0], 4)
    before = flight.ledger.backlog
    honest = flight.read
    moment = flight.px4.time + leap
    flight.read = lambda: honest()._replace(time=moment)
    flight.fly(seconds=0.3)
    assert flight.ledger.backlog == before
    assert math.dist(flight.setpoints[-1][1].position, flight.px4.body.position) < 4
    offset = moment - flight.px4.time
    flight.read = lambda: honest()._replace(time=flight.px4.time + offset)
    summary = flight.finish().summary
    assert summary["status"] == "completed"
    assert summary["flown_time_s"] < small_plan.completion_time_s + 15


def test_no_autopilot_is_a_failure_in_time(small_plan):
    flight = Rig(Autopilot()).begin(small_plan)
    flight.deaf = True
    assert "no PX4 autopilot" in flight.finish().summary["reason"]
    assert flight.px4.time < 62
    assert flight.requests == [] and read_run(Path("run")).ledger == []
