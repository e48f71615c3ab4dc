"""Work that is too slow for a control step."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Protocol, TypeVar

T = TypeVar("T")

# The kinds of job, the most urgent first.
SURVEY = "survey"
PLAN = "plan"
KINDS = (SURVEY, PLAN)
JOB_LIMIT_S = 120.0


class Worker(Protocol):
    def submit(self, kind: str, job: Callable[..., T], *arguments: Any) -> Future[T]:
        """Returns at once. An unfinished job of the same kind is cancelled.

        The job may run in another process, so it and its arguments can be pickled.
        """

    def close(self) -> None: ...
