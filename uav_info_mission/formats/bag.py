"""rosbag2 through `rosbags`: sqlite3 with metadata version 8, which Humble and Jazzy both open."""

from __future__ import annotations

import contextlib
import functools
import shutil
import sqlite3
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..model.errors import InputError, require

_URI_SIGNS = "?#%"  # rosbags puts the path into an SQLite URI as it is


@functools.cache
def _types() -> Any:
    typesys = require("rosbags.typesys", "a bag", "rosbags")
    return typesys.get_typestore(typesys.Stores.ROS2_JAZZY)


@functools.cache
def _builder(kind: str) -> Any:
    """A function from a dict, with any fields left out, to a message of this type."""
    make, fields = _types().types[kind], _types().fielddefs[kind][1]
    converters = [(name, _converter(node)) for name, node in fields]
    return lambda data: make(*[convert((data or {}).get(name)) for name, convert in converters])


def _converter(node: Any) -> Any:
    form, detail = node[0].name, node[1]
    if form == "NAME":
        return _builder(detail)
    if form == "BASE":
        plain = str if detail[0] == "string" else float if "float" in detail[0] else int
        return lambda value: plain() if value is None else plain(value)
    item = detail[0]
    if item[0].name == "BASE" and item[1][0] != "string":
        return lambda values: np.array(values or [], dtype=item[1][0])
    convert = _converter(item)
    return lambda values: [convert(value) for value in values or ()]


class BagWriter:
    """Whatever was written before the last `commit` survives a kill."""

    def __init__(self, path: Path):
        rosbag2 = require("rosbags.rosbag2", "recording a bag", "rosbags")
        self._cleanup = contextlib.ExitStack()
        if any(sign in str(path) for sign in _URI_SIGNS):
            link = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory())) / "run"
            link.symlink_to(path.parent.resolve())
            path = link / path.name
        self._writer = rosbag2.Writer(path, version=8)
        self._writer.open()
        self._writer.storage.conn.execute("PRAGMA synchronous = NORMAL")
        self._connections: dict[str, Any] = {}

    def add_topic(self, topic: str, kind: str, *, depth: int, latched: bool) -> None:
        api = require("rosbags.interfaces", "a bag", "rosbags")
        forever = api.QosTime(9223372036, 854775807)
        qos = api.Qos(
            api.QosHistory.KEEP_LAST,
            depth,
            api.QosReliability.RELIABLE,
            api.QosDurability.TRANSIENT_LOCAL if latched else api.QosDurability.VOLATILE,
            forever,
            forever,
            api.QosLiveliness.AUTOMATIC,
            forever,
            False,
        )
        self._connections[topic] = self._writer.add_connection(
            topic, kind, typestore=_types(), offered_qos_profiles=[qos]
        )

    def write(self, topic: str, nanoseconds: int, data: dict[str, Any]) -> None:
        connection = self._connections[topic]
        raw = _types().serialize_cdr(_builder(connection.msgtype)(data), connection.msgtype)
        self._writer.write(connection, nanoseconds, raw)

    def commit(self) -> None:
        self._writer.storage.conn.commit()  # rosbags itself commits only on closing

    def close(self) -> None:
        with self._cleanup:
            self._writer.close()

    def abandon(self) -> None:
        with self._cleanup, contextlib.suppress(sqlite3.Error, OSError):
            self._writer.abort()


class BagMessage(NamedTuple):
    topic: str
    kind: str
    nanoseconds: int
    raw: bytes

    def decode(self) -> Any:
        try:
            return _types().deserialize_cdr(self.raw, self.kind)
        except Exception as error:  # rosbags raises whatever the damaged bytes lead to
            raise InputError(f"a message on {self.topic} is damaged ({error})") from error


def read_bag(path: Path, endings: Collection[str]) -> list[BagMessage]:
    """In time order, the messages of topics whose names end in one of `endings`.

    `path` is a bag's folder, with or without its metadata, or one .db3 or .mcap file.
    """
    rosbag2 = require("rosbags.rosbag2", "reading a bag", "rosbags")
    suffixes, messages = tuple(f"/{ending}" for ending in endings), []
    try:
        with _readable(path) as parts:
            for part in parts:
                with rosbag2.Reader(part) as reader:
                    wanted = [c for c in reader.connections if f"/{c.topic}".endswith(suffixes)]
                    for link, stamp, raw in reader.messages(wanted) if wanted else ():
                        messages.append(BagMessage(link.topic, link.msgtype, stamp, bytes(raw)))
    except InputError:
        raise
    except Exception as error:  # as above
        raise InputError(f"cannot be read as a bag ({error})", file=str(path)) from error
    return sorted(messages, key=lambda message: message.nanoseconds)


@contextlib.contextmanager
def _readable(path: Path) -> Iterator[list[Path]]:
    """Where a recorder was killed, SQLite mends a copy; the user's bag is never touched."""
    complete = (path / "metadata.yaml").is_file()
    files = [path] if path.is_file() else sorted([*path.glob("*.db3"), *path.glob("*.mcap")])
    if not complete and not files:
        raise InputError("is not a bag; give a bag's folder, a .db3 or an .mcap", file=str(path))
    with tempfile.TemporaryDirectory() as scratch:
        parts = []
        for index, source in enumerate([path] if complete else files):
            part = Path(scratch) / f"part{index}{'' if complete else source.suffix}"
            logs = [end for end in ("-journal", "-wal") if Path(f"{source}{end}").exists()]
            if logs:
                for end in ("", *logs):
                    shutil.copyfile(f"{source}{end}", f"{part}{end}")
                with contextlib.closing(sqlite3.connect(part)) as database:
                    database.execute("PRAGMA journal_mode = DELETE")
                    database.execute("SELECT count(*) FROM messages")
            else:
                part.symlink_to(source.resolve())
            parts.append(part)
        yield parts
