"""Seeded sites in three dimensions: hills, structures, and zones with heights.

Each can be planned: every point lies in free air, and a way of some width joins them all. That is
settled here with Shapely, not by asking the planner.
"""

import dataclasses
import math
import random

import numpy as np
from shapely import geometry, ops

from uav_info_mission.model.aircraft import Aircraft
from uav_info_mission.model.geodesy import Origin
from uav_info_mission.model.link_settings import LinkSettings
from uav_info_mission.model.scenario import Place, Scenario, Station, Target
from uav_info_mission.model.structure import Structure
from uav_info_mission.model.terrain import Terrain
from uav_info_mission.model.zone import Zone

GROUNDS = ("flat", "gentle", "rolling", "steep", "cliffs", "ridges", "holed")
LINKS = ("free-space", "3gpp-rma", "3gpp-uma", "capped", "cut-off", "measured")
ZONES = ("circle", "wall", "low circle", "low wall", "power line", "overhead", "slab", "fence")
# The least and the greatest height, then radius, in metres.
STRUCTURES = {
    "turbine": ((60, 110), (20, 45)),
    "tall turbine": ((140, 220), (45, 75)),
    "pylon": ((25, 55), (4, 12)),
    "mast": ((15, 90), (0, 2)),
    "tank": ((8, 25), (15, 40)),
}
ORIGIN = Origin(57.5, -3.08, 300.0)
_SLOPES = {"gentle": 0.05, "rolling": 0.2, "steep": 0.7, "cliffs": 0.1, "ridges": 0.1, "holed": 0.2}
_ROOM_M = 3.0  # to spare, wherever the way must be open
_SIDES_DEG = np.arange(0, 360, 10)
_ATTEMPTS = 200


def hilly_site(
    seed,
    count=4,
    *,
    ground=None,
    link=None,
    zones=None,
    load=None,
    span_m=None,
    start=None,
    free_sides=0.6,
    structures=tuple(STRUCTURES),
    **vehicle,
):
    """A site of `count` targets. What is not given is drawn.

    `ground`, `link`, `zones` and `structures` take names from the tables above. Points lie within
    `span_m` of the middle, along x and y. At a `load` of 1, a target has about the data that a leg
    carries. `free_sides` is the share of structures whose side the planner picks. Other keywords
    are the vehicle's, such as `max_accel=None`.
    """
    rng = random.Random(f"hills {seed}")
    ground = ground or rng.choice(GROUNDS)
    link = link or rng.choice(LINKS)
    zones = rng.sample(ZONES, rng.choice([0, 1, 1, 2, 3])) if zones is None else zones
    load = rng.choice([0.05, 0.4, 1, 1, 3]) if load is None else load
    span_m = span_m or rng.uniform(110, 200) * math.sqrt(count + 1)
    for _ in range(_ATTEMPTS):
        draft = _Draft(rng, span_m, ground, start, vehicle)
        draft.add_zones(zones)
        draft.add_stations(0 if link == "measured" else rng.randint(1, 3))
        draft.add_targets(count, structures, free_sides)
        if len(draft.targets) < count:
            continue
        scenario = draft.scenario(f"hills {seed}", link, load)
        if _is_joined(scenario):
            return scenario
    raise ValueError(f"no room for {count} targets within {span_m:g} m")


def on_bearing(target, bearing_deg):
    """A target whose side was free, with that side fixed."""
    x, y = target.structure.around(target.standoff, bearing_deg).tolist()
    return dataclasses.replace(target, x=x, y=y, standoff=None)


def open_bearings(scenario, target):
    """Some bearings on which a target with a free side can be flown to."""
    space = _main_space(scenario)
    sides = [(int(bearing), on_bearing(target, bearing)) for bearing in _SIDES_DEG]
    return [
        bearing
        for bearing, side in sides
        if _is_free(scenario, side) and _is_reached(scenario, space, side)
    ]


def random_terrain(kind, reach_m, rng):
    """One of GROUNDS, known for `reach_m` round the middle, on a turned and slightly bent grid."""
    if kind == "flat":
        return None
    down_m = max(rng.choice([5, 10, 30, 30, 60]), reach_m / 150)
    across_m = down_m * rng.choice([1, 1, 0.55])
    turn = rng.choice([0, rng.uniform(-0.05, 0.05), rng.uniform(-math.pi, math.pi)])
    half = np.ceil(1.45 * reach_m / np.array([across_m, down_m])).astype(int) + 1
    cos = math.cos(turn)
    sin = math.sin(turn)
    linear = np.array([[cos / across_m, sin / across_m], [sin / down_m, -cos / down_m]])
    bend = np.array([[0, 2.4e-7 / across_m, 0], [1.2e-7 / down_m, 0, 0]]) * rng.choice([0, 1])
    to_cell = np.column_stack([half + rng.random(), linear, bend])
    cells = np.stack(np.meshgrid(np.arange(2 * half[0] + 2), np.arange(2 * half[1] + 2)), axis=-1)
    places = (cells - to_cell[:, 0]) @ np.linalg.inv(linear).T

    def along_a_random_way():
        angle = rng.uniform(0, 2 * math.pi)
        return places @ (math.cos(angle), math.sin(angle))

    heights = np.zeros(cells.shape[:2])
    for _ in range(5):
        length = rng.uniform(40, 250)
        wave = np.sin(along_a_random_way() / length + rng.uniform(0, 7))
        heights += _SLOPES[kind] * rng.uniform(0.2, 0.7) * length * wave
    for _ in range(rng.randint(1, 3)):
        beyond = along_a_random_way() - rng.uniform(-0.3, 0.3) * reach_m
        beyond += rng.uniform(0, 40) * np.sin(along_a_random_way() / 120)
        if kind == "cliffs":
            heights += rng.uniform(20, 110) * (beyond > 0)
        if kind == "ridges":
            width = down_m * rng.uniform(0.8, 3)
            tapering = np.exp(-((along_a_random_way() / (reach_m * rng.uniform(0.2, 1))) ** 2))
            heights += rng.uniform(30, 130) * (1 - abs(beyond) / width).clip(0) * tapering
        if kind == "holed":
            middle = [rng.uniform(-0.4, 0.4) * reach_m for _ in "xy"]
            heights[np.linalg.norm(places - middle, axis=-1) < rng.uniform(20, 50)] = np.nan
    heights += np.random.default_rng(rng.getrandbits(32)).normal(0, 0.02 * down_m, heights.shape)
    return Terrain(heights, to_cell)


class _Draft:
    """A site that grows by one thing at a time, each leaving the earlier points in free air."""

    def __init__(self, rng, span_m, ground, start, vehicle):
        self.rng = rng
        self.span_m = span_m
        self.vehicle = dataclasses.replace(_vehicle(rng), **vehicle)
        self.lowest = self.vehicle.min_agl or 20.0
        self.highest = self.vehicle.max_agl or 120.0
        self.start = start or Place(*self.place())
        self.end = Place(*self.place()) if rng.random() < 0.3 else self.start
        self.terrain = random_terrain(ground, 1.3 * span_m + 200, rng)
        if self.terrain:
            heights = self.terrain.heights - self.ground(self.start.x, self.start.y)
            self.terrain = Terrain(heights, self.terrain.to_cell)
        self.zones = []
        self.stations = []
        self.targets = []

    def place(self, share=1.0):
        reach = share * self.span_m
        return self.rng.uniform(-reach, reach), self.rng.uniform(-reach, reach)

    def ground(self, x, y):
        return float(self.terrain.ground(np.array([x, y]))) if self.terrain else 0.0

    def add_zones(self, names):
        self.zones = [self._zone(name, f"{name} {k}") for k, name in enumerate(names)]

    def add_stations(self, count):
        for k in range(count):
            x, y = self.place(1.2)
            height = self.rng.uniform(8, 45)
            mast = Structure(x, y, height + 2, 1.5) if self.rng.random() < 0.5 else None
            self.stations.append(Station(f"station {k}", x, y, height, mast))

    def add_targets(self, count, kinds, free_sides):
        for _ in range(20 * count):
            if len(self.targets) == count:
                return
            name = f"target {len(self.targets)}"
            if kinds and self.rng.random() < 0.75:
                target = self._beside_a_structure(name, self.rng.choice(kinds), free_sides)
            else:
                target = self._in_the_open(name)
            trial = self._with([*self.targets, target], _ANY_LINK)
            near = [t for t in trial.targets if math.dist((t.x, t.y), (target.x, target.y)) < 250]
            if all(_has_a_free_side(trial, other) for other in near):
                self.targets.append(target)

    def scenario(self, name, link_name, load):
        rng = self.rng
        link, usual_rate = _link(link_name, self.span_m, rng)
        link = dataclasses.replace(
            link, transmit_while_collecting=rng.random() < 0.25, terrain_loss=rng.random() < 0.85
        )
        leg_s = 1.5 * self.span_m / math.sqrt(len(self.targets)) / self.vehicle.max_speed
        targets = [
            dataclasses.replace(target, bits=load * usual_rate * leg_s * rng.uniform(0, 2))
            for target in self.targets
        ]
        return dataclasses.replace(self._with(targets, link), name=name)

    def _with(self, targets, link):
        return Scenario(
            name="draft",
            vehicle=self.vehicle,
            link=link,
            stations=tuple(self.stations),
            start=self.start,
            end=self.end,
            targets=tuple(targets),
            no_fly=tuple(self.zones),
            origin=ORIGIN,
            terrain=self.terrain,
        )

    def _hover_s(self):
        return self.rng.choice([0.0, *(self.rng.uniform(1, 8) for _ in range(4))])

    def _agl(self):
        inside = [self.rng.uniform(self.lowest, self.highest) for _ in range(3)]
        return self.rng.choice([self.lowest, self.highest, *inside])

    def _in_the_open(self, name):
        """Now and then it is right above a structure, or a zone's corner."""
        below = [(t.structure.x, t.structure.y) for t in self.targets if t.structure]
        below += [zone.points[0] for zone in self.zones if zone.top]
        x, y = self.rng.choice(below) if below and self.rng.random() < 0.3 else self.place()
        z = None if self.rng.random() < 0.3 else self.ground(x, y) + self._agl()
        return Target(name, x, y, self._hover_s(), 0.0, z)

    def _beside_a_structure(self, name, kind, free_sides):
        rng = self.rng
        height, radius = (rng.uniform(*sizes) for sizes in STRUCTURES[kind])
        x, y = self.place()
        others = [target.structure for target in self.targets if target.structure]
        if others and rng.random() < 0.2:  # overlapping, or with a narrow gap between
            gap = rng.uniform(-0.5 * radius, 3 * self.vehicle.clearance)
            x, y = rng.choice(others).around(radius + gap, rng.uniform(0, 360)).tolist()
        listed = ORIGIN.alt + self.ground(x, y) + rng.uniform(-8, 15)
        has_listed = self.terrain and rng.random() < 0.3
        structure = Structure(x, y, height, radius, listed if has_listed else None)
        standoff = self.vehicle.clearance * rng.choice([1, 2, 2, rng.uniform(1, 4)])
        agl = np.clip(height * rng.uniform(0.5, 1.1), self.lowest + 2, self.highest - 2)
        z = self.ground(x, y) + float(agl)
        target = Target(name, x, y, self._hover_s(), 0.0, z, structure, standoff)
        if rng.random() < free_sides:
            return target
        target = on_bearing(target, rng.uniform(0, 360))
        if rng.random() < 0.4:
            return dataclasses.replace(target, z=self.ground(target.x, target.y) + self._agl())
        return target

    def _zone(self, kind, name):
        rng = self.rng
        middle = self.place(0.6)
        size = self.span_m * rng.uniform(0.1, 0.3)
        turn = rng.uniform(0, 2 * math.pi)

        def corners(about, radius, angles):
            ring = complex(*about) + radius * np.exp(1j * (np.array(angles) + turn))
            return tuple((corner.real, corner.imag) for corner in ring.tolist())

        wall = corners(middle, 2 * size, [0, 0.3, math.pi, math.pi + 0.3])
        top = rng.uniform(5, 0.9 * self.highest)
        if kind == "circle":
            return Zone(name, (middle,), size)
        if kind == "wall":
            return Zone(name, wall)
        if kind == "low circle":
            return Zone(name, (middle,), 1.5 * size, top=top)
        if kind == "low wall":
            return Zone(name, wall, top=top)
        if kind == "power line":  # right across the site
            first, last = corners(middle, 3 * self.span_m, [0, math.pi + 0.3])
            return Zone(name, (first, middle, last), rng.uniform(3, 15), top=rng.uniform(15, 50))
        if kind == "overhead":
            floor = self.highest + self.vehicle.clearance + rng.uniform(-25, 15)
            return Zone(name, (middle,), 2 * size, floor=max(floor, 10.0))
        if kind == "slab":
            return Zone(name, wall, floor=top, top=top + rng.uniform(5, 40))
        outline = corners((0, 0), 1.6 * self.span_m, np.arange(5) * 0.4 * math.pi)
        return Zone(name, outline, inclusion=True)


_ANY_LINK = LinkSettings(model="measured", samples=((0.0, 0.0, 1.0),))


def _vehicle(rng):
    min_agl = rng.choice([None, 10.0, 25.0, 40.0])
    lowest = min_agl or 20.0
    max_agl = rng.choice([None, None, 120.0, 120.0, 90.0, lowest + rng.uniform(10, 40)])
    return Aircraft(
        altitude=rng.uniform(lowest, min(max_agl or 80.0, 80.0)),
        max_speed=rng.uniform(6, 15),
        max_accel=rng.choice([None, rng.uniform(1, 4)]),
        max_climb=rng.choice([3.0, rng.uniform(1.5, 5)]),
        max_descent=rng.choice([1.5, rng.uniform(1, 3)]),
        clearance=rng.choice([2.0, 5.0, 10.0, 15.0]),
        min_agl=min_agl,
        max_agl=max_agl,
    )


def _link(name, span_m, rng):
    """The settings, and about the rate in bit/s at `span_m` from a mast in plain sight."""
    if name == "measured":
        places = [[rng.uniform(-1.2, 1.2) * span_m for _ in "xy"] for _ in range(40)]
        samples = tuple((x, y, 1e7 * rng.random() ** 2) for x, y in places)
        return LinkSettings(model=name, samples=samples, reach_m=0.3 * span_m), 3e6
    snr_db = rng.uniform(3, 15)
    shannon = math.log2(1 + 10 ** (snr_db / 10))
    spreading_db = 20 * math.log10(span_m)
    if name.startswith("3gpp"):
        power = snr_db - 95 + spreading_db + 42
        return LinkSettings(5e6, power, noise_dbm=-95, model=name), 5e6 * 0.4 * shannon
    link = LinkSettings(1e6, snr_db - 50 + spreading_db, ref_gain_db=-60, noise_dbm=-110)
    if name == "capped":
        link = dataclasses.replace(link, max_bits_per_hz=shannon * rng.uniform(0.8, 1.5))
    if name == "cut-off":
        link = dataclasses.replace(link, min_sinr_db=snr_db - rng.uniform(0, 6))
    return link, 1e6 * shannon


def _has_a_free_side(scenario, target):
    if target.standoff is None:
        return _is_free(scenario, target)
    # Three in a row, so that a planner that tries only some bearings finds one.
    run = 0
    for bearing in _SIDES_DEG:
        run = run + 1 if _is_free(scenario, on_bearing(target, bearing)) else 0
        if run == 3:
            return True
    return False


def _is_free(scenario, place, from_the_ground=False):
    """Whether a point is in the band, with room to spare from all but its own structure."""
    vehicle = scenario.vehicle
    x, y, z = scenario.position(place)
    agl = z - scenario.ground_at(x, y)
    lowest = vehicle.min_agl or (20.0 if scenario.terrain else 0.0)
    if not lowest - 1e-9 <= agl <= (vehicle.max_agl or 150.0) + 1e-9:
        return False
    room = vehicle.clearance + _ROOM_M
    for _, structure in scenario.structures:
        is_own = structure is getattr(place, "structure", None)
        is_near = math.hypot(x - structure.x, y - structure.y) < structure.radius + room
        if is_near and not is_own and (from_the_ground or z < scenario.top_of(structure) + room):
            return False
    for zone in scenario.no_fly:
        if zone.inclusion:
            is_clear = zone.core().buffer(-room).contains(geometry.Point(x, y))
        else:
            is_above = not from_the_ground and agl > (zone.top or math.inf) + room
            is_below = agl < (zone.floor or -math.inf) - room
            is_clear = is_above or is_below or zone.distance((x, y)) > room
        if not is_clear:
            return False
    return True


def _main_space(scenario):
    """Seen from above, where the start leads without passing over any structure."""
    room = scenario.vehicle.clearance + _ROOM_M
    space = scenario.terrain.known_area if scenario.terrain else geometry.Point(0, 0).buffer(1e5)
    space = space.buffer(-room)
    walls = [geometry.Point(s.x, s.y).buffer(s.radius + room) for _, s in scenario.structures]
    for zone in scenario.barriers:
        if zone.inclusion:
            space = space.intersection(zone.area().buffer(-room))
        else:
            walls.append(zone.area().buffer(room))
    space = space.difference(ops.unary_union(walls)) if walls else space
    start = geometry.Point(scenario.start.x, scenario.start.y)
    parts = getattr(space, "geoms", [space])
    return next((part for part in parts if part.contains(start)), geometry.Polygon())


def _is_reached(scenario, space, place):
    """A point is in the space or a step from it, or can be come down to from the band's top."""
    x, y, z = scenario.position(place)
    point = geometry.Point(x, y)
    if space.is_empty or z - scenario.ground_at(x, y) > scenario.band[1] + 1e-6:
        return False
    room = scenario.vehicle.clearance + _ROOM_M
    walls = [zone for zone in scenario.barriers if not zone.inclusion]
    # A zone that is passed over is never passed under as well.
    walls += [zone for zone in scenario.low_zones if z - scenario.ground_at(x, y) < zone.top]
    if any(zone.distance((x, y)) < room for zone in walls):
        return False
    if scenario.terrain and not scenario.terrain.known_area.contains(point.buffer(room)):
        return False
    for _, structure in scenario.structures:
        if (structure.x, structure.y) == (x, y):
            ring = structure.around(room + 1, _SIDES_DEG)
            is_level = abs(scenario.ground(ring) - scenario.ground_at(x, y)).max() < _ROOM_M
            has_room = scenario.top_of(structure) + 2 * room < z
            return is_level and has_room and space.contains(geometry.MultiPoint(ring))
    return space.distance(point) <= _ROOM_M + 0.1


def _is_joined(scenario):
    space = _main_space(scenario)
    ends = (scenario.start, scenario.end)
    if not all(_is_free(scenario, end, True) and _is_reached(scenario, space, end) for end in ends):
        return False
    masts = [geometry.Point(station.x, station.y) for station in scenario.stations]
    if masts and min(space.distance(mast) for mast in masts) > 30:
        return False
    return all(
        len(open_bearings(scenario, target)) >= 3
        if target.standoff is not None
        else _is_reached(scenario, space, target)
        for target in scenario.targets
    )
