"""A scenario: frozen data, checked on creation."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from . import limits
from .aircraft import VEHICLE_RANGES, Aircraft
from .checks import check_name, check_xy
from .energy import Draw, full_battery
from .errors import InputError, check_range, show
from .geodesy import Origin
from .link_settings import LinkSettings
from .structure import Structure
from .terrain import Terrain
from .types import Array, Point, flat_norm
from .zone import Zone

USUAL_LEGAL_HEIGHT_M = 120.0  # of the EU's open category; the FAA's 400 ft are 122 m
DEFAULT_MIN_AGL_M = 20.0  # with terrain
THINNEST_BAND_M = 4.0  # that leaves room to follow the ground
_ROOM_OVER_TOPS_M = 1.0  # on flat ground
MAX_PHOTOS = 1000
TARGET_HEIGHTS = (-limits.MAX_HEIGHT_M, limits.MAX_HEIGHT_M)  # a dam is inspected from its crest
_PAD_M = 10.0  # round a take-off, within which the ground is no steeper than
_PAD_SLOPE = 0.5
_ALL_ROUND_DEG = np.arange(0, 360, 5)


@dataclass(frozen=True)
class Station:
    """`height` is the antenna's, above the ground under it."""

    name: str
    x: float
    y: float
    height: float
    structure: Structure | None = None

    def __post_init__(self) -> None:
        check_name(self.name)
        check_xy(self.x, self.y)
        check_range(self.height, 0, limits.MAX_HEIGHT_M, "height")


@dataclass(frozen=True)
class Target:
    """An information collection point. Without z it lies at the vehicle's altitude.

    x and y are the hover point's. But while `standoff` is set they are the structure's foot, and
    the planner has yet to pick the side on which to hover that far outside it.
    """

    name: str
    x: float
    y: float
    hover_s: float
    bits: float
    z: float | None = None
    structure: Structure | None = None
    standoff: float | None = None
    look_at: Point | None = None
    photos: int = 0

    def __post_init__(self) -> None:
        check_name(self.name)
        check_xy(self.x, self.y)
        check_range(self.hover_s, 0, limits.MAX_MISSION_S, "hover_s")
        check_range(self.bits, 0, limits.MAX_BITS, "bits")
        if self.z is not None:
            check_range(self.z, *TARGET_HEIGHTS, "z")
        check_range(self.photos, 0, MAX_PHOTOS, "photos")
        if self.look_at is not None:
            check_xy(self.look_at.x, self.look_at.y)
            check_range(self.look_at.z, *TARGET_HEIGHTS, "look_at", "z")
        if self.standoff is not None:
            check_range(self.standoff, 0, VEHICLE_RANGES["clearance"][1], "standoff")
            if self.structure is None:
                raise InputError("needs a structure to stand off from; add one", "standoff")

    @property
    def spread(self) -> float:
        """Metres from x, y to the hover point."""
        if self.structure is None or self.standoff is None:
            return 0.0
        return self.structure.radius + self.standoff


@dataclass(frozen=True)
class Place:
    """The start or the end. Without z it lies at the vehicle's altitude.

    The vehicle takes off or lands under it, unless it is a start `in_air`, as a replan's is.
    """

    x: float
    y: float
    z: float | None = None
    in_air: bool = False

    def __post_init__(self) -> None:
        check_xy(self.x, self.y)
        if self.z is not None:
            check_range(self.z, *TARGET_HEIGHTS, "z")


class Bounds(NamedTuple):
    """A box in metres."""

    west: float
    south: float
    east: float
    north: float

    def widened(self, margin: float) -> Bounds:
        west, south, east, north = self
        return Bounds(west - margin, south - margin, east + margin, north + margin)

    def distance(self, x: float, y: float) -> float:
        beside = max(self.west - x, x - self.east, 0.0)
        return math.hypot(beside, max(self.south - y, y - self.north, 0.0))

    def as_fence(self) -> Zone:
        west, south, east, north = self
        corners = ((west, south), (east, south), (east, north), (west, north))
        return Zone("the area whose zones were read", corners, inclusion=True)


@dataclass(frozen=True)
class Scenario:
    """One mission. `backlog_bits` marks the rest of a flight: data is on board at the start.

    `bounds` is the area whose zones were taken from a larger file, and is never left. `unchecked`
    are the lines of its file that were still marked CHECK. Without `terrain` the ground is z = 0.
    `other_structures`, each with a name, belong to no target or station. `ground_span` is by how
    many metres a list's ground differs between them, where no terrain says more.

    The rest of a job in sorties also has a `base`, under which batteries are swapped in place of
    the start, and `battery_left`, which its first sortie may draw in place of a full battery.
    """

    name: str
    vehicle: Aircraft
    link: LinkSettings
    stations: tuple[Station, ...]
    start: Place
    end: Place
    targets: tuple[Target, ...]
    no_fly: tuple[Zone, ...] = ()
    origin: Origin | None = None
    backlog_bits: float | None = None
    bounds: Bounds | None = None
    unchecked: tuple[str, ...] = dataclasses.field(default=(), compare=False)
    terrain: Terrain | None = None
    other_structures: tuple[tuple[str, Structure], ...] = ()
    ground_span: float | None = dataclasses.field(default=None, compare=False)
    base: Place | None = None
    battery_left: Draw | None = None

    def __post_init__(self) -> None:
        check_name(self.name)
        if not self.targets and self.backlog_bits is None:
            raise InputError("there are no targets; list at least one", "targets")
        if not self.stations and self.link.model != "measured":
            raise InputError("there are no stations; list at least one", "stations")
        # The planner lists a base among the targets.
        _check_list(self.targets, limits.MAX_TARGETS + (self.base is not None), "targets")
        _check_list(self.stations, limits.MAX_STATIONS, "stations")
        check_range(len(self.other_structures), 0, limits.MAX_STRUCTURES, "structures")
        for name, _ in self.other_structures:
            check_name(name)
        _check_list(self.no_fly, limits.MAX_ZONES, "no_fly")
        if sum(zone.corner_count for zone in self.no_fly) > limits.MAX_ZONE_VERTICES:
            raise InputError(
                f"more than {limits.MAX_ZONE_VERTICES} corners; simplify the outlines", "no_fly"
            )
        check_range(self.backlog_bits or 0.0, 0, limits.MAX_BITS, "backlog_bits")
        if self.terrain is None:
            for key, place in (("start", self.start), ("end", self.end), ("base", self.pad)):
                if place.z is not None:
                    check_range(place.z, *VEHICLE_RANGES["altitude"], key, "z")
        elif (self.vehicle.max_agl or math.inf) < self.lowest_agl + THINNEST_BAND_M:
            raise InputError(
                f"over terrain it must be {THINNEST_BAND_M:g} m or more above min_agl, which is "
                f"{self.lowest_agl:g}; raise it",
                "vehicle",
                "max_agl",
            )

    @property
    def pad(self) -> Place:
        """The point under which it lands for a fresh battery."""
        return self.base or self.start

    def battery_for(self, sortie: int) -> Draw:
        """What a sortie may draw; the first is 0."""
        if sortie == 0 and self.battery_left is not None:
            return self.battery_left
        return full_battery(self.vehicle)

    def height_of(self, place: Place) -> float:
        """Above the ground that the vehicle stands on under it."""
        return self.position(place).z - self.take_off_z(place.x, place.y)

    def ground(self, points: Array) -> Array:
        """The ground's z under points of shape (..., 2 or 3)."""
        return np.zeros(points.shape[:-1]) if self.terrain is None else self.terrain.ground(points)

    def ground_at(self, x: float, y: float) -> float:
        return 0.0 if self.terrain is None else self.terrain.ground_at(x, y)

    def take_off_z(self, x: float, y: float) -> float:
        """The ground that a vehicle stands on there. Too high a figure lowers its whole flight.

        A fine model may have a tree or a wall at the place, and joined cells spread that about.
        But nobody takes off from a steep slope, and the ground at the start is z = 0.
        """
        if self.terrain is None:
            return 0.0
        z = self.ground_at(x, y)
        from_start = math.hypot(x - self.start.x, y - self.start.y)
        if from_start < _PAD_M and not self.start.in_air:
            rise = z - self.ground_at(self.start.x, self.start.y)
            return min(max(rise, -_PAD_SLOPE * from_start), _PAD_SLOPE * from_start)
        if self.terrain.cell_m >= _PAD_M:
            return z
        offsets = np.stack(np.meshgrid(*[np.linspace(-_PAD_M, _PAD_M, 21)] * 2), axis=-1)
        return float((self.ground(offsets + (x, y)) + _PAD_SLOPE * flat_norm(offsets)).min())

    def position(self, place: Place | Target) -> Point:
        z = place.z
        if z is None:
            foot = getattr(place, "structure", None) or place
            z = self.vehicle.altitude + self.ground_at(foot.x, foot.y)
        return Point(float(place.x), float(place.y), float(z))

    def antenna(self, station: Station) -> Point:
        return Point(station.x, station.y, station.height + self.ground_at(station.x, station.y))

    def look_at(self, target: Target) -> Point | None:
        """What the nose and the gimbal face during the hover, if anything."""
        if target.look_at is not None or target.structure is None:
            return target.look_at
        return Point(target.structure.x, target.structure.y, self.position(target).z)

    @functools.cached_property
    def structures(self) -> tuple[tuple[str, Structure], ...]:
        """The targets', the stations', then the others, each with its name."""
        owners: list[Target | Station] = [*self.targets, *self.stations]
        owned = [(owner.name, owner.structure) for owner in owners if owner.structure]
        return (*owned, *self.other_structures)

    def with_only(self, targets: Sequence[Target]) -> Scenario:
        """The rest of a flight, with nothing on board. Other targets' structures still stand."""
        kept = {target.name for target in targets}
        others = [target for target in self.targets if target.name not in kept]
        dropped = [(target.name, target.structure) for target in others if target.structure]
        standing = (*self.other_structures, *dropped)
        return dataclasses.replace(
            self, targets=tuple(targets), other_structures=standing, backlog_bits=0.0
        )

    def with_structures_of(self, earlier: Scenario) -> Scenario:
        """A turbine that is withdrawn as a target is still there, unless another is on its spot."""
        feet = {(structure.x, structure.y) for _, structure in self.structures}
        gone = [pair for pair in earlier.structures if (pair[1].x, pair[1].y) not in feet]
        return dataclasses.replace(self, other_structures=(*self.other_structures, *gone))

    def top_of(self, structure: Structure) -> float:
        """Its top's z. Where a list and the terrain disagree on its foot, the higher counts."""
        foot = self.ground_at(structure.x, structure.y)
        if structure.ground is not None and self.origin is not None:
            foot = max(foot, structure.ground - self.origin.alt)
        return foot + structure.height

    @property
    def nodes(self) -> list[Point]:
        """The vertices of the paper's graph G: the start, each target, then the end."""
        places: list[Place | Target] = [self.start, *self.targets, self.end]
        return [self.position(place) for place in places]

    @functools.cached_property
    def heights(self) -> tuple[float, float]:
        """The least and the greatest height above the ground of the points that it must visit.

        Beside a structure, every side counts: so they do not change when one is picked.
        """
        points = [np.array([*self.nodes, self.position(self.pad)])]
        for target, node in zip(self.targets, points[0][1:], strict=False):
            if target.structure is not None and self.terrain is not None:
                foot = target.structure
                reach = target.spread or math.hypot(target.x - foot.x, target.y - foot.y)
                ring = foot.around(reach - foot.radius, _ALL_ROUND_DEG)
                points.append(np.column_stack([ring, np.full(len(ring), node[2])]))
        every = np.vstack(points)
        above = every[:, 2] - self.ground(every)
        if self.terrain is not None:
            above = above.round(6)  # or 120 m above the ground may come back as a hair more
        return float(above.min()), float(above.max())

    @functools.cached_property
    def has_relief(self) -> bool:
        """Whether a leg's heights are its own to choose, within `band`. Otherwise they only lead
        from one point to the next, within `heights`.
        """
        return self._is_free_in_height or bool(self.low_zones)

    @property
    def _is_free_in_height(self) -> bool:
        return bool(self.vehicle.min_agl or self.vehicle.max_agl or self.terrain or self.structures)

    @property
    def room_over_tops(self) -> float:
        """What the band must have to spare above something, for it to be passed over."""
        return THINNEST_BAND_M if self.terrain else _ROOM_OVER_TOPS_M

    @property
    def lowest_agl(self) -> float:
        return self.vehicle.min_agl or (DEFAULT_MIN_AGL_M if self.terrain else self.heights[0])

    @property
    def highest_agl(self) -> float:
        """Without `max_agl`, the planner goes over the usual legal height only if a point does."""
        room = THINNEST_BAND_M if self.terrain else 0.0
        usual = max(USUAL_LEGAL_HEIGHT_M, self.heights[1], self.lowest_agl + room)
        return self.vehicle.max_agl or usual

    @functools.cached_property
    def band(self) -> tuple[float, float]:
        """The heights above the ground that a plan stays between."""
        if self._is_free_in_height:
            return self.lowest_agl, self._ceiling
        # Only a zone can take it above its highest point, and no higher than that needs.
        tops = [(zone.top or 0.0) + self.vehicle.clearance for zone in self.low_zones]
        needed = min(max(tops, default=-math.inf) + THINNEST_BAND_M, self._ceiling)
        return self.heights[0], max(self.heights[1], needed)

    @functools.cached_property
    def _ceiling(self) -> float:
        return min(self.highest_agl, self.headroom)

    @functools.cached_property
    def headroom(self) -> float:
        """The greatest height above the ground that is clear of the zones above the flight."""
        rooms = (self._room_under(zone) for zone in self.no_fly if self._is_overhead(zone))
        return min(rooms, default=math.inf)

    def _room_under(self, zone: Zone) -> float:
        """Without terrain, a target below the take-off point shows lower ground."""
        drop = 0.0 if self.terrain else min(self.heights[0], 0.0)
        return (zone.floor or 0.0) + drop - self.vehicle.clearance

    def _is_overhead(self, zone: Zone) -> bool:
        needed = max(self.heights[1], self.lowest_agl + THINNEST_BAND_M * bool(self.terrain))
        needed = min(needed, self.vehicle.max_agl or math.inf)
        return bool(zone.floor) and self._room_under(zone) >= needed

    def _is_under(self, zone: Zone, height: float) -> bool:
        """Whether a flight at that height above the ground clears a zone's top."""
        clearance = self.vehicle.clearance
        if zone.top is None or zone.top + clearance > height:
            return False
        # Taking off and landing pass through every height below the flight.
        ends = [self.end, *(place for place in (self.start, self.pad) if not place.in_air)]
        nearest = min(zone.distance((end.x, end.y)) for end in ends)
        return nearest >= clearance and nearest > 0

    def is_in_the_way(self, zone: Zone) -> bool:
        """False for a zone that lies above or below the whole flight, by the clearance."""
        return not self._is_overhead(zone) and not self._is_under(zone, self.lowest_agl)

    def is_blocked_by(self, zone: Zone) -> bool:
        """Whether a zone must be flown round: it is in the way, and too high to pass over."""
        is_low = self._is_under(zone, self._ceiling - self.room_over_tops)
        return not is_low and self.is_in_the_way(zone)

    @functools.cached_property
    def low_zones(self) -> tuple[Zone, ...]:
        """Those that a route may go round or over."""
        with_top = (zone for zone in self.no_fly if zone.top)
        return tuple(z for z in with_top if self.is_in_the_way(z) and not self.is_blocked_by(z))

    @functools.cached_property
    def barriers(self) -> tuple[Zone, ...]:
        """What a route must go round or stay within, each from the ground up without end."""
        blocking = [
            dataclasses.replace(zone, floor=None, top=None) if zone.floor or zone.top else zone
            for zone in self.no_fly
            if self.is_blocked_by(zone)
        ]
        return (*blocking, self.bounds.as_fence()) if self.bounds else tuple(blocking)

    @property
    def total_bits(self) -> float:
        return (self.backlog_bits or 0.0) + sum(target.bits for target in self.targets)


def _check_list(items: Sequence[Any], most: int, key: str) -> None:
    if len(items) > most:
        raise InputError(f"{len(items)} entries, and the limit is {most}; split the site", key)
    seen: set[str] = set()
    for index, item in enumerate(items):
        if item.name in seen:
            raise InputError(
                f"the name {show(item.name)} is repeated; give each its own", key, index, "name"
            )
        seen.add(item.name)
