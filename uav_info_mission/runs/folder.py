"""A run's folder while the flight is on: claiming it, writing to it, and taking it up again."""

from __future__ import annotations

import fcntl
import logging
import os
import time
from collections.abc import Callable
from pathlib import Path

from ..flight.events import Checkpoint, Event, NewPlan, Status
from ..formats import run_files
from ..formats.files import write_file
from ..formats.plan_file import save_plan
from ..formats.run_files import BATTERY, LEDGER, SUMMARY, TRACK, csv_lines, json_text
from ..model.errors import InputError
from ..model.plan import COLLECT, INITIAL, SWAP, TRANSMIT, Plan
from ..model.run import (
    COMPLETED,
    INCOMPLETE,
    MEASURED,
    MODEL,
    BatteryPoint,
    FileRow,
    LedgerRow,
    Run,
    TrackPoint,
)
from .spooling import Spooling
from .state_file import read_checkpoint, write_checkpoint

log = logging.getLogger(__name__)

_FILES_EVERY_S = 2.0  # files.csv is written whole, and a resume finds what it lacks


class RunFolder:
    """A Sink. Each row reaches the system as it comes, a ledger row before the track after it."""

    name = "writing the run's files"

    def __init__(self, path: Path, *, simulated: bool, spooling: Spooling | None = None):
        self.path = path
        self._spooling = spooling
        # Copies, as the run's own are the control loop's.
        self._rows: list[LedgerRow] = []
        self._file_rows: dict[str, FileRow] = {}
        self._files_due: float | None = None  # when files.csv is next written, if it is out of date
        self._simulated = simulated
        self._descriptors: dict[str, int] = {}
        self._broken = False

    def _lock(self) -> None:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._descriptors["."] = os.open(self.path, os.O_RDONLY)
            fcntl.flock(self._descriptors["."], fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            self.close()
            busy = isinstance(error, BlockingIOError)
            cause = "another flight is using it" if busy else error.strerror
            raise InputError(f"cannot be used: {cause}", file=str(self.path)) from error

    def begin(self, plan: Plan) -> Run:
        check_unused(self.path)
        self._lock()
        run = Run([plan])
        save_plan(plan, self.path / run_files.plan_name(1))
        self._open(run)
        return run

    def resume(self, *, force: bool = False) -> tuple[Run, Checkpoint]:
        """The run so far, with the stage that a kill left open closed from the track."""
        if not (self.path / run_files.plan_name(1)).is_file():
            raise InputError("holds no run to resume; leave out --resume", file=str(self.path))
        self._lock()
        try:
            run = run_files.read_run(self.path)
            if run.summary.get("status") == COMPLETED:
                raise InputError("its mission is completed; nothing is left", file=str(self.path))
            checkpoint = read_checkpoint(self.path, simulated=self._simulated, force=force)
        except InputError:
            self.close()
            raise
        checkpoint = checkpoint or Checkpoint(run.plans[0].scenario)
        _close_open_stage(run, checkpoint)
        run.summary = {}
        (self.path / SUMMARY).unlink(missing_ok=True)
        self._open(run)
        return run, checkpoint

    def _open(self, run: Run) -> None:
        run_files.write_tables(run, self.path)
        self._rows = list(run.ledger)
        self._file_rows = dict(run.files)
        for name in (LEDGER, TRACK, BATTERY):
            self._descriptors[name] = os.open(self.path / name, os.O_WRONLY | os.O_APPEND)

    def take(self, seconds: float, events: list[Event]) -> None:
        amended = False
        for event in events:
            if isinstance(event, LedgerRow) and event.stage < len(self._rows):
                self._rows[event.stage] = event
                amended = True
            else:
                self._attempt(self._write, event)
        if self._files_due is not None and (amended or time.monotonic() >= self._files_due):
            self._attempt(self._write_files)
        if amended:
            self._attempt(self._write_ledger)

    def _attempt(self, write: Callable[..., None], *arguments: Event) -> None:
        try:
            write(*arguments)
        except (OSError, InputError) as error:
            if not self._broken:
                log.warning("cannot write to %s (%s); the flight goes on", self.path, error)
            self._broken = True

    def _write_files(self) -> None:
        if self._files_due is not None:
            self._files_due = None
            run_files.write_files(self._file_rows.values(), self.path)

    def _write_ledger(self) -> None:
        write_file(self.path / LEDGER, csv_lines([LedgerRow._fields, *self._rows]))
        old = self._descriptors[LEDGER]
        self._descriptors[LEDGER] = os.open(self.path / LEDGER, os.O_WRONLY | os.O_APPEND)
        os.close(old)
        os.fsync(self._descriptors[LEDGER])

    def _write(self, event: Event) -> None:
        if isinstance(event, TrackPoint):
            self._append(TRACK, ",".join(map(str, event)) + "\n")
        elif isinstance(event, BatteryPoint):
            self._append(BATTERY, csv_lines([event]))
        elif isinstance(event, LedgerRow):
            self._rows.append(event)
            self._write_files()  # or a resume would not know whose the row's bits are
            self._append(LEDGER, csv_lines([event]))
            os.fsync(self._descriptors[LEDGER])
        elif isinstance(event, FileRow):
            self._file_rows[event.file] = event
            self._files_due = self._files_due or time.monotonic() + _FILES_EVERY_S
        elif isinstance(event, NewPlan):
            save_plan(event.plan, self.path / run_files.plan_name(event.number))
        elif isinstance(event, Checkpoint):
            write_checkpoint(self.path, event, self._spooling, simulated=self._simulated)
        elif isinstance(event, Status) and event.summary:
            if "files" in event.summary:  # even if there are none
                run_files.write_files(self._file_rows.values(), self.path)
            write_file(self.path / SUMMARY, json_text(event.summary))

    def _append(self, name: str, text: str) -> None:
        """After one failure nothing more is added, so that the files have an end but no holes."""
        data = text.encode()
        if not self._broken and os.write(self._descriptors[name], data) < len(data):
            raise OSError("the disk is full")

    def mend(self, run: Run) -> None:
        """Write everything again if the disk failed on the way; it may have room by now."""
        if self._broken:
            run_files.write_run(run, self.path)

    def close(self) -> None:
        self._attempt(self._write_files)
        while self._descriptors:
            os.close(self._descriptors.popitem()[1])


def check_unused(path: Path) -> None:
    mend = "choose another folder, or go on with it by --resume (under ROS, resume:=true)"
    run_files.refuse_if_used(path, mend)


def _close_open_stage(run: Run, checkpoint: Checkpoint) -> None:
    last = run.ledger[-1] if run.ledger else None
    began = last.t_end if last else 0.0
    if not run.track or run.track[-1].t <= began:
        return
    before = last.backlog_bits if last else run.plans[0].scenario.backlog_bits or 0.0
    backlog = min(before, run.track[-1].backlog_bits)
    if checkpoint.files is not None:
        backlog = before  # the files themselves will tell what came and went
    shortfall = min(checkpoint.shortfall_bits, before - backlog)
    target = run.came_from
    kind = TRANSMIT if target else INITIAL
    if checkpoint.stopover is not None:
        kind = SWAP
        target = None
    elif last and last.kind not in (COLLECT, INCOMPLETE):  # a hover was under way, if at a target
        for candidate in checkpoint.mission.targets:
            near = abs(complex(candidate.x - run.track[-1].x, candidate.y - run.track[-1].y)) < 2
            if near and candidate.name not in run.visited:
                kind, target = INCOMPLETE, candidate.name
    source = MODEL if checkpoint.counter_offset_bits is None and not checkpoint.files else MEASURED
    bits = (0.0, 0.0 - shortfall, before - backlog - shortfall, backlog)
    run.ledger.append(
        LedgerRow(len(run.ledger), kind, target, began, run.track[-1].t, *bits, source)
    )
