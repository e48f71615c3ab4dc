"""A judge of paths by dense sampling. It shares no code with the planner, nor with `verify`.

A path is rows (x, y, z) or (t, x, y, z), flown straight from one to the next. Being samples, its
figures can miss the worst point by half a step, so they never blame a sound path.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.interpolate import LinearNDInterpolator, RegularGridInterpolator
from scipy.spatial import cKDTree

STEP_M = 0.1
LIGHT_M_PER_S = 299_792_458


@dataclass(frozen=True)
class Survey:
    """Metres. `structures` and `zones` hold the least distance from each, negative inside.

    From a zone that is the greater of the distance beside it and that above or below it.
    """

    least_agl: float
    greatest_agl: float
    is_over_known_ground: bool
    structures: dict
    zones: dict

    @property
    def least_from_structures(self):
        return min(self.structures.values(), default=math.inf)

    @property
    def least_from_zones(self):
        return min(self.zones.values(), default=math.inf)


class Surveyor:
    def __init__(self, scenario):
        self.scenario = scenario
        terrain = scenario.terrain
        if terrain is not None:
            axes = [np.arange(size) for size in terrain.heights.shape]
            self._surveyed = RegularGridInterpolator(axes, terrain.heights, bounds_error=False)
            self._filled = RegularGridInterpolator(axes, terrain.filled)

    def ground(self, points):
        points = np.asarray(points, dtype=float)
        if self.scenario.terrain is None:
            return np.zeros(points.shape[:-1])
        return self._ground_at_cells(self._cells(points)).reshape(points.shape[:-1])

    def agl(self, points):
        return np.asarray(points)[..., 2] - self.ground(points)

    def top(self, structure):
        foot = float(self.ground((structure.x, structure.y)))
        if structure.ground is None or self.scenario.origin is None:
            return foot + structure.height
        return max(foot, structure.ground - self.scenario.origin.alt) + structure.height

    def from_structure(self, structure, points):
        beside = np.linalg.norm(points[:, :2] - (structure.x, structure.y), axis=1)
        beside -= structure.radius
        above = points[:, 2] - self.top(structure)
        is_off_the_rim = (beside > 0) & (above > 0)
        return np.where(is_off_the_rim, np.hypot(beside, above), np.maximum(beside, above))

    def from_zone(self, zone, points):
        places = shapely.points(points[:, :2])
        if zone.radius is None:
            shape = shapely.Polygon(zone.points, zone.holes)
            is_inside = shapely.contains_xy(shape, points[:, 0], points[:, 1])
            beside = shapely.distance(shape.boundary, places) * np.where(is_inside, -1, 1)
        else:
            spine = shapely.LineString([*zone.points, zone.points[-1]])
            beside = shapely.distance(spine, places) - zone.radius
        if zone.inclusion:
            return -beside
        agl = self.agl(points)
        above = agl - (zone.top or math.inf)
        below = (zone.floor or -math.inf) - agl
        return np.max([beside, above, below], axis=0)

    def survey(self, path, take_off=False, landing=False, step_m=STEP_M):
        """The columns from and to the ground count for structures and zones, not for heights."""
        scenario = self.scenario
        points = densely(np.asarray(path, dtype=float)[:, -3:], step_m)
        agl = self.agl(points)
        is_known = (
            scenario.terrain is None or np.isfinite(self._surveyed(self._cells(points))).all()
        )
        ends = [points[end] for end, is_wanted in ((0, take_off), (-1, landing)) if is_wanted]
        columns = [densely(np.array([p, (*p[:2], self.ground(p))]), step_m) for p in ends]
        points = np.vstack([points, *columns])
        owners = [owner for owner in (*scenario.targets, *scenario.stations) if owner.structure]
        named = [*((o.name, o.structure) for o in owners), *scenario.other_structures]
        zones = [*scenario.no_fly, *([scenario.bounds.as_fence()] if scenario.bounds else [])]
        return Survey(
            least_agl=float(agl.min()),
            greatest_agl=float(agl.max()),
            is_over_known_ground=bool(is_known),
            structures={name: self.from_structure(solid, points).min() for name, solid in named},
            zones={zone.name: self.from_zone(zone, points).min() for zone in zones},
        )

    def breaches(self, path, slack_m=0.05, take_off=True, landing=True, step_m=STEP_M):
        """In words, each limit of height or clearance that a path misses by over `slack_m`."""
        vehicle = self.scenario.vehicle
        survey = self.survey(path, take_off, landing, step_m)
        lowest = vehicle.min_agl or (20.0 if self.scenario.terrain else -math.inf)
        found = [] if survey.is_over_known_ground else ["over unknown ground"]
        if survey.least_agl < lowest - slack_m:
            found.append(f"down to {survey.least_agl:.2f} m, below {lowest:g}")
        if survey.greatest_agl > (vehicle.max_agl or math.inf) + slack_m:
            found.append(f"up to {survey.greatest_agl:.2f} m, above {vehicle.max_agl:g}")
        for kind, rooms in (("structure", survey.structures), ("zone", survey.zones)):
            found += [
                f"{room:.2f} m from the {kind} {name}, not {vehicle.clearance:g}"
                for name, room in rooms.items()
                if room < vehicle.clearance - slack_m
            ]
        return found

    def rate(self, points, looks_per_cell=8):
        """Bit/s at points (n, 3). Sight lines are sampled, so a sharp ridge is seen a bit low."""
        link = self.scenario.link
        if link.model == "measured":
            return link.scale * _mapped_rate(link, points)
        gains = [self._gain(station, points, looks_per_cell) for station in self.scenario.stations]
        margin_db = link.tx_power_dbm - link.noise_dbm - link.interference_margin_db
        sinr = 10 ** (margin_db / 10) * np.max(gains, axis=0)
        efficiency, cap, cut_off_db = link.coding
        per_hertz = np.minimum(efficiency * np.log2(1 + sinr), cap)
        return link.scale * link.bandwidth_hz * per_hertz * (sinr >= 10 ** (cut_off_db / 10))

    def bits(self, rows, step_m=1.0, looks_per_cell=8):
        """What the link could carry along rows (t, x, y, z)."""
        rows = densely(np.asarray(rows, dtype=float), step_m)
        middles = (rows[:-1, 1:] + rows[1:, 1:]) / 2
        return float(self.rate(middles, looks_per_cell) @ np.diff(rows[:, 0]))

    def left_on_board(self, plan, step_m=1.0):
        """The bits that a plan's trajectory fails to deliver."""
        on_board = self.scenario.backlog_bits or 0.0
        collected = {target.name: target.bits for target in self.scenario.targets}
        for stage in plan.stages:
            is_hover = stage.kind == "collect"
            if on_board and (not is_hover or self.scenario.link.transmit_while_collecting):
                on_board = max(on_board - self.bits(plan.during(stage), step_m), 0.0)
            on_board += collected[stage.target] if is_hover else 0.0
        return on_board

    def greatest_v(self, antenna, points, looks_per_cell=8):
        """Fresnel's parameter of the worst edge on the line from an antenna to each point."""
        first = self._cells(np.asarray(antenna))
        lasts = self._cells(points)
        count = int(looks_per_cell * (np.linalg.norm(lasts - first, axis=1).max() + 4))
        shares = (1 - np.cos(np.linspace(0, math.pi, count + 2)[1:-1])) / 2  # closer at the ends
        wavelength = LIGHT_M_PER_S / self.scenario.link.frequency_hz
        greatest = []
        for some in np.array_split(np.arange(len(points)), len(points) * count // 500_000 + 1):
            cells = first + shares[:, None] * (lasts[some, None] - first)
            sight = antenna[2] + shares * (points[some, 2:] - antenna[2])
            length = np.linalg.norm(points[some, :2] - antenna[:2], axis=1)[:, None].clip(1e-6)
            spread = 1 / (shares * length) + 1 / ((1 - shares) * length)
            v = (self._ground_at_cells(cells) - sight) * np.sqrt(2 / wavelength * spread)
            greatest.append(v.max(axis=1))
        return np.concatenate(greatest)

    def _gain(self, station, points, looks_per_cell):
        link = self.scenario.link
        foot = (station.x, station.y)
        antenna = np.array([*foot, self.ground(foot) + station.height])
        metres = np.linalg.norm(points - antenna, axis=1).clip(1)
        gigahertz = link.frequency_hz / 1e9
        if link.model == "3gpp-rma":
            exponent = np.maximum(2.39 - 0.18 * np.log10(self.agl(points).clip(1)), 2)
            gain = metres**-exponent * (3 / (40 * math.pi * gigahertz)) ** 2
        elif link.model == "3gpp-uma":
            gain = 10**-2.8 * metres**-2.2 / gigahertz**2
        else:
            gain = 10 ** (link.ref_gain_db / 10) / metres**2
        if self.scenario.terrain is None or not link.terrain_loss:
            return gain
        v = self.greatest_v(antenna, points, looks_per_cell).clip(-1)
        shade = 10**0.69 * (np.sqrt((v - 0.1) ** 2 + 1) + v - 0.1) ** 2
        return gain / np.where(v > -0.78, shade, 1)

    def _cells(self, points):
        """(..., 2): the row, then the column."""
        x = points[..., 0]
        y = points[..., 1]
        terms = np.array([x**0, x, y, x**2, x * y, y**2])
        return np.einsum("ck,k...->...c", self.scenario.terrain.to_cell[::-1], terms)

    def _ground_at_cells(self, cells):
        return self._filled(cells.clip(0, np.array(self.scenario.terrain.heights.shape) - 1))


def densely(rows, step_m=STEP_M):
    """A path's own rows, and more between them. Its last three columns are x, y and z."""
    lengths = np.linalg.norm(np.diff(rows[:, -3:], axis=0), axis=1)
    marks = np.append(0, np.cumsum(np.ceil(lengths / step_m).clip(1)))
    every = np.arange(marks[-1] + 1)
    return np.column_stack([np.interp(every, marks, column) for column in rows.T])


def fastest(rows):
    """The greatest speed over the ground, rate of climb and rate of descent of (t, x, y, z)."""
    moves = np.diff(np.asarray(rows, dtype=float), axis=0)
    moves = moves[moves[:, 0] > 1e-6]
    east, north, up = (moves[:, 1:] / moves[:, :1]).T
    return np.hypot(east, north).max(initial=0), up.max(initial=0), (-up).max(initial=0)


def _mapped_rate(link, points):
    samples = np.array(link.samples)
    distance, nearest = cKDTree(samples[:, :2]).query(points[:, :2])
    inside = LinearNDInterpolator(samples[:, :2], samples[:, 2])(points[:, :2])
    return np.where(np.isnan(inside), samples[nearest, 2] * (distance <= link.reach_m), inside)
