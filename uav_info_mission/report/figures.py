"""Pictures, drawn with Matplotlib but without its global state."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle, PathPatch
from matplotlib.path import Path as Outline

from ..formats.files import PathLike, write_file
from ..model.budget import planned_track
from ..model.plan import Plan
from ..model.run import Run
from ..model.scenario import Scenario
from . import scene
from .profile import margins, profile
from .relief import relief

_STYLES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (1, 3)))
_MARKS = "osD^vx"
_RATE_WIDTH_PX = 260
_RELIEF_WIDTH_PX = 600
_CENTRED = {"ha": "center", "va": "center", "zorder": 5}
_LINES: dict[str, Any] = {
    "flown": {"color": scene.FLOWN, "linewidth": 2.5},
    "planned": {"color": scene.PLANNED, "ls": "--", "linewidth": 1.1},
}
# By a zone's kind, or an obstacle's in the profile. The page's style sheet has the same.
_AREAS: dict[str, Any] = {
    "zone": {"facecolor": "#cc79a766", "edgecolor": scene.ZONE},
    "fence": {"facecolor": "none", "edgecolor": scene.ZONE},
    "aside": {"facecolor": "none", "edgecolor": scene.ZONE, "linestyle": ":"},
    "low": {"facecolor": "#009e7340", "edgecolor": scene.LOW_ZONE, "linestyle": "--"},
    "structure": {"facecolor": "#ffffffb0", "edgecolor": scene.STRUCTURE},
    "beside": {"color": scene.STRUCTURE, "alpha": 0.25},
    "over": {"color": scene.STRUCTURE},
}
_OBSTACLE_LABELS = {"beside": "structure beside", "over": "structure under", "low": "zone under"}


def _save(figure: Figure, path: PathLike, **options: Any) -> None:
    file = io.BytesIO()
    figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=110, **options)
    write_file(path, file.getvalue())


def _plain(text: str) -> str:
    return text.replace("$", r"\$")  # or Matplotlib would read a name as a formula


def _draw_rates(axes: Any, scenario: Scenario, box: scene.Box) -> Any:
    """Gives what a colour bar is made from."""
    colours = LinearSegmentedColormap.from_list("rate", scene.rate_ramp(scenario))
    rates = scene.rate_field(scenario, box, _RATE_WIDTH_PX)
    image = axes.imshow(rates, extent=box, origin="lower", cmap=colours)
    if scenario.terrain is not None:
        shadow = 1 - relief(scenario, scenario.terrain, box, _RELIEF_WIDTH_PX).light
        black = np.zeros((*shadow.shape, 3))
        axes.imshow(np.dstack([black, shadow]), extent=box, origin="lower")
    return image


def _rate_label(scenario: Scenario) -> str:
    where = f" {scenario.vehicle.altitude:g} m above the ground" if scenario.terrain else ""
    return f"link rate{where} (Mbit/s)"


def _draw_number(
    axes: Any, number: int, place: Sequence[float], aside: Sequence[float] | None, count: int
) -> None:
    """In a ring: on the place, or a unit step `aside` from it."""
    size = 9.0 if count <= 30 else 5.0
    if aside and count > 12:  # or labels that stand aside would cover each other
        size = min(size, 6.5)
    ring = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "linewidth": 0.7}
    offset = {"xytext": 1.2 * size * np.array(aside or (0, 0)), "textcoords": "offset points"}
    axes.annotate(str(number), place, bbox=ring, fontsize=size, **offset, **_CENTRED)


def _draw_site(axes: Any, run: Run, box: scene.Box) -> Any:
    scenario = run.plans[0].scenario
    image = _draw_rates(axes, scenario, box)
    for zone in scenario.no_fly:
        shape = Outline.make_compound_path(*(Outline(ring, closed=True) for ring in zone.rings()))
        axes.add_patch(PathPatch(shape, **_AREAS[scene.zone_kind(scenario, zone)]))
    for solid in scene.solids(run):
        axes.add_patch(Circle((solid.x, solid.y), solid.radius, **_AREAS["structure"]))
    for sight in scene.sights(run):
        axes.plot(*sight.T, "o-", color=scene.PLANNED, markevery=[0], ms=3.5, lw=1, zorder=4)
    masts = [(station.x, station.y) for station in scenario.stations]
    axes.plot(*np.reshape(masts, (-1, 2)).T, "^", color="#00446b", markersize=9, zorder=4)
    targets = scene.numbered_targets(run)
    text = {"fontsize": 9 if len(targets) <= 30 else 5, **_CENTRED}
    for place, letter in ((scenario.end, "E"), (scenario.start, "S")):
        square = {"boxstyle": "square,pad=0.2", "color": scene.PLANNED}
        axes.text(place.x, place.y, letter, color="white", bbox=square, **text)
    for number, (target, _) in enumerate(targets, 1):
        aside = scene.behind(scenario, target)
        _draw_number(axes, number, (target.x, target.y), aside, len(targets))
    axes.set(xlim=box[:2], ylim=box[2:], xlabel="east (m)", ylabel="north (m)")
    return image


def _draw_profile(axes: Any, run: Run) -> None:
    side = profile(run)
    floor, ceiling = side.band
    permitted = {"color": scene.BAND, "label": f"{floor:.4g} to {ceiling:.4g} m up", "lw": 0}
    axes.fill_between(side.along, side.ground + floor, side.ground + ceiling, **permitted)
    labels = dict(_OBSTACLE_LABELS)
    for kind, _, outline in side.obstacles:
        axes.fill(*outline.T, label=labels.pop(kind, None), **_AREAS[kind])
    axes.fill_between(side.along, side.span[0], side.ground, color=scene.GROUND, lw=0)
    for kind, heights in side.lines.items():
        axes.plot(side.along, heights, **_LINES[kind])
    for hover in side.hovers:
        _draw_number(axes, hover.number, (hover.along, hover.height), (0, 1), len(side.hovers))
    least = margins(np.array(run.track) if run.track else run.plans[0].trajectory, run)
    title = f"at least {least.least_height:.1f} m above the ground"
    if least.clearance is not None:
        title += f" and {least.clearance:.1f} m from structures"
    axes.set_title(f"{'flown' if run.track else 'planned'} {title}", fontsize=10)
    axes.set(xlim=(0, side.length), ylim=side.span, xlabel="distance (m)")
    axes.set_ylabel(f"m above {scene.datum_name(run.plans[0].scenario)}")
    axes.legend(
        frameon=False,
        fontsize=8,
        ncol=4,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.27),
        columnspacing=1,
    )


def draw_run(run: Run, path: PathLike) -> None:
    """The route and the backlog, planned and flown; and the heights, where the site has relief."""
    plan = run.plans[0]
    tracks = {"planned": np.array(planned_track(plan))}
    tracks = {"flown": np.array(run.track), **tracks} if run.track else tracks
    has_profile = plan.scenario.has_relief
    if has_profile:
        figure = Figure(figsize=(12.5, 4.9), constrained_layout=True)
        panels = figure.subplot_mosaic("RH;RB", gridspec_kw={"width_ratios": [1, 1]})
        _draw_profile(panels["H"], run)
    else:
        figure = Figure(figsize=(10, 4.2), constrained_layout=True)
        panels = figure.subplot_mosaic("RB", gridspec_kw={"width_ratios": [1, 1.3]})
    route = panels["R"]
    backlog = panels["B"]
    box = scene.extent(plan.scenario, [track[:, 1:3] for track in tracks.values()])
    figure.colorbar(_draw_site(route, run, box), ax=route, label=_rate_label(plan.scenario))
    for label, track in tracks.items():
        look = _LINES[label]
        route.plot(track[:, 1], track[:, 2], **look)
        backlog.plot(track[:, 0], track[:, 5] / 1e6, label=f"{label}, {track[-1, 0]:.1f} s", **look)
    route.set_title(_plain(f"{plan.scenario.name}: {plan.method}"))
    backlog.set(xlabel="time (s)", ylabel="Mbit", title="data on board")
    if has_profile:
        backlog.set_ylim(top=1.3 * backlog.get_ylim()[1])  # room for the legend
    backlog.legend(frameon=False, ncol=2 if has_profile else 1)
    # In the mosaic, the layout may push the map's label over the figure's edge.
    _save(figure, path, bbox_inches="tight" if has_profile else None)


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
    figure.colorbar(image, ax=grid.tolist(), label=_rate_label(plans[0].scenario), shrink=0.6)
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
