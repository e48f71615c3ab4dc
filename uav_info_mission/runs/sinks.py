"""Where a flight's events go. A sink that fails is dropped with a warning; the flight goes on."""

from __future__ import annotations

import logging
import queue
import threading
from typing import Protocol

from ..flight.events import Event

log = logging.getLogger(__name__)

_CLOSE_S = 60.0


class Sink(Protocol):
    name: str

    def take(self, seconds: float, events: list[Event]) -> None:
        """One step's events, which may be none; `seconds` is the time since the run began."""

    def close(self) -> None: ...


class Guarded:
    def __init__(self, sink: Sink):
        self.name, self._sink, self._failed = sink.name, sink, False

    def take(self, seconds: float, events: list[Event]) -> None:
        if not self._failed:
            try:
                self._sink.take(seconds, events)
            except Exception as error:  # whatever it is, it must not reach the control loop
                self._failed = True
                log.warning("%s has stopped (%s); the flight goes on", self.name, error)

    def close(self) -> None:
        try:
            self._sink.close()
        except Exception as error:
            if not self._failed:
                log.warning("%s could not be finished (%s)", self.name, error)


class Threaded:
    """Works in a thread of its own, so that a slow disk or graph never delays a setpoint."""

    def __init__(self, sink: Sink):
        self.name, self._sink = sink.name, Guarded(sink)
        self._queue: queue.SimpleQueue[tuple[float, list[Event]] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._work, name=sink.name, daemon=True)
        self._thread.start()

    def _work(self) -> None:
        while (batch := self._queue.get()) is not None:
            self._sink.take(*batch)
        self._sink.close()

    def take(self, seconds: float, events: list[Event]) -> None:
        if events or self._queue.empty():
            self._queue.put((seconds, events))

    def close(self) -> None:
        self._queue.put(None)
        self._thread.join(_CLOSE_S)
        if self._thread.is_alive():
            log.warning("%s did not finish within %g s", self.name, _CLOSE_S)
