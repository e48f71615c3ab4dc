"""Opt-in: our bags in the real `ros2 bag`, and its bags in our replay, wherever it is installed."""

import contextlib
import json
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from processes import node, running, track_time
from rigs import eventually
from sites import ROOT

from uav_info_mission import save_plan
from uav_info_mission.formats.bag import BAG_FORMATS
from uav_info_mission.formats.envelope import Envelope, seal
from uav_info_mission.formats.run_files import read_run
from uav_info_mission.runs.replay import read_recording, rebuild
from uav_info_mission.runs.topics import LEDGER, MARKERS, PLAN, STATUS, TOPICS, TRACK


def ros2_bag(*arguments):
    command = ["ros2", "bag", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


@pytest.fixture(scope="module")
def plugins():
    if not shutil.which("ros2") or (listed := ros2_bag("list", "storage")).returncode:
        pytest.skip("`ros2 bag` is not installed")
    return listed.stdout.split()


@pytest.fixture(params=BAG_FORMATS)
def storage(request, plugins):
    if request.param not in plugins:
        pytest.skip(f"`ros2 bag` has no {request.param} plugin")
    return request.param


@contextlib.contextmanager
def in_background(*arguments):
    """`ros2 bag`, stopped as by Ctrl-C on leaving."""
    with open("ros2-bag.log", "w") as log:
        command = ["ros2", "bag", *map(str, arguments)]
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
    try:
        yield Path("ros2-bag.log").read_text
        process.send_signal(signal.SIGINT)
        process.wait(60)
    finally:
        process.kill()
        process.wait()
        print(Path("ros2-bag.log").read_text()[-3000:])


def assert_opens(bag, namespace, *, finished=True):
    """`info` lists it, and `play` gives a late subscriber the ledger, the plan and the markers."""
    from ground import ground_station
    from rosbag2_interfaces.srv import Burst
    from visualization_msgs.msg import MarkerArray

    recording = read_recording(bag)
    total = sum(map(len, recording.values()))
    info = ros2_bag("info", bag)
    assert info.returncode == 0, info.stderr
    counts = dict(re.findall(r"Topic: /(\S+) .* Count: (\d+)", info.stdout))
    heard = {topic.name.lstrip("/") for topic in TOPICS if recording[topic]}
    assert heard <= counts.keys() <= {topic.name.lstrip("/") for topic in TOPICS}
    if finished:  # else the metadata may be one commit behind
        assert sum(map(int, counts.values())) == total
    moves = [f"/{topic.name}:={namespace}/{topic.name}" for topic in (PLAN, LEDGER, MARKERS)]
    moves.append(f"__ns:={namespace}")
    with (
        in_background("play", bag, "--start-paused", "--remap", *moves),
        ground_station() as ground,
    ):
        # All but the last, as the player would then end and take the latched messages with it.
        played = ground.call("rosbag2_player/burst", Burst, num_messages=total - 1)
        assert played.actually_burst == total - 1
        rows = ground.hear(LEDGER.name)
        plans = ground.hear(PLAN.name)
        markers = ground.hear(MARKERS.name, MarkerArray)
        wanted = [json.loads(message.decode().data) for message in recording[LEDGER]]
        eventually(lambda: plans and markers and len(rows) >= max(len(wanted) - 1, 1))
        assert rows == wanted[: len(rows)]
        assert set(plans[0]["order"]) <= {marker.text for marker in markers[0].markers}


def test_it_opens_our_bag(storage, namespace, cli, small_plan):
    save_plan(small_plan, "plan.json")
    assert cli("fly", "plan.json", "--out", "run", "--bag-format", storage).status == 0
    assert_opens(Path("run/bag"), namespace)


def test_it_opens_a_killed_bag(storage, namespace, small_plan):
    save_plan(small_plan, "plan.json")
    with running("", "fly", "plan.json", "--out", "run", "--speedup", 5, "--bag-format", storage):
        eventually(lambda: track_time("run") > 35, 120)
    assert not Path("run/summary.json").exists()
    assert_opens(Path("run/bag"), namespace, finished=False)


@pytest.mark.parametrize("folder", sorted((ROOT / "test/stored").iterdir()), ids=lambda p: p.name)
def test_it_opens_a_stored_bag(plugins, namespace, folder):
    shutil.unpack_archive(folder / "run.tar.gz")
    assert_opens(Path("run/bag"), namespace)


def test_we_replay_what_it_recorded(storage, namespace, small_plan):
    from ground import ground_station

    names = [f"{namespace}/{topic.name}" for topic in (PLAN, LEDGER, TRACK, STATUS, MARKERS)]
    with ground_station() as ground, node("executor", namespace, out="run", speedup=10):
        statuses = ground.hear(STATUS.name)
        eventually(lambda: statuses, 60)
        with in_background("record", "--storage", storage, "--output", "theirs", *names) as said:
            eventually(lambda: said().count("Subscribed to topic") == len(names), 60)
            ground.speaker(PLAN.name, latched=True)(seal(small_plan, Envelope()))
            eventually(lambda: statuses[-1]["state"] == "ready", 60)
            assert ground.call("mission/start").success
            eventually(lambda: statuses[-1]["state"] == "completed", 120)
    run = read_run(Path("run"))
    replayed = rebuild(Path("theirs"))
    assert (replayed.ledger, replayed.track) == (run.ledger, run.track)
