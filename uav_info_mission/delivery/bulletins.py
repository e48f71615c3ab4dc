"""A sender's state as lines of JSON, for a flight in another process.

A line holds the files that have changed, and some of the others in turn. A listener that came late
or missed a line thus catches up, and knows by the checksum of all files when it has.
"""

from __future__ import annotations

import json
import os
import threading
import time
import zlib
from collections.abc import Iterator

from ..model.errors import InputError
from ..model.spool_news import CHECKING, READY, REFUSED, UNREACHABLE, SpoolFile, SpoolNews
from .failures import RefusedError, UnreachableError
from .records import FileRecord
from .sender import Sender
from .threads import in_background

_EVERY_S = 0.1
_REPEATED_FILES = 25
_MOST_UNFINISHED = 20
_CHECK_S = 10.0
_CHECK_AGAIN_S = 3.0
_RECHECK_S = 30.0
_STARTED_TOGETHER_S = 20.0


def _text(path: str) -> str:
    """A name that is not UTF-8 must still go into a run's files."""
    return os.fsencode(path).decode(errors="backslashreplace")


def _told(record: FileRecord) -> SpoolFile:
    # A file's ctime is this machine's, whatever a camera's clock says, and a rename sets it.
    written = record.stamp[2] / 1e9
    progress = (record.sent, record.t_confirmed, record.trouble, record.gone)
    return SpoolFile(_text(record.path), record.size, record.sha256, written, *progress)


class Table:
    """Files by path, and a checksum of them all that does not depend on their order."""

    def __init__(self) -> None:
        self.files: dict[str, SpoolFile] = {}
        self.checksum = 0

    def put(self, file: SpoolFile) -> bool:
        """True if that is news."""
        old = self.files.get(file.path)
        if old == file:
            return False
        self.files[file.path] = file
        for each in filter(None, (old, file)):
            self.checksum ^= zlib.crc32(json.dumps(each).encode())
        return True


def encode(news: SpoolNews, checksum: int = 0) -> str:
    files = [file._asdict() for file in news.files]
    return json.dumps(news._asdict() | {"files": files, "checksum": checksum})


def decode(line: str) -> tuple[SpoolNews, int]:
    """The news and the checksum. Raises InputError for a line that is no bulletin."""
    try:
        data = json.loads(line)
        files = tuple(
            SpoolFile(
                path=str(file["path"]),
                size=int(file["size"]),
                sha256=str(file["sha256"]),
                written=float(file["written"]),
                sent=int(file["sent"]),
                confirmed=None if file["confirmed"] is None else float(file["confirmed"]),
                trouble=str(file["trouble"]),
                is_gone=bool(file["is_gone"]),
            )
            for file in data["files"]
        )
        news = SpoolNews(
            send_to=str(data["send_to"]),
            state=str(data["state"]),
            problem=str(data["problem"]),
            since=float(data["since"]),
            now=float(data["now"]),
            looked=float(data["looked"]),
            unfinished=tuple(map(str, data["unfinished"])),
            sent_bytes=int(data["sent_bytes"]),
            waiting_bytes=int(data["waiting_bytes"]),
            files=files,
        )
        return news, int(data["checksum"])
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(f"not an uploader's message ({error!r})") from None


class _Check:
    """Keeps trying the destination: coverage may come, a bucket be made, or a key expire."""

    def __init__(self, sender: Sender, stop: threading.Event):
        self.verdict = (CHECKING, "")
        self._sender = sender
        self._stop = stop

    def run(self) -> None:
        self._check()
        while not self._stop.wait(_RECHECK_S if self.verdict[0] == READY else _CHECK_AGAIN_S):
            # While files are on their way, they are the trial.
            if self.verdict[0] != READY or not self._sender.snapshot().waiting_bytes:
                self._check()

    def _check(self) -> None:
        try:
            self._sender.check(_CHECK_S)
            self.verdict = (READY, "")
        except RefusedError as error:
            self.verdict = (REFUSED, str(error))
        except UnreachableError as error:
            if self.verdict[0] != READY:  # an address that has answered is not a wrong one
                self.verdict = (UNREACHABLE, str(error))


def bulletins(sender: Sender, stop: threading.Event) -> Iterator[str]:
    """Run the sender until `stop`, and tell of it ten times a second."""
    started = time.time()
    check = _Check(sender, stop)
    table = Table()
    records: tuple[FileRecord, ...] = ()
    turn = 0
    with sender:
        checking = in_background(check.run)
        while not stop.is_set():
            sender.raise_if_broken()
            if checking.done():
                checking.result()
            snapshot = sender.snapshot()
            changed = []
            if snapshot.files is not records:
                known = set(map(id, records))
                fresh = (_told(record) for record in snapshot.files if id(record) not in known)
                changed = [file for file in fresh if table.put(file)]
                records = snapshot.files
            turn = turn + _REPEATED_FILES if turn + _REPEATED_FILES < len(records) else 0
            repeated = map(_told, records[turn : turn + _REPEATED_FILES])
            unfinished = (*snapshot.unfinished, *snapshot.unreadable)[:_MOST_UNFINISHED]
            news = SpoolNews(
                sender.url.text,
                *check.verdict,
                since=started,
                now=time.time(),
                looked=snapshot.t_looked,
                unfinished=tuple(map(_text, unfinished)),
                sent_bytes=snapshot.sent_bytes,
                waiting_bytes=snapshot.waiting_bytes,
                files=(*changed, *repeated),
            )
            yield encode(news, table.checksum)
            stop.wait(_EVERY_S)


class Listener:
    """Hears lines in one thread, and gives the news to another."""

    def __init__(self) -> None:
        self.latest: SpoolNews | None = None  # without files
        self._lock = threading.Lock()
        self._table = Table()
        self._changed: dict[str, SpoolFile] = {}
        self._started: float | None = None
        self._since: float | None = None
        self._is_fresh = False

    @property
    def has_heard(self) -> bool:
        return self._since is not None

    def hear(self, line: str) -> None:
        news, checksum = decode(line)
        with self._lock:
            if self._since is None:
                # An uploader that has been up for long may have served other runs.
                is_ours = news.now - news.since < _STARTED_TOGETHER_S
                self._since = news.since if is_ours else news.now
            if news.since != self._started:  # a new sender, which may have lost the old one's state
                self._started = news.since
                self._table = Table()
            for file in news.files:
                if self._table.put(file):
                    self._changed[file.path] = file
            self._is_fresh = self._table.checksum == checksum
            if self._is_fresh:
                self.latest = news._replace(since=self._since, files=())

    def start_over(self) -> None:
        """The next news is to have all files."""
        with self._lock:
            self._changed = dict(self._table.files)

    def take(self) -> SpoolNews | None:
        """What is new since the last call, if it gives a whole picture."""
        with self._lock:
            if not self._is_fresh or self.latest is None:
                return None
            news = self.latest._replace(files=tuple(self._changed.values()))
            self._is_fresh = False
            self._changed = {}
            return news
