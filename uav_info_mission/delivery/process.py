"""The sender of a flight: a process of its own, so that it never delays a setpoint."""

from __future__ import annotations

import contextlib
import json
import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

from ..model.errors import InputError
from ..model.spool_news import CANNOT_START, Sending, SpoolNews
from .bulletins import bulletins, encode
from .sender import Sender
from .url import parse_url

log = logging.getLogger(__name__)

_NICENESS = 5
_RESTART_AFTER_S = 2.0
_CLOSE_S = 5.0
# The folder that it starts in must stay, for relative paths, but nothing is imported from there.
_PROGRAM = f"import sys; del sys.path[0]; from {__name__} import main; main()"


class SenderProcess:
    """It is started again if it dies, and ends when this process does, however that ends.

    `hear` gets each of its bulletins, in a thread of ours.
    """

    def __init__(self, sending: Sending, hear: Callable[[str], None]):
        parse_url(sending.send_to)  # a password in it is refused before it goes anywhere
        self._hear = hear
        self._sending = sending
        self._closed = threading.Event()
        self._lock = threading.Lock()
        self._process = self._start()
        self._thread = threading.Thread(target=self._follow, name="sender", daemon=True)
        self._thread.start()

    def _start(self) -> subprocess.Popen[str]:
        paths = [str(Path(__file__).resolve().parents[2]), *filter(None, sys.path)]
        return subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, json.dumps(self._sending)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(paths)},
            start_new_session=True,  # Ctrl-C in the terminal is for the flight alone
        )

    def _follow(self) -> None:
        while True:
            with self._process as process:
                for line in process.stdout or ():
                    with contextlib.suppress(InputError):  # a line that its death cut short
                        self._hear(line)
            if self._closed.wait(_RESTART_AFTER_S):
                return
            log.warning("the sender has ended (status %s); starting it again", process.returncode)
            with self._lock:
                if self._closed.is_set():
                    return
                self._process = self._start()

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            if self._process.stdin is not None:
                self._process.stdin.close()
        self._thread.join(_CLOSE_S)
        self._process.kill()


def _sender_for(sending: Sending) -> Sender:
    return Sender(
        sending.spool,
        sending.send_to,
        max_rate_bps=sending.max_rate_bps,
        settle_s=sending.settle_s,
    )


def main() -> None:
    """Writes bulletins until the flight's process closes our input, or dies."""
    os.nice(_NICENESS)
    sending = Sending(*json.loads(sys.argv[1]))
    stop = threading.Event()

    def await_the_end() -> None:
        os.read(sys.stdin.fileno(), 1)
        stop.set()

    threading.Thread(target=await_the_end, daemon=True).start()
    try:
        for line in bulletins(_sender_for(sending), stop):
            print(line, flush=True)
    except InputError as error:
        now = time.time()
        print(encode(SpoolNews(sending.send_to, CANNOT_START, str(error), now, now)), flush=True)
    except BrokenPipeError:
        pass
    os._exit(0)  # without flushing into a pipe that may be broken
