"""A route's geofence, and what its pilot should know about it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...model.errors import show
from ...model.geofence.chart import Chart
from ...model.geofence.fitting import MOST_ITEMS, Geofence, fit
from ...model.geofence.outline import LatLon, Outline, item_count
from .route import Route

_STRAY_M = 2.0  # NAV_ACC_RAD: PX4 turns for the next waypoint this far before it reaches one
_LEAST_MARGIN_M = 3.0  # that, and a metre for tracking
_STEP_M = 500.0  # over this length, a line that is straight for us is straight for PX4
_MOST_NAMES = 8


def geofence(route: Route, most: int = MOST_ITEMS) -> Geofence:
    """The scenario's zones in at most `most` items. Simplifying may use up half the clearance."""
    outlines = []
    for zone in route.scenario.no_fly:
        points = tuple(dict.fromkeys(route.lat_lon(*point) for point in zone.points))
        outlines.append(Outline(points, zone.radius, zone.inclusion, (zone.name,)))
    margin = max(route.scenario.vehicle.clearance / 2, _LEAST_MARGIN_M)
    paths = [_on_earth(route, path) for path in (_mission_path(route), *route.other_paths)]
    return fit(outlines, paths, margin, most)


def fence_warnings(route: Route, fence: Geofence) -> list[str]:
    """What was simplified, what was left out, and where PX4 may stop the mission."""
    warnings = []
    count = item_count(fence.outlines)
    if count < fence.needed:
        warnings.append(
            f"the zones take {fence.needed} fence items, more than PX4 holds; its geofence has "
            f"{count}, with zones grown and fences shrunk away from the route"
        )
    if fence.left_out:
        warnings.append(
            f"the zones still do not fit, so PX4 will not guard {_listed(fence.left_out)}; the "
            "route keeps clear of them. Join or remove zones, or raise vehicle.clearance"
        )
    close = [
        name
        for outline, gap in zip(fence.outlines, _gaps(route, fence.outlines), strict=True)
        for name in outline.names
        if gap < _STRAY_M
    ]
    if close:
        straight_home = ", or end otherwise than by return" if route.ending == "return" else ""
        warnings.append(
            f"the mission comes within {_STRAY_M:g} m of {_listed(close)}, so PX4's geofence may "
            f"stop it; raise vehicle.clearance{straight_home}"
        )
    return warnings


def breaches(route: Route, outlines: Sequence[Outline]) -> bool:
    """Whether the mission enters what these outlines forbid."""
    return 0 in _gaps(route, outlines)


def _gaps(route: Route, outlines: Sequence[Outline]) -> list[float]:
    if not outlines:
        return []
    path = _on_earth(route, _mission_path(route))
    chart = Chart(path[0])
    lines = chart.lines([path])
    return [chart.gap(outline, lines) for outline in outlines]


def _mission_path(route: Route) -> list[tuple[float, float]]:
    """Home, every waypoint and, for a return, the straight way back."""
    path = [(waypoint.position.x, waypoint.position.y) for waypoint in route.waypoints]
    return [*path, path[0]] if route.ending == "return" else path


def _on_earth(route: Route, path: Sequence[Sequence[float]]) -> list[LatLon]:
    points = [route.lat_lon(*path[0])]
    for begin, end in zip(path, path[1:], strict=False):
        steps = math.ceil(math.dist(begin, end) / _STEP_M)
        points += [route.lat_lon(x, y) for x, y in np.linspace(begin, end, steps + 1)[1:].tolist()]
    return points


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(map(show, names[:_MOST_NAMES])) + (f" and {more} more" if more > 0 else "")
