"""The stopping rule, the progress report and the threads of a search."""

from __future__ import annotations

import contextlib
import logging
import math
import os
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from ..core import is_compiled

log = logging.getLogger(__name__)

T = TypeVar("T")
R = TypeVar("R")
Progress = Callable[[float, float | None], None]  # share done, best completion time so far

_RESERVE_SHARE = 0.05  # of a time limit, for the step under way and for returning
_RESERVE_S = 0.004
_MOST_THREADS = 4


class OutOfTimeError(Exception):
    """The time limit has passed; the best plan so far stands."""


class Control:
    """The clock only ever cuts a fixed sequence of work short, so more time is never worse."""

    def __init__(
        self,
        time_limit: float | None = None,
        progress: Progress | None = None,
        *,
        threads: int = 1,
    ):
        self.time_limit = time_limit
        self._progress = progress
        self._threads = threads
        self._begin = time.perf_counter()
        self._deadline = math.inf

    def part(self, share: float) -> Control:
        """For a first piece of work, which may use a share of the time limit."""
        limit = self.time_limit and self.time_limit * share
        return Control(limit, self._progress, threads=self._threads)

    def enforce(self) -> None:
        """Let the limit bite from now on; call this once there is a plan to fall back on."""
        if self.time_limit is not None:
            self._deadline = self._begin + self.time_limit * (1 - _RESERVE_SHARE) - _RESERVE_S

    def seconds_left(self) -> float:
        return self._deadline - time.perf_counter()

    def tick(self, needed_s: float = 0.0) -> None:
        """Call this every few milliseconds of work, or before a step that needs longer."""
        if self.seconds_left() < needed_s:
            raise OutOfTimeError

    def report(self, share: float, best: float | None = None) -> None:
        if self._progress is not None:
            if self.time_limit:
                share = (time.perf_counter() - self._begin) / self.time_limit
            self._progress(min(share, 1.0), best)

    def map(self, work: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """The results in order. Each piece of work must be independent of the others."""

        def if_in_time(item: T) -> R:
            self.tick()
            return work(item)

        items = list(items)
        if min(self._threads, len(items)) < 2:
            return list(map(if_in_time, items))
        with ThreadPoolExecutor(self._threads, "planner") as pool:
            try:
                return list(pool.map(if_in_time, items))
            except BaseException:
                self._deadline = -math.inf  # so that Ctrl-C need not wait for the other threads
                raise


@contextlib.contextmanager
def until_stopped() -> Iterator[None]:
    """The time limit and Ctrl-C end the work, and the best plan so far stands."""
    try:
        yield
    except OutOfTimeError:
        pass
    except KeyboardInterrupt:
        log.warning("interrupted; keeping the best plan so far")


def useful_threads() -> int:
    """Only the compiled core lets go of the interpreter's lock."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS) if is_compiled() else 1
