"""Floors from how long a leg surely spends below each rate, heights included.

Take any rate. A path either never gets above it, and then all its time counts; or it first has to
reach the nearest place that does, and to come back from one. A second's cost is a sum of steps,
one for each rate that it lies below.
"""

from __future__ import annotations

import numpy as np

from ...model.link import CellLink
from ...model.link.cells import layers
from ...model.types import Array
from ..routing.path import climb_time
from ..site import Site, with_ramps
from .ladder import Ladder
from .limits import Limits
from .raster import pixel_lines

_LAYERS = 6
_RATES = np.linspace(0, 1, 33)  # as shares of the best, and as quantiles


def shade_floors(site: Site, limits: Limits, ladder: Ladder, pixels: int) -> Array:
    """[b, a, rung], in seconds."""
    xs, ys, step = pixel_lines(site, pixels)
    bands = layers(site.scenario.band, _LAYERS if isinstance(site.link, CellLink) else 1)
    ceilings = np.array([site.link.ceilings(xs, ys, band).ravel() for band in bands])
    rates = np.unique([_RATES * ceilings.max(), np.quantile(ceilings, _RATES)])
    lowest, highest = _ground_of_pixels(site, xs, ys, step)
    # All voxels, the best first; and how many of them may exceed each rate but the best.
    best_first = np.argsort(-ceilings, axis=None, kind="stable")
    layer, pixel = np.divmod(best_first, ceilings.shape[1])
    bottoms = lowest[pixel] + np.array(bands)[layer, 0]
    tops = highest[pixel] + np.array(bands)[layer, 1]
    counts = np.searchsorted(-ceilings.ravel()[best_first], -rates[:-1])

    leaving, arriving = np.zeros((2, len(site.nodes), len(counts)))
    for node, (x, y, z) in enumerate(site.nodes):
        east = np.maximum(xs[:-1] - x, x - xs[1:]).clip(0)
        north = np.maximum(ys[:-1] - y, y - ys[1:]).clip(0)
        metres = (np.hypot(east, north[:, None]).ravel() - site.spreads[node]).clip(0)
        level = with_ramps(metres / site.vehicle.max_speed, limits.ramp[node] / 2)[pixel]
        rise = np.minimum(np.maximum(z, bottoms), tops) - z
        for times, change in ((leaving, rise), (arriving, -rise)):
            seconds = np.maximum(level, climb_time(change, site.vehicle))
            times[node] = np.minimum.accumulate(seconds)[counts - 1]

    costs = ladder.cost_of_a_second(rates)
    floors = np.ascontiguousarray(limits.least_time.T[:, :, None] * costs[-1])
    for b, least in enumerate(limits.least_time.T):
        floors[b] += np.minimum(leaving + arriving[b], least[:, None]) @ -np.diff(costs, axis=0)
    return floors


def _ground_of_pixels(site: Site, xs: Array, ys: Array, step: float) -> tuple[Array, Array]:
    """The lowest and the highest in each, row by row. The outermost pixels may have any."""
    terrain = site.scenario.terrain
    if terrain is None:
        level = np.zeros((len(xs) - 1) * (len(ys) - 1))
        return level, level
    centres = np.stack(np.meshgrid(xs[1:-2], ys[1:-2]), axis=-1) + step / 2
    lowest, highest = terrain.ground_range(centres, step / np.sqrt(2))
    lowest = np.pad(lowest, 1, constant_values=-np.inf)
    return lowest.ravel(), np.pad(highest, 1, constant_values=np.inf).ravel()
