"""The command `send`."""

from __future__ import annotations

import argparse
import logging
import math
import signal
import time

from ..delivery import RefusedError, Sender, Snapshot, UnreachableError
from ..model.errors import listed

log = logging.getLogger(__name__)

_PROGRESS_EVERY_S = 5.0
_CHECK_S, _CHECK_AGAIN_S = 10.0, 2.0
_SUSPECT_FOR_S = 10.0  # a server that is restarting is back by then


def send(arguments: argparse.Namespace) -> int:
    sender = Sender(
        arguments.spool,
        arguments.to,
        max_rate_bps=arguments.max_rate and arguments.max_rate * 1e6,
        settle_s=arguments.settle,
    )
    deadline = time.monotonic() + (arguments.timeout or math.inf)
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with sender:
            log.info("sending %s to %s", arguments.spool, sender.url.text)
            try:
                _follow(sender, arguments.until_empty, deadline)
            except KeyboardInterrupt:
                log.info("stopped; the same command goes on from here")
    finally:
        signal.signal(signal.SIGTERM, before)
    snapshot = sender.snapshot()
    print(_summary(snapshot))
    return 0 if snapshot.is_complete else 1


def _follow(sender: Sender, until_empty: bool, deadline: float) -> None:
    began = time.monotonic()
    commentary = _Commentary(sender.snapshot())
    next_check = began
    while (now := time.monotonic()) < deadline:
        if now >= next_check:
            try:
                sender.check(min(_CHECK_S, deadline - now))
                next_check = math.inf
            except UnreachableError as error:
                is_wrong = error.suspect and not sender.snapshot().sent_bytes
                if until_empty and is_wrong and now > began + _SUSPECT_FOR_S:
                    raise RefusedError(str(error)) from None
                commentary.warn_once(f"{error}; trying on")
                next_check = time.monotonic() + _CHECK_AGAIN_S
        sender.raise_if_broken()
        snapshot = sender.snapshot()
        commentary.tell(snapshot)
        if until_empty and snapshot.is_idle:
            return
        time.sleep(0.05)


def _size(count: float) -> str:
    return f"{count / 1e6:,.1f} MB" if count >= 1e5 else f"{count / 1e3:.1f} kB"


def _summary(snapshot: Snapshot) -> str:
    files = [file for file in snapshot.files if not file.gone]
    delivered = [file.size for file in files if file.is_delivered]
    lines = [f"delivered {len(delivered)} of {len(files)} files, {_size(sum(delivered))}"]
    for words, paths in (
        ("not delivered", [file.path for file in files if not file.is_delivered]),
        ("still being written", snapshot.unfinished),
        ("folders that cannot be read", snapshot.unreadable),
    ):
        if paths:
            lines.append(f"{words}: {listed(paths)}")
    return "\n".join(lines)


class _Commentary:
    """Tells each trouble once, and the progress now and then while there is something to send."""

    def __init__(self, first: Snapshot):
        self._last = first
        self._said: set[str] = set()
        self._t_told = time.monotonic()
        self._sent = first.sent_bytes
        self._gone_before = {file.path for file in first.files if file.gone}

    def warn_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            log.warning("%s", text)

    def tell(self, snapshot: Snapshot) -> None:
        for file in snapshot.files if snapshot.files is not self._last.files else ():
            if file.trouble and not (file.gone and file.path in self._gone_before):
                self.warn_once(f"{file.path!r}: {file.trouble}")
        for path in snapshot.ignored:
            self.warn_once(f"{path!r} is a link, a pipe or a device, and is not sent")
        for path in snapshot.unreadable:
            self.warn_once(f"the folder {path!r} cannot be read")
        self._last = snapshot
        if time.monotonic() - self._t_told >= _PROGRESS_EVERY_S:
            self._tell_progress(snapshot)

    def _tell_progress(self, snapshot: Snapshot) -> None:
        now = time.monotonic()
        rate = (snapshot.sent_bytes - self._sent) / (now - self._t_told)
        self._t_told = now
        self._sent = snapshot.sent_bytes
        done = sum(file.is_delivered for file in snapshot.files)
        count = sum(not file.gone for file in snapshot.files)
        if rate or any(file.is_waiting for file in snapshot.files):
            state = snapshot.outage or f"{rate * 8 / 1e6:.1f} Mbit/s"
            left = _size(snapshot.waiting_bytes)
            log.info("%d of %d files delivered, %s to go; %s", done, count, left, state)
        elif snapshot.unfinished:
            log.info("waiting for the writer of %s", listed(snapshot.unfinished))
