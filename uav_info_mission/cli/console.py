"""Progress bars and tables on the terminal."""

from __future__ import annotations

import contextlib
import sys
import time
from collections.abc import Iterator, Sequence
from typing import Any

from ..model.plan import Plan
from ..model.run import Run
from ..planning.control import Progress
from ..report.deliveries import Delivery, delivery, size
from ..report.sortie_table import sortie_table
from ..report.sorties import duration, is_by_battery
from .notes import bars

_QUIET_FOR_S, _LINE_EVERY_S = 1.5, 3.0
_LOOK = "{desc} {percentage:3.0f}%|{bar:24}| {elapsed}{postfix}"
_MOST_NAMES_WIDTH = 36


class Bar:
    """Appears only after `delay` seconds. Off a terminal it is a new line now and then."""

    def __init__(self, title: str, delay: float):
        self._title, self._began = title, time.monotonic()
        self._due = self._began + delay
        self._drawn: Any = None

    def show(self, share: float, text: str) -> None:
        now = time.monotonic()
        if now < self._due:
            return
        from tqdm import tqdm

        self._due = now + (0.1 if sys.stderr.isatty() else _LINE_EVERY_S)
        with contextlib.suppress(OSError):  # a closed terminal must not stop a flight
            if not sys.stderr.isatty():
                look = {"prefix": self._title, "bar_format": _LOOK, "postfix": text, "ascii": True}
                print(tqdm.format_meter(share, 1, now - self._began, **look), file=sys.stderr)
                return
            if self._drawn is None:
                self._drawn = tqdm(desc=self._title, total=1, bar_format=_LOOK, leave=False)
                bars.append(self._drawn)
            self._drawn.n = share
            self._drawn.set_postfix_str(text)

    def close(self) -> None:
        if self._drawn is not None:
            bars.remove(self._drawn)
            self._drawn.close()


@contextlib.contextmanager
def search_progress() -> Iterator[Progress]:
    with contextlib.closing(Bar("planning", _QUIET_FOR_S)) as bar:
        yield lambda share, best: bar.show(
            share, "" if best is None else f"best {best:.1f} s (Ctrl-C keeps it)"
        )


def print_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], *, left: int, names_last: bool = False
) -> None:
    """The first `left` columns are text, and the last with `names_last`; the rest are figures."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    if names_last:
        widths[-1] = 0
    for row in (header, *rows):
        cells = enumerate(zip(row, widths, strict=True))
        print("  ".join(c.ljust(w) if k < left else c.rjust(w) for k, (c, w) in cells).rstrip())


def _some_names(names: Sequence[str]) -> str:
    """As many as fit on the line, and at least one."""
    shown = min(len(names), _MOST_NAMES_WIDTH)
    while shown > 1 and len(", ".join(names[:shown])) > _MOST_NAMES_WIDTH:
        shown -= 1
    more = f" and {len(names) - shown} more" if shown < len(names) else ""
    return ", ".join(names[:shown]) + more if names else "none"


def _print_sorties(run: Run) -> None:
    """A row for each sortie of the first plan and, under it, the one that was flown."""
    table = sortie_table(run)
    is_flown = table.pairs[0].flown is not None
    rows = []
    for pair in table.pairs:
        for kind, entry in (("planned", pair.planned), ("flown", pair.flown)):
            if entry is not None:
                title = f"{pair.number} {kind}" if is_flown else str(pair.number)
                cells = [cell or "-" for cell in entry.cells]
                rows.append([title, *cells, _some_names(entry.targets)])
    print_table(["sortie", *table.header, "targets"], rows, left=1, names_last=True)


def _whole_job(plan: Plan) -> str:
    """From the first arming until the last landing, which `completion_time_s` leaves out."""
    outings = plan.outings
    seconds = outings[0].take_off.seconds + plan.completion_time_s + outings[-1].landing.seconds
    batteries = "1 battery" if len(outings) == 1 else f"{len(outings)} batteries"
    return f"{duration(seconds)} from the first take-off to the last landing, on {batteries}"


def _at_the_start(run: Run, form: str) -> str:
    mbit = run.bits_at_start / 1e6
    return f" ({mbit:,{form}} on board at the start)" if mbit else ""


def print_plan(plan: Plan) -> None:
    scenario, time = plan.scenario, plan.completion_time_s
    count = len(plan.order)
    job = f"{count} target{'s' * (count != 1)}, {scenario.total_bits / 1e6:,.0f} Mbit"
    print(f"{scenario.name}: {job}{_at_the_start(Run([plan]), '.0f')}, planned by {plan.method}")
    print(f"  completion time  {time:.3f} s")
    if plan.gap is not None:
        print(f"  lower bound      {plan.lower_bound_s:.3f} s (gap {plan.gap:.2%})")
    for method in ("shortest-route", "paper"):
        if other := plan.baselines.get(method):
            print(f"  {method:<15}  {other:.3f} s (this plan saves {1 - time / other:.1%})")
    more = f", and {len(plan.order) - 20} more" if len(plan.order) > 20 else ""
    print(f"  order            {', '.join(plan.order[:20])}{more}")
    if is_by_battery(plan):
        print(f"  whole job        {_whole_job(plan)}")
        _print_sorties(Run([plan]))


def print_run(run: Run) -> None:
    rows = [
        [r.kind, r.target or "", *(f"{v:.1f}" for v in (r.t_end, *(bits / 1e6 for bits in r[5:9])))]
        for r in run.ledger
    ]
    if rows:
        header = ["stage", "target", "until s", "planned Mbit", "collected", "sent", "waiting"]
        print_table(header, rows, left=2)
        if is_by_battery(run.plans[0]):
            _print_sorties(run)
    outcome = run.outcome()
    files = delivery(run)
    print(f"{outcome['status']}: {outcome.get('reason', '')}")
    if rows:
        flown, planned = outcome["flown_time_s"], outcome["planned_time_s"]
        sent, total = outcome["sent_bits"] / 1e6, run.total_bits / 1e6
        # With real files the spool says what was on board, whatever the scenario does.
        at_the_start = "" if files else _at_the_start(run, ".1f")
        print(
            f"flown in {flown:.1f} s (planned {planned:.1f} s); "
            f"sent {sent:,.1f} of {total:,.1f} Mbit{at_the_start}; "
            f"replans: {outcome['replans']}"
        )
        if run.plans[0].scenario.vehicle.max_accel is None:
            print("the plan is for a point mass; with vehicle.max_accel it includes the stops")
    if files:
        _print_delivery(files)


def _print_delivery(files: Delivery) -> None:
    amount = f" ({size(files.delivered_bytes)})" if files.delivered_bytes else ""
    where = f" to {_printable(files.send_to)}" if files.send_to else ""
    when = f"; {files.arrival}" if files.arrival else ""
    print(f"files: {files.delivered:,} of {files.total:,} delivered{amount}{where}{when}")
    if files.left:
        print(f"not delivered: {_printable(_some_names(files.left))}")
    if files.barren_targets:
        print(f"no file came from: {_printable(_some_names(files.barren_targets))}")


def _printable(text: str) -> str:
    """A file's name may hold a terminal's control codes."""
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in text)
