"""The sender's memory: a line of JSON for each change of a record, of which the last counts.

Losing it costs only time, as a file that the server already has is recognised there. So a line
that a crash has torn is skipped, and a disk that takes no more does not stop the sending.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import logging
import os
import zlib
from collections.abc import Collection, Iterable
from pathlib import Path

from .records import FileRecord

log = logging.getLogger(__name__)

STATE_FOLDER = ".uav-mission"
_SPARE_LINES = 20_000  # so many outdated lines are put up with before the file is written afresh


def _digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:16]


def _open_plain(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_NOFOLLOW | os.O_NONBLOCK, 0o644)


def read_journal(path: Path) -> tuple[int, dict[str, FileRecord]]:
    """The last line's serial number, and the records by path."""
    last = 0
    records = {}
    with contextlib.suppress(OSError), open(path, "rb", opener=_open_plain) as file:
        for line in file:
            checksum, _, text = line.removeprefix(b"\xef\xbb\xbf").strip().partition(b" ")
            if checksum == b"%08x" % zlib.crc32(text) and text:
                last, fields = json.loads(text)
                known = {key: fields[key] for key in FileRecord._fields if key in fields}
                records[known["path"]] = FileRecord(**{**known, "stamp": tuple(known["stamp"])})
    return last, records


class Journal:
    """Kept in the spool or, if that is read-only or full, in the user's folder for state."""

    def __init__(self, spool: Path, destination: str):
        home = os.getenv("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
        name = f"{_digest(destination)}.journal"
        self._places = [Path(home, "uav-mission", _digest(str(spool)), name)]
        if not (spool / STATE_FOLDER).is_symlink():
            self._places.insert(0, spool / STATE_FOLDER / name)
        self._serial, self.records = max(map(read_journal, self._places), key=lambda read: read[0])
        self._file: int | None = None
        self._appended = 0

    def save(self, changed: Collection[FileRecord]) -> None:
        """Write down records that have changed in `records`."""
        while self._places:
            try:
                if self._file is None or self._appended > _SPARE_LINES + len(self.records):
                    self._rewrite(self._places[0])
                else:
                    self._append(self._file, changed)
                return
            except OSError as error:
                self.close()
                place = self._places.pop(0)
                then = f"using {self._places[0].parent}" if self._places else "going on without"
                log.warning("cannot keep state in %s (%s); %s", place.parent, error.strerror, then)

    def close(self) -> None:
        if self._file is not None:
            with contextlib.suppress(OSError):
                os.close(self._file)
            self._file = None

    def _append(self, file: int, records: Iterable[FileRecord]) -> None:
        with open(file, "ab", closefd=False) as lines:
            for record in records:
                self._serial += 1
                self._appended += 1
                text = json.dumps([self._serial, record._asdict()]).encode()
                lines.write(b"%08x %s\n" % (zlib.crc32(text), text))

    def _rewrite(self, place: Path) -> None:
        self.close()
        place.parent.mkdir(parents=True, exist_ok=True)
        draft = place.with_suffix(".tmp")
        draft.unlink(missing_ok=True)
        try:
            self._file = _open_plain(str(draft), os.O_WRONLY | os.O_CREAT | os.O_EXCL)
            self._append(self._file, self.records.values())
            os.fsync(self._file)
            draft.replace(place)
        finally:
            draft.unlink(missing_ok=True)
        self._appended = 0
