"""Run a program that the executor depends on: MAVROS, PX4 or Gazebo.

Ctrl-C reaches every process of a launch at once, but the executor needs these three to hand the
vehicle over. So the program runs in a session of its own, and its keeper answers the signals:

- SIGINT or SIGHUP, or the launch has died: the program runs on, for `--grace` seconds at most.
- SIGTERM: the executor has gone. The program is stopped.

The program's output goes to stdout. Only the keeper writes to stderr, where it says why the
program exited. This file is run by its path and imports nothing of ours, so that it starts at once.
"""

from __future__ import annotations

import argparse
import contextlib
import math
import os
import re
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Sequence

_POLL_S = 0.05
_RESTART_AFTER_S = 1.0
_KILL_AFTER_S = 5.0  # PX4 cannot finish its shutdown once Gazebo's clock has stopped
_LAST_LINES = 5
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_COMPLAINT = re.compile(r"\b(err|error|fatal|exception|already running)\b|what\(\)", re.IGNORECASE)


def _write(descriptor: int, data: bytes) -> None:
    """A closed terminal must not end the program while the vehicle is handed over."""
    with contextlib.suppress(OSError):
        os.write(descriptor, data)


def _say(text: str) -> None:
    _write(2, f"{text}\n".encode())


def describe_status(status: int) -> str:
    """Words to follow a process's name."""
    if status < 0:
        return f"was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"exited with status {status}"


class Deadline:
    """When the program has to stop. Signals bring it forward, and nothing puts it back."""

    def __init__(self, grace: float):
        self._at = math.inf
        self._grace = grace
        self._launch = os.getppid()
        signal.signal(signal.SIGINT, lambda *_: self._within(grace))
        signal.signal(signal.SIGHUP, lambda *_: self._within(grace))
        signal.signal(signal.SIGTERM, lambda *_: self._within(0.0))

    def _within(self, seconds: float) -> None:
        self._at = min(self._at, time.monotonic() + seconds)

    @property
    def passed(self) -> bool:
        if os.getppid() != self._launch:
            self._within(self._grace)
        return time.monotonic() >= self._at


class Program:
    """One start of the program, with whatever that starts in turn."""

    def __init__(self, command: Sequence[str]):
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        self._lines: deque[str] = deque(maxlen=_LAST_LINES)
        self._relay = threading.Thread(target=self._relay_output, daemon=True)
        self._relay.start()

    def _relay_output(self) -> None:
        assert self._process.stdout is not None
        for line in self._process.stdout:
            _write(1, line)
            text = _COLOUR.sub("", line.decode(errors="replace")).strip()
            if text:
                self._lines.append(text)

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def _signal_all(self, number: int) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._process.pid, number)

    def stop(self) -> None:
        """Leave nothing behind: `gz sim`, for one, is a script with a server and a window."""
        self._signal_all(signal.SIGINT)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(_KILL_AFTER_S)
        self._signal_all(signal.SIGKILL)
        self._process.wait()
        self._relay.join(_KILL_AFTER_S)

    def how_it_ended(self) -> str:
        """Its status or signal, and any complaints among its last lines."""
        ending = describe_status(self._process.returncode)
        complaints = [line for line in list(self._lines) if _COMPLAINT.search(line)]
        return f"{ending}, after saying: {' / '.join(complaints)}" if complaints else ending


def keep(name: str, command: Sequence[str], *, restarts: int, grace: float) -> int:
    """Returns 0 if the program ran until it was told to stop, and otherwise 1."""
    deadline = Deadline(grace)
    restarted = 0
    while not deadline.passed:
        try:
            program = Program(command)
        except OSError as error:
            _say(f"{name} could not be started: {error}")
            return 1
        while program.running and not deadline.passed:
            time.sleep(_POLL_S)
        exited = not program.running
        program.stop()
        if not exited:
            break
        if restarted == restarts:
            _say(f"{name} {program.how_it_ended()}")
            return 1
        restarted += 1
        _say(f"restarting ({restarted} of {restarts}): {name} {program.how_it_ended()}")
        time.sleep(_RESTART_AFTER_S)
    return 0


def prefix(name: str, *, grace: float, restarts: int = 0) -> list[str]:
    """What to put before a command to have it kept."""
    options = [f"--name={name}", f"--grace={grace}", f"--restarts={restarts}"]
    return [sys.executable, __file__, *options]


def main() -> int:
    parser = argparse.ArgumentParser(description="Run a program that the executor depends on.")
    parser.add_argument("--name", required=True, help="what to call it in messages")
    parser.add_argument("--grace", type=float, required=True, help="seconds to outlive Ctrl-C")
    parser.add_argument("--restarts", type=int, default=0, help="how often to start it again")
    parser.add_argument("command", nargs=argparse.REMAINDER)
    options = parser.parse_args()
    status = keep(options.name, options.command, restarts=options.restarts, grace=options.grace)
    # Python drops its handlers as it exits, and a late signal would then replace the status.
    for number in (signal.SIGINT, signal.SIGHUP, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    return status


if __name__ == "__main__":
    sys.exit(main())
