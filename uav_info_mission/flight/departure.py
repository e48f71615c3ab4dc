"""From first contact to the start point."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable

from ..model.run import ABORTED
from ..vehicles.protocol import ARM, CHECKED_PARAMETERS, OFFBOARD, READY
from .cockpit import Cockpit, FlightEnded, Script
from .frame import Frame
from .preflight import preflight

_READY_S, _MODE_S, _ARM_S = 20.0, 10.0, 20.0
_PARAMETERS_S = 5.0
_STREAM_FIRST_S = 1.2  # PX4's docs ask for over a second of setpoints before OFFBOARD


def _wait_steady(cockpit: Cockpit, seconds: float, until: Callable[[], object]) -> Script[bool]:
    """Wait on our own clock, for when the vehicle's may not be running."""
    deadline = cockpit.now + seconds
    while not until() and cockpit.now < deadline:
        yield
    return bool(until())


def connect(cockpit: Cockpit) -> Script[None]:
    """Wait for a position fix, and tie the scenario's frame to the vehicle's."""
    limit = cockpit.options.connect_s
    cockpit.say("waiting for the autopilot")
    if not (yield from _wait_steady(cockpit, limit, lambda: cockpit.in_contact)):
        raise FlightEnded(f"no PX4 autopilot was heard in {limit:g} s; check the connection")
    if not (yield from _wait_steady(cockpit, limit, lambda: cockpit.state.frame)):
        raise FlightEnded(f"the autopilot has no position fix after {limit:g} s")

    def has_parameters() -> bool:
        state = cockpit.state
        grounded = not state.in_air or state.home_z is not None
        return grounded and all(name in state.parameters for name in CHECKED_PARAMETERS)

    yield from _wait_steady(cockpit, _PARAMETERS_S, has_parameters)
    if cockpit.state.in_air and cockpit.state.home_z is None:
        raise FlightEnded(
            "the vehicle is in the air and has not told its home, so no height is known"
        )
    # PX4 is ready only for its present mode, which need not be one that can arm.
    if cockpit.state.mode != OFFBOARD:
        yield from _wait_steady(cockpit, _READY_S, lambda: cockpit.state.status >= READY)
    frame = cockpit.frame = Frame(cockpit.navigator.mission, cockpit.state, cockpit.anchor)
    cockpit.anchor, cockpit.position = frame.anchor, frame.to_map(cockpit.state)
    cockpit.save()


def _check(cockpit: Cockpit) -> None:
    navigator = cockpit.navigator
    findings = preflight(
        navigator.plan, cockpit.state.parameters, cockpit.position, navigator.airspace
    )
    blocking = []
    for finding in findings:
        if finding.blocks and not cockpit.options.force:
            blocking.append(finding.text)
        else:
            cockpit.say(finding.text, logging.WARNING)
    if blocking:
        raise FlightEnded(f"not arming: {'. Also '.join(blocking)}. To fly anyway, use --force")


def take_control(cockpit: Cockpit) -> Script[bool]:
    """Stream the vehicle's own position, then ask for OFFBOARD. True once the state shows it."""
    cockpit.follower = cockpit.follower_here()
    cockpit.streaming, before = True, cockpit.state.mode
    cockpit.texts.clear()

    def overtaken() -> bool:
        if cockpit.state.mode != OFFBOARD:
            cockpit.follower.stand(cockpit.position)
        return cockpit.state.mode not in (before, OFFBOARD)

    if (yield from cockpit.wait(_STREAM_FIRST_S, overtaken)):
        return False
    return (yield from cockpit.ask(OFFBOARD, _MODE_S))


def take_off(cockpit: Cockpit) -> Script[None]:
    _check(cockpit)
    cockpit.show("arming")
    if not (yield from take_control(cockpit)):
        raise cockpit.refusal("OFFBOARD")
    if not (yield from cockpit.ask(ARM, _ARM_S)):
        if cockpit.state.mode != OFFBOARD:
            raise FlightEnded(
                f"the mode was changed to {cockpit.state.mode} before arming", ABORTED
            )
        raise cockpit.refusal("to arm")
    cockpit.in_control, cockpit.armed_at = True, cockpit.clock.elapsed
    cockpit.show("takeoff")
    start = cockpit.navigator.plan.scenario.nodes[0]
    if math.dist(cockpit.position[:2], start[:2]) < 0.5:
        cockpit.follower.stand(start._replace(z=cockpit.position.z))
    yield from cockpit.go_to(start)
