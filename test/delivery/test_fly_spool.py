"""`fly --spool` as users run it: the simulator's camera, a real sender and real servers."""

import dataclasses
import json
import os
import time
from pathlib import Path

import pytest
from jobs import farm, in_about
from processes import running, track_time
from rigs import eventually
from sites import small_data, with_link
from spools import assert_true_of_files, checksums
from transfers.servers import unused_port

from uav_info_mission import plan_mission, save_plan
from uav_info_mission.formats.run_files import read_run
from uav_info_mission.runs.simulated_files import SimulatedCamera


@pytest.fixture
def site():
    """The small site at a hundredth of its bits and its bandwidth: the same plan, and 250 kB."""
    data = small_data(backlog_bits=8e4)
    data["link"]["bandwidth_hz"] /= 100
    data["targets"] = [{**target, "bits": target["bits"] / 100} for target in data["targets"]]
    data["targets"][0]["photos"] = 3
    Path("site.json").write_text(json.dumps(data))
    return "site.json"


def assert_all_home(job):
    run = read_run(Path("run"))
    assert_true_of_files(run)
    assert run.summary["status"] == "completed"
    assert {row.file: row.sha256 for row in run.files.values()} == job.arrived()
    assert checksums(job.spool) == job.arrived()
    return run


@pytest.mark.parametrize("job", ["folder", "sftp", "s3"], indirect=True)
def test_a_simulated_flight_moves_real_bytes_at_the_pace_of_its_link(cli, job, site):
    result = cli("fly", site, "--out", "run", "--spool", job.spool, "--send-to", job.url)
    run = assert_all_home(job)
    assert result.status == 0 and "sent 2.1 of 2.1 Mbit" in result.out
    assert [row.target for row in run.files.values()].count("north") == 3
    assert run.summary["delivered_time_s"] > 0.9 * run.summary["planned_time_s"]
    header = Path("run/files.csv").read_text().splitlines()[0]
    assert header == "target,file,bytes,sha256,t_collected,t_delivered"
    secret = os.environ.get("AWS_SECRET_ACCESS_KEY", "PRIVATE KEY").encode()
    kept = [path.read_bytes() for path in Path("run").rglob("*") if path.is_file()]
    assert not any(secret in data for data in [*kept, result.out.encode(), result.err.encode()])


def test_a_slow_disk_does_not_make_a_target_look_barren(cli, job, site, monkeypatch):
    write = SimulatedCamera._write
    monkeypatch.setattr(SimulatedCamera, "_write", lambda *given: (time.sleep(0.7), write(*given)))
    result = cli("fly", site, "--out", "run", "--spool", job.spool, "--send-to", job.url)
    assert "has produced no file" not in result.out + result.err
    assert assert_all_home(job).summary["replans"] == 0


def test_after_a_simulated_outage_the_rest_arrives_from_the_ground(cli, job, site):
    flags = ["--spool", job.spool, "--send-to", job.url, "--link-outage", "40,999"]
    assert cli("fly", site, "--out", "run", *flags).status == 0
    run = assert_all_home(job)
    assert run.ledger[-1].kind == "landed"
    assert run.summary["delivered_time_s"] > run.summary["flown_time_s"] + 10


def test_a_killed_flight_goes_on_with_its_own_spool(cli, job, site):
    flags = ["--spool", job.spool, "--send-to", job.url, "--camera-scale", 1.5]
    with running("", "fly", site, "--out", "run", "--speedup", 20, *flags):
        eventually(lambda: track_time("run") > 25, 60)
    assert cli("fly", "--resume", "--out", "run").status == 0
    assert assert_all_home(job).summary["sent_bits"] == 8e4 + 1.5 * 2e6


def test_a_simulated_job_in_sorties_has_one_list_of_files(cli, job):
    scenario = with_link(farm(3, 3, span=250, hover_s=10), scale=0.002, ground_rate_bps=1e3)
    targets = [dataclasses.replace(target, bits=8e5) for target in scenario.targets]
    save_plan(plan_mission(in_about(scenario.with_only(targets), 2)), "plan.json")
    cli("fly", "plan.json", "--out", "run", "--spool", job.spool, "--send-to", job.url)
    run = assert_all_home(job)
    swap = next(row for row in run.ledger if row.kind == "swap")
    assert swap.backlog_bits and "landed" not in [row.kind for row in run.ledger]
    assert swap.sent_bits == pytest.approx(1e3 * (swap.t_end - swap.t_start), rel=0.1)


@pytest.mark.parametrize(
    ("job", "right", "wrong", "words"),
    [
        ("s3", "s3://", "s3://no-", "bucket"),
        ("sftp", "sftp://", "sftp://no-", "key"),
        ("sftp", "127.0.0.1:", "127.0.0.1:{port}/", "nothing listens"),
        ("folder", "file://", "sftp://me:hunter2@127.0.0.1", "password"),
    ],
    indirect=["job"],
)
def test_a_wrong_destination_is_found_before_there_is_a_run(cli, job, site, right, wrong, words):
    url = job.url.replace(right, wrong.format(port=unused_port("127.0.0.1")))
    result = cli("fly", site, "--out", "run", "--spool", job.spool, "--send-to", url)
    assert result.status == 2 and words in result.err and "hunter2" not in result.err
    assert not Path("run").exists()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--spool spool", "go together"),
        ("--camera-scale 2", "needs --spool"),
        ("--spool . --send-to {url}", "holds the run's folder"),
        ("--spool typo --send-to {url} --camera-scale 0", "is not a folder"),
    ],
)
def test_flags_that_cannot_work_are_refused(cli, job, site, flags, words):
    result = cli("fly", site, "--out", "run", *flags.format(url=job.url).split())
    assert result.status == 2 and words in result.err and not Path("run").exists()
