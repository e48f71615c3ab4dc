"""What became of a run's real files, so that the terminal and the page say the same."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from ..formats.fields import Fields
from ..model.plan import COLLECT
from ..model.run import FileRow, Run
from .sorties import duration

_MOST_ROWS = 500  # of a table that unfolds at once, even on a phone


class Delivery(NamedTuple):
    send_to: str
    total: int
    delivered: int
    delivered_bytes: int  # 0 if only the summary tells of the files
    left: list[str]
    barren_targets: list[str]  # visited, but no file came of it
    arrival: str  # of the last file, in words; empty unless all have arrived


class FileGroup(NamedTuple):
    """A target's files or, if it has very many, those from number `first` on."""

    target: str | None
    first: int | None
    rows: list[FileRow]
    bytes: int
    left: int
    longest_delay_s: float | None


def delivery(run: Run) -> Delivery | None:
    """None without real files. A killed run has no summary, and a bag may have no more."""
    summary = Fields(run.summary)
    if "files" not in summary and not run.files:
        return None
    rows = run.files.values()
    arrived = [row for row in rows if row.t_delivered is not None]
    fruitful = {row.target for row in rows}
    due = [row.target or "" for row in run.ledger if row.kind == COLLECT and row.planned_bits]

    def names(key: str, default: list[str]) -> list[str]:
        return [str(name) for name in summary.items(key)] if key in summary else default

    return Delivery(
        send_to=summary.text("send_to", ""),
        total=int(summary.number("files", len(rows))),
        delivered=int(summary.number("files_delivered", len(arrived))),
        delivered_bytes=sum(row.bytes for row in arrived),
        left=names("files_left", [row.file for row in rows if row.t_delivered is None]),
        barren_targets=names(
            "targets_without_files", [name for name in due if name not in fruitful]
        ),
        arrival=_arrival(summary),
    )


def _arrival(summary: Fields) -> str:
    time_s = summary.maybe("delivered_time_s")
    if time_s is None or not summary.number("files", 1):
        return ""
    late_s = summary.number("delivered_after_flight_s", 0.0)
    lateness = f"{late_s:.1f} s" if late_s < 10 else duration(late_s)
    when = f"{lateness} after the flight" if late_s else "before the flight ended"
    date = f" ({summary.text('delivered_at')})" if "delivered_at" in summary else ""
    return f"the last arrived at {time_s:.1f} s, {when}{date}"


def file_groups(run: Run) -> list[FileGroup]:
    by_target = defaultdict[str | None, list[FileRow]](list)
    for row in run.files.values():
        by_target[row.target].append(row)
    return [
        _group(rows[begin : begin + _MOST_ROWS], begin + 1 if len(rows) > _MOST_ROWS else None)
        for rows in by_target.values()
        for begin in range(0, len(rows), _MOST_ROWS)
    ]


def _group(rows: list[FileRow], first: int | None) -> FileGroup:
    delays = [row.t_delivered - row.t_collected for row in rows if row.t_delivered is not None]
    return FileGroup(
        target=rows[0].target,
        first=first,
        rows=rows,
        bytes=sum(row.bytes for row in rows),
        left=len(rows) - len(delays),
        longest_delay_s=max(delays, default=None),
    )


def size(count: int) -> str:
    """Of so many bytes: "512 B", "4.2 MB"."""
    for unit, worth in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if count >= worth:
            return f"{count / worth:,.1f} {unit}"
    return f"{count} B"
