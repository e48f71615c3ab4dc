"""The keeper of MAVROS, PX4 and Gazebo, with small programs in their place."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from rigs import eventually

from uav_info_mission.ros import keeper

# It appends its process id to a file, and after that answers each `ping` with a `pong`.
SERVER = """
import os, pathlib, time
with open("pids", "a") as pids:
    print(os.getpid(), file=pids)
while True:
    time.sleep(0.01)
    if pathlib.Path("ping").exists():
        print("pinged", flush=True)
        os.rename("ping", "pong")
"""


@contextlib.contextmanager
def kept(script, *, grace=600, restarts=0):
    """A keeper in a process group of its own, as a terminal would give it."""
    prefix = keeper.prefix("MAVROS", grace=grace, restarts=restarts)
    with subprocess.Popen(
        [*prefix, sys.executable, "-c", script],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            yield process
        finally:
            process.terminate()


def pids():
    return [int(word) for word in Path("pids").read_text().split()] if Path("pids").exists() else []


def alive(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


def assert_it_answers():
    for _ in range(20):
        Path("ping").touch()
        eventually(Path("pong").exists)
        Path("pong").unlink()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGHUP])
def test_the_program_outlives_ctrl_c_until_the_executor_has_gone(number):
    with kept(SERVER) as process:
        (pid,) = eventually(pids)
        os.killpg(process.pid, number)
        assert_it_answers()
        process.terminate()
        assert process.wait(30) == 0
        assert not alive(pid) and process.stderr.read() == ""


def test_the_program_outlives_a_closed_terminal():
    with kept(SERVER.replace('"pinged"', '"pinged" * 9999')) as process:
        eventually(pids)
        process.stdout.close()
        assert_it_answers()


def test_the_grace_runs_out():
    with kept(SERVER, grace=0.1) as process:
        (pid,) = eventually(pids)
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0 and not alive(pid)


def test_the_program_does_not_outlive_a_killed_launch_for_long():
    command = [*keeper.prefix("MAVROS", grace=0.1), sys.executable, "-c", SERVER]
    with subprocess.Popen(["sh", "-c", '"$@"; true', "sh", *command]) as launch:
        (pid,) = eventually(pids)
        launch.kill()
    eventually(lambda: not alive(pid))


def test_a_deaf_program_and_its_children_are_killed():
    deaf = "import os, signal; signal.signal(signal.SIGINT, signal.SIG_IGN); os.fork()" + SERVER
    with kept(deaf) as process:
        eventually(lambda: len(pids()) == 2)
        process.terminate()
        assert process.wait(30) == 0
        eventually(lambda: not any(map(alive, pids())))


def test_it_says_why_the_program_exited():
    script = r"print('\x1b[31mERROR no geoid\x1b[0m'); print('goodbye'); exit(3)"
    with kept(script) as process:
        out, err = process.communicate(timeout=30)
    assert err == "MAVROS exited with status 3, after saying: ERROR no geoid\n"
    assert "goodbye" in out and process.returncode == 1


def test_restarts_are_bounded():
    with kept(SERVER, restarts=2) as process:
        for count in (1, 2, 3):
            eventually(lambda count=count: len(pids()) == count)
            os.kill(pids()[-1], signal.SIGKILL)
        _, err = process.communicate(timeout=30)
    first, second, last = err.splitlines()
    assert "restarting (1 of 2)" in first and "restarting (2 of 2)" in second
    assert last.startswith("MAVROS was ended by signal 9") and process.returncode == 1


def test_a_program_that_is_not_there():
    command = [*keeper.prefix("PX4", grace=1), "./no-such-program"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=30)
    assert done.returncode == 1 and done.stderr.startswith("PX4 could not be started")


def test_a_signal_as_the_keeper_exits_does_not_replace_its_status():
    with kept(SERVER) as process:
        eventually(pids)
        process.terminate()
        deadline = time.monotonic() + 30
        while process.poll() is None and time.monotonic() < deadline:
            process.send_signal(signal.SIGINT)
            time.sleep(0.0005)
        assert process.returncode == 0
