"""Whether every point of the path keeps its distance from the ground, structures and zones.

Paths are rows (t, x, y, z), flown straight from one to the next.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..plan import Plan
from ..scenario import DEFAULT_MIN_AGL_M, Scenario
from ..structure import Structure
from ..types import Array
from ..zone import Zone
from .ground import Ground
from .pieces import between, first_share
from .swaps import without_landings

# What is forgiven, in metres.
_ROUNDING_M = 1e-3
_SIDEWAYS_M = 0.01
_RELIEF_M = 0.05  # wherever the ground's height plays a part


def check_clearances(plan: Plan, ground: Ground) -> Iterator[str]:
    scenario = plan.scenario
    rows = _as_path(plan.trajectory)
    unknown = _first_over_unknown_ground(rows, ground)
    if unknown is not None:
        yield f"the trajectory passes over ground of unknown height {_at(unknown)}"
        return
    yield from _check_band(scenario, _as_path(without_landings(plan)), ground)
    rows = _from_ground_to_ground(scenario, rows, ground)
    yield from _check_structures(scenario, rows, ground)
    yield from _check_zones(scenario, rows, ground)


def _as_path(rows: Array) -> Array:
    return np.vstack([rows, rows]) if len(rows) == 1 else rows


def _at(row: Array) -> str:
    return f"at t = {row[0]:.2f} s (x = {row[1]:.0f}, y = {row[2]:.0f})"


def _first_over_unknown_ground(rows: Array, ground: Ground) -> Array | None:
    # Rows first, so that a path far beyond the grid is never cut into cells.
    beyond = rows[~ground.is_on_the_grid(rows[:, 1:])]
    if len(beyond):
        return beyond[0]
    for block in ground.profile(rows):
        middles = (block[:-1] + block[1:]) / 2
        unknown = middles[~ground.is_known(middles[:, 1:])]
        if len(unknown):
            return unknown[0]
    return None


def _check_band(scenario: Scenario, rows: Array, ground: Ground) -> Iterator[str]:
    places = [ground.position(place) for place in (scenario.start, scenario.end, scenario.pad)]
    heights = [point[2] for point in (*places, *map(ground.position, scenario.targets))]
    low = min(heights)
    if not scenario.has_relief:
        high = max(heights)
        outside = rows[(rows[:, 3] < low - _ROUNDING_M) | (rows[:, 3] > high + _ROUNDING_M)]
        for row in outside[:1]:
            yield f"the trajectory leaves the mission's heights, {low:g} to {high:g} m, {_at(row)}"
        return
    extremes = []
    for block in ground.profile(rows):
        agl = ground.agl(block)
        extremes += [(agl[k], block[k].copy()) for k in (agl.argmin(), agl.argmax())]
    vehicle = scenario.vehicle
    least = vehicle.min_agl or (low if ground.is_flat else DEFAULT_MIN_AGL_M)
    limit = "its lowest point" if ground.is_flat and not vehicle.min_agl else "min_agl"
    height, row = min(extremes, key=lambda extreme: extreme[0])
    if height < least - _RELIEF_M:
        yield f"{_height(height)} {_at(row)}, below {limit} ({least:g} m)"
    height, row = max(extremes, key=lambda extreme: extreme[0])
    if height > (vehicle.max_agl or math.inf) + _RELIEF_M:
        yield f"{_height(height)} {_at(row)}, above max_agl ({vehicle.max_agl:g} m)"


def _height(agl: float) -> str:
    return f"the trajectory is {abs(agl):.2f} m {'under' if agl < 0 else 'above'} the ground"


def _from_ground_to_ground(scenario: Scenario, rows: Array, ground: Ground) -> Array:
    """With the take-off and the landing."""
    feet = rows[[0, -1]]
    feet[:, 3] = ground.under(feet[:, 1:])
    return np.vstack([rows[0] if scenario.start.in_air else feet[0], rows, feet[1]])


def _check_structures(scenario: Scenario, rows: Array, ground: Ground) -> Iterator[str]:
    least = scenario.vehicle.clearance - _RELIEF_M
    west, south, bottom = np.minimum(rows[:-1, 1:], rows[1:, 1:]).T.copy()
    east, north = np.maximum(rows[:-1, 1:3], rows[1:, 1:3]).T.copy()
    for name, structure in scenario.structures:
        top = ground.top(structure)
        reach = structure.radius + least
        is_near = (west < structure.x + reach) & (east > structure.x - reach)
        is_near &= (south < structure.y + reach) & (north > structure.y - reach)
        near = np.flatnonzero(is_near & (bottom < top + least))
        if len(near):
            room, row = _closest(structure, top, rows[near], rows[near + 1])
            if room < least:
                what = "enters" if room < 0 else f"comes within {room:.2f} m of"
                yield f"the trajectory {what} the structure of {name!r} {_at(row)}"


def _closest(structure: Structure, top: float, begins: Array, ends: Array) -> tuple[float, Array]:
    """The least distance of some segments from a cylinder, negative inside, and where that is."""

    def distance(shares: Array) -> Array:
        _, x, y, z = between(begins, ends, shares).T
        beside = np.hypot(x - structure.x, y - structure.y) - structure.radius
        outside = np.hypot(beside.clip(0), (z - top).clip(0))
        return outside + np.maximum(beside, z - top).clip(None, 0)

    # A cylinder is convex, so along a line the distance falls and then rises.
    shares = first_share(lambda share: distance(share + 1e-7) >= distance(share), len(begins), 24)
    distances = distance(shares)
    worst = distances.argmin()
    return float(distances[worst]), between(begins, ends, shares)[worst]


def _check_zones(scenario: Scenario, rows: Array, ground: Ground) -> Iterator[str]:
    clearance = scenario.vehicle.clearance
    least = clearance - _SIDEWAYS_M
    for zone in [*scenario.no_fly, *([scenario.bounds.as_fence()] if scenario.bounds else [])]:
        for stretch in _level_with(zone, rows, ground, clearance):
            room = _room(zone, stretch)
            if room < least:
                what = "crosses" if room < 0 else f"comes within {room:.2f} m of"
                where = _at(_first_too_near(zone, stretch, 0.0 if room < 0 else least))
                yield f"the trajectory {what} the edge of {zone.name!r} {where}"
                break


def _level_with(zone: Zone, rows: Array, ground: Ground, clearance: float) -> Iterator[Array]:
    """The stretches of a path that may matter: those within the clearance of a zone's heights."""
    if not zone.floor and zone.top is None:
        yield rows
        return
    margin = clearance - (_SIDEWAYS_M if ground.is_flat else _RELIEF_M)
    floor = zone.floor - margin if zone.floor else -math.inf
    top = math.inf if zone.top is None else zone.top + margin
    reach = (zone.radius or 0.0) + clearance
    is_near = np.maximum(rows[:-1, 1:3], rows[1:, 1:3]) >= np.min(zone.points, axis=0) - reach
    is_near &= np.minimum(rows[:-1, 1:3], rows[1:, 1:3]) <= np.max(zone.points, axis=0) + reach
    for near in _runs(rows, is_near.all(axis=1)):
        for block in ground.profile(near):
            block = _cut_at(_cut_at(block, ground, floor), ground, top)
            agl = ground.agl((block[:-1] + block[1:]) / 2)
            yield from _runs(block, (agl > floor) & (agl < top))


def _runs(rows: Array, is_chosen: Array) -> list[Array]:
    """The paths that the chosen segments form."""
    changes = np.flatnonzero(np.diff(is_chosen, prepend=False, append=False))
    return [rows[begin : end + 1] for begin, end in changes.reshape(-1, 2)]


def _cut_at(profile: Array, ground: Ground, agl: float) -> Array:
    """With a row added wherever it passes through a height above the ground."""
    is_above = ground.agl(profile) > agl
    crossing = np.flatnonzero(is_above[:-1] != is_above[1:])
    if not len(crossing):
        return profile
    begins = profile[crossing]
    ends = profile[crossing + 1]

    def is_through(shares: Array) -> Array:
        return (ground.agl(between(begins, ends, shares)) > agl) != is_above[crossing]

    added = between(begins, ends, first_share(is_through, len(crossing)))
    return np.insert(profile, crossing + 1, added, axis=0)


def _first_too_near(zone: Zone, rows: Array, least: float) -> Array:
    def up_to(share: float) -> Array:
        whole, part = divmod(share * (len(rows) - 1), 1)
        last = int(whole)
        return np.vstack([rows[: last + 1], rows[last] + part * (rows[last + 1] - rows[last])])

    share = first_share(lambda shares: np.array(_room(zone, up_to(shares[0])) < least), 1, 24)
    return up_to(share[0])[-1]


def _room(zone: Zone, rows: Array) -> float:
    """Seen from above, the least distance to a zone's edge; negative on its forbidden side."""
    from shapely.geometry import LineString, Point

    points = rows[:, 1:3]
    line = LineString(points) if np.ptp(points, axis=0).any() else Point(points[0])
    if zone.radius is None:
        shape = zone.core()
    elif not zone.inclusion:
        return float(line.distance(zone.core())) - zone.radius
    elif zone.is_circle:
        return zone.radius - float(np.linalg.norm(points - zone.points[0], axis=1).max())
    else:
        shape = zone.core().buffer(zone.radius, 256)
    wrong = not shape.covers(line) if zone.inclusion else shape.buffer(-1e-6).intersects(line)
    return -1.0 if wrong else float(line.distance(shape.boundary))
