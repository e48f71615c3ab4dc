"""Where and for how long the aircraft stands for a fresh battery."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..plan import COLLECT, SWAP, Plan
from ..types import Array
from .ground import Ground

_BESIDE_M = 1e-3
_HEIGHT_M = 0.05
_SECONDS = 1e-6


def check_swaps(plan: Plan, ground: Ground) -> Iterator[str]:
    swaps = [stage for stage in plan.stages if stage.kind == SWAP]
    if not swaps:
        return
    swap_s = plan.scenario.vehicle.swap_s
    if swap_s is None:
        yield "it lands for a fresh battery, but the scenario has no vehicle.swap_s"
        return
    pad = plan.scenario.pad
    lowest, highest = ground.footing(pad.x, pad.y)
    for number, stage in enumerate(swaps, 1):
        seconds = stage.t_end - stage.t_start
        if seconds < swap_s - _SECONDS:
            yield f"swap {number} lasts {seconds:.2f} s, less than swap_s ({swap_s:g} s)"
        rows = plan.during(stage)
        beside = _from_the_pad(plan, rows).max()
        if beside > _BESIDE_M:
            yield f"swap {number} is up to {beside:.3f} m beside the place of take-off"
        elif (above := rows[:, 3].max() - highest) > _HEIGHT_M:
            yield f"swap {number} is up to {above:.2f} m above the ground"
    yield from _check_over_the_pad(plan, ground)
    for column in _columns(plan):
        t, _, _, z = min(plan.trajectory[column].tolist(), key=lambda row: row[3])
        if z < lowest - _HEIGHT_M:
            yield f"the trajectory is {lowest - z:.2f} m under the ground at t = {t:.2f} s"


def _check_over_the_pad(plan: Plan, ground: Ground) -> Iterator[str]:
    """A sortie begins and ends at the pad's own height or above, as a plan does at its ends."""
    pad_z = ground.position(plan.scenario.pad)[2]
    swaps = [index for index, stage in enumerate(plan.stages) if stage.kind == SWAP]
    for number, index in enumerate(swaps, 1):
        descent = plan.during(plan.stages[index - 1])[::-1]
        climb = plan.during(plan.stages[index + 1])
        for word, rows in (("descent to", descent), ("climb from", climb)):
            is_straight_up = np.logical_and.accumulate(_from_the_pad(plan, rows) <= _BESIDE_M)
            top = rows[is_straight_up, 3].max(initial=rows[0, 3])
            if top < pad_z - _HEIGHT_M:
                yield f"the {word} swap {number} is vertical only to z = {top:.2f}, not {pad_z:.2f}"


def without_landings(plan: Plan) -> Array:
    """The trajectory as if it stayed up for its swaps, at the height where it came over the pad.

    The rows by which it enters and leaves that column stay, and so do hovers at targets.
    """
    rows = plan.trajectory.copy()
    times = rows[:, 0]
    is_hovering = np.zeros(len(rows), dtype=bool)
    for stage in plan.stages:
        if stage.kind == COLLECT:
            is_hovering |= (times >= stage.t_start) & (times <= stage.t_end)
    for column in _columns(plan):
        inner = column[1:-1]
        inner = inner[~is_hovering[inner]]
        rows[inner, 3] = rows[inner, 3].clip(rows[column[0], 3])
    return rows


def _from_the_pad(plan: Plan, rows: Array) -> Array:
    pad = plan.scenario.pad
    return np.hypot(rows[:, 1] - pad.x, rows[:, 2] - pad.y)


def _columns(plan: Plan) -> Iterator[Array]:
    """The indices of each run of rows that are straight above the pad, if it holds a swap."""
    times = plan.trajectory[:, 0]
    swaps = [stage.t_start for stage in plan.stages if stage.kind == SWAP]
    is_over = _from_the_pad(plan, plan.trajectory) <= _BESIDE_M
    changes = np.flatnonzero(np.diff(is_over, prepend=False, append=False))
    for begin, end in changes.reshape(-1, 2):
        if any(times[begin] - _SECONDS <= t <= times[end - 1] + _SECONDS for t in swaps):
            yield np.arange(begin, end)
