"""What is known of each file, and of the sending as a whole. Times are Unix times."""

from __future__ import annotations

from typing import NamedTuple

Stamp = tuple[int, int, int]  # a file's size, and its mtime and ctime in ns


class FileRecord(NamedTuple):
    path: str  # relative to the spool
    stamp: Stamp
    t_seen: float  # when it was first seen whole
    sha256: str = ""  # empty until the file has been read
    sent: int = 0  # the furthest that the server has come in this content
    sent_before: int = 0  # of contents that the file had earlier
    t_confirmed: float | None = None
    trouble: str = ""  # why it is not being delivered
    gone: bool = False  # it left the spool before it was delivered
    # What is unfinished on the server: its name or upload id, the content that it is of,
    # and how much of that is known to be there without a gap.
    draft: str = ""
    draft_sha256: str = ""
    draft_bytes: int = 0

    @property
    def size(self) -> int:
        return self.stamp[0]

    @property
    def is_delivered(self) -> bool:
        return self.t_confirmed is not None

    @property
    def is_waiting(self) -> bool:
        return not (self.is_delivered or self.trouble or self.gone)


class Snapshot(NamedTuple):
    files: tuple[FileRecord, ...] = ()  # in the order in which they were first seen
    sent_bytes: int = 0  # never falls, and counts no byte twice
    waiting_bytes: int = 0  # still to send, of the files that have no trouble
    t_looked: float = 0.0  # when the last complete look at the spool began
    unfinished: tuple[str, ...] = ()  # files that are still being written
    ignored: tuple[str, ...] = ()  # links, pipes and devices
    unreadable: tuple[str, ...] = ()  # folders
    outage: str = ""  # why the server is out of reach just now

    @property
    def is_idle(self) -> bool:
        """Whatever was in the spool at `t_looked` is delivered, or has a trouble."""
        if not self.t_looked or self.unfinished:
            return False
        return not any(file.is_waiting for file in self.files)

    @property
    def is_complete(self) -> bool:
        """Whatever was in the spool at `t_looked` is delivered."""
        if not self.is_idle or self.unreadable:
            return False
        return all(file.is_delivered or file.gone for file in self.files)
