"""The executor and the simulator, without a network."""

import itertools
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
from uav_info_mission.model.types import ZERO, Point
from uav_info_mission.runs.session import Session, Setup
from uav_info_mission.vehicles.protocol import HOLD, OFFBOARD, RETURN, Setpoint
from uav_info_mission.vehicles.sim.autopilot import ACCEPTED, REJECTED, Autopilot
from uav_info_mission.vehicles.sim.dynamics import Multicopter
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


def test_the_return_ending(small_plan):
    flight = Rig(autopilot_for(small_plan.scenario)).begin(small_plan, ending="return")
    assert flight.finish().summary["status"] == "completed"
    assert flight.requests[-1][1] == RETURN and not flight.px4.armed


@pytest.mark.parametrize("leap", [1.7e9, -20, 0], ids=["leaps", "steps back", "pauses"])
def test_a_jumping_clock_sends_no_bits_and_moves_no_setpoint(small_plan, leap):
    flight = Rig(autopilot_for(small_plan.scenario)).begin(small_plan)
    flight.fly_to("transmit", small_plan.order[0], 4)
    before, honest = (flight.cockpit.ledger.backlog, flight.setpoints[-1][1].position), flight.read
    moment = flight.px4.time + leap
    flight.read = lambda: honest()._replace(time=moment)
    flight.fly(seconds=0.3)
    assert (flight.cockpit.ledger.backlog, flight.setpoints[-1][1].position) == before
    offset = moment - flight.px4.time
    flight.read = lambda: honest()._replace(time=flight.px4.time + offset)
    summary = flight.finish().summary
    assert summary["status"] == "completed"
    assert summary["flown_time_s"] < small_plan.completion_time_s + 10


def test_no_autopilot_is_a_failure_in_time(small_plan):
    flight = Rig(Autopilot()).begin(small_plan)
    flight.deaf = True
    assert "no PX4 autopilot" in flight.finish().summary["reason"]
    assert flight.requests == [] and read_run(Path("run")).ledger == []


def reference(accel):
    """150 m north, then 150 m east, at 10 m/s and 20 Hz: position, velocity, acceleration."""
    ramp = 10 / accel if accel else 0
    for origin, heading in ((0, 1j), (150j, 1)):
        for t in np.arange(0, 15 + ramp, 0.05):
            left = 15 + ramp - t
            if t < ramp:
                s, v, a = accel * t * t / 2, accel * t, accel
            elif left < ramp:
                s, v, a = 150 - accel * left * left / 2, accel * left, -accel
            else:
                s, v, a = 10 * (t - ramp / 2), 10, 0
            yield origin + s * heading, v * heading, a * heading
    yield from itertools.repeat((150 + 150j, 0, 0), 100)


@pytest.mark.parametrize(
    ("accel", "fed", "worst", "corner", "stop"),
    [
        (0, 2, 13.4, 7.8, 6.9),
        (0, 1, 12.3, 1.5, 1.3),
        (3, 2, 3.0, 2.5, 2.6),
        (3, 3, 1.4, 0.8, 0.6),
        (2, 2, 1.6, 0.9, 0.9),
    ],
)
def test_the_simulator_tracks_like_px4(accel, fed, worst, corner, stop):
    """The figures, in metres, were measured on PX4 1.16 SITL (SIH quadcopter, SIH_KDV 0.2).

    `fed` counts what the setpoints carry: position, velocity, acceleration. A hovering PX4
    wanders by up to 0.7 m, which the simulator does not.
    """
    body = Multicopter(ZERO, Autopilot().parameters)
    body.z, errors, path = 120, [], []
    for vectors in reference(accel):
        points = [Point(v.real, v.imag, 0) for v in map(complex, vectors[:fed])]
        errors.append(abs(body.xy - vectors[0]))
        for _ in range(2):
            body.step(0.025, Setpoint(points[0]._replace(z=120), *points[1:]))
        path.append(body.xy)
    overshoots = max(p.imag for p in path) - 150, max(p.real for p in path) - 150
    assert (max(errors), *overshoots) == pytest.approx((worst, corner, stop), rel=0.2, abs=1)


def test_the_simulator_keeps_px4s_rules():
    px4 = Autopilot()
    assert px4.arm() == REJECTED  # just after boot
    px4.advance(5)
    assert px4.set_mode("NONSENSE") == ACCEPTED and px4.mode == HOLD
    assert px4.set_mode(OFFBOARD) == ACCEPTED and px4.arm() == REJECTED  # no stream yet
    for _ in range(200):
        px4.receive(Setpoint(Point(0, 0, 20)))
        assert px4.arm() == ACCEPTED
        px4.advance(0.05)
    assert px4.disarm() == REJECTED and px4.body.z > 15
    px4.advance(60)  # the stream has stopped, and there is no pilot
    assert px4.body.z == 0 and not px4.armed
