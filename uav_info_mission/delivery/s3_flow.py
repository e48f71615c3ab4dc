"""How far S3 requests may overlap: enough to keep the link full, and no more.

S3 keeps nothing of a request that it has not answered. A proxy on the way acknowledges whatever
fits its buffers, so by TCP alone dozens of files would creep along side by side.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Protocol

from .threads import in_background
from .uplink import Uplink

_WINDOWS_OF_OVERLAP, _MOST_OVERLAP = 2, 2**20
# Beyond the oldest unanswered request, we send so many bytes, or for so long if that is more.
_LEAST_LEAD = 2**20
_TRIPS_OF_LEAD, _SPARE_LEAD_S = 8, 0.3  # a small file spends most of those trips in slow start
_RATE_OVER_S = 2.0
_POLL_S = 0.01


class Body(Protocol):
    @property
    def left(self) -> int: ...

    def tell(self) -> int: ...


class Flow:
    def __init__(self, uplink: Uplink):
        self._uplink = uplink
        self._requests: list[tuple[Body, Future[Any]]] = []  # replaced only by who has the turn
        self._trip_s = math.inf
        self._rate = 0.0
        self._t_rate = time.monotonic()

    def note_trip(self, seconds: float) -> None:
        """A request without a body took so long. Unlike TCP's round trip, it spans a proxy."""
        self._trip_s = min(self._trip_s, seconds)

    def start(self, body: Body, request: Callable[[], Any]) -> Future[Any]:
        """Return once little is left to send, so that the next request overlaps this one's end.

        That one's connection may be new or have been idle, and TCP then starts slowly.
        """
        answer = in_background(request)
        self._requests = [*self._unanswered(), (body, answer)]
        while True:
            overlap = min(_MOST_OVERLAP, _WINDOWS_OF_OVERLAP * self._uplink.window.size)
            if sum(one.left for one, _ in self._unanswered()) <= overlap:
                return answer
            time.sleep(_POLL_S)

    def admit(self, body: Body) -> int:
        """Wait until some of this body may go, and say how many bytes."""
        while self._is_far_ahead(body):
            time.sleep(_POLL_S)
        count = self._uplink.admit(body.left)
        now = time.monotonic()
        self._rate *= math.exp((self._t_rate - now) / _RATE_OVER_S)
        self._rate += count / _RATE_OVER_S
        self._t_rate = now
        return count

    def _unanswered(self) -> list[tuple[Body, Future[Any]]]:
        return [(body, answer) for body, answer in self._requests if not answer.done()]

    def _is_far_ahead(self, body: Body) -> bool:
        bodies = [one for one, _ in self._unanswered()]
        if body not in bodies:  # it has only just been started
            return False
        lead = sum(one.tell() for one in bodies[1 : bodies.index(body) + 1])
        lead_s = _TRIPS_OF_LEAD * self._trip_s + _SPARE_LEAD_S
        return lead > _LEAST_LEAD and lead > self._rate * lead_s
