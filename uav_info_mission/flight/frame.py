"""Between the scenario's frame and the autopilot's local one."""

from __future__ import annotations

from ..model.geodesy import Projection
from ..model.scenario import Scenario
from ..model.types import Point
from ..vehicles.protocol import VehicleState


class Frame:
    """Heights count from the take-off point, so no datum or ellipsoid can shift them.

    With an origin, points go through latitude and longitude: PX4's frame is on a sphere and
    lies wherever its estimator started. Without one, the start is where the vehicle first stood.
    """

    def __init__(self, scenario: Scenario, state: VehicleState, anchor: tuple[float, float] | None):
        assert state.frame is not None
        self._local: Projection = state.frame
        self._earth = scenario.origin.projection if scenario.origin else None
        self._start = scenario.start
        self._ground = (
            state.home_z if state.in_air and state.home_z is not None else state.position.z
        )
        self.anchor = anchor or state.frame.to_lat_lon(*state.position[:2])
        self.follow(state.frame)

    def follow(self, local: Projection) -> None:
        """The estimator can move its origin; places on Earth stay where they are."""
        self._local = local
        x, y = local.to_xy(*self.anchor)
        self._shift = (x - self._start.x, y - self._start.y)

    def to_local(self, point: Point) -> Point:
        if self._earth is None:
            x, y = point.x + self._shift[0], point.y + self._shift[1]
        else:
            x, y = self._local.to_xy(*self._earth.to_lat_lon(point.x, point.y))
        return Point(x, y, point.z + self._ground)

    def to_map(self, state: VehicleState) -> Point:
        if state.frame is not None and state.frame is not self._local:
            self.follow(state.frame)
        point = state.position
        if self._earth is None:
            x, y = point.x - self._shift[0], point.y - self._shift[1]
        else:
            x, y = self._earth.to_xy(*self._local.to_lat_lon(point.x, point.y))
        return Point(x, y, point.z - self._ground)
