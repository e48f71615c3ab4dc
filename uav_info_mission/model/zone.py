"""A no-fly zone or a fence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from . import limits
from .checks import check_name, check_xy
from .errors import InputError, check_range, show

Ring = tuple[tuple[float, float], ...]
_SIDES_A_QUARTER = 12


@dataclass(frozen=True)
class Zone:
    """A polygon; or, with a radius, a circle about one point or a corridor along several.

    An inclusion zone is a fence. `floor` and `top` are metres above the ground; without them the
    zone reaches from the ground up without end.
    """

    name: str
    points: Ring
    radius: float | None = None
    inclusion: bool = False
    holes: tuple[Ring, ...] = ()
    floor: float | None = None
    top: float | None = None

    def __post_init__(self) -> None:
        check_name(self.name)
        for ring in (self.points, *self.holes):
            for x, y in ring:
                check_xy(x, y)
        self._check_heights()
        if self.radius is None:
            self._check_polygon()
        else:
            check_range(self.radius, 0.01, limits.MAX_DISTANCE_M, "radius")

    def _check_heights(self) -> None:
        for key, height in (("floor", self.floor), ("top", self.top)):
            if height is not None and self.inclusion:
                raise InputError("a fence has no heights; remove it", key)
            if height is not None:
                check_range(height, 0, limits.MAX_ZONE_HEIGHT_M, key)
        if self.top is not None and self.top <= (self.floor or 0.0):
            raise InputError(f"{self.top:g} is not above the floor; raise it", "top")

    def _check_polygon(self) -> None:
        from shapely.geometry import Polygon

        for key, rings in (("polygon", [self.points]), ("holes", self.holes)):
            if any(len(set(ring)) < 3 for ring in rings):
                raise InputError(f"{show(self.name)} needs 3 or more different corners", key)
        if not Polygon(self.points).is_valid:
            raise InputError(
                f"the outline of {show(self.name)} crosses itself or has no area; "
                "list its corners in order round the edge",
                "polygon",
            )
        if self.holes and not self.core().is_valid:
            raise InputError(
                f"a hole of {show(self.name)} crosses itself, another or the outline; move it",
                "holes",
            )

    @property
    def is_circle(self) -> bool:
        return self.radius is not None and len(self.points) == 1

    @property
    def corner_count(self) -> int:
        return len(self.points) + sum(map(len, self.holes))

    def core(self) -> Any:
        """As a Shapely geometry, without the radius."""
        from shapely import geometry

        if self.radius is None:
            return geometry.Polygon(self.points, self.holes)
        if len(set(self.points)) == 1:
            return geometry.Point(self.points[0])
        return geometry.LineString(self.points)

    def area(self) -> Any:
        """As a Shapely polygon, whose corners lie on any round edge."""
        core = self.core()
        return core if self.radius is None else core.buffer(self.radius, _SIDES_A_QUARTER)

    def distance(self, point: Sequence[float]) -> float:
        """Seen from above; zero or less inside."""
        from shapely.geometry import Point

        return float(self.core().distance(Point(point[:2]))) - (self.radius or 0.0)

    def rings(self) -> list[list[tuple[float, float]]]:
        """Closed, for drawing: the outline anticlockwise, and then any holes clockwise."""
        from shapely.geometry.polygon import orient

        area = orient(self.area())
        return [list(ring.coords) for ring in (area.exterior, *area.interiors)]
