"""The ground's height, from the terrain's bare cells."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np

from ..scenario import Place, Scenario, Target
from ..structure import Structure
from ..types import Array
from .pieces import between, even_pieces

_STRAIGHT_M = 20.0  # over which the grid's bend is far below a millimetre


class Ground:
    """Bilinear between the cells' centres, and level beyond the grid. Without terrain it is 0."""

    def __init__(self, scenario: Scenario):
        self._scenario = scenario
        terrain = scenario.terrain
        self.is_flat = terrain is None
        self.grid = np.zeros((2, 2)) if terrain is None else terrain.filled
        self._surveyed = self.grid if terrain is None else terrain.heights
        self._to_cell = np.zeros((2, 6)) if terrain is None else terrain.to_cell

    def cells(self, points: Array) -> Array:
        """(..., 2): the column and the row."""
        x = points[..., :1]
        y = points[..., 1:2]
        one, by_x, by_y, by_xx, by_xy, by_yy = self._to_cell.T
        return one + x * (by_x + x * by_xx + y * by_xy) + y * (by_y + y * by_yy)

    def under(self, points: Array) -> Array:
        return np.zeros(points.shape[:-1]) if self.is_flat else self.at_cells(self.cells(points))

    def at_cells(self, cells: Array) -> Array:
        return _interpolate(self.grid, cells)

    def agl(self, rows: Array) -> Array:
        """The heights above the ground of rows (t, x, y, z)."""
        return rows[..., 3] - self.under(rows[..., 1:])

    def is_on_the_grid(self, points: Array) -> Array:
        cells = self.cells(points)
        return ((cells >= 0) & (cells <= np.array(self.grid.shape[::-1]) - 1)).all(axis=-1)

    def is_known(self, points: Array) -> Array:
        is_surveyed = np.isfinite(_interpolate(self._surveyed, self.cells(points)))
        return is_surveyed & self.is_on_the_grid(points)

    def position(self, place: Place | Target) -> Array:
        z = place.z
        if z is None:
            foot = getattr(place, "structure", None) or place
            z = self._scenario.vehicle.altitude + float(self.under(np.array([foot.x, foot.y])))
        return np.array([place.x, place.y, z], dtype=float)

    def footing(self, x: float, y: float) -> tuple[float, float]:
        """The least and the greatest z at which an aircraft may be taken to stand there.

        They differ where a fine terrain has a tree or a wall at a place of take-off.
        """
        heights = (float(self.under(np.array([x, y]))), self._scenario.take_off_z(x, y))
        return min(heights), max(heights)

    def top(self, structure: Structure) -> float:
        """A structure's top, from the higher of the terrain and the ground that its list gave."""
        feet = [float(self.under(np.array([structure.x, structure.y])))]
        origin = self._scenario.origin
        if structure.ground is not None and origin is not None:
            feet.append(structure.ground - origin.alt)
        return max(feet) + structure.height

    def profile(self, rows: Array) -> Iterator[Array]:
        """The same path in blocks, with so many more rows (t, x, y, z) that from one to the next
        it stays in one cell, and its height above the ground only rises or only falls.
        """
        if self.is_flat:
            yield rows
            return
        # Half a cell leaves room for the bend.
        longest = min(_STRAIGHT_M, 0.5 / np.hypot(*self._to_cell[:, 1:3].T).max())
        lengths = np.hypot(*np.diff(rows[:, 1:3], axis=0).T)
        for segment, first, last in even_pieces(lengths, longest):
            begins = between(rows[segment], rows[segment + 1], first)
            ends = between(rows[segment], rows[segment + 1], last)
            cuts = creases(self.cells(begins[:, 1:]), self.cells(ends[:, 1:]))
            block = _cut(begins, ends, cuts[:, 1:-1])
            yield _cut(block[:-1], block[1:], self._turning_points(block)[:, None])

    def _turning_points(self, rows: Array) -> Array:
        """Within a cell the height is a parabola: the share of each segment at its vertex."""
        agl = self.agl(rows)
        slope, bend = parabola(agl[:-1], self.agl((rows[:-1] + rows[1:]) / 2), agl[1:])
        return np.divide(-slope, 2 * bend, out=np.zeros(len(bend)), where=abs(bend) > 1e-9)

    def highest_in_square(self, corners: Array, level: int) -> Array:
        """At least the highest ground within 2**level cells onward from each column and row."""
        level = min(level, len(self._summits) - 1)
        summits = self._summits[level]
        index = (corners / 2**level).clip(0, np.array(summits.shape[::-1]) - 1).astype(int)
        return summits[index[:, 1], index[:, 0]]

    @functools.cached_property
    def _summits(self) -> list[Array]:
        """For each level, the highest of each 2 by 2 blocks of 2**level cells a side."""
        blocks = _highest_of_four(self.grid)
        levels = [_highest_of_four(blocks)]
        while blocks.size > 1:
            blocks = levels[-1][::2, ::2]
            levels.append(_highest_of_four(blocks))
        return levels


def creases(begins: Array, ends: Array) -> Array:
    """(n, 4): rising shares from 0 to 1 that part moves of at most a cell at the grid's lines."""
    line = np.floor(np.maximum(begins, ends))
    is_crossed = line > np.minimum(begins, ends)
    shares = np.divide(line - begins, ends - begins, out=np.zeros(line.shape), where=is_crossed)
    zeros = np.zeros(len(line))
    return np.column_stack([zeros, np.minimum(*shares.T), np.maximum(*shares.T), zeros + 1])


def parabola(first: Array, middle: Array, last: Array) -> tuple[Array, Array]:
    """The slope and the bend in `first + slope u + bend u²`, from its values at 0, ½ and 1."""
    bend = 2 * (first + last) - 4 * middle
    return last - first - bend, bend


def _cut(begins: Array, ends: Array, shares: Array) -> Array:
    """Joined segments as one path, with a row added at each share that lies inside its segment."""
    is_kept = np.column_stack([np.ones(len(shares), dtype=bool), (shares > 0) & (shares < 1)])
    shares = np.column_stack([np.zeros(len(shares)), shares])
    return np.vstack([between(begins[:, None], ends[:, None], shares)[is_kept], ends[-1]])


def _highest_of_four(grid: Array) -> Array:
    padded = np.pad(grid, ((0, 1), (0, 1)), mode="edge")
    pairs = np.maximum(padded[:-1], padded[1:])
    return np.maximum(pairs[:, :-1], pairs[:, 1:])


def _interpolate(grid: Array, cells: Array) -> Array:
    rows, columns = grid.shape
    across = cells[..., 0].clip(0, columns - 1)
    down = cells[..., 1].clip(0, rows - 1)
    column = np.minimum(across.astype(int), columns - 2)
    row = np.minimum(down.astype(int), rows - 2)
    index = row * columns + column
    first, second, third, fourth = (grid.take(index + k) for k in (0, 1, columns, columns + 1))
    u = across - column
    v = down - row
    return (
        first + u * (second - first) + v * (third - first + u * (first - second - third + fourth))
    )
