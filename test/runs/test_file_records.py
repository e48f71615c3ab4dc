"""Real files and photos in the bag, in a replay and on the terminal."""

import json
from pathlib import Path

import pytest
from sites import small, small_data
from with_files import LATE_BITS, run_with_files

from uav_info_mission import plan_mission
from uav_info_mission.flight.events import Status
from uav_info_mission.formats.run_files import read_run, write_run
from uav_info_mission.model.run import Run
from uav_info_mission.runs.recorder import Recorder, history
from uav_info_mission.runs.replay import read_recording
from uav_info_mission.runs.session import Session, Setup
from uav_info_mission.runs.topics import FILES

NAMES = ["=1+1", 'a,"b"', "two\r\nlines", "caf\udce9", "\\u000a", " 1e3 ", "\x1b[2Jé", "None"]
TABLES = ("ledger.csv", "files.csv", "photos.csv", "summary.json")


def record(run, *, earlier=None, without=lambda event: False):
    """As a flight tells it: each file before it has arrived, and each row before it is amended."""
    write_run(run, Path("run"))
    first = [row._replace(sha256="", t_delivered=None) for row in run.files.values()]
    first += [row._replace(collected_bits=0.0) for row in run.ledger]
    events = [] if earlier else [*first, *(event for _, event in history(run))]
    events.append(Status("completed", None, None, summary=run.summary))
    recorder = Recorder(Path("run"), earlier or Run(run.plans), "")
    for step, event in enumerate(events):
        recorder.take(step / 100, [] if without(event) else [event])
    recorder.close()


@pytest.mark.parametrize("resumed", [False, True])
def test_a_replay_has_the_same_files_photos_and_amended_ledger(cli, small_plan, resumed):
    run = run_with_files(small_plan, NAMES, left=6)
    record(run, earlier=run if resumed else None)
    status, out, _ = cli("replay", "run/bag", "--out", "again")
    assert status == 0
    for name in TABLES:
        assert Path("again", name).read_text() == Path("run", name).read_text(), name
    again = read_run(Path("again"))
    assert (again.files, again.photos, again.summary) == (run.files, run.photos, run.summary)
    assert out.splitlines()[-4:-1] == [
        "files: 2 of 8 delivered (5.0 MB) to sftp://pilot@example.org/site",
        r"not delivered: two\r\nlines, caf\udce9, \u000a,  1e3  and 2 more",
        f"no file came from: {small_plan.order[-1]}",
    ]


def test_thousands_of_files_at_once_are_a_few_messages(cli, small_plan):
    run = run_with_files(small_plan, [f"{number}.jpg" for number in range(2000)])
    record(run, earlier=run)
    assert len(read_recording(Path("run"))[FILES]) <= FILES.depth / 500
    out = cli("replay", "run").out
    assert "2,000 of 2,000 delivered (5.0 GB)" in out
    assert "40 s after the flight (2026-05-04T12:00:00Z)" in out


def test_a_table_that_the_bag_has_only_in_part_is_left_out(cli, small_plan):
    run = run_with_files(small_plan, NAMES)
    record(run, without=lambda event: event in (run.files["None"], run.photos[0]))
    status, out, err = cli("replay", "run", "--out", "again")
    assert status == 0 and "files: 8 of 8 delivered to" in out
    assert "lacks rows of mission/files" in err and "lacks rows of mission/photos" in err
    assert not Path("again/files.csv").exists() and not Path("again/photos.csv").exists()


def test_a_lost_amendment_is_noticed(cli, small_plan):
    run = run_with_files(small_plan, NAMES)
    record(run, without=lambda event: event == run.ledger[-2])
    status, _, err = cli("replay", "run")
    assert status == 2 and "lacks some rows of mission/ledger" in err


def test_under_another_link_a_landed_row_sends_at_its_ground_rate(cli, small_plan):
    record(run_with_files(small_plan, NAMES))
    other = small_data()
    other["link"]["ground_rate_bps"] = 1e5
    Path("other.json").write_text(json.dumps(other))
    assert cli("replay", "run", "--scenario", "other.json", "--out", "if").status == 0
    run = read_run(Path("if"))
    assert run.summary["backlog_bits"] == pytest.approx(LATE_BITS - 40 * 1e5, rel=0.02)
    assert run.track[-1].t == run.summary["flown_time_s"] and not run.files


def test_a_files_csv_that_a_spreadsheet_saved_is_read_or_refused_by_name(cli, small_plan):
    run = run_with_files(small_plan, ["a.jpg", "b.jpg"])
    write_run(run, Path("run"))
    text = Path("run/files.csv").read_text()
    for saved in (text.rstrip(), text.replace(",", ";") + ";;;\n", text.replace("file,", " File,")):
        Path("run/files.csv").write_text(saved)
        assert read_run(Path("run")).files == run.files
    Path("run/files.csv").write_text(text.replace("t_delivered", "arrived"))
    assert "files.csv:1: has no column 't_delivered'" in cli("report", "run").err


def test_totals_count_what_was_on_board_at_the_start(cli):
    target = {"name": "a", "x": 30, "y": 0, "hover_s": 1, "bits": 4e6}
    plan = plan_mission(small(targets=[target], backlog_bits=2e6))
    Session(plan, Setup(Path("run"))).fly()
    assert "sent 6.0 of 6.0 Mbit (2.0 on board at the start)" in cli("replay", "run").out
    assert "sent of 6 collected or on board at the start" in Path("run/report.html").read_text()
    assert read_run(Path("run")).summary["collected_bits"] == 4e6
