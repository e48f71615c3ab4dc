"""The bit budget of a given track under a link model: for plans, and for asking "what if"."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .link import make_link
from .plan import INITIAL, SWAP, TRANSMIT, Plan, rows_at, slice_rows
from .run import LANDED, MODEL, LedgerRow, TrackPoint
from .scenario import Scenario
from .types import Array

_PLANNED_POINTS = 4000
_LEAST_POINTS_A_SORTIE = 200


def budget_along(
    rows: Array, stages: Sequence[LedgerRow], scenario: Scenario, on_board: float = 0.0
) -> tuple[list[LedgerRow], list[TrackPoint]]:
    """`rows` are (t, x, y, z); of `stages` only the kinds, times and collected bits count."""
    link, ledger, track = make_link(scenario), [], list[TrackPoint]()
    for stage in stages:
        part = slice_rows(rows, stage.t_start, stage.t_end)
        sending = stage.kind in (INITIAL, TRANSMIT) or scenario.link.transmit_while_collecting
        # A hover of no length is no break in the rate.
        rates = link.rate(part[:, 1:]) * (sending or stage.t_start == stage.t_end)
        if stage.kind in (SWAP, LANDED):
            rates = np.full(len(part), scenario.link.ground_rate_bps)
        carried = np.cumsum((rates[1:] + rates[:-1]) / 2 * np.diff(part[:, 0]))
        backlog = (on_board - np.append(0, carried)).clip(0)
        if stage.kind != LANDED:  # the track ends with the flight
            track += [TrackPoint(*p) for p in np.column_stack([part, rates, backlog]).tolist()]
        sent = on_board - float(backlog[-1])
        on_board = float(backlog[-1]) + stage.collected_bits
        ledger.append(stage._replace(sent_bits=sent, backlog_bits=on_board, source=MODEL))
    return ledger, track


def planned_ledger(plan: Plan) -> list[LedgerRow]:
    return [
        LedgerRow(k, s.kind, s.target, s.t_start, s.t_end, s.bits, s.collected, s.sent, backlog)
        for k, (s, backlog) in enumerate(zip(plan.stages, plan.backlogs(), strict=True))
    ]


def planned_track(plan: Plan) -> list[TrackPoint]:
    """Its points are spent on the sorties, however long the swaps between them."""
    count = max(_PLANNED_POINTS // len(plan.sorties), _LEAST_POINTS_A_SORTIE)
    even = [np.linspace(sortie.t_start, sortie.t_end, count) for sortie in plan.sorties]
    rows = rows_at(plan.trajectory, np.union1d(even, plan.trajectory[:, 0]))
    on_board = plan.scenario.backlog_bits or 0.0
    return budget_along(rows, planned_ledger(plan), plan.scenario, on_board)[1]
