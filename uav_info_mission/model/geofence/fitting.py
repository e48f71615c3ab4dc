"""Fit a geofence into an autopilot: zones only grow, fences only shrink, the paths stay free."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .chart import Chart
from .outline import LatLon, Outline, item_count
from .pieces import Piece, Simplifier

MOST_ITEMS = 64  # DM_KEY_FENCE_POINTS_MAX in PX4's dataman


@dataclass(frozen=True)
class Geofence:
    """`needed` is the number of items before simplifying; `left_out` names what found no room."""

    outlines: tuple[Outline, ...]
    needed: int
    left_out: tuple[str, ...] = ()


def fit(
    outlines: Sequence[Outline],
    paths: Sequence[Sequence[LatLon]],
    margin: float,
    most: int = MOST_ITEMS,
) -> Geofence:
    """At most `most` items, which forbid nothing new within `margin` metres of the paths.

    Outlines that fit as they are stay as they are.
    """
    needed = item_count(outlines)
    if needed <= most:
        return Geofence(tuple(outlines), needed)
    from shapely.prepared import prep

    chart = Chart(paths[0][0])
    lines = chart.lines(paths)
    simplifier = Simplifier(chart, prep(lines.buffer(margin)))
    pieces, idle = _split_off_idle([Piece(outline, chart) for outline in outlines])
    while (excess := sum(piece.items for piece in pieces) - most) > 0:
        price, cover = simplifier.cheapest_cover(pieces, excess)
        trimmed = simplifier.cut_corners(pieces, excess, price)
        if trimmed != pieces:
            pieces = trimmed
        elif cover is not None:
            pieces = [*(piece for piece in pieces if piece not in cover.members), cover.piece]
        else:
            break
    kept = pieces if excess <= 0 else _most_urgent(pieces, lines, most)
    lost = [piece for piece in pieces if piece not in kept]
    if lost:
        lost += [zone for zone in idle if not _is_idle(zone, kept)]
    left_out = tuple(name for piece in lost for name in piece.outline.names)
    return Geofence(tuple(piece.outline for piece in kept), needed, left_out)


def _split_off_idle(pieces: Sequence[Piece]) -> tuple[list[Piece], list[Piece]]:
    """The pieces that are needed, and the zones that forbid nothing beyond them."""
    needed = list(pieces)
    idle = []
    for piece in pieces:
        if not piece.outline.inclusion and _is_idle(piece, needed):
            needed.remove(piece)
            idle.append(piece)
    return needed, idle


def _is_idle(zone: Piece, others: Sequence[Piece]) -> bool:
    """Whether it lies outside a fence, or within another zone."""
    return any(
        other.area.disjoint(zone.area) if other.outline.inclusion else other.area.covers(zone.area)
        for other in others
        if other is not zone
    )


def _most_urgent(pieces: Sequence[Piece], lines: Any, most: int) -> list[Piece]:
    """As much as there is room for: the fences, and then the zones nearest to the paths."""
    kept = []
    room = most
    for piece in sorted(pieces, key=lambda p: (not p.outline.inclusion, p.area.distance(lines))):
        if piece.items <= room:
            kept.append(piece)
            room -= piece.items
    return kept
