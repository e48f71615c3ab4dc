"""The ground's height, on the elevation model's own grid."""

from __future__ import annotations

import functools
import hashlib
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import limits
from .errors import InputError
from .types import Array

_OUTLINE_PIECES = 8  # to a side of the grid, which is slightly curved in our metres


@dataclass(frozen=True, eq=False)
class Terrain:
    """`heights[row, column]` is the ground's z at a cell's centre, or NaN in a hole.

    Between centres the ground is bilinear. Resampling would shave the ridges, so the grid is the
    file's: (column, row) = `to_cell` @ (1, x, y, x², xy, y²).

    Points are arrays of shape (..., 2 or 3), and results drop the last axis.
    """

    heights: Array
    to_cell: Array

    def __post_init__(self) -> None:
        if min(self.heights.shape) < 2 or self.heights.size > limits.MAX_TERRAIN_CELLS:
            raise InputError(f"needs from 2 by 2 to {limits.MAX_TERRAIN_CELLS} cells")
        if np.isnan(self.heights).all() or np.nanmax(abs(self.heights)) > limits.MAX_HEIGHT_M:
            raise InputError(f"needs heights within {limits.MAX_HEIGHT_M:g} m of the start's")
        if not np.isfinite(self.to_cell).all() or not np.linalg.det(self.to_cell[:, 1:3]):
            raise InputError("its cells have no size")
        self.heights.flags.writeable = False
        self.to_cell.flags.writeable = False

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Terrain) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    @functools.cached_property
    def _digest(self) -> tuple[tuple[int, ...], bytes]:
        # Adding zero makes −0 and 0 alike.
        values = np.append(np.nan_to_num(self.heights, nan=np.inf), self.to_cell) + 0.0
        return self.heights.shape, hashlib.sha256(values.tobytes()).digest()

    @functools.cached_property
    def cell_m(self) -> float:
        """The shorter side of a cell."""
        return float(1 / np.linalg.norm(self.to_cell[:, 1:3], axis=1).max())

    @functools.cached_property
    def filled(self) -> Array:
        """`heights`, with each hole as high as the nearest known cell."""
        is_hole = np.isnan(self.heights)
        if not is_hole.any():
            return np.array(self.heights, dtype=float, order="C")
        from scipy import ndimage

        nearest = ndimage.distance_transform_edt(is_hole, None, False, True)
        return np.array(self.heights[tuple(nearest)], dtype=float, order="C")

    def cells(self, points: Array) -> Array:
        """(..., 2): the column and the row, with their fractions."""
        x = points[..., :1]
        y = points[..., 1:2]
        one, by_x, by_y, by_xx, by_xy, by_yy = self.to_cell.T
        return one + x * (by_x + by_xx * x + by_xy * y) + y * (by_y + by_yy * y)

    def places(self, cells: Array) -> Array:
        """(..., 2): x and y, from columns and rows."""
        inverse = np.linalg.inv(self.to_cell[:, 1:3])
        places = np.zeros(cells.shape)
        for _ in range(8):
            places += (cells - self.cells(places)) @ inverse.T
        return places

    def ground(self, points: Array) -> Array:
        """The ground's z. Where it is not known, which no plan flies over, it is the nearest."""
        return _bilinear(self.filled, self.cells(points))

    def ground_at(self, x: float, y: float) -> float:
        """The same for one place, and quick enough for every step of a simulation."""
        rows, columns = self.heights.shape
        across, down = (self.to_cell @ (1.0, x, y, x * x, x * y, y * y)).tolist()
        across = min(max(across, 0.0), columns - 1)
        down = min(max(down, 0.0), rows - 1)
        column = min(int(across), columns - 2)
        row = min(int(down), rows - 2)
        corners = self.filled[row : row + 2, column : column + 2].tolist()
        upper, lower = (left + (across - column) * (right - left) for left, right in corners)
        return float(upper + (down - row) * (lower - upper))

    def is_known(self, points: Array) -> Array:
        """False beyond the grid's edge, and in or beside a hole."""
        cells = self.cells(points)
        last = np.array(self.heights.shape[::-1]) - 1
        is_inside = ((cells >= 0) & (cells <= last)).all(axis=-1)
        return is_inside & np.isfinite(_bilinear(self.heights, cells))

    def ground_range(self, points: Array, reach_m: float) -> tuple[Array, Array]:
        """Two heights between which all the ground within `reach_m` of each point lies."""
        cells = self.cells(points)
        ground = _bilinear(self.filled, cells)
        by_slope = reach_m * _bilinear(self.slopes(reach_m), cells)
        reach = self._in_cells(reach_m)
        lowest = _bilinear(-_greatest_near(-self.filled, reach), cells)
        highest = _bilinear(_greatest_near(self.filled, reach), cells)
        return np.maximum(lowest, ground - by_slope), np.minimum(highest, ground + by_slope)

    def steepest(self, points: Array, reach_m: float) -> Array:
        """A slope that the ground does not exceed within `reach_m` of each point."""
        return _bilinear(self.slopes(reach_m), self.cells(points))

    def slopes(self, reach_m: float) -> Array:
        """The same, as a bilinear grid like `heights`."""
        # A centre serves the squares on both its sides, and the grid has the one after it.
        return _greatest_near(self._slope_of_cells, self._in_cells(reach_m), before=1)

    @functools.cached_property
    def _slope_of_cells(self) -> Array:
        """The steepest in the square between each centre and the next ones."""
        down = np.abs(np.diff(self.filled, axis=0))
        across = np.abs(np.diff(self.filled, axis=1))
        rise = np.hypot(np.maximum(down[:, 1:], down[:, :-1]), np.maximum(across[1:], across[:-1]))
        return np.pad(1.02 * rise / self.cell_m, ((0, 1), (0, 1)))

    def _in_cells(self, metres: float) -> int:
        return min(math.ceil(1.01 * metres / self.cell_m), max(self.heights.shape))

    @functools.cached_property
    def known_area(self) -> Any:
        """A Shapely shape within which `is_known` holds."""
        from shapely import geometry, ops

        rows, columns = self.heights.shape
        shares = np.linspace(0, 1, _OUTLINE_PIECES, endpoint=False)[:, None]
        corners = np.array([(0, 0), (columns - 1, 0), (columns - 1, rows - 1), (0, rows - 1)])
        sides = zip(corners, np.roll(corners, -1, axis=0), strict=True)
        area = geometry.Polygon(np.vstack([a + shares * (b - a) for a, b in sides]))
        edges = np.diff(np.isnan(self.heights), axis=1, prepend=False, append=False)
        runs = np.argwhere(edges).reshape(-1, 4).tolist()
        holes = [geometry.box(first - 1, row - 1, end, row + 1) for row, first, _, end in runs]
        if holes:
            # Widened by as much as simplifying may take back.
            area = area.difference(ops.unary_union(holes).buffer(0.75, 1).simplify(0.5))
        parts = []
        for part in getattr(area, "geoms", [area]):
            rings = [part.exterior, *part.interiors]
            outline, *inner = (self.places(np.array(ring.coords).reshape(-1, 2)) for ring in rings)
            parts.append(geometry.Polygon(outline, inner))
        return geometry.MultiPolygon(parts).buffer(-0.02 * self.cell_m, join_style=2)


def _bilinear(grid: Array, cells: Array) -> Array:
    rows, columns = grid.shape
    across = np.minimum(np.maximum(cells[..., 0], 0), columns - 1)
    down = np.minimum(np.maximum(cells[..., 1], 0), rows - 1)
    column = np.minimum(across.astype(int), columns - 2)
    row = np.minimum(down.astype(int), rows - 2)
    across = across - column
    down = down - row
    upper = grid[row, column] * (1 - across) + grid[row, column + 1] * across
    lower = grid[row + 1, column] * (1 - across) + grid[row + 1, column + 1] * across
    return upper * (1 - down) + lower * down


def _greatest_near(grid: Array, cells: int, before: int = 0) -> Array:
    from scipy import ndimage

    return ndimage.maximum_filter(grid, 2 * cells + 1 + before, mode="nearest")
