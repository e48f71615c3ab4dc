"""DJI's missions (WPML), as Pilot 2 and Fly save them.

template.kml is what the user drew, and waylines.wpml what the aircraft flies. The waypoints may
stand in both, or in the second alone.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element

from ...model.errors import InputError, show
from ..fields import is_number, number
from .attributes import as_name
from .entry import Listing
from .markup import coordinates
from .source import TARGETS

_HEIGHT_KEYS = {
    "relativeToStartPoint": "z",
    "aboveGroundLevel": "agl",
    "realTimeFollowSurface": "agl",
    "EGM96": "amsl",
}
_COMPARED = {  # a key, its name, and how far rounding may move it
    "lat": ("position", 1e-5),
    "lon": ("position", 1e-5),
    "z": ("height", 0.5),
    "agl": ("height", 0.5),
    "hover_s": ("hover", 0.1),
}


def is_mission(root: Element) -> bool:
    return any(root.find(f".//{tag}") is not None for tag in ("missionConfig", "executeHeight"))


def read(listing: Listing, roots: Sequence[Element]) -> None:
    folders = [folder for root in roots for folder in root.iter("Folder")]
    drawn = [folder for folder in folders if _text(folder, "templateType") == "waypoint"]
    flown = [folder for folder in folders if folder.find("executeHeightMode") is not None]
    has_areas = any(_text(folder, "templateType") not in ("", "waypoint") for folder in folders)
    listing.is_mission = True
    is_drawn = any(map(_waypoints, drawn)) and not has_areas
    reference = next(filter(None, (_text(root, ".//takeOffRefPoint") for root in roots)), "")
    if reference.count(",") == 2 and all(map(is_number, reference.split(","))):
        listing.set_home(*map(float, reference.split(",")[:2]))
    if is_drawn and (difference := _difference(listing, drawn, flown)):
        listing.warn(
            f"template.kml and waylines.wpml differ in {difference}; the second is taken, as it "
            "is what the aircraft flies"
        )
        is_drawn = False
    _add_waypoints(listing, drawn if is_drawn else flown, reference)
    if has_areas and not flown:
        raise InputError("is a mapping template without waypoints; save it again in DJI Pilot 2")


def _difference(listing: Listing, drawn: list[Element], flown: list[Element]) -> str:
    """Heights are compared only where both count them from the same."""
    both = [Listing(listing.source), Listing(listing.source)]
    for trial, folders in zip(both, (drawn, flown), strict=True):
        _add_waypoints(trial, folders, "")
    ours, theirs = ([entry.fields for entry in trial.entries] for trial in both)
    if not theirs:
        return ""
    if len(ours) != len(theirs):
        return f"their number of waypoints ({len(ours)} and {len(theirs)})"
    for index, pair in enumerate(zip(ours, theirs, strict=True), 1):
        one, other = ({"hover_s": 0.0, **fields} for fields in pair)
        for key, (what, slack) in _COMPARED.items():
            if key in one and key in other and abs(one[key] - other[key]) > slack:
                return f"the {what} of waypoint {index}"
    return ""


def _add_waypoints(listing: Listing, folders: list[Element], reference: str) -> None:
    for folder in folders:
        waypoints = _waypoints(folder)
        hovers = _hovers(listing, folder, len(waypoints))
        for index, waypoint in enumerate(waypoints):
            try:
                fields = _place(waypoint)
                if listing.role == TARGETS:
                    fields.update(_height(listing, folder, waypoint, reference))
                    if hover := hovers.get(_whole(waypoint, "index", index)):
                        fields["hover_s"] = hover
            except InputError as error:
                error.cause = f"waypoint {index + 1}: {error.cause}"
                raise
            listing.point(fields)


def _text(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()


def _whole(element: Element, tag: str, default: int) -> int:
    return round(number(_text(element, tag) or default, tag))


def _waypoints(folder: Element) -> list[Element]:
    points = [each for each in folder.iterfind("Placemark") if each.find("Point") is not None]
    return sorted(points, key=lambda waypoint: _whole(waypoint, "index", 0))


def _place(waypoint: Element) -> dict[str, Any]:
    tuples = coordinates(_text(waypoint, "Point/coordinates"))
    if len(tuples) != 1:
        raise InputError("has no single position; save the mission again")
    name = _text(waypoint, "name") or _text(waypoint, "waypointName")
    return {"name": as_name(name), "lat": tuples[0][1], "lon": tuples[0][0]}


def _height(
    listing: Listing, folder: Element, waypoint: Element, reference: str
) -> dict[str, float]:
    """`reference` is the take-off point's latitude, longitude and height above the ellipsoid."""
    mode = _text(folder, "executeHeightMode") or _text(folder, ".//heightMode")
    own = _text(waypoint, "executeHeight") or _text(waypoint, "height")
    is_global = _text(waypoint, "useGlobalHeight") == "1"
    height = number(_text(folder, "globalHeight") or own if is_global else own, "height")
    if mode in _HEIGHT_KEYS:
        return {_HEIGHT_KEYS[mode]: height}
    if mode == "WGS84" and reference.count(",") == 2:
        listing.skip("heights count from the mission's take-off reference point", f"{height:g} m")
        return {"z": height - number(reference.split(",")[2], "takeOffRefPoint")}
    what = "above the ellipsoid" if mode == "WGS84" else f"in the mode {show(mode)}"
    listing.skip(f"heights {what} give way to vehicle.altitude", f"{height:g} m")
    return {}


def _hovers(listing: Listing, folder: Element, count: int) -> dict[int, float]:
    """Seconds by waypoint index. A group's actions are done at each waypoint of its range."""
    hovers: dict[int, float] = {}
    holders = [(_whole(each, "index", k), each) for k, each in enumerate(_waypoints(folder))]
    for index, holder in [(0, folder), *holders]:
        for group in holder.iterfind("actionGroup"):
            first = max(_whole(group, "actionGroupStartIndex", index), 0)
            last = min(_whole(group, "actionGroupEndIndex", first), first + count)
            is_at_points = _text(group, ".//actionTriggerType") in ("", "reachPoint")
            for action in group.iter("action"):
                kind = _text(action, "actionActuatorFunc")
                if kind != "hover" or not is_at_points:
                    listing.skip("actions that are not used", show(kind))
                    continue
                seconds = number(_text(action, ".//hoverTime"), "hoverTime")
                for each in range(first, last + 1):
                    hovers[each] = hovers.get(each, 0.0) + seconds
    return hovers
