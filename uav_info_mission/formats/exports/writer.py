"""Pick the export for a file's extension, and name the files of a plan in sorties."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from pathlib import Path

from ...model.errors import InputError, listed, unknown
from ..files import PathLike, write_file, write_files
from . import maps, missions, sdf
from .fence import fence_warnings, geofence
from .route import Route

MISSION_FORMATS = (".plan", ".waypoints")
_MAPS: dict[str, Callable[..., str]] = {
    ".kml": maps.kml,
    ".geojson": maps.geojson,
    ".csv": maps.table,
}


def is_mission(path: Path) -> bool:
    return path.suffix.lower() in MISSION_FORMATS


def paths_for(path: Path, sorties: int) -> list[Path]:
    """The files that an export to that path writes."""
    if sorties == 1 or not is_mission(path):
        return [path]
    return [_numbered(path, number) for number in range(1, sorties + 1)]


def left_over(path: Path, sorties: int) -> list[Path]:
    """The missions of an earlier export to that path which this one does not replace."""
    if not is_mission(path):
        return []
    numbered = (_numbered(path, number) for number in itertools.count(1))
    first = 0 if sorties == 1 else sorties
    series = list(itertools.takewhile(Path.is_file, itertools.islice(numbered, first, None)))
    if sorties == 1:
        return series if len(series) > 1 else []  # no export writes NAME-1 alone
    return [path] * path.is_file() + series


def export(routes: Sequence[Route], file: PathLike) -> list[str]:
    """Write the files, from a route for each sortie; returns warnings about PX4's limits."""
    path = Path(file)
    suffix = path.suffix.lower()
    if is_mission(path):
        return _export_missions(routes, path)
    if suffix == ".sdf":
        sdf.write_world(routes[0].scenario, path)
    elif suffix in _MAPS:
        write_file(path, _MAPS[suffix](*routes))
    else:
        choices = [*MISSION_FORMATS, *_MAPS, ".sdf"]
        raise InputError(unknown("extension", suffix, choices), file=str(path))
    return []


def _export_missions(routes: Sequence[Route], path: Path) -> list[str]:
    warnings = [route.px4_warnings() for route in routes]
    if path.suffix.lower() == ".plan":
        fence = geofence(routes[0])
        texts = [missions.qgc_plan(route, fence) for route in routes]
        for found, route in zip(warnings, routes, strict=True):
            found += fence_warnings(route, fence)
    else:
        texts = [missions.waypoint_list(route) for route in routes]
    paths = paths_for(path, len(routes))
    write_files(dict(zip(paths, texts, strict=True)))
    return [*_once_each(warnings, paths), *_set_aside(left_over(path, len(routes)))]


def _numbered(path: Path, number: int) -> Path:
    return path.with_name(f"{path.stem}-{number}{path.suffix}")


def _once_each(warnings: list[list[str]], paths: list[Path]) -> list[str]:
    """A warning that is not about every file names its own."""
    told = [
        text if all(text in other for other in warnings) else f"{path}: {text}"
        for path, found in zip(paths, warnings, strict=True)
        for text in found
    ]
    return list(dict.fromkeys(told))


def _set_aside(stale: list[Path]) -> list[str]:
    """Renamed, so that nobody flies one with the new missions; and kept, as it may be wanted."""
    if not stale:
        return []
    names = f"an earlier export left {listed([path.name for path in stale])}"
    try:
        for path in stale:
            path.replace(path.with_name(f"{path.name}.old"))
    except OSError as error:
        return [f"{names}, which cannot be renamed ({error.strerror}); do not fly them"]
    return [f"{names}; '.old' was added to each name"]
