"""What the page's plots over time show. Every place is in percent of the plot."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..model.plan import COLLECT, INITIAL, TRANSMIT
from ..model.run import LedgerRow
from ..model.types import Array
from . import scene
from .scene import BITS_PER_MBIT, TIME

_MOST_POINTS = 4000  # of a line
_MOST_VALUE_STEPS = 4
_MOST_TIME_STEPS = 6
_HEADROOM = 1.0001  # a line that peaks exactly on a tick would lie on the plot's edge
_LAST_TIME_TICK = 0.97  # of the width: a later tick's label would stick out of the page
_LEAST_BAND_WIDTH = 0.15  # percent, so that a short hover still shows


class Band(NamedTuple):
    """The shading behind a stage. Its `kind` is "initial", "collect" or "transmit"."""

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
    lines: dict[str, list[list[float]]]  # "flown" and "planned", as rows (left, top)
    value_ticks: list[Tick]  # in Mbit or Mbit/s
    time_ticks: list[Tick]  # in seconds


def time_plot(
    tracks: Mapping[str, Array], column: int, stages: Sequence[LedgerRow], duration_s: float
) -> Plot:
    """One column of each track, from bits or bit/s to Mbit or Mbit/s, over the stages' bands.

    A track has the shape (n, 6), with the fields of `TrackPoint` as its columns.
    """
    series = {
        kind: np.column_stack([track[:, TIME], track[:, column] / BITS_PER_MBIT])
        for kind, track in tracks.items()
    }
    # A mission without data still needs an axis.
    highest = max(float(rows[:, 1].max()) for rows in series.values()) or 1.0
    value_step = _round_step(highest, _MOST_VALUE_STEPS)
    value_steps = math.ceil(highest / value_step * _HEADROOM)
    axis_top = value_step * value_steps
    time_step = _round_step(duration_s, _MOST_TIME_STEPS)
    time_steps = int(_LAST_TIME_TICK * duration_s / time_step)
    return Plot(
        bands=[_band(stage, duration_s) for stage in stages if _is_shaded(stage)],
        lines={kind: _line(rows, duration_s, axis_top) for kind, rows in series.items()},
        value_ticks=_ticks(value_step, value_steps, axis_top),
        time_ticks=_ticks(time_step, time_steps, duration_s),
    )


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


def _ticks(step: float, steps: int, axis_length: float) -> list[Tick]:
    return [Tick(index * step, 100 * index * step / axis_length) for index in range(steps + 1)]


def _is_shaded(stage: LedgerRow) -> bool:
    """Transmit stages are numbered 2, 4, 6, ...; shading every other one tells them apart."""
    return stage.kind != TRANSMIT or stage.stage % 4 == 2


def _band(stage: LedgerRow, duration_s: float) -> Band:
    # A hover that was broken off has a kind of its own, but is shaded like any hover.
    kind = stage.kind if stage.kind in (INITIAL, TRANSMIT) else COLLECT
    left = 100 * stage.t_start / duration_s
    width = 100 * (stage.t_end - stage.t_start) / duration_s
    return Band(kind, left, max(width, _LEAST_BAND_WIDTH))


def _line(rows: Array, duration_s: float, axis_top: float) -> list[list[float]]:
    """Rows (seconds, value) as rows (left, top), since SVG counts downwards."""
    left, height = (scene.every(rows, _MOST_POINTS) / (duration_s, axis_top) * 100).T
    return np.column_stack([left, 100 - height]).tolist()
