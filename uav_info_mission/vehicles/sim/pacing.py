"""Run the simulator against real time, for its networked faces."""

from __future__ import annotations

import time
from collections.abc import Callable

STEP_S = 0.05


def run_paced(step: Callable[[], None], speedup: float, stop: Callable[[], bool]) -> None:
    """A busy machine slows the clock; like PX4's, it never leaps to catch up."""
    due = time.monotonic()
    while not stop():
        step()
        due = max(due + STEP_S / speedup, time.monotonic())
        time.sleep(max(0.0, due - time.monotonic()))
