"""Turn Ctrl-C, SIGTERM and a closed terminal into an orderly stop."""

from __future__ import annotations

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator

LAUNCH_PID = "UAV_INFO_MISSION_LAUNCH_PID"  # our launch files set it for our nodes
_POLL_S = 0.2


@contextlib.contextmanager
def on_signal(act: Callable[[], None]) -> Iterator[None]:
    signals = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    before = [signal.signal(number, lambda *_: act()) for number in signals]
    try:
        yield
    finally:
        for number, handler in zip(signals, before, strict=True):
            signal.signal(number, handler)


def stop_with_the_launch(stop: threading.Event) -> None:
    """`ros2 launch` passes Ctrl-C on, but after SIGTERM or SIGKILL it leaves its nodes running."""
    launch = os.environ.get(LAUNCH_PID)
    parent = os.getppid()

    def watch() -> None:
        # The first shows a launch that has yet to be reaped, the second one that went before us.
        while os.getppid() == parent and os.path.exists(f"/proc/{launch}"):
            if stop.wait(_POLL_S):
                return
        stop.set()

    if launch:
        threading.Thread(target=watch, name="watching the launch", daemon=True).start()


@contextlib.contextmanager
def interrupt_cancels() -> Iterator[None]:
    """The planner answers Ctrl-C with its best plan so far, which must not then be flown."""

    def cancel() -> None:
        raise SystemExit(130)

    with on_signal(cancel):
        yield
