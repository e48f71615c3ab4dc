"""Which files are being sent, and when one that failed is tried again."""

from __future__ import annotations

import contextlib
import functools
import heapq
import threading
import time

from .book import Book
from .failures import ChangedError, ConflictError, RefusedError, ServerFaultError, UnreachableError
from .records import FileRecord
from .spool import Spool
from .threads import in_background
from .transfer import Destination, Transfer, rank_of
from .turns import Lines, Rank
from .uplink import Uplink

_LEAST_AHEAD = 2**20  # bytes of files that get ready while another is being sent
_WINDOWS_AHEAD = 6
_FIRST_PAUSE_S, _LONGEST_OUTAGE_PAUSE_S, _LONGEST_REFUSAL_PAUSE_S = 0.25, 2.0, 30.0
_TRIES_BEFORE_TROUBLE = 3
_TRIES_AT_A_FAULT = 8  # half a minute


def _pause(failures: int, longest_s: float) -> float:
    return min(longest_s, _FIRST_PAUSE_S * 2 ** min(failures - 1, 10))


class Dispatcher:
    def __init__(self, spool: Spool, book: Book, destination: Destination, uplink: Uplink):
        self.outage = ""
        self.active: set[str] = set()
        self._spool = spool
        self._book = book
        self._destination = destination
        self._uplink = uplink
        self._lines = Lines()
        self._changed = threading.Condition()
        self._queue: list[Rank] = []  # a heap
        self._later: dict[str, float] = {}  # when each file is due again
        self._refusals: dict[str, int] = {}
        self._outages = 0
        self._paused_until = 0.0

    def offer(self, record: FileRecord) -> None:
        """A file whose checksum is known, or one that is gone and has left a draft."""
        with self._changed:
            self._refusals.pop(record.path, None)
            self._later.pop(record.path, None)
            heapq.heappush(self._queue, rank_of(record))
            self._changed.notify()

    def run(self, stopped: threading.Event) -> None:
        with self._changed:
            while not stopped.is_set():
                now = time.monotonic()
                for path in [path for path, due in self._later.items() if due <= now]:
                    del self._later[path]
                    heapq.heappush(self._queue, rank_of(self._book[path]))
                while self._queue and now >= self._paused_until and self._has_room():
                    self._begin(self._book[heapq.heappop(self._queue)[1]])
                self._changed.wait(0.05)

    def _has_room(self) -> bool:
        # Two files are enough to find out when an outage is over, or that one of them is at fault.
        if self.outage and len(self.active) >= 2:
            return False
        records = [self._book[path] for path in self.active]
        ahead = sum(record.size - record.sent for record in records)
        enough = max(_LEAST_AHEAD, _WINDOWS_AHEAD * self._uplink.window.size)
        is_free = len(records) < self._destination.files_at_once
        return is_free and (ahead < enough or len(records) < 2)

    def _begin(self, record: FileRecord) -> None:
        if record.path in self.active:  # it has changed, and the old attempt is yet to notice
            self._later[record.path] = time.monotonic() + _FIRST_PAUSE_S
        elif record.draft or (record.sha256 and not (record.is_delivered or record.gone)):
            self.active.add(record.path)
            self._lines.to_send.join(rank_of(record))
            in_background(functools.partial(self._attempt, record))

    def _attempt(self, record: FileRecord) -> None:
        failure = None
        try:
            self._deliver(record)
        except Exception as error:  # whatever one file does, the others must go on
            failure = error
        self._lines.leave(rank_of(record))
        with self._changed:
            self.active.remove(record.path)
            self._settle(record, failure)
            self._changed.notify()

    def _deliver(self, record: FileRecord) -> None:
        if record.gone or record.draft_sha256 != record.sha256:
            self._discard_draft(record)
        if record.gone or record.is_delivered or not record.sha256:
            return
        try:
            with self._spool.open(record.path, record.stamp) as source:
                self._destination.deliver(Transfer(record, source, self._book, self._lines))
        except ConflictError:
            self._discard_draft(self._book[record.path])
            raise
        self._book.confirm(record)

    def _discard_draft(self, record: FileRecord) -> None:
        if record.draft:
            with contextlib.suppress(RefusedError):
                self._destination.discard(record.path, record.draft)
            self._book.note_draft(record, "")

    def _settle(self, record: FileRecord, failure: Exception | None) -> None:
        now = time.monotonic()
        # Taken for an outage, the faults of the oldest files would hold up all others for ever.
        is_fault = isinstance(failure, ServerFaultError)
        if isinstance(failure, UnreachableError) and not is_fault:
            if now >= self._paused_until:  # one cut fails many files at once
                self._outages += 1
                self._paused_until = now + _pause(self._outages, _LONGEST_OUTAGE_PAUSE_S)
            self.outage = str(failure)
            self._later[record.path] = self._paused_until
            return
        if isinstance(failure, ChangedError):
            self._later[record.path] = now + 1.0  # unless the new file is offered sooner
            return
        self.note_contact()
        if isinstance(failure, ConflictError):
            self._book.change(record, trouble=str(failure))
        elif failure:
            if self._book[record.path].sent > record.sent:  # it came further than ever before
                self._refusals.pop(record.path, None)
            count = self._refusals[record.path] = self._refusals.get(record.path, 0) + 1
            self._later[record.path] = now + _pause(count, _LONGEST_REFUSAL_PAUSE_S)
            if count >= (_TRIES_AT_A_FAULT if is_fault else _TRIES_BEFORE_TROUBLE):
                self._book.change(record, trouble=describe(failure))

    def note_contact(self) -> None:
        """The server has answered, or taken bytes."""
        self.outage = ""
        self._outages = 0


def describe(failure: Exception) -> str:
    if isinstance(failure, RefusedError | ServerFaultError):
        return str(failure)
    if isinstance(failure, OSError):
        return f"it cannot be read ({failure.strerror})"
    return f"sending it fails with {type(failure).__name__}"
