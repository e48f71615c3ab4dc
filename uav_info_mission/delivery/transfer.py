"""One attempt at one file, and what a kind of destination must be able to do."""

from __future__ import annotations

import contextlib
import secrets
from collections.abc import Iterator
from typing import Protocol

from .book import Book
from .records import FileRecord
from .spool import Source
from .turns import Lines, Rank

PROBE = ".uav-mission-check"  # always the same, so that a check removes what a killed one left


def rank_of(record: FileRecord) -> Rank:
    return record.stamp[1], record.path


def new_draft_name() -> str:
    """Hidden, and of this sender alone, so that two aircraft can share a folder."""
    return f".uav-mission-{secrets.token_hex(8)}.part"


class Transfer:
    def __init__(self, record: FileRecord, source: Source, book: Book, lines: Lines):
        self.path = record.path
        self.size = record.size
        self.sha256 = record.sha256
        self.source = source
        self._record = record
        self._book = book
        self._lines = lines
        self._sent = record.sent
        is_ours = record.draft_sha256 == record.sha256
        self.draft = record.draft if is_ours else ""
        self.draft_bytes = record.draft_bytes if is_ours else 0

    def begin_draft(self, draft: str) -> None:
        self.draft = draft
        self.draft_bytes = 0
        self._book.note_draft(self._record, draft)

    def reached(self, offset: int) -> None:
        """The server has taken the file up to here."""
        self.draft_bytes = offset
        self._sent = max(self._sent, offset)
        self._book.change(self._record, sent=self._sent, draft_bytes=offset)

    @contextlib.contextmanager
    def turn(self) -> Iterator[None]:
        """Hold this while giving bytes to the link, and not while waiting for the last answer."""
        with self._lines.to_send.turn(rank_of(self._record)):
            yield
            self._lines.to_name.join(rank_of(self._record))

    def turn_to_name(self) -> contextlib.AbstractContextManager[None]:
        """Hold this while asking for the file's name, so that files show in their order."""
        return self._lines.to_name.turn(rank_of(self._record))


class Destination(Protocol):
    """The methods raise the errors of `failures`, and are called from many threads."""

    identity: str  # differs between any two places that files can go to
    files_at_once: int

    def check(self) -> None:
        """Prove that files can be written, and leave none behind."""

    def deliver(self, transfer: Transfer) -> None:
        """Return only once the server has the whole file under its name, and no draft of it."""

    def discard(self, path: str, draft: str) -> None:
        """Remove an unfinished upload of ours."""

    def close(self) -> None: ...
