"""What a release stored opens in every later one. Never change the files in test/stored."""

import shutil
from pathlib import Path

import pytest
from rigs import assert_balanced
from sites import ROOT

from uav_info_mission import load_plan, load_scenario, verify_plan
from uav_info_mission.formats.run_files import read_run
from uav_info_mission.runs.replay import rebuild


@pytest.mark.parametrize("folder", sorted((ROOT / "test/stored").iterdir()), ids=lambda p: p.name)
def test_a_stored_scenario_plan_run_and_bag(folder, cli):
    shutil.unpack_archive(folder / "run.tar.gz")
    plan, run, replayed = load_plan("run/plan.json"), read_run(Path("run")), rebuild(Path("run"))
    stored, fresh = plan.scenario, load_scenario(folder / "scenario.yaml")
    assert (stored.link, stored.vehicle, stored.no_fly) == (fresh.link, fresh.vehicle, fresh.no_fly)
    assert stored.nodes == [pytest.approx(node, abs=1e-6) for node in fresh.nodes]
    assert verify_plan(plan) and run.summary["sent_bits"] == pytest.approx(2.6e7)
    assert_balanced(run)
    assert (replayed.ledger, replayed.track) == (run.ledger, run.track)
    assert cli("report", "run").status == 0
