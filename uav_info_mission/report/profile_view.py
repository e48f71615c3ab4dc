"""What the page's height profile shows. Every place is in percent, from its left and its top."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.types import Array
from . import scene
from .map_view import Pin, percent_of
from .plots import Tick, round_ticks
from .profile import Profile

_MOST_POINTS = 1500  # of a line
_MOST_HEIGHT_STEPS = 6
_MOST_DISTANCE_STEPS = 7
_LAST_DISTANCE_TICK = 0.93  # of the width: a later tick's label would stick out of the page

Rows = list[list[float]]


class Shape(NamedTuple):
    """An area: "band", "ground", or an `Obstacle`'s kind."""

    kind: str
    name: str
    rows: Rows


class ProfileView(NamedTuple):
    """What `profile.html` draws. A later shape covers an earlier."""

    band: tuple[float, float]
    shapes: list[Shape]
    lines: list[tuple[str, Rows]]  # "flown" and "planned", which may come in pieces
    pins: list[Pin]
    swaps: list[Pin]
    height_ticks: list[Tick]
    distance_ticks: list[Tick]  # in kilometres


def profile_view(profile: Profile) -> ProfileView:
    def line(heights: Array, part: slice = slice(None)) -> Rows:
        rows = np.column_stack([profile.along, heights])[part]
        # Thinning must not cut off a landing, which is all at one place.
        kept = np.isin(rows[:, 0], profile.swaps[:, 0])
        kept[scene.every(np.arange(len(rows))[:, None], _MOST_POINTS)] = True
        return _percent(profile, rows[kept])

    floor, ceiling = (line(profile.ground + height) for height in profile.band)
    shapes = [Shape("band", "the permitted band", floor + ceiling[::-1])]
    for kind, name, outline in profile.obstacles:
        shapes.append(Shape(kind, name, _percent(profile, outline)))
    shapes.append(Shape("ground", "the ground", [*line(profile.ground), [100, 100], [0, 100]]))
    pins = []
    for hover in profile.hovers:
        ((left, top),) = _percent(profile, np.array([(hover.along, hover.height)]))
        pins.append(Pin("target", hover.name, hover.number, left, top))
    distance_ticks = round_ticks(0, profile.length / 1000, _MOST_DISTANCE_STEPS)
    return ProfileView(
        band=profile.band,
        shapes=shapes,
        lines=[
            (kind, line(heights, part))
            for kind, heights in profile.lines.items()
            for part in scene.stretches(np.isfinite(heights))
        ],
        pins=pins,
        swaps=[
            Pin("pad", "swap", None, left, top) for left, top in _percent(profile, profile.swaps)
        ],
        height_ticks=round_ticks(*profile.span, _MOST_HEIGHT_STEPS),
        distance_ticks=[tick for tick in distance_ticks if tick.place < 100 * _LAST_DISTANCE_TICK],
    )


def slider_columns(profile: Profile, times: Array) -> Array:
    """Rows (% from the left, % from the top, metres above the ground) at those times."""
    heights = profile.lines.get("flown", profile.lines["planned"])
    places = np.array(_percent(profile, np.column_stack([profile.along, heights])))
    columns = (*places.T, heights - profile.ground)
    return np.column_stack([np.interp(times, profile.times, column) for column in columns])


def _percent(profile: Profile, rows: Array) -> Rows:
    return percent_of((0, profile.length, *profile.span), rows).tolist()
