"""`fly --ros`: the planner and the executor in one process, talking over DDS."""

from __future__ import annotations

import os
import threading
import uuid
from collections.abc import Callable

from ..model.errors import InputError
from ..model.plan import Plan
from ..model.run import Run
from ..runs.session import Setup
from ..runs.signals import on_signal
from ..runs.sinks import Sink
from .executor import ExecutorNode
from .planner import PlannerNode
from .runtime import ros_context, spinning

_PLAN_WAIT_S = 20.0


def fly_through_nodes(
    plan: Plan | None, setup: Setup, vehicle: str, sinks: Callable[[Run], list[Sink]]
) -> Run:
    """DDS stays on this machine unless the environment says otherwise.

    The two nodes share a private audience, so no other executor on the graph flies this plan
    and this one flies no other planner's.
    """
    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ.setdefault("ROS_LOCALHOST_ONLY", "1")
    audience, stop = uuid.uuid4().hex, threading.Event()
    with on_signal(stop.set), ros_context(["uav-mission", "--ros-args", "--log-level", "warn"]):
        executor = ExecutorNode((setup, vehicle, audience), sinks)
        planners = [] if plan is None else [PlannerNode(plan, audience)]
        threads = [threading.Thread(target=node.run, args=[stop]) for node in planners]
        with spinning(executor, *planners):
            for thread in threads:
                thread.start()
            try:
                run = executor.fly(stop, _PLAN_WAIT_S)
                interrupted = stop.is_set()
            finally:
                stop.set()
                for thread in threads:
                    thread.join()
    if run is None:
        if interrupted:
            raise KeyboardInterrupt
        raise InputError(f"the plan did not cross DDS in {_PLAN_WAIT_S:g} s; check the ROS set-up")
    return run
