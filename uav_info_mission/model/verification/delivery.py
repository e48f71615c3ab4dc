"""Whether the link carries every bit, and what each stage claims."""

from __future__ import annotations

import numpy as np

from ..plan import COLLECT, SWAP, Plan
from ..types import Array
from .pieces import BLOCK, between, even_pieces
from .rate import Rate

_SHARE = 1e-6
_CLAIM_SHARE = 1e-3  # a stage's `bits` is a statement about the plan, not the plan
_STEP_M = 0.5
# Among hills a rate is dear, so steps start long and are halved where it is not straight.
_FIRST_STEP_M = 4.0
_LAST_STEP_M = 0.02
_STRAIGHT_SHARE = 1e-3


def check_delivery(plan: Plan) -> tuple[list[str], float]:
    """The problems, and the bits delivered."""
    scenario = plan.scenario
    problems = []
    on_board = scenario.backlog_bits or 0.0
    delivered = 0.0
    for index, (stage, capacity) in enumerate(zip(plan.stages, _capacities(plan), strict=True)):
        sent = min(on_board, capacity)
        if stage.sent > capacity + _CLAIM_SHARE * scenario.total_bits + 1:
            problems.append(f"stage {index} claims {stage.sent:.6g} bits but carries {sent:.6g}")
        on_board += stage.collected - sent
        delivered += sent
    if on_board > _SHARE * scenario.total_bits:
        problems.append(f"{on_board:.6g} of {scenario.total_bits:.6g} bits are left on board")
    claimed = sum(stage.sent for stage in plan.stages)
    if abs(claimed - scenario.total_bits) > _CLAIM_SHARE * scenario.total_bits + 1:
        problems.append(f"the stages send {claimed:.6g} of {scenario.total_bits:.6g} bits")
    return problems, delivered


def _capacities(plan: Plan) -> list[float]:
    """The integral of the rate over each stage, or zero where the radio is silent."""
    rate = Rate(plan.scenario)
    paths = [plan.during(stage) for stage in plan.stages]
    stage_of = np.repeat(np.arange(len(paths)), [len(path) - 1 for path in paths])
    begins = np.vstack([path[:-1] for path in paths])
    ends = np.vstack([path[1:] for path in paths])
    lengths = np.linalg.norm((ends - begins)[:, 1:], axis=1)
    step_m, mean_rates = (_FIRST_STEP_M, _by_halving) if rate.has_shadows else (_STEP_M, _by_gauss)
    bits = np.zeros(len(paths))
    for segment, first, last in even_pieces(lengths, step_m):
        tails = between(begins[segment], ends[segment], first)
        heads = between(begins[segment], ends[segment], last)
        seconds = (last - first) * (ends[segment, 0] - begins[segment, 0])
        carried = seconds * mean_rates(rate, tails[:, 1:], heads[:, 1:])
        bits += np.bincount(stage_of[segment], carried, len(paths))
    if not plan.scenario.link.transmit_while_collecting:
        bits[[stage.kind == COLLECT for stage in plan.stages]] = 0
    for index, stage in enumerate(plan.stages):
        if stage.kind == SWAP:
            bits[index] = plan.scenario.link.ground_rate_bps * (stage.t_end - stage.t_start)
    return bits.tolist()


def _by_gauss(rate: Rate, tails: Array, heads: Array) -> Array:
    """The mean rate on each step, by the two-point Gauss rule."""
    aside = (heads - tails) * 12**-0.5
    middles = (tails + heads) / 2
    return (rate(middles - aside) + rate(middles + aside)) / 2


def _by_halving(rate: Rate, tails: Array, heads: Array) -> Array:
    """The mean rate on each of a path's steps, by Simpson's rule."""
    points = np.vstack([tails, heads[-1]])
    rated = np.column_stack([points, rate(points)])
    return _simpson(rate, rated[:-1], rated[1:])


def _simpson(rate: Rate, tails: Array, heads: Array) -> Array:
    """The rows are (x, y, z, rate)."""
    middles = (tails + heads) / 2
    straight = middles[:, 3].copy()
    middles[:, 3] = rate(middles[:, :3])
    means = (straight + 2 * middles[:, 3]) / 3
    is_bent = abs(middles[:, 3] - straight) > _STRAIGHT_SHARE * means
    is_long = np.linalg.norm((heads - tails)[:, :3], axis=1) > _LAST_STEP_M
    rough = np.flatnonzero(is_bent & is_long)
    for first in range(0, len(rough), BLOCK // 2):
        some = rough[first : first + BLOCK // 2]
        new_tails = np.vstack([tails[some], middles[some]])
        new_heads = np.vstack([middles[some], heads[some]])
        means[some] = _simpson(rate, new_tails, new_heads).reshape(2, -1).mean(axis=0)
    return means
