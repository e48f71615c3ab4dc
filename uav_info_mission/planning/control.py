"""The stopping rule and the progress report of a search."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

Progress = Callable[[float, float | None], None]  # share done, best completion time so far

_RESERVE_SHARE = 0.05  # of a time limit, for the step under way and for returning
_RESERVE_S = 0.004


class OutOfTimeError(Exception):
    """The time limit has passed; the best plan so far stands."""


class Control:
    """The clock only ever cuts a fixed sequence of work short, so more time is never worse."""

    def __init__(self, time_limit: float | None = None, progress: Progress | None = None):
        self.time_limit = time_limit
        self._progress = progress
        self._begin = time.perf_counter()
        self._deadline = math.inf

    def enforce(self) -> None:
        """Let the limit bite from now on; call this once there is a plan to fall back on."""
        if self.time_limit is not None:
            self._deadline = self._begin + self.time_limit * (1 - _RESERVE_SHARE) - _RESERVE_S

    def tick(self) -> None:
        if time.perf_counter() > self._deadline:
            raise OutOfTimeError

    def report(self, share: float, best: float | None = None) -> None:
        if self._progress is not None:
            if self.time_limit:
                share = (time.perf_counter() - self._begin) / self.time_limit
            self._progress(min(share, 1.0), best)
