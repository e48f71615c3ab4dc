"""The terrain round a site, from elevation models of any size."""

from __future__ import annotations

import contextlib
import logging
import math
from collections.abc import Sequence

import numpy as np

from ...model import limits
from ...model.errors import InputError, listed
from ...model.geodesy import Origin
from ...model.scenario import Bounds
from ...model.terrain import Terrain
from ...model.types import Array
from .coverage import BEYOND_THE_EDGE, IN_A_HOLE, where
from .mosaic import Block, Mosaic, mosaics_of, spread
from .surface import between_cells, fit_quadratic, quadratic_terms, read_joined, read_surface
from .tile import Tile, TileSource, open_tile

log = logging.getLogger(__name__)

XY = tuple[float, float]

_LEAST_MARGIN_M = 500.0
_MARGIN_SHARE = 1 / 3  # of the site's span: room to go round a hill
_STATION_MARGIN_M = 50.0
_MOST_CELLS_READ = 400_000_000
_WORST_FIT_CELLS = 0.25
_BELOW_MOST_LAND_M = -10.0
_CLIFF_M = 50.0


def area_to_read(site: Sequence[XY], stations: Sequence[XY]) -> Bounds:
    span = float(np.ptp(site, axis=0).max())
    margin = max(_LEAST_MARGIN_M, _MARGIN_SHARE * span)
    corners = [np.add(site, side * margin) for side in (-1, 1)]
    corners += [np.reshape(stations, (-1, 2)) + side * _STATION_MARGIN_M for side in (-1, 1)]
    every = np.vstack(corners)
    return Bounds(*every.min(axis=0).tolist(), *every.max(axis=0).tolist())


def read_terrain(
    sources: Sequence[TileSource], origin: Origin, area: Bounds, start: XY
) -> tuple[Terrain, float]:
    """The part of `area` that the files cover, and the height above the sea of its z = 0."""
    places = spread(area[:2], area[2:])
    with contextlib.ExitStack() as files:
        tiles = [files.enter_context(open_tile(source)) for source in sources]
        mosaics = mosaics_of(tiles, origin.projection, places)
        elevation = _elevation_at(start, origin, mosaics, tiles)
        block = _block_to_read(mosaics, places)
        step = _step_for(block)
        to_cell = _to_cell(mosaics[0], block, step)
        if step == 1:
            heights = read_surface(mosaics, block)
            raised = np.zeros(heights.shape)
        else:
            heights, raised = read_joined(mosaics, block, step)
    # A joined surface is rounded up, as it promises to be nowhere below the ground.
    centimetres = (np.round if step == 1 else np.ceil)((heights + raised) * 100)
    terrain = Terrain((centimetres - round(elevation * 100)) / 100, to_cell)
    _tell(terrain, heights, elevation)
    if step > 1:
        log.warning(
            "terrain: the site has more than %d cells, so they are joined %d by %d; to be nowhere "
            "below the ground, the surface is raised by %.1f m on average and %.1f m at most",
            *(limits.MAX_TERRAIN_CELLS, step, step, raised.mean(), raised.max()),
        )
    _tell_of_tiles(mosaics)
    return terrain, elevation


def _elevation_at(start: XY, origin: Origin, mosaics: list[Mosaic], tiles: list[Tile]) -> float:
    """By the files' own cells, also where they are joined: the vehicle counts from the real one."""
    place = np.array([start])
    about = f"the start, {where(origin, start)},"
    if not any(mosaic.holds(mosaic.cells(place))[0] for mosaic in mosaics):
        tile = tiles[0]
        lat, lon = tile.grid.lat_lon(*tile.middle)
        raise InputError(
            f"{about} {BEYOND_THE_EDGE}, or check the grid: in {tile.grid.name}, the middle of "
            f"{tile.file} is at lat {lat:.4f}, lon {lon:.4f}"
        )
    cell = mosaics[0].cells(place)
    block = Block.around(np.vstack([cell - 1, cell + 1]))
    elevation = between_cells(read_surface(mosaics, block), cell - block.corner)[0]
    if math.isnan(elevation):
        corners = Block.around(cell).samples()
        is_inside = len(mosaics) > 1 or mosaics[0].holds(corners).all()
        raise InputError(f"{about} {IN_A_HOLE if is_inside else BEYOND_THE_EDGE}")
    return round(float(elevation), 2)


def _block_to_read(mosaics: list[Mosaic], places: Array) -> Block:
    """In the finest mosaic's cells: round the places, but no farther than any tile goes."""
    main, *others = mosaics
    cells = [part.samples() for part in main.covered(places)]
    for other in others:
        cells += [main.cells(other.places(part.samples())) for part in other.covered(places)]
    every = np.vstack(cells)
    rows, columns = Block.around(every)
    covered = Block(rows[:-1], columns[:-1])
    return covered.within(Block.around(main.cells(places)))


def _step_for(block: Block) -> int:
    """How many cells to join along each side."""
    if block.size > _MOST_CELLS_READ:
        raise InputError(
            f"the site and its stations span {block.size / 1e6:.0f} million cells, and the limit "
            f"is {_MOST_CELLS_READ // 10**6} million; make them larger, like "
            "gdalwarp -tr 5 5 -r max"
        )
    step = 1
    while len(block.rows[::step]) * len(block.columns[::step]) > limits.MAX_TERRAIN_CELLS:
        step += 1
    if min(block.shape) <= step:
        raise InputError("covers only a strip of the site; give the tiles round it too")
    return step


def _to_cell(mosaic: Mosaic, block: Block, step: int) -> Array:
    places = mosaic.places(block.samples())
    cells = (block.samples() - block.corner) / step
    if np.isfinite(places).all():
        to_cell = fit_quadratic(places, cells)
        if abs(quadratic_terms(places) @ to_cell.T - cells).max() <= _WORST_FIT_CELLS:
            return to_cell
    raise InputError(
        "its grid bends too much over the site and its stations; leave out distant stations, or "
        "reproject it to a local grid such as UTM"
    )


def _tell(terrain: Terrain, above_sea: Array, elevation: float) -> None:
    rows, columns = above_sea.shape
    known = above_sea[np.isfinite(above_sea)]
    holes = above_sea.size - known.size
    log.info(
        "terrain: read %d by %d cells of %.3g m, from %.0f to %.0f m above the sea%s; the start is "
        "at %.1f m",
        *(columns, rows, terrain.cell_m, known.min(), known.max()),
        f", and {holes} without a height, which the plan keeps off" if holes else "",
        elevation,
    )
    if known.min() < _BELOW_MOST_LAND_M:
        log.warning(
            "terrain: it goes down to %.0f m below sea level; if that is a sea bed, heights above "
            "the ground count from it and not from the water, so use a model of the surface",
            -known.min(),
        )
    others = known[known != 0]
    if 0 < others.size < known.size and others.min() > _CLIFF_M:
        log.warning(
            "terrain: %d cells are exactly 0, and all others above %.0f m; if they are holes, "
            "write it like {file: dem.tif, nodata: 0}",
            known.size - others.size,
            others.min(),
        )


def _tell_of_tiles(mosaics: list[Mosaic]) -> None:
    doubtful = [tile.file for mosaic in mosaics for tile, _ in mosaic.parts if tile.may_be_feet]
    if doubtful:
        log.warning(
            "terrain: the grid of %s is in feet, but the heights name no unit and are taken as "
            "metres; write it like {file: dem.tif, unit: ft}, or unit: m",
            listed(doubtful),
        )
    if len(mosaics) > 1:
        log.info("terrain: the tiles' grids differ, so the others are resampled to the finest")
