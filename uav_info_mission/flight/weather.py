"""Which wind the flight goes by: the plan's, until it has surely measured a worse one."""

from __future__ import annotations

import cmath
import math

from ..model.aircraft import WIND_RANGES, Aircraft, Wind
from .anemometer import Anemometer, Reading
from .authority import Holder
from .chart import LEAST_HEADWAY, SAME_WIND
from .departure import Departure
from .helm import Helm

_DOUBTS = 2.0  # standard errors that a reading must be off by, beyond the tolerance
_HEADWAY_SHARE = 0.1  # near the top airspeed a little more wind makes the way home much longer
_LEAST_TOLERANCE = 0.3  # m/s
_FIRST_WAIT_S = 8.0  # between two changes. It doubles with each, so that replans cannot thrash.
_LULL_S = 60.0  # that a weaker wind must last
_HELD_BACK_M = 4.5  # behind its setpoint, which by then has slowed by a tenth
_BELOW_LIMIT = 0.9  # of MPC_XY_VEL_MAX: any faster, it may be that which holds it back
_SUSPECT_S = 45.0  # for which a new wind may have blown before it is heeded


class Weather:
    """For one arming. The wind that it heeds is the navigator's `wind`."""

    def __init__(self, departure: Departure, helm: Helm):
        self._senses = departure.senses
        self._authority = departure.authority
        self._navigator = departure.navigator
        self._battery = departure.battery
        self._journal = departure.journal
        self._helm = helm
        self._anemometer = Anemometer()
        self._wait_s = _FIRST_WAIT_S
        self._next_change = -math.inf
        self._strong_at = 0.0  # when the reading was last no weaker than the wind that is heeded
        self._read_since = math.inf
        self.gale = ""  # words for a wind that leaves the aircraft no headway
        self.is_blown_away = False

    @property
    def words(self) -> str:
        wind = self._navigator.wind
        return f"the wind is measured at {_spoken(wind)}" if wind else "the wind is as planned"

    def update(self) -> bool:
        """True if plans and ways have to be made anew, for another wind."""
        senses = self._senses
        vehicle = self._navigator.mission.vehicle
        is_ours = self._authority.holder is Holder.US and self._authority.handing_to is None
        if not (vehicle.power and is_ours and senses.state.in_air and self._navigator.is_charted):
            self._anemometer.interrupt()
            return False
        now = senses.clock.elapsed
        if not self._anemometer.update(now, senses.state, is_held_back=self._is_held_back()):
            return False
        reading = self._anemometer.read(vehicle.top_airspeed)
        if reading is None:
            return False
        if self._read_since == math.inf:
            self._read_since = now
            self._strong_at = now
        self.is_blown_away = self._anemometer.is_blown_away
        surely = abs(reading.velocity) - _DOUBTS * reading.doubt
        no_headway = surely > vehicle.top_airspeed - LEAST_HEADWAY
        if self.is_blown_away or (no_headway and _is_unplanned(reading, vehicle)):
            self.gale = (
                f"the wind ({_spoken(_wind_of(reading.velocity))}) is too strong for a top "
                f"airspeed of {vehicle.top_airspeed:g} m/s"
            )
        return self._has_changed(reading, vehicle, now) and self._heed(reading, vehicle, now)

    def close(self, *, awaits_battery: bool) -> list[str]:
        """For a run that ends other than for a swap. Returns what its reason says of the wind.

        Only a flight can show that the wind has dropped, so the wind must not forbid every flight.
        """
        words = [self.words] if self._navigator.wind and not self.gale else []
        has_wrong_battery = awaits_battery and not self._battery.is_full
        if not self._senses.state.armed and not has_wrong_battery:
            self._navigator.wind = None
        return words

    def _is_held_back(self) -> bool:
        senses = self._senses
        lag = math.dist(self._helm.reference[:2], senses.position[:2])
        limit = senses.state.parameters.get("MPC_XY_VEL_MAX", math.inf)
        return lag > _HELD_BACK_M and senses.speed < _BELOW_LIMIT * limit

    def _has_changed(self, reading: Reading, vehicle: Aircraft, now: float) -> bool:
        heeded = self._navigator.wind
        if heeded is None:
            return _is_unplanned(reading, vehicle) and now >= self._next_change
        if abs(reading.velocity) > heeded.speed - SAME_WIND:
            self._strong_at = now
        is_worse = _exceeds(reading, heeded, _tolerance(heeded, vehicle))
        is_worse = is_worse and _is_unplanned(reading, vehicle)
        return now >= self._next_change and (is_worse or now - self._strong_at > _LULL_S)

    def _heed(self, reading: Reading, vehicle: Aircraft, now: float) -> bool:
        navigator = self._navigator
        before = navigator.chart.vehicle
        wind = None
        if _is_unplanned(reading, vehicle):
            wind = _wind_of(reading.velocity * (1 + reading.doubt / abs(reading.velocity)))
        navigator.heed_wind(wind)
        # A wind that the first readings show may have blown since the take-off.
        is_first = now - self._read_since < _SUSPECT_S
        self._battery.heed_wind(vehicle, wind, math.inf if is_first else _SUSPECT_S)
        self._next_change = now + self._wait_s
        self._wait_s *= 2
        self._strong_at = now
        self._journal.warn(self.words)
        after = navigator.chart.vehicle
        matters = after.battery is not None or after.is_held_back or before.is_held_back
        if matters and after.wind != before.wind:
            navigator.outdate()
            return True
        return False


def _tolerance(wind: Wind, vehicle: Aircraft) -> float:
    share = _HEADWAY_SHARE * (vehicle.top_airspeed - wind.speed)
    return min(max(share, _LEAST_TOLERANCE), SAME_WIND)


def _is_unplanned(reading: Reading, vehicle: Aircraft) -> bool:
    return _exceeds(reading, vehicle.wind, SAME_WIND)


def _exceeds(reading: Reading, wind: Wind, tolerance: float) -> bool:
    """Whether it is surely stronger than a wind, or far from all between that and a calm."""
    doubt = _DOUBTS * reading.doubt
    if abs(reading.velocity) > wind.speed + tolerance + doubt:
        return True
    downwind = complex(*wind.velocity) / (wind.speed or 1.0)
    along = (reading.velocity * downwind.conjugate()).real
    nearest = downwind * min(max(along, 0.0), wind.speed)
    return abs(reading.velocity - nearest) > SAME_WIND + doubt


def _wind_of(velocity: complex) -> Wind:
    speed = min(round(abs(velocity), 1), WIND_RANGES["speed"][1])
    return Wind(speed, float(round(270 - math.degrees(cmath.phase(velocity))) % 360))


def _spoken(wind: Wind) -> str:
    return f"{wind.speed:g} m/s from {wind.from_deg:g}°"
