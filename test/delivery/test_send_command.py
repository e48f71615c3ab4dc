"""The command `send`: its words and exit codes, and its way across a bad link."""

import contextlib
import os
import socket
import subprocess
import sys
import threading

import pytest
from sites import ROOT
from transfers import network, servers

from uav_info_mission.cli import sending
from uav_info_mission.delivery import UnreachableError, parse_url
from uav_info_mission.delivery.uplink import Uplink
from uav_info_mission.delivery.window import LEAST_BYTES, QUEUE_S, Window

QUICK = ("--until-empty", "--settle", 0)


def test_it_exits_0_when_all_is_delivered_and_1_after_a_conflict(job, cli):
    job.write("a", bytes(200_000))
    result = cli("send", "spool", "--to", job.url, *QUICK)
    assert (result.status, result.out) == (0, "delivered 1 of 1 files, 0.2 MB\n")
    job.write("b")
    job.server.put(job.place, "b", b"other")
    result = cli("send", "spool", "--to", job.url, *QUICK)
    assert result.status == 1 and "not delivered: 'b'" in result.out
    assert "'b': the destination has other content" in result.err


def test_sending_to_a_folder_loads_no_large_library(job):
    job.write("a")
    program = "from uav_info_mission.cli.main import *; assert not main(); print(*sys.modules)"
    command = [sys.executable, "-c", program, "send", "spool", "--to", job.url, *map(str, QUICK)]
    said = subprocess.check_output(command, env={**os.environ, "PYTHONPATH": str(ROOT)}, text=True)
    assert not {"numpy", "scipy", "yaml", "botocore", "paramiko"} & set(said.split())


def test_it_tells_its_progress_and_gives_up_at_the_timeout(job, cli, monkeypatch):
    monkeypatch.setattr(sending, "_PROGRESS_EVERY_S", 0.1)
    job.write("a", bytes(10**6))
    result = cli("send", "spool", "--to", job.url, *QUICK, "--max-rate", 1, "--timeout", 0.6)
    assert result.status == 1 and "0 of 1 files delivered" in result.err and "Mbit/s" in result.err


def test_a_port_where_nothing_ever_listens_is_bad_input(job, cli, monkeypatch):
    monkeypatch.setattr(sending, "_SUSPECT_FOR_S", -1)
    job.write("a")
    url = f"sftp://me@127.0.0.1:{servers.unused_port('127.0.0.1')}/x"
    result = cli("send", "spool", "--to", url, *QUICK)
    assert result.status == 2 and "nothing listens" in result.err


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("sftp://me:hunter2@127.0.0.1:1/x", "password"),
        ("sftp://me:hunter2/x@127.0.0.1:1/x", "password"),
        ("s3://KEY:hunter2/+x@bucket/x", "password"),
        ("s3://bucket/x?secret=hunter2", "no options"),
        ("ftp://me:hunter2@127.0.0.1:1/x", "must be s3://"),
        ("sftp://127.0.0.1:hunter2/x", "port"),
        ("file://hunter2/x", "three slashes"),
        ("file://{}/inner", "within the spool"),
    ],
)
def test_a_bad_destination_is_refused_and_not_repeated(job, cli, url, words):
    result = cli("send", "spool", "--to", url.format(job.spool), *QUICK, "--timeout", 1)
    assert result.status == 2 and words in result.err and "hunter2" not in result.err


def test_a_missing_spool_is_bad_input(job, cli):
    result = cli("send", "nowhere", "--to", job.url)
    assert result.status == 2 and "nowhere: is not a folder" in result.err


def test_the_forms_of_a_url():
    assert parse_url("sftp://me@[::1]:2/~/a%20b@c")[2:] == ("::1", "./a b@c", "me", 2)
    assert parse_url("sftp://base")[2:] == ("base", ".", "", None)
    assert parse_url("s3://bucket/a/b/")[2:4] == ("bucket", "a/b")
    assert parse_url("file:///a/10:30@b#1").path == "/a/10:30@b#1"


def settle(window, rate, base_s, least_s):
    """Ten seconds on a link that queues what it cannot carry. Returns its use, and the queue."""
    for _ in range(330):
        trip_s = max(base_s, window.size / rate)
        window.update(int(window.size / trip_s * 0.03), 0.03, trip_s, least_s, full=True)
    return window.size / trip_s / rate, trip_s - base_s


@pytest.mark.parametrize("base_s", [0.02, 0.1, 0.6])
def test_the_window_fills_the_link_and_keeps_its_queue_short(base_s):
    window = Window()
    for rate in (2e6, 2e5, 5e6):
        use, queue_s = settle(window, rate, base_s, base_s)
        assert use > 0.99 and queue_s < 1.5 * QUEUE_S


def test_the_window_recovers_when_the_path_grows_longer():
    window = Window()
    settle(window, 2e6, 0.03, 0.03)
    settle(window, 2e6, 0.3, 0.03)
    assert settle(window, 2e6, 0.3, 0.03)[0] > 0.99 and window.size > LEAST_BYTES


def test_the_uplink_holds_back_what_the_other_end_does_not_acknowledge():
    stopped = threading.Event()
    uplink = Uplink(stopped, None)
    with socket.create_server(("127.0.0.1", 0)) as deaf:
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        with socket.create_connection(deaf.getsockname(), timeout=1) as connection:
            uplink.adopt(connection)
            threading.Timer(0.3, stopped.set).start()
            sent = 0
            with contextlib.suppress(UnreachableError):
                while sent < 200_000:
                    sent += connection.send(bytes(uplink.admit(10**6)))
    assert sent < 200_000


def test_across_a_shaped_link_with_a_kill_a_cut_and_a_new_address():
    if not (network.can_isolate() and servers.can_run_sshd()):
        pytest.skip(f"{network.NEEDS}, and sshd (see test/install-tools.sh)")
    path = os.pathsep.join(filter(None, [str(ROOT), str(ROOT / "test"), os.getenv("PYTHONPATH")]))
    options = ["--transfers", "2", "--jobs", "1", "--faults", "kill", "cut", "address"]
    command = [sys.executable, "-m", "transfers", *options]
    done = subprocess.run(command, env={**os.environ, "PYTHONPATH": path}, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert b"2 of 2" in done.stdout and b"2 kill, 2 cut, 2 address" in done.stdout
