"""Find the finished files of a folder, and read them without ever following a link."""

from __future__ import annotations

import contextlib
import errno
import fcntl
import hashlib
import os
import signal
import stat
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..model.errors import InputError
from .failures import ChangedError
from .records import Stamp

SETTLE_S = 2.0
# A file rests so many times longer if it is empty, or if its writers cannot be seen.
_DOUBT = 2.5
_BLOCK = 256 * 1024
_LOCK_WAIT_S = 1.0  # a sender that was just killed may take a moment to let go


def stamp_of(status: os.stat_result) -> Stamp:
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def is_hidden(name: str) -> bool:
    return name.startswith(".") or name.lower().endswith((".tmp", ".part"))


def flush_folder(folder: int) -> None:
    try:
        os.fsync(folder)
    except OSError as error:
        if error.errno != errno.EINVAL:  # which says that this file system cannot
            raise


@contextlib.contextmanager
def folder_of(root: Path, path: str, *, create: bool = False) -> Iterator[int]:
    """The descriptor of the folder that holds a relative path, reached through no link."""
    folder = os.open(root, os.O_RDONLY | os.O_DIRECTORY)
    try:
        for name in path.split("/")[:-1]:
            if create:
                with contextlib.suppress(FileExistsError):
                    os.mkdir(name, dir_fd=folder)
                    flush_folder(folder)
            inner = os.open(name, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW, dir_fd=folder)
            os.close(folder)
            folder = inner
        yield folder
    finally:
        os.close(folder)


class Source:
    """An open file of the spool. A read raises ChangedError unless the file is still as stamped."""

    def __init__(self, spool: Path, path: str, stamp: Stamp, stopped: threading.Event):
        self.size = stamp[0]
        self._stamp = stamp
        self._stopped = stopped
        # Without O_NONBLOCK, a pipe put in the file's place would hang this.
        flags = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK
        try:
            with folder_of(spool, path) as folder:
                self._file = os.open(os.path.basename(path), flags, dir_fd=folder)
        except (FileNotFoundError, NotADirectoryError, BlockingIOError) as error:
            raise ChangedError from error

    def __enter__(self) -> Source:
        return self

    def __exit__(self, *_: object) -> None:
        file, self._file = self._file, -1
        os.close(file)

    def check_unchanged(self) -> None:
        if self._stopped.is_set() or stamp_of(os.fstat(self._file)) != self._stamp:
            raise ChangedError

    def read(self, offset: int, count: int) -> bytes:
        data = os.pread(self._file, count, offset)
        self.check_unchanged()
        if len(data) != count:
            raise ChangedError
        return data

    def digest(self, kind: str, begin: int = 0, end: int | None = None) -> bytes:
        end = self.size if end is None else end
        digest = hashlib.new(kind, usedforsecurity=False)
        for offset in range(begin, end, _BLOCK):
            digest.update(self.read(offset, min(_BLOCK, end - offset)))
        return digest.digest()

    def has_writer(self) -> bool | None:
        """Linux grants a read lease only if nobody has the file open to write. None if unknown."""
        try:
            # Should a writer come just now, we get a signal. The default, SIGIO, would kill us.
            fcntl.fcntl(self._file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(self._file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            fcntl.fcntl(self._file, fcntl.F_SETLEASE, fcntl.F_UNLCK)
        except BlockingIOError:
            # Network file systems also say this when they merely have no lease to give.
            return None if self._is_remote() else True
        except OSError:
            return None
        return False

    def _is_remote(self) -> bool:
        number = os.fstat(self._file).st_dev
        device = f"{os.major(number)}:{os.minor(number)}"
        for mount in Path("/proc/self/mountinfo").read_text(errors="replace").splitlines():
            if mount.split()[2] == device:
                return mount.partition(" - ")[2].startswith(("nfs", "cifs", "smb"))
        return False


class Listing(NamedTuple):
    files: dict[str, Stamp]
    ignored: list[str]
    unreadable: list[str]


class Spool:
    def __init__(self, folder: Path, settle_s: float, stopped: threading.Event):
        if not folder.is_dir():
            raise InputError("is not a folder; give the one that files come to", file=str(folder))
        self.folder = folder.resolve()
        self._settle_s = settle_s
        self._stopped = stopped
        self._resting: dict[str, tuple[Stamp, float]] = {}
        self._lock: int | None = None

    def lock(self) -> None:
        """The lock is on the folder itself, so it needs no writing and dies with the process."""
        self._lock = os.open(self.folder, os.O_RDONLY)
        deadline = time.monotonic() + _LOCK_WAIT_S
        while time.monotonic() < deadline:
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                time.sleep(0.05)
                continue
            except OSError:
                pass  # no locks on this file system; two senders would waste the link, no more
            return
        self.unlock()
        raise InputError("another sender is at work on it; stop that one", file=str(self.folder))

    def unlock(self) -> None:
        if self._lock is not None:
            with contextlib.suppress(OSError):  # a forked child may share the descriptor
                fcntl.flock(self._lock, fcntl.LOCK_UN)
            os.close(self._lock)
            self._lock = None

    def open(self, path: str, stamp: Stamp) -> Source:
        return Source(self.folder, path, stamp, self._stopped)

    def look(self) -> Listing:
        listing = Listing({}, [], [])
        prefixes = [""]
        while prefixes:
            prefix = prefixes.pop()
            try:
                with folder_of(self.folder, prefix) as folder:
                    prefixes += self._look_in(folder, prefix, listing)
            except OSError as error:
                if not prefix or not isinstance(error, FileNotFoundError):
                    listing.unreadable.append(prefix or "./")
        for path in self._resting.keys() - listing.files.keys():
            del self._resting[path]
        return listing

    @staticmethod
    def _look_in(folder: int, prefix: str, listing: Listing) -> Iterator[str]:
        """Add a folder's files to the listing, and yield its folders."""
        for name in os.listdir(folder):
            if is_hidden(name):
                continue
            try:
                status = os.stat(name, dir_fd=folder, follow_symlinks=False)
            except FileNotFoundError:
                continue
            if stat.S_ISDIR(status.st_mode):
                yield f"{prefix}{name}/"
            elif stat.S_ISREG(status.st_mode):
                listing.files[prefix + name] = stamp_of(status)
            else:
                listing.ignored.append(prefix + name)

    def is_finished(self, path: str, stamp: Stamp) -> bool:
        """It has not changed for a while, and nobody has it open to write."""
        if self._resting.get(path, (None,))[0] != stamp:
            age = max(0.0, time.time() - stamp[2] / 1e9)
            self._resting[path] = (stamp, time.monotonic() - age)
        rested = time.monotonic() - self._resting[path][1]
        if rested < self._settle_s:
            return False
        try:
            with self.open(path, stamp) as source:
                source.check_unchanged()
                has_writer = source.has_writer()
        except ChangedError:
            return False
        except OSError:
            has_writer = None  # reading it will fail too, and be told as its trouble
        if has_writer:
            return False
        is_sure = has_writer is False and stamp[0] > 0
        return is_sure or rested >= _DOUBT * self._settle_s
