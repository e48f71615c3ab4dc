"""Ground stations' missions: QGroundControl's .plan and the plain .waypoints."""

from __future__ import annotations

import math
import re
from typing import Any

from ...model.aircraft import LOWEST_FLIGHT_M
from ...model.errors import InputError, show
from ...model.waypoints import Command, Frame
from ..fields import Fields, number, under
from .delimited import lines_of
from .entry import Listing
from .source import FENCE, TARGETS

_STOPS = (Command.WAYPOINT, 17, 18, Command.LOITER_TIME, 31, 82)  # with other loiters and splines
_ABOVE_HOME = (Frame.RELATIVE, Frame.RELATIVE_INT)
_ABOVE_SEA = (0, 5)
_ABOVE_TERRAIN = (10, 11)
_FENCE_VERTICES, _FENCE_CIRCLES = (5001, 5002), (5003, 5004)  # inclusion, then exclusion


def _add_item(
    listing: Listing, label: str, frame: float, command: float, values: list[float], home: float
) -> None:
    listing.is_mission = True
    hold, lat, lon, height = values[0], *values[4:]
    if command not in _STOPS or math.isnan(lat + lon) or not (lat or lon):
        kind = {22: "take-off", 21: "landing", 20: "return"}.get(
            int(command), f"command {command:g}"
        )
        listing.skip("skipped items that are not waypoints", f"{label} ({kind})")
        return
    if frame not in (*_ABOVE_HOME, *_ABOVE_SEA, *_ABOVE_TERRAIN):
        raise InputError(f"{label} is in frame {frame:g}, not in latitude and longitude")
    fields = {"lat": lat, "lon": lon}
    if listing.role == TARGETS:
        if command in (Command.WAYPOINT, Command.LOITER_TIME) and hold > 0:
            fields["hover_s"] = hold
        above = height - home if frame in _ABOVE_SEA else height
        if frame in _ABOVE_SEA and listing.source.has_terrain and abs(height) > 0:
            fields["amsl"] = height
        # Below home by the sea's level, it is far likelier that the frame is wrong.
        elif above >= LOWEST_FLIGHT_M or (above < 0 and frame in _ABOVE_HOME):
            fields["agl" if frame in _ABOVE_TERRAIN else "z"] = above
        else:
            why = "altitudes that are zero, unknown or by sea level below home"
            listing.skip(f"{why} give way to vehicle.altitude", label)
    listing.point(fields)


def read_plan(listing: Listing, data: Any) -> None:
    root = Fields(data)
    if listing.wants_areas:
        with under("geoFence"):
            _read_fence(listing, Fields(root.data.get("geoFence", {})))
        return
    fence = Fields(root.data.get("geoFence", {})).data
    if fence.get("polygons") or fence.get("circles"):
        listing.note("its fences count only if the file is also named under no_fly")
    mission = Fields(root["mission"])
    with under("mission"):
        lat, lon, home = _values(mission.data.get("plannedHomePosition", [None] * 3), 3)
        listing.set_home(lat, lon)
        for index, item in enumerate(mission.items("items")):
            with under("items", index):
                for part in _simple_items(Fields(item)):
                    # Version 1 kept the position apart from the first four parameters.
                    values = _values(
                        part.items("params")
                        + (part.items("coordinate") if "coordinate" in part else []),
                        7,
                    )
                    label = f"item {part.text('doJumpId', str(index + 1))}"
                    _add_item(
                        listing, label, part.number("frame"), part.number("command"), values, home
                    )


def _simple_items(item: Fields) -> list[Fields]:
    if item.text("type", "SimpleItem") == "SimpleItem":
        return [item]
    nested = Fields(item.data.get("TransectStyleComplexItem", {}))
    if "Items" not in nested:
        kind = show(item.text("complexItemType", "complex item"))
        raise InputError(f"a {kind} stores no waypoints; replace it with plain waypoints")
    return [Fields(part) for part in nested.items("Items")]


def _values(items: Any, count: int) -> list[float]:
    if not isinstance(items, list) or len(items) < count:
        raise InputError(f"expected a list of {count} numbers but found {show(items)}")
    unset = [item is None or str(item).lower() == "nan" for item in items]
    return [math.nan if unset[k] else number(items[k]) for k in range(count)]


def _read_fence(listing: Listing, fence: Fields) -> None:
    def position(pair: Any) -> dict[str, float]:
        return dict(zip(("lat", "lon"), _values(pair, 2), strict=True))

    if fence.data.get("polygon"):  # version 1: one inclusion polygon
        listing.area({"inclusion": True}, [[position(pair) for pair in fence.items("polygon")]])
    for key in ("polygons", "circles"):
        for index, item in enumerate(fence.items(key) if key in fence else []):
            with under(key, index):
                zone = Fields(item)
                inclusion = zone.flag("inclusion")
                name = f"{FENCE if inclusion else 'zone'} {key[:-1]} {index + 1}"
                fields = {"name": name, "inclusion": inclusion}
                if key == "polygons":
                    listing.area(fields, [[position(pair) for pair in zone.items("polygon")]])
                else:
                    circle = Fields(zone["circle"])
                    listing.point(
                        {**fields, **position(circle["center"]), "radius": circle.number("radius")}
                    )


def read_waypoints(listing: Listing, text: str) -> None:
    home, corners = math.nan, []
    for line, row in enumerate(lines_of(text), 1):
        if not row.strip() or row.lstrip().upper().startswith(("#", "QGC WPL")):
            continue
        try:
            cells = (
                row.split()
                if re.search(r"\S\s+\S", row.replace(", ", ","))
                else row.strip().split(",")
            )
            if len(cells) != 12:
                raise InputError(f"this row has {len(cells)} values; a waypoint has 12")
            index, _, frame, command, *values, _ = _values([c.replace(",", ".") for c in cells], 12)
            if math.isnan(index + frame + command):
                raise InputError("the index, the frame and the command must be numbers")
            point = {"lat": values[4], "lon": values[5]}
            if index == 0 and command == Command.WAYPOINT:
                home = values[6]
                listing.set_home(*values[4:6])
                listing.note("row 0 is home, not a target")
            elif listing.wants_areas and command in _FENCE_CIRCLES:
                listing.point({**point, "radius": values[0], "inclusion": command == 5003}, line)
            elif listing.wants_areas and command in _FENCE_VERTICES:
                corners.append(point)
                if len(corners) >= values[0]:
                    listing.area({"inclusion": command == 5001}, [corners], line)
                    corners = []
            else:
                _add_item(listing, f"line {line}", frame, command, values, home)
        except InputError as error:
            error.line = line
            raise
    if corners:
        raise InputError("the last fence polygon lacks some of its corners; save it again")
