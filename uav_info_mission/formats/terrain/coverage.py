"""Refuse a site where its terrain has no heights."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model.errors import InputError, show
from ...model.geodesy import Origin
from ...model.scenario import Scenario
from ...model.terrain import Terrain

BEYOND_THE_EDGE = "lies beyond the terrain's edge; give terrain that covers it"
IN_A_HOLE = "lies in a hole of the terrain, or a gap between its tiles; give terrain that covers it"


def where(origin: Origin | None, place: Sequence[float]) -> str:
    if origin is None:
        return f"at x {place[0]:.0f}, y {place[1]:.0f}"
    lat, lon = origin.projection.to_lat_lon(place[0], place[1])
    return f"at lat {lat:.5f}, lon {lon:.5f}"


def check_place(terrain: Terrain, origin: Origin | None, what: str, place: Sequence[float]) -> None:
    point = np.array(place, dtype=float)
    if terrain.is_known(point):
        return
    cell = terrain.cells(point)
    is_inside = ((cell >= 0) & (cell <= np.subtract(terrain.heights.shape[::-1], 1))).all()
    cause = IN_A_HOLE if is_inside else BEYOND_THE_EDGE
    raise InputError(f"{what}, {where(origin, place)}, {cause}")


def check_coverage(scenario: Scenario) -> None:
    """The ground must be known under every point, and between those that the vehicle visits."""
    terrain = scenario.terrain
    if terrain is None:
        return
    visited = {
        "the start": (scenario.start.x, scenario.start.y),
        "the end": (scenario.end.x, scenario.end.y),
    }
    if scenario.base is not None:
        visited["the base"] = (scenario.base.x, scenario.base.y)
    others = {}
    for target in scenario.targets:
        visited[f"the target {show(target.name)}"] = (target.x, target.y)
        if target.structure is not None:
            others[f"the foot of {show(target.name)}"] = (target.structure.x, target.structure.y)
    if scenario.link.model != "measured":
        others.update({f"the station {show(s.name)}": (s.x, s.y) for s in scenario.stations})
    for what, place in {**visited, **others}.items():
        check_place(terrain, scenario.origin, what, place)
    _check_between(terrain, scenario.origin, visited)


def _check_between(
    terrain: Terrain, origin: Origin | None, visited: dict[str, tuple[float, float]]
) -> None:
    is_hole = np.isnan(terrain.heights)
    if not is_hole.any():
        return
    from matplotlib.path import Path
    from shapely.geometry import MultiPoint

    places = np.array(list(visited.values()))
    # A cell without a height leaves the ground unknown up to the next cells' centres.
    corners = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])
    hull = MultiPoint((terrain.cells(places)[:, None] + corners).reshape(-1, 2)).convex_hull
    holes = np.argwhere(is_hole)[:, ::-1]
    inside = holes[Path(np.array(hull.exterior.coords)).contains_points(holes)]
    if not len(inside):
        return
    hole = terrain.places(inside[len(inside) // 2].astype(float)).tolist()
    distances = np.linalg.norm(places - hole, axis=1)
    nearest = list(visited)[distances.argmin()]
    raise InputError(
        f"has a hole, or a gap between its tiles, within the site: {where(origin, hole)}, "
        f"{distances.min():.0f} m from {nearest} ({len(inside)} cells in all); add a tile that "
        "covers it, or fill it"
    )
