"""The polygons and circles of a geofence, and the items that an autopilot stores them as."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..waypoints import Command, Frame, Item

LatLon = tuple[float, float]


@dataclass(frozen=True)
class Outline:
    """A polygon, or with a radius in metres a circle about its one point.

    `names` are those of the scenario's zones that it stands for.
    """

    points: tuple[LatLon, ...]
    radius: float | None = None
    inclusion: bool = False
    names: tuple[str, ...] = ()


def item_count(outlines: Iterable[Outline]) -> int:
    """A circle takes one item, and a polygon one for each corner."""
    return sum(len(outline.points) for outline in outlines)


def to_items(outlines: Iterable[Outline]) -> list[Item]:
    """The polygons come first: PX4 1.16 misreads every polygon that follows a circle."""
    items = []
    for outline in sorted(outlines, key=lambda outline: outline.radius is not None):
        if outline.radius is None:
            command = Command.INSIDE_POLYGON if outline.inclusion else Command.OUTSIDE_POLYGON
            size = float(len(outline.points))
        else:
            command = Command.INSIDE_CIRCLE if outline.inclusion else Command.OUTSIDE_CIRCLE
            size = outline.radius
        params = (size, 0.0, 0.0, 0.0)
        items += [Item(command, Frame.GLOBAL, params, *point) for point in outline.points]
    return items


def from_items(items: Sequence[Item]) -> list[Outline]:
    """What a stored geofence forbids. Its return point and any broken polygon are passed over."""
    outlines = []
    index = 0
    while index < len(items):
        item = items[index]
        size = item.params[0]
        inclusion = item.command in (Command.INSIDE_POLYGON, Command.INSIDE_CIRCLE)
        is_corner = item.command in (Command.INSIDE_POLYGON, Command.OUTSIDE_POLYGON)
        taken = 1
        if item.command in (Command.INSIDE_CIRCLE, Command.OUTSIDE_CIRCLE) and size > 0:
            outlines.append(Outline(((item.lat, item.lon),), size, inclusion))
        elif is_corner and 3 <= size <= len(items) - index:
            taken = round(size)
            corners = tuple((corner.lat, corner.lon) for corner in items[index : index + taken])
            outlines.append(Outline(corners, None, inclusion))
        index += taken
    return outlines
