"""What a flight has to tell, gathered until the end of the step."""

from __future__ import annotations

import logging

from .events import Event, Note


class Journal:
    def __init__(self) -> None:
        self._events: list[Event] = []
        self._warned: set[str] = set()

    def emit(self, event: Event) -> None:
        self._events.append(event)

    def say(self, text: str) -> None:
        self.emit(Note(logging.INFO, text))

    def warn(self, text: str) -> None:
        self.emit(Note(logging.WARNING, text))

    def warn_once(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self.warn(text)

    def take(self) -> list[Event]:
        events = self._events
        self._events = []
        return events
