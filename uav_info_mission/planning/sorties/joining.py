"""From the flights of a job's sorties to its plan."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from ...model.plan import COLLECT, SWAP, Plan, Stage
from ...model.scenario import Scenario
from ...model.types import Array
from ..site import check_duration
from .job import Flight, Job


def joined(job: Job, method: str, flights: Sequence[Flight], swaps: Sequence[float]) -> Plan:
    """`swaps` are the seconds on the ground between them."""
    rows = [flights[0].plan.trajectory[:1]]
    stages: list[Stage] = []

    def append(more: Array) -> float:
        rows.append(more[1:] + (rows[-1][-1, 0], 0, 0, 0))
        return float(rows[-1][-1, 0])

    for number, flight in enumerate(flights):
        begin = float(rows[-1][-1, 0])
        clock = append(job.climb.rows) if number else begin
        own = [_later(stage, clock) for stage in flight.plan.stages]
        append(flight.plan.trajectory)
        if number:
            bits = own[0].bits + job.climb.capacity
            own[0] = dataclasses.replace(own[0], t_start=begin, bits=bits)
        stages += own
        if number < len(swaps):
            landed = append(job.descent.rows)
            bits = own[-1].bits + job.descent.capacity
            stages[-1] = dataclasses.replace(own[-1], t_end=landed, bits=bits)
            ground = job.descent.rows[-1, 1:]
            ready = append(np.array([[0.0, *ground], [swaps[number], *ground]]))
            stages.append(Stage(SWAP, None, landed, ready, swaps[number] * job.ground_rate))
    trajectory = np.vstack(rows)
    seconds = float(trajectory[-1, 0])
    check_duration(seconds)
    is_new = np.append(True, np.diff(trajectory[:, 0]) > 0)
    is_new[-1] |= is_new.sum() == 1
    order = tuple(name for flight in flights for name in flight.plan.order)
    scenario = _placed(job, flights)
    stages = _with_what_is_on_board(stages, scenario.backlog_bits or 0.0)
    return Plan(method, seconds, None, order, trajectory[is_new], tuple(stages), scenario)


def _later(stage: Stage, seconds: float) -> Stage:
    return dataclasses.replace(stage, t_start=stage.t_start + seconds, t_end=stage.t_end + seconds)


def _with_what_is_on_board(stages: list[Stage], on_board: float) -> list[Stage]:
    """From stages that tell what they can send."""
    result = []
    for stage in stages:
        sent = min(on_board, stage.sent)
        on_board += stage.collected - sent
        if stage.kind == COLLECT:
            result.append(dataclasses.replace(stage, hover_sent_bits=sent))
        else:
            result.append(dataclasses.replace(stage, bits=sent))
    return result


def _placed(job: Job, flights: Sequence[Flight]) -> Scenario:
    """Each target on the side that its own sortie picked."""
    targets = list(job.scenario.targets)
    for flight in flights:
        for node in flight.nodes[1:-1]:
            targets[node - 1] = flight.plan.scenario.targets[node - 1]
    return dataclasses.replace(job.scenario, targets=tuple(targets))
