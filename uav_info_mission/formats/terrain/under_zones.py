"""How high the ground is under a zone."""

from __future__ import annotations

import functools

import numpy as np

from ...model.terrain import Terrain
from ...model.types import Array
from ...model.zone import Zone


def ground_range(terrain: Terrain, zone: Zone, reach_m: float) -> tuple[float, float] | None:
    """The lowest and the highest z within `reach_m` of a zone; None if it is off the terrain."""
    from matplotlib.path import Path

    places, heights = _known_cells(terrain)
    # The ground at a point depends on cells as far away as a cell's diagonal.
    diagonal = np.linalg.norm(np.linalg.inv(terrain.to_cell[:, 1:3]), axis=0).sum()
    area = zone.core().buffer(1.01 * ((zone.radius or 0.0) + reach_m + diagonal))
    west, south, east, north = area.bounds
    is_near = ((places >= (west, south)) & (places <= (east, north))).all(axis=1)
    under = heights[is_near][Path(np.array(area.exterior.coords)).contains_points(places[is_near])]
    return (float(under.min()), float(under.max())) if len(under) else None


@functools.lru_cache(maxsize=1)
def _known_cells(terrain: Terrain) -> tuple[Array, Array]:
    is_known = np.isfinite(terrain.heights)
    cells = np.argwhere(is_known)[:, ::-1].astype(float)
    return terrain.places(cells), terrain.heights[is_known]
