"""The ledger of a run with real files: it books their bytes, and nothing of the model's."""

from __future__ import annotations

from ..model.plan import COLLECT
from ..model.run import INCOMPLETE, LANDED, Run
from ..model.types import Point
from .clock import Clock
from .journal import Journal
from .ledger import Ledger


class FileLedger(Ledger):
    """A Tally tells it what came and went, and sets `awaited`, `stuck` and `is_pressing`."""

    SOURCE = "the upload"

    def __init__(self, run: Run, journal: Journal):
        super().__init__(run, journal)
        self.measured = True
        self.awaited = 0.0  # bits of files that have yet to show
        self.stuck = 0.0  # bits on board that no link would deliver
        self.is_pressing = False  # the sender has bytes to send, so a silent link is a slow one
        self.last_file_s = 0.0  # when a file last came, or a byte went
        self._closed_s: float | None = None

    @property
    def backlog(self) -> float:
        return self._sendable + self.awaited

    @property
    def _sendable(self) -> float:
        return self.on_board - self.stuck

    @property
    def now(self) -> float:
        """`time` stands still once the mission is over; this goes on."""
        return self.time + (self._closed_s or 0.0)

    @property
    def awaits_counter(self) -> bool:
        return False

    @property
    def _tests_the_link(self) -> bool:
        return self.is_pressing

    def hear_sent(self, sent_bytes: int) -> None:
        """The files say the same, and more."""

    def hear_queued(self, queued_bytes: int) -> None:
        """The files say the same, and more."""

    def collected_by_target(self) -> dict[str | None, float]:
        """In the rows so far. What was on board at the start is of no target."""
        totals: dict[str | None, float] = {None: self._run.plans[0].scenario.backlog_bits or 0.0}
        for row in self._run.ledger:
            target = row.target if row.kind in (COLLECT, INCOMPLETE) else None
            totals[target] = totals.get(target, 0.0) + row.collected_bits
        return totals

    def book_collected(self, target: str | None, bits: float) -> None:
        """A file that shows after its hover has ended still goes into that hover's row.

        Bits are taken back only from the open stage, as the rows since may have sent them.
        """
        rows = self._run.ledger
        hovers = [r for r in rows if r.kind in (COLLECT, INCOMPLETE) and r.target == target]
        self.on_board += bits
        if bits < 0 or not hovers or (self.kind == COLLECT and self.target == target):
            self._correction += bits
            return
        hover = hovers[-1]
        rows[hover.stage] = hover._replace(collected_bits=hover.collected_bits + bits)
        for row in rows[hover.stage :]:
            rows[row.stage] = row._replace(backlog_bits=row.backlog_bits + bits)
            self._journal.emit(rows[row.stage])

    def book_sent(self, bits: float, *, just_now: bool) -> None:
        self.on_board -= bits
        rows = self._run.ledger
        if rows and self.kind is None and self._closed_s is None and bits > 0:
            # A kill cut this row short before it could say what it had sent.
            last = rows[-1]
            share = min(bits, last.backlog_bits)
            sent_bits = last.sent_bits + share
            rows[-1] = last._replace(sent_bits=sent_bits, backlog_bits=last.backlog_bits - share)
            self._journal.emit(rows[-1])
            bits -= share
        self.sent_in_stage += bits
        if just_now and bits > 0:
            self.last_file_s = self.now
            self._arrived += bits if self.kind else 0.0

    def _book(self, offered: float) -> None:
        """`book_sent` has. What arrives in a step is only for the track and the estimate."""

    def _begin(self, kind: str, target: str | None, planned: float) -> None:
        if self._closed_s is not None:
            self.close_the_books()
        super()._begin(kind, target, planned)
        self._closed_s = None

    def end(self, collected: float | None = None) -> None:
        super().end(None if collected is None else 0.0)

    def close(self) -> None:
        self._arrived = 0.0
        super().close()
        if self._run.ledger and self._closed_s is None:
            self._closed_s = 0.0

    def advance(self, clock: Clock, position: Point, *, on_ground: bool = False) -> None:
        super().advance(clock, position, on_ground=on_ground)
        self.wait(clock.passed)

    def wait(self, seconds: float) -> None:
        if self._closed_s is not None:
            self._closed_s += seconds

    def close_the_books(self) -> None:
        """What came and went since the mission's clock stopped gets a row of its own."""
        if self._run.ledger and (self.sent_in_stage or self._correction):
            now = self.now
            super()._begin(LANDED, None, 0.0)
            self.time = max(self.time, self.last_file_s)
            self._closed_s = max(now - self.time, 0.0)
            self.end()
