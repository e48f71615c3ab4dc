"""Give a path its times: at once for the paper's point mass, or within an acceleration limit.

Both return rows (t, x, y, z) from t = 0, with constant velocity between rows.
"""

from __future__ import annotations

import math

import numpy as np

from ..model.airspace import Airspace
from ..model.scenario import Aircraft
from ..model.types import Array
from .path import Path, segment_times

SAMPLE_S = 0.2  # between rows while the velocity changes
_SHORTEST_S = 0.02
_CORNER_CUT_M = 5.0  # the most that a rounded corner strays from its vertex


def time_path(path: Path, vehicle: Aircraft, airspace: Airspace) -> Array:
    if vehicle.max_accel is None:
        return point_mass(path, vehicle)
    stops = sorted({0, len(path.points) - 1, *np.flatnonzero(path.waits).tolist()})
    rows = [np.array([[0.0, *path.points[0]]])]
    for stop, following in zip(stops, [*stops[1:], None], strict=True):
        if path.waits[stop]:
            rows.append(rows[-1][-1:] + (path.waits[stop], 0, 0, 0))
        if following is not None:
            move = _rest_to_rest(path.points[stop : following + 1], vehicle, airspace)
            if len(move) > 1:
                rows.append(move[1:] + (rows[-1][-1, 0], 0, 0, 0))
    return np.vstack(rows)


def point_mass(path: Path, vehicle: Aircraft) -> Array:
    spans = np.zeros(2 * len(path.points))
    spans[1::2] = path.waits
    spans[2::2] = segment_times(path.points, vehicle)
    keep = spans > 1e-9
    keep[0] = True
    return np.column_stack([np.cumsum(spans), np.repeat(path.points, 2, axis=0)])[keep]


def _rest_to_rest(points: Array, vehicle: Aircraft, airspace: Airspace) -> Array:
    """Trapezoids on the straights and parabolas at the corners, slowed until all is clear."""
    points = _corners_only(points)
    if len(points) < 2:
        return np.zeros((1, 4))
    for cut in (_CORNER_CUT_M, 1.0, 0.3, 0.05, 0.0):
        rows = _sample(_phases(points, vehicle, cut))
        rows[-1, 1:] = points[-1]
        if airspace.clear(rows[:-1, 1:], rows[1:, 1:]).all():
            break
    return rows


def _corners_only(points: Array) -> Array:
    points = points[np.append(True, np.linalg.norm(np.diff(points, axis=0), axis=1) > 1e-7)]
    if len(points) < 3:
        return points
    heading = np.diff(points, axis=0)
    heading /= np.linalg.norm(heading, axis=1, keepdims=True)
    turns = np.linalg.norm(np.diff(heading, axis=0), axis=1) > 1e-8
    return points[np.concatenate([[True], turns, [True]])]


def _phases(points: Array, vehicle: Aircraft, cut: float) -> Array:
    """Rows of (duration, position, velocity, acceleration), each of constant acceleration."""
    accel = vehicle.max_accel or math.inf
    length = np.linalg.norm(np.diff(points, axis=0), axis=1)
    heading = np.diff(points, axis=0) / length[:, None]
    top = length / segment_times(points, vehicle)
    # A corner taken at speed v begins v² · reach before its vertex and strays v² · sine² / 2a.
    sine = np.linalg.norm(np.diff(heading, axis=0), axis=1).clip(1e-9) / 2
    squared = np.minimum(top[:-1], top[1:]) ** 2
    squared = np.minimum(squared, np.minimum(length[:-1], length[1:]) / 2 * accel / sine)
    squared = np.minimum(squared, 2 * accel * cut / sine**2)
    speed2, sines = [0.0, *squared.tolist(), 0.0], [0.0, *sine.tolist(), 0.0]
    forward = [(k, k + 1) for k in range(len(length))]
    for k, to in forward + [(b, a) for a, b in reversed(forward)]:
        room = speed2[k] * (1 - 2 * sines[k]) + 2 * accel * length[min(k, to)]
        speed2[to] = min(speed2[to], room / (1 + 2 * sines[to]))
    speed = np.sqrt(speed2)
    reach = np.array(speed2) * sines / accel
    straight = (length - reach[:-1] - reach[1:]).clip(0)
    v_in, v_out = speed[:-1], speed[1:]
    peak = np.minimum(top, np.sqrt(accel * straight + (v_in**2 + v_out**2) / 2))
    peak = np.maximum(peak, np.maximum(v_in, v_out))
    rising, falling = (peak**2 - v_in**2) / (2 * accel), (peak**2 - v_out**2) / (2 * accel)
    turn = np.vstack([np.diff(heading, axis=0) / (2 * sine[:, None]), np.zeros(3)])

    def phase(duration: Array, along: Array, velocity: Array, push: Array) -> Array:
        where = points[:-1] + along[:, None] * heading
        return np.column_stack([duration, where, velocity[:, None] * heading, accel * push])

    each = (
        phase((peak - v_in) / accel, reach[:-1], v_in, heading),
        phase((straight - rising - falling) / peak, reach[:-1] + rising, peak, 0 * heading),
        phase((peak - v_out) / accel, length - reach[1:] - falling, peak, -heading),
        phase(2 * v_out * sines[1:] / accel, length - reach[1:], v_out, turn),
    )
    phases = np.stack(each, axis=1).reshape(-1, 10)
    return phases[phases[:, 0] > 0]


def _sample(phases: Array) -> Array:
    ends = np.cumsum(phases[:, 0])
    counts = np.where(phases[:, 7:].any(axis=1), np.ceil(phases[:, 0] / SAMPLE_S), 1).astype(int)
    owner = np.repeat(np.arange(len(phases)), counts)
    index = np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)
    since = (index * (phases[:, 0] / counts)[owner])[:, None]
    where = phases[owner, 1:4] + since * (phases[owner, 4:7] + since * phases[owner, 7:] / 2)
    times = np.append((ends - phases[:, 0])[owner] + since[:, 0], ends[-1])
    times[0] = 0.0
    keep = np.append(np.diff(times // _SHORTEST_S) > 0, True) & np.append(np.diff(times) > 1e-3, 1)
    keep[0] = True
    return np.column_stack([times, np.vstack([where, where[-1:]])])[keep.astype(bool)]
