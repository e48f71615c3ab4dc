"""A folder as the destination: a hidden draft is written, read back, and linked to its name."""

from __future__ import annotations

import contextlib
import errno
import hashlib
import os
import stat
from collections.abc import Iterator
from pathlib import Path

from .failures import ConflictError, RefusedError, UnreachableError
from .spool import flush_folder, folder_of
from .transfer import PROBE, Transfer, new_draft_name
from .uplink import Uplink
from .url import Url

# What a mounted share says while its link is down.
_OUTAGES = (errno.ETIMEDOUT, errno.ENOTCONN, errno.EHOSTDOWN, errno.EHOSTUNREACH, errno.ESTALE)
_TO_WRITE = os.O_WRONLY | os.O_CREAT | os.O_NOFOLLOW | os.O_NONBLOCK
_NO_HARD_LINKS = (errno.EPERM, errno.EOPNOTSUPP, errno.ENOSYS)


def _holds(folder: int, name: str, transfer: Transfer) -> bool | None:
    """Whether that name has the transfer's content. None if there is no such name."""
    try:
        status = os.stat(name, dir_fd=folder, follow_symlinks=False)
    except FileNotFoundError:
        return None
    if not stat.S_ISREG(status.st_mode) or status.st_size != transfer.size:
        return False
    digest = hashlib.sha256()
    with open(os.open(name, os.O_RDONLY | os.O_NOFOLLOW, dir_fd=folder), "rb") as file:
        while block := file.read(256 * 1024):
            digest.update(block)
    return digest.hexdigest() == transfer.sha256


def _name_draft(folder: int, draft: str, name: str) -> None:
    """Unlike a rename, a link never replaces anything."""
    try:
        os.link(draft, name, src_dir_fd=folder, dst_dir_fd=folder, follow_symlinks=False)
    except OSError as error:
        if error.errno not in _NO_HARD_LINKS:
            raise
        if os.access(name, os.F_OK, dir_fd=folder, follow_symlinks=False):
            raise FileExistsError from error
        os.rename(draft, name, src_dir_fd=folder, dst_dir_fd=folder)


class Folder:
    files_at_once = 1

    def __init__(self, url: Url, uplink: Uplink, spool: Path):
        self._root = Path(url.path).resolve()
        self._uplink = uplink
        self.identity = str(self._root)
        if self._root.is_relative_to(spool):
            raise RefusedError("is within the spool; choose a folder outside", file=self.identity)

    @contextlib.contextmanager
    def _folder_of(self, path: str) -> Iterator[int]:
        try:
            self._root.mkdir(parents=True, exist_ok=True)
            with folder_of(self._root, path, create=True) as folder:
                yield folder
        except OSError as error:
            if error.errno in _OUTAGES:
                raise UnreachableError(f"{self._root}: {error.strerror}") from error
            raise RefusedError(f"cannot write in {self._root} ({error.strerror})") from error

    def check(self) -> None:
        with self._folder_of(PROBE) as folder:
            file = os.open(PROBE, _TO_WRITE, 0o666, dir_fd=folder)
            try:
                os.write(file, b"\n")
            finally:
                os.close(file)
                self.discard(PROBE, PROBE)

    def deliver(self, transfer: Transfer) -> None:
        name = os.path.basename(transfer.path)
        with self._folder_of(transfer.path) as folder:
            is_same = _holds(folder, name, transfer)
            if is_same is None:
                self._write_draft(folder, transfer)
                transfer.source.check_unchanged()
                try:
                    _name_draft(folder, transfer.draft, name)
                    is_same = True
                except FileExistsError:
                    is_same = _holds(folder, name, transfer)
            if not is_same:
                raise ConflictError
            if transfer.draft:
                self.discard(transfer.path, transfer.draft)
            flush_folder(folder)

    def _write_draft(self, folder: int, transfer: Transfer) -> None:
        if not transfer.draft:
            transfer.begin_draft(new_draft_name())
        file = os.open(transfer.draft, _TO_WRITE, 0o666, dir_fd=folder)
        try:
            offset = min(os.fstat(file).st_size, transfer.draft_bytes)
            with transfer.turn():
                while offset < transfer.size:
                    count = self._uplink.admit(transfer.size - offset)
                    offset += os.pwrite(file, transfer.source.read(offset, count), offset)
                    transfer.reached(offset)
            os.fsync(file)
        finally:
            os.close(file)
        if not _holds(folder, transfer.draft, transfer):
            os.unlink(transfer.draft, dir_fd=folder)
            raise RefusedError(f"the copy in {self._root} reads back wrong; check that disk")

    def discard(self, path: str, draft: str) -> None:
        with self._folder_of(path) as folder, contextlib.suppress(FileNotFoundError):
            os.unlink(draft, dir_fd=folder)

    def close(self) -> None:
        """Nothing stays open between files."""
