"""A run's photos.csv: a row when a picture is triggered, and one when the camera reports it."""

from __future__ import annotations

from pathlib import Path

from ..flight.events import Event, Photo
from ..formats.fields import Fields
from ..formats.files import plain_text, write_file
from ..formats.run_files import csv_lines, read_table
from ..model import limits

PHOTOS = "photos.csv"


class PhotoLog:
    """A Sink. The file begins with the first picture, after the `earlier` ones of a resumed run."""

    name = f"writing {PHOTOS}"

    def __init__(self, folder: Path, earlier: list[Photo]):
        self._path = folder / PHOTOS
        self._earlier = earlier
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


def read_photos(folder: Path) -> list[Photo]:
    return read_table(folder / PHOTOS, _photo, limits.MAX_FILE_BYTES)


def _photo(cells: dict[str, str]) -> Photo:
    fields = Fields({key: value for key, value in cells.items() if value})
    return Photo(
        t=fields.number("t"),
        target=plain_text(fields.text("target")),
        number=int(fields.number("number")),
        event=fields.text("event"),
        x=fields.number("x"),
        y=fields.number("y"),
        z=fields.number("z"),
        heading_deg=fields.number("heading_deg"),
        pitch_deg=fields.maybe("pitch_deg"),
        file=plain_text(cells.get("file") or ""),
    )
