"""What the page's plots over time show. Every place is in percent of the plot."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..model.plan import COLLECT, INITIAL, SWAP, TRANSMIT
from ..model.run import LANDED, LedgerRow, Run
from ..model.types import Array
from . import scene
from .scene import BITS_PER_MBIT, TIME
from .sorties import flown_levels, planned_levels, reported_levels, reserve_level
from .timeline import Timeline, is_on_the_ground

_MOST_POINTS = 4000  # of a line
_MOST_VALUE_STEPS = 4
_MOST_TIME_STEPS = 6
_HEADROOM = 1.0001  # a line that peaks exactly on a tick would lie on the plot's edge
_LAST_TIME_TICK = 0.97  # of the width: a later tick's label would stick out of the page
_MOST_SORTIE_LABELS = 14
_MOST_TICK_SHIFT = 0.2  # of a step, for the sake of a round value
_LEAST_BAND_WIDTH = 0.15  # percent, so that a short hover still shows


class Band(NamedTuple):
    """The shading behind a stage. Its `kind` is the stage's, and "collect" for any hover."""

    kind: str
    left: float
    width: float


class Tick(NamedTuple):
    """A label's value, and its place along its axis from the lower left corner."""

    value: float
    place: float


class Plot(NamedTuple):
    """What `plot.html` draws."""

    bands: list[Band]
    lines: list[tuple[str, list[list[float]]]]  # each a class, and rows (left, top)
    value_ticks: list[Tick]
    time_ticks: list[Tick]
    time_unit: str
    sortie_ticks: list[Tick]  # numbers, each over the middle of its sortie


def time_plot(
    tracks: Mapping[str, Array], column: int, stages: Sequence[LedgerRow], timeline: Timeline
) -> Plot:
    """One column of each track, from bits or bit/s to Mbit or Mbit/s, over the stages' bands.

    A track has the shape (n, 6), with the first fields of `TrackPoint` as its columns.
    """
    series = [
        (kind, np.column_stack([track[:, TIME], track[:, column] / BITS_PER_MBIT]))
        for kind, track in tracks.items()
    ]
    # A mission without data still needs an axis.
    highest = max(float(rows[:, 1].max()) for _, rows in series) or 1.0
    step = _round_step(highest, _MOST_VALUE_STEPS)
    axis = (0.0, step * math.ceil(highest / step * _HEADROOM))
    ticks = [Tick(value, 100 * value / axis[1]) for value in np.arange(0, axis[1] + step / 2, step)]
    return _plot(series, axis, ticks, list(filter(_is_shaded, stages)), timeline)


def battery_series(run: Run) -> list[tuple[str, Array]]:
    """A line for each sortie, "flown" and "planned", as rows (t, percent).

    Without a capacity those two go by time, and the battery's reported "charge" is a third.
    """
    plan = run.plans[0]
    charge = [] if plan.scenario.vehicle.battery else reported_levels(run)
    levels = {"charge": charge, "flown": flown_levels(run), "planned": planned_levels(plan)}
    return [(kind, rows * (1, 100)) for kind, sorties in levels.items() for rows in sorties]


def battery_plot(run: Run, timeline: Timeline) -> Plot | None:
    """In percent. A plan that outlasts its battery goes below 0."""
    series = battery_series(run)
    if not series:
        return None
    axis = (min(0.0, *(float(rows[:, 1].min()) for _, rows in series)), 100.0)
    standing = list(filter(is_on_the_ground, scene.flown_stages(run)))
    plot = _plot(series, axis, round_ticks(*axis, 5), standing, timeline)
    reserve = reserve_level(run.plans[0].scenario.vehicle)
    if reserve is not None:
        top = 100 * (axis[1] - 100 * reserve) / (axis[1] - axis[0])
        plot.lines.insert(0, ("reserve", [[0, top], [100, top]]))
    return plot._replace(sortie_ticks=sortie_ticks(timeline))


def _plot(
    series: Sequence[tuple[str, Array]],
    axis: tuple[float, float],
    value_ticks: list[Tick],
    shaded: Sequence[LedgerRow],
    timeline: Timeline,
) -> Plot:
    low, high = axis
    lines = []
    for kind, rows in series:
        share = len(rows) / sum(len(other) for name, other in series if name == kind)
        times, values = scene.thinned(rows, math.ceil(share * _MOST_POINTS)).T
        left = 100 * timeline.place(kind, times) / timeline.length
        top = 100 * (high - values) / (high - low)  # SVG counts downwards
        lines.append((kind, np.column_stack([left, top]).tolist()))
    bands = [_band(stage, timeline) for stage in shaded]
    return Plot(bands, lines, value_ticks, *time_ticks(timeline), sortie_ticks=[])


def time_ticks(timeline: Timeline) -> tuple[list[Tick], str]:
    """About evenly along the axis, each with the time on the clock there; and their unit."""
    unit, unit_s = ("min", 60.0) if len(timeline.starts) > 1 else ("s", 1.0)
    step = unit_s * _round_step(timeline.length / unit_s, _MOST_TIME_STEPS)
    ticks = []
    for even in np.arange(0, timeline.length, step):
        clock = timeline.clock(even)
        # A swap that is cut short leaves the round times at uneven places.
        times = [round(clock / grain) * grain for grain in (step, step / 2, step / 10)] + [clock]
        places = timeline.place(timeline.shown, times)
        roundest = int((abs(places - even) <= _MOST_TICK_SHIFT * step).argmax())
        if places[roundest] <= _LAST_TIME_TICK * timeline.length:
            ticks.append(Tick(times[roundest] / unit_s, 100 * places[roundest] / timeline.length))
    return ticks, unit


def sortie_ticks(timeline: Timeline) -> list[Tick]:
    """Of many sorties, only every second, fifth or tenth."""
    middles = 50 * (timeline.starts + timeline.ends) / timeline.length
    if timeline.starts[-1] == timeline.ends[-1]:  # nothing followed the last swap
        middles = middles[:-1]
    step = max(1, round(_round_step(len(middles), _MOST_SORTIE_LABELS)))
    ticks = [Tick(number, place) for number, place in enumerate(middles.tolist(), 1)]
    return ticks[step - 1 :: step] if len(ticks) > 1 else []


def round_ticks(low: float, high: float, most_steps: int) -> list[Tick]:
    """The round values on an axis that need not begin or end at one."""
    step = _round_step(high - low, most_steps)
    values = (index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1))
    return [Tick(value, 100 * (value - low) / (high - low)) for value in values]


def _round_step(span: float, most_steps: int) -> float:
    """The least of ..., 0.5, 1, 2, 5, 10, ... that covers `span` in at most so many steps."""
    power = 10 ** math.floor(math.log10(span / most_steps))
    steps = (factor * power for factor in (1, 2, 5, 10))
    return float(next(step for step in steps if span / step <= most_steps))


def _is_shaded(stage: LedgerRow) -> bool:
    """Transmit stages are numbered 2, 4, 6, ...; shading every other one tells them apart."""
    return stage.kind != TRANSMIT or stage.stage % 4 == 2


def _band(stage: LedgerRow, timeline: Timeline) -> Band:
    # A hover that was broken off has a kind of its own, but is shaded like any hover.
    kind = stage.kind if stage.kind in (INITIAL, TRANSMIT, SWAP, LANDED) else COLLECT
    places = timeline.place(timeline.shown, (stage.t_start, stage.t_end))
    left, right = (100 * places / timeline.length).tolist()
    return Band(kind, left, max(right - left, _LEAST_BAND_WIDTH))
