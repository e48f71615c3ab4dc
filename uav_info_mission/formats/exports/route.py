"""What every export is made from."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...model.errors import InputError
from ...model.geodesy import Origin
from ...model.scenario import Scenario
from ...model.waypoints import Item, Waypoint, mission_items

# PX4's defaults: the items that most boards hold, MIS_DIST_1WP before 1.16, MPC_XY_VEL_MAX.
_MOST_ITEMS, _FARTHEST_FIRST_M, _FASTEST = 500, 900.0, 12.0


@dataclass(frozen=True)
class Route:
    """`other_paths` are lists of (x, y) that a simplified geofence must leave free as well."""

    scenario: Scenario
    waypoints: list[Waypoint]
    ending: str = "land"
    other_paths: Sequence[Sequence[Sequence[float]]] = ()

    @property
    def origin(self) -> Origin:
        if self.scenario.origin is None:
            raise InputError(
                "this format needs to know where the site is on Earth; add 'origin: {lat: …, "
                "lon: …}' to the scenario and plan again, or give --origin LAT,LON"
            )
        return self.scenario.origin

    def lat_lon(self, x: float, y: float) -> tuple[float, float]:
        lat, lon = self.origin.projection.to_lat_lon(x, y)
        return round(lat, 9), round(lon, 9)

    def lon_lat(self, x: float, y: float, *height: float) -> list[float]:
        return [*self.lat_lon(x, y)[::-1], *(round(z, 3) for z in height)]

    def items(self) -> list[Item]:
        return mission_items(self.scenario, self.waypoints, self.origin, self.ending)

    def px4_warnings(self) -> list[str]:
        count, speed = len(self.items()), self.scenario.vehicle.max_speed
        first = math.dist(self.waypoints[0].position[:2], self.waypoints[1].position[:2])
        found = {
            f"the mission has {count} items, and most PX4 boards hold {_MOST_ITEMS} (H7 boards "
            "1000); split the site, or fly it offboard": count > _MOST_ITEMS,
            f"the first waypoint is {first:.0f} m from the take-off; PX4 before 1.16 rejects a "
            f"mission that begins over {_FARTHEST_FIRST_M:g} m from the vehicle (MIS_DIST_1WP), "
            "so stand it at the start point": first > _FARTHEST_FIRST_M,
            f"{speed:g} m/s is above PX4's default MPC_XY_VEL_MAX of {_FASTEST:g}, which caps it "
            "without a word": speed > _FASTEST,
            "PX4 returns in a straight line, whatever the no-fly zones": self.ending == "return"
            and bool(self.scenario.no_fly),
        }
        return [text for text, applies in found.items() if applies]
