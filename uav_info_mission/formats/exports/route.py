"""What every export is made from."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...model.errors import InputError, show
from ...model.geodesy import Origin
from ...model.px4_mission import FASTEST
from ...model.scenario import Scenario, Target
from ...model.waypoints import Item, Mission, Waypoint, mission_items

# PX4's defaults: the items that most boards hold, and MIS_DIST_1WP before 1.16.
_MOST_ITEMS = 500
_FARTHEST_FIRST_M = 900.0


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - 1} more" if len(names) > 1 else ""
    return f"at {show(names[0])}{more}" if names else ""


@dataclass(frozen=True)
class Route:
    """`other_paths` are lists of (x, y) that a simplified geofence must leave free as well.

    The vehicle takes off under the first waypoint, and a mission's heights count from there.
    """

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

    @property
    def take_off_z(self) -> float:
        return self.scenario.take_off_z(*self.waypoints[0].position[:2])

    @property
    def targets(self) -> list[Target]:
        visited = {waypoint.target for waypoint in self.waypoints}
        return [target for target in self.scenario.targets if target.name in visited]

    @property
    def path(self) -> list[tuple[float, float]]:
        """Home, every waypoint and, for a return, the straight way back."""
        path = [(waypoint.position.x, waypoint.position.y) for waypoint in self.waypoints]
        return [*path, path[0]] if self.ending == "return" else path

    def items(self) -> list[Item]:
        scenario = self.scenario
        return mission_items(scenario, self.waypoints, self.origin, self.ending, self.take_off_z)

    def px4_warnings(self, *, at_vehicle: bool = False) -> list[str]:
        """`at_vehicle` says that the take-off is known to be where the vehicle stands."""
        scenario = self.scenario
        obstacles = {
            "no-fly zones": scenario.no_fly,
            "hills": scenario.terrain,
            "structures": scenario.structures,
        }
        in_the_way = " and ".join(name for name, present in obstacles.items() if present)
        single = [target.name for target in self.targets if target.photos == 1]
        count, speed = len(self.items()), self.scenario.vehicle.max_speed
        first = math.dist(self.waypoints[0].position[:2], self.waypoints[1].position[:2])
        found = {
            f"the mission has {count} items, and most PX4 boards hold {_MOST_ITEMS} (H7 boards "
            "1000); split the site, or fly it offboard": count > _MOST_ITEMS,
            f"the first waypoint is {first:.0f} m from the take-off; PX4 before 1.16 rejects a "
            f"mission that begins over {_FARTHEST_FIRST_M:g} m from the vehicle (MIS_DIST_1WP), "
            "so stand it at the start point": first > _FARTHEST_FIRST_M,
            f"{speed:g} m/s is above PX4's default MPC_XY_VEL_MAX of {FASTEST:g}, which caps it "
            "without a word": speed > FASTEST,
            f"PX4 returns in a straight line, whatever the {in_the_way}": self.ending == "return"
            and bool(in_the_way),
            "the mission's heights count from where the vehicle is armed, so over terrain it must "
            "take off at the start point; 'upload' allows for another place": bool(scenario.terrain)
            and not at_vehicle,
            f"PX4 takes a single picture ({_some(single)}) only with TRIG_MODE above 0; set that "
            "and reboot it, or ask for 2 photos or more": bool(single),
        }
        return [text for text, applies in found.items() if applies]


def routes_of(
    missions: Sequence[Mission],
    origin: Origin | None,
    ending: str,
    planned_path: Sequence[Sequence[float]],
) -> list[Route]:
    """All but the last land, for a fresh battery. Each knows all paths, so one geofence serves.

    That stays on the vehicle, where the plan may later be flown offboard along `planned_path`.
    """
    endings = ["land"] * (len(missions) - 1) + [ending]
    routes = [
        Route(dataclasses.replace(mission.scenario, origin=origin), mission.waypoints, end)
        for mission, end in zip(missions, endings, strict=True)
    ]
    paths = [*(route.path for route in routes), planned_path]
    return [dataclasses.replace(route, other_paths=paths) for route in routes]
