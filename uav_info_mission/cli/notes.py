"""The package's log on the terminal."""

from __future__ import annotations

import contextlib
import logging
import sys
from typing import Any

bars: list[Any] = []  # the progress bars that are drawn now; a note goes above them


class Console(logging.Handler):
    """While entered, prints the package's log on stderr, each text once in a row."""

    def __enter__(self) -> None:
        self._logger, self._last = logging.getLogger("uav_info_mission"), ""
        self._logger.setLevel(logging.INFO)
        self._logger.addHandler(self)

    def __exit__(self, *_: object) -> None:
        self._logger.removeHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        text = ("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()
        if text != self._last:
            self._last = text
            with contextlib.suppress(OSError):  # a closed terminal must not stop a flight
                (bars[-1].write if bars else print)(text, file=sys.stderr)
