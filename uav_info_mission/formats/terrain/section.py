"""A scenario's `terrain`, from data that has passed the schema."""

from __future__ import annotations

import dataclasses
import logging
from collections.abc import Sequence
from typing import Any

from ...model.errors import InputError
from ..ground import XY, Ground
from ..sources import Files
from .reader import area_to_read, read_terrain
from .stored import is_stored, terrain_from_data
from .tile import TileSource

log = logging.getLogger(__name__)

_MOST_TILES = 500  # all are open at once
_SAME_ELEVATION_M = 3.0


def ground_with(
    given: Any, flat: Ground, files: Files, site: Sequence[XY], stations: Sequence[XY]
) -> Ground:
    """`site` begins with the start, where z = 0. A stored terrain keeps the z that it has."""
    if is_stored(given):
        return dataclasses.replace(flat, terrain=terrain_from_data(given))
    tiles = given if isinstance(given, list) else [given]
    if not 0 < len(tiles) <= _MOST_TILES:
        raise InputError(f"lists {len(tiles)} tiles; give from 1 to {_MOST_TILES}")
    sources = [_source(tile, files) for tile in tiles]
    if flat.origin is None:
        raise InputError("needs to know where the site is; add 'origin: {lat: …, lon: …}'")
    terrain, elevation = read_terrain(sources, flat.origin, area_to_read(site, stations), site[0])
    if flat.elevation is not None and abs(flat.elevation - elevation) > _SAME_ELEVATION_M:
        log.warning(
            "origin.alt is %g m, but the terrain at the start is %.1f m above the sea, and that "
            "counts; check the start, and the terrain's unit and datum",
            flat.elevation,
            elevation,
        )
    return Ground(dataclasses.replace(flat.origin, alt=elevation), elevation, terrain)


def _source(given: Any, files: Files) -> TileSource:
    options = given if isinstance(given, dict) else {"file": given}
    written = str(options["file"])
    if "://" in written:
        raise InputError("is an address; download the file, and give its path")
    return TileSource(
        files.path(written),
        crs=str(options["crs"]) if "crs" in options else None,
        default_crs=files.crs,
        unit=str(options["unit"]) if "unit" in options else None,
        nodata=float(options["nodata"]) if "nodata" in options else None,
    )
