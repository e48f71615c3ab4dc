"""SFTP version 3 on one of paramiko's channels, with any number of requests under way.

paramiko's own client serves one thread and waits for most answers, so that each small file
would leave the link idle for several round trips.
"""

from __future__ import annotations

import enum
import itertools
import os
import struct
import threading
import time
from typing import NamedTuple

from .failures import RefusedError, UnreachableError
from .ssh import Login
from .uplink import PATIENCE_S, Uplink, cut

READ, WRITE, CREATE = 1, 2, 8  # flags of OPEN
NO_ATTRIBUTES = 0
_INIT, _VERSION, _STATUS = 1, 2, 101
_OK, _NO_SUCH_FILE, _DENIED = 0, 2, 3
_HAS_SIZE, _HAS_OWNER, _HAS_MODE = 1, 2, 4
_LONGEST_PACKET = 1 << 20


class Ask(enum.IntEnum):
    OPEN = 3
    CLOSE = 4
    READ = 5
    WRITE = 6
    LSTAT = 7
    FSTAT = 8
    REMOVE = 13
    MKDIR = 14
    STAT = 17
    RENAME = 18
    EXTENDED = 200


class Offset(int):
    """Goes as 64 bits."""


class Attributes(NamedTuple):
    size: int | None
    mode: int


def _encode(field: int | str | bytes) -> bytes:
    if isinstance(field, int):
        return struct.pack(">Q" if isinstance(field, Offset) else ">I", field)
    data = os.fsencode(field)
    return struct.pack(">I", len(data)) + data


class Reply:
    """Its methods wait for the answer, and raise if that is a failure or the connection is lost."""

    def __init__(self, session: Session):
        self._session = session
        self._arrived = threading.Event()
        self._packet = b""

    def fill(self, packet: bytes) -> None:
        self._packet = packet
        self._arrived.set()

    def has_come(self) -> bool:
        return self._arrived.is_set()

    def _status(self) -> int:
        asked = time.monotonic()
        while not self._arrived.wait(1.0):
            if time.monotonic() - max(asked, self._session.t_heard) > PATIENCE_S:
                self._session.close()
        if not self._packet:
            raise UnreachableError(f"the connection to {self._session.server} was lost")
        return int.from_bytes(self._packet[5:9], "big") if self._packet[0] == _STATUS else _OK

    def succeeded(self) -> bool:
        return self._status() == _OK

    def body(self) -> bytes:
        if self.succeeded():
            return self._packet[5:]
        causes = {_DENIED: "permission denied", _NO_SUCH_FILE: "no such folder, or name too long"}
        cause = causes.get(self._status(), "it may be full or read-only")
        raise RefusedError(f"{self._session.server} refuses the file ({cause})")

    def string(self) -> bytes:
        body = self.body()
        return body[4 : 4 + int.from_bytes(body[:4], "big")]

    def attributes(self) -> Attributes | None:
        """None if there is no such file."""
        if self._status() == _NO_SUCH_FILE:
            return None
        body = self.body()
        flags = int.from_bytes(body[:4], "big")
        size = int.from_bytes(body[4:12], "big") if flags & _HAS_SIZE else None
        at = 4 + 8 * bool(flags & _HAS_SIZE) + 8 * bool(flags & _HAS_OWNER)
        return Attributes(
            size, int.from_bytes(body[at : at + 4], "big") if flags & _HAS_MODE else 0
        )


class Session:
    def __init__(self, login: Login, uplink: Uplink):
        self.server = login.server
        self.is_open = True
        self.t_heard = time.monotonic()
        self._numbers = itertools.count()
        self._awaited: dict[int, Reply] = {}
        self._lock = threading.Lock()
        self._is_greeted = False
        self._client, self._connection = login.connect(uplink)
        try:
            self.can_sync = b"fsync@openssh.com" in self._greet()
        except Exception as error:  # paramiko's, the socket's, or the end of the stream
            is_up = self._client.get_transport().is_active() and not isinstance(error, OSError)
            self._client.close()
            if is_up:
                raise RefusedError(f"{login.name} lets us in, but does not speak SFTP") from None
            raise UnreachableError(f"the connection to {self.server} was lost") from None
        self._is_greeted = True
        threading.Thread(target=self._listen, name="sftp", daemon=True).start()

    def _greet(self) -> bytes:
        self._channel = self._client.get_transport().open_session(timeout=2 * PATIENCE_S)
        # Also for sending, which waits for ever on a server that has stopped reading.
        self._channel.settimeout(PATIENCE_S)
        self._channel.invoke_subsystem("sftp")
        self._channel.sendall(_encode(bytes([_INIT]) + _encode(3)))
        packet = self._read_packet()
        if packet[0] != _VERSION:
            raise EOFError
        return packet

    def ask(self, kind: Ask, *fields: int | str | bytes) -> Reply:
        reply = Reply(self)
        number = next(self._numbers) % 2**32
        packet = _encode(bytes([kind]) + b"".join(map(_encode, (number, *fields))))
        self._awaited[number] = reply
        try:
            with self._lock:
                self._channel.sendall(packet)
        except Exception:  # paramiko's or the socket's
            self.close()
        if not self.is_open:
            reply.fill(b"")
        return reply

    def close(self) -> None:
        self.is_open = False
        cut(self._connection)
        for reply in list(self._awaited.values()):
            reply.fill(b"")

    def _read_packet(self) -> bytes:
        length = int.from_bytes(self._read(4), "big")
        if not 5 <= length <= _LONGEST_PACKET:
            raise EOFError
        return self._read(length)

    def _read(self, count: int) -> bytes:
        data = b""
        while len(data) < count:
            try:
                more = self._channel.recv(count - len(data))
            except TimeoutError:
                if not self._is_greeted:
                    raise
                continue  # an idle session is kept, and who awaits an answer keeps the time
            if not more:
                raise EOFError
            data += more
        return data

    def _listen(self) -> None:
        try:
            while True:
                packet = self._read_packet()
                self.t_heard = time.monotonic()
                self._awaited.pop(int.from_bytes(packet[1:5], "big")).fill(packet)
        except (EOFError, OSError, KeyError):
            self.close()
            self._client.close()
