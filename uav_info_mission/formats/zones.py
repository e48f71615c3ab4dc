"""A scenario's no-fly zones and its fence, from data that has passed the schema."""

from __future__ import annotations

import dataclasses
import logging
import math
from collections.abc import Sequence
from typing import Any

from ..model.errors import InputError, listed, show
from ..model.scenario import Bounds, Scenario
from ..model.zone import Ring, Zone
from .clipping import clip
from .entries import Entries
from .fields import as_flag, under
from .ground import XY, Ground
from .lists.entry import Listing, label
from .lists.source import FENCE, ZONES
from .lists.window import REACH_M
from .sources import Item, from_file, inline
from .terrain.under_zones import ground_range

log = logging.getLogger(__name__)

_REACHES_M = (REACH_M, 2000.0, 500.0)  # the less, where the zones are many
_NAMED = 30
_SLIVER_M = 0.1
_UPSIDE_DOWN = "the top is not above the floor"
# What a reader notes on an entry, to be told only if the zone is near the site.
_DOUBTS = {
    "has_times": "in force only at certain times, but always kept clear",
    "unclear_floor": "the floor is unclear, so these reach from the ground",
    "unclear_top": "the top is unclear, so these reach up without end",
    "may_be_feet": "the heights are in feet, but the radius is taken as metres, the larger",
    "is_mended": "outlines that cross themselves are taken with all that they enclose",
}


def no_fly(
    given: Any, entries: Entries, site: Sequence[XY], coverage: Sequence[XY], clearance: float
) -> tuple[tuple[Zone, ...], Bounds | None]:
    """The zones, and the area that they were taken from if a file has more.

    `coverage` has the places that a route may go to for the link's sake.
    """
    if _is_inline(given):
        return _inline(entries, given, ZONES), None
    areas = [([*site, *coverage], REACH_M), *((site, reach) for reach in _REACHES_M)]
    windows = [window for area in areas if (window := entries.window(*area))]
    listing = entries.files.read(given, ZONES, windows[0] if windows else None)
    window = clip(listing, windows) if windows else None
    zones = _from_file(entries, listing, clearance)
    if zones:
        listing.note(f"taken: {listed([zone.name for zone in zones], _NAMED)}")
    else:
        listing.warn("none of its zones is near the site; is it the right file?")
    if window is None:
        return zones, None
    west, south, east, north = window.bounds
    listing.note(
        f"the plan keeps to where zones were read: x from {west:.0f} to {east:.0f} m, and y from "
        f"{south:.0f} to {north:.0f} m"
    )
    return zones, window.bounds


def fence(given: Any, entries: Entries, start: XY) -> tuple[Zone, ...]:
    if _is_inline(given):
        return _joined(_inline(entries, given, FENCE), start)
    return _joined(_from_file(entries, entries.files.read(given, FENCE)), start)


def tell_of_heights(scenario: Scenario) -> None:
    clear = [zone.name for zone in scenario.no_fly if not scenario.is_in_the_way(zone)]
    if clear:
        heights = " to ".join(dict.fromkeys(f"{height:g}" for height in scenario.band))
        log.warning(
            "these zones do not block, as they lie above or below the flight (%s m)%s: %s",
            heights,
            "" if scenario.terrain else " if the ground is as high as the take-off point",
            listed(clear, _NAMED),
        )
    if scenario.low_zones:
        low = listed([zone.name for zone in scenario.low_zones], _NAMED)
        log.info("the route may pass over these zones, above their tops: %s", low)


def _is_inline(given: Any) -> bool:
    return isinstance(given, list) or (isinstance(given, dict) and "file" not in given)


def _inline(entries: Entries, given: Any, role: str) -> tuple[Zone, ...]:
    items = given if isinstance(given, list) else [given]
    return inline(items, role).each(lambda item: _zone(entries, item, role))


def _from_file(entries: Entries, listing: Listing, clearance: float = 0.0) -> tuple[Zone, ...]:
    ground = entries.ground
    above_sea = []
    for entry in listing.entries:
        for key, doubt in _DOUBTS.items():
            if said := entry.fields.pop(key, None):
                listing.skip(
                    doubt, label(entry.fields) + ("" if said is True else f" {show(said)}")
                )
        above_sea.append(_take_heights(listing, entry.fields, ground.elevation))
    zones = from_file(listing).each(lambda item: _zone(entries, item, listing.role))
    pairs = zip(zones, above_sea, strict=True)
    return tuple(_with_limits(zone, limits, ground, clearance, listing) for zone, limits in pairs)


def _take_heights(listing: Listing, zone: Item, elevation: float | None) -> dict[str, float]:
    """Leaves open what cannot be used, and returns the limits above sea level, as z."""
    limits = {}
    for key in ("floor", "top"):
        above_sea = zone.pop(f"{key}_amsl", None)
        if not isinstance(above_sea, float):
            continue
        if elevation is None:
            why = "heights above sea level need origin.alt, so these block at every height"
            listing.skip(why, label(zone))
        else:
            limits[key] = above_sea - elevation
    floor, top = zone.get("floor"), zone.get("top")
    is_upside_down = isinstance(floor, float) and isinstance(top, float) and top <= floor
    is_upside_down |= limits.get("top", math.inf) <= limits.get("floor", -math.inf)
    is_fence = zone.get("inclusion", listing.role == FENCE)
    if (floor or top or limits) and (is_fence or is_upside_down):
        why = "a fence's heights are not used" if is_fence else _UPSIDE_DOWN
        listing.skip(f"{why}, so it counts at every height", label(zone))
        zone.update(floor=None, top=None)
        return {}
    return limits


def _with_limits(
    zone: Zone, limits: dict[str, float], ground: Ground, clearance: float, listing: Listing
) -> Zone:
    """Limits in z become heights above the ground that hold the zone wherever it lies."""
    if not limits:
        return zone
    extremes = ground_range(ground.terrain, zone, clearance) if ground.terrain else (0.0, 0.0)
    if extremes is None:  # no plan leaves the terrain, so it may as well block
        return zone
    lowest, highest = extremes
    floor = max(limits["floor"] - highest, 0.0) if "floor" in limits else zone.floor
    top = max(limits["top"] - lowest, 0.0) if "top" in limits else zone.top
    if floor and top and top <= floor:
        listing.warn(f"{_UPSIDE_DOWN}, so it counts at every height: {show(zone.name)}")
        floor = top = None
    return dataclasses.replace(zone, floor=floor or None, top=top or None)


def _zone(entries: Entries, item: Item, role: str) -> Zone:
    def ring(corners: list[Item], *key: str | int) -> Ring:
        points = []
        for index, corner in enumerate(corners):
            with under(*key, index):
                points.append(entries.ground.xy(corner))
        return tuple(points)

    line = next((key for key in ("polygon", "path") if key in item), None)
    points = ring(item[line], line) if line else (entries.ground.xy(item),)
    if line == "path" and len(points) < 2:
        raise InputError("needs 2 or more points", "path")
    return Zone(
        item["name"],
        points,
        radius=float(item["radius"]) if "radius" in item else None,
        inclusion=as_flag(item.get("inclusion", role == FENCE)),
        holes=tuple(ring(hole, "holes", k) for k, hole in enumerate(item.get("holes", []))),
        floor=float(item.get("floor", 0.0)) or None,
        top=float(item["top"]) if "top" in item else None,
    )


def _joined(zones: tuple[Zone, ...], start: XY) -> tuple[Zone, ...]:
    """Every fence round the start applies. Any other is a further part, and joins the smallest.

    The vehicle cannot get to a part that does not touch the start's, so that is left out.
    """
    around = [zone for zone in zones if zone.inclusion and zone.distance(start) <= 0]
    further = [zone for zone in zones if zone.inclusion and zone not in around]
    if len(around) > 1:
        names = listed([zone.name for zone in around])
        log.info("these fences all hold the start, so the flight keeps inside each: %s", names)
    if not around or not further:
        return zones
    from shapely import geometry, ops

    own, *outer = sorted(around, key=lambda zone: zone.area().area)
    areas = [zone.area() for zone in further]
    # Parcels that share an edge leave slivers between them, once their corners are rounded.
    whole = ops.unary_union([area.buffer(_SLIVER_M, join_style=2) for area in (own.area(), *areas)])
    part = min(getattr(whole, "geoms", [whole]), key=geometry.Point(start).distance)
    apart = [
        zone.name for zone, area in zip(further, areas, strict=True) if not part.intersects(area)
    ]
    if apart:
        log.warning(
            "parts of the fence that do not touch the start's are left out: %s", listed(apart)
        )
    others = tuple(zone for zone in zones if not zone.inclusion)
    if len(apart) == len(further):
        return (*around, *others)
    joined = [zone.name for zone in (own, *further) if zone.name not in apart]
    log.info("these parts of the fence are joined, so inside any is inside: %s", listed(joined))
    part = part.buffer(-_SLIVER_M, join_style=2).simplify(_SLIVER_M / 10)
    part = min(getattr(part, "geoms", [part]), key=geometry.Point(start).distance)
    outline, *holes = (tuple(ring.coords[:-1]) for ring in (part.exterior, *part.interiors))
    whole_fence = dataclasses.replace(own, points=outline, radius=None, holes=tuple(holes))
    return (whole_fence, *outer, *others)
