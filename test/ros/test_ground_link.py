"""The planner on the ground and the executor on board, in two network namespaces of our own."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from processes import node, track_time
from rigs import assert_balanced, eventually
from sites import ROOT, small_data

from uav_info_mission.formats.run_files import read_run

pytest.importorskip("rclpy", reason="rclpy is not installed")

GROUND, AIR = "10.77.0.1", "10.77.0.2"
LISTENER = """
import json, time
from ground import ground_station
from uav_info_mission.ros.runtime import ros_context
with ros_context(["listener", "--ros-args", "-r", "__ns:=/uav"]), ground_station() as ground:
    rows, done = ground.hear("mission/ledger"), 0
    while True:
        time.sleep(0.05)
        for row in rows[done:]:
            print(json.dumps(row), flush=True)
            done += 1
"""


def inside(process):
    return ["nsenter", "-t", str(process.pid), "-U", "-n", "--preserve-credentials"]


def ip(process, command):
    subprocess.run([*inside(process), "ip", *command.split()], check=True)


@contextlib.contextmanager
def started(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def network():
    """Two namespaces joined by one cable, and by nothing else."""
    if not shutil.which("ip") or subprocess.run(["unshare", "-rn", "true"]).returncode:
        pytest.skip("this needs iproute2, and leave to make network namespaces")
    hold = ["sh", "-c", "echo; exec sleep 600"]
    with started(["unshare", "-rn", *hold], stdout=subprocess.PIPE) as ground:
        ground.stdout.readline()
        with started([*inside(ground), "unshare", "-n", *hold], stdout=subprocess.PIPE) as air:
            air.stdout.readline()
            ip(ground, f"link add cell type veth peer name cell netns {air.pid}")
            for end, address in ((ground, GROUND), (air, AIR)):
                for command in (
                    f"addr add {address}/24 dev cell",
                    "link set cell up",
                    "link set lo up",
                ):
                    ip(end, command)
            yield ground, air


def test_the_executor_finishes_alone_and_the_ground_catches_up(network):
    ground, air = network
    Path("s.json").write_text(json.dumps(small_data()))
    path = os.pathsep.join(filter(None, [str(ROOT / "test"), os.getenv("PYTHONPATH")]))
    env = {**os.environ, "ROS_LOCALHOST_ONLY": "0", "PYTHONPATH": path}
    below, above = ({**env, "ROS_STATIC_PEERS": peer} for peer in (AIR, GROUND))
    flight = {"out": "run", "speedup": 6, "autostart": True, "link_scale": 0.6}

    def heard():
        return [json.loads(line) for line in Path("heard").read_text().split("\n")[:-1]]

    with (
        open("heard", "w") as log,
        started([*inside(ground), sys.executable, "-c", LISTENER], env=below, stdout=log),
        node("executor", "/uav", inside(air), above, **flight),
    ):
        with node("planner", "/uav", inside(ground), below, scenario="s.json"):
            eventually(heard, 60)
        with node("planner", "/uav", inside(ground), below, scenario="s.json") as again:
            eventually(lambda: "published a plan" in again.said())  # the same mission, twice
            seen = track_time("run")
            eventually(lambda: track_time("run") > seen + 3)
            ip(ground, "link set cell down")
            eventually(Path("run/summary.json").exists, 90)
            run = read_run(Path("run"))
            assert len(heard()) < len(run.ledger)
            ip(ground, "link set cell up")
            eventually(lambda: len(heard()) >= len(run.ledger), 90)
    assert_balanced(run)
    assert run.summary["status"] == "completed" and run.summary["replans"] >= 1
    assert len(run.visited) == 3
    assert {row["stage"]: row for row in heard()} == {r.stage: r._asdict() for r in run.ledger}
