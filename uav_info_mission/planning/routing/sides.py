"""Where each node may be hovered at: one point, or any side of a structure."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...model.airspace import Airspace, describe_node, how_to_pass_over
from ...model.errors import InputError, show
from ...model.obstacles import all_but
from ...model.relief import Relief
from ...model.scenario import Scenario
from ...model.types import Array, at_height, flat_norm

_BEARINGS_DEG = np.arange(0, 360, 5.0)
_ELBOW_ROOM_M = 4.0  # between a side and another structure's clearance, where it can be had


def hover_points(scenario: Scenario, airspace: Airspace) -> list[Array]:
    """For each node, the points (k, 3) that keep every limit. Refuses by name one with none."""
    relief = airspace.relief
    assert relief is not None
    nodes = np.array(scenario.nodes)
    pockets = _Pockets(relief.detours[0].shape, nodes[0])
    result = []
    for index, node in enumerate(nodes):
        target = scenario.targets[index - 1] if 0 < index < len(nodes) - 1 else None
        points = node[None]
        if target and target.structure and target.standoff is not None:
            points = at_height(target.structure.around(target.standoff, _BEARINGS_DEG), node[2])
        try:
            lands = target is None and not (index == 0 and scenario.start.in_air)
            points = _within_limits(points, scenario, airspace, relief, lands=lands)
            points = _keep(points, ~pockets.hold(points), _walled_in(scenario))
        except InputError as error:
            what, key = describe_node(scenario, index)
            sides = ", on every side of its structure," if target and target.spread else ""
            raise InputError(f"{what}{sides} {error.cause}", *key) from None
        result.append(_roomiest(points, relief, node))
    return result


def _walled_in(scenario: Scenario) -> str:
    return f"is walled in; open a gap, or remove it{how_to_pass_over(scenario)}"


def _keep(points: Array, is_good: Array, complaint: str) -> Array:
    if not is_good.any():
        raise InputError(complaint)
    return points[is_good]


def _within_limits(
    points: Array, scenario: Scenario, airspace: Airspace, relief: Relief, *, lands: bool
) -> Array:
    clearance = f"{scenario.vehicle.clearance:g} m"
    if scenario.terrain is not None:
        points = _keep(points, scenario.terrain.is_known(points), "has no known ground under it")
    points = _keep(
        points,
        airspace.clear(points, points),
        f"is in a no-fly zone, within {clearance} of one, or at the edge of the fence or the "
        "terrain; move it, or change the zone or vehicle.clearance",
    )
    points = _keep(points, relief.is_in_band(points), _outside_band(points, scenario))
    # A vehicle that takes off or lands there passes through every height below.
    structures = relief.inside(points - (0, 0, 1e5 * lands))
    if structures.min() >= 0:
        name = show(scenario.structures[np.bincount(structures).argmax()][0])
        raise InputError(
            f"is in the structure of {name}, or less than {clearance} both beside and above it; "
            "move it, or change the standoff or vehicle.clearance"
        )
    points = points[structures < 0]
    zones = relief.inside_zones(points)
    if zones.min() >= 0:
        zone = scenario.low_zones[zones[0]]
        raise InputError(
            f"is inside the no-fly zone {show(zone.name)}, or within {clearance} of its edge or "
            f"its top at {zone.top:g} m; move it, or change the zone or vehicle.clearance"
        )
    return points[zones < 0]


def _outside_band(points: Array, scenario: Scenario) -> str:
    heights = points[:, 2] - scenario.ground(points)
    low, high = scenario.band
    nearest = heights[np.abs(heights - heights.clip(low, high)).argmin()]
    key = "min_agl" if nearest < low else "max_agl"
    return (
        f"is {nearest:.1f} m above the ground, and the flight keeps from {low:g} to {high:g} m; "
        f"change its height, or vehicle.{key}"
        + (". The ground is taken to be flat; give 'terrain'" if scenario.ground_span else "")
    )


def _roomiest(points: Array, relief: Relief, foot: Array) -> Array:
    """A side that is wedged against something else may have no way to it."""
    if len(points) == 1:
        return points
    is_in_the_way = relief.is_tall | (relief.circles[:, 3] > foot[2])
    others = relief.circles[is_in_the_way & (relief.circles[:, :2] != foot[:2]).any(axis=1)]
    reach = others[:, 2] + _ELBOW_ROOM_M
    is_near = flat_norm(others[:, :2] - foot[:2]) < reach + flat_norm(points[0] - foot)
    is_free = (flat_norm(points[:, None, :2] - others[is_near, :2]) > reach[is_near]).all(axis=1)
    return points[is_free] if is_free.any() else points


class _Pockets:
    """The parts of open space that cannot be reached from the start."""

    def __init__(self, obstacles: Any, start: Array):
        self._parts: list[Any] = []
        if obstacles is not None:
            self._parts = list(getattr(all_but(obstacles), "geoms", ()))
        self._own = self._nearest(start) if self._parts else 0

    def _nearest(self, point: Array) -> int:
        from shapely.geometry import Point

        place = Point(point[:2])
        return int(np.argmin([part.distance(place) for part in self._parts]))

    def hold(self, points: Array) -> Array:
        return np.array([bool(self._parts) and self._nearest(p) != self._own for p in points])
