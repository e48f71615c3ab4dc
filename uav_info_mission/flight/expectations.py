"""The files that are still to come from the targets just visited, and what the others will give."""

from __future__ import annotations

import statistics
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

from ..model.plan import COLLECT
from ..model.run import Run
from ..model.spool_news import SpoolNews
from .journal import Journal
from .ledger import Ledger

_LONGEST_S = 30.0  # that a target's files are waited for, as a camera may never stop


@dataclass
class _Awaited:
    """A target whose hover has ended. The last two are on the uploader's clock."""

    bits: float  # that the plan counts on
    began: float  # its hover, on the ledger's clock
    ended: float | None = None
    last_file: float = 0.0


class Expectations:
    """`lag_s` is how long a camera may take to hand over a target's next file."""

    def __init__(self, run: Run, ledger: Ledger, journal: Journal, lag_s: float):
        self._run = run
        self._ledger = ledger
        self._journal = journal
        self._lag_s = lag_s
        self._given: Counter[str | None] = Counter()  # bits, by target
        self._awaited: dict[str, _Awaited] = {}
        self._first_seen: dict[str, float] = {}  # of files, unfinished, on the ledger's clock
        self._news = SpoolNews("", "")
        self._rows_seen = len(run.ledger)

    @property
    def targets(self) -> Collection[str]:
        """Those whose files are awaited."""
        return self._awaited.keys()

    @property
    def bits(self) -> float:
        return sum(max(each.bits - self._given[name], 0.0) for name, each in self._awaited.items())

    @property
    def is_being_written(self) -> bool:
        return any(map(self._is_being_written, self._awaited.values()))

    def _is_being_written(self, awaited: _Awaited) -> bool:
        """A video that has run since take-off is not that target's."""
        return any(self._first_seen[path] >= awaited.began for path in self._news.unfinished)

    def first_seen(self, path: str, by_default: float) -> float:
        return self._first_seen.get(path, by_default)

    def hear(self, news: SpoolNews, now: float) -> None:
        self._news = news
        for awaited in self._awaited.values():
            awaited.ended = awaited.ended or news.now
        for path in news.unfinished:
            self._first_seen.setdefault(path, now)

    def note_hovers(self) -> None:
        for row in self._run.ledger[self._rows_seen :]:
            if row.kind == COLLECT and row.target:
                bits = row.planned_bits * self._ledger.data_scale
                self._awaited[row.target] = _Awaited(bits, row.t_start)
        self._rows_seen = len(self._run.ledger)

    def take_up(self, given: Counter[str | None]) -> None:
        """What was there before the flight."""
        self._given = given.copy()
        self._learn_data_scale()

    def receive(self, target: str | None, bits: int) -> None:
        ledger = self._ledger
        self._given[target] += bits
        if target is not None and target in self._awaited:
            self._awaited[target].last_file = self._news.now
        elif ledger.kind != COLLECT or ledger.target != target:
            ledger.estimate.surprise -= bits
            ledger.unasked += max(bits, 0)

    def settle(self) -> None:
        """Stop waiting for those whose time is up."""
        for target in [name for name, each in self._awaited.items() if self._is_over(each)]:
            planned = self._awaited.pop(target).bits
            self._ledger.estimate.surprise -= self._given[target] - planned
            if planned and not self._given[target]:
                self._journal.warn(f"{target!r} has produced no file")
            self._learn_data_scale()

    def _is_over(self, awaited: _Awaited) -> bool:
        if awaited.ended is None:
            return False
        looked = self._news.looked
        is_quiet = looked >= max(awaited.ended, awaited.last_file) + self._lag_s
        is_finished = is_quiet and not self._is_being_written(awaited)
        return is_finished or looked > awaited.ended + _LONGEST_S

    def _learn_data_scale(self) -> None:
        """The plan's own 1 has a vote, so that one odd target does not speak for all the rest."""
        rows = (row for row in self._run.ledger if row.kind == COLLECT and row.planned_bits)
        ratios = [
            self._given[row.target] / row.planned_bits
            for row in rows
            if self._given[row.target] and row.target not in self._awaited
        ]
        self._ledger.data_scale = statistics.median([1.0, *ratios]) if len(ratios) > 1 else 1.0
