"""SFTP as the destination: a hidden draft is written, flushed, measured and renamed."""

from __future__ import annotations

import collections
import contextlib
import hashlib
import posixpath
import stat
import threading
from collections.abc import Iterator

from .failures import ConflictError, RefusedError, UnreachableError
from .sftp_session import CREATE, NO_ATTRIBUTES, READ, WRITE, Ask, Offset, Reply, Session
from .ssh import Login
from .transfer import PROBE, Transfer, new_draft_name
from .uplink import Uplink
from .url import Url

_BLOCK = 32 * 1024
_READS_AT_ONCE = 32


@contextlib.contextmanager
def _closing(session: Session, opened: Reply) -> Iterator[bytes]:
    handle = opened.string()
    try:
        yield handle
    finally:
        session.ask(Ask.CLOSE, handle)


def _read(session: Session, handle: bytes, begin: int, end: int) -> Iterator[bytes]:
    for batch in range(begin, end, _BLOCK * _READS_AT_ONCE):
        offsets = range(batch, min(end, batch + _BLOCK * _READS_AT_ONCE), _BLOCK)
        replies = [session.ask(Ask.READ, handle, Offset(o), min(_BLOCK, end - o)) for o in offsets]
        for offset, reply in zip(offsets, replies, strict=True):
            data = reply.string()
            yield data
            if 0 < len(data) < min(_BLOCK, end - offset):  # a server may give less than is asked
                yield from _read(session, handle, offset + len(data), min(offset + _BLOCK, end))


def _is_there(session: Session, name: str, transfer: Transfer) -> bool:
    """Whether the server has this file already. SFTP has no checksums, so it is read back."""
    found = session.ask(Ask.LSTAT, name).attributes()
    if found is None:
        return False
    if not stat.S_ISREG(found.mode) or found.size != transfer.size:
        raise ConflictError
    digest = hashlib.sha256()
    with _closing(session, session.ask(Ask.OPEN, name, READ, NO_ATTRIBUTES)) as handle:
        for block in _read(session, handle, 0, transfer.size):
            digest.update(block)
    if digest.hexdigest() != transfer.sha256:
        raise ConflictError
    return True


def _resume_at(session: Session, handle: bytes, transfer: Transfer) -> int:
    """The draft's size alone will not do: a write that failed leaves a gap before later ones."""
    if not transfer.draft_bytes:
        return 0
    found = session.ask(Ask.FSTAT, handle).attributes()
    end = min(transfer.draft_bytes, (found and found.size) or 0)
    begin = max(0, end - _BLOCK)
    tail = b"".join(_read(session, handle, begin, end))
    return end if tail == transfer.source.read(begin, end - begin) else 0


class Sftp:
    files_at_once = 48

    def __init__(self, url: Url, uplink: Uplink):
        self._login = Login(url)
        self._uplink = uplink
        self._root = posixpath.normpath(url.path)
        self.identity = f"sftp://{self._login.name}/{self._root}"
        self._lock = threading.Lock()
        self._session: Session | None = None
        self._failure: Exception | None = None
        self._folders: set[str] = set()

    def _connect(self) -> Session:
        """All threads share one session, and also the failure of an attempt that they waited on."""
        earlier = self._failure
        with self._lock:
            if self._failure and self._failure is not earlier:
                raise self._failure
            if not (self._session and self._session.is_open):
                try:
                    self._session = Session(self._login, self._uplink)
                except (RefusedError, UnreachableError) as error:
                    self._failure = error
                    raise
                self._folders.clear()
            return self._session

    def _make_folder(self, session: Session, folder: str, is_ours: bool) -> None:
        """Links are followed on the way to the destination, and not within it."""
        if folder in self._folders:
            return
        parent = posixpath.dirname(folder) or "."
        if is_ours:
            self._make_folder(session, parent, parent != self._root)
        look = Ask.LSTAT if is_ours else Ask.STAT
        found = session.ask(look, folder).attributes()
        if found is None and parent != folder:
            self._make_folder(session, parent, is_ours=False)
            session.ask(Ask.MKDIR, folder, NO_ATTRIBUTES)  # another thread may be first
            found = session.ask(look, folder).attributes()
        if found is None or not stat.S_ISDIR(found.mode):
            cause = "cannot be made" if found is None else "is a file or a link"
            raise RefusedError(f"the folder {folder!r} on {session.server} {cause}")
        self._folders.add(folder)

    def _name_of(self, path: str) -> str:
        if ".." in path.replace("\\", "/").split("/"):
            raise RefusedError("on a Windows server this name would lead elsewhere; rename it")
        return posixpath.normpath(posixpath.join(self._root, path))

    def check(self) -> None:
        session = self._connect()
        self._make_folder(session, self._root, is_ours=False)
        name = self._name_of(PROBE)
        try:
            opened = session.ask(Ask.OPEN, name, WRITE | CREATE, NO_ATTRIBUTES)
            with _closing(session, opened) as handle:
                session.ask(Ask.WRITE, handle, Offset(0), b"\n").body()
        finally:
            session.ask(Ask.REMOVE, name).succeeded()

    def deliver(self, transfer: Transfer) -> None:
        name = self._name_of(transfer.path)
        session = self._connect()
        folder = posixpath.dirname(name) or "."
        try:
            self._make_folder(session, folder, "/" in transfer.path)
            if not _is_there(session, name, transfer):
                if not transfer.draft:
                    transfer.begin_draft(new_draft_name())
                if self._send(session, posixpath.join(folder, transfer.draft), name, transfer):
                    return
                if not _is_there(session, name, transfer):
                    raise RefusedError(f"{session.server} does not let the file be renamed")
        except RefusedError:
            self._folders.clear()  # somebody may have removed one
            raise
        if transfer.draft:
            self.discard(transfer.path, transfer.draft)

    def _send(self, session: Session, draft: str, name: str, transfer: Transfer) -> bool:
        """False if the draft is whole but could not be given its name."""
        flags = WRITE | CREATE | (READ if transfer.draft_bytes else 0)
        handle = session.ask(Ask.OPEN, draft, flags, NO_ATTRIBUTES).string()
        last_steps = []
        try:
            for end, reply in self._write(session, handle, transfer):
                reply.body()
                transfer.reached(end)
            if session.can_sync:
                last_steps.append(session.ask(Ask.EXTENDED, "fsync@openssh.com", handle))
        finally:
            last_steps.append(session.ask(Ask.CLOSE, handle))
        for reply in last_steps:
            reply.body()
        measured = session.ask(Ask.LSTAT, draft)
        rival = session.ask(Ask.LSTAT, name)
        found = measured.attributes()
        if found is None or found.size != transfer.size:
            self.discard(transfer.path, transfer.draft)
            raise RefusedError(f"the copy on {session.server} is not of the size that was sent")
        transfer.source.check_unchanged()
        # By the protocol a rename replaces nothing, but some servers do so all the same.
        if rival.attributes() is not None:
            return False
        with transfer.turn_to_name():
            renamed = session.ask(Ask.RENAME, draft, name)
        return renamed.succeeded()

    def _write(
        self, session: Session, handle: bytes, transfer: Transfer
    ) -> collections.deque[tuple[int, Reply]]:
        """Send the rest of the file. Returns the writes not yet answered, and where each ends."""
        offset = _resume_at(session, handle, transfer)
        transfer.reached(offset)
        writes: collections.deque[tuple[int, Reply]] = collections.deque()
        with transfer.turn():
            while offset < transfer.size:
                data = transfer.source.read(offset, self._uplink.admit(transfer.size - offset))
                reply = session.ask(Ask.WRITE, handle, Offset(offset), data)
                offset += len(data)
                writes.append((offset, reply))
                while writes and writes[0][1].has_come():
                    end, reply = writes.popleft()
                    reply.body()
                    transfer.reached(end)
        return writes

    def discard(self, path: str, draft: str) -> None:
        name = posixpath.join(posixpath.dirname(self._name_of(path)), draft)
        self._connect().ask(Ask.REMOVE, name).succeeded()

    def close(self) -> None:
        if self._session:
            self._session.close()
