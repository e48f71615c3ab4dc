"""The uploader node beside the executor, on real DDS."""

import json
import signal
from pathlib import Path

import pytest
from processes import node
from rigs import eventually
from sites import small
from spools import assert_true_of_files, checksums

from uav_info_mission import plan_mission
from uav_info_mission.formats.envelope import Envelope, seal
from uav_info_mission.formats.run_files import read_run

pytest.importorskip("rclpy", reason="rclpy is not installed")


def test_the_executor_counts_the_files_of_an_uploader_that_it_hears(namespace):
    from ground import ground_station
    from std_msgs.msg import UInt64

    Path("spool").mkdir()
    Path("spool/before.jpg").write_bytes(b"x" * 1000)
    target = {"name": "mast top", "x": 0, "y": 30, "hover_s": 3, "bits": 8e4}
    plan = plan_mission(small(targets=[target]))
    settings = {"spool": "spool", "send_to": f"file://{Path('server').absolute()}", "settle": 0}
    with (
        ground_station() as ground,
        node("executor", namespace, out="run", speedup=50) as executor,
        node("uploader", namespace, **settings) as uploader,
    ):
        statuses = ground.hear("mission/status")
        shots = ground.hear("mission/collect", latched=False)
        counts = ground.hear("link/sent_bytes", UInt64, latched=False)
        ground.speaker("link/files")(json.dumps({"not": "a bulletin"}))
        ground.speaker("mission/plan")(seal(plan, Envelope()))
        eventually(lambda: counts and statuses and statuses[-1]["state"] == "ready")
        eventually(lambda: "the uploader is heard" in executor.said())
        assert ground.call("mission/start").success
        eventually(lambda: shots)
        Path("spool/IMG_1.jpg").write_bytes(b"y" * 12_345)
        eventually(lambda: "completed" in executor.said(), 90)
        assert counts[-1].data == 13_345 and "ignoring link/files" in executor.said()
        uploader.send_signal(signal.SIGINT)
        assert uploader.wait(30) == 0
    run = read_run(Path("run"))
    assert_true_of_files(run)
    assert {row.file: row.sha256 for row in run.files.values()} == checksums("server")
    assert [row.target for row in run.files.values()] == [None, "mast top"]


def test_an_uploader_with_a_wrong_setting_says_so_and_ends(namespace):
    with node("uploader", namespace, spool="typo", send_to="file:///nowhere") as uploader:
        assert uploader.wait(60) == 2 and "typo: is not a folder" in uploader.said()
