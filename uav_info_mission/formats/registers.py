"""Hold what a list says of its structures and their ground against the scenario."""

from __future__ import annotations

import dataclasses
import logging
import math
import statistics
from collections.abc import Sequence

import numpy as np

from ..model.aircraft import Aircraft
from ..model.errors import listed, show
from ..model.scenario import Target
from .ground import Ground
from .lists.entry import HEIGHT_KEYS
from .lists.sizes import SIZES, Sizes
from .sources import Item, Items
from .structures import stated_size
from .terrain.coverage import where

log = logging.getLogger(__name__)

_SAME_GROUND_M = 3.0
_LEVEL_ENOUGH_M = 10.0
_WORST_MODEL_ERROR_M = 15.0  # a list that is higher than the terrain by more is not of the ground


def sizes_of(item: Item) -> Sizes:
    return item.get(SIZES, Sizes())


def _above_terrain(items: Items, ground: Ground) -> list[tuple[Item, float]]:
    """The entries on the terrain that have a height above the sea, and how much higher that is."""
    if ground.terrain is None or ground.elevation is None:
        return []
    found = []
    for item, place in zip(items.items, items.each(ground.xy), strict=True):
        height = sizes_of(item).ground
        if height is not None and ground.terrain.is_known(np.array(place)):
            found.append((item, height - ground.elevation - ground.under(place)))
    return found


def with_heights_to_fly(items: Items, ground: Ground) -> Items:
    """The terrain shows whether a list's heights above the sea are in the air or on the ground."""
    excesses = [e for item, e in _above_terrain(items, ground) if sizes_of(item).may_be_flown]
    if not excesses or items.listing is None:
        return items
    usual = statistics.median(excesses)
    if usual <= _WORST_MODEL_ERROR_M:
        items.listing.warn(
            f"its heights above sea level lie about {usual:.0f} m above the terrain, so they are "
            "taken for the ground's, and not flown at"
        )
        return items
    items.listing.note(f"its heights above sea level are flown at: about {usual:.0f} m up")

    def flown(item: Item) -> Item:
        sizes = sizes_of(item)
        if not sizes.may_be_flown:
            return item
        own = {} if any(key in item for key in HEIGHT_KEYS) else {"amsl": sizes.ground}
        return {**item, **own, SIZES: dataclasses.replace(sizes, ground=None)}

    return Items([flown(item) for item in items.items], items.listing)


def tell_of_the_ground(items: Items, ground: Ground) -> None:
    """Elevation models are wrong by metres, and a list's own figures show by how many."""
    listing = items.listing
    excesses = _above_terrain(items, ground)
    if listing is None or not excesses:
        return
    rms = math.sqrt(statistics.fmean(excess**2 for _, excess in excesses))
    item, worst = max(excesses, key=lambda pair: abs(pair[1]))
    (listing.warn if abs(worst) > _SAME_GROUND_M else listing.note)(
        f"its ground and the terrain differ by {rms:.1f} m rms, and by {abs(worst):.1f} m at "
        f"worst: the list is {'higher' if worst > 0 else 'lower'} at {show(item['name'])}. A "
        "structure's top counts from the higher of the two"
    )


def tell_of_the_home(items: Items, ground: Ground) -> None:
    """A mission's relative heights were meant from its own take-off point."""
    listing = items.listing
    if listing is None or listing.home is None or ground.terrain is None or ground.origin is None:
        return
    home = ground.origin.projection.to_xy(*listing.home)
    if any("z" in item for item in items.items) and ground.terrain.is_known(np.array(home)):
        rise = ground.under(home)
        if abs(rise) > _SAME_GROUND_M:
            listing.warn(
                f"its heights count from the start, where the ground is {abs(rise):.0f} m "
                f"{'lower' if rise > 0 else 'higher'} than at the mission's own home, "
                f"{where(ground.origin, home)}; start there to fly them as they were meant"
            )


def tell_of_missing_structures(items: Items, targets: Sequence[Target], vehicle: Aircraft) -> None:
    """A register's position is a structure's axis, so a hover there must not pass unsaid."""
    listing = items.listing
    sizes = [sizes_of(item) for item in items.items]
    if listing is None or not any(size.is_structure for size in sizes):
        return
    bare = [(t, size) for t, size in zip(targets, sizes, strict=True) if t.structure is None]
    if not bare:
        return
    if len(bare) < len(targets):
        listing.warn(
            "these rows have no size, so each is hovered at on its axis, and is no obstacle: "
            f"{listed([target.name for target, _ in bare])}; give target_defaults a structure for "
            "them, like 'structure: {height: 150, radius: 60}'"
        )
        return
    inside = [
        target.name
        for target, size in bare
        if (vehicle.altitude if target.z is None else target.z)
        < (size.height or math.inf) + vehicle.clearance
    ]
    danger = f", which may be INSIDE the structure at {listed(inside)}" if inside else ""
    listing.warn(
        f"lists structures, but the plan does not know them: it hovers on each one's axis{danger}. "
        "To hover beside them and keep clear, add 'structure: true' to target_defaults"
    )


def ground_span(items: Items, ground: Ground) -> float | None:
    """By how much the listed ground differs, if that matters and there is no terrain."""
    said = (stated_size(item).get("ground", sizes_of(item).ground) for item in items.items)
    heights = [float(height) for height in said if height is not None]
    if ground.terrain is not None or not heights:
        return None
    if ground.elevation is not None:
        heights.append(ground.elevation)
    span = max(heights) - min(heights)
    return span if span > _LEVEL_ENOUGH_M else None


def tell_of_unknown_hills(items: Items, targets: Sequence[Target], ground: Ground) -> None:
    pairs = zip(items.items, targets, strict=True)
    standing = [item for item, target in pairs if target.structure]
    said = [stated_size(item).get("ground", sizes_of(item).ground) for item in standing]
    heights = [float(height) for height in said if height is not None]
    is_settled = items.listing is None and ground.elevation is not None  # as in a plan
    if ground.terrain is not None or not heights or is_settled:
        return
    known = heights if ground.elevation is None else [*heights, ground.elevation]
    if ground.elevation is None or max(known) - min(known) > _SAME_GROUND_M:
        log.warning(
            "the structures stand from %.0f to %.0f m above the sea, but %s; give the scenario "
            "'terrain'",
            min(heights),
            max(heights),
            "each is taken to stand as high as the take-off point"
            if ground.elevation is None
            else "the ground between them is taken to be as high as the take-off point",
        )
