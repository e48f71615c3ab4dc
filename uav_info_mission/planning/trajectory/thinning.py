"""A plan as few waypoints, which still deliver all the data when flown straight at full speed."""

from __future__ import annotations

import dataclasses
import itertools

import numpy as np

from ...model.errors import InputError
from ...model.plan import Plan, rows_at, slice_rows
from ...model.types import Array, Point
from ...model.waypoints import Waypoint
from ..routing.path import Path
from ..routing.ways import Ways
from ..site import Site
from .assembly import top_up
from .flown import fly

_TOLERANCE_SHARE = 0.012  # of a move's length
_LEAST_TOLERANCE_M = 2.0
_STOP_COST_S = 2.0  # PX4 takes about 7 s over a hold of 5 s
_LEAST_HOLD_S = 0.1
_MARGIN = 1e-4  # of the data, for positions rounded to a centimetre


def thin(plan: Plan, vehicle: tuple[float, float] | None = None) -> list[Waypoint]:
    """The first waypoint is above the take-off: the start, or a `vehicle` that is elsewhere."""
    scenario = plan.scenario
    site = Site(scenario)
    site.bits = site.bits * (1 + _MARGIN)
    tour = site.tour_of(plan.order)
    legs = [plan.during(stage) for stage in plan.stages[::2]]
    try:
        paths = _topped_up(site, tour, [_thin_leg(site, rows) for rows in legs])
    except InputError:  # thinning has cut off every place with a link
        paths = _topped_up(site, tour, [_thin_by_best_place(site, rows) for rows in legs])
    waypoints = [Waypoint(Point(*point)) for point in _way_to_start(site, vehicle).tolist()]
    for path, node in zip(paths, tour[1:], strict=True):
        is_last = node == tour[-1]
        waypoints += _waypoints_on(path, with_end=is_last)
        if not is_last:
            target = scenario.targets[node - 1]
            waypoints.append(Waypoint(scenario.position(target), target.hover_s, target.name))
    return waypoints


def _topped_up(site: Site, tour: Array, paths: list[Path]) -> list[Path]:
    point_mass = dataclasses.replace(site.vehicle, max_accel=None)
    legs = top_up(site, tour, fly(site, paths, point_mass), point_mass, _STOP_COST_S)
    return [leg.path for leg in legs]


def _waypoints_on(path: Path, *, with_end: bool) -> list[Waypoint]:
    """Its ends are the targets' own waypoints, and count only if the path waits there."""
    counts = path.waits > 0
    counts[1 : None if with_end else -1] = True
    holds = np.maximum(np.ceil(path.waits * 100) / 100, _LEAST_HOLD_S) * (path.waits > 0)
    points = [Point(*point) for point in path.points[counts].tolist()]
    return list(map(Waypoint, points, holds[counts].tolist()))


def _way_to_start(site: Site, vehicle: tuple[float, float] | None) -> Array:
    start = site.nodes[:1]
    if vehicle is None or np.linalg.norm(start[0, :2] - vehicle) < _LEAST_TOLERANCE_M:
        return start
    if site.scenario.has_relief:
        above_ground = start[0, 2] - site.scenario.ground(start[0])
        above = np.array([*vehicle, above_ground + site.scenario.ground_at(*vehicle)])
        if site.airspace.would_climb_through(above):
            raise InputError("the vehicle would climb through a structure or a zone; move it")
        return site.quickest_way(above, start[0]).points
    ways = Ways(site.roadmap, np.array([[*vehicle, start[0, 2]]]), start)
    if np.isinf(ways.length[0, 0]):
        raise InputError("no way from the vehicle to the start keeps clear of the no-fly zones")
    return ways.points(0, 0)


def _thin_by_best_place(site: Site, rows: Array) -> Path:
    """Thinned in two halves, so that the place with the best rate stays a vertex."""
    begin = rows[0, 0]
    end = rows[-1, 0]
    along = rows_at(rows, np.union1d(rows[:, 0], np.linspace(begin, end, 400)))
    best = along[site.link.rate(along[:, 1:]).argmax(), 0]
    out = _thin_leg(site, slice_rows(rows, begin, best))
    back = _thin_leg(site, slice_rows(rows, best, end))
    joined = Path(np.vstack([out.points, back.points[1:]]), np.append(out.waits, back.waits[1:]))
    return joined.waiting(len(out.points) - 1, back.waits[0])


def _thin_leg(site: Site, rows: Array) -> Path:
    """Douglas and Peucker's method, with what is in the way as a second reason to keep a vertex."""
    moved = np.append(True, np.linalg.norm(np.diff(rows[:, 1:], axis=0), axis=1) > 1e-9)
    points = rows[moved, 1:]
    waits = np.bincount(np.cumsum(moved)[1:] - 1, np.diff(rows[:, 0]) * ~moved[1:], len(points))
    if len(points) == 1:
        return Path(np.repeat(points, 2, axis=0), np.append(0, waits))
    length = np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
    tolerance = max(_TOLERANCE_SHARE * length, _LEAST_TOLERANCE_M)
    keep = sorted({0, len(points) - 1, *np.flatnonzero(waits).tolist()})
    spans = list(itertools.pairwise(keep))
    while spans:
        a, b = spans.pop()
        if b - a > 1:
            away = _distance(points[a + 1 : b], points[a], points[b])
            if away.max() > tolerance or not site.airspace.allows(
                points[[a, b]], ends=points[[0, -1]]
            ):
                farthest = a + 1 + int(away.argmax())
                keep.append(farthest)
                spans += [(a, farthest), (farthest, b)]
    return _with_more_room(site, Path(points[sorted(keep)], waits[sorted(keep)]))


def _with_more_room(site: Site, path: Path) -> Path:
    """Further from the ground and from tops, as an autopilot cuts the corners at waypoints."""
    relief = site.airspace.relief
    if relief is None:
        return path
    stops = sorted({0, len(path.points) - 1, *np.flatnonzero(path.waits).tolist()})
    points = [path.points[:1]]
    waits = [path.waits[0]]
    for begin, end in itertools.pairwise(stops):
        piece = path.points[begin : end + 1]
        roomy = relief.drape(piece, for_mission=True)
        piece = roomy if roomy is not None and site.airspace.allows(roomy) else piece
        points.append(piece[1:])
        waits += [0.0] * (len(piece) - 2) + [path.waits[end]]
    return Path(np.vstack(points), np.array(waits))


def _distance(points: Array, a: Array, b: Array) -> Array:
    """From each point to the segment from a to b."""
    along = ((points - a) @ (b - a) / max(float((b - a) @ (b - a)), 1e-18)).clip(0, 1)
    return np.linalg.norm(points - a - along[:, None] * (b - a), axis=1)
