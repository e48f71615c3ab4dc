"""One file sends at a time, the oldest first; the others meanwhile do their round trips."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Iterator

Rank = tuple[int, str]  # a file's mtime and path

_PLACE_KEPT_S = 3.0  # for a file that is not ready to send when its turn comes


class Turns:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept_until: dict[Rank, float] = {}
        self._ready: dict[Rank, threading.Event] = {}
        self._holder: Rank | None = None

    def join(self, rank: Rank) -> None:
        with self._lock:
            self._kept_until[rank] = time.monotonic() + _PLACE_KEPT_S

    @contextlib.contextmanager
    def turn(self, rank: Rank) -> Iterator[None]:
        granted = threading.Event()
        with self._lock:
            self._ready[rank] = granted
            self._grant()
        while not granted.wait(_PLACE_KEPT_S / 4):
            with self._lock:
                self._grant()
        try:
            yield
        finally:
            self.leave(rank)

    def leave(self, rank: Rank) -> None:
        with self._lock:
            self._kept_until.pop(rank, None)
            if self._holder == rank:
                self._holder = None
            self._grant()

    def _grant(self) -> None:
        if self._holder is not None or not self._ready:
            return
        oldest = min(self._ready)
        now = time.monotonic()
        if not any(rank < oldest and now < until for rank, until in self._kept_until.items()):
            self._holder = oldest
            self._ready.pop(oldest).set()


class Lines:
    """A file stands in line twice: to send its bytes, and then to be given its name."""

    def __init__(self) -> None:
        self.to_send = Turns()
        self.to_name = Turns()

    def leave(self, rank: Rank) -> None:
        self.to_send.leave(rank)
        self.to_name.leave(rank)
