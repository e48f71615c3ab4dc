"""Give a path its times: at once for the paper's point mass, or within an acceleration limit.

Both return rows (t, x, y, z) from t = 0, with constant velocity between rows.
"""

from __future__ import annotations

import itertools

import numpy as np

from ...core.ramps import Ramps
from ...model.aircraft import Aircraft
from ...model.airspace import Airspace
from ...model.types import Array, flat_norm, rows_of
from ..routing.path import Path, climb_time

SAMPLE_S = 0.2  # between rows while the velocity changes
_CORNER_CUTS_M = (5.0, 1.0, 0.3, 0.05, 0.0)  # how far a rounded corner may stray from its vertex


def time_path(path: Path, vehicle: Aircraft, airspace: Airspace) -> Array:
    if vehicle.max_accel is None:
        return point_mass(path, vehicle)
    stops = sorted({0, len(path.points) - 1, *np.flatnonzero(path.waits).tolist()})
    pieces = [np.array([[0.0, *path.points[0]]])]
    for stop, next_stop in itertools.zip_longest(stops, stops[1:]):
        if path.waits[stop]:
            pieces.append(pieces[-1][-1:] + (path.waits[stop], 0, 0, 0))
        if next_stop is not None:
            move = _rest_to_rest(path.points[stop : next_stop + 1], vehicle, airspace)
            if len(move) > 1:
                pieces.append(move[1:] + (pieces[-1][-1, 0], 0, 0, 0))
    return np.vstack(pieces)


def point_mass(path: Path, vehicle: Aircraft) -> Array:
    """At full speed throughout, but for the waits."""
    spans = np.zeros(2 * len(path.points))
    spans[1::2] = path.waits
    moves = np.diff(path.points, axis=0)
    level = flat_norm(moves) / vehicle.ground_speeds(moves)
    spans[2::2] = np.maximum(level, climb_time(moves[:, 2], vehicle))
    keep = spans > 1e-9
    keep[0] = True
    return np.column_stack([np.cumsum(spans), np.repeat(path.points, 2, axis=0)])[keep]


def _rest_to_rest(points: Array, vehicle: Aircraft, airspace: Airspace) -> Array:
    """Corners are rounded less, and so taken slower, until all is clear."""
    limits = (vehicle.max_climb, vehicle.max_descent, vehicle.max_accel)
    ramps = Ramps(rows_of(points), vehicle.ground_speeds, *limits)
    for cut in _CORNER_CUTS_M:
        rows = ramps.sample(cut, SAMPLE_S)
        if airspace.allows(rows[:, 1:]):
            break
    return rows
