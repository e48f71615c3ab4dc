"""Read a bag of ours or of `ros2 bag record`, finished or not."""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ...model.errors import InputError, require
from .mending import is_unfinished, mend
from .messages import typestore


class BagMessage(NamedTuple):
    topic: str
    kind: str
    nanoseconds: int
    raw: bytes

    def decode(self) -> Any:
        try:
            return typestore().deserialize_cdr(self.raw, self.kind)
        except Exception as error:  # rosbags raises whatever the damaged bytes lead to
            raise InputError(f"a message on {self.topic} is damaged ({error})") from error


def read_bag(path: Path, endings: Collection[str]) -> list[BagMessage]:
    """In time order, the messages of topics whose names end in one of `endings`.

    `path` is a bag's folder, with or without its metadata, or one .db3 or .mcap file.
    """
    suffixes = tuple(f"/{ending}" for ending in endings)
    try:
        with _readable(path) as parts:
            messages = [message for part in parts for message in _read_part(part, suffixes)]
    except InputError:
        raise
    except Exception as error:  # as above
        mend = "; if only metadata.yaml is damaged, move it away" if path.is_dir() else ""
        raise InputError(f"cannot be read as a bag ({error}){mend}", file=str(path)) from error
    return sorted(messages, key=lambda message: message.nanoseconds)


def _read_part(part: Path, suffixes: tuple[str, ...]) -> Iterator[BagMessage]:
    rosbag2 = require("rosbags.rosbag2", "reading a bag", "rosbags")
    with rosbag2.Reader(part) as reader:
        wanted = [link for link in reader.connections if f"/{link.topic}".endswith(suffixes)]
        # In an MCAP without an index, `messages` refuses any that are out of time order, as those
        # of `ros2 bag record` are.
        read = reader.storage.messages_scan if part.suffix == ".mcap" else reader.messages
        for link, stamp, raw in read(wanted) if wanted else ():
            yield BagMessage(link.topic, link.msgtype, stamp, bytes(raw))


@contextlib.contextmanager
def _readable(path: Path) -> Iterator[list[Path]]:
    """What `rosbags` can open, under plain names: the whole folder, or else file by file."""
    files = [path] if path.is_file() else sorted([*path.glob("*.db3"), *path.glob("*.mcap")])
    unfinished = [file for file in files if is_unfinished(file)]
    metadata = path / "metadata.yaml"
    # A kill while the bag is being closed can leave the metadata empty.
    whole = metadata.is_file() and metadata.stat().st_size > 0 and not unfinished
    if not whole and not files:
        raise InputError("is not a bag; give a bag's folder, a .db3 or an .mcap", file=str(path))
    with tempfile.TemporaryDirectory() as scratch:
        parts = []
        for index, source in enumerate([path] if whole else files):
            part = Path(scratch) / f"part{index}{'' if whole else source.suffix}"
            if source in unfinished:
                mend(source, part)
            else:
                part.symlink_to(source.resolve())
            parts.append(part)
        yield parts
