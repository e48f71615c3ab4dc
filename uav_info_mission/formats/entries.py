"""A scenario's lists of points, inline or from files, from data that has passed the schema."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..model.errors import InputError
from ..model.scenario import Bounds, Place
from .fields import as_flag
from .ground import XY, Ground
from .lists.entry import Listing
from .lists.source import STATIONS, TARGETS
from .lists.window import REACH_M, Window
from .sources import Files, Item, Items, from_file, inline

_MOST_CELLS = 100


@dataclass(frozen=True)
class Entries:
    ground: Ground
    files: Files

    def place(self, item: Item) -> Place:
        return Place(*self.ground.xy(item), self.ground.z(item), as_flag(item.get("in_air", False)))

    def targets(self, given: Any) -> Items:
        return self.items(given, TARGETS)

    def stations(self, given: Any, site: Sequence[XY]) -> Items:
        if isinstance(given, list):
            return inline(given, STATIONS)
        listing = self.files.read(given, STATIONS, self.window(site))
        if listing.is_cell_table:
            self._keep_nearest(listing, site)
        return from_file(listing)

    def window(self, site: Sequence[XY], reach_m: float = REACH_M) -> Window | None:
        if self.ground.origin is None:
            return None
        xs, ys = zip(*site, strict=True)
        bounds = Bounds(min(xs), min(ys), max(xs), max(ys)).widened(reach_m)
        return Window(self.ground.origin.projection, bounds)

    def _keep_nearest(self, listing: Listing, site: Sequence[XY]) -> None:
        from scipy.spatial import cKDTree

        assert listing.window is not None
        earth = listing.window.earth
        box = listing.window.bounds.widened(-REACH_M)
        places = [earth.to_xy(cell.fields["lat"], cell.fields["lon"]) for cell in listing.entries]
        distances = cKDTree(site).query(places)[0].tolist()
        near = [k for k, place in enumerate(places) if box.distance(*place) <= REACH_M]
        if not near:
            cause = f"no cell lies within {REACH_M / 1000:g} km of the site; check the region"
            raise InputError(cause, file=listing.file)
        nearest = sorted(near, key=distances.__getitem__)[:_MOST_CELLS]
        listing.warn(
            f"kept the {len(nearest)} cells nearest the site, of {len(near)} within "
            f"{REACH_M / 1000:g} km; all operators and technologies count, so remove rows that "
            "your modem cannot use"
        )
        listing.entries = [listing.entries[k] for k in nearest]

    def items(self, given: Any, role: str) -> Items:
        if isinstance(given, list):
            return inline(given, role)
        return from_file(self.files.read(given, role))
