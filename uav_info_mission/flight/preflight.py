"""What is checked, and explained, before arming. No parameter is ever changed."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..model.cautions import safe_return_z
from ..model.energy import Draw
from ..model.scenario import Scenario
from ..model.types import Array, Point, flat_norm
from ..vehicles.protocol import CHECKED_PARAMETERS, FAILSAFE, HOLD, OFFBOARD, VehicleState
from .battery import Budget
from .chart import Chart
from .frame import Frame
from .itinerary import as_flown
from .journal import Journal

FAR_START_M = 500.0
SAFE_OFFBOARD_LOSS = (3, 4, 5)  # COM_OBL_RC_ACT: return, land, hold
_OFFBOARD_LOSS_RETURN = 3
_STICKS_IN_OFFBOARD = 2  # a bit of COM_RC_OVERRIDE
_HARMLESS_FENCE = (0, 1)  # GF_ACTION: nothing, a warning
_TRACKING_M = 1.5  # by which the vehicle may pass its setpoint
_SAME_GROUND_M = 3.0
_ON_GROUND_M = 2.0

Parameters = Mapping[str, float]


class Finding(NamedTuple):
    """One that `blocks` stops the flight unless the user forces it."""

    text: str
    blocks: bool = False


def objections(findings: Iterable[Finding], journal: Journal, *, force: bool) -> str:
    """The findings that block, as one text. The others are told as warnings."""
    blocking = []
    for finding in findings:
        if finding.blocks and not force:
            blocking.append(finding.text)
        else:
            journal.warn_once(finding.text)
    return ". Also ".join(blocking)


def check_limits(scenario: Scenario, parameters: Parameters) -> Iterator[Finding]:
    vehicle = as_flown(scenario.vehicle)
    climbs = len(set(scenario.band)) > 1
    for key, name, matters in (
        ("max_speed", "MPC_XY_VEL_MAX", True),
        ("max_accel", "MPC_ACC_HOR_MAX", scenario.vehicle.max_accel is not None),
        ("max_climb", "MPC_Z_VEL_MAX_UP", climbs),
        ("max_descent", "MPC_Z_VEL_MAX_DN", climbs),
    ):
        ours = getattr(vehicle, key)
        limit = parameters.get(name, math.inf)
        if ours > limit * 1.001:
            yield Finding(
                f"vehicle.{key} is {ours:g} but the autopilot's {name} is {limit:g}; lower the "
                "one or raise the other",
                blocks=matters,
            )


def check_geofence(
    points: Array, home: Point, parameters: Parameters, *, has_begun: bool = False
) -> Iterator[Finding]:
    """`points` has shape (n, 3). The autopilot measures from where it was armed.

    A way that `has_begun` outside the fence may still lead back into it.
    """
    offsets = points - np.array(home)
    acts = parameters.get("GF_ACTION") not in _HARMLESS_FENCE
    for name, distances, words in (
        ("GF_MAX_HOR_DIST", flat_norm(offsets), "from"),
        ("GF_MAX_VER_DIST", offsets[:, 2], "above"),
    ):
        limit = parameters.get(name, 0.0)
        reach = float(distances.max())
        leads_back = has_begun and reach < distances[0] + _TRACKING_M
        if 0 < limit < reach + _TRACKING_M and not leads_back:
            yield Finding(
                f"the route goes {reach:.0f} m {words} the take-off point, and the autopilot's "
                f"{name} is {limit:g}; change the one or raise the other",
                blocks=acts,
            )


def check_failsafes(scenario: Scenario, parameters: Parameters) -> Iterator[Finding]:
    unread = [name for name in CHECKED_PARAMETERS if name not in parameters]
    if unread:
        yield Finding(f"could not read {', '.join(unread)} from the autopilot; check them yourself")
    action = parameters.get("COM_OBL_RC_ACT")
    if action is not None and action not in SAFE_OFFBOARD_LOSS:
        yield Finding(
            f"COM_OBL_RC_ACT is {action:g}: if our setpoints stop and no pilot takes over, the "
            "vehicle will sink or fall; set it to 5 (hold) or 3 (return)"
        )
    if action == _OFFBOARD_LOSS_RETURN and scenario.no_fly:
        yield Finding(
            "COM_OBL_RC_ACT is 3: if our setpoints stop, the autopilot returns in a straight "
            "line, through the no-fly zones; 5 (hold) keeps clear of them"
        )
    override = parameters.get("COM_RC_OVERRIDE")
    if override is not None and not int(override) & _STICKS_IN_OFFBOARD:
        yield Finding(
            f"COM_RC_OVERRIDE is {override:g}: the sticks will be ignored while we fly, and only "
            f"the mode switch takes over; set it to {int(override) | _STICKS_IN_OFFBOARD}"
        )


def check_place(chart: Chart, position: Point, *, under_way: bool) -> Iterator[Finding]:
    nodes = np.array(chart.mission.nodes)[:, :2]
    if under_way:
        nearest = np.clip(position[:2], nodes.min(axis=0), nodes.max(axis=0))
        text = "the run's site is {:.0f} m from the vehicle; is this the right run?"
    else:
        nearest = nodes[0]
        text = "the start point is {:.0f} m from the vehicle; check origin and start"
    away = math.dist(position[:2], nearest)
    if away > FAR_START_M:
        yield Finding(text.format(away), blocks=True)
    zone = chart.airspace.zone_at(chart.airspace.way_out(position))
    if zone is not None:
        yield Finding(f"the vehicle is on the wrong side of {zone.name!r}; move it", blocks=True)


def check_climb(chart: Chart, position: Point) -> Iterator[Finding]:
    """The route passes over low zones and beside structures, but the vehicle may stand in one."""
    mission = chart.mission
    if mission.terrain is not None and not mission.terrain.is_known(np.array(position)):
        yield Finding("the terrain has no height where the vehicle is; move it", blocks=True)
    height = chart.height(position)
    passed_over = [zone for zone in mission.no_fly if zone.top and not mission.is_blocked_by(zone)]
    names = [z.name for z in passed_over if height < (z.top or 0) and z.distance(position) <= 0]
    relief = chart.airspace.relief
    if relief is not None and height < _ON_GROUND_M:
        names += [mission.structures[k][0] for k in relief.inside(np.array([position])) if k >= 0]
    for name in names:
        yield Finding(f"the vehicle would climb through {name!r}; move it", blocks=True)


def check_return(chart: Chart, parameters: Parameters) -> Iterator[Finding]:
    """The autopilot's failsafes return in a straight line, and know nothing of what is there."""
    needed = safe_return_z(chart.mission) - chart.take_off.z
    height = parameters.get("RTL_RETURN_ALT", math.inf)
    if height < needed:
        yield Finding(
            f"RTL_RETURN_ALT is {height:g}: if the autopilot returns by itself, it may fly into "
            f"the ground or a structure; {math.ceil(needed)} clears all on this site"
        )


def check_datum(frame: Frame, *, under_way: bool) -> Iterator[Finding]:
    if frame.rise is None and under_way:
        yield Finding(
            "whether this take-off point is as high as the run's first cannot be told; heights "
            "count from this one"
        )
    if frame.rise is not None and abs(frame.rise) > _SAME_GROUND_M:
        side = "above" if frame.rise > 0 else "below"
        yield Finding(
            f"the ground here reads {abs(frame.rise):.0f} m {side} the one that the run's heights "
            "count from; take off where it began, or else heights will count from the higher",
            blocks=True,
        )


def check_holder(state: VehicleState) -> Iterator[Finding]:
    """A failsafe is not judged here: if our own death caused it, setpoints alone will end it."""
    if not state.armed or state.mode == HOLD or state.status == FAILSAFE:
        return
    who = "another program" if state.mode == OFFBOARD else "the pilot"
    where = "in the air" if state.in_air else "armed"
    yield Finding(
        f"the vehicle is {where} and {who} has it ({state.mode}); put it in Hold first",
        blocks=True,
    )


def _against(budget: Budget, limit: Draw, needed: Draw) -> tuple[str, str]:
    """In words, what is allowed and what is needed, by whichever of time and energy is short."""
    if needed.wh > limit.wh:
        return f"{budget.source} allows {max(limit.wh, 0):.1f} Wh", f"{needed.wh:.1f} Wh"
    return f"{budget.source} allows {max(limit.seconds, 0):.0f} s", f"{needed.seconds:.0f} s"


def check_battery(budget: Budget, first: Draw, whole: Draw, *, in_air: bool) -> Iterator[Finding]:
    """The draws are for the first target and for all, each with take-off and landing."""
    if not first.fits(budget.planned):
        allows, needs = _against(budget, budget.planned, first)
        yield Finding(
            f"{allows}, and the first stop and the way home need about {needs}",
            blocks=not in_air,  # in the air, the best help is to bring it down
        )
    elif not whole.fits(budget.planned):
        allows, needs = _against(budget, budget.planned, whole)
        yield Finding(
            f"{allows}, and with take-off and landing the mission needs about {needs}; it will "
            "turn for home early, and can be resumed"
        )


def check_sortie(budget: Budget, needed: Draw) -> Iterator[Finding]:
    if not needed.fits(budget.aim):
        allows, needs = _against(budget, budget.aim, needed)
        yield Finding(
            f"{allows}, and the next sortie needs about {needs}; fit a full battery, and resume",
            blocks=True,
        )
