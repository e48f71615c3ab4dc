"""A run's folder as the next scenario's map."""

import dataclasses
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from sites import ZURICH, small_data

from uav_info_mission import load_plan, load_scenario
from uav_info_mission.formats.run_files import read_run, write_run
from uav_info_mission.model.errors import InputError
from uav_info_mission.model.geodesy import Origin
from uav_info_mission.model.link import make_link
from uav_info_mission.model.run import MEASURED, LedgerRow, Run, TrackPoint
from uav_info_mission.runs.session import Session, Setup
from uav_info_mission.vehicles.sim.uplink import LinkFaults

RATE = 4e6


def learning(source="run", **changes):
    data = small_data(link={"model": "measured", "map": source}, **changes)
    Path("next.json").write_text(json.dumps(data))
    return load_scenario("next.json")


def test_the_next_plan_knows_the_link_that_was_flown(cli, small_plan):
    run = Session(small_plan, Setup(Path("run"), faults=LinkFaults(0.5), record=False)).fly()
    sending = np.array([p[1:4] for p in run.track if p.rate_bps and p.backlog_bits])
    true = 0.5 * make_link(small_plan.scenario).rate(sending)
    errors = abs(make_link(learning()).rate(sending) / true - 1)
    assert errors.mean() < 0.02 and errors.max() < 0.2

    assert cli("plan", "next.json", "-o", "plan.json").status == 0
    shutil.rmtree("run")
    assert cli("verify", "plan.json").status == 0
    flown_s = run.summary["flown_time_s"]
    first_error = abs(small_plan.completion_time_s - flown_s)
    assert abs(load_plan("plan.json").completion_time_s - flown_s) < first_error / 5


def east(plan, *stages, folder="run", burst_s=0.1, source=MEASURED):
    """At 10 m/s. A stage is its kind, seconds, rate, backlog, and changes to its row or points."""
    run = Run([plan])
    step = 0
    for kind, seconds, rate, backlog, *more in stages:
        changes = dict(*more)
        z = changes.pop("z", 15.0)
        spike = changes.pop("spike", 0.0)
        begin = step
        for step in range(begin + 1, begin + 10 * seconds + 1):
            burst = rate * burst_s * 10 * (step % round(10 * burst_s) == 0)
            burst += spike * (step == begin + 3)
            run.track.append(TrackPoint(step / 10, step, 0.0, z, burst, backlog))
        row = LedgerRow(
            len(run.ledger), kind, None, begin / 10, step / 10, 0, 0, 0, backlog, source
        )
        run.ledger.append(row._replace(**changes))
    write_run(run, Path(folder))


BUSY = ("transmit", 20, RATE, 1e8)
HOVER = ("collect", 0, 0, 1e8)


@pytest.mark.parametrize(
    "stages",
    [
        pytest.param([BUSY, HOVER, ("transmit", 20, 0, 0)], id="idle"),
        pytest.param([BUSY, HOVER, ("transmit", 20, 0, 8e4)], id="awaiting confirmation"),
        pytest.param([BUSY, ("collect", 20, 0, 1e8)], id="a hover that does not send"),
        pytest.param([BUSY, ("swap", 20, 9e7, 1e8), ("landed", 20, 9e7, 1e8)], id="ground"),
        pytest.param([BUSY, HOVER, ("transmit", 20, 1e5, 1e8, {"z": 4.0})], id="landing"),
        pytest.param([BUSY, (*BUSY, {"spike": 1e9})], id="sent before a resume"),
        pytest.param(
            [BUSY, HOVER, ("transmit", 20, 0, 1e7, {"collected_bits": -1e7, "backlog_bits": 0})],
            id="less was collected",
        ),
        pytest.param(
            [("initial", 9, 9e7, 1e8, {"source": "model"}), ("transmit", 9, 9e7, 1e8), BUSY],
            id="before the counter",
        ),
    ],
)
def test_only_a_busy_link_in_the_air_is_learnt(small_plan, stages):
    east(small_plan, *stages)
    assert {rate for *_, rate in learning().link.samples} == {RATE}


def test_the_burst_that_empties_the_backlog_counts(small_plan):
    east(small_plan, ("transmit", 10, 0, 8e6))
    run = read_run(Path("run"))
    run.track[-1] = run.track[-1]._replace(rate_bps=8e7, backlog_bits=0.0)
    write_run(run, Path("run"))
    rates = [rate for *_, rate in learning().link.samples]
    assert np.mean(rates) == pytest.approx(1e6, rel=0.05)


def test_bursts_are_evened_out_and_an_outage_is_zero(small_plan):
    east(small_plan, BUSY, HOVER, ("transmit", 20, 0, 1e8), HOVER, BUSY, burst_s=2)
    link = make_link(learning())
    rates = link.rate(np.array([[x, 0.0, 15.0] for x in (50, 100, 150, 250, 300, 350, 500)]))
    assert rates == pytest.approx([RATE] * 3 + [0] * 3 + [RATE])


def test_runs_are_carried_to_the_scenarios_origin_and_averaged(small_plan, caplog):
    flown = Origin(**ZURICH)
    scenario = dataclasses.replace(small_plan.scenario, origin=flown)
    plan = dataclasses.replace(small_plan, scenario=scenario)
    east(plan, BUSY)
    east(plan, ("transmit", 20, RATE / 2, 1e8), folder="slow")
    here = learning(origin=ZURICH).link.samples
    assert "may be another" not in caplog.text
    lat, lon = flown.projection.to_lat_lon(300, -200)
    high = {"altitude": 100, "max_speed": 10}
    there = learning(["run", "slow"], origin={"lat": lat, "lon": lon}, vehicle=high).link.samples
    moved = [(x - 300, y + 200, 0.75 * RATE) for x, y, _ in here]
    assert np.array(there) == pytest.approx(np.array(moved), abs=0.1)
    assert "measured 15 to 15 m above the ground, but" in caplog.text
    with pytest.raises(InputError, match=r"add 'origin: \{lat: 47\.3977"):
        learning()
    with pytest.raises(InputError, match="far from this site"):
        learning(origin={"lat": 10, "lon": 10})


def test_a_run_that_shows_nothing_is_refused(small_plan):
    east(small_plan, BUSY)
    east(small_plan, BUSY, folder="modelled", source="model")
    east(small_plan, ("transmit", 20, RATE, 0), folder="idle")
    for source, changes, cause in (
        ("modelled", {}, "modelled.*counted by the model"),
        (["run", "idle"], {}, "idle.*only that the link kept up"),
        (".", {}, "holds no run"),
        ("run", {"origin": ZURICH}, "had no origin"),
        (["run", {"x": 0, "y": 0, "rate_bps": 1}], {}, "both paths and samples"),
    ):
        with pytest.raises(InputError, match=cause):
            learning(source, **changes)
