"""One surface from tiles of differing grids, and in fewer cells. Neither shaves a summit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model.types import Array
from .mosaic import Block, Mosaic

_STRIP_CELLS = 1_000_000  # read at a time, which bounds the memory


def quadratic_terms(points: Array) -> Array:
    x = points[..., 0]
    y = points[..., 1]
    return np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=-1)


def fit_quadratic(points: Array, images: Array) -> Array:
    """(2, 6): the least-squares map from points (n, 2) to their images, as `Terrain.to_cell`."""
    terms = quadratic_terms(points)
    sizes = abs(terms).max(axis=0)
    return (np.linalg.lstsq(terms / sizes, images, rcond=None)[0] / sizes[:, None]).T


def between_cells(heights: Array, cells: Array) -> Array:
    """Bilinear, at cells of shape (n, 2)."""
    from scipy import ndimage

    return ndimage.map_coordinates(heights, cells.T[::-1], order=1, mode="nearest")


def read_surface(mosaics: Sequence[Mosaic], block: Block) -> Array:
    """A block of the first mosaic's cells, with what it lacks taken from the others in turn."""
    main, *others = mosaics
    heights = main.read(block)
    for other in others:
        is_missing = np.isnan(heights)
        if is_missing.any():
            heights[is_missing] = _resampled(other, main, block)[is_missing]
    return heights


def _resampled(source: Mosaic, main: Mosaic, block: Block) -> Array:
    """The source's heights at a block of the main cells, raised to clear the source's own."""
    own = block.samples() - block.corner
    theirs = source.cells(main.places(block.samples()))
    window = Block.around(np.vstack([theirs - 1, theirs + 1]))
    theirs -= window.corner
    values = source.read(window, rim=True)
    cells = quadratic_terms(_every_cell(block.shape)) @ fit_quadratic(own, theirs).T
    heights = np.where(source.holds(cells + window.corner), between_cells(values, cells), np.nan)
    heights = heights.reshape(block.shape)

    summits = quadratic_terms(_every_cell(window.shape)) @ fit_quadratic(theirs, own).T
    is_inside = ((summits >= 0) & (summits < np.subtract(block.shape[::-1], 1))).all(axis=1)
    summits = summits[is_inside]
    shaved = np.nan_to_num(values.ravel()[is_inside] - between_cells(heights, summits))
    by_square = np.zeros(np.subtract(block.shape, 1))
    np.maximum.at(by_square, tuple(summits.astype(int).T[::-1]), shaved)
    return heights + _greatest_at_corners(by_square)


def _every_cell(shape: tuple[int, int]) -> Array:
    return np.indices(shape, dtype=float)[::-1].reshape(2, -1).T


def _greatest_at_corners(by_square: Array) -> Array:
    """For each cell, the greatest value of the four squares that meet at its centre."""
    padded = np.pad(by_square, 1)
    across = np.maximum(padded[:, :-1], padded[:, 1:])
    return np.maximum(across[:-1], across[1:])


def read_joined(mosaics: Sequence[Mosaic], block: Block, step: int) -> tuple[Array, Array]:
    """Every `step`th cell of a block, and how far to raise each to clear the cells between.

    Unlike the highest of each group of cells, this leaves an even slope where it is.
    """
    rows, columns = (side[::step] for side in block)
    heights = np.zeros((len(rows), len(columns)))
    is_hole = np.zeros(heights.shape, bool)
    shaved = np.zeros((len(rows) - 1, len(columns) - 1))
    at_a_time = max(_STRIP_CELLS // (step * len(block.columns)), 1)
    for first in range(0, len(rows) - 1, at_a_time):
        last = min(first + at_a_time, len(rows) - 1)
        strip = Block(range(rows[first], rows[last] + 1), range(columns[0], columns[-1] + 1))
        fine = read_surface(mosaics, strip)
        kept = heights[first : last + 1] = fine[::step, ::step]
        excess = fine - _stretched(_stretched(kept.T, step).T, step)
        shaved[first:last] = _greatest_between(_greatest_between(excess, step).T, step).T
        hole_rows, hole_columns = (np.array(np.nonzero(np.isnan(fine))) + step // 2) // step
        is_hole[first + hole_rows, hole_columns] = True
    heights[is_hole] = np.nan
    return heights, _greatest_at_corners(np.fmax(shaved, 0))


def _stretched(values: Array, step: int) -> Array:
    """With rows interpolated, so that the given ones lie `step` apart."""
    shares = np.arange(step)[:, None] / step
    between = values[:-1, None] + shares * np.diff(values, axis=0)[:, None]
    between[:, 0] = values[:-1]  # even if the next row has a hole
    return np.vstack([between.reshape(-1, values.shape[1]), values[-1:]])


def _greatest_between(values: Array, step: int) -> Array:
    """The greatest from each `step`th row to the next, both included."""
    groups = values[:-1].reshape(-1, step, values.shape[1])
    return np.fmax(np.fmax.reduce(groups, axis=1), values[step::step])
