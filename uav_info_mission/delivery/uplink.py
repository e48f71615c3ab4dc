"""All of a sender's TCP connections: they share one window, and dead ones are cut."""

from __future__ import annotations

import contextlib
import fcntl
import socket
import struct
import termios
import threading
import time
from typing import NamedTuple

from .failures import UnreachableError
from .window import Window

PATIENCE_S = 60  # for any one answer; a cell's outages of half a minute cost no connection
CONNECT_S = 6
_KEEPALIVE_S = 3
_SILENT_S = _KEEPALIVE_S + 1.5
_GRACE_S = 1.5
_MEASURE_EVERY_S = 0.02
_LEAST_CHUNK, _MOST_CHUNK = 2048, 32 * 1024  # the most that every SFTP server takes in one write
_TCP_RTO_MAX_MS = 44  # from Linux 6.15; before it, retries in an outage grow ever rarer
_OPTIONS = (
    (socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1),
    (socket.IPPROTO_TCP, socket.TCP_NODELAY, 1),
    (socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, _KEEPALIVE_S),
    (socket.IPPROTO_TCP, socket.TCP_KEEPINTVL, 1),
    (socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, PATIENCE_S * 1000),
    (socket.IPPROTO_TCP, _TCP_RTO_MAX_MS, 1000),
)
# Of Linux's struct tcp_info: state, last_ack_recv, rtt, bytes_acked and min_rtt.
_TCP_INFO = struct.Struct("=B55xI8xI48xQ20xI")
_ESTABLISHED = 1


class _Health(NamedTuple):
    is_open: bool
    silent_s: float
    trip_s: float
    acked: int
    least_trip_s: float
    unacked: int


def _health(connection: socket.socket) -> _Health:
    try:
        info = connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _TCP_INFO.size)
        (unacked,) = struct.unpack("i", fcntl.ioctl(connection, termios.TIOCOUTQ, bytes(4)))
    except (OSError, ValueError):
        return _Health(False, 0.0, 0.0, 0, 0.0, 0)
    state, silent_ms, trip_us, acked, least_us = _TCP_INFO.unpack(info.ljust(_TCP_INFO.size, b"\0"))
    is_open = state == _ESTABLISHED
    return _Health(is_open, silent_ms / 1e3, trip_us / 1e6, acked, least_us / 1e6, unacked)


def cut(connection: socket.socket) -> None:
    """Wake whoever waits on it, and drop what it has not sent."""
    with contextlib.suppress(OSError):
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        socket.socket.shutdown(connection, socket.SHUT_RDWR)  # a TLS socket's own drops the TLS


class Uplink:
    def __init__(self, stopped: threading.Event, max_rate_bps: float | None):
        self.window = Window()
        self.unacked = 0  # bytes given to the kernel that the server has not acknowledged
        self.is_stalled = False
        self._stopped = stopped
        self._max_rate = max_rate_bps / 8 if max_rate_bps else None
        self._due = 0.0
        self._lock = threading.Lock()
        self._acked: dict[socket.socket, int] = {}
        self._updated = time.monotonic()
        self._was_full = False

    def adopt(self, connection: socket.socket) -> None:
        for option in _OPTIONS:
            with contextlib.suppress(OSError):
                connection.setsockopt(*option)
        # CUBIC takes our short, standing queue for a full link, leaves slow start at once, and
        # then needs many seconds to reach the window. Reno does not, and is open to every user.
        with contextlib.suppress(OSError):
            control = (socket.IPPROTO_TCP, socket.TCP_CONGESTION)
            if connection.getsockopt(*control, 16).startswith(b"cubic"):
                connection.setsockopt(*control, b"reno")
        with self._lock:
            self._acked[connection] = 0
        if self._stopped.is_set():
            cut(connection)

    def cut_all(self) -> None:
        for connection in self._connections():
            cut(connection)

    def admit(self, wanted: int) -> int:
        """Wait until there is room on the link, and say how many of these bytes may go."""
        count = min(wanted, _MOST_CHUNK, max(_LEAST_CHUNK, int(self.window.size / 8)))
        if self._max_rate:
            count = min(count, max(_LEAST_CHUNK // 8, int(self._max_rate / 50)))
            with self._lock:
                self._due = due = max(self._due, time.monotonic() - 0.05) + count / self._max_rate
            self._stopped.wait(due - time.monotonic())
        while not self._stopped.is_set():
            with self._lock:
                if time.monotonic() - self._updated >= _MEASURE_EVERY_S or not self._acked:
                    self._measure()
                if self.unacked + count <= self.window.size or not self.unacked:
                    self.unacked += count
                    return count
                self._was_full = True
            time.sleep(max(0.0, self._updated + _MEASURE_EVERY_S - time.monotonic()))
        raise UnreachableError("the sender was stopped")

    def _measure(self) -> None:
        healths = {connection: _health(connection) for connection in self._acked}
        self.unacked = sum(health.unacked for health in healths.values() if health.is_open)
        news = []
        for connection, health in healths.items():
            if not health.is_open:
                del self._acked[connection]
            elif health.acked > self._acked[connection]:
                news.append((health.acked - self._acked[connection], health))
                self._acked[connection] = health.acked
        now = time.monotonic()
        if acked := sum(count for count, _ in news):
            trip_s = sum(count * health.trip_s for count, health in news) / acked
            least_s = min(health.least_trip_s for _, health in news)
            seconds = now - self._updated
            self.window.update(acked, seconds, max(trip_s, 1e-6), least_s, self._was_full)
            self._was_full = False
        self._updated = now

    def watch(self) -> None:
        """Until stopped, cut connections that stay silent though a new one gets through.

        That follows a change of address, or an outage after which TCP is slow to try again.
        While nothing gets through they are kept, and with them the part that is half sent.
        """
        while not self._stopped.wait(0.5):
            connections = self._connections()
            silent = list(filter(self._is_silent, connections))
            self.is_stalled = bool(silent) and silent == connections
            if silent and self._can_reach_peer_of(silent[0]):
                self._stopped.wait(_GRACE_S)
                for connection in filter(self._is_silent, silent):
                    cut(connection)

    def _connections(self) -> list[socket.socket]:
        with self._lock:
            for connection in [one for one in self._acked if not _health(one).is_open]:
                del self._acked[connection]
            return list(self._acked)

    @staticmethod
    def _is_silent(connection: socket.socket) -> bool:
        health = _health(connection)
        return health.is_open and health.silent_s > _SILENT_S + health.trip_s

    @staticmethod
    def _can_reach_peer_of(connection: socket.socket) -> bool:
        try:
            socket.create_connection(connection.getpeername()[:2], timeout=2).close()
        except OSError as error:
            return isinstance(error, ConnectionRefusedError)
        return True
