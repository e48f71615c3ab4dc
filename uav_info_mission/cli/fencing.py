"""The geofence's part of the command upload."""

from __future__ import annotations

import functools
import logging

from ..formats.exports.fence import breaches, fence_warnings, geofence
from ..formats.exports.route import Route
from ..model.geofence.fitting import MOST_ITEMS
from ..model.geofence.outline import from_items, to_items
from ..model.waypoints import Item, ItemList
from ..vehicles.mavlink import transfer
from ..vehicles.mavlink.vehicle import MavlinkVehicle

log = logging.getLogger(__name__)

# PX4 1.14 holds one item fewer, and up to 1.15 a board with little memory holds 15 or 16.
_CAPACITIES = (MOST_ITEMS, 63, 15)
# PX4 acknowledges a geofence long before it has loaded it, which takes 0.1 s an item. Until then
# it guards nothing, checks no mission, and lets one arm that breaches the geofence.
_LOADING_ITEM_S = 0.11
_LOADING_S = 0.5


def upload_fence(vehicle: MavlinkVehicle, route: Route, *, replace: bool) -> None:
    """Load the route's geofence, unless the vehicle has another and `replace` is false."""
    fitted = functools.cache(functools.partial(geofence, route))
    stored = transfer.download(vehicle, ItemList.FENCE)
    if stored and not replace:
        fences = (fitted(most) for most in _CAPACITIES if len(stored) <= most)
        fence = next((f for f in fences if transfer.matches(to_items(f.outlines), stored)), None)
        if fence is None:
            _warn_of_kept(route, stored)
            return
        print(f"the vehicle has this geofence already ({len(stored)} items)")
    elif stored or route.scenario.no_fly:
        for most in _CAPACITIES:
            fence = fitted(most)
            items = to_items(fence.outlines)
            try:
                transfer.upload(vehicle, items, ItemList.FENCE)
                break
            except transfer.NoSpaceError:
                if most == _CAPACITIES[-1]:
                    raise
        transfer.let_time_pass(vehicle, _LOADING_S + _LOADING_ITEM_S * len(items))
        loaded = f"uploaded a geofence of {len(items)} items and read it back"
        if items or stored:
            print(loaded if items else "removed the vehicle's geofence")
    else:
        return
    assert fence is not None
    for warning in fence_warnings(route, fence):
        log.warning("%s", warning)


def _warn_of_kept(route: Route, stored: list[Item]) -> None:
    mend = "load this plan's zones in its place" if route.scenario.no_fly else "remove it"
    log.warning(
        "the vehicle has a different geofence (%d items), which stays; give --replace-fence to %s",
        len(stored),
        mend,
    )
    if breaches(route, from_items(stored)):
        log.warning("the mission breaches that geofence, so PX4 will refuse it or stop on the way")
