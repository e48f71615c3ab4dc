"""A scenario: frozen data, checked on creation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from . import limits
from .errors import InputError, check_range, show
from .geodesy import Origin
from .link_settings import LinkSettings
from .types import Point

VEHICLE_RANGES = {
    "altitude": (0.5, limits.MAX_HEIGHT_M),
    "max_speed": (0.01, 200.0),
    "max_accel": (0.01, 100.0),
    "max_climb": (0.01, 100.0),
    "max_descent": (0.01, 100.0),
    "endurance_s": (1.0, limits.MAX_MISSION_S),
    "clearance": (0.0, 10_000.0),
}


def _check_xy(x: float, y: float, *key: str | int) -> None:
    check_range(x, -limits.MAX_DISTANCE_M, limits.MAX_DISTANCE_M, *key, "x")
    check_range(y, -limits.MAX_DISTANCE_M, limits.MAX_DISTANCE_M, *key, "y")


def _check_name(name: str) -> None:
    if not name.strip() or len(name) > limits.MAX_NAME_LENGTH:
        raise InputError(f"give a name of 1 to {limits.MAX_NAME_LENGTH} characters", "name")
    if any(c < " " or "\ud800" <= c <= "\udfff" or c in "\ufffe\uffff" for c in name):
        raise InputError(f"{show(name)} holds a control character; remove it", "name")


@dataclass(frozen=True)
class Aircraft:
    """The `vehicle` section. Climb and descent default to PX4's MPC_Z_VEL_MAX_UP and _DN."""

    altitude: float
    max_speed: float
    max_accel: float | None = None
    max_climb: float = 3.0
    max_descent: float = 1.5
    endurance_s: float | None = None
    clearance: float = 5.0

    def __post_init__(self) -> None:
        for key, (low, high) in VEHICLE_RANGES.items():
            if getattr(self, key) is not None:
                check_range(getattr(self, key), low, high, key)


@dataclass(frozen=True)
class Station:
    name: str
    x: float
    y: float
    height: float

    def __post_init__(self) -> None:
        _check_name(self.name)
        _check_xy(self.x, self.y)
        check_range(self.height, 0, limits.MAX_HEIGHT_M, "height")


@dataclass(frozen=True)
class Target:
    """An information collection point. Without z it lies at the vehicle's altitude."""

    name: str
    x: float
    y: float
    hover_s: float
    bits: float
    z: float | None = None

    def __post_init__(self) -> None:
        _check_name(self.name)
        _check_xy(self.x, self.y)
        check_range(self.hover_s, 0, limits.MAX_MISSION_S, "hover_s")
        check_range(self.bits, 0, limits.MAX_BITS, "bits")
        if self.z is not None:
            check_range(self.z, *VEHICLE_RANGES["altitude"], "z")


@dataclass(frozen=True)
class Place:
    """The start or the end. Without z it lies at the vehicle's altitude."""

    x: float
    y: float
    z: float | None = None

    def __post_init__(self) -> None:
        _check_xy(self.x, self.y)
        if self.z is not None:
            check_range(self.z, *VEHICLE_RANGES["altitude"], "z")


@dataclass(frozen=True)
class Zone:
    """A polygon, or with a radius a circle about its one point; an inclusion zone is a fence."""

    name: str
    points: tuple[tuple[float, float], ...]
    radius: float | None = None
    inclusion: bool = False

    def __post_init__(self) -> None:
        _check_name(self.name)
        for x, y in self.points:
            _check_xy(x, y)
        if self.radius is not None:
            check_range(self.radius, 0.01, limits.MAX_DISTANCE_M, "radius")
            return
        if len(set(self.points)) < 3:
            raise InputError(f"{show(self.name)} needs 3 or more different corners", "polygon")
        from shapely.geometry import Polygon

        if not Polygon(self.points).is_valid:
            raise InputError(
                f"the outline of {show(self.name)} crosses itself or has no area; "
                "list its corners in order round the edge",
                "polygon",
            )

    def outline(self) -> list[tuple[float, float]]:
        """Closed and anticlockwise, for drawing."""
        points = list(self.points)
        if self.radius is not None:
            (x, y), turns = points[0], [math.tau * k / 48 for k in range(48)]
            points = [(x + self.radius * math.cos(a), y + self.radius * math.sin(a)) for a in turns]
        edges = zip(points, [*points[1:], points[0]], strict=True)
        if sum(a[0] * b[1] - a[1] * b[0] for a, b in edges) < 0:
            points.reverse()
        return [*points, points[0]]


@dataclass(frozen=True)
class Scenario:
    """One mission. `backlog_bits` marks the rest of a flight: data is on board at the start."""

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

    def __post_init__(self) -> None:
        _check_name(self.name)
        if not self.targets and self.backlog_bits is None:
            raise InputError("there are no targets; list at least one", "targets")
        if not self.stations and self.link.model != "measured":
            raise InputError("there are no stations; list at least one", "stations")
        _check_list(self.targets, limits.MAX_TARGETS, "targets")
        _check_list(self.stations, limits.MAX_STATIONS, "stations")
        _check_list(self.no_fly, limits.MAX_ZONES, "no_fly")
        if sum(len(zone.points) for zone in self.no_fly) > limits.MAX_ZONE_VERTICES:
            raise InputError(
                f"more than {limits.MAX_ZONE_VERTICES} corners; simplify the outlines", "no_fly"
            )
        check_range(self.backlog_bits or 0.0, 0, limits.MAX_BITS, "backlog_bits")

    def position(self, place: Place | Target) -> Point:
        z = self.vehicle.altitude if place.z is None else place.z
        return Point(float(place.x), float(place.y), float(z))

    @property
    def nodes(self) -> list[Point]:
        """The vertices of the paper's graph G: the start, each target, then the end."""
        places: list[Place | Target] = [self.start, *self.targets, self.end]
        return [self.position(place) for place in places]

    @property
    def heights(self) -> tuple[float, float]:
        """The band that a plan stays in: from the lowest to the highest point it must visit."""
        heights = [node.z for node in self.nodes]
        return min(heights), max(heights)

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
