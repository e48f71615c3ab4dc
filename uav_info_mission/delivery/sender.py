"""The one way in: check a destination, send in the background, and look at how far it is."""

from __future__ import annotations

import concurrent.futures
import functools
import os
import threading
from pathlib import Path

from .book import Book
from .dispatch import Dispatcher
from .failures import UnreachableError
from .folder import Folder
from .intake import Intake
from .journal import Journal
from .records import Snapshot
from .s3 import S3
from .sftp import Sftp
from .spool import SETTLE_S, Spool
from .threads import in_background
from .transfer import Destination
from .uplink import Uplink
from .url import Url, parse_url

_PUBLISH_EVERY_S = 0.1
_STOP_WITHIN_S = 0.5


def _destination(url: Url, uplink: Uplink, spool: Path) -> Destination:
    if url.scheme == "file":
        return Folder(url, uplink, spool)
    return S3(url, uplink) if url.scheme == "s3" else Sftp(url, uplink)


class Sender:
    """Delivers every file that is or appears in a folder. It is started and stopped once.

    Making one reads the settings, raises InputError for bad ones, and sends nothing. A file is
    finished once nobody has it open to write and it has not changed for `settle_s`.
    """

    def __init__(
        self,
        spool: str | os.PathLike[str],
        url: str,
        *,
        max_rate_bps: float | None = None,
        settle_s: float = SETTLE_S,
    ):
        self.url = parse_url(url)
        self._stopped = threading.Event()
        self._spool = Spool(Path(spool), settle_s, self._stopped)
        self._uplink = Uplink(self._stopped, max_rate_bps)
        self._destination = _destination(self.url, self._uplink, self._spool.folder)
        self._snapshot = Snapshot()
        self._loops: list[concurrent.futures.Future[None]] = []
        self._publishing = threading.Lock()

    def check(self, timeout_s: float = 15.0) -> None:
        """Prove that the destination takes files from us, before or after `start`.

        Raises RefusedError for a wrong setting, and UnreachableError if there is no telling now.
        """
        try:
            in_background(self._destination.check).result(timeout_s)
        except concurrent.futures.TimeoutError:
            raise UnreachableError(f"no answer from {self.url.text} in {timeout_s:g} s") from None

    def start(self) -> None:
        """Raises InputError if another sender has the spool."""
        if self._loops or self._stopped.is_set():
            raise RuntimeError("a sender starts only once")
        self._spool.lock()
        self._book = Book(Journal(self._spool.folder, self._destination.identity))
        self._dispatcher = Dispatcher(self._spool, self._book, self._destination, self._uplink)
        self._intake = Intake(self._spool, self._book, self._dispatcher.offer)
        self._publish()
        loops = (self._intake.watch, self._intake.read, self._dispatcher.run, self._keep_publishing)
        self._loops = [in_background(functools.partial(loop, self._stopped)) for loop in loops]
        self._watchdog = in_background(self._uplink.watch)

    def stop(self) -> None:
        """Returns within a second, whatever the link does. A later sender goes on from here."""
        self._stopped.set()
        self._uplink.cut_all()
        self._destination.close()
        if self._loops:
            concurrent.futures.wait(self._loops, _STOP_WITHIN_S)
            self._book.close()
            self._publish()
            self._spool.unlock()

    def __enter__(self) -> Sender:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def snapshot(self) -> Snapshot:
        """Never waits, and may be called from any thread. It is at most 0.1 s old."""
        return self._snapshot

    def raise_if_broken(self) -> None:
        """Pass on a bug that has ended one of the threads."""
        for loop in [*self._loops, self._watchdog] if self._loops else ():
            if loop.done():
                loop.result()

    def _keep_publishing(self, stopped: threading.Event) -> None:
        while not stopped.wait(_PUBLISH_EVERY_S):
            self._publish()

    def _publish(self) -> None:
        with self._publishing:
            last = self._snapshot
            look = self._intake.look  # before the records, so that they hold all that it found
            files = self._book.save()
            sent = last.sent_bytes
            waiting = last.waiting_bytes
            if files is not last.files:
                sent = sum(file.sent + file.sent_before for file in files)
                waiting = sum(file.size - file.sent for file in files if file.is_waiting)
            if sent > last.sent_bytes:
                self._dispatcher.note_contact()
            outage = self._dispatcher.outage
            if not outage and self._dispatcher.active and self._uplink.is_stalled:
                outage = "the link is silent"
            outage = "" if self._stopped.is_set() else outage
            self._snapshot = Snapshot(files, sent, waiting, outage=outage, **look._asdict())
