"""Record a flight as a bag."""

from __future__ import annotations

import itertools
import math
import shutil
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..flight.events import Event, NewPlan, Status
from ..formats.bag import BAG_FORMATS
from ..formats.bag.writer import BagWriter
from ..formats.run_files import BAG
from ..model.run import LedgerRow, Run, TrackPoint
from .topics import TOPICS, Message, Narrator, Topic

_COMMIT_S = 0.5  # of real time
_OVERVIEW_S = 20.0  # of flight time, as these messages are large
_POSE_S = 0.19
_FILES_S = 1.0
_RESERVE_BYTES = 4_000_000  # left for the ledger, the track and the summary


def history(run: Run) -> list[tuple[float, Event]]:
    """A run's plans and tables as events, each with its mission time."""
    plans = [(0.0, NewPlan(number, plan)) for number, plan in enumerate(run.plans, 1)]
    events: list[tuple[float, Event]] = [*plans, *((row.t_end, row) for row in run.ledger)]
    events += [(point.t, point) for point in run.track]
    events += [(point.t, point) for point in run.battery]
    events += _in_their_order([photo.t for photo in run.photos], run.photos)
    files = list(run.files.values())
    events += _in_their_order([row.t_delivered or row.t_collected for row in files], files)
    return sorted(events, key=lambda pair: pair[0])


def _in_their_order(times: list[float], events: Sequence[Event]) -> Iterable[tuple[float, Event]]:
    """None comes earlier than the one before it, so that a replay writes the same table."""
    return zip(itertools.accumulate(times, max), events, strict=True)


class Recorder:
    """A Sink. A resumed run's bag begins with all that went before, so it too stands alone."""

    name = "recording the bag"

    def __init__(self, folder: Path, run: Run, bag_format: str):
        self._folder = folder
        self._past = history(run)
        self._format = bag_format
        self._bag: BagWriter | None = None
        self._narrator = Narrator()
        self._began = time.time()
        self._committed = self._posed = self._surveyed = -math.inf
        self._listed = -math.inf
        self._stamp, self._changed = 0, True

    def _open(self) -> BagWriter:
        path = self._folder / BAG
        usual = "mcap" if any(path.glob("*.mcap")) else BAG_FORMATS[0]
        if path.exists():
            earlier = (self._folder / f"{BAG}-{k}" for k in itertools.count(1))
            path.rename(next(name for name in earlier if not name.exists()))
        bag = BagWriter(path, self._format or usual)
        for topic in TOPICS:
            bag.add_topic(_absolute(topic), topic.kind, depth=topic.depth, latched=topic.latched)
        return bag

    def take(self, seconds: float, events: list[Event]) -> None:
        try:
            if self._bag is None:
                self._bag = self._open()
                for moment, event in self._past:
                    self._record(self._began - self._past[-1][0] + moment, event)
            for event in events:
                self._record(self._began + seconds, event)
            is_due = time.monotonic() - self._committed > _COMMIT_S
            if is_due or seconds - self._listed >= _FILES_S:
                self._listed = seconds
                self._write(self._began + seconds, self._narrator.files())
            if is_due:
                self._committed = time.monotonic()
                self._bag.commit()
                if shutil.disk_usage(self._folder).free < _RESERVE_BYTES:
                    raise OSError("the disk is full")
        except Exception:
            if self._bag is not None:
                self._bag.abandon()
                self._bag = None
            raise

    def _record(self, seconds: float, event: Event) -> None:
        self._write(seconds, self._narrator.tell(event))
        self._changed |= isinstance(event, LedgerRow | NewPlan)
        last = isinstance(event, Status) and event.summary is not None
        if last or (isinstance(event, TrackPoint) and seconds - self._posed >= _POSE_S):
            first, self._posed = self._posed == -math.inf, seconds
            self._write(seconds, self._narrator.vehicle(seconds))
            if first or last or (self._changed and seconds - self._surveyed >= _OVERVIEW_S):
                self._surveyed, self._changed = seconds, False
                self._write(seconds, self._narrator.overview(seconds))

    def _write(self, seconds: float, messages: Iterable[Message]) -> None:
        assert self._bag is not None
        for topic, data in messages:
            self._stamp = max(self._stamp + 1, round(seconds * 1e9))  # readers sort by it
            self._bag.write(_absolute(topic), self._stamp, data)

    def close(self) -> None:
        if self._bag is not None:
            self._write(self._stamp / 1e9, self._narrator.files())
            self._bag.close()


def _absolute(topic: Topic) -> str:
    return "/" + topic.name.lstrip("/")
