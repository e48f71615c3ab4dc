"""Tiles as one grid of cells. Cells are (column, row), and whole at a cell's centre."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...model.geodesy import Projection
from ...model.types import Array
from .tile import Tile

_ALIGNED_CELLS = 0.02  # an .asc's header rounds its corner and its cell size


class Block(NamedTuple):
    """A rectangle of cells, which may be empty."""

    rows: range
    columns: range

    @staticmethod
    def around(cells: Array) -> Block:
        """All that is needed to interpolate at cells of shape (n, 2)."""
        first = np.floor(cells.min(axis=0)).astype(int).tolist()
        last = np.floor(cells.max(axis=0)).astype(int).tolist()
        return Block(range(first[1], last[1] + 2), range(first[0], last[0] + 2))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    @property
    def size(self) -> int:
        return len(self.rows) * len(self.columns)

    @property
    def corner(self) -> Array:
        return np.array([self.columns.start, self.rows.start])

    def within(self, other: Block) -> Block:
        pairs = zip(self, other, strict=True)
        return Block(*(range(max(a.start, b.start), min(a.stop, b.stop)) for a, b in pairs))

    def moved(self, by: Array) -> Block:
        pairs = zip(self, by[::-1].tolist(), strict=True)
        return Block(*(range(side.start + step, side.stop + step) for side, step in pairs))

    def samples(self) -> Array:
        """(n, 2): cells spread evenly over it, out to its corners."""
        rows, columns = self
        return spread((columns[0], rows[0]), (columns[-1], rows[-1]))


def spread(low: Sequence[float], high: Sequence[float]) -> Array:
    """(n, 2): points all over the box between two corners."""
    axes = (np.linspace(a, b, 9) for a, b in zip(low, high, strict=True))
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)


class Mosaic:
    """Tiles whose cells line up, numbered as the first one's. Where they overlap, the first wins.

    `turns` moves a tile in degrees round the Earth, to the site's side of the antimeridian.
    """

    def __init__(self, tile: Tile, turns: int, earth: Projection):
        self.grid = tile.grid
        self._earth = earth
        self._transform = _placed(tile, turns)
        self.parts = [(tile, Block(*map(range, tile.shape)))]

    def take(self, tile: Tile, turns: int) -> bool:
        """Add a tile, if its cells line up."""
        if not self.grid.is_same(tile.grid):
            return False
        whole = Block(*map(range, tile.shape))
        own = whole.samples()
        here = _apply(~self._transform, _apply(_placed(tile, turns), own + 0.5)) - 0.5
        offset = np.round(here[0]).astype(int)
        if abs(here - own - offset).max() > _ALIGNED_CELLS:
            return False
        self.parts.append((tile, whole.moved(offset)))
        return True

    def cells(self, places: Array) -> Array:
        """From x and y, of shape (n, 2). Not finite where the grid does not reach."""
        lats, lons = np.transpose([self._earth.to_lat_lon(x, y) for x, y in places.tolist()])
        on_grid = np.column_stack(self.grid.east_north(lats, lons))
        with np.errstate(invalid="ignore"):
            if self.grid.is_degrees:
                on_grid[:, 0] -= 360 * np.round((on_grid[:, 0] - self._earth.lon) / 360)
            return _apply(~self._transform, on_grid) - 0.5

    def places(self, cells: Array) -> Array:
        lats, lons = self.grid.lat_lon(*_apply(self._transform, cells + 0.5).T)
        return np.array([self._earth.to_xy(*place) for place in zip(lats, lons, strict=True)])

    def covered(self, places: Array) -> list[Block]:
        """The tiles' parts of the block round some places."""
        cells = self.cells(places)
        if not (abs(cells) < 2**40).all():
            return []
        wanted = Block.around(cells)
        return [part for _, block in self.parts if (part := block.within(wanted)).size]

    def read(self, block: Block, *, rim: bool = False) -> Array:
        """Metres above the sea, or NaN. With `rim`, each tile's edge is repeated one cell out."""
        heights = np.full(block.shape, np.nan)
        for width in (0, 1) if rim else (0,):
            for tile, whole in self.parts:
                _fill(heights, block, tile, whole, width)
        return heights

    def holds(self, cells: Array) -> Array:
        """Whether each of (..., 2) cells lies within a tile's outer edge."""
        is_held = np.zeros(cells.shape[:-1], bool)
        for _, block in self.parts:
            inside = cells - block.corner + 0.5
            is_held |= ((inside > -0.1) & (inside < np.add(block.shape[::-1], 0.1))).all(axis=-1)
        return is_held


def _fill(heights: Array, block: Block, tile: Tile, whole: Block, rim: int) -> None:
    part = whole.within(block)
    if not part.size:
        return
    values = np.pad(tile.read(*part.moved(-whole.corner)), rim, mode="edge")
    padded = Block(*(range(side.start - rim, side.stop + rim) for side in part))
    shared = padded.within(block)
    old = _view(heights, block, shared)
    np.copyto(old, _view(values, padded, shared), where=np.isnan(old))


def _view(values: Array, block: Block, part: Block) -> Array:
    rows, columns = part.moved(-block.corner)
    return values[rows.start : rows.stop, columns.start : columns.stop]


def mosaics_of(tiles: Sequence[Tile], earth: Projection, places: Array) -> list[Mosaic]:
    """Of the tiles that reach the box round some places, with the finest cells first."""
    mosaics: list[Mosaic] = []
    for tile in tiles:
        for turns in (0, -1, 1) if tile.grid.is_degrees else (0,):
            own = Mosaic(tile, turns, earth)
            if own.covered(places) and not any(other.take(tile, turns) for other in mosaics):
                mosaics.append(own)
    return sorted(mosaics, key=lambda mosaic: -Block.around(mosaic.cells(places)).size)


def _placed(tile: Tile, turns: int) -> Any:
    return type(tile.transform)(*np.add(tile.transform[:6], (0, 0, 360 * turns, 0, 0, 0)))


def _apply(transform: Any, points: Array) -> Array:
    matrix = np.reshape(transform[:6], (2, 3))
    return points @ matrix[:, :2].T + matrix[:, 2]
