"""The worker of a real flight: one other process, so that no job competes for the interpreter.

Run as a program, this file is that process. It reads pickled jobs and writes pickled results.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import select
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeVar

from ..flight.jobs import KINDS

T = TypeVar("T")

_NICENESS = 10
_WORTH_KILLING_S = 2.0  # starting a new process takes about this long
_PACKAGE = __package__.partition(".")[0]
_CLOSE_S = 5.0


class Job(NamedTuple):
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    future: Future[Any]


class ProcessWorker:
    """A job whose process dies fails, and the next job gets a new process."""

    def __init__(self) -> None:
        self._news = threading.Condition()
        self._waiting: dict[str, Job] = {}
        self._newest: dict[str, Future[Any]] = {}
        self._closed = False
        self._process = _start_process()
        self._thread = threading.Thread(target=self._serve, name="worker", daemon=True)
        self._thread.start()

    def submit(self, kind: str, job: Callable[..., T], *arguments: Any) -> Future[T]:
        future: Future[T] = Future()
        with self._news:
            if kind in self._newest:
                self._newest[kind].cancel()
            self._newest[kind] = future
            self._waiting[kind] = Job(job, arguments, future)
            self._news.notify()
        return future

    def close(self) -> None:
        with self._news:
            self._closed = True
            self._process.kill()
            self._news.notify()
        self._thread.join(_CLOSE_S)

    def _next_job(self) -> Job | None:
        with self._news:
            self._news.wait_for(lambda: self._waiting or self._closed)
            if self._closed:
                return None
            return self._waiting.pop(min(self._waiting, key=KINDS.index))

    def _serve(self) -> None:
        while (job := self._next_job()) is not None:
            if job.future.cancelled():
                continue
            result, error = self._run(job)
            with contextlib.suppress(InvalidStateError):  # it was cancelled meanwhile
                if error is None:
                    job.future.set_result(result)
                else:
                    job.future.set_exception(error)
        _reap(self._process)

    def _run(self, job: Job) -> tuple[Any, Exception | None]:
        """Twice if need be: the process may have been dead, or killed, before the job began."""
        for _ in range(2):
            process = self._process
            assert process.stdin is not None and process.stdout is not None
            try:
                _Snapshot(process.stdin).dump((job.function, job.arguments))
                process.stdin.flush()
                _await_answer(process.stdout, job)
                result, message = pickle.load(process.stdout)
                return result, None if message is None else RuntimeError(message)
            except Exception:  # whatever it was, the job must get an answer
                _reap(process)
            if self._closed:
                break
            with contextlib.suppress(OSError):
                self._process = _start_process()
            if job.future.cancelled() or self._process is process:
                break
        return None, RuntimeError("the planning process died")


class _Snapshot(pickle.Pickler):
    """The control step goes on using a job's arguments, whose cached properties may be filled in
    while they are on their way. So each object's attributes are copied first, which is atomic.
    """

    def reducer_override(self, value: Any) -> Any:
        if not type(value).__module__.startswith(_PACKAGE) or not hasattr(value, "__dict__"):
            return NotImplemented
        parts = list(value.__reduce_ex__(pickle.DEFAULT_PROTOCOL))
        if len(parts) > 2 and isinstance(parts[2], dict):
            parts[2] = parts[2].copy()
        return tuple(parts)


def _await_answer(pipe: IO[bytes], job: Job) -> None:
    """Raises TimeoutError once a job that takes long is no longer wanted."""
    while not select.select([pipe], [], [], _WORTH_KILLING_S)[0]:
        if job.future.cancelled():
            raise TimeoutError


def _start_process() -> subprocess.Popen[bytes]:
    """In a session of its own, so that Ctrl-C in the terminal is for the flight alone."""
    package_parent = str(Path(__file__).resolve().parents[2])
    paths = [package_parent, *filter(None, sys.path)]
    return subprocess.Popen(
        [sys.executable, "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        cwd=package_parent,  # python -m imports from the folder that it is started in
        env={**os.environ, "PYTHONPATH": os.pathsep.join(paths), "OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,
    )


def _reap(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()
    for pipe in (process.stdin, process.stdout):
        with contextlib.suppress(OSError):
            if pipe is not None:
                pipe.close()


def main() -> None:
    """Ends when the flight's process closes the pipe, or dies."""
    os.nice(_NICENESS)
    results = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a library may print
    with contextlib.suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            function, arguments = pickle.load(sys.stdin.buffer)
            answer: tuple[Any, str | None]
            try:
                answer = (function(*arguments), None)
            except Exception as error:  # the flight reports it and stays safe
                answer = (None, str(error) or type(error).__name__)
            pickle.dump(answer, results)
            results.flush()
    os._exit(0)  # without flushing into a pipe that may be broken


if __name__ == "__main__":
    main()
