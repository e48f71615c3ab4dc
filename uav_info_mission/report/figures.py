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
from ..model.aircraft import Wind
from ..model.budget import planned_track
from ..model.plan import SWAP, Plan
from ..model.run import LANDED, Run
from ..model.scenario import Scenario
from . import scene
from .plots import battery_series, sortie_ticks, time_ticks
from .profile import margins, profile
from .relief import relief
from .sorties import duration, is_by_battery, reserve_level
from .timeline import Timeline

_STYLES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (1, 3)))
_MARKS = "osD^vx"
_RATE_WIDTH_PX = 260
_RELIEF_WIDTH_PX = 600
_CENTRED = {"ha": "center", "va": "center", "zorder": 5}
_LINES: dict[str, Any] = {
    "flown": {"color": scene.FLOWN, "linewidth": 2.5},
    "planned": {"color": scene.PLANNED, "ls": "--", "linewidth": 1.1},
    "charge": {"color": scene.CHARGE, "linewidth": 1.5},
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
_GROUND_BANDS = {SWAP: scene.SWAP_BAND, LANDED: "#cde8d5"}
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


def _draw_wind(axes: Any, wind: Wind) -> None:
    if wind.speed:
        look = {"transform": axes.transAxes, "va": "center", "zorder": 6}
        axes.text(0.05, 0.95, "↓", rotation=-wind.from_deg, fontsize=15, ha="center", **look)
        axes.text(0.1, 0.95, f"wind {wind.speed:g} m/s", fontsize=9, **look)


def _draw_routes(axes: Any, run: Run, looks: Mapping[str, Any]) -> None:
    for kind, sortie, rows in scene.map_lines(run):
        look = {"color": scene.sortie_colour(sortie), "linewidth": 2} if sortie else looks[kind]
        axes.plot(*rows[:, scene.EAST_NORTH].T, **look)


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
    for place, letter in ((scenario.end, "E"), (scenario.pad, "P"), (scenario.start, "S")):
        square = {"boxstyle": "square,pad=0.2", "color": scene.PLANNED}
        axes.text(place.x, place.y, letter, color="white", bbox=square, **text)
    _draw_wind(axes, scenario.vehicle.wind)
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
    axes.plot(*side.swaps.T, "s", color=scene.PLANNED, markersize=5)
    for hover in side.hovers:
        _draw_number(axes, hover.number, (hover.along, hover.height), (0, 1), len(side.hovers))
    least = margins(run)
    title = f"at least {least.least_height:.1f} m above the ground"
    if least.clearance is not None:
        title += f" and {least.clearance:.1f} m from structures"
    if len(side.swaps):
        title += ";\nsquares are landings for a swap"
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


def _draw_time_axis(axes: Any, run: Run, timeline: Timeline) -> None:
    """The stages on the ground, and the clock's times at their places on the timeline."""
    standing = [stage for stage in scene.flown_stages(run) if stage.kind in _GROUND_BANDS]
    if not standing and len(timeline.starts) == 1:
        axes.set_xlabel("time (s)")
        return
    for stage in standing:
        places = timeline.place(timeline.shown, (stage.t_start, stage.t_end))
        axes.axvspan(*places, color=_GROUND_BANDS[stage.kind], lw=0.5)
    kinds = {stage.kind for stage in standing}
    shaded = "swaps are" if LANDED not in kinds else "time on the ground is"
    ticks, unit = time_ticks(timeline)
    axes.set_xticks([tick.place * timeline.length / 100 for tick in ticks])
    axes.set_xticklabels([f"{tick.value:.5g}" for tick in ticks])
    scale = "" if timeline.is_to_scale else ", and not to scale"
    axes.set_xlabel(f"time ({unit}); {shaded} shaded{scale}")


def _draw_backlog(axes: Any, run: Run, timeline: Timeline, *, is_low: bool) -> None:
    for kind, track in scene.tracks(run).items():
        end_s = run.track[-1].t if kind == "flown" else track[-1, scene.TIME]
        label = f"{kind}, {duration(end_s) if len(timeline.starts) > 1 else f'{end_s:.1f} s'}"
        places = timeline.place(kind, track[:, scene.TIME])
        axes.plot(places, track[:, scene.BACKLOG] / 1e6, label=label, **_LINES[kind])
    axes.set(ylabel="Mbit", title="data on board")
    _draw_time_axis(axes, run, timeline)
    if is_low:
        axes.set_ylim(top=1.3 * axes.get_ylim()[1])  # room for the legend
    axes.legend(frameon=False, ncol=2 if is_low else 1)


def _draw_battery(axes: Any, run: Run, timeline: Timeline) -> None:
    vehicle = run.plans[0].scenario.vehicle
    labels = {"charge": "charge, as reported"}
    for kind, rows in battery_series(run):
        places = timeline.place(kind, rows[:, 0])
        axes.plot(places, rows[:, 1], label=labels.pop(kind, None), **_LINES[kind])
    reserve = reserve_level(vehicle)
    if reserve is not None:
        label = "reserve" if vehicle.battery else "end of endurance_s"
        axes.axhline(100 * reserve, color=scene.RESERVE, lw=1, label=label)
    axes.legend(frameon=False, fontsize=8, ncol=2, loc="lower left", borderaxespad=0)
    for number, place in sortie_ticks(timeline):
        look = {"color": scene.sortie_colour(int(number)), "weight": "bold", **_CENTRED}
        axes.text(place * timeline.length / 100, 108, str(number), **look)
    lowest = min(axes.get_ylim()[0], 100 * (reserve or 0.0) - 18, 0)  # room for the legend
    axes.set(ylim=(lowest, 118), ylabel="%")
    axes.set_title("battery" if vehicle.battery or reserve is None else "endurance left")
    _draw_time_axis(axes, run, timeline)


def draw_run(run: Run, path: PathLike) -> None:
    """The route and the backlog, planned and flown; and the heights and the battery, if known."""
    plan = run.plans[0]
    timeline = scene.timeline(run)
    has_battery = is_by_battery(plan) and bool(battery_series(run))
    beside = "H" * plan.scenario.has_relief + "C" * has_battery + "B"
    is_stacked = len(beside) > 1
    size = (12.5, 2.45 * len(beside)) if is_stacked else (10, 4.2)
    figure = Figure(figsize=size, constrained_layout=True)
    panels = figure.subplot_mosaic(
        ";".join(f"R{name}" for name in beside),
        gridspec_kw={"width_ratios": [1, 1 if is_stacked else 1.3]},
    )
    route = panels["R"]
    paths = [rows[:, scene.EAST_NORTH] for _, _, rows in scene.map_lines(run)]
    box = scene.extent(plan.scenario, paths)
    rates = _draw_site(route, run, box)
    shrink = 0.6 if len(beside) > 2 else 1.0
    figure.colorbar(rates, ax=route, label=_rate_label(plan.scenario), shrink=shrink)
    _draw_routes(route, run, _LINES)
    route.set_title(_plain(f"{plan.scenario.name}: {plan.method}"))
    if "H" in panels:
        _draw_profile(panels["H"], run)
    if "C" in panels:
        _draw_battery(panels["C"], run, timeline)
    _draw_backlog(panels["B"], run, timeline, is_low=is_stacked)
    # In the mosaic, the layout may push the map's label over the figure's edge.
    _save(figure, path, bbox_inches="tight" if is_stacked else None)


def _caption(plan: Plan) -> str:
    sorties = f", {len(plan.outings)} sorties" if len(plan.outings) > 1 else ""
    return f"{plan.method}: {plan.completion_time_s:.1f} s{sorties}"


def draw_trajectories(plans: Sequence[Plan], path: PathLike) -> None:
    """A map for each method, with the targets numbered in the order that it visits them."""
    columns = min(len(plans), 3)
    rows = -(-len(plans) // columns)
    figure = Figure(figsize=(3.6 * columns + 0.8, 4.0 * rows), constrained_layout=True)
    grid = figure.subplots(rows, columns, squeeze=False, sharex=True, sharey=True).ravel()
    box = scene.extent(plans[0].scenario, [plan.trajectory[:, 1:3] for plan in plans])
    for axes, plan in zip(grid, plans, strict=False):
        image = _draw_site(axes, Run([plan]), box)
        _draw_routes(axes, Run([plan]), {"planned": {"color": scene.FLOWN}})
        axes.set_title(_caption(plan))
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
        axes.plot(track[:, 0], track[:, 5] / 1e6, color=colour, ls=style, label=_caption(plan))
        for stage, bits in zip(plan.stages, plan.backlogs(), strict=True):
            if stage.kind == SWAP:
                axes.plot(stage.t_end, bits / 1e6, "s", color=colour, markersize=5)
    if any(len(plan.outings) > 1 for plan in plans):
        axes.plot([], "s", color=scene.PLANNED, markersize=5, label="take-off after a swap")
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
