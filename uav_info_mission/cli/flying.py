"""The command fly."""

from __future__ import annotations

import contextlib
import dataclasses
import logging
import shlex
import threading
from argparse import Namespace
from collections.abc import Callable

from ..flight.events import Event, Note, Status
from ..flight.options import SEND_TIMEOUT_S, Options
from ..formats.files import naming
from ..formats.plan_file import load_scenario_or_plan
from ..formats.run_files import REPORT
from ..model.errors import InputError
from ..model.plan import Plan
from ..model.run import AWAITING_BATTERY, COMPLETED, Run, TrackPoint
from ..model.verification import verify_plan
from ..runs.folder import check_unused
from ..runs.session import Session, Setup
from ..runs.signals import interrupt_cancels, on_signal
from ..runs.sinks import Sink
from ..vehicles.sim.conditions import AS_PLANNED
from ..vehicles.sim.uplink import LinkFaults
from .arguments import conditions_of
from .console import Bar, print_plan, print_run
from .planning import caution, planned
from .spooling import see_to_the_rest, spooling_for

log = logging.getLogger(__name__)


class _Display:
    """A Sink that shows the flight as a progress bar and prints the executor's notes."""

    name = "the progress bar"

    def __init__(self, bar: Bar, run: Run, *, notes: bool):
        self._bar, self._planned, self._notes = bar, run.plans[0].completion_time_s, notes
        self._share, self._text = 0.0, ""

    def take(self, seconds: float, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, TrackPoint):
                self._share = min(0.05 + 0.85 * event.t / (self._planned or 1), 0.95)
            elif isinstance(event, Status):
                self._share = 1.0 if event.state == COMPLETED else self._share
                words = (event.state, event.stage, event.target)
                self._text = " ".join(filter(None, words))
            elif isinstance(event, Note) and self._notes:
                log.log(event.level, "%s", event.text)
        self._bar.show(self._share, self._text)

    def close(self) -> None:
        """The bar's owner closes it."""


def _setup(arguments: Namespace) -> Setup:
    faults = None
    if arguments.link_scale is not None or arguments.link_shadowing or arguments.link_outage:
        faults = LinkFaults(
            1.0 if arguments.link_scale is None else arguments.link_scale,
            arguments.link_shadowing or 0.0,
            tuple((begin, length) for begin, length in arguments.link_outage or ()),
            arguments.seed,
        )
    conditions = conditions_of(arguments)
    if arguments.connect and conditions != AS_PLANNED:
        raise InputError(
            "--true-wind, --battery-scale and --power-scale change the built-in simulator; "
            "leave out --connect, or give them to 'uav-mission simulate'"
        )
    options = Options(
        ending=arguments.end,
        adapt=not arguments.no_replan,
        force=arguments.force,
        patience_s=Options.OPERATOR_PATIENCE_S if arguments.ros else 0.0,
        send_timeout_s=arguments.send_timeout or SEND_TIMEOUT_S,
    )
    return Setup(
        arguments.out,
        options,
        faults,
        arguments.speedup or 0.0,
        resume=arguments.resume,
        bag_format=arguments.bag_format,
        conditions=conditions,
    )


def _plan_to_fly(arguments: Namespace) -> Plan | None:
    if arguments.resume:
        return None
    lists = {"targets": arguments.targets, "stations": arguments.stations}
    mission = load_scenario_or_plan(arguments.mission, **lists)
    if isinstance(mission, Plan):
        return mission
    with naming(arguments.mission), interrupt_cancels():
        return planned(mission, arguments.method, arguments)


def fly(arguments: Namespace) -> int:
    setup = _setup(arguments)
    if arguments.ros:
        from ..ros import require_ros

        require_ros()
    if not arguments.resume:
        if arguments.mission is None:
            raise InputError("give a scenario or a plan to fly, or --resume")
        check_unused(arguments.out)
    with spooling_for(arguments) as spooling:
        return _fly(arguments, dataclasses.replace(setup, spooling=spooling))


def _fly(arguments: Namespace, setup: Setup) -> int:
    plan = _plan_to_fly(arguments)
    if plan is not None:
        verdict = verify_plan(plan)
        if not verdict:
            log.error("%s fails verification: %s", arguments.mission, verdict.problems[0])
            return 1
        print_plan(plan)
    with contextlib.closing(Bar("flying", 0.5)) as bar:

        def sinks(run: Run) -> list[Sink]:
            return [_Display(bar, run, notes=not arguments.ros)]

        if arguments.ros:
            from ..ros.together import fly_through_nodes

            run = fly_through_nodes(plan, setup, arguments.connect or "sim", sinks)
        else:
            run = _fly_directly(plan, setup, arguments.connect, sinks)
    print_run(run)
    if run.outcome()["status"] == AWAITING_BATTERY:
        print(f"go on with: {_resume_command(arguments)}")
    if arguments.picture:
        from ..report.figures import draw_run

        draw_run(run, setup.out / "route.png")
        print(f"picture: {setup.out / 'route.png'}")
    if (setup.out / REPORT).exists():
        print(f"report: {setup.out / REPORT}")
    if setup.spooling is not None:
        see_to_the_rest(run, setup.spooling)
    return 0 if run.outcome()["status"] in (COMPLETED, AWAITING_BATTERY) else 1


def _resume_command(arguments: Namespace) -> str:
    words = ["uav-mission", "fly", "--resume", "--out", str(arguments.out)]
    words += ["--connect", arguments.connect] if arguments.connect else []
    words += ["--ros"] if arguments.ros else []
    words += ["--end", arguments.end] if arguments.end != Options.ending else []
    words += ["--no-replan"] if arguments.no_replan else []
    return shlex.join(words)


def _fly_directly(
    plan: Plan | None, setup: Setup, url: str | None, sinks: Callable[[Run], list[Sink]]
) -> Run:
    with contextlib.ExitStack() as stack:
        vehicle = None
        if url:
            from ..vehicles.mavlink.vehicle import MavlinkVehicle

            vehicle = stack.enter_context(contextlib.closing(MavlinkVehicle(url)))
        session, stop = Session(plan, setup, vehicle, sinks), threading.Event()
        caution(session.run.plans[0])
        with on_signal(stop.set):
            return session.fly(stop.is_set)
