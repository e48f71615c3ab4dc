"""From a mission to its chart."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection

import numpy as np

from ..model.airspace import Airspace
from ..model.errors import InputError
from ..model.scenario import Scenario
from ..model.types import Point
from ..planning.routing.funnel import Funnel
from ..planning.site import Site
from .chart import Chart
from .itinerary import as_flown
from .relief_chart import ReliefChart


def survey(
    mission: Scenario, visited: Collection[str], under_way: bool, take_off: Point, returns: bool
) -> Chart:
    """A job. Raises InputError for what is left of a mission as planning would for a new one.

    If the flight `returns`, the take-off point is home.
    """
    if any(target.spread for target in mission.targets):
        raise InputError("the sides of its structures are not picked yet; plan it first")
    fixed = with_fixed_barriers(mission)
    left = dataclasses.replace(
        fixed.with_only([target for target in mission.targets if target.name not in visited]),
        vehicle=as_flown(fixed.vehicle),
        start=mission.end if under_way else mission.start,
    )
    try:
        # Which targets a battery reaches is for each replan to find, by the battery as it is.
        site = Site(
            dataclasses.replace(left, vehicle=dataclasses.replace(left.vehicle, swap_s=None))
        )
    except InputError as error:
        if under_way and error.key == ("start",):
            raise InputError(error.cause.replace("start point", "end point", 1), "end") from error
        raise
    end = mission.position(mission.end)
    swaps = mission.vehicle.swap_s is not None
    pad = mission.position(mission.pad)
    like = pad if swaps else end
    height = like.z - mission.ground_at(like.x, like.y) + mission.ground_at(take_off.x, take_off.y)
    above_take_off = site.airspace.way_out(take_off._replace(z=height))
    to_take_off = Funnel(site.roadmap, np.array(above_take_off))
    to_home = to_take_off if returns else Funnel(site.roadmap, np.array(end))
    if to_home.route(np.array(end)) is None:
        raise InputError("no way from the end point to the take-off point keeps clear of the zones")
    start = np.array(site.airspace.way_out(pad)) if swaps and under_way else site.nodes[0]
    to_start = Funnel(site.roadmap, start)
    funnels = (to_start, to_home, to_take_off)
    if not left.has_relief:
        return Chart(mission, left, site.link, site.airspace, take_off, *funnels)
    # A zone that lies below all that is left may still be in the way from a target that is done.
    airspace = Airspace(dataclasses.replace(fixed, vehicle=left.vehicle))
    return ReliefChart(mission, left, site.link, airspace, take_off, *funnels)


def with_fixed_barriers(mission: Scenario) -> Scenario:
    """Which zones block, and the band, depend on a scenario's heights. For a part they must not."""
    zones = tuple(
        dataclasses.replace(zone, floor=None, top=None)
        for zone in mission.no_fly
        if mission.is_blocked_by(zone)
    )
    if not mission.has_relief:
        return dataclasses.replace(mission, no_fly=zones)
    vehicle = dataclasses.replace(mission.vehicle, max_agl=mission.band[1])
    return dataclasses.replace(mission, vehicle=vehicle, no_fly=zones + mission.low_zones)
