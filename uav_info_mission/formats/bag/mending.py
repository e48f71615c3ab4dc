"""Readable copies of the storage files that a killed recorder leaves; the originals stay as is."""

from __future__ import annotations

import contextlib
import logging
import os
import shutil
import sqlite3
import struct
from pathlib import Path

log = logging.getLogger(__name__)

# From the MCAP specification: the magic, then records, the last of them a footer, then the magic.
_MAGIC = b"\x89MCAP0\r\n"
_RECORD_HEAD = struct.Struct("<BQ")  # the opcode, and the length of the rest
_FOOTER = 0x02
_DATA_END = 0x0F
_ENDING_WITHOUT_INDEX = (
    _RECORD_HEAD.pack(_DATA_END, 4) + bytes(4) + _RECORD_HEAD.pack(_FOOTER, 20) + bytes(20) + _MAGIC
)


def is_unfinished(file: Path) -> bool:
    """Whether a .db3 still has a log beside it, or an .mcap lacks its ending."""
    if file.suffix != ".mcap":
        return bool(_sqlite_logs(file))
    with file.open("rb") as stream:
        begins = stream.read(len(_MAGIC)) == _MAGIC
        stream.seek(max(file.stat().st_size - len(_MAGIC), len(_MAGIC)))
        return begins and stream.read() != _MAGIC


def mend(file: Path, copy: Path) -> None:
    """Write `copy` with all that an unfinished file holds whole."""
    shutil.copyfile(file, copy)
    if file.suffix == ".mcap":
        log.warning("%s has no ending (a kill, or a broken copy); reading what is whole", file)
        os.truncate(copy, _end_of_whole_records(copy))
        with copy.open("ab") as stream:
            stream.write(_ENDING_WITHOUT_INDEX)
        return
    for ending in _sqlite_logs(file):
        shutil.copyfile(f"{file}{ending}", f"{copy}{ending}")
    with contextlib.closing(sqlite3.connect(copy)) as database:
        database.execute("PRAGMA journal_mode = DELETE")
        database.execute("SELECT count(*) FROM messages")


def _sqlite_logs(file: Path) -> list[str]:
    return [ending for ending in ("-journal", "-wal") if Path(f"{file}{ending}").exists()]


def _end_of_whole_records(file: Path) -> int:
    size = file.stat().st_size
    end = len(_MAGIC)
    with file.open("rb") as stream:
        while end + _RECORD_HEAD.size <= size:
            stream.seek(end)
            opcode, length = _RECORD_HEAD.unpack(stream.read(_RECORD_HEAD.size))
            # No record has opcode 0: those are the zeros that a power cut can leave.
            if opcode in (0, _DATA_END, _FOOTER) or end + _RECORD_HEAD.size + length > size:
                break
            end += _RECORD_HEAD.size + length
    return end
