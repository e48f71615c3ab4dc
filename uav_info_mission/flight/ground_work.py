"""Real files on the ground: the check before arming, and what is sent outside a flight."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from ..model.errors import listed
from ..model.plan import COLLECT
from ..model.run import Run
from ..model.spool_news import CHECKING, SpoolNews, utc_text
from .clock import Clock
from .events import ABORT, Command
from .journal import Journal
from .ledger import Ledger
from .preflight import Finding
from .tally import Tally
from .tasks import Script, linger

_UPLOADER_S = 45.0  # to start, check its destination and tell of every file
_SETTLING_S = 6.0  # for files that are in the spool at the start to count as finished
NO_COVERAGE_S = 20.0


def meet_uploader(tally: Tally, clock: Clock, *, in_air: bool) -> Script[None]:
    """A vehicle in the air has no time to wait for it."""

    def has_checked() -> bool:
        return tally.has_looked and tally.news is not None and tally.news.state != CHECKING

    def has_settled() -> bool:
        return not tally.unfinished

    def has_refused() -> bool:
        return tally.news is not None and bool(tally.news.problem)

    tally.open()
    if not in_air:
        yield from linger(
            clock, _UPLOADER_S, lambda: has_checked() or has_refused(), own_clock=True
        )
        yield from linger(clock, _SETTLING_S, has_settled, own_clock=True)


def check_uploader(tally: Tally, *, under_way: bool) -> list[Finding]:
    """A run that is under way has met its uploader, and may be resumed out of coverage."""
    news = tally.news
    if news is None or tally.is_silent:
        return [Finding("the uploader is not heard on link/files; see its log", blocks=True)]
    if news.objection and not (under_way and news.is_out_of_range):
        return [Finding(news.objection, blocks=True)]
    return [Finding(f"{news.problem}; the sender keeps trying")] if news.problem else []


class LastFiles:
    """The wait for what is left when the flight is over, and for what comes within `patience_s`."""

    def __init__(self, tally: Tally, ledger: Ledger, journal: Journal, patience_s: float):
        if tally.waiting_bytes:
            megabytes = tally.waiting_bytes / 1e6
            journal.say(f"the flight is over; sending the last {megabytes:.1f} MB, until Ctrl-C")
        tally.look_again()
        self._tally = tally
        self._ledger = ledger
        self._patience_s = patience_s
        self._waiting = tally.waiting_bytes
        self._waited_s = 0.0
        self._stalled_s = 0.0
        self._last_in_line: Callable[[], float] | None = None

    def is_over(self, seconds: float, commands: Sequence[Command]) -> bool:
        """After so many more seconds, in which these came."""
        for command in commands:
            if isinstance(command, SpoolNews):
                self._tally.hear(command)
        self._tally.wait(seconds)
        waiting = self._tally.waiting_bytes
        self._stalled_s = self._stalled_s + seconds if waiting == self._waiting else 0.0
        self._waiting = waiting
        self._waited_s += seconds
        if self._last_in_line is None and self._waited_s > self._patience_s:
            self._last_in_line = self._ledger.line_up()
        if self._last_in_line is not None and not self._last_in_line():
            return True
        return self._tally.is_idle or ABORT in commands or self._stalled_s > self._patience_s


def not_delivered(run: Run, tally: Tally) -> list[str]:
    """Why it cannot be said that every file is confirmed."""
    left = [row for row in run.files.values() if row.t_delivered is None]
    words = []
    if left:
        megabytes = sum(row.bytes for row in left) / 1e6
        names = listed([row.file for row in left], 3)
        count = f"{len(left)} of {len(run.files)} files"
        words.append(f"{count} ({megabytes:.1f} MB) are not delivered: {names}")
    words += [f"{path!r}: {trouble}" for path, trouble in list(tally.troubles.items())[:1]]
    if tally.news is None or tally.is_silent:
        words.append("the uploader is silent")
    elif tally.unfinished:
        words.append(f"still being written, or unreadable: {listed(tally.unfinished, 3)}")
    return words


def without_files(run: Run, tally: Tally) -> list[str]:
    """The targets that were visited for data or pictures, and gave none."""
    fruitful = {row.target for row in run.files.values()}
    pictured = {
        target.name for plan in run.plans for target in plan.scenario.targets if target.photos
    }
    hovers = (row for row in run.ledger if row.kind == COLLECT)
    due = (row.target for row in hovers if row.planned_bits or row.target in pictured)
    return [name for name in due if name and name not in fruitful and name not in tally.awaited]


def files_summary(run: Run, tally: Tally) -> dict[str, Any]:
    """The summary's keys for real files."""
    times = [row.t_delivered for row in run.files.values() if row.t_delivered is not None]
    left = [row.file for row in run.files.values() if row.t_delivered is None]
    left = list(dict.fromkeys([*left, *tally.troubles, *tally.unfinished]))
    last = max(times) if times and not left else None
    flight_ended_s = tally.clock.ended[1] if tally.clock.ended else math.inf
    return {
        "send_to": tally.news.send_to if tally.news else "",
        "files": len(run.files),
        "files_delivered": len(times),
        "files_left": left,
        "targets_without_files": without_files(run, tally),
        "delivered_time_s": last,
        "delivered_after_flight_s": last and round(max(last - flight_ended_s, 0.0), 1),
        "delivered_at": None if last is None else utc_text(tally.last_confirmed),
    }
