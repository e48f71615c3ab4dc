"""One self-contained HTML page about a plan or a run."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Mapping
from html import escape
from pathlib import Path

import numpy as np

from ..formats.files import PathLike, write_file
from ..model.budget import planned_ledger, planned_track
from ..model.errors import InputError
from ..model.plan import COLLECT, Plan
from ..model.run import LedgerRow, Run
from ..planning.methods import plan_mission
from . import scene
from .map_view import MapView
from .plots import plot

_YARDSTICKS = ("shortest-route", "paper")
_QUICK_TO_PLAN = 300  # targets
_SLIDER_POINTS = 6000


def write_report(run: Run, path: PathLike) -> None:
    """A run with no track and no summary stands for its plan alone."""
    plan, flown = run.plans[0], bool(run.track or run.summary)
    planned = np.array(planned_track(plan))
    track = np.array(run.track) if run.track else planned
    stages = run.ledger if run.track else planned_ledger(plan)
    duration = max(track[-1, 0], planned[-1, 0], 1.0)
    view, samples = MapView(run, track), scene.every(track, _SLIDER_POINTS)
    columns = [samples[:, 0], *view.percent(samples[:, 1:3]).T, *(samples[:, 4:] / 1e6).T]
    data = {"duration": duration, "rows": np.column_stack(columns).round(2).tolist()}
    plots = []
    for title, column in (("Backlog on board, Mbit", 5), ("Link rate, Mbit/s", 4)):
        lines = {"flown": track, "planned": planned} if run.track else {"planned": planned}
        scaled = {kind: rows[:, [0, column]] / (1, 1e6) for kind, rows in lines.items()}
        plots.append(plot(title, scaled, stages, duration))
    assets, name = Path(__file__).parent, escape(plan.scenario.name)
    write_file(
        path,
        f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{name}: mission report</title><link rel="icon" href="data:,">
<style>{(assets / "page.css").read_text("utf-8")}</style></head><body>
<h1>{name}</h1>{_headline(run, flown)}
<main><section>{view.html()}</section><section>
<div class="control"><label for="time">Time</label>
<input id="time" type="range" min="0" max="{duration:.1f}" step="any" value="0">
<output id="readout" for="time"></output></div>{"".join(plots)}
<p class="legend"><span><i class="key initial"></i>initial stage</span>
<span><i class="key collect"></i>collecting</span>
<span><i class="key transmit"></i>every other transmit stage</span></p></section></main>
<h2>Ledger</h2>{_ledger(run, run.ledger if flown else stages, flown)}
<script type="application/json" id="track">{json.dumps(data, separators=(",", ":"))}</script>
<script>{(assets / "page.js").read_text("utf-8")}</script></body></html>
""",
    )


def _yardsticks(plan: Plan) -> Mapping[str, float]:
    times = dict(plan.baselines)
    for method in _YARDSTICKS:
        if method not in (*times, plan.method) and len(plan.order) <= _QUICK_TO_PLAN:
            with contextlib.suppress(InputError):  # it cannot fly this scenario
                times[method] = plan_mission(plan.scenario, method).completion_time_s
    return times


def _headline(run: Run, flown: bool) -> str:
    plan = run.plans[0]
    cards = [(f"{plan.completion_time_s:.1f} s", f"planned by {escape(plan.method)}")]
    lead = f"A plan for {len(plan.order)} targets, not yet flown."
    if flown:
        outcome = run.outcome()
        cards.append(
            (f"{float(outcome['flown_time_s']):.1f} s", f"flown; replans: {len(run.plans) - 1}")
        )
        sent, collected = (float(outcome[key]) / 1e6 for key in ("sent_bits", "collected_bits"))
        source = escape(str(outcome.get("bits_source", "model")))
        cards.append((f"{sent:,.0f} Mbit", f"sent of {collected:,.0f} collected ({source})"))
        status, reason = escape(str(outcome["status"])), escape(str(outcome.get("reason", "")))
        lead = f"<strong>{status.capitalize()}</strong>: {reason}."
    if plan.gap is not None:
        cards.append((f"{plan.gap:.2%}", f"gap to the bound, {plan.lower_bound_s:.1f}&nbsp;s"))
    times = _yardsticks(plan)
    for method in _YARDSTICKS:
        if method != plan.method and times.get(method):
            saved = times[method] - plan.completion_time_s
            word = "saved" if saved > -0.05 else "lost"
            cards.append(
                (
                    f"{abs(saved):.1f} s",
                    f"{word} against {method} ({abs(saved) / times[method]:.0%})",
                )
            )
        elif method != plan.method:
            cards.append(("–", f"no {method} plan to compare"))
    items = "".join(f"<li><b>{figure}</b>{words}</li>" for figure, words in cards)
    return f'<p class="lead">{lead}</p><ul class="cards">{items}</ul>'


def _ledger(run: Run, rows: list[LedgerRow], flown: bool) -> str:
    numbers = {target.name: k for k, (target, _) in enumerate(scene.numbered_targets(run), 1)}
    # A stage's planned time is known only for as long as the first plan is the one flown.
    first = {(row.stage, row.kind, row.target): row for row in planned_ledger(run.plans[0])}
    lines = []
    for row in rows:
        planned = first.get((row.stage, row.kind, row.target))
        target = f"{numbers.get(row.target, '–')}. {escape(row.target)}" if row.target else ""
        moved = row.collected_bits if row.kind == COLLECT else row.sent_bits
        cells = [f"{planned.t_end - planned.t_start:.1f}" if planned else "–"]
        cells += [f"{row.t_end - row.t_start:.1f}"] * flown
        amounts = [row.planned_bits, *[moved] * flown, row.backlog_bits]
        cells += [f"{bits / 1e6:,.1f}" for bits in amounts]
        figures = "".join(f"<td>{cell}</td>" for cell in cells)
        lines.append(f"<tr><th>{escape(row.kind)} <span>{target}</span></th>{figures}</tr>")
    pair = "<td>planned</td>" + "<td>flown</td>" * flown
    return f"""<div class="wide"><table><thead>
<tr><th rowspan="2">Stage</th><td colspan="{1 + flown}">Seconds</td>
<td colspan="{2 + flown}">Mbit collected or sent</td></tr><tr>{pair}{pair}<td>on board</td></tr>
</thead><tbody>{"".join(lines)}</tbody></table></div>"""
