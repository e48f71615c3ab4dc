"""A scenario's targets, stations and rates, from data that has passed the schema."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from ..model import limits
from ..model.errors import InputError, check_range
from ..model.scenario import Bounds, Place, Station, Target
from . import quantities
from .fields import missing, under
from .ground import Ground
from .lists.entry import HEIGHT_KEYS, Listing
from .lists.source import MAP, STATIONS, TARGETS
from .lists.window import REACH_M, Window
from .sources import Files, Item, from_file, inline

T = TypeVar("T")
XY = tuple[float, float]

DEFAULT_MAST_HEIGHT_M = 30.0
_MOST_CELLS = 100


@dataclass(frozen=True)
class Entries:
    ground: Ground
    files: Files

    def place(self, item: Item) -> Place:
        return Place(*self.ground.xy(item), self.ground.z(item))

    def targets(self, given: Any, defaults: Item) -> tuple[Target, ...]:
        def build(item: Item) -> Target:
            bits = amount_of(item)
            bits = amount_of(defaults) if bits is None else bits
            if bits is None:
                raise InputError(
                    "the key 'bits' or 'data' is missing; add it here, or give the scenario "
                    "'target_defaults: {data: 40 MB}'"
                )
            hover_s = float({"hover_s": 0.0, **defaults, **item}["hover_s"])
            has_height = any(key in item for key in HEIGHT_KEYS)
            z = self.ground.z(item if has_height else defaults)
            return Target(item["name"], *self.ground.xy(item), hover_s, bits, z)

        return self._each(given, TARGETS, build)

    def stations(self, given: Any, defaults: Item, site: Sequence[XY]) -> tuple[Station, ...]:
        def build(item: Item) -> Station:
            height = item.get("height", defaults.get("height"))
            if height is None:
                raise missing("height")
            return Station(item["name"], *self.ground.xy(item), float(height))

        if isinstance(given, list):
            return inline(given, STATIONS, build)
        listing = self.files.read(given, STATIONS, self.window(site))
        if listing.is_cell_table:
            self._keep_nearest(listing, site)
        unknown = sum("height" not in entry.fields for entry in listing.entries)
        if unknown and "height" not in defaults:
            listing.warn(
                f"{unknown} stations have no height, so {DEFAULT_MAST_HEIGHT_M:g} m is assumed; "
                "set 'station_defaults: {height: …}'"
            )
            defaults = {"height": DEFAULT_MAST_HEIGHT_M}
        return from_file(listing, build)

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

    def rates(self, given: Any) -> tuple[tuple[float, float, float], ...]:
        def build(item: Item) -> tuple[float, float, float]:
            check_range(float(item["rate_bps"]), 0, 1e12, "rate_bps")
            return (*self.ground.xy(item), float(item["rate_bps"]))

        return self._each(given, MAP, build)

    def _each(self, given: Any, role: str, build: Callable[[Item], T]) -> tuple[T, ...]:
        if isinstance(given, list):
            return inline(given, role, build)
        return from_file(self.files.read(given, role), build)


def amount_of(item: Item) -> float | None:
    """The bits that a target, or `target_defaults`, states."""
    if "data" not in item:
        return float(item["bits"]) if "bits" in item else None
    with under("data"):
        amount, unit = quantities.split_amount(str(item["data"]))
        bits = amount * quantities.bits_in(unit)
        check_range(bits, 0, limits.MAX_BITS)
    return bits
