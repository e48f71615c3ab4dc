"""What the page's map shows.

Every place is in percent of the map, from its left and its top. The SVG lines and the HTML labels
thus share their coordinates at any width.
"""

from __future__ import annotations

import base64
import io
import math
from typing import NamedTuple

import numpy as np

from ..formats.exports import scenery
from ..model.run import Run
from ..model.scenario import Scenario
from ..model.types import Array
from ..model.zone import Zone
from . import scene
from .relief import DARKEST, Relief, relief
from .scene import EAST_NORTH

_PICTURE_WIDTH_PX = 640
_COLOUR_STEPS = 12  # few enough to read as contours, and to keep the PNG small
_LIGHT_STEPS = 18  # as many as a palette of 256 colours then has room for
_MOST_POINTS = 8000  # of a line
_LEAST_END_DISTANCE = 0.01  # of the map's width: any nearer, the start's pin would cover the end's


class RatePicture(NamedTuple):
    """The link's rate over the map, and its range in Mbit/s."""

    png_base64: str
    lowest: float
    highest: float
    colours: tuple[str, ...]  # from the lowest rate to the highest


class Outline(NamedTuple):
    """A zone. Its `kind` is `scene.zone_kind`."""

    kind: str
    name: str
    top: float | None
    rings: list[list[list[float]]]  # the edge and each hole, as rows (left, top)


class Pin(NamedTuple):
    """A marked place. Its `kind` is "station", "start", "end", "pad", "target" or "missed"."""

    kind: str
    name: str
    number: int | None  # a target's place in the order
    left: float
    top: float
    aside: tuple[float, float] | None = None  # the way (right, down) that its label stands off
    sortie: int | None = None  # that visits a target


class Line(NamedTuple):
    """Its `kind` is "flown" or "planned". One with a `sortie` has that sortie's colour."""

    kind: str
    sortie: int | None
    rows: list[list[float]]  # (left, top)


class Disc(NamedTuple):
    """A structure from above. The map need not be square, so it has a radius for each way."""

    name: str
    height_m: float
    left: float
    top: float
    across: float
    down: float


class MapView(NamedTuple):
    """What `map.html` draws. Of the lines and of the pins, a later one covers an earlier."""

    width_m: float
    height_m: float
    scale_bar_m: int
    target_count: int
    rates: RatePicture
    relief: Relief | None
    zones: list[Outline]
    structures: list[Disc]
    sights: list[list[list[float]]]  # from a hover point to what it looks at, as rows (left, top)
    lines: list[Line]
    pins: list[Pin]


def map_view(run: Run, box: scene.Box, *, flown: bool) -> MapView:
    """The first plan's site and route within `box`, and the run's track if it has one."""
    plan = run.plans[0]
    scenario = plan.scenario
    west, east, south, north = box
    target_pins = _target_pins(run, box, flown=flown)
    pins = _site_pins(scenario, box) + target_pins
    hills = relief(scenario, scenario.terrain, box, _PICTURE_WIDTH_PX) if scenario.terrain else None
    return MapView(
        width_m=east - west,
        height_m=north - south,
        scale_bar_m=_round_length(at_most=(east - west) / 4),
        target_count=len(target_pins),
        rates=_rate_picture(scenario, box, hills),
        relief=hills,
        zones=[_outline(zone, scenario, box) for zone in scenario.no_fly],
        structures=[_disc(solid, scenario, box) for solid in scene.solids(run)],
        sights=[percent_of(box, sight).tolist() for sight in scene.sights(run)],
        lines=_lines(run, box),
        pins=[pin for pin in pins if 0 <= pin.left <= 100 and 0 <= pin.top <= 100],
    )


def percent_of(box: scene.Box, points: Array) -> Array:
    """Points (..., 2) in metres east and north, as percent from the box's left and top."""
    west, east, south, north = box
    return 100 * (points - (west, north)) / (east - west, south - north)


def _lines(run: Run, box: scene.Box) -> list[Line]:
    drawn = scene.map_lines(run)
    most = _MOST_POINTS // len(scene.spans(run))
    lines = []
    for kind, sortie, rows in drawn:
        places = scene.every(rows[:, EAST_NORTH], most if sortie else _MOST_POINTS)
        lines.append(Line(kind, sortie, percent_of(box, places).tolist()))
    return lines


def _outline(zone: Zone, scenario: Scenario, box: scene.Box) -> Outline:
    rings = [percent_of(box, np.array(ring)).tolist() for ring in zone.rings()]
    return Outline(scene.zone_kind(scenario, zone), zone.name, zone.top, rings)


def _disc(solid: scenery.Solid, scenario: Scenario, box: scene.Box) -> Disc:
    west, east, south, north = box
    left, top = percent_of(box, np.array([solid.x, solid.y])).tolist()
    across = 100 * solid.radius / (east - west)
    down = 100 * solid.radius / (north - south)
    height = solid.top - scenario.ground_at(solid.x, solid.y)
    return Disc(solid.name, height, left, top, across, down)


def _pin(
    kind: str, name: str, x: float, y: float, box: scene.Box, *, number: int | None = None
) -> Pin:
    left, top = percent_of(box, np.array([x, y])).tolist()
    return Pin(kind, name, number, left, top)


def _site_pins(scenario: Scenario, box: scene.Box) -> list[Pin]:
    """The stations, the end and the pad unless they are at the start, and the start."""
    west, east, _, _ = box
    start = scenario.start
    pins = [_pin("station", mast.name, mast.x, mast.y, box) for mast in scenario.stations]
    for kind, place in (("end", scenario.end), ("pad", scenario.pad)):
        if math.dist((start.x, start.y), (place.x, place.y)) > _LEAST_END_DISTANCE * (east - west):
            pins.append(_pin(kind, kind, place.x, place.y, box))
    pins.append(_pin("start", "start", start.x, start.y, box))
    return pins


def _target_pins(run: Run, box: scene.Box, *, flown: bool) -> list[Pin]:
    sorties = scene.sortie_numbers(run) if len(scene.spans(run)) > 1 else {}
    pins = []
    for number, (target, visited) in enumerate(scene.numbered_targets(run), 1):
        kind = "missed" if flown and not visited else "target"
        pin = _pin(kind, target.name, target.x, target.y, box, number=number)
        pin = pin._replace(sortie=sorties.get(target.name))
        if step := scene.behind(run.plans[0].scenario, target):
            pin = pin._replace(aside=(step[0], -step[1]))
        pins.append(pin)
    return pins


def _round_length(*, at_most: float) -> int:
    """The longest of 1, 2, 5, 10, 20, ... metres that fits."""
    lengths = (digit * 10**exponent for digit in (1, 2, 5) for exponent in range(6))
    return max(length for length in lengths if length <= at_most)


def _rate_picture(scenario: Scenario, box: scene.Box, hills: Relief | None) -> RatePicture:
    from PIL import Image

    rates = scene.rate_field(scenario, box, _PICTURE_WIDTH_PX)
    lowest = float(rates.min())
    highest = float(rates.max())
    spread = (highest - lowest) or 1.0  # a link at its cap has one rate everywhere
    steps = np.round((rates - lowest) / spread * _COLOUR_STEPS)
    ramp = scene.rate_ramp(scenario)
    palette = _palette(ramp)
    if hills is not None:
        # The palette holds the ramp once for each step of light.
        steps += len(palette) * np.round((hills.light - DARKEST) / (1 - DARKEST) * _LIGHT_STEPS)
        palette = np.multiply.outer(np.linspace(DARKEST, 1, _LIGHT_STEPS + 1), palette)
    # The field's first row is its south edge, and a picture's is its top.
    image = Image.fromarray(np.flipud(steps).astype(np.uint8))
    image.putpalette(palette.astype(np.uint8).tobytes())
    png = io.BytesIO()
    image.save(png, "PNG")
    return RatePicture(base64.b64encode(png.getvalue()).decode(), lowest, highest, ramp)


def _palette(colours: tuple[str, ...]) -> Array:
    """A row of bytes (red, green, blue) for each step from 0 to `_COLOUR_STEPS`."""
    from PIL import ImageColor

    ramp = np.array([ImageColor.getrgb(colour) for colour in colours])
    ramp_steps = np.linspace(0, _COLOUR_STEPS, len(ramp))
    steps = np.arange(_COLOUR_STEPS + 1)
    channels = [np.interp(steps, ramp_steps, channel) for channel in ramp.T]
    return np.column_stack(channels).astype(np.uint8)
