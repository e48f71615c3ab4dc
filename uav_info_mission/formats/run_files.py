"""The files of a run's folder."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from ..model.errors import InputError
from ..model.run import MODEL, BatteryPoint, FileRow, LedgerRow, Photo, Run, TrackPoint
from .document import parse_json
from .fields import Fields, number
from .files import (
    as_it_was,
    encodable,
    naming,
    one_line,
    plain_text,
    read_text,
    spreadsheet_text,
    write_file,
)
from .plan_file import load_plan, save_plan

T = TypeVar("T")
Cells = dict[str, str]

LEDGER, TRACK, SUMMARY, STATE = "ledger.csv", "track.csv", "summary.json", "state.json"
BAG, REPORT = "bag", "report.html"
BATTERY = "battery.csv"
FILES = "files.csv"
PHOTOS = "photos.csv"
FORMAT = 1
_MOST_BYTES = 2_000_000_000  # the track of the longest mission


def plan_name(number: int) -> str:
    return "plan.json" if number == 1 else f"plan-{number}.json"


def refuse_if_used(folder: Path, mend: str = "choose another folder") -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError("is a file, not a folder; choose another", file=str(folder))
    for name in (plan_name(1), LEDGER, TRACK, BATTERY, FILES, PHOTOS, SUMMARY, STATE, BAG, REPORT):
        if (folder / name).exists():
            raise InputError(f"already holds a run ({name}); {mend}", file=str(folder))


def csv_lines(rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    cells = ([_cell(c) if isinstance(c, str) else c for c in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows(cells)
    return text.getvalue()


def _cell(text: str) -> str:
    return spreadsheet_text(one_line(text))


def _name(cell: str | None) -> str:
    return as_it_was(plain_text(cell or ""))


def json_text(data: Any) -> str:
    return encodable(json.dumps(data, indent=1, ensure_ascii=False, allow_nan=False)) + "\n"


def write_tables(run: Run, folder: Path) -> None:
    write_file(folder / LEDGER, csv_lines([LedgerRow._fields, *run.ledger]))
    write_file(folder / TRACK, csv_lines([TrackPoint._fields, *run.track]))
    write_file(folder / BATTERY, csv_lines([BatteryPoint._fields, *run.battery]))
    if run.files:
        write_files(run.files.values(), folder)
    if run.photos:
        write_file(folder / PHOTOS, csv_lines([Photo._fields, *run.photos]))


def write_files(rows: Iterable[FileRow], folder: Path) -> None:
    write_file(folder / FILES, csv_lines([FileRow._fields, *rows]))


def write_run(run: Run, folder: Path) -> None:
    for index, plan in enumerate(run.plans, 1):
        save_plan(plan, folder / plan_name(index))
    write_tables(run, folder)
    write_file(folder / SUMMARY, json_text(run.outcome()))


def read_run(folder: Path) -> Run:
    """Also the folder of a run that was killed: a last line that was cut short is left out."""
    if not (folder / plan_name(1)).is_file():
        raise InputError(
            "holds no run (no plan.json); give the --out of a flight", file=str(folder)
        )
    run = Run([])
    while (path := folder / plan_name(len(run.plans) + 1)).exists():
        run.plans.append(load_plan(path))
    run.ledger = as_last_amended(_read_table(folder / LEDGER, LedgerRow._fields, _ledger_cells))
    run.track = _read_table(folder / TRACK, TrackPoint._fields, track_point)
    run.battery = _read_table(folder / BATTERY, BatteryPoint._fields, battery_point)
    files = _read_table(folder / FILES, FileRow._fields, _file_cells)
    run.files = {row.file: row for row in files}
    run.photos = _read_table(folder / PHOTOS, Photo._fields, _photo_cells)
    if (folder / SUMMARY).exists():
        with naming(folder / SUMMARY):
            run.summary = checked_summary(parse_json(read_text(folder / SUMMARY)))
    return run


def as_last_amended(rows: Iterable[LedgerRow]) -> list[LedgerRow]:
    """A stage's row is told again when a late file is booked in it."""
    by_stage = {row.stage: row for row in rows}
    return [by_stage[stage] for stage in sorted(by_stage)]


def checked_summary(data: Any) -> dict[str, Any]:
    fields = Fields(data)
    fields.check_format(FORMAT)
    fields.text("status")
    for key in ("planned_time_s", "flown_time_s", "collected_bits", "sent_bits", "replans"):
        fields.number(key)
    return dict(data)


def _read_table(path: Path, columns: Sequence[str], build: Callable[[Cells], T]) -> list[T]:
    """No rows if there is no file. It may have been saved again by a spreadsheet."""
    text = read_text(path, _MOST_BYTES) if path.exists() else ""
    if path.name != FILES:  # the others grow line by line, and a kill may cut the last short
        text = text[: text.rfind("\n") + 1]
    if not text:
        return []
    first = text.partition("\n")[0]
    separator = max(",;\t", key=first.count)
    is_spaced = f"{separator} " in first
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=is_spaced)
    with naming(path):
        try:
            header = [name.strip().lower() for name in next(reader)]
            if absent := [name for name in columns if name not in header]:
                mend = f"the first line must be {','.join(columns)}"
                raise InputError(f"has no column '{absent[0]}'; {mend}")
            filled = (row for row in reader if "".join(row).strip())
            return [build(dict(zip(header, row, strict=False))) for row in filled]
        except csv.Error as error:
            raise InputError(f"broken CSV ({error})", line=reader.line_num) from error
        except InputError as error:
            error.line = reader.line_num
            raise


def _ledger_cells(cells: Cells) -> LedgerRow:
    return ledger_row({**cells, "target": _name(cells.get("target")) or None})


def ledger_row(data: Any) -> LedgerRow:
    fields = Fields(data)
    numbers: list[Any] = [fields.number(key) for key in LedgerRow._fields[3:9]]
    target = fields.text("target") if "target" in fields else None
    head = [int(fields.number("stage")), fields.text("kind"), target]
    return LedgerRow._make([*head, *numbers, fields.text("source", MODEL)])


def _filled(cells: Cells) -> Cells:
    """The cells that are not empty, with the names as they were before `csv_lines`."""
    names = {key: _name(cells.get(key)) for key in ("target", "file")}
    return {key: value for key, value in (cells | names).items() if value}


def _file_cells(cells: Cells) -> FileRow:
    return file_row(_filled(cells))


def _photo_cells(cells: Cells) -> Photo:
    return photo(_filled(cells))


def photo(data: Any) -> Photo:
    fields = Fields(data)
    return Photo(
        t=fields.number("t"),
        target=fields.text("target"),
        number=int(fields.number("number")),
        event=fields.text("event"),
        x=fields.number("x"),
        y=fields.number("y"),
        z=fields.number("z"),
        heading_deg=fields.number("heading_deg"),
        pitch_deg=fields.maybe("pitch_deg"),
        file=fields.text("file", ""),
    )


def file_row(data: Any) -> FileRow:
    fields = Fields(data)
    return FileRow(
        target=fields.text("target") if "target" in fields else None,
        file=fields.text("file"),
        bytes=int(fields.number("bytes")),
        sha256=fields.text("sha256", ""),
        t_collected=fields.number("t_collected"),
        t_delivered=fields.maybe("t_delivered"),
    )


def track_point(data: Any) -> TrackPoint:
    fields = Fields(data)
    return TrackPoint(*(number(fields[key], key) for key in TrackPoint._fields))


def battery_point(data: Any) -> BatteryPoint:
    if isinstance(data, dict):
        data = {key: value for key, value in data.items() if value != ""}
    fields = Fields(data)
    return BatteryPoint(
        t=fields.number("t"),
        sortie=int(fields.number("sortie")),
        armed_s=fields.number("armed_s"),
        level=fields.maybe("level"),
        modelled_wh=fields.maybe("modelled_wh"),
    )
