"""The real files of a run: which target gave each, and how much of it has arrived."""

from __future__ import annotations

import bisect
from collections import Counter, deque
from collections.abc import Collection

from ..model.plan import COLLECT
from ..model.run import INCOMPLETE, FileRow, Run
from ..model.spool_news import CHECKING, SpoolFile, SpoolNews, folder_for
from .events import FileClock
from .expectations import Expectations
from .file_ledger import FileLedger
from .journal import Journal

_SILENT_S = 5.0
_GAP_S = 1.0  # between two news, when the uploader was away
_REMEMBERED_NEWS = 6000  # ten minutes
_A_BYTE = 8.0


class Tally:
    """It books nothing until it is opened, when the ledger's clock has been set for the flight.

    `lag_s` is how long a camera may take to hand over a target's next file.
    """

    def __init__(
        self, run: Run, ledger: FileLedger, journal: Journal, lag_s: float, clock: FileClock
    ):
        self.clock = clock
        self.news: SpoolNews | None = None
        self.silence_s = 0.0
        self.last_confirmed = 0.0  # the uploader's time
        self.troubles: dict[str, str] = {}  # of the files that are not being delivered
        self._run = run
        self._ledger = ledger
        self._journal = journal
        self._expectations = Expectations(run, ledger, journal, lag_s)
        self._lag_s = lag_s
        self._resumed_at = ledger.time
        self._pause = (0.0, 0.0)  # the uploader's times between which the run had ended
        self._is_open = False
        self._has_booked = False
        self._unread: dict[str, SpoolFile] = {}
        self._times: deque[tuple[float, float]] = deque(maxlen=_REMEMBERED_NEWS)  # its, and ours
        self._credited: dict[str, int] = {}  # the bytes of each file that are booked as sent
        self._waiting: dict[str, int] = {}  # the bytes left of each that is being delivered
        self._must_look_after: float | None = None

    @property
    def is_silent(self) -> bool:
        return self.silence_s > _SILENT_S

    @property
    def has_looked(self) -> bool:
        """At the spool, since `look_again`."""
        after = self._must_look_after
        return self.news is not None and after is not None and self.news.looked >= after

    @property
    def keeps_us_waiting(self) -> bool:
        """Whether the flight's next move hangs on what the uploader finds."""
        if self.news is None or self.news.state == CHECKING or not self.has_looked:
            return True
        is_before_take_off = self._ledger.kind is None
        return bool(self.awaited) or (is_before_take_off and bool(self.unfinished))

    @property
    def is_idle(self) -> bool:
        """Nothing more is going to come, or to be delivered."""
        is_busy = self.awaited or self.unfinished or self._waiting
        return self._has_booked and self.has_looked and not is_busy

    @property
    def awaited(self) -> Collection[str]:
        """The targets whose files may yet come."""
        return self._expectations.targets

    @property
    def unfinished(self) -> tuple[str, ...]:
        return self.news.unfinished if self.news else ()

    @property
    def waiting_bytes(self) -> int:
        return sum(self._waiting.values())

    def open(self) -> None:
        self._is_open = True
        self.update(0.0)

    def note_take_off(self) -> None:
        self.clock = self.clock._replace(ended=None)

    def note_end_of_flight(self) -> None:
        if self.news is not None:
            ended = (self.news.now + self.silence_s, self._ledger.now)
            self.clock = self.clock._replace(ended=ended)

    def close(self) -> None:
        self._ledger.close_the_books()

    def wait(self, seconds: float) -> None:
        """Let time pass once the flight is over."""
        self._ledger.wait(seconds)
        self.update(seconds)

    def look_again(self) -> None:
        """Until the uploader has, a file may be in the spool that it has not told of."""
        self._must_look_after = None

    def hear(self, news: SpoolNews) -> None:
        if self.is_silent and self.news is not None:
            self._journal.say("the uploader is back")
        self.news = news
        self.silence_s = 0.0
        if self.clock.since is None:
            self.clock = FileClock(news.since)
        if self._must_look_after is None:
            self._must_look_after = news.now
        self._expectations.hear(news, self._ledger.now)
        if self._has_booked and news.now > self._times[-1][0]:
            self._times.append((news.now, self._ledger.now))
        self._unread |= {file.path: file for file in news.files}

    def update(self, seconds: float) -> None:
        was_silent = self.is_silent
        self.silence_s += seconds
        if self.is_silent and not was_silent and self.news is not None:
            self._journal.warn(f"the uploader has been silent for {_SILENT_S:g} s")
        if not self._is_open:
            return
        self._expectations.note_hovers()
        if self.news is not None and (self._unread or not self._has_booked):
            self._book(self.news)
        self._expectations.settle()
        self._tell_ledger()

    def _tell_ledger(self) -> None:
        ledger = self._ledger
        waiting = self.waiting_bytes
        # Even one byte keeps the mission from calling itself done.
        is_unsure = not self.has_looked or self._expectations.is_being_written
        to_come = max(self._expectations.bits, _A_BYTE * is_unsure)
        ledger.awaited = to_come
        ledger.stuck = ledger.on_board - _A_BYTE * waiting if self._has_booked else 0.0
        # A file's last byte is booked only with the server's word, which takes a round trip.
        ledger.is_pressing = waiting > len(self._waiting) or self.is_silent

    def _book(self, news: SpoolNews) -> None:
        ledger = self._ledger
        collected: Counter[str | None] = Counter()
        sent = 0
        is_first = not self._has_booked
        self._has_booked = True
        if is_first:
            self._set_clock(news)
            collected, sent = self._take_up_the_run()
        files = [file for file in self._unread.values() if self._is_ours(file)]
        self._unread = {}
        for file in sorted(files, key=lambda file: file.written):
            before = self._run.files.get(file.path)
            if before is not None and self._is_written_over(before, file):
                continue
            row = self._enter(file, before)
            collected[row.target] += 8 * (row.bytes - (before.bytes if before else 0))
            sent += 8 * self._credit(file, row)
        if is_first:
            self._expectations.take_up(collected)
            collected.subtract({k: round(v) for k, v in ledger.collected_by_target().items()})
        for target, bits in collected.items():
            if bits:
                ledger.book_collected(target, bits)
            if bits and not is_first:
                self._expectations.receive(target, bits)
        ledger.book_sent(sent, just_now=not is_first)

    def _set_clock(self, news: SpoolNews) -> None:
        """The time since the last flight ended counts for the files, unless a swap counts it."""
        ledger = self._ledger
        if self.clock.ended is not None and ledger.kind is None:
            unix, ended_s = self.clock.ended
            self._pause = (unix + self._lag_s, news.now)
            ledger.close()
            ledger.wait(max(ended_s + news.now - unix - ledger.now, 0.0))
        self._times.append((news.now, ledger.now))

    def _take_up_the_run(self) -> tuple[Counter[str | None], int]:
        """The bits of its files by target, and those of them that are sent but in no row.

        After a kill, the files and the rows may have been saved at different moments.
        """
        collected: Counter[str | None] = Counter()
        for row in self._run.files.values():
            collected[row.target] += 8 * row.bytes
            if row.t_delivered is None:
                self.troubles[row.file] = "the uploader does not know of it"
            else:
                self._credited[row.file] = row.bytes
        booked = round(sum(row.sent_bits for row in self._run.ledger))
        return collected, 8 * sum(self._credited.values()) - booked

    def _is_ours(self, file: SpoolFile) -> bool:
        if file.path in self._run.files:
            return True
        ended = file.written if file.is_gone else file.confirmed
        if ended is None:
            return True
        return ended >= (self.clock.since or 0.0) and not self._is_of_the_pause(file)

    def _is_of_the_pause(self, file: SpoolFile) -> bool:
        """Another run may have used the spool then."""
        return self._pause[0] < file.written < self._pause[1]

    def _is_written_over(self, row: FileRow, file: SpoolFile) -> bool:
        """The row stays that of the content which the server has under this name."""
        if row.t_delivered is None or row.sha256 == file.sha256 or file.confirmed is not None:
            return False
        self.troubles[file.path] = "it was written again after its delivery; rename it"
        self._journal.warn_once(f"{file.path!r}: {self.troubles[file.path]}")
        return True

    def _enter(self, file: SpoolFile, before: FileRow | None) -> FileRow:
        if before is None:
            t_collected = self._our_time(file.written)
            began = min(self._expectations.first_seen(file.path, t_collected), t_collected)
            target = None if self._is_of_the_pause(file) else self._target_of(file.path, began)
        else:
            t_collected = before.t_collected
            target = before.target
        t_delivered = None
        if before is not None and before.t_delivered is not None and before.sha256 == file.sha256:
            t_delivered = before.t_delivered
        elif file.confirmed is not None:
            t_delivered = max(self._our_time(file.confirmed), t_collected)
        row = FileRow(target, file.path, file.size, file.sha256, t_collected, t_delivered)
        self.last_confirmed = max(self.last_confirmed, file.confirmed or 0.0)
        if row != before:
            self._ledger.last_file_s = max(self._ledger.last_file_s, t_delivered or t_collected)
            self._run.files[file.path] = row
            self._journal.emit(row)
        return row

    def _credit(self, file: SpoolFile, row: FileRow) -> int:
        """Returns the bytes that are newly sent."""
        before = self._credited.get(file.path, 0)
        self._waiting.pop(file.path, None)
        self.troubles.pop(file.path, None)
        credited = file.size
        if row.t_delivered is None:
            credited = max(min(max(file.sent, before), file.size - 1), 0)
            if file.trouble:
                self.troubles[file.path] = file.trouble
                self._journal.warn_once(f"{file.path!r} is not delivered: {file.trouble}")
            else:
                self._waiting[file.path] = max(file.size - credited, 1)
        self._credited[file.path] = credited
        return credited - before

    def _our_time(self, unix: float) -> float:
        """The ledger's time at the first news after it, or worked out where news is lacking."""
        times = self._times
        now = self._ledger.now
        index = bisect.bisect_left(times, (unix,))
        if index == len(times):
            return round(now, 3)
        then, time = times[index]
        if index == 0:
            time = max(time - (then - unix), self._resumed_at)
        elif then - times[index - 1][0] > _GAP_S:
            earlier, earlier_time = times[index - 1]
            time -= (time - earlier_time) * (then - unix) / (then - earlier)
        return round(min(time, now), 3)

    def _target_of(self, path: str, time: float) -> str | None:
        """The one that its folder is named after, or else the last that had been reached."""
        ledger = self._ledger
        hovers = (row for row in self._run.ledger if row.kind in (COLLECT, INCOMPLETE))
        reached = [row.target for row in hovers if row.target and 0 < time >= row.t_start]
        if ledger.kind == COLLECT and ledger.target and time >= ledger.time - ledger.stage_s - 1e-3:
            reached.append(ledger.target)
        folders = path.split("/")[:-1]
        named = [target for target in reached if folder_for(target) in folders] if folders else []
        return next(reversed(named or reached), None)
