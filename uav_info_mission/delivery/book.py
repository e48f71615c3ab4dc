"""The records of all files, shared between threads and saved before anyone is shown them."""

from __future__ import annotations

import threading
import time
from typing import Any

from .journal import Journal
from .records import FileRecord, Stamp


class Book:
    def __init__(self, journal: Journal):
        self._journal = journal
        self._records = journal.records
        self._lock = threading.RLock()
        self._changed: dict[str, FileRecord] = {}
        self._is_closed = False
        self._saved: tuple[FileRecord, ...] | None = None
        for record in self.records():
            if record.trouble and not record.gone:  # somebody may have mended it meanwhile
                self.change(record, trouble="")

    def get(self, path: str) -> FileRecord | None:
        return self._records.get(path)

    def __getitem__(self, path: str) -> FileRecord:
        return self._records[path]

    def records(self) -> list[FileRecord]:
        with self._lock:
            return list(self._records.values())

    def change(self, record: FileRecord, **fields: Any) -> FileRecord:
        """Change the present record of that file, unless the file has changed since."""
        with self._lock:
            present = self._records[record.path]
            if present.stamp != record.stamp:
                return record._replace(**fields)
            return self._put(present._replace(**fields))

    def note_draft(self, record: FileRecord, draft: str) -> None:
        """Saved at once, so that no crash leaves data on the server that we do not know of."""
        with self._lock:
            present = self._records[record.path]
            self._put(present._replace(draft=draft, draft_sha256=record.sha256, draft_bytes=0))
            if draft:
                self._write()

    def confirm(self, record: FileRecord) -> None:
        with self._lock:
            self.note_draft(record, "")
            if self._records[record.path].sha256 == record.sha256:
                done = {"sent": record.size, "t_confirmed": time.time(), "trouble": ""}
                self.change(self._records[record.path], gone=False, **done)

    def enter(self, path: str, stamp: Stamp, sha256: str = "") -> FileRecord:
        """A finished file. If it is known under another stamp, give its checksum."""
        with self._lock:
            old = self._records.get(path)
            if old is None:
                return self._put(FileRecord(path, stamp, time.time(), sha256))
            new = old._replace(stamp=stamp, sha256=sha256, trouble="", gone=False)
            is_first_reading = stamp == old.stamp and not old.sha256
            if sha256 != old.sha256 and not is_first_reading:
                before = old.sent_before + old.sent
                new = new._replace(t_seen=time.time(), t_confirmed=None, sent=0, sent_before=before)
            return self._put(new)

    def save(self) -> tuple[FileRecord, ...]:
        """All records; the same tuple for as long as none changes."""
        with self._lock:
            self._write()
            if self._saved is None:
                self._saved = tuple(self._records.values())
            return self._saved

    def close(self) -> None:
        with self._lock:
            self._write()
            self._is_closed = True
            self._journal.close()

    def _put(self, record: FileRecord) -> FileRecord:
        if not self._is_closed:
            self._records[record.path] = self._changed[record.path] = record
            self._saved = None
        return record

    def _write(self) -> None:
        if self._changed:
            self._journal.save(self._changed.values())
            self._changed = {}
