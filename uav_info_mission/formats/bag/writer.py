"""Write a bag that opens, in `ros2 bag` too, even if its writer is killed."""

from __future__ import annotations

import contextlib
import json
import os
import sqlite3
import tempfile
from pathlib import Path
from typing import Any

from ...model.errors import require
from ..files import write_file
from .messages import serialize, typestore

_URI_SIGNS = "?#%"  # rosbags puts the path into an SQLite URI as it is
_VERSION = 8
# `ros2 bag` opens a file read-only. It can read a write-ahead log so, but cannot roll back the
# journal that a kill leaves in SQLite's default mode.
_PRAGMAS = (
    "locking_mode = EXCLUSIVE",  # the log then needs no shared memory, which some mounts lack
    "journal_mode = WAL",
    "wal_autocheckpoint = 1",  # the .db3 is up to date even if it is copied without its log
    "synchronous = NORMAL",
)


class BagWriter:
    """`storage` is one of BAG_FORMATS. All written before the last `commit` survives a kill."""

    def __init__(self, path: Path, storage: str):
        rosbag2 = require("rosbags.rosbag2", "recording a bag", "rosbags")
        self._cleanup = contextlib.ExitStack()
        if any(sign in str(path) for sign in _URI_SIGNS):
            link = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory())) / "run"
            link.symlink_to(path.parent.resolve())
            path = link / path.name
        self._storage = storage
        plugin = rosbag2.StoragePlugin[storage.upper()]
        self._writer = rosbag2.Writer(path, version=_VERSION, storage_plugin=plugin)
        self._writer.open()
        if storage == "sqlite3":
            for pragma in _PRAGMAS:
                self._writer.storage.conn.execute(f"PRAGMA {pragma}")
        self._connections: dict[str, Any] = {}
        self._topics: dict[int, dict[str, str]] = {}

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
        connection = self._writer.add_connection(
            topic, kind, typestore=typestore(), offered_qos_profiles=[qos]
        )
        metadata = require("rosbags.rosbag2.metadata", "a bag", "rosbags")
        self._connections[topic] = connection
        self._topics[connection.id] = {
            "name": topic,
            "type": kind,
            "serialization_format": "cdr",
            "offered_qos_profiles": metadata.dump_qos_v8([qos]),
            "type_description_hash": connection.digest,
        }

    def write(self, topic: str, nanoseconds: int, data: dict[str, Any]) -> None:
        """Add a message, given as a dict of its fields."""
        connection = self._connections[topic]
        self._writer.write(connection, nanoseconds, serialize(connection.msgtype, data))

    def commit(self) -> None:
        """Put the messages and the metadata on disk, which rosbags itself does only on closing."""
        if not any(self._writer.counts.values()):
            return
        storage = self._writer.storage
        if self._storage == "sqlite3":
            storage.conn.commit()
        else:
            if storage.chunk.msgs:
                storage.close_chunk()
            storage.bio.flush()
            os.fsync(storage.bio.fileno())
        # JSON is YAML too, and a hundred times quicker to write.
        text = json.dumps({"rosbag2_bagfile_information": self._metadata()}, indent=1)
        write_file(self._writer.metapath, text + "\n")

    def _metadata(self) -> dict[str, Any]:
        writer = self._writer
        name = writer.storage.path.name
        extent = {
            "starting_time": {"nanoseconds_since_epoch": writer.min_timestamp},
            "duration": {"nanoseconds": writer.max_timestamp - writer.min_timestamp},
            "message_count": sum(writer.counts.values()),
        }
        return {
            "version": _VERSION,
            "storage_identifier": self._storage,
            **extent,
            "topics_with_message_count": [
                {"topic_metadata": topic, "message_count": writer.counts[number]}
                for number, topic in self._topics.items()
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [name],
            "files": [{"path": name, **extent}],
            "custom_data": {},
            "ros_distro": "rosbags",
        }

    def close(self) -> None:
        """Finish the bag."""
        with self._cleanup:
            if self._storage == "sqlite3":  # a finished bag is one plain file
                self._writer.storage.conn.commit()
                self._writer.storage.conn.execute("PRAGMA journal_mode = DELETE")
            self._writer.close()

    def abandon(self) -> None:
        """Leave the bag as it was at the last commit."""
        with self._cleanup, contextlib.suppress(sqlite3.Error, OSError):
            self._writer.abort()
