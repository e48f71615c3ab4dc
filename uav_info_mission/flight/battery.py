"""What the vehicle may still draw: by `endurance_s`, and by its battery."""

from __future__ import annotations

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from ..model.aircraft import BATTERY_RANGES, VEHICLE_RANGES, Aircraft, Pack, Wind
from ..model.energy import Draw, take_off_time
from ..model.run import BatteryPoint, Run
from ..model.types import Point
from .events import Checkpoint
from .gauge import Gauge
from .journal import Journal
from .ledger import Ledger
from .senses import Senses

_PX4_CRITICAL = 0.07  # BAT_CRIT_THR
_PERCENT = 0.01  # a reading may be rounded up by this much
_DRAIN_MARGIN = 1.15  # for a way home that drains faster than the way out
_SORTIE_MARGIN = 1.07  # a whole sortie flies both ways, so less of that is needed
_AS_MODELLED = 1.03  # a drain that is no further above the model's may be the gauge's rounding
_BATTERIES_TO_TELL = 2  # one that drains fast may be a poor one; after two, the next will too
_RECORD_S = 2.0
_SECONDS_AN_HOUR = 3600.0
_HEARTBEAT_LAG_S = 1.0
_LONGEST_FLIGHT_S = 86_400.0  # a longer one means that the clock is not the same clock
# With no endurance_s and no drain learnt yet, a battery that is not full is taken for a part of
# one that lasts half an hour.
_FULL = 0.9
_USUAL_ENDURANCE_S = 1800.0


class Budget(NamedTuple):
    """Until the vehicle must be on the ground. Its watt-hours are the model's, not the real."""

    planned: Draw  # with margins: what the turn for home is decided by
    last: Draw  # without, and into the reserve
    aim: Draw  # for a sortie that is flown as planned
    source: str  # what sets the limit


class Battery:
    """One battery. `armed_clock` is the autopilot's time at arming, and `sortie` counts from 1."""

    def __init__(
        self, senses: Senses, journal: Journal, saved: Checkpoint, run: Run, ledger: Ledger
    ):
        self._senses = senses
        self._journal = journal
        self._run = run
        self._ledger = ledger
        self._gauge = Gauge()
        # A run that has a datum also notes the arming, so it was last seen disarmed.
        has_landed = saved.datum is not None and saved.armed_clock is None
        self._flown_before_s = 0.0 if has_landed else ledger.time
        self._earlier_drain = saved.drain
        self._had_level = True
        self.armed_clock = saved.armed_clock
        self.armed_s = 0.0
        self.sortie = run.battery[-1].sortie if run.battery else 0
        self._expects_the_same = saved.stopover is not None and self.sortie >= _BATTERIES_TO_TELL
        self._recorded_s = -math.inf

        # The model's account
        self._wind = saved.wind  # as measured, if that is not the mission's
        self._used_wh = 0.0  # since arming
        self._watts = (Point(math.nan, 0.0, 0.0), 0.0)  # and the velocity that they are for
        self._level = 1.0  # finer than the gauge's, and known without one
        self._first_level = 1.0

    @property
    def drain(self) -> float | None:
        """Until one is learnt, that of a resumed run's last flight."""
        return self._gauge.drain or self._earlier_drain

    @property
    def is_full(self) -> bool:
        return (self._gauge.level or 0.0) >= _FULL

    def heed_wind(self, vehicle: Aircraft, wind: Wind | None, unheeded_s: float) -> None:
        """What the wind took before it was heeded must not count again, as a faster drain."""
        self._wind = wind
        if vehicle.battery:  # or else the drain is by the second, whatever the wind
            self._gauge.forget(self._senses.clock.elapsed - unheeded_s)

    def update(self, vehicle: Aircraft) -> None:
        senses = self._senses
        if senses.frame is None:
            return
        state = senses.state
        used_before = self._used_wh
        if not state.armed:
            self._rest(vehicle)
        elif self.armed_s:
            self.armed_s += senses.clock.passed
            self._used_wh += self._watts_now(vehicle) * senses.clock.passed / _SECONDS_AN_HOUR
        else:
            self._begin(vehicle)
        work_s = self._used_wh / _wh_a_second(vehicle) if vehicle.battery else self.armed_s
        self._gauge.update(state.battery, senses.clock.elapsed, self.armed_s, work_s)
        if self.is_full and not self._expects_the_same:  # another one, and perhaps a better
            self._earlier_drain = None
        if not self.armed_s and self._gauge.level is not None:
            self._level = self._first_level = self._gauge.level
        if vehicle.battery:
            self._reckon(self.ratio(vehicle) / vehicle.battery.capacity_wh, used_before)
        self._tell_of_fault(vehicle)
        if self.armed_s - self._recorded_s >= _RECORD_S:
            self.record(vehicle)

    def doubt_drain(self) -> None:
        """Or what earlier batteries have shown could keep a better one on the ground for good."""
        if self.is_full:
            self._earlier_drain = None

    def _rest(self, vehicle: Aircraft) -> None:
        self.record(vehicle)
        self.armed_s = 0.0
        self.armed_clock = None
        self._flown_before_s = 0.0
        self._used_wh = 0.0

    def _begin(self, vehicle: Aircraft) -> None:
        """The vehicle is first seen armed."""
        state = self._senses.state
        last = self._run.battery[-1] if self._run.battery else None
        goes_on = state.in_air and self.armed_clock is not None
        self.armed_s = self._armed_for(vehicle) + _HEARTBEAT_LAG_S
        self.armed_clock = state.time - self.armed_s
        unseen_s = self.armed_s
        if goes_on and last is not None:
            self._used_wh = last.modelled_wh or 0.0
            unseen_s = max(self.armed_s - last.armed_s, 0.0)
        else:
            self.sortie += 1
        self._used_wh += vehicle.hover_watts * unseen_s / _SECONDS_AN_HOUR
        self._recorded_s = -math.inf

    def _watts_now(self, vehicle: Aircraft) -> float:
        velocity = self._senses.velocity
        if vehicle.power and velocity is not self._watts[0]:
            flown = dataclasses.replace(vehicle, wind=self._wind) if self._wind else vehicle
            self._watts = (velocity, float(flown.watts(np.array(velocity))))
        return self._watts[1]

    def _reckon(self, share_a_wh: float, used_before: float) -> None:
        """The level falls as the model says, within what the gauge's whole percents allow."""
        self._level -= max(self._used_wh - used_before, 0.0) * share_a_wh
        read = self._gauge.level
        if read is None:  # a gauge that stuck has held the level up
            self._level = min(self._level, self._first_level - self._used_wh * share_a_wh)
        elif self.armed_s:
            self._level = min(max(self._level, read - _PERCENT / 2), read + _PERCENT / 2)

    def record(self, vehicle: Aircraft) -> None:
        """Nothing while it is disarmed."""
        if not self.armed_s or self.armed_s == self._recorded_s:
            return
        self._recorded_s = self.armed_s
        level = self._gauge.level
        point = BatteryPoint(
            t=round(self._ledger.time, 3),
            sortie=self.sortie,
            armed_s=round(self.armed_s, 2),
            level=None if level is None else round(max(level, 0.0), 4),
            modelled_wh=round(self._used_wh, 3) if vehicle.power else None,
        )
        self._run.battery.append(point)
        self._journal.emit(point)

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
            limit = "the modelled energy" if vehicle.battery else limit
            self._journal.warn_once(f"{self._gauge.fault}; {limit} limits the flight")
        self._had_level = has_level

    def ratio(self, vehicle: Aircraft) -> float:
        """Of the measured drain to the modelled. One below 1 is not counted on."""
        if not vehicle.battery or not self.drain:
            return 1.0
        ratio = self.drain * vehicle.battery.capacity_wh / _wh_a_second(vehicle)
        return ratio if ratio > _AS_MODELLED else 1.0

    @property
    def _floor(self) -> float:
        """The level below which the autopilot may act by itself."""
        return self._senses.state.parameters.get("BAT_CRIT_THR", _PX4_CRITICAL) + _PERCENT

    def _reserve(self, pack: Pack) -> float:
        return min(max(pack.reserve, self._floor + _PERCENT), BATTERY_RANGES["reserve"][1])

    def budget(self, vehicle: Aircraft) -> Budget:
        by_clock = (vehicle.endurance_s or math.inf) - self.armed_s
        if vehicle.battery:
            return self._by_energy(vehicle, vehicle.battery, by_clock)
        level = self._gauge.level
        last = planned = aim = math.inf
        if level is not None and self.drain:
            last = (level - self._floor) / self.drain
            usable = (level - self._floor - _PERCENT) / self.drain
            planned = usable / _DRAIN_MARGIN
            aim = planned if vehicle.swap_s is None else usable / _SORTIE_MARGIN
        elif level is not None:
            unknown = _USUAL_ENDURANCE_S if level < _FULL else math.inf
            last = planned = aim = (vehicle.endurance_s or unknown) * self._share_above_floor(level)
        return Budget(
            planned=Draw(min(planned, by_clock), math.inf),
            last=Draw(min(last, by_clock), math.inf),
            aim=Draw(min(aim, by_clock), math.inf),
            source=f"the battery ({level:.0%})" if planned < by_clock - 1 else "endurance_s",
        )

    def _by_energy(self, vehicle: Aircraft, pack: Pack, by_clock: float) -> Budget:
        level = self._level
        capacity_wh = pack.capacity_wh / self.ratio(vehicle)
        aim = (level - self._reserve(pack)) * capacity_wh
        planned = min(aim, (level - self._floor - _PERCENT) * capacity_wh / _DRAIN_MARGIN)
        is_first = planned < by_clock * _wh_a_second(vehicle)
        return Budget(
            planned=Draw(by_clock, planned),
            last=Draw(by_clock, (level - self._floor) * capacity_wh),
            aim=Draw(by_clock, aim),
            source=f"the battery ({level:.0%})" if is_first else "endurance_s",
        )

    def as_found(self, vehicle: Aircraft) -> Aircraft:
        """The aircraft to plan the rest for, by what its battery has shown.

        If that was nearly full, the next will be no fuller, and a plan must not wait for one.
        """
        full = self._first_level if self._first_level >= _FULL else 1.0
        if vehicle.battery:
            reserve = min(self._reserve(vehicle.battery) + 1 - full, BATTERY_RANGES["reserve"][1])
            pack = Pack(vehicle.battery.capacity_wh, reserve)
            return dataclasses.replace(vehicle.drawing(self.ratio(vehicle)), battery=pack)
        shortest, longest = VEHICLE_RANGES["endurance_s"]
        if self.drain:
            lasts = (full - self._floor - _PERCENT) / (self.drain * _SORTIE_MARGIN)
        elif vehicle.endurance_s:
            lasts = vehicle.endurance_s * self._share_above_floor(full)
        else:
            return vehicle
        endurance_s = min(max(lasts, shortest), vehicle.endurance_s or longest)
        return dataclasses.replace(vehicle, endurance_s=endurance_s)

    def _share_above_floor(self, level: float) -> float:
        return (level - self._floor) / max(1 - self._floor, _PERCENT)

    def left_after(self, vehicle: Aircraft, first: Draw) -> Draw:
        """What a plan for the aircraft `as_found` may draw of this battery, once `first` is."""
        left = self.budget(vehicle).aim - first
        return Draw(max(left.seconds, 0.0), max(left.wh, 0.0) * self.ratio(vehicle))


def _wh_a_second(vehicle: Aircraft) -> float:
    """In a hover in still air, so that a drain stays true when the wind changes."""
    return vehicle.power[0][1] / _SECONDS_AN_HOUR
