"""How a flight ended, in a status and words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..model.errors import listed
from ..model.run import ABORTED, AWAITING_BATTERY, COMPLETED, FAILED, Run
from .ground_work import not_delivered, without_files
from .ledger import Ledger
from .link_estimate import DEAD_AFTER_S
from .navigator import Navigator, out_of_reach
from .rules import Verdict
from .tally import Tally

# Sorties in a row that achieve nothing. The first may have had a poor battery, or a long pause.
TRIES_A_TARGET = 2
_MOST_FRUITLESS = 2 * TRIES_A_TARGET
_LEAST_DELIVERY = 0.02  # of the data on board, for a sortie with no target to have been of use


class Ending(NamedTuple):
    causes: Sequence[Verdict]  # that ended the mission early
    arrived: bool  # at the end point, or home
    can_swap: bool  # the mission allows that, and we have landed it where a sortie may end
    remarks: Sequence[str] = ()  # for the summary's reason


def outcome(
    run: Run, ending: Ending, navigator: Navigator, ledger: Ledger, tally: Tally | None
) -> tuple[str, list[str]]:
    status, reasons = _outcome(run, ending, navigator, ledger, tally)
    if tally is not None and (barren := without_files(run, tally)):
        reasons.append(f"no file came from {listed(barren)}")
    return status, reasons


def _outcome(
    run: Run, ending: Ending, navigator: Navigator, ledger: Ledger, tally: Tally | None
) -> tuple[str, list[str]]:
    causes, arrived, can_swap, _ = ending
    reasons = [cause.reason for cause in causes]
    left = [target.name for target in navigator.left()]
    undone = [f"targets left: {', '.join(left)}"] if left else []
    if tally is not None:
        undone += not_delivered(run, tally)
        if not undone and not tally.is_idle:
            undone.append("more files may yet come")
    elif ledger.backlog:
        megabytes = ledger.backlog / 8e6
        undone.append(f"{ledger.backlog:.0f} bits ({megabytes:.1f} MB) are still on board")
    if arrived and not undone:
        what = "every bit delivered" if tally is None else "every file confirmed"
        return COMPLETED, [f"every target was visited and {what}", *reasons]
    if can_swap and _needs_another_sortie(run, causes, navigator, ledger, arrived=arrived):
        undone = undone or ["the way to the end point is left"]
        fruitless = fruitless_sorties(run, ledger)
        if fruitless >= (_MOST_FRUITLESS if navigator.wanted() else TRIES_A_TARGET):
            return FAILED, [
                f"{fruitless} sorties in a row achieved nothing",
                *reasons,
                *undone,
            ]
        how = "fit a full battery, then go on with fly --resume (under ROS, mission/start)"
        return AWAITING_BATTERY, [f"sortie {len(run.sorties)} has landed", *reasons, *undone, how]
    if navigator.out_of_reach:
        reasons.append(out_of_reach(navigator.out_of_reach))
    if causes:
        # Before the flight has begun, all is undone, and that goes without saying.
        return causes[0].rule.status or FAILED, [*reasons, *(undone if ledger.time else [])]
    if navigator.swaps and not can_swap and (navigator.swap_follows or navigator.wanted()):
        return ABORTED, ["the landing for a swap was broken off", *reasons, *undone]
    if navigator.out_of_reach:
        return ABORTED, [*reasons, *undone]
    if tally is not None:
        return FAILED, undone
    dead = f"no data arrived for {DEAD_AFTER_S:g} s"
    return FAILED, [dead if ledger.estimate.dead else "the link is too weak", *undone]


def _needs_another_sortie(
    run: Run, causes: Sequence[Verdict], navigator: Navigator, ledger: Ledger, *, arrived: bool
) -> bool:
    if not all(cause.rule.for_battery for cause in causes):
        return False
    # One poor battery is no reason to give a target up.
    if navigator.wanted() or (navigator.out_of_reach and len(run.sorties) == 1):
        return True
    was_cut_short = bool(causes) or navigator.swap_follows
    return was_cut_short and (not arrived or (bool(ledger.backlog) and not ledger.estimate.dead))


def fruitless_sorties(run: Run, ledger: Ledger) -> int:
    """How many of the last, in a row, visited no target and delivered next to nothing."""
    least_bits = _LEAST_DELIVERY * ledger.backlog
    count = 0
    for sortie in reversed(run.sorties):
        if sortie.targets or sortie.sent_bits > least_bits:
            break
        count += 1
    return count
