"""A plan as few waypoints, which still deliver all the data when flown straight at full speed."""

from __future__ import annotations

import copy
import dataclasses
import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...model import px4_mission as px4
from ...model.aircraft import Aircraft
from ...model.errors import InputError
from ...model.plan import SWAP, Outing, Plan, rows_at, slice_rows
from ...model.scenario import Scenario
from ...model.types import Array, Point, flat_norm
from ...model.waypoints import Mission, Waypoint
from ..routing.path import Path
from ..routing.ways import Ways
from ..site import Site
from .assembly import top_up
from .flown import Flown, backlogs, capacities, fly

_TOLERANCE_SHARE = 0.012  # of a move's length
_LEAST_TOLERANCE_M = 2.0
_STOP_COST_S = 2.0  # PX4 takes about 7 s over a hold of 5 s
_LEAST_HOLD_S = 0.1
_MARGIN = 1e-4  # of the data, for positions rounded to a centimetre
_SHORTEST_ROW_S = 1e-3  # that tells a speed
_COLUMN_STEPS = 500
_SHARES = 16


def missions_of(plan: Plan) -> list[Mission]:
    """One for each sortie. What one leaves on board, the later ones deliver."""
    site = _site_of(plan.scenario)
    site.bits = site.bits * (1 + _MARGIN)
    try:
        sorties = _topped_up(site, plan, _thin_leg)
    except InputError:  # thinning has cut off every place with a link
        sorties = _topped_up(site, plan, _thin_by_best_place)
    return [_mission(plan.scenario, sortie) for sortie in sorties]


def from_vehicle(mission: Mission, vehicle: tuple[float, float]) -> Mission:
    """The same mission for a vehicle that stands there, and perhaps not where it should."""
    first = np.array(mission.waypoints[0].position)
    if np.linalg.norm(first[:2] - vehicle) < _LEAST_TOLERANCE_M:
        return mission
    way = _way_from(_site_of(mission.scenario), vehicle, first)
    lead_in = [Waypoint(Point(*point)) for point in way[:-1].tolist()]
    return Mission(mission.scenario, lead_in + mission.waypoints)


def _site_of(scenario: Scenario) -> Site:
    """For its link and its airspace. The sorties are settled already."""
    vehicle = dataclasses.replace(scenario.vehicle, swap_s=None)
    return Site(dataclasses.replace(scenario, vehicle=vehicle))


@dataclass(eq=False)
class _Sortie:
    """An outing's thinned legs, as a point mass flies them."""

    outing: Outing
    point_mass: Aircraft
    tour: Array
    legs: list[Flown]
    climb_bits: float = 0.0
    landing_bits: float = 0.0  # on the way down, and in the swap
    may_leave: float = 0.0  # bits on board at the next take-off

    def surplus(self, site: Site) -> float:
        """By how many bits it could send more than it collects."""
        visits = self.tour[1:-1]
        aloft = capacities(self.legs).sum() + site.hover_bits[visits].sum()
        return float(self.climb_bits + aloft + self.landing_bits - site.bits[visits].sum())


def _topped_up(site: Site, plan: Plan, thin_leg: Callable[[Site, Array], Path]) -> list[_Sortie]:
    sorties = [_thinned(site, outing, thin_leg) for outing in plan.outings]
    _join(site, plan, sorties)
    on_board = float(site.bits[0])
    for sortie in sorties:
        loaded = _with_more(site, 0, max(on_board - sortie.climb_bits, 0.0) - site.bits[0])
        # What need not be sent before the landing counts as if the last leg were spared it.
        spared = _with_more(loaded, sortie.tour[-2], -sortie.landing_bits - sortie.may_leave)
        try:
            choices = [_with_waits(spared, sortie, shares) for shares in (1, _SHARES)]
            sortie.legs = min(choices, key=_seconds_with_stops)
        except InputError:
            if sortie is sorties[-1]:  # any other leaves it to the next
                raise
        left = backlogs(loaded, sortie.tour, capacities(sortie.legs))[-1]
        on_board = max(left - sortie.landing_bits, 0.0)
    return sorties


def _with_more(site: Site, node: int, bits: float) -> Site:
    changed = copy.copy(site)
    changed.bits = site.bits.copy()
    changed.bits[node] += bits
    return changed


def _with_waits(site: Site, sortie: _Sortie, shares: int) -> list[Flown]:
    """What the legs leave is sent in so many shares, each at the best place that it is on board.

    Sent as one, it could wait only on the legs after its last bit has fallen behind.
    """
    legs = sortie.legs
    left = backlogs(site, sortie.tour, capacities(legs))[-1]
    for later in np.linspace(left, 0, shares + 1)[1:] if left > 0 else ():
        partly = _with_more(site, sortie.tour[-2], -later)
        legs = top_up(partly, sortie.tour, legs, sortie.point_mass, _STOP_COST_S)
    return legs


def _seconds_with_stops(legs: list[Flown]) -> float:
    return sum(leg.seconds + _STOP_COST_S * np.count_nonzero(leg.path.waits) for leg in legs)


def _thinned(site: Site, outing: Outing, thin_leg: Callable[[Site, Array], Path]) -> _Sortie:
    point_mass = dataclasses.replace(_at_its_pace(site.vehicle, outing.rows), max_accel=None)
    paths = [thin_leg(site, outing.during(stage)) for stage in outing.stages[::2]]
    return _Sortie(outing, point_mass, site.tour_of(outing.targets), fly(site, paths, point_mass))


def _at_its_pace(vehicle: Aircraft, rows: Array) -> Aircraft:
    """Held to the top airspeed of these rows, which the planner may have lowered to save energy."""
    steps = np.diff(rows, axis=0)
    steps = steps[steps[:, 0] > _SHORTEST_ROW_S]
    airspeeds = flat_norm(steps[:, 1:3] / steps[:, :1] - vehicle.wind.velocity)
    fastest = float(airspeeds.max(initial=vehicle.least_airspeed))
    return vehicle.held_to(fastest) if vehicle.power else vehicle


def _join(site: Site, plan: Plan, sorties: list[_Sortie]) -> None:
    """Note what goes out round each swap, and what may stay on board across it.

    That is what the plan leaves, so that each battery pays for its own thinning; or more, if the
    later sorties have bits to spare.
    """
    staged = zip(plan.stages, plan.backlogs(), strict=True)
    swaps = [(stage, left) for stage, left in staged if stage.kind == SWAP]
    if not swaps:
        return
    column = _bit_metres_under_pad(site)
    for (before, after), (swap, left) in reversed(
        list(zip(itertools.pairwise(sorties), swaps, strict=True))
    ):
        on_the_ground = site.scenario.link.ground_rate_bps * (swap.t_end - swap.t_start)
        # A mission cannot set its vertical speeds, so PX4's count where they are the quicker.
        descent = column / max(site.vehicle.max_descent, px4.DESCENT)
        before.landing_bits = descent + on_the_ground * (1 + _MARGIN)
        after.climb_bits = column / max(site.vehicle.max_climb, px4.CLIMB)
        before.may_leave = max(left * (1 + _MARGIN), after.may_leave + after.surplus(site))


def _bit_metres_under_pad(site: Site) -> float:
    """The rate's integral over the height, with the lesser rate on each short step."""
    top = np.array(site.scenario.position(site.scenario.pad))
    height = site.scenario.height_of(site.scenario.pad)
    rates = site.link.rate(np.linspace(top - (0, 0, height), top, _COLUMN_STEPS + 1))
    return float(np.minimum(rates[:-1], rates[1:]).mean() * height)


def _mission(scenario: Scenario, sortie: _Sortie) -> Mission:
    waypoints = [Waypoint(Point(*sortie.outing.rows[0, 1:].tolist()))]
    for leg, node in zip(sortie.legs, sortie.tour[1:], strict=True):
        is_last = node == sortie.tour[-1]
        waypoints += _waypoints_on(leg.path, with_end=is_last)
        if not is_last:
            target = scenario.targets[node - 1]
            waypoints.append(Waypoint(scenario.position(target), target.hover_s, target.name))
    vehicle = scenario.vehicle.held_to(sortie.point_mass.top_airspeed)
    return Mission(dataclasses.replace(scenario, vehicle=vehicle), waypoints)


def _waypoints_on(path: Path, *, with_end: bool) -> list[Waypoint]:
    """Its ends are the targets' own waypoints, and count only if the path waits there."""
    counts = path.waits > 0
    counts[1 : None if with_end else -1] = True
    holds = np.maximum(np.ceil(path.waits * 100) / 100, _LEAST_HOLD_S) * (path.waits > 0)
    points = [Point(*point) for point in path.points[counts].tolist()]
    return list(map(Waypoint, points, holds[counts].tolist()))


def _way_from(site: Site, vehicle: tuple[float, float], start: Array) -> Array:
    if site.scenario.has_relief:
        above_ground = start[2] - site.scenario.ground(start)
        above = np.array([*vehicle, above_ground + site.scenario.ground_at(*vehicle)])
        if site.airspace.would_climb_through(above):
            raise InputError("the vehicle would climb through a structure or a zone; move it")
        return site.quickest_way(above, start).points
    ways = Ways(site.roadmap, np.array([[*vehicle, start[2]]]), start[None])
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
