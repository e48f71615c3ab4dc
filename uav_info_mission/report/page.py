"""One self-contained HTML page about a plan or a run.

The modules prepare plain text and numbers. All markup is in `templates/`, which escapes them.
"""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..formats.files import PathLike, encodable, write_file
from ..model.errors import InputError, require
from ..model.plan import Plan
from ..model.run import Run
from ..model.types import Array
from ..planning.methods import plan_mission
from . import scene
from .deliveries import delivery, file_groups, size
from .ledger_table import ledger_table
from .map_view import map_view, percent_of
from .photo_table import photo_groups
from .plots import battery_plot, time_plot
from .profile import Profile, margins, profile
from .profile_view import profile_view, slider_columns
from .scene import BACKLOG, BITS_PER_MBIT, EAST_NORTH, RATE, TIME
from .sortie_table import sortie_table
from .sorties import duration, flown_levels, is_by_battery, planned_levels, reported_levels
from .timeline import Timeline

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
    total_mbit: float
    sent_mbit: float
    bits_source: str


class Comparison(NamedTuple):
    """Another method's mission time, or None if there is no plan of that method."""

    method: str
    time_s: float | None


def write_report(run: Run, path: PathLike) -> None:
    """Write the page. A run with no track and no summary stands for its plan alone."""
    write_file(path, encodable(_render(_page_data(run))))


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
    environment.filters["duration"] = duration
    environment.filters["size"] = size
    environment.filters["sortie_colour"] = scene.sortie_colour
    return environment.get_template("page.html").render(data)


def _page_data(run: Run) -> dict[str, Any]:
    """The variables of `page.html`."""
    plan = run.plans[0]
    # A run that failed before the start point has a summary, but no track.
    flown = bool(run.track or run.summary)
    tracks = scene.tracks(run)
    timeline = scene.timeline(run)
    track = tracks[timeline.shown]
    stages = scene.flown_stages(run)
    paths = [track[:, EAST_NORTH], *(each.trajectory[:, EAST_NORTH] for each in run.plans)]
    box = scene.extent(plan.scenario, paths)
    side = profile(run) if plan.scenario.has_relief else None
    has_sorties = is_by_battery(plan)
    runs = {"flown": run, "planned": Run(run.plans)}
    return {
        "plan": plan,
        "flown": flown,
        "outcome": _outcome(run) if flown else None,
        "comparisons": _comparisons(plan),
        "site": map_view(run, box, flown=flown),
        "timeline": timeline,
        "slider": _slider(run, track, timeline, box, side),
        "datum": scene.datum_name(plan.scenario),
        "side": side and profile_view(side),
        "margins": side and {kind: margins(runs[kind]) for kind in tracks},
        "backlog_plot": time_plot(tracks, BACKLOG, stages, timeline),
        "rate_plot": time_plot(tracks, RATE, stages, timeline),
        "battery_plot": battery_plot(run, timeline) if has_sorties else None,
        "has_charge": bool(reported_levels(run)),
        "sorties": sortie_table(run) if has_sorties else None,
        "delivery": delivery(run),
        "file_groups": file_groups(run),
        "photo_groups": photo_groups(run),
        "ledger": ledger_table(run, flown=flown),
    }


def _outcome(run: Run) -> Outcome:
    summary = run.outcome()
    return Outcome(
        status=str(summary["status"]),
        reason=str(summary.get("reason", "")),
        time_s=float(summary["flown_time_s"]),
        replans=len(run.plans) - 1,
        total_mbit=run.total_bits / BITS_PER_MBIT,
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


def _slider(
    run: Run, track: Array, timeline: Timeline, box: scene.Box, side: Profile | None
) -> dict[str, Any]:
    """What `page.js` interpolates. The first column is the place on the timeline."""
    samples = scene.thinned(track, _MOST_SLIDER_ROWS)
    times = samples[:, TIME]
    left, top = percent_of(box, samples[:, EAST_NORTH]).T
    columns = {
        "place": timeline.place(timeline.shown, times),
        "time": times,
        "left": left,
        "top": top,
        "rate": samples[:, RATE] / BITS_PER_MBIT,
        "backlog": samples[:, BACKLOG] / BITS_PER_MBIT,
    }
    if side is not None:
        columns.update(zip(("along", "down", "height"), slider_columns(side, times).T, strict=True))
    levels = flown_levels(run) if run.track else planned_levels(run.plans[0])
    if levels and is_by_battery(run.plans[0]):
        columns["battery"] = 100 * np.interp(times, *np.vstack(levels).T)
    return {
        "length": timeline.length,
        "sorties": timeline.spans[timeline.shown],
        "columns": list(columns),
        "rows": np.column_stack(list(columns.values())).round(2).tolist(),
    }
