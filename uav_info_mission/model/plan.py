"""A plan: the trajectory, its stages, and the scenario that it solves."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from . import energy
from .energy import Draw
from .scenario import Scenario
from .types import Array

INITIAL = "initial"
COLLECT = "collect"
TRANSMIT = "transmit"
SWAP = "swap"
_SAME_HEIGHT_M = 1e-6


@dataclass(frozen=True)
class Stage:
    """`bits` is collected in a collect stage and sent in any other."""

    kind: str
    target: str | None
    t_start: float
    t_end: float
    bits: float
    hover_sent_bits: float = 0.0  # with transmit_while_collecting

    @property
    def collected(self) -> float:
        return self.bits if self.kind == COLLECT else 0.0

    @property
    def sent(self) -> float:
        return self.hover_sent_bits if self.kind == COLLECT else self.bits


@dataclass(frozen=True)
class Sortie:
    """The flight on one battery. `energy_wh` is from arming to landing; None without `power`."""

    t_start: float
    t_end: float
    targets: tuple[str, ...]
    energy_wh: float | None


@dataclass(frozen=True, eq=False)
class Outing:
    """A sortie in more detail. `rows` (t, x, y, z) are those between its climb and its descent.

    `stages` are legs and hovers in turn; the first and last reach to the ground beside a swap.
    """

    stages: tuple[Stage, ...]
    rows: Array
    take_off: Draw
    aloft: Draw
    landing: Draw
    in_hand: Draw
    battery: Draw  # what it may draw

    @property
    def targets(self) -> tuple[str, ...]:
        return tuple(stage.target or "" for stage in self.stages if stage.kind == COLLECT)

    @property
    def draw(self) -> Draw:
        """From arming until it has disarmed."""
        return self.take_off + self.aloft + self.landing

    def during(self, stage: Stage) -> Array:
        """The rows of one of its stages, without a climb from the ground or a descent to it."""
        begin, end = np.clip([stage.t_start, stage.t_end], self.rows[0, 0], self.rows[-1, 0])
        return slice_rows(self.rows, begin, end)


@dataclass(frozen=True, eq=False)
class Plan:
    """`trajectory` has a row (t, x, y, z) a point, with constant velocity between rows.

    Every other stage is a leg, and those between are hovers or swaps. A leg is `initial` from the
    start or a swap, and `transmit` from a target. `baselines` holds the completion times of other
    methods that were run on the way, and `stated_sorties` what the plan's file says of `sorties`.
    """

    method: str
    completion_time_s: float
    lower_bound_s: float | None
    order: tuple[str, ...]
    trajectory: Array
    stages: tuple[Stage, ...]
    scenario: Scenario
    baselines: Mapping[str, float] = field(default_factory=dict)
    stated_sorties: tuple[Sortie, ...] = ()

    def __post_init__(self) -> None:
        self.trajectory.flags.writeable = False

    @property
    def gap(self) -> float | None:
        """The most, as a share of its time, by which any other plan could be shorter."""
        if self.lower_bound_s is None:
            return None
        return 1 - self.lower_bound_s / self.completion_time_s if self.completion_time_s else 0.0

    @functools.cached_property
    def outings(self) -> tuple[Outing, ...]:
        swaps = [index for index, stage in enumerate(self.stages) if stage.kind == SWAP]
        spans = zip([-1, *swaps], [*swaps, len(self.stages)], strict=True)
        groups = [self.stages[before + 1 : after] for before, after in spans]
        return tuple(_outing(self, stages, k, len(groups)) for k, stages in enumerate(groups))

    @property
    def sorties(self) -> tuple[Sortie, ...]:
        """One for each battery, in order."""
        has_power = bool(self.scenario.vehicle.power)
        return tuple(
            Sortie(
                outing.stages[0].t_start,
                outing.stages[-1].t_end,
                outing.targets,
                outing.draw.wh if has_power else None,
            )
            for outing in self.outings
        )

    def backlogs(self) -> list[float]:
        """Bits on board at the end of each stage."""
        on_board, result = self.scenario.backlog_bits or 0.0, []
        for stage in self.stages:
            on_board = max(0.0, on_board + stage.collected - stage.sent)
            result.append(on_board)
        return result

    def during(self, stage: Stage) -> Array:
        """The trajectory's rows in a stage, with one at each end."""
        return slice_rows(self.trajectory, stage.t_start, stage.t_end)


def _outing(plan: Plan, stages: tuple[Stage, ...], number: int, count: int) -> Outing:
    scenario = plan.scenario
    vehicle = scenario.vehicle
    rows = slice_rows(plan.trajectory, stages[0].t_start, stages[-1].t_end)
    is_first = number == 0
    is_last = number == count - 1
    is_up = rows[:, 3] >= scenario.position(scenario.pad).z - _SAME_HEIGHT_M
    top = 0 if is_first else int(is_up.argmax())
    brink = len(rows) - 1 - (0 if is_last else int(is_up[::-1].argmax()))
    aloft = rows[top : brink + 1]
    start = scenario.start if is_first else scenario.pad
    take_off = energy.taking_off(vehicle, scenario.height_of(start))
    if is_first and start.in_air:
        take_off = Draw()
    landing = energy.landing(vehicle, scenario.height_of(scenario.end if is_last else scenario.pad))
    hovers = [stage.t_end - stage.t_start for stage in stages if stage.kind == COLLECT]
    flown = energy.along(vehicle, aloft)
    return Outing(
        stages,
        aloft,
        _longer(take_off, energy.along(vehicle, rows[: top + 1])),
        flown,
        _longer(landing, energy.along(vehicle, rows[brink:])),
        energy.in_hand(vehicle, len(hovers), flown.seconds - sum(hovers)),
        scenario.battery_for(number),
    )


def _longer(usual: Draw, planned: Draw) -> Draw:
    return planned if planned.seconds > usual.seconds + 1e-6 else usual


def rows_at(rows: Array, times: Array) -> Array:
    """Rows whose first column is time, interpolated at other times."""
    rest = [np.interp(times, rows[:, 0], column) for column in rows.T[1:]]
    return np.column_stack([times, *rest])


def slice_rows(rows: Array, begin: float, end: float) -> Array:
    first = int(np.searchsorted(rows[:, 0], begin, side="right"))
    last = int(np.searchsorted(rows[:, 0], end, side="left"))
    ends = rows_at(rows[max(first - 2, 0) : last + 2], np.array([begin, end]))
    return np.vstack([ends[:1], rows[first:last], ends[1:]])
