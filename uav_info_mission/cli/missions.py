"""The commands export, upload and simulate."""

from __future__ import annotations

import contextlib
import dataclasses
import logging
import math
from argparse import Namespace

import numpy as np

from ..flight.preflight import FAR_START_M
from ..formats.exports import writer
from ..formats.exports.route import Route
from ..formats.fields import under
from ..formats.files import naming
from ..formats.plan_file import load_scenario_or_plan
from ..formats.scenario_file import load_scenario
from ..model.errors import InputError
from ..model.geodesy import Origin, Projection
from ..model.plan import Plan
from ..model.verification import verify_plan
from ..planning.methods import plan_mission
from ..planning.trajectory.thinning import thin
from ..runs.signals import interrupt_cancels
from .arguments import conditions_of
from .planning import battery_warnings, caution, refuse_to_replace

log = logging.getLogger(__name__)

_CONNECT_S = 30.0


def _sound_plan(path: str) -> Plan | None:
    mission = load_scenario_or_plan(path)
    with naming(path), interrupt_cancels():
        plan = mission if isinstance(mission, Plan) else plan_mission(mission)
    verdict = verify_plan(plan)
    if not verdict:
        log.error("%s fails verification: %s", path, verdict.problems[0])
        return None
    caution(plan)
    for too_long in battery_warnings(plan, verdict):
        log.warning("%s; an autopilot flying it will not turn back early, as 'fly' does", too_long)
    return plan


def export(arguments: Namespace) -> int:
    refuse_to_replace(arguments.output, arguments.plan)
    plan = _sound_plan(arguments.plan)
    if plan is None:
        return 1
    scenario = plan.scenario
    with naming(arguments.plan):
        if arguments.origin:
            if scenario.origin is not None:
                raise InputError("has an origin of its own; leave out --origin")
            with under("--origin"):
                scenario = dataclasses.replace(scenario, origin=Origin(*arguments.origin))
        route = Route(scenario, thin(plan), arguments.end, [_planned_path(plan)])
        for warning in writer.export(route, arguments.output):
            log.warning("%s", warning)
    print(f"wrote {arguments.output}")
    return 0


def upload(arguments: Namespace) -> int:
    from ..vehicles.mavlink import transfer
    from ..vehicles.mavlink.vehicle import MavlinkVehicle
    from .fencing import upload_fence

    plan = _sound_plan(arguments.plan)
    if plan is None:
        return 1
    with contextlib.closing(MavlinkVehicle(arguments.connect)) as vehicle:
        try:
            log.info("waiting for the autopilot")
            state = transfer.wait_for_fix(vehicle, _CONNECT_S)
            assert state.frame is not None
            if state.armed:
                raise transfer.TransferError("the vehicle is armed; land and disarm it first")
            with naming(arguments.plan):
                route = _route_from(
                    plan, state.frame.to_lat_lon(*state.position[:2]), arguments.end
                )
            for warning in route.px4_warnings(at_vehicle=True):
                log.warning("%s", warning)
            # First, so that PX4 checks the new mission against the new geofence.
            upload_fence(vehicle, route, replace=arguments.replace_fence)
            transfer.upload(vehicle, route.items())
        except transfer.TransferError as error:
            log.error("%s", error)
            return 1
    print(
        f"uploaded {len(route.items())} items and read them back; start it from your ground station"
    )
    return 0


def _route_from(plan: Plan, vehicle: tuple[float, float], ending: str) -> Route:
    """The take-off is where the vehicle stands; without an origin, so is the start."""
    scenario = plan.scenario
    start = (scenario.start.x, scenario.start.y)
    if scenario.origin is None:
        earth = Projection.through(*vehicle, *start)
        placed = dataclasses.replace(scenario, origin=Origin(earth.lat, earth.lon))
        return Route(placed, thin(plan), ending, [_planned_path(plan)])
    here = scenario.origin.projection.to_xy(*vehicle)
    if scenario.terrain is not None and not scenario.terrain.is_known(np.array(here)):
        raise InputError(
            "its terrain does not have the ground under the vehicle, which the mission's heights "
            "count from; move the vehicle towards the start point"
        )
    if (away := math.dist(here, start)) > FAR_START_M:
        log.warning("the start point is %.0f m from the vehicle; check origin and start", away)
    return Route(scenario, thin(plan, here), ending, [_planned_path(plan), [here]])


def _planned_path(plan: Plan) -> list[list[float]]:
    """The geofence stays on the vehicle, where the same plan may later be flown offboard."""
    return list(plan.trajectory[:, 1:3].tolist())


def simulate(arguments: Namespace) -> int:
    from ..vehicles.mavlink.simulator import MavlinkSimulator
    from ..vehicles.sim.pacing import run_paced
    from ..vehicles.sim.vehicle import stand_in_for

    autopilot = stand_in_for(load_scenario(arguments.scenario), conditions_of(arguments))
    simulator = MavlinkSimulator(autopilot, arguments.connect)
    print(f"a simulated PX4 is sending on {arguments.connect}; Ctrl-C stops it", flush=True)
    with contextlib.closing(simulator.link), contextlib.suppress(KeyboardInterrupt):
        run_paced(simulator.step, arguments.speedup, stop=bool)
    return 0
