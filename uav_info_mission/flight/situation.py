"""All that the supervisor's rules may know: one step's facts, frozen."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..model.energy import Draw
from ..vehicles.protocol import OFFBOARD
from .authority import Holder
from .battery import Budget
from .chart import NO_WAY
from .options import Options

_ENDLESS = Draw(math.inf, math.inf)


class Situation(NamedTuple):
    """The defaults are those of a flight with nothing amiss. Times are in seconds."""

    options: Options = Options()

    # The vehicle
    holder: Holder = Holder.US
    held_s: float = 0.0  # how long the holder has been the same
    takeover: str = ""  # who took it from us, in words
    mode: str = OFFBOARD
    handed_to: str | None = None  # the mode that we asked for at the end
    armed: bool = True
    has_flown: bool = True  # it has been armed since we claimed it
    silence_s: float = 0.0  # since the last position
    adrift_s: float = 0.0  # by how much it has lately been loose for longer than not
    loose: bool = False  # it has not yet stopped, after being out of our hands or out of sight
    at_take_off: bool = False  # it has not left the place above its take-off point

    # The operator
    aborted: bool = False
    paused_s: float | None = None

    # The airspace
    in_zone: bool = False
    change_pending: bool = False
    zones_pending: bool = False  # and it has other zones

    # The wind
    gale: str = ""  # words for one that leaves the aircraft no headway
    blown_away: bool = False  # it loses ground at its top airspeed

    # The battery, and what it is needed for, each until the vehicle is on the ground
    budget: Budget = Budget(_ENDLESS, _ENDLESS, _ENDLESS, "")
    land_here: Draw = Draw()
    longest_landing_s: float = 0.0  # from the greatest height of the flight
    home: Draw = Draw()
    take_off: Draw = NO_WAY  # back at the take-off point
    next_stop: Draw | None = None  # by the next target, if the mission is about to set off
    finish: Draw | None = None  # by the rest of the sortie, while that is flown as planned
    may_replan: bool = False  # it is about to set off, and a new plan could put in a swap

    # The scripts
    mission_over: bool = False
    trouble: str = ""  # why the mission cannot go on
    errand_trouble: str = ""  # why the supervisor's own errand cannot
    refused: bool = False  # that errand has asked for a mode in vain
