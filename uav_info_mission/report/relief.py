"""The terrain as a map shows it: shade and contour lines, to lay over the link's colours."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..formats.exports import scenery
from ..model.scenario import Scenario
from ..model.terrain import Terrain
from ..model.types import Array
from . import scene

DARKEST = 0.55  # any darker, and neither the link's colours nor the route could be read
_STEEP_PERCENTILE = 97
_LEAST_STEEP_SLOPE = 0.05  # or the noise of a plain would be drawn as mountains
_LEVEL_LIGHT = 0.92
_SHADOW = 0.26
_CONTOUR_INK = 0.2
_STRIPE_PX = 8


class Relief(NamedTuple):
    """`light` is from `DARKEST` to 1 for each pixel, and its row 0 is the south edge.

    Heights are in metres above `scene.datum_name`. Unknown ground is striped.
    """

    light: Array
    lowest: float
    highest: float
    contour_interval: int
    has_gaps: bool


def relief(scenario: Scenario, terrain: Terrain, box: scene.Box, width: int) -> Relief:
    from scipy import ndimage

    places = scene.pixels(box, width)
    pixel_m = (box[1] - box[0]) / width
    heights = terrain.ground(places) + scenery.datum(scenario)
    is_known = terrain.is_known(places)
    known = heights[is_known] if is_known.any() else heights
    interval = scenery.contour_interval(known)
    # Slopes jump at the edges of the model's cells, which would show as a chequerboard.
    smooth = ndimage.gaussian_filter(heights, min(0.4 * terrain.cell_m / pixel_m, 12))
    light = _shade(smooth, pixel_m) * (1 - _CONTOUR_INK * _contours(heights, interval))
    stripes = np.indices(light.shape).sum(axis=0) % _STRIPE_PX == 0
    light = np.where(is_known, light, _LEVEL_LIGHT - _CONTOUR_INK * stripes).clip(DARKEST, 1)
    return Relief(light, float(known.min()), float(known.max()), interval, not is_known.all())


def _shade(heights: Array, pixel_m: float) -> Array:
    """Lit from the north-west, as maps are. Gentle hills get as much contrast as steep ones."""
    north, east = np.gradient(heights, pixel_m)
    steep = max(np.percentile(np.hypot(north, east), _STEEP_PERCENTILE), _LEAST_STEEP_SLOPE)
    facing = np.tanh((east - north) / steep)
    return _LEVEL_LIGHT + facing * np.where(facing > 0, 1 - _LEVEL_LIGHT, _SHADOW)


def _contours(heights: Array, interval: int) -> Array:
    """1 on a contour line, fading to 0 a pixel from it."""
    rise = np.hypot(*np.gradient(heights))
    off = abs((heights + interval / 2) % interval - interval / 2)
    # A lake or a plain may lie exactly at a line's height.
    return ((rise - off) / np.maximum(rise, 1e-6)).clip(0, 1)
