"""The camera: each picture is triggered once, and then its report is awaited."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Iterable

from ..model.payload import Order, take_photo
from ..model.pointing import PHOTO_INTERVAL_S, heading_deg
from ..model.run import CONFIRMED, SPOILT, TRIGGERED, Photo
from ..model.types import Point
from ..vehicles.protocol import Picture
from .journal import Journal
from .ledger import Ledger
from .senses import Senses

_REPORT_S = 5.0
_LEAST_GAP_S = 0.8 * PHOTO_INTERVAL_S  # after a late picture; control steps are not exact
_SAME_PLACE_M = 4.0  # beyond it the target has been moved, and its pictures are of something else


class Camera:
    """A trigger is never repeated: cameras fire again even for the same sequence number.

    It appends to the run's `photos`, and goes on from what is there.
    """

    def __init__(self, senses: Senses, ledger: Ledger, journal: Journal, photos: list[Photo]):
        self._photos = photos
        self._senses = senses
        self._ledger = ledger
        self._journal = journal
        self._places: defaultdict[str, list[Point]] = defaultdict(list)
        self._awaited: deque[tuple[float, Photo]] = deque()
        self._reported: set[Picture] = set()
        self._fired_at = -math.inf
        self.triggered = 0
        self.confirmed = 0
        for photo in photos:
            self._count(photo)

    def _count(self, photo: Photo) -> None:
        self.confirmed += photo.event == CONFIRMED
        if photo.event == TRIGGERED:
            self.triggered += 1
            self._places[photo.target].append(Point(photo.x, photo.y, photo.z))

    def _record(self, photo: Photo) -> None:
        self._count(photo)
        self._photos.append(photo)
        self._journal.emit(photo)

    def taken(self, target: str, place: Point) -> int:
        """Those of a hover that was broken off count too."""
        return sum(math.dist(place, there) < _SAME_PLACE_M for there in self._places[target])

    @property
    def is_ready(self) -> bool:
        has_rested = self._senses.clock.elapsed - self._fired_at >= _LEAST_GAP_S
        return has_rested and not self._senses.state.payload_busy

    def fire(self, target: str, pitch: float | None) -> Order:
        """`pitch` is the gimbal's, if that is known."""
        senses = self._senses
        x, y, z = (round(value, 2) for value in senses.position)
        photo = Photo(
            t=round(self._ledger.time, 2),
            target=target,
            number=self.triggered + 1,
            event=TRIGGERED,
            x=x,
            y=y,
            z=z,
            heading_deg=round(heading_deg(senses.state.yaw), 2),
            pitch_deg=None if pitch is None else round(math.degrees(pitch), 2),
        )
        self._record(photo)
        self._fired_at = senses.clock.elapsed
        self._awaited.append((self._fired_at, photo))
        return take_photo(photo.number)

    def hear(self, pictures: Iterable[Picture]) -> None:
        """A report does not name its trigger, so it is taken for the oldest that has none."""
        for picture in pictures:
            if self._awaited and picture not in self._reported:
                self._match(self._awaited.popleft()[1], picture)
            self._reported.add(picture)
        while self._awaited and self._senses.clock.elapsed - self._awaited[0][0] > _REPORT_S:
            target = self._awaited.popleft()[1].target
            self._journal.warn_once(f"the camera has not confirmed every picture of {target!r}")

    def _match(self, photo: Photo, picture: Picture) -> None:
        event = CONFIRMED if picture.is_good else SPOILT
        self._record(photo._replace(t=round(self._ledger.time, 2), event=event, file=picture.file))
        if not picture.is_good:
            self._journal.warn_once(f"the camera failed to take a picture of {photo.target!r}")
