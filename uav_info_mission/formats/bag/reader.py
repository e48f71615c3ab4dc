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
    rosbag2 = require("rosbags.rosbag2", "reading a bag", "rosbags")
    suffixes = tuple(f"/{ending}" for ending in endings)
    messages = []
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
    """What `rosbags` can open, under plain names: the whole folder, or else file by file."""
    files = [path] if path.is_file() else sorted([*path.glob("*.db3"), *path.glob("*.mcap")])
    unfinished = [file for file in files if is_unfinished(file)]
    whole = (path / "metadata.yaml").is_file() and not unfinished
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
