"""One leg of a plan as the moves and waits that the vehicle makes."""

from __future__ import annotations

import bisect
import dataclasses
from dataclasses import dataclass

import numpy as np

from ..model.aircraft import Aircraft
from ..model.airspace import Airspace
from ..model.energy import DEFAULT_ACCEL
from ..model.link import Link
from ..model.plan import rows_at
from ..model.types import Array
from ..planning.routing.path import Path
from ..planning.trajectory.retiming import time_path

_LEAST_WAIT_S = 0.5  # a point mass's shorter wait is not worth a stop
_WORTH_LINGERING = 1.3  # times the rate at the end of the last leg


def as_flown(vehicle: Aircraft) -> Aircraft:
    return dataclasses.replace(vehicle, max_accel=vehicle.max_accel or DEFAULT_ACCEL)


@dataclass(frozen=True, eq=False)
class Move:
    rows: Array

    @property
    def seconds(self) -> float:
        return float(self.rows[-1, 0] - self.rows[0, 0])


@dataclass(frozen=True)
class Wait:
    """The plan waits this long, and leaves with `backlog` bits on board."""

    seconds: float
    backlog: float


def itinerary(
    rows: Array, vehicle: Aircraft, backlog: float, link: Link, airspace: Airspace
) -> list[Move | Wait]:
    """The rows begin with `backlog` bits on board; `vehicle` and `link` are the plan's own."""
    spans = np.diff(rows[:, 0])
    still = np.linalg.norm(np.diff(rows[:, 1:], axis=0), axis=1) < 1e-9
    least = 0.0 if vehicle.max_accel else _LEAST_WAIT_S
    parts: list[Move | Wait] = []
    begin = 0
    for k in [*np.flatnonzero(still & (spans > least)).tolist(), len(spans)]:
        if not still[begin:k].all():
            move = rows[begin : k + 1]
            if vehicle.max_accel is None:
                move = time_path(Path.through(move[:, 1:]), as_flown(vehicle), airspace)
            parts.append(Move(move))
        if k < len(spans):
            sent = link.mean_rate(rows[: k + 1, 1:], rows[1 : k + 2, 1:], 8) @ spans[: k + 1]
            parts.append(Wait(float(spans[k]), max(0.0, backlog - float(sent))))
        begin = k + 1
    return parts


class LastChance:
    """On the final move: where to linger if the rest of it cannot carry what is on board."""

    def __init__(self, rows: Array, link: Link):
        times = np.linspace(rows[0, 0], rows[-1, 0], 2 + int(min(4 * np.ptp(rows[:, 0]), 4000)))
        rates = link.rate(rows_at(rows, times)[:, 1:])
        steps = np.minimum(rates[1:], rates[:-1]) * np.diff(times)
        past_best = times >= times[len(rates) - 1 - rates[::-1].argmax()] - 2
        self._times = (times - times[0]).tolist()
        self._ahead = np.append(np.cumsum(steps[::-1])[::-1], 0).tolist()
        self._worthwhile = (past_best & (rates > _WORTH_LINGERING * rates[-1])).tolist()

    def should_linger(self, clock: float, backlog: float, scale: float) -> bool:
        k = min(bisect.bisect_left(self._times, clock), len(self._times) - 1)
        return bool(self._worthwhile[k] and backlog > self._ahead[k] * scale)
