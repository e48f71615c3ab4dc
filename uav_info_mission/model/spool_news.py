"""What the uploader tells a flight about the real files. Its times are Unix times."""

from __future__ import annotations

from datetime import datetime, timezone
from typing import NamedTuple
from urllib.parse import quote

CHECKING, READY, UNREACHABLE, REFUSED = "checking", "ready", "unreachable", "refused"
CANNOT_START = "cannot start"  # a setting is wrong that needs no server to tell
CAMERA_SCALES = (0.0, 100.0)  # of the simulated camera
_LONGEST_NAME = 200  # bytes; file systems allow 255


class Sending(NamedTuple):
    """A sender's settings, which hold no secret."""

    spool: str
    send_to: str
    settle_s: float
    max_rate_bps: float | None = None


class SpoolFile(NamedTuple):
    path: str  # relative to the spool
    size: int
    sha256: str  # empty until the file has been read
    written: float
    sent: int = 0  # the bytes that the server has
    confirmed: float | None = None
    trouble: str = ""  # why it is not being delivered
    is_gone: bool = False  # it left the spool before it was delivered


class SpoolNews(NamedTuple):
    """`files` are those that have changed; the first news has all."""

    send_to: str
    state: str  # of the check of the destination
    problem: str = ""  # that the check found
    since: float = 0.0  # what was delivered before this is none of a new run's business
    now: float = 0.0
    looked: float = 0.0  # whatever was in the spool then has been told of, or is `unfinished`
    unfinished: tuple[str, ...] = ()  # files that are being written, and unreadable folders
    sent_bytes: int = 0  # ever, from this spool to this destination
    waiting_bytes: int = 0
    files: tuple[SpoolFile, ...] = ()

    @property
    def is_out_of_range(self) -> bool:
        return self.state == UNREACHABLE

    @property
    def objection(self) -> str:
        """Why not to take off. A destination that has taken bytes before is only out of range."""
        if self.state == READY or (self.is_out_of_range and self.sent_bytes):
            return ""
        return f"files cannot be sent: {self.problem or 'the check of the destination is not over'}"


def utc_text(unix: float) -> str:
    return datetime.fromtimestamp(unix, timezone.utc).isoformat(timespec="seconds")


def folder_for(target: str) -> str:
    """The name of the folder in the spool that holds this target's files, if any does."""
    name = "".join(c if c.isprintable() and c != "/" else quote(c, safe="") for c in target)
    name = name.encode()[:_LONGEST_NAME].decode(errors="ignore")
    is_hidden = name.startswith(".") or name.lower().endswith((".tmp", ".part"))
    return f"_{name}_" if is_hidden else name
