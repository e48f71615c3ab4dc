"""A plan as few waypoints, which still deliver all the data when flown straight at full speed."""

from __future__ import annotations

import numpy as np

from ..model.errors import InputError
from ..model.plan import Plan, rows_at, slice_rows
from ..model.types import Array, Point
from ..model.waypoints import Waypoint
from .assembly import top_up
from .path import Path
from .retiming import point_mass
from .site import Site

_TOLERANCE_SHARE, _LEAST_TOLERANCE_M = 0.012, 2.0  # of a move's length
_STOP_COST_S = 2.0  # PX4 takes about 7 s over a hold of 5 s
_LEAST_HOLD_S = 0.1
_MARGIN = 1e-4  # of the data, for positions rounded to a centimetre


def thin(plan: Plan, vehicle: tuple[float, float] | None = None) -> list[Waypoint]:
    """The first waypoint is above the take-off: the start, or a `vehicle` that is elsewhere."""
    scenario = plan.scenario
    site = Site(scenario)
    site.bits = site.bits * (1 + _MARGIN)
    number = {target.name: k for k, target in enumerate(scenario.targets, 1)}
    tour = np.array([0, *(number[name] for name in plan.order), len(number) + 1])
    legs = [plan.during(stage) for stage in plan.stages[::2]]

    def topped_up(paths: list[Path]) -> list[Path]:
        return top_up(site, tour, paths, lambda p: point_mass(p, site.vehicle), _STOP_COST_S)[0]

    try:
        paths = topped_up([_thin_leg(site, rows) for rows in legs])
    except InputError:  # thinning has cut off every place with a link
        paths = topped_up([_thin_by_best_place(site, rows) for rows in legs])
    waypoints = [Waypoint(Point(*point)) for point in _way_to_start(site, vehicle).tolist()]
    for path, node in zip(paths, tour[1:], strict=True):
        last = len(path.points) - 1
        for k, (point, wait) in enumerate(
            zip(path.points.tolist(), path.waits.tolist(), strict=True)
        ):
            if wait or 0 < k < last or (k == last and node == tour[-1]):
                hold = max(float(np.ceil(wait * 100) / 100), _LEAST_HOLD_S) if wait else 0.0
                waypoints.append(Waypoint(Point(*point), hold))
        if node != tour[-1]:
            target = scenario.targets[node - 1]
            waypoints.append(Waypoint(scenario.position(target), target.hover_s, target.name))
    return waypoints


def _way_to_start(site: Site, vehicle: tuple[float, float] | None) -> Array:
    start = site.nodes[0]
    if vehicle is None or np.linalg.norm(start[:2] - vehicle) < _LEAST_TOLERANCE_M:
        return start[None]
    way = site.roadmap.route(np.array([*vehicle, start[2]]), start)
    if way is None:
        raise InputError("no way from the vehicle to the start keeps clear of the no-fly zones")
    return way


def _thin_by_best_place(site: Site, rows: Array) -> Path:
    begin, end = rows[0, 0], rows[-1, 0]
    along = rows_at(rows, np.union1d(rows[:, 0], np.linspace(begin, end, 400)))
    best = along[site.link.rate(along[:, 1:]).argmax(), 0]
    one, two = (_thin_leg(site, slice_rows(rows, *span)) for span in ((begin, best), (best, end)))
    joined = Path(np.vstack([one.points, two.points[1:]]), np.append(one.waits, two.waits[1:]))
    return joined.waiting(len(one.points) - 1, two.waits[0])


def _thin_leg(site: Site, rows: Array) -> Path:
    moved = np.append(True, np.linalg.norm(np.diff(rows[:, 1:], axis=0), axis=1) > 1e-9)
    points = rows[moved, 1:]
    waits = np.bincount(np.cumsum(moved)[1:] - 1, np.diff(rows[:, 0]) * ~moved[1:], len(points))
    if len(points) == 1:
        return Path(np.repeat(points, 2, axis=0), np.append(0, waits))
    length = np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
    tolerance = max(_TOLERANCE_SHARE * length, _LEAST_TOLERANCE_M)
    keep = sorted({0, len(points) - 1, *np.flatnonzero(waits).tolist()})
    spans = list(zip(keep, keep[1:], strict=False))
    while spans:  # Douglas and Peucker, with the zones as a second reason to split
        a, b = spans.pop()
        if b - a > 1:
            away = _distance(points[a + 1 : b], points[a], points[b])
            if away.max() > tolerance or not site.airspace.clear(points[[a]], points[[b]])[0]:
                keep.append(split := a + 1 + int(away.argmax()))
                spans += [(a, split), (split, b)]
    return Path(points[sorted(keep)], waits[sorted(keep)])


def _distance(points: Array, a: Array, b: Array) -> Array:
    along = ((points - a) @ (b - a) / max(float((b - a) @ (b - a)), 1e-18)).clip(0, 1)
    return np.linalg.norm(points - a - along[:, None] * (b - a), axis=1)
