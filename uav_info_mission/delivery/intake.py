"""Watch the spool, enter finished files in the book, and take their checksums, oldest first."""

from __future__ import annotations

import math
import queue
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from .book import Book
from .dispatch import describe
from .failures import ChangedError
from .records import FileRecord, Stamp
from .spool import Spool

_GONE = "it left the spool before it was delivered"
_LOOK_EVERY_S = 0.2
_REST_PER_LOOK = 20  # so that a spool of very many files takes a twentieth of a core
_REREAD_S = 5.0


class Look(NamedTuple):
    """These fields of a snapshot."""

    t_looked: float = 0.0
    unfinished: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()
    unreadable: tuple[str, ...] = ()


class Intake:
    def __init__(self, spool: Spool, book: Book, offer: Callable[[FileRecord], None]):
        self.look = Look()
        self._spool = spool
        self._book = book
        self._offer = offer
        self._to_read: queue.PriorityQueue[tuple[int, str, Stamp]] = queue.PriorityQueue()
        self._taken: dict[str, Stamp] = {}  # in this run
        self._retry_at: dict[str, float] = {}

    def watch(self, stopped: threading.Event) -> None:
        for record in self._book.records():
            if record.gone and record.draft:
                self._offer(record)
        while not stopped.is_set():
            began = time.thread_time()
            self._look()
            rest_s = _REST_PER_LOOK * (time.thread_time() - began)
            stopped.wait(min(max(_LOOK_EVERY_S, rest_s), 5.0))

    def _look(self) -> None:
        began = time.time()
        listing = self._spool.look()
        now = time.monotonic()
        new = [
            (stamp[1], path, stamp)
            for path, stamp in listing.files.items()
            if self._taken.get(path) != stamp or self._retry_at.get(path, math.inf) < now
        ]
        for _, path, stamp in sorted(new):
            self._take(path, stamp)
        for record in self._book.records():
            if record.path not in listing.files and not listing.unreadable:
                self._miss(record)
        # A file that has changed keeps its old record until its new checksum is known.
        unfinished = [path for path, stamp in listing.files.items() if not self._has(path, stamp)]
        lists = (unfinished, listing.ignored, listing.unreadable)
        self.look = Look(began, *(tuple(sorted(paths)) for paths in lists))

    def _has(self, path: str, stamp: Stamp) -> bool:
        record = self._book.get(path)
        return record is not None and record.stamp == stamp and not record.gone

    def _take(self, path: str, stamp: Stamp) -> None:
        if not self._has(path, stamp) and not self._spool.is_finished(path, stamp):
            return
        self._taken[path] = stamp
        self._retry_at.pop(path, None)
        record = self._book.get(path) or self._book.enter(path, stamp)
        if not (self._has(path, stamp) and record.is_delivered):
            self._to_read.put((stamp[1], path, stamp))

    def _miss(self, record: FileRecord) -> None:
        self._taken.pop(record.path, None)
        if not (record.is_delivered or record.gone):
            self._offer(self._book.change(record, gone=True, trouble=_GONE))

    def read(self, stopped: threading.Event) -> None:
        while not stopped.is_set():
            try:
                _, path, stamp = self._to_read.get(timeout=0.1)
                self._offer(self._book.enter(path, stamp, self._checksum(path, stamp)))
            except queue.Empty:
                continue
            except ChangedError:
                self._retry_at[path] = 0.0
            except OSError as error:
                self._book.change(self._book.enter(path, stamp), trouble=describe(error))
                self._retry_at[path] = time.monotonic() + _REREAD_S

    def _checksum(self, path: str, stamp: Stamp) -> str:
        record = self._book[path]
        if record.stamp == stamp and record.sha256:
            return record.sha256
        with self._spool.open(path, stamp) as source:
            return source.digest("sha256").hex()
