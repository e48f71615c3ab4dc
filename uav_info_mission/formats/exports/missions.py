"""Ground stations' missions: QGroundControl's .plan and the plain .waypoints."""

from __future__ import annotations

import json
import math
from typing import Any

from ...model.geofence.fitting import Geofence
from ...model.waypoints import Command, Frame, Item
from .route import Route

_PX4, _QUADROTOR = 12, 2  # MAV_AUTOPILOT, MAV_TYPE


def qgc_plan(route: Route, fence: Geofence) -> str:
    """The mission and its geofence, as QGroundControl saves them."""
    scenario = route.scenario
    circles = []
    polygons = []
    for outline in fence.outlines:
        common = {"inclusion": outline.inclusion, "version": 1}
        if outline.radius is None:
            polygons.append({"polygon": outline.points, **common})
        else:
            circle = {"center": outline.points[0], "radius": outline.radius}
            circles.append({"circle": circle, **common})
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "uav_info_mission",
        "mission": {
            "version": 2,
            "firmwareType": _PX4,
            "vehicleType": _QUADROTOR,
            "cruiseSpeed": scenario.vehicle.max_speed,
            "hoverSpeed": scenario.vehicle.max_speed,
            "globalPlanAltitudeMode": 1,
            "plannedHomePosition": _home(route),
            "items": [_simple_item(item, k) for k, item in enumerate(route.items(), 1)],
        },
        "geoFence": {"version": 2, "circles": circles, "polygons": polygons},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def _home(route: Route) -> list[float]:
    return [*route.lat_lon(*route.waypoints[0].position[:2]), route.origin.alt + route.take_off_z]


def _simple_item(item: Item, number: int) -> dict[str, Any]:
    params = [None if math.isnan(value) else value for value in item.params]
    height = {"Altitude": item.alt, "AltitudeMode": 1, "AMSLAltAboveTerrain": None}
    return {
        "type": "SimpleItem",
        "doJumpId": number,
        "autoContinue": True,
        "command": int(item.command),
        "frame": int(item.frame),
        "params": [*params, round(item.lat, 9), round(item.lon, 9), item.alt],
        **(height if item.frame != Frame.MISSION else {}),
    }


def waypoint_list(route: Route) -> str:
    """Readers take row 0 for home. A yaw of NaN leaves the heading to the autopilot."""
    home = Item(Command.WAYPOINT, 0, (0.0, 0.0, 0.0, 0.0), *_home(route))
    lines = ["QGC WPL 110"]
    for index, item in enumerate([home, *route.items()]):
        # Mission Planner refuses a row with Python's own spelling, "nan".
        params = ("NaN" if math.isnan(value) else f"{value:.6f}" for value in item.params)
        place = (f"{item.lat:.8f}", f"{item.lon:.8f}", f"{item.alt:.3f}")
        head = (index, int(index == 0), int(item.frame), int(item.command))
        lines.append("\t".join(map(str, (*head, *params, *place, 1))))
    return "\n".join(lines) + "\n"
