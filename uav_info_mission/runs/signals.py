"""Turn Ctrl-C, SIGTERM and a closed terminal into an orderly stop."""

from __future__ import annotations

import contextlib
import signal
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def on_signal(act: Callable[[], None]) -> Iterator[None]:
    signals = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    before = [signal.signal(number, lambda *_: act()) for number in signals]
    try:
        yield
    finally:
        for number, handler in zip(signals, before, strict=True):
            signal.signal(number, handler)


@contextlib.contextmanager
def interrupt_cancels() -> Iterator[None]:
    """The planner answers Ctrl-C with its best plan so far, which must not then be flown."""

    def cancel() -> None:
        raise SystemExit(130)

    with on_signal(cancel):
        yield
