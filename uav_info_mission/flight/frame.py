"""Between the scenario's frame and the autopilot's local one."""

from __future__ import annotations

from ..model.geodesy import Projection
from ..model.types import Point
from ..vehicles.protocol import Altitude, VehicleState
from .events import Checkpoint

# The origin's altitude is the difference of two messages, so it is noisy in a climb.
_ORIGIN_MOVED_M = 1.0


class Frame:
    """Heights count from the ground at take-off: the datum. With terrain, the vehicle is taken to
    stand on it wherever it takes off, and the datum is the ground at the start.

    With an origin, points go through latitude and longitude: PX4's frame is on a sphere and
    lies wherever its estimator started. Without one, the start is where the vehicle first stood.

    `rise` is how far this take-off lies above that of the run being resumed, if that can be told.
    The higher of the two is the datum, so that no height is less than planned over either.
    """

    def __init__(self, checkpoint: Checkpoint, state: VehicleState):
        assert state.frame is not None
        scenario = checkpoint.mission
        self._earth = scenario.origin.projection if scenario.origin else None
        self._start = scenario.start
        self.anchor = checkpoint.anchor or state.frame.to_lat_lon(*state.position[:2])
        self._use(state.frame)

        in_air = state.in_air
        take_off_z = state.home_z if in_air and state.home_z is not None else state.position.z
        x, y = state.frame.to_xy(*state.home) if in_air and state.home else state.position[:2]
        self._datum_z = 0.0
        place = self._from_local(Point(x, y, 0.0))
        zero_z = take_off_z - scenario.take_off_z(place.x, place.y)
        self._origin = state.origin_altitude
        self.rise: float | None = None
        if checkpoint.datum and self._origin and checkpoint.datum.above == self._origin.above:
            self.rise = self._origin.metres + zero_z - checkpoint.datum.metres
        self._datum_z = zero_z - min(self.rise or 0.0, 0.0)
        self.home = self._from_local(Point(x, y, take_off_z))

    @property
    def datum(self) -> Altitude | None:
        if self._origin is None:
            return None
        return self._origin._replace(metres=round(self._origin.metres + self._datum_z, 2))

    def _use(self, local: Projection) -> None:
        self._local = local
        x, y = local.to_xy(*self.anchor)
        self._shift = (x - self._start.x, y - self._start.y)

    def _follow(self, state: VehicleState) -> None:
        """The estimator can move its origin; places on Earth stay where they are."""
        if state.frame is not None and state.frame is not self._local:
            self._use(state.frame)
        origin = state.origin_altitude
        if self._origin is None:
            self._origin = origin
        elif origin is not None and abs(origin.metres - self._origin.metres) > _ORIGIN_MOVED_M:
            self._datum_z -= origin.metres - self._origin.metres
            self._origin = origin

    def to_local(self, point: Point) -> Point:
        if self._earth is None:
            x = point.x + self._shift[0]
            y = point.y + self._shift[1]
        else:
            x, y = self._local.to_xy(*self._earth.to_lat_lon(point.x, point.y))
        return Point(x, y, point.z + self._datum_z)

    def _from_local(self, point: Point) -> Point:
        if self._earth is None:
            x = point.x - self._shift[0]
            y = point.y - self._shift[1]
        else:
            x, y = self._earth.to_xy(*self._local.to_lat_lon(point.x, point.y))
        return Point(x, y, point.z - self._datum_z)

    def to_map(self, state: VehicleState) -> Point:
        self._follow(state)
        return self._from_local(state.position)
