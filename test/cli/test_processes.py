"""Whole processes: real sockets and ports, signals, kills and a full disk."""

import json
import os
import random
import select
import signal
import socket
import subprocess
import threading
import time
import tty
from pathlib import Path

import pytest
from processes import running, track_time
from rigs import assert_balanced, eventually, free_port
from sites import small_data

from uav_info_mission import save_plan
from uav_info_mission.formats.run_files import read_run
from uav_info_mission.runs.replay import rebuild
from uav_info_mission.vehicles.mavlink.transfer import wait_for_fix
from uav_info_mission.vehicles.mavlink.vehicle import MavlinkVehicle


@pytest.fixture(autouse=True)
def _files(small_plan, _own_folder):
    save_plan(small_plan, "plan.json")
    Path("s.json").write_text(json.dumps(small_data()))


@pytest.fixture
def autopilot():
    port = free_port()
    arguments = ("simulate", "s.json", "--connect", f"udpout:127.0.0.1:{port}", "--speedup", 8)
    with running("", *arguments):
        yield f"udpin:127.0.0.1:{port}"


def test_a_flight_over_udp_goes_on_after_a_kill(autopilot, cli):
    with running("", "fly", "plan.json", "--out", "run", "--connect", autopilot):
        eventually(lambda: track_time("run") > 22, 90)
    status, _, err = cli("fly", "--resume", "--out", "run", "--connect", autopilot)
    run = read_run(Path("run"))
    assert_balanced(run)
    assert status == 0 and len(run.visited) == 3, err


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_the_vehicle_in_hold(autopilot, number):
    with running("", "fly", "plan.json", "--out", "run", "--connect", autopilot) as flight:
        eventually(lambda: track_time("run") > 3, 90)
        flight.send_signal(number)
        assert flight.wait(60) == 1 and "Traceback" not in flight.said()
    summary = read_run(Path("run")).summary
    assert summary["status"] == "aborted" and "in Hold" in summary["reason"]
    vehicle = MavlinkVehicle(autopilot)
    state = wait_for_fix(vehicle, 20)
    vehicle.close()
    assert state.mode == "AUTO.LOITER" and state.position.z > 14


def test_tcp(cli):
    url = f"127.0.0.1:{free_port()}"
    with running("", "simulate", "s.json", "--connect", f"tcpin:{url}", "--speedup", 8) as px4:
        eventually(lambda: "simulated PX4" in px4.said())
        assert cli("upload", "plan.json", "--connect", f"tcp:{url}").status == 0


def test_a_serial_port(cli):
    """A pseudo-terminal, with the simulator's datagrams copied to and from its other end."""
    master, slave = os.openpty()
    tty.setraw(slave)
    os.set_blocking(master, False)
    udp, stop = socket.socket(type=socket.SOCK_DGRAM), threading.Event()
    udp.bind(("127.0.0.1", 0))

    def copy():
        peer = None
        while not stop.is_set():
            ready = select.select([udp, master], [], [], 0.05)[0]
            if udp in ready:
                data, peer = udp.recvfrom(4096)
                if select.select([], [master], [], 0)[1]:
                    os.write(master, data)
            if master in ready and peer:
                udp.sendto(os.read(master, 4096), peer)

    thread, url = threading.Thread(target=copy), f"udpout:127.0.0.1:{udp.getsockname()[1]}"
    thread.start()
    try:
        with udp, running("", "simulate", "s.json", "--connect", url, "--speedup", 4):
            result = cli("upload", "plan.json", "--connect", f"serial:{os.ttyname(slave)}:57600")
            stop.set()
            thread.join()
    finally:
        stop.set()
    assert result.status == 0, result.err


@pytest.mark.parametrize("seed", range(4))
def test_resuming_after_kills_at_random_moments(seed, cli, small_plan):
    rng = random.Random(seed)
    link = ("--link-scale", 0.7) if seed % 2 else ()
    moments = sorted(rng.uniform(1, small_plan.completion_time_s - 10) for _ in range(2))
    for what, moment in zip(("plan.json", "--resume"), moments, strict=True):
        moment = max(moment, track_time("run") + 1)
        with running("", "fly", what, "--out", "run", "--speedup", 20, *link):
            eventually(lambda moment=moment: track_time("run") > moment, 90)
    assert cli("fly", "--resume", "--out", "run", *link).status == 0
    run = read_run(Path("run"))
    assert_balanced(run)
    assert sorted(run.visited) == sorted(small_plan.order)
    assert run.summary["sent_bits"] == pytest.approx(2e8)
    assert all(r.t_end - r.t_start > 2.99 for r in run.ledger if r.kind == "collect")
    assert rebuild(Path("run")).ledger == run.ledger
    assert cli("fly", "--resume", "--out", "run").status == 2


@pytest.mark.parametrize("storage", ["sqlite3", "mcap"])
def test_the_bag_survives_a_kill(storage):
    with running("", "fly", "plan.json", "--out", "run", "--speedup", 10, "--bag-format", storage):
        eventually(lambda: track_time("run") > 25, 90)
        written = track_time("run")
        time.sleep(2)
    replayed = rebuild(Path("run/bag"))
    assert replayed.track[-1].t >= written
    assert replayed.ledger == read_run(Path("run")).ledger[: len(replayed.ledger)] != []


@pytest.mark.parametrize("storage", ["sqlite3", "mcap"])
def test_a_full_disk_stops_the_recording_and_not_the_flight(storage):
    Path("disk").mkdir()
    mount = 'mount -t tmpfs -o size=300k none disk && exec "$@"'
    own_disk = ["unshare", "-rm", "sh", "-c", mount, "sh"]
    if subprocess.run([*own_disk, "true"], capture_output=True).returncode:
        pytest.skip("this machine does not allow a mount namespace")
    flags = ("--out", "disk/run", "--bag-format", storage)
    with running("", "fly", "plan.json", *flags, prefix=own_disk) as flight:
        assert flight.wait(90) == 0
        assert "recording the bag has stopped" in flight.said() and "completed" in flight.said()
