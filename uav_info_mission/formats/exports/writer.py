"""Pick the export for a file's extension."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from ...model.errors import InputError, unknown
from ..files import PathLike, write_file
from . import maps, missions, sdf
from .fence import fence_warnings, geofence
from .route import Route

_PLAIN: dict[str, Callable[[Route], str]] = {
    ".waypoints": missions.waypoint_list,
    ".kml": maps.kml,
    ".geojson": maps.geojson,
    ".csv": maps.table,
}


def export(route: Route, path: PathLike) -> list[str]:
    """Write the file; returns warnings about PX4's limits."""
    suffix = Path(path).suffix.lower()
    if suffix == ".plan":
        fence = geofence(route)
        write_file(path, missions.qgc_plan(route, fence))
        return [*route.px4_warnings(), *fence_warnings(route, fence)]
    if suffix == ".sdf":
        sdf.write_world(route.scenario, path)
        return []
    if suffix not in _PLAIN:
        raise InputError(unknown("extension", suffix, [".plan", *_PLAIN, ".sdf"]), file=str(path))
    write_file(path, _PLAIN[suffix](route))
    return route.px4_warnings() if suffix == ".waypoints" else []
