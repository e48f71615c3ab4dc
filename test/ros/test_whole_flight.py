"""Opt-in: the whole product in one flight, from `ros2 launch` in Gazebo to files on a server.

whole_flight.py flies it, in network namespaces of its own. With ROS 2 and MAVROS sourced:

UAV_PX4_DIR=~/PX4-Autopilot make test ARGS="-n 0 -s test/ros/test_whole_flight.py"
"""

import collections
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from launches import build_workspace
from sites import ROOT
from spools import assert_true_of_files, checksums
from transfers.network import ISOLATED, NEEDS, can_isolate
from transfers.servers import FolderServer, can_run_sshd

from uav_info_mission.formats.run_files import read_run
from uav_info_mission.model.plan import COLLECT, SWAP
from uav_info_mission.report.profile import margins
from uav_info_mission.ros.gazebo import Simulation
from uav_info_mission.vehicles.protocol import ACTIVE, FAILSAFE

PX4_DIR = Path(os.environ.get("UAV_PX4_DIR", "")).expanduser().resolve()
pytestmark = [
    pytest.mark.skipif(
        not os.environ.get("UAV_PX4_DIR"), reason="set UAV_PX4_DIR to a built PX4-Autopilot"
    ),
    pytest.mark.skipif(not shutil.which("ros2"), reason="source a ROS 2 that has MAVROS"),
    pytest.mark.timeout(4500),
]
TRACKING_M = 2  # how far PX4 may be from its setpoint


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """What the flight has left."""
    if missing := Simulation(PX4_DIR).missing():
        pytest.skip(f"missing: {'; '.join(missing)}")
    if not (can_isolate() and can_run_sshd()):
        pytest.skip(f"{NEEDS}; and sshd, which `make test` unpacks")
    workspace = build_workspace(tmp_path_factory.mktemp("workspace"))
    folder = tmp_path_factory.mktemp("whole")
    print(f"\nflying in {folder}")
    paths = filter(None, (str(ROOT / "test"), os.environ.get("PYTHONPATH")))
    subprocess.run(
        [*ISOLATED, sys.executable, "-m", "whole_flight", workspace, PX4_DIR],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
        check=True,
    )
    return folder


@pytest.fixture(scope="module")
def run(folder):
    return read_run(folder / "run")


@pytest.fixture(scope="module")
def seen(folder):
    return json.loads((folder / "seen.json").read_text())


def test_it_completes_in_two_sorties(run, seen):
    print(run.summary, *run.sorties, sep="\n")
    assert (run.summary["status"], run.summary["sorties"]) == ("completed", 2)
    assert len(run.visited) == 8 and run.summary["bits_source"] == "measured"
    assert all(each.armed_s < run.plans[0].scenario.vehicle.endurance_s for each in run.sorties)
    assert FAILSAFE not in seen["statuses"] and seen["exit"] == 0


def test_nothing_arms_between_them_until_it_is_started(seen):
    assert len(seen["statuses_in_swap"]) >= 40 and ACTIVE not in seen["statuses_in_swap"]


def test_the_server_has_what_the_spool_has_and_the_run_lists(folder, run):
    spooled = checksums(folder / "spool")
    server = FolderServer(folder / "server/files")
    assert len(spooled) == 32 and not server.drafts("site")
    assert server.checksums("site") == spooled
    assert {row.file: row.sha256 for row in run.files.values()} == spooled


def test_each_hover_has_the_bits_of_its_files(folder, run):
    assert_true_of_files(run)
    hovers = {row.target: row.collected_bits for row in run.ledger if row.kind == COLLECT}
    on_disk = collections.Counter()
    for path in (folder / "spool").glob("T*/*"):
        on_disk[path.parent.name] += 8 * path.stat().st_size
    assert hovers == on_disk
    assert all(row.file.startswith(f"{row.target}/") for row in run.files.values())


def test_files_are_carried_across_the_swap(run, seen):
    (swap,) = (row for row in run.ledger if row.kind == SWAP)
    before = [row for row in run.files.values() if row.t_collected < swap.t_start]
    carried = [row for row in before if row.t_delivered > swap.t_end]
    print(swap, f"{len(carried)} of {len(before)} files were carried")
    assert 0 < seen["delivered_at_swap"] <= len(before) - len(carried) < len(before)


def test_heights_and_clearances_are_kept(run):
    site = run.plans[0].scenario
    kept = margins(run)
    print(kept)
    assert site.band[0] - TRACKING_M < kept.least_height
    assert kept.greatest_height < site.band[1] + TRACKING_M
    assert kept.clearance > site.vehicle.clearance - TRACKING_M


def test_sending_does_not_delay_the_setpoints(seen):
    times, armed, sending = np.array(seen["setpoints"]).T
    gaps = np.diff(times)
    in_flight = (armed[:-1] == 1) & (armed[1:] == 1)
    idle, busy = (gaps[in_flight & (sending[1:] == flag)] for flag in (0, 1))
    for name, some in (("idle", idle), ("sending", busy)):
        median, rare, longest = np.percentile(some, (50, 99, 100)) * 1000
        print(
            f"{name}: {len(some)} gaps, median {median:.0f}, 99% {rare:.0f}, max {longest:.0f} ms"
        )
    assert np.percentile(busy, 99) < 1.5 * np.percentile(idle, 99)
    assert busy.max() < 0.5  # PX4 needs two a second


def test_the_key_is_in_nothing_that_the_flight_wrote(folder):
    key = folder / "server/home/.ssh/id_ed25519"
    lines = key.read_bytes().splitlines()[2:-1]  # the first two are alike in every key
    written = [path for path in folder.rglob("*") if path.is_file() and path != key]
    for path in (path for path in written if path.suffix != ".ulg"):
        content = path.read_bytes()
        assert not any(line in content for line in lines if len(line) > 40), path
    assert {"launch.log", "report.html", "metadata.yaml"} <= {path.name for path in written}


def test_the_bag_rebuilds_the_run(folder, cli):
    assert cli("replay", folder / "run/bag", "--out", "rebuilt").status == 0
    for name in ("ledger.csv", "files.csv", "track.csv", "battery.csv", "photos.csv"):
        assert Path("rebuilt", name).read_text() == (folder / "run" / name).read_text(), name


def test_the_bag_plays(folder, run):
    heard = json.loads((folder / "replayed.json").read_text())
    rows = {row["stage"]: row for row in heard["ledger"]}
    assert list(rows.values()) == [row._asdict() for row in run.ledger]
    files = {row["file"]: row for text in heard["files"] for row in json.loads(text)}
    assert files == {path: row._asdict() for path, row in run.files.items()}
