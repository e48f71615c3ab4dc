"""The supervisor's table. In every step the first rule that objects decides.

docs/safety.md says the same in words, in the same order.
"""

from __future__ import annotations

import enum
from collections.abc import Callable
from typing import NamedTuple

from ..model.run import ABORTED, FAILED
from ..vehicles.protocol import HOLD
from .authority import Holder
from .lookout import WITHOUT_MARGINS
from .situation import Situation

PAUSE_LIMIT_S = 600.0
_ABORTED = "aborted by the operator, or by a signal such as an ending launch sends"
ADRIFT_LIMIT_S = 20.0  # beyond the longest silence that is borne
LANDING_GRACE_S = 60.0


class Response(enum.Enum):
    GIVE_UP = "stop the setpoints, without knowing where the vehicle is"
    END = "stop the setpoints: the flight is over"
    WAIT = "brake along the path, or leave the vehicle to whoever has it"
    HOLD = "come to rest, then hand over to Hold"
    LEAVE = "fly out of the zone by the shortest way"
    LAND = "come to rest, then land there"
    HOME = "fly home clear of the zones, and land"
    BACK = "fly back to the take-off point instead, and land"
    WIND_UP = "plan the way to the end point without the targets that are left"
    REPLAN = "plan the rest in sorties, for the battery as it is"
    FINISH = "end as the user asked, or land at the pad"


class Rule(NamedTuple):
    """`objection` gives a reason, or nothing. A rule with a `status` ends the mission early.

    Once a `lasting` rule has objected it always does, even if its cause passes. Where batteries
    are swapped, one that is `for_battery` ends only the sortie.
    """

    objection: Callable[[Situation], str | None]
    response: Response
    status: str | None = None
    lasting: bool = False
    for_battery: bool = False


def telemetry_lost(now: Situation) -> str | None:
    limit = now.options.silence_s
    return f"telemetry stopped for {limit:g} s" if now.silence_s > limit else None


def handed_over(now: Situation) -> str | None:
    if now.holder is not Holder.HANDED:
        return None
    if not now.armed:
        return "the vehicle is disarmed"
    if now.handed_to == HOLD:
        return "the vehicle is in Hold"
    overdue = now.held_s > 2 * now.longest_landing_s + LANDING_GRACE_S
    if now.aborted or overdue or now.mode != now.handed_to:
        return f"the vehicle is still armed, in {now.mode}"
    return None


def landing(now: Situation) -> str | None:
    return "the autopilot is landing" if now.holder is Holder.HANDED else None


def disarmed(now: Situation) -> str | None:
    if now.armed or not now.has_flown:
        return None
    return f"{now.takeover}, and the vehicle has landed" if now.takeover else "it was disarmed"


def taken_for_good(now: Situation) -> str | None:
    patience = now.options.patience_s if now.has_flown else 0.0
    if now.holder is Holder.OTHER and (now.aborted or now.held_s >= patience):
        return now.takeover
    return None


def not_ours(now: Situation) -> str | None:
    if now.holder in (Holder.CLAIMING, Holder.UNSURE, Holder.OTHER):
        return now.takeover or "waiting for OFFBOARD"
    return None


def aborted_before_claim(now: Situation) -> str | None:
    return _ABORTED if now.aborted and now.holder is Holder.NOBODY else None


def failed_before_claim(now: Situation) -> str | None:
    return now.trouble if now.holder is Holder.NOBODY else None


def needs_no_flight(now: Situation) -> str | None:
    has_not_begun = now.holder is Holder.NOBODY or not (now.armed or now.has_flown)
    return "no flight was needed" if now.mission_over and has_not_begun else None


def hand_over_refused(now: Situation) -> str | None:
    return f"{now.errand_trouble}, so PX4's offboard-loss action applies" if now.refused else None


def aborted(now: Situation) -> str | None:
    return _ABORTED if now.aborted else None


def positions_too_slow(now: Situation) -> str | None:
    if now.holder is Holder.US and now.adrift_s > now.options.silence_s + ADRIFT_LIMIT_S:
        return "positions arrive too seldom, or with too many gaps, to fly by"
    return None


def failed_before_arming(now: Situation) -> str | None:
    return None if now.armed else now.trouble


def no_way_on(now: Situation) -> str | None:
    return now.errand_trouble


def _in_flight(now: Situation) -> bool:
    return now.holder is Holder.US and now.armed


def inside_zone(now: Situation) -> str | None:
    return "leaving a no-fly zone" if _in_flight(now) and now.in_zone and not now.loose else None


def battery_spent(now: Situation) -> str | None:
    if not _in_flight(now) or now.in_zone:
        return None
    is_short = not now.home.fits(now.budget.planned) and not _lasts_to_finish(now)
    cannot_leave = now.at_take_off and is_short
    # Over a valley, the way home and the landing there may be the quicker way down.
    must_land = not now.land_here.fits(now.budget.last) and now.land_here.fits(now.home)
    if cannot_leave or must_land:
        return f"landed on the spot, as {now.budget.source} does not last for the way home"
    return None


def blown_away(now: Situation) -> str | None:
    return f"landed on the spot, as {now.gale}" if _in_flight(now) and now.blown_away else None


def out_of_touch(now: Situation) -> str | None:
    return "waiting for the vehicle to stop" if now.holder is Holder.US and now.loose else None


def zones_unchecked(now: Situation) -> str | None:
    return "checking new zones" if now.zones_pending else None


def _lasts_to_finish(now: Situation) -> bool:
    return now.paused_s is None and now.finish is not None and now.finish.fits(now.budget.aim)


def is_finishing(now: Situation) -> bool:
    """The battery is short for the way home, but the rest of the sortie fits, or takes no more."""
    if now.finish is None or now.paused_s is not None or now.home.fits(now.budget.planned):
        return False
    return _lasts_to_finish(now) or now.finish.fits(now.home)


def home_out_of_reach(now: Situation) -> str | None:
    if not _in_flight(now) or _lasts_to_finish(now) or not now.take_off.fits(now.budget.last):
        return None
    if not (now.home * WITHOUT_MARGINS).fits(now.budget.last):
        return f"turned back to the take-off point, as {now.budget.source} does not reach the end"
    return None


def wind_too_strong(now: Situation) -> str | None:
    return f"turned for home, as {now.gale}" if _in_flight(now) and now.gale else None


def battery_short(now: Situation) -> str | None:
    if _in_flight(now) and not now.home.fits(now.budget.planned) and not is_finishing(now):
        return f"turned for home to keep within {now.budget.source}"
    return None


def paused_too_long(now: Situation) -> str | None:
    if now.paused_s is not None and now.paused_s > PAUSE_LIMIT_S:
        return f"paused for more than {PAUSE_LIMIT_S:g} s"
    return None


def mission_failed(now: Situation) -> str | None:
    return now.trouble


def paused(now: Situation) -> str | None:
    return None if now.paused_s is None else "paused"


def change_unchecked(now: Situation) -> str | None:
    """Neither arm nor land for a mission that is about to be replaced."""
    at_either_end = now.mission_over or not now.armed
    return "checking a new mission" if now.change_pending and at_either_end else None


def next_stop_too_far(now: Situation) -> str | None:
    if now.next_stop and not now.next_stop.fits(now.budget.planned):
        return f"turned for the end point to keep within {now.budget.source}"
    return None


def sortie_too_long(now: Situation) -> str | None:
    if now.may_replan and now.finish and not now.finish.fits(now.budget.aim):
        return f"{now.budget.source} does not last for the rest of this sortie"
    return None


def mission_over(now: Situation) -> str | None:
    return "the mission is over" if now.mission_over else None


RULES = (
    # Is the vehicle ours to fly?
    Rule(telemetry_lost, Response.GIVE_UP, FAILED, lasting=True),
    Rule(handed_over, Response.END),
    Rule(landing, Response.WAIT),
    Rule(disarmed, Response.END, ABORTED),
    Rule(taken_for_good, Response.END, ABORTED),
    Rule(not_ours, Response.WAIT),
    Rule(aborted_before_claim, Response.END, ABORTED),
    Rule(failed_before_claim, Response.END, FAILED),
    Rule(needs_no_flight, Response.END),
    Rule(hand_over_refused, Response.END, FAILED),
    # Can we fly it?
    Rule(aborted, Response.HOLD, ABORTED),
    Rule(positions_too_slow, Response.HOLD, FAILED, lasting=True),
    Rule(failed_before_arming, Response.HOLD, FAILED, lasting=True),
    Rule(no_way_on, Response.LAND, FAILED, lasting=True),
    # Is it clear of the zones, and will it get home?
    Rule(inside_zone, Response.LEAVE),
    Rule(battery_spent, Response.LAND, ABORTED, lasting=True, for_battery=True),
    Rule(blown_away, Response.LAND, ABORTED, lasting=True),
    Rule(out_of_touch, Response.WAIT),
    Rule(zones_unchecked, Response.WAIT),
    Rule(home_out_of_reach, Response.BACK, ABORTED, lasting=True, for_battery=True),
    Rule(wind_too_strong, Response.HOME, ABORTED, lasting=True),
    Rule(battery_short, Response.HOME, ABORTED, lasting=True, for_battery=True),
    Rule(paused_too_long, Response.HOME, ABORTED, lasting=True),
    Rule(mission_failed, Response.HOME, FAILED),
    # May the mission go on?
    Rule(paused, Response.WAIT),
    Rule(change_unchecked, Response.WAIT),
    Rule(next_stop_too_far, Response.WIND_UP, ABORTED),
    Rule(sortie_too_long, Response.REPLAN),
    Rule(mission_over, Response.FINISH),
)


class Verdict(NamedTuple):
    rule: Rule
    reason: str


def judge(now: Situation, lasting: dict[Rule, str]) -> Verdict | None:
    """`lasting` holds the reasons of the lasting rules that have objected before."""
    for rule in RULES:
        reason = (rule.lasting and lasting.get(rule)) or rule.objection(now)
        if reason:
            return Verdict(rule, reason)
    return None
