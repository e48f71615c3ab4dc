"""A run's photos.csv: a row when a picture is triggered, and one when the camera reports it."""

from __future__ import annotations

from pathlib import Path

from ..flight.events import Event
from ..formats.files import write_file
from ..formats.run_files import PHOTOS, csv_lines
from ..model.run import Photo


class PhotoLog:
    """A Sink. The file begins with the first picture, after the `earlier` ones of a resumed run."""

    name = f"writing {PHOTOS}"

    def __init__(self, folder: Path, earlier: list[Photo]):
        self._path = folder / PHOTOS
        self._earlier = list(earlier)
        self._has_begun = False

    def take(self, seconds: float, events: list[Event]) -> None:
        photos = [event for event in events if isinstance(event, Photo)]
        if not photos:
            return
        if not self._has_begun:
            self._has_begun = True
            write_file(self._path, csv_lines([Photo._fields, *self._earlier]))
        with self._path.open("a", encoding="utf-8") as file:
            file.write(csv_lines(photos))

    def close(self) -> None:
        """The file is open only while a row is added."""
