"""A route's geofence, and what its pilot should know about it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...model.errors import listed
from ...model.geofence.chart import Chart
from ...model.geofence.fitting import MOST_ITEMS, Geofence, fit
from ...model.geofence.outline import LatLon, Outline, item_count
from ...model.zone import Ring, Zone
from .route import Route

_STRAY_M = 2.0  # NAV_ACC_RAD: PX4 turns for the next waypoint this far before it reaches one
_LEAST_MARGIN_M = 3.0  # that, and a metre for tracking
_STEP_M = 500.0  # over this length, a line that is straight for us is straight for PX4


def geofence(route: Route, most: int = MOST_ITEMS) -> Geofence:
    """The scenario's zones in at most `most` items. Simplifying may use up half the clearance."""
    zones = filter(route.scenario.is_blocked_by, route.scenario.no_fly)  # PX4's have no heights
    outlines = [outline for zone in zones for outline in _outlines(route, zone)]
    margin = max(route.scenario.vehicle.clearance / 2, _LEAST_MARGIN_M)
    own = [] if route.path in route.other_paths else [route.path]
    paths = [_on_earth(route, path) for path in (*own, *route.other_paths)]
    return fit(outlines, paths, margin, most)


def _outlines(route: Route, zone: Zone) -> Iterator[Outline]:
    """PX4 knows neither corridors nor holes."""
    from shapely.geometry import Point, Polygon

    def outline(ring: Sequence[Sequence[float]], inclusion: bool) -> Outline:
        points = tuple(dict.fromkeys(route.lat_lon(*point) for point in ring))
        return Outline(points, zone.radius if zone.is_circle else None, inclusion, (zone.name,))

    if zone.is_circle:
        yield outline(zone.points, zone.inclusion)
        return
    edge, holes = (zone.points, zone.holes) if zone.radius is None else _corridor(zone)
    start = Point(route.scenario.start.x, route.scenario.start.y)
    around_start = [hole for hole in holes if Polygon(hole).contains(start)]
    if zone.inclusion:
        yield outline(edge, inclusion=True)
        yield from (outline(hole, inclusion=False) for hole in holes)
    elif around_start:  # the flight can never leave that hole
        yield outline(around_start[0], inclusion=True)
    else:
        yield outline(edge, inclusion=False)


def _corridor(zone: Zone) -> tuple[Ring, tuple[Ring, ...]]:
    """Its outline and holes, with round edges as chords on the safe side."""
    assert zone.radius is not None
    sides = max(2, math.ceil(math.sqrt(zone.radius)))  # a quarter; they sag under a metre
    grown = zone.radius / math.cos(1.5 * math.pi / 4 / sides)  # GEOS may make a chord 1.5 as long
    area = zone.core().buffer(zone.radius if zone.inclusion else grown, sides)
    return tuple(area.exterior.coords), tuple(tuple(hole.coords) for hole in area.interiors)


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
            f"the zones still do not fit, so PX4 will not guard {listed(fence.left_out)}; the "
            "route keeps clear of them. Join or remove zones, or raise vehicle.clearance"
        )
    scenario = route.scenario
    clear_of = [zone.name for zone in scenario.no_fly if not scenario.is_blocked_by(zone)]
    if clear_of:
        warnings.append(
            f"PX4's geofence has no heights, so it will not guard {listed(clear_of)}, which the "
            "route may pass over or under"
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
            f"the mission comes within {_STRAY_M:g} m of {listed(close)}, so PX4's geofence may "
            f"stop it; raise vehicle.clearance{straight_home}"
        )
    return warnings


def breaches(route: Route, outlines: Sequence[Outline]) -> bool:
    """Whether the mission enters what these outlines forbid."""
    return 0 in _gaps(route, outlines)


def _gaps(route: Route, outlines: Sequence[Outline]) -> list[float]:
    if not outlines:
        return []
    path = _on_earth(route, route.path)
    chart = Chart(path[0])
    lines = chart.lines([path])
    return [chart.gap(outline, lines) for outline in outlines]


def _on_earth(route: Route, path: Sequence[Sequence[float]]) -> list[LatLon]:
    points = [route.lat_lon(*path[0])]
    for begin, end in zip(path, path[1:], strict=False):
        steps = math.ceil(math.dist(begin, end) / _STEP_M)
        points += [route.lat_lon(x, y) for x, y in np.linspace(begin, end, steps + 1)[1:].tolist()]
    return points
