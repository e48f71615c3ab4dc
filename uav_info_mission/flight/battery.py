"""How long the vehicle may still fly: by `endurance_s` or by its battery, whichever is less."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..model.aircraft import Aircraft
from ..model.energy import take_off_time
from .events import Checkpoint
from .gauge import Gauge
from .journal import Journal
from .senses import Senses

_PX4_CRITICAL = 0.07  # BAT_CRIT_THR
_PERCENT = 0.01  # a reading may be rounded up by this much
_DRAIN_MARGIN = 1.15  # for a way home that drains faster than the way out
_HEARTBEAT_LAG_S = 1.0
_LONGEST_FLIGHT_S = 86_400.0  # a longer one means that the clock is not the same clock
# With no endurance_s and no drain learnt yet, a battery that is not full is taken for a part of
# one that lasts half an hour.
_FULL = 0.9
_USUAL_ENDURANCE_S = 1800.0


class Budget(NamedTuple):
    """Seconds until the vehicle must be on the ground."""

    planned_s: float  # with margins: what decisions are made by
    last_s: float  # without
    source: str  # what sets the limit


class Battery:
    """`armed_clock` is the autopilot's time at arming; `flown_s` stands in where it is unknown."""

    def __init__(self, senses: Senses, journal: Journal, saved: Checkpoint, flown_s: float):
        self._senses = senses
        self._journal = journal
        self._gauge = Gauge()
        # A run that has a datum also notes the arming, so it was last seen disarmed.
        has_landed = saved.datum is not None and saved.armed_clock is None
        self._flown_before_s = 0.0 if has_landed else flown_s
        self._earlier_drain = saved.drain
        self._had_level = True
        self.armed_clock = saved.armed_clock
        self.armed_s = 0.0

    @property
    def drain(self) -> float | None:
        """Until one is learnt, that of a resumed run's last flight."""
        return self._gauge.drain or self._earlier_drain

    def update(self, vehicle: Aircraft) -> None:
        senses = self._senses
        if senses.frame is None:
            return
        state = senses.state
        if not state.armed:
            self.armed_s = 0.0
            self.armed_clock = None
            self._flown_before_s = 0.0
        elif self.armed_s:
            self.armed_s += senses.clock.passed
        else:
            self.armed_s = self._armed_for(vehicle) + _HEARTBEAT_LAG_S
            self.armed_clock = state.time - self.armed_s
        self._gauge.update(state.battery, senses.clock.elapsed, self.armed_s)
        if (self._gauge.level or 0.0) >= _FULL:  # another battery, perhaps a better one
            self._earlier_drain = None
        self._tell_of_fault(vehicle)

    def _armed_for(self, vehicle: Aircraft) -> float:
        """For a vehicle that is first seen armed."""
        senses = self._senses
        if not senses.state.in_air:
            return 0.0
        if self.armed_clock is not None:
            seconds = senses.state.time - self.armed_clock
            if 0 <= seconds <= _LONGEST_FLIGHT_S:
                return seconds
        seconds = take_off_time(vehicle, senses.position.z) + self._flown_before_s
        if vehicle.endurance_s is not None:
            self._journal.warn(
                f"how long the vehicle has flown is not known; endurance_s counts {seconds:.0f} s"
            )
        return seconds

    def _tell_of_fault(self, vehicle: Aircraft) -> None:
        has_level = self._gauge.level is not None
        if self._had_level and not has_level:
            limit = "endurance_s alone" if vehicle.endurance_s else "without endurance_s, nothing"
            self._journal.warn_once(f"{self._gauge.fault}; {limit} limits the flight")
        self._had_level = has_level

    def budget(self, vehicle: Aircraft) -> Budget:
        by_clock = (vehicle.endurance_s or math.inf) - self.armed_s
        level = self._gauge.level
        if level is None:
            return Budget(by_clock, by_clock, "endurance_s")
        floor = self._senses.state.parameters.get("BAT_CRIT_THR", _PX4_CRITICAL) + _PERCENT
        if self.drain:
            last = (level - floor) / self.drain
            planned = (level - floor - _PERCENT) / (self.drain * _DRAIN_MARGIN)
        else:
            unknown = _USUAL_ENDURANCE_S if level < _FULL else math.inf
            last = (vehicle.endurance_s or unknown) * (level - floor) / max(1 - floor, _PERCENT)
            planned = last
        source = f"the battery ({level:.0%})" if planned < by_clock - 1 else "endurance_s"
        return Budget(min(planned, by_clock), min(last, by_clock), source)
