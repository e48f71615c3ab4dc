"""The commands export, upload and simulate."""

from __future__ import annotations

import contextlib
import logging
import math
from argparse import Namespace

import numpy as np

from ..flight.preflight import FAR_START_M
from ..formats.exports import writer
from ..formats.exports.route import routes_of
from ..formats.fields import under
from ..formats.files import naming
from ..formats.plan_file import load_scenario_or_plan
from ..formats.scenario_file import load_scenario
from ..model.errors import InputError, listed
from ..model.geodesy import Origin, Projection
from ..model.plan import Plan
from ..model.px4_mission import mission_draw
from ..model.scenario import Scenario
from ..model.verification import ALLOW_SWAPS, verify_plan
from ..model.waypoints import Mission
from ..planning.methods import plan_mission
from ..planning.missions import fitting_missions, shortfall
from ..planning.trajectory.thinning import from_vehicle, missions_of
from ..runs.signals import interrupt_cancels
from .arguments import conditions_of
from .planning import battery_warnings, caution, refuse_to_replace

log = logging.getLogger(__name__)

_CONNECT_S = 30.0
_MOVE = "move the vehicle towards the start point"
_LAND = "end by landing, or put the scenario's end at its start"


def _sound_plan(path: str) -> tuple[Plan, list[str]] | None:
    """With words for how it outlasts its one battery, if it does."""
    mission = load_scenario_or_plan(path)
    with naming(path), interrupt_cancels():
        plan = mission if isinstance(mission, Plan) else plan_mission(mission)
    verdict = verify_plan(plan)
    if not verdict:
        log.error("%s fails verification: %s", path, verdict.problems[0])
        return None
    caution(plan)
    return plan, battery_warnings(plan, verdict)


def _check_battery(
    scenario: Scenario, index: int, mission: Mission, ending: str, known: list[str], mend: str
) -> None:
    """With `swap_s` a mission that does not fit is refused; without, it is only warned of."""
    words = None if known else shortfall(scenario, index, mission, ending)
    if words and scenario.vehicle.swap_s is not None:
        raise InputError(f"{words}; {mend}")
    _warn_of_battery([f"{words}; {ALLOW_SWAPS}"] if words else known)


def _warn_of_battery(warnings: list[str]) -> None:
    for words in warnings:
        log.warning("%s; an autopilot flying it will not turn back early, as 'fly' does", words)


def export(arguments: Namespace) -> int:
    output = arguments.output
    refuse_to_replace(output, arguments.plan)
    if (sound := _sound_plan(arguments.plan)) is None:
        return 1
    given, too_long = sound
    with naming(arguments.plan), interrupt_cancels():
        origin = _origin(given.scenario, arguments.origin)
        if writer.is_mission(output):
            plan, missions = fitting_missions(given)
            last = len(missions) - 1
            _check_battery(given.scenario, last, missions[last], arguments.end, too_long, _LAND)
        else:
            plan, missions = given, missions_of(given)
            _warn_of_battery(too_long)
    paths = writer.paths_for(output, len(missions))
    for path in (*paths, *writer.left_over(output, len(missions))):
        refuse_to_replace(path, arguments.plan)
    with naming(arguments.plan):
        routes = routes_of(missions, origin, arguments.end, plan.trajectory[:, 1:3].tolist())
        for warning in writer.export(routes, output):
            log.warning("%s", warning)
    if len(paths) == 1:
        print(f"wrote {output}")
        return 0
    for index, (path, route) in enumerate(zip(paths, routes, strict=True)):
        print(f"wrote {path}: {_summary(plan, index, missions[index], route.ending)}")
    return 0


def _origin(scenario: Scenario, given: list[float] | None) -> Origin | None:
    if not given:
        return scenario.origin
    if scenario.origin is not None:
        raise InputError("has an origin of its own; leave out --origin")
    with under("--origin"):
        return Origin(*given)


def _summary(plan: Plan, index: int, mission: Mission, ending: str) -> str:
    vehicle = plan.scenario.vehicle
    sorties = plan.sorties
    targets = listed(sorties[index].targets, most=20) or "no targets"
    draw = mission_draw(mission, ending)
    text = f"{targets}; about {draw.seconds / 60:.1f} min"
    text += f" and {draw.wh:.1f} Wh" * bool(vehicle.power)
    if index + 1 < len(sorties) and plan.scenario.link.ground_rate_bps:
        stay_s = sorties[index + 1].t_start - sorties[index].t_end
        text += f"; then let it send for {math.ceil(stay_s - 1e-6)} s on the ground"
    return text


def upload(arguments: Namespace) -> int:
    from ..vehicles.mavlink import transfer
    from ..vehicles.mavlink.vehicle import MavlinkVehicle
    from .fencing import upload_fence

    if (sound := _sound_plan(arguments.plan)) is None:
        return 1
    given, too_long = sound
    with naming(arguments.plan), interrupt_cancels():
        plan, missions = fitting_missions(given)
        index = _chosen(arguments.sortie, len(missions))
    with contextlib.closing(MavlinkVehicle(arguments.connect)) as vehicle:
        try:
            log.info("waiting for the autopilot")
            state = transfer.wait_for_fix(vehicle, _CONNECT_S)
            assert state.frame is not None
            if state.armed:
                raise transfer.TransferError("the vehicle is armed; land and disarm it first")
            with naming(arguments.plan):
                standing = state.frame.to_lat_lon(*state.position[:2])
                origin, missions[index] = _placed(missions[index], standing)
                planned_path = plan.trajectory[:, 1:3].tolist()
                route = routes_of(missions, origin, arguments.end, planned_path)[index]
                mend = _MOVE + f", or {_LAND}" * (route.ending == "return")
                _check_battery(given.scenario, index, missions[index], route.ending, too_long, mend)
            for warning in route.px4_warnings(at_vehicle=True):
                log.warning("%s", warning)
            # First, so that PX4 checks the new mission against the new geofence.
            upload_fence(vehicle, route, replace=arguments.replace_fence)
            transfer.upload(vehicle, route.items())
        except transfer.TransferError as error:
            log.error("%s", error)
            return 1
    if len(missions) > 1:
        summary = _summary(plan, index, missions[index], route.ending)
        print(f"sortie {index + 1} of {len(missions)}: {summary}")
    print(
        f"uploaded {len(route.items())} items and read them back; start it from your ground station"
    )
    return 0


def _chosen(number: int | None, count: int) -> int:
    """The index of the sortie that `--sortie` asks for."""
    if number is None and count > 1:
        raise InputError(
            f"has {count} sorties, and an autopilot holds one mission; give --sortie 1, and after "
            "each swap the next"
        )
    if number is not None and not 1 <= number <= count:
        choices = f"give 1 to {count}" if count > 1 else "it has only one"
        raise InputError(f"has no sortie {number}; {choices}")
    return (number or 1) - 1


def _placed(mission: Mission, vehicle: tuple[float, float]) -> tuple[Origin, Mission]:
    """It takes off where the vehicle stands; without an origin, that is where it should."""
    scenario = mission.scenario
    start = mission.waypoints[0].position[:2]
    if scenario.origin is None:
        earth = Projection.through(*vehicle, *start)
        return Origin(earth.lat, earth.lon), mission
    here = scenario.origin.projection.to_xy(*vehicle)
    if scenario.terrain is not None and not scenario.terrain.is_known(np.array(here)):
        raise InputError(
            "its terrain does not have the ground under the vehicle, which the mission's heights "
            f"count from; {_MOVE}"
        )
    if (away := math.dist(here, start)) > FAR_START_M:
        log.warning("the start point is %.0f m from the vehicle; check origin and start", away)
    return scenario.origin, from_vehicle(mission, here)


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
