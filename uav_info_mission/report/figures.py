"""Pictures, drawn with Matplotlib but without its global state."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline

from ..formats.files import PathLike, write_file
from ..model.budget import planned_track
from ..model.plan import Plan
from ..model.run import Run
from . import scene

_STYLES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (1, 3)))
_MARKS = "osD^vx"


def _save(figure: Figure, path: PathLike) -> None:
    file = io.BytesIO()
    figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=110)
    write_file(path, file.getvalue())


def _plain(text: str) -> str:
    return text.replace("$", r"\$")  # or Matplotlib would read a name as a formula


def _draw_site(axes: Any, run: Run, box: scene.Box) -> Any:
    scenario = run.plans[0].scenario
    colours = LinearSegmentedColormap.from_list("rate", scene.RATE_RAMP)
    image = axes.imshow(scene.rate_field(scenario, box), extent=box, origin="lower", cmap=colours)
    for zone in scenario.no_fly:
        blocks = scenario.is_blocked_by(zone)
        fill = "#cc79a766" if blocks and not zone.inclusion else "none"
        shape = Outline.make_compound_path(*(Outline(ring, closed=True) for ring in zone.rings()))
        style = {"edgecolor": scene.ZONE, "linestyle": "-" if blocks else ":"}
        axes.add_patch(PathPatch(shape, facecolor=fill, **style))
    masts = [(station.x, station.y) for station in scenario.stations]
    axes.plot(*np.reshape(masts, (-1, 2)).T, "^", color="#00446b", markersize=9, zorder=4)
    targets = scene.numbered_targets(run)
    text = {"ha": "center", "va": "center", "fontsize": 9 if len(targets) <= 30 else 5, "zorder": 5}
    for place, letter in ((scenario.end, "E"), (scenario.start, "S")):
        square = {"boxstyle": "square,pad=0.2", "color": scene.PLANNED}
        axes.text(place.x, place.y, letter, color="white", bbox=square, **text)
    for number, (target, _) in enumerate(targets, 1):
        ring = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "linewidth": 0.7}
        axes.text(target.x, target.y, str(number), bbox=ring, **text)
    axes.set(xlim=box[:2], ylim=box[2:], xlabel="east (m)", ylabel="north (m)")
    return image


def draw_run(run: Run, path: PathLike) -> None:
    """The route and the backlog, planned and flown."""
    plan = run.plans[0]
    tracks = {"planned": np.array(planned_track(plan))}
    tracks = {"flown": np.array(run.track), **tracks} if run.track else tracks
    figure = Figure(figsize=(10, 4.2), constrained_layout=True)
    route, backlog = figure.subplots(1, 2, gridspec_kw={"width_ratios": [1, 1.3]})
    box = scene.extent(plan.scenario, [track[:, 1:3] for track in tracks.values()])
    figure.colorbar(_draw_site(route, run, box), ax=route, label="link rate (Mbit/s)")
    for label, track in tracks.items():
        look: Any = {"color": scene.FLOWN, "linewidth": 2.5}
        look = look if label == "flown" else {"color": scene.PLANNED, "ls": "--", "linewidth": 1.1}
        route.plot(track[:, 1], track[:, 2], **look)
        backlog.plot(track[:, 0], track[:, 5] / 1e6, label=f"{label}, {track[-1, 0]:.1f} s", **look)
    route.set_title(_plain(f"{plan.scenario.name}: {plan.method}"))
    backlog.set(xlabel="time (s)", ylabel="Mbit", title="data on board")
    backlog.legend(frameon=False)
    _save(figure, path)


def draw_trajectories(plans: Sequence[Plan], path: PathLike) -> None:
    """A map for each method, with the targets numbered in the order that it visits them."""
    columns = min(len(plans), 3)
    rows = -(-len(plans) // columns)
    figure = Figure(figsize=(3.6 * columns + 0.8, 4.0 * rows), constrained_layout=True)
    grid = figure.subplots(rows, columns, squeeze=False, sharex=True, sharey=True).ravel()
    box = scene.extent(plans[0].scenario, [plan.trajectory[:, 1:3] for plan in plans])
    for axes, plan in zip(grid, plans, strict=False):
        image = _draw_site(axes, Run([plan]), box)
        axes.plot(*plan.trajectory[:, 1:3].T, color=scene.FLOWN)
        axes.set_title(f"{plan.method}: {plan.completion_time_s:.1f} s")
        axes.label_outer()
    for axes in grid[len(plans) :]:
        axes.set_visible(False)
    figure.colorbar(image, ax=grid.tolist(), label="link rate (Mbit/s)", shrink=0.6)
    _save(figure, path)


def draw_backlogs(plans: Sequence[Plan], path: PathLike) -> None:
    figure = Figure(figsize=(9, 3.6), constrained_layout=True)
    axes = figure.subplots()
    for plan, colour, style in zip(plans, scene.SERIES, _STYLES, strict=False):
        track = np.array(planned_track(plan))
        label = f"{plan.method}: {plan.completion_time_s:.1f} s"
        axes.plot(track[:, 0], track[:, 5] / 1e6, color=colour, linestyle=style, label=label)
    axes.set(xlabel="time (s)", ylabel="data on board (Mbit)")
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    _save(figure, path)


def draw_completion(times: Mapping[str, Mapping[float, float]], path: PathLike) -> None:
    """Completion time against α, and beside it each method's excess over the best."""
    figure = Figure(figsize=(10, 4.2), constrained_layout=True)
    total, excess = figure.subplots(1, 2)
    for k, (method, series) in enumerate(times.items()):
        alphas = sorted(series)
        best = np.array([min(s[a] for s in times.values() if a in s) for a in alphas]).clip(1e-9)
        values = np.array([series[alpha] for alpha in alphas])
        look: Any = {"color": scene.SERIES[k], "ls": _STYLES[k], "marker": _MARKS[k], "mfc": "none"}
        total.plot(alphas, values, label=method, **look)
        excess.plot(alphas, 100 * (values / best - 1), **look)
    total.set(xlabel="data scale α", ylabel="completion time (s)")
    excess.set(xlabel="data scale α", ylabel="longer than the best (%)")
    total.legend(frameon=False)
    _save(figure, path)
