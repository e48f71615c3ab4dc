"""A plan: the trajectory, its stages, and the scenario that it solves."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from .scenario import Scenario
from .types import Array

INITIAL, COLLECT, TRANSMIT = "initial", "collect", "transmit"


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


@dataclass(frozen=True, eq=False)
class Plan:
    """`trajectory` has a row (t, x, y, z) a point, with constant velocity between rows.

    `baselines` holds the completion times of other methods that were run on the way.
    """

    method: str
    completion_time_s: float
    lower_bound_s: float | None
    order: tuple[str, ...]
    trajectory: Array
    stages: tuple[Stage, ...]
    scenario: Scenario
    baselines: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.trajectory.flags.writeable = False

    @property
    def gap(self) -> float | None:
        """The most, as a share of its time, by which any other plan could be shorter."""
        if self.lower_bound_s is None:
            return None
        return 1 - self.lower_bound_s / self.completion_time_s if self.completion_time_s else 0.0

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


def rows_at(rows: Array, times: Array) -> Array:
    """Rows whose first column is time, interpolated at other times."""
    rest = [np.interp(times, rows[:, 0], column) for column in rows.T[1:]]
    return np.column_stack([times, *rest])


def slice_rows(rows: Array, begin: float, end: float) -> Array:
    first = int(np.searchsorted(rows[:, 0], begin, side="right"))
    last = int(np.searchsorted(rows[:, 0], end, side="left"))
    ends = rows_at(rows[max(first - 2, 0) : last + 2], np.array([begin, end]))
    return np.vstack([ends[:1], rows[first:last], ends[1:]])
