"""The ground and what stands on it, as shapes for Gazebo, RViz and maps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.scenario import Bounds, Scenario
from ...model.terrain import Terrain
from ...model.types import Array

_LEAST_MARGIN_M = 300.0
_THINNEST_RADIUS_M = 0.25  # a structure may have none, but a shape needs one
_RIM_DEG = np.linspace(360, 0, 25)  # closed, and anticlockwise
_MOST_CONTOURS = 14


class Solid(NamedTuple):
    """A structure, from the lowest ground under it, so that on a slope it shows no gap."""

    name: str
    x: float
    y: float
    radius: float
    bottom: float
    top: float

    def rim(self) -> Array:
        """(n, 2): a closed ring, anticlockwise."""
        angles = np.radians(_RIM_DEG % 360)
        return (self.x, self.y) + self.radius * np.column_stack([np.sin(angles), np.cos(angles)])


def solids(scenario: Scenario) -> list[Solid]:
    found = []
    for name, structure in scenario.structures:
        footprint = np.vstack([structure.around(0, _RIM_DEG), (structure.x, structure.y)])
        bottom = float(scenario.ground(footprint).min())
        radius = max(structure.radius, _THINNEST_RADIUS_M)
        top = scenario.top_of(structure)
        found.append(Solid(name, structure.x, structure.y, radius, bottom, top))
    return found


def draped(scenario: Scenario, line: Sequence[Sequence[float]], most: int) -> Array:
    """(n, 3): a line of places laid on the ground, with up to `most` added to follow it."""
    places = np.array(line, dtype=float)[:, :2]
    if scenario.terrain is not None:
        along = np.append(0, np.linalg.norm(np.diff(places, axis=0), axis=1).cumsum())
        count = min(math.ceil(along[-1] / scenario.terrain.cell_m), most)
        stops = np.union1d(along, np.linspace(0, along[-1], count + 1))
        places = np.column_stack([np.interp(stops, along, axis) for axis in places.T])
    return np.column_stack([places, scenario.ground(places)])


def surroundings(scenario: Scenario) -> Bounds:
    """The points to visit and the stations, with room for any likely way between them."""
    nodes = np.array(scenario.nodes)[:, :2]
    margin = max(float(np.ptp(nodes, axis=0).max()) / 2, _LEAST_MARGIN_M)
    places = np.vstack([nodes, *((station.x, station.y) for station in scenario.stations)])
    return Bounds(*places.min(axis=0), *places.max(axis=0)).widened(margin)


def grid_lines(
    terrain: Terrain, bounds: Bounds, most_squares: int, *, finest: int = 1
) -> tuple[Array, Array]:
    """The columns and the rows of the terrain's grid that cover `bounds`.

    They cut a cell into as many as `finest` parts each way, or skip cells, to keep to about
    `most_squares`. They lie on the model's own lines, so as not to shave its ridges.
    """
    west, south, east, north = bounds
    corners = terrain.cells(np.array([(west, south), (east, south), (east, north), (west, north)]))
    last = np.array(terrain.heights.shape[::-1]) - 1
    low = np.floor(corners.min(axis=0)).clip(0, last - 1)
    high = np.ceil(corners.max(axis=0)).clip(low + 1, last)
    excess = math.sqrt(np.prod(high - low) / most_squares)
    step = math.ceil(excess) if excess > 1 else 1 / min(int(1 / excess), finest)
    return _steps(low[0], high[0], step), _steps(low[1], high[1], step)


def _steps(begin: float, end: float, step: float) -> Array:
    """With both ends; the last step may be longer or shorter."""
    return np.concatenate([[begin], np.arange(begin + step, end - step / 2, step), [end]])


def surface(terrain: Terrain, columns: Array, rows: Array) -> Array:
    """(rows, columns, 3): the ground where those lines of its grid cross."""
    places = terrain.places(np.stack(np.meshgrid(columns, rows), axis=-1))
    return np.dstack([places, terrain.ground(places)])


def triangles(points: Array) -> Array:
    """(n, 3, 3): a `surface` as triangles, each anticlockwise seen from above."""
    a = points[:-1, :-1]
    b = points[:-1, 1:]
    c = points[1:, 1:]
    d = points[1:, :-1]
    faces = np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3)
    return faces if normals(faces[:1])[0, 2] > 0 else faces[:, ::-1]


def normals(faces: Array) -> Array:
    across = np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])
    return across / np.linalg.norm(across, axis=1, keepdims=True)


def datum(scenario: Scenario) -> float:
    """What maps add to z: over terrain, their heights are above the sea."""
    return scenario.origin.alt if scenario.terrain and scenario.origin else 0.0


def contour_interval(heights: Array) -> int:
    """Metres: a round number that gives few enough lines to read."""
    intervals = (digit * 10**exponent for exponent in range(5) for digit in (1, 2, 5))
    return next(step for step in intervals if np.ptp(heights) / step <= _MOST_CONTOURS)
