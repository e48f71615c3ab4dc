"""One self-contained HTML page about a plan or a run.

The modules prepare plain text and numbers. All markup is in `templates/`, which escapes them.
"""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..formats.files import PathLike, write_file
from ..model.budget import planned_track
from ..model.errors import InputError, require
from ..model.plan import Plan
from ..model.run import Run
from ..model.types import Array
from ..planning.methods import plan_mission
from . import scene
from .ledger_table import ledger_table
from .map_view import map_view, percent_of
from .plots import time_plot
from .profile import Profile, margins, profile
from .profile_view import profile_view, slider_columns
from .scene import BACKLOG, BITS_PER_MBIT, EAST_NORTH, RATE, TIME

_TEMPLATES = Path(__file__).parent / "templates"
_COMPARED_METHODS = ("shortest-route", "paper")
_MOST_TARGETS_TO_PLAN = 300  # with more, planning a comparison would hold up the report
_MOST_SLIDER_ROWS = 6000


class Outcome(NamedTuple):
    """How a flight ended. `bits_source` says whether the sent bits were modelled or measured."""

    status: str
    reason: str
    time_s: float
    replans: int
    collected_mbit: float
    sent_mbit: float
    bits_source: str


class Comparison(NamedTuple):
    """Another method's mission time, or None if there is no plan of that method."""

    method: str
    time_s: float | None


def write_report(run: Run, path: PathLike) -> None:
    """Write the page. A run with no track and no summary stands for its plan alone."""
    write_file(path, _render(_page_data(run)))


def _render(data: dict[str, Any]) -> str:
    # Imported only now, so that a command that writes no page does not wait for it.
    jinja2 = require("jinja2", "the report")
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    # The slider's rows are much of the file, so they go without spaces.
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template("page.html").render(data)


def _page_data(run: Run) -> dict[str, Any]:
    """The variables of `page.html`."""
    plan = run.plans[0]
    # A run that failed before the start point has a summary, but no track.
    flown = bool(run.track or run.summary)
    planned = np.array(planned_track(plan))
    if run.track:
        track = np.array(run.track)
        tracks = {"flown": track, "planned": planned}
    else:
        track = planned
        tracks = {"planned": planned}
    stages = scene.flown_stages(run)
    duration_s = max(track[-1, TIME], planned[-1, TIME], 1.0)
    paths = [track[:, EAST_NORTH], *(each.trajectory[:, EAST_NORTH] for each in run.plans)]
    box = scene.extent(plan.scenario, paths)
    side = profile(run) if plan.scenario.has_relief else None
    return {
        "plan": plan,
        "flown": flown,
        "outcome": _outcome(run) if flown else None,
        "comparisons": _comparisons(plan),
        "site": map_view(run, box, flown=flown),
        "slider": {"duration": duration_s, "rows": _slider_rows(track, box, side)},
        "datum": scene.datum_name(plan.scenario),
        "side": side and profile_view(side),
        "margins": side and {kind: margins(rows, run) for kind, rows in tracks.items()},
        "backlog_plot": time_plot(tracks, BACKLOG, stages, duration_s),
        "rate_plot": time_plot(tracks, RATE, stages, duration_s),
        "ledger": ledger_table(run, flown=flown),
    }


def _outcome(run: Run) -> Outcome:
    summary = run.outcome()
    return Outcome(
        status=str(summary["status"]),
        reason=str(summary.get("reason", "")),
        time_s=float(summary["flown_time_s"]),
        replans=len(run.plans) - 1,
        collected_mbit=float(summary["collected_bits"]) / BITS_PER_MBIT,
        sent_mbit=float(summary["sent_bits"]) / BITS_PER_MBIT,
        bits_source=str(summary.get("bits_source", "model")),
    )


def _comparisons(plan: Plan) -> list[Comparison]:
    others = [method for method in _COMPARED_METHODS if method != plan.method]
    return [Comparison(method, _mission_time(plan, method)) for method in others]


def _mission_time(plan: Plan, method: str) -> float | None:
    """Seconds that `method` takes for the plan's scenario: as the plan noted, or planned now."""
    if method in plan.baselines:
        return plan.baselines[method]
    if len(plan.order) <= _MOST_TARGETS_TO_PLAN:
        with contextlib.suppress(InputError):  # the scenario is beyond that method's model
            return plan_mission(plan.scenario, method).completion_time_s
    return None


def _slider_rows(track: Array, box: scene.Box, side: Profile | None) -> list[list[float]]:
    """What `page.js` interpolates: rows (s, % from the left, % from the top, Mbit/s, Mbit).

    With a profile, its `slider_columns` follow.
    """
    samples = scene.every(track, _MOST_SLIDER_ROWS)
    columns = [
        samples[:, TIME],
        percent_of(box, samples[:, EAST_NORTH]),
        samples[:, RATE] / BITS_PER_MBIT,
        samples[:, BACKLOG] / BITS_PER_MBIT,
    ]
    if side is not None:
        columns.append(slider_columns(side, samples[:, TIME]))
    return np.column_stack(columns).round(2).tolist()
