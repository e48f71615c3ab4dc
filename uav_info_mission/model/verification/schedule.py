"""The stages, the hovers, and the limits of speed and acceleration."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..plan import COLLECT, INITIAL, SWAP, TRANSMIT, Plan
from .ground import Ground

_METRES = 1e-3
_LONGEST_RAMP_ROW_S = 1.0
_TURNING_BACK_S = 0.25  # a row this short may end where it began without being a hover
_SECONDS = 1e-6
_SHARE = 1e-6


def check_stages(plan: Plan) -> Iterator[str]:
    times = plan.trajectory[:, 0]
    if not np.isfinite(plan.trajectory).all():
        yield "the trajectory holds a value that is not a finite number"
        return
    if sorted(plan.order) != sorted(target.name for target in plan.scenario.targets):
        yield "the order does not name each target exactly once"
    yield from _check_pattern(plan)
    if abs(times[0]) > _SECONDS or (np.diff(times) < 0).any():
        yield "the trajectory's times do not rise from 0"
    if abs(times[-1] - plan.completion_time_s) > 1e-3:
        yield f"the trajectory ends at {times[-1]:.3f} s, not at completion_time_s"
    clock = 0.0
    for index, stage in enumerate(plan.stages):
        if abs(stage.t_start - clock) > _SECONDS or stage.t_end < stage.t_start:
            yield f"stage {index} does not begin where the one before ends, or runs backwards"
        clock = stage.t_end
    if abs(clock - times[-1]) > 1e-3:
        yield "the last stage does not end with the trajectory"
    if (plan.lower_bound_s or 0.0) > plan.completion_time_s * (1 + _SHARE):
        yield "lower_bound_s is above the completion time"


def _check_pattern(plan: Plan) -> Iterator[str]:
    found = [(stage.kind, stage.target) for stage in plan.stages]
    pairs = [found[index : index + 2] for index in range(1, len(found), 2)]
    visits = [pair for pair in pairs if pair != [(SWAP, None), (INITIAL, None)]]
    expected = [[(COLLECT, name), (TRANSMIT, name)] for name in plan.order]
    if found[:1] != [(INITIAL, None)] or visits != expected:
        yield (
            "the stages are not initial, then collect and transmit for each target in order, "
            "with swap and initial between two sorties"
        )


def check_places(plan: Plan, ground: Ground) -> Iterator[str]:
    scenario = plan.scenario
    for word, row, place in (("start", 0, scenario.start), ("end", -1, scenario.end)):
        miss = np.linalg.norm(plan.trajectory[row, 1:] - ground.position(place))
        if miss > _METRES:
            yield f"the trajectory misses the {word} point by {miss:.3f} m"
    targets = {target.name: target for target in scenario.targets}
    hovers = [stage for stage in plan.stages if stage.kind == COLLECT]
    for name, stage in zip(plan.order, hovers, strict=True):
        target = targets[name]
        if target.standoff is not None:
            yield f"{name!r} has no hover point: no side of its structure was picked"
            continue
        miss = np.linalg.norm(plan.during(stage)[:, 1:] - ground.position(target), axis=1).max()
        if miss > _METRES:
            yield f"the hover at {name!r} is up to {miss:.3f} m off the target"
        if stage.t_end - stage.t_start < target.hover_s - _SECONDS:
            yield f"the hover at {name!r} is shorter than its {target.hover_s:g} s"
        if abs(stage.bits - target.bits) > _SHARE * target.bits:
            yield f"the collect stage of {name!r} does not hold the target's bits"


def check_motion(plan: Plan) -> Iterator[str]:
    vehicle = plan.scenario.vehicle
    rows = plan.trajectory
    span = np.diff(rows[:, 0])
    move = np.diff(rows[:, 1:], axis=0)
    for key, distance, limit in (
        ("max_speed", np.hypot(move[:, 0], move[:, 1]), vehicle.max_speed),
        ("max_climb", move[:, 2], vehicle.max_climb),
        ("max_descent", -move[:, 2], vehicle.max_descent),
    ):
        over = np.flatnonzero(distance > limit * span * (1 + _SHARE) + 1e-6)
        if len(over):
            yield f"{key} is exceeded at t = {rows[over[0], 0]:.2f} s"
    timed = span > _SECONDS
    if vehicle.max_accel is not None and timed.any():
        rest = np.zeros((1, 3))
        velocity = np.vstack([rest, move[timed] / span[timed, None], rest])
        # A long row is flown at one speed, and a hover at none, so neither can hide a ramp.
        is_moving = move[timed].any(axis=1) | (span[timed] <= _TURNING_BACK_S)
        changing = np.minimum(span[timed], _LONGEST_RAMP_ROW_S) * is_moving
        window = np.convolve(changing, [0.5, 0.5])
        change = np.linalg.norm(np.diff(velocity, axis=0), axis=1)
        over = np.flatnonzero(change > vehicle.max_accel * window * 1.001 + 1e-4)
        if len(over):
            yield f"max_accel is exceeded at t = {span[timed][: over[0]].sum():.2f} s"
