"""Pick the export for a file's extension."""

from __future__ import annotations

from pathlib import Path

from ...model.errors import InputError, unknown
from ..files import PathLike, write_file
from . import maps, missions, sdf
from .route import Route

_MISSIONS = {".plan": missions.qgc_plan, ".waypoints": missions.waypoint_list}
_WRITERS = {**_MISSIONS, ".kml": maps.kml, ".geojson": maps.geojson, ".csv": maps.table}
_WRITERS[".sdf"] = lambda route: sdf.world(route.scenario)


def export(route: Route, path: PathLike) -> list[str]:
    """Write the file; returns warnings about PX4's limits."""
    suffix = Path(path).suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(unknown("extension", suffix, _WRITERS), file=str(path))
    write_file(path, _WRITERS[suffix](route))
    return route.px4_warnings() if suffix in _MISSIONS else []
