"""A flight seen from the side, and how near it came to the ground and to the structures."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..formats.exports import scenery
from ..model.plan import COLLECT, SWAP, rows_at
from ..model.run import Run
from ..model.scenario import Scenario
from ..model.types import Array, flat_norm
from ..model.zone import Zone
from . import scene
from .scene import EAST_NORTH, TIME

_DRAWN_POINTS = 3000
_MEASURED_POINTS = 50_000
_FINEST_STEP_M = 0.25
_NEAR_CLEARANCES = 3  # a structure that is passed within so many clearances is drawn
_OVER_THE_PAD_M = 5.0
_OFF_PLAN_M = 25.0  # any farther from the plans, the ground under them is not the one drawn


class Margins(NamedTuple):
    """Metres above the ground, and from the surface of the nearest structure, if there is one."""

    least_height: float
    greatest_height: float
    clearance: float | None
    nearest: str | None


class Obstacle(NamedTuple):
    """Its `kind` is "over" or "beside" for a structure, by how it is passed; or "low", a zone."""

    kind: str
    name: str
    outline: Array  # rows (metres along, height)


class Hover(NamedTuple):
    number: int
    name: str
    along: float
    height: float


class Profile(NamedTuple):
    """Along the track or, without one, the plan. Heights are above `scene.datum_name`.

    The arrays have a value for each of `times`. The line "planned" beside a line "flown" has the
    height of the plans' nearest point, and NaN where the flight had left them.
    """

    times: Array
    along: Array  # metres over the ground
    ground: Array
    band: tuple[float, float]  # above the ground
    lines: dict[str, Array]
    obstacles: list[Obstacle]
    hovers: list[Hover]
    swaps: Array  # rows (metres along, height of the ground)

    @property
    def length(self) -> float:
        return max(float(self.along[-1]), 1.0)

    @property
    def span(self) -> tuple[float, float]:
        """The heights between which all of it lies, with some room."""
        drawn = [self.ground, self.ground + self.band[1], *self.lines.values()]
        heights = np.concatenate([*drawn, *(each.outline[:, 1] for each in self.obstacles)])
        low = float(np.nanmin(heights))
        high = float(np.nanmax(heights))
        return low - 0.06 * (high - low), high + 0.04 * (high - low)


def margins(run: Run) -> Margins:
    """Of the track or, without one, the plan; also between its rows.

    The heights leave out the descent to each swap, and the climb from it.
    """
    points = _sampled(scene.route(run), _MEASURED_POINTS)[:, 1:]
    parts = list(_aloft(run))
    most = _MEASURED_POINTS // len(parts)
    aloft = np.vstack([_sampled(rows, most)[:, 1:] for rows in parts])
    above = aloft[:, 2] - run.plans[0].scenario.ground(aloft)
    gaps = []
    for solid in scene.solids(run):
        outside = (_beside(solid, points).clip(0), (points[:, 2] - solid.top).clip(0))
        gaps.append((float(np.sqrt((outside[0] ** 2 + outside[1] ** 2).min())), solid.name))
    clearance, nearest = min(gaps) if gaps else (None, None)
    return Margins(float(above.min()), float(above.max()), clearance, nearest)


def _aloft(run: Run) -> Iterator[Array]:
    """Each sortie's rows, from the top of its climb from a swap to the brink of its landing."""
    scenario = run.plans[0].scenario
    sorties = scene.sortie_routes(run)
    for number, rows in enumerate(sorties, 1):
        # The last sortie's track, too, runs to the ground if it came home for a battery.
        is_down = rows[-1, 3] - scenario.ground_at(*rows[-1, EAST_NORTH]) < scenario.band[0] / 2
        lands = number < len(sorties) or (is_down and scenario.vehicle.swap_s is not None)
        first = _top_of_climb(rows) if number > 1 else 0
        last = len(rows) - 1 - (_top_of_climb(rows[::-1]) if lands else 0)
        yield rows[min(first, last) : max(first, last) + 1]


def _top_of_climb(rows: Array) -> int:
    """The highest row before the vehicle leaves the spot of the first."""
    has_left = flat_norm(rows[:, EAST_NORTH] - rows[0, EAST_NORTH]) > _OVER_THE_PAD_M
    return int(rows[: has_left.argmax() or None, 3].argmax())


def profile(run: Run) -> Profile:
    scenario = run.plans[0].scenario
    datum = scenery.datum(scenario)
    route = scene.route(run)
    swap_times = [stage.t_start for stage in scene.flown_stages(run) if stage.kind == SWAP]
    kept = np.union1d(scene.every(route, 2 * _DRAWN_POINTS)[:, TIME], swap_times)
    rows = _sampled(rows_at(route, kept), _DRAWN_POINTS)
    times = rows[:, TIME]
    points = rows[:, 1:]
    along = _along(points)
    heights = points[:, 2] + datum
    ground = scenario.ground(points) + datum
    lines = {"planned": heights}
    if run.track:
        lines = {"flown": heights, "planned": _planned_heights(run, points) + datum}
    obstacles = [*_zones(scenario, points, along, ground), *_structures(run, points, along, ground)]
    numbers = scene.target_numbers(run)
    hovers = []
    for stage in scene.flown_stages(run):
        if stage.kind == COLLECT and stage.target in numbers:
            middle = (stage.t_start + stage.t_end) / 2
            place = (float(np.interp(middle, times, values)) for values in (along, heights))
            hovers.append(Hover(numbers[stage.target], stage.target, *place))
    swaps = rows_at(np.column_stack([times, along, ground]), np.array(swap_times))[:, 1:]
    return Profile(times, along, ground, scenario.band, lines, obstacles, hovers, swaps)


def _along(points: Array) -> Array:
    return np.append(0, flat_norm(np.diff(points, axis=0)).cumsum())


def _sampled(rows: Array, most: int) -> Array:
    """Rows (t, x, y, z), with up to `most` more between them, evenly over the ground."""
    along = _along(rows[:, EAST_NORTH])
    count = min(int(along[-1] / _FINEST_STEP_M), most)
    even = np.interp(np.linspace(0, along[-1], count), along, rows[:, TIME])
    return rows_at(rows[:, :4], np.union1d(even, rows[:, TIME]))


def _beside(solid: scenery.Solid, points: Array) -> Array:
    """Seen from above; negative inside."""
    return flat_norm(points[:, :2] - (solid.x, solid.y)) - solid.radius


def _planned_heights(run: Run, points: Array) -> Array:
    from scipy.spatial import cKDTree

    most = _MEASURED_POINTS // len(run.plans) + _DRAWN_POINTS
    planned = np.vstack([_sampled(plan.trajectory, most)[:, 1:] for plan in run.plans])
    nearest = planned[cKDTree(planned).query(points)[1]]
    return np.where(flat_norm(nearest - points) < _OFF_PLAN_M, nearest[:, 2], np.nan)


def _structures(run: Run, points: Array, along: Array, ground: Array) -> Iterator[Obstacle]:
    """Each time that one is passed: as wide as it is, or for as long as the flight is over it."""
    scenario = run.plans[0].scenario
    datum = scenery.datum(scenario)
    hovers = {target.name: target for target, _ in scene.numbered_targets(run)}
    for solid in scene.solids(run):
        reach = _NEAR_CLEARANCES * max(scenario.vehicle.clearance, 5.0)
        if own := hovers.get(solid.name):
            reach = max(reach, 1.2 * _beside(solid, np.array([(own.x, own.y)]))[0])
        beside = _beside(solid, points)
        for near in scene.stretches(beside < reach):
            over = along[near][beside[near] < 0]
            if over.size:
                kind, begin, end = "over", over[0], over[-1]
            else:
                middle = along[near][beside[near].argmin()]
                kind, begin, end = "beside", middle - solid.radius, middle + solid.radius
            edges = np.clip([begin, begin, end, end], 0, along[-1])
            top = solid.top + datum
            # Down to the ground that is drawn, which is the route's, or it might seem to float.
            bottom = min(ground[near].min(), solid.bottom + datum)
            heights = [bottom, top, top, bottom]
            yield Obstacle(kind, solid.name, np.column_stack([edges, heights]))


def _zones(scenario: Scenario, points: Array, along: Array, ground: Array) -> Iterator[Obstacle]:
    """Those that the flight passes over."""
    for zone in scenario.no_fly:
        if zone.top and (zone.floor or 0.0) < scenario.band[1] and not scenario.is_blocked_by(zone):
            for part in scene.stretches(_is_within(zone, points)):
                top = np.column_stack([along[part], ground[part] + zone.top])
                floor = np.column_stack([along[part], ground[part] + (zone.floor or 0.0)])
                yield Obstacle("low", zone.name, np.vstack([top, floor[::-1]]))


def _is_within(zone: Zone, points: Array) -> Array:
    from shapely.geometry import Point
    from shapely.prepared import prep

    area = zone.area()
    inside = ((points[:, :2] >= area.bounds[:2]) & (points[:, :2] <= area.bounds[2:])).all(axis=1)
    covers = prep(area).covers
    inside[inside] = [covers(Point(x, y)) for x, y in points[inside, :2].tolist()]
    return inside
