"""A run's folder while the flight is on: claiming it, writing to it, and taking it up again."""

from __future__ import annotations

import fcntl
import logging
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..flight.events import Checkpoint, Event, FileClock, NewPlan, Status, Stopover
from ..formats import run_files
from ..formats.document import parse_json
from ..formats.fields import Fields, under
from ..formats.files import naming, read_text, write_file
from ..formats.plan_file import save_plan
from ..formats.run_files import BATTERY, LEDGER, STATE, SUMMARY, TRACK, csv_lines, json_text
from ..formats.scenario_file import scenario_from_data, scenario_to_data
from ..model.aircraft import Wind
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
from ..model.spool_news import Sending
from ..vehicles.protocol import Altitude
from .spooling import Spooling

log = logging.getLogger(__name__)

_SIMULATOR = "simulator"
_AUTOPILOT = "autopilot"
_WIND_LASTS_S = 3600.0  # after a longer break, the plan's wind is the better guess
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
        self._files_due: float | None = None
        self._flown_on = _SIMULATOR if simulated else _AUTOPILOT
        self._files: dict[str, int] = {}
        self._broken = False

    def _lock(self) -> None:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._files["."] = os.open(self.path, os.O_RDONLY)
            fcntl.flock(self._files["."], fcntl.LOCK_EX | fcntl.LOCK_NB)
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
            checkpoint = self._checkpoint(run, force)
        except InputError:
            self.close()
            raise
        _close_open_stage(run, checkpoint)
        run.summary = {}
        (self.path / SUMMARY).unlink(missing_ok=True)
        self._open(run)
        return run, checkpoint

    def _checkpoint(self, run: Run, force: bool) -> Checkpoint:
        if not (self.path / STATE).exists():
            return Checkpoint(run.plans[0].scenario)
        with naming(self.path / STATE):
            fields = Fields(parse_json(read_text(self.path / STATE)))
            fields.check_format(run_files.FORMAT)
            if not force:
                self._check_vehicle(fields.text("flown_on", self._flown_on))
            with under("scenario"):
                mission = scenario_from_data(fields["scenario"])
            anchor = (fields.number("lat"), fields.number("lon")) if "lat" in fields else None
            datum = None
            if "datum_m" in fields:
                datum = Altitude(fields.number("datum_m"), fields.text("datum_above"))
            offset = fields.maybe("counter_offset_bits")
            armed_clock = fields.maybe("armed_clock_s")
            drain = fields.maybe("battery_drain_per_s")
            return Checkpoint(
                mission,
                anchor,
                offset,
                datum,
                armed_clock,
                drain,
                _stopover(fields),
                _file_clock(fields),
                _wind(fields),
            )

    def _check_vehicle(self, flown_on: str) -> None:
        """A forgotten --connect must not let the simulator finish a real run's ledger."""
        if flown_on == self._flown_on:
            return
        if flown_on == _AUTOPILOT:
            cause = (
                "on an autopilot; give --connect (under ROS, vehicle:=), as for its first flight"
            )
        else:
            cause = "in the built-in simulator; leave out --connect, or begin a new run"
        raise InputError(f"this run was flown {cause}. To mix the two anyway, use --force")

    def _open(self, run: Run) -> None:
        run_files.write_tables(run, self.path)
        self._rows = list(run.ledger)
        self._file_rows = dict(run.files)
        for name in (LEDGER, TRACK, BATTERY):
            self._files[name] = os.open(self.path / name, os.O_WRONLY | os.O_APPEND)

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
        old = self._files[LEDGER]
        self._files[LEDGER] = os.open(self.path / LEDGER, os.O_WRONLY | os.O_APPEND)
        os.close(old)
        os.fsync(self._files[LEDGER])

    def _write(self, event: Event) -> None:
        if isinstance(event, TrackPoint):
            self._append(TRACK, ",".join(map(str, event)) + "\n")
        elif isinstance(event, BatteryPoint):
            self._append(BATTERY, csv_lines([event]))
        elif isinstance(event, LedgerRow):
            self._rows.append(event)
            self._write_files()  # or a resume would not know whose the row's bits are
            self._append(LEDGER, csv_lines([event]))
            os.fsync(self._files[LEDGER])
        elif isinstance(event, FileRow):
            self._file_rows[event.file] = event
            self._files_due = self._files_due or time.monotonic() + _FILES_EVERY_S
        elif isinstance(event, NewPlan):
            save_plan(event.plan, self.path / run_files.plan_name(event.number))
        elif isinstance(event, Checkpoint):
            data = _checkpoint_data(event) | {"flown_on": self._flown_on}
            data |= _spooling_data(self._spooling)
            write_file(self.path / STATE, json_text(data))
        elif isinstance(event, Status) and event.summary:
            self._write_files()
            write_file(self.path / SUMMARY, json_text(event.summary))

    def _append(self, name: str, text: str) -> None:
        """After one failure nothing more is added, so that the files have an end but no holes."""
        data = text.encode()
        if not self._broken and os.write(self._files[name], data) < len(data):
            raise OSError("the disk is full")

    def mend(self, run: Run) -> None:
        """Write everything again if the disk failed on the way; it may have room by now."""
        if self._broken:
            run_files.write_run(run, self.path)

    def close(self) -> None:
        self._attempt(self._write_files)
        while self._files:
            os.close(self._files.popitem()[1])


def _spooling_data(spooling: Spooling | None) -> dict[str, Any]:
    if spooling is None or spooling.sending is None:
        return {}
    return {"sending": spooling.sending._asdict() | {"camera_scale": spooling.camera_scale}}


def saved_spooling(path: Path) -> tuple[Sending | None, float | None]:
    """The sender that `fly` ran for this run, and the camera's scale if it has files at all."""
    if not (path / STATE).exists():
        return None, None
    with naming(path / STATE):
        state = Fields(parse_json(read_text(path / STATE)))
        if "sending" not in state:
            return None, 0.0 if "files" in state else None
        with under("sending"):
            fields = Fields(state["sending"])
            limits = (fields.number("settle_s"), fields.maybe("max_rate_bps"))
            sending = Sending(fields.text("spool"), fields.text("send_to"), *limits)
            return sending, fields.number("camera_scale")


def _file_clock(fields: Fields) -> FileClock | None:
    if "files" not in fields:
        return None
    with under("files"):
        inner = Fields(fields["files"])
        has_ended = "ended_unix_s" in inner
        ended = (inner.number("ended_unix_s"), inner.number("ended_s")) if has_ended else None
        return FileClock(inner.maybe("since_unix_s"), ended)


def _file_clock_data(clock: FileClock | None) -> dict[str, Any]:
    if clock is None:
        return {}
    ended = dict(zip(("ended_unix_s", "ended_s"), clock.ended or (), strict=False))
    return {"files": {"since_unix_s": clock.since, **ended}}


def _wind(fields: Fields) -> Wind | None:
    if "measured_wind" not in fields:
        return None
    with under("measured_wind"):
        inner = Fields(fields["measured_wind"])
        wind = Wind(inner.number("speed"), inner.number("from_deg"))
        return wind if time.time() - inner.number("unix_s") < _WIND_LASTS_S else None


def _wind_data(wind: Wind | None) -> dict[str, Any]:
    if wind is None:
        return {}
    measured = {"speed": wind.speed, "from_deg": wind.from_deg, "unix_s": round(time.time(), 1)}
    return {"measured_wind": measured}


def _stopover(fields: Fields) -> Stopover | None:
    if "stopover" not in fields:
        return None
    with under("stopover"):
        inner = Fields(fields["stopover"])
        sortie = int(inner.number("next_sortie")) if "next_sortie" in inner else None
        given_up = inner.data.get("given_up", [])
        if not isinstance(given_up, list):
            raise InputError("expected a list of targets' names", "given_up")
        age_s = time.time() - inner.number("unix_s")
        return Stopover(inner.number("clock_s"), sortie, tuple(map(str, given_up)), age_s)


def _stopover_data(stopover: Stopover | None) -> dict[str, Any]:
    if stopover is None:
        return {}
    seen = {"clock_s": stopover.clock, "unix_s": round(time.time() - stopover.age_s, 1)}
    to_come = {"next_sortie": stopover.next_sortie, "given_up": stopover.given_up}
    return {"stopover": seen | to_come}


def _checkpoint_data(checkpoint: Checkpoint) -> dict[str, Any]:
    return {
        "format": run_files.FORMAT,
        "counter_offset_bits": checkpoint.counter_offset_bits,
        "armed_clock_s": checkpoint.armed_clock,
        "battery_drain_per_s": checkpoint.drain,
        **dict(zip(("lat", "lon"), checkpoint.anchor or (), strict=False)),
        **dict(zip(("datum_m", "datum_above"), checkpoint.datum or (), strict=False)),
        **_stopover_data(checkpoint.stopover),
        **_file_clock_data(checkpoint.files),
        **_wind_data(checkpoint.wind),
        "scenario": scenario_to_data(checkpoint.mission),
    }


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
    bits = (0.0, 0.0, before - backlog, backlog)
    run.ledger.append(
        LedgerRow(len(run.ledger), kind, target, began, run.track[-1].t, *bits, source)
    )
