"""A scenario's stations, from entries that have passed the schema."""

from __future__ import annotations

import numpy as np

from ..model.errors import InputError, listed
from ..model.scenario import Station
from ..model.terrain import Terrain
from .fields import missing
from .ground import Ground
from .lists.entry import Listing
from .registers import sizes_of, tell_of_the_ground
from .sources import Item, Items
from .structures import structure_of

DEFAULT_MAST_HEIGHT_M = 30.0


def stations_of(items: Items, defaults: Item, ground: Ground) -> tuple[Station, ...]:
    def build(item: Item) -> Station:
        height = item.get("height", defaults.get("height"))
        if height is None:
            raise missing("height")
        structure = structure_of(item, defaults, sizes_of(item), ground, float(height) or None)
        return Station(item["name"], *ground.xy(item), float(height), structure)

    listing = items.listing
    unknown = sum("height" not in item for item in items.items)
    if listing and unknown and "height" not in defaults:
        listing.warn(
            f"{unknown} stations have no height, so {DEFAULT_MAST_HEIGHT_M:g} m is assumed; "
            "set 'station_defaults: {height: …}'"
        )
        defaults = {**defaults, "height": DEFAULT_MAST_HEIGHT_M}
    stations = items.each(build)
    tell_of_the_ground(items, ground)
    if listing and listing.is_cell_table and ground.terrain is not None:
        return _on_the_terrain(stations, ground.terrain, listing)
    return stations


def _on_the_terrain(
    cells: tuple[Station, ...], terrain: Terrain, listing: Listing
) -> tuple[Station, ...]:
    """The user did not choose a region's cells, so one beyond the terrain is no mistake."""
    beyond = [cell.name for cell in cells if not terrain.is_known(np.array([cell.x, cell.y]))]
    if len(beyond) == len(cells):
        cause = "none of its cells lies on the terrain; give terrain that reaches them"
        raise InputError(cause, file=listing.file)
    if beyond:
        listing.warn(f"cells where the terrain has no height are left out: {listed(beyond)}")
    return tuple(cell for cell in cells if cell.name not in beyond)
