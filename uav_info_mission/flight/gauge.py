"""The battery's level and drain, from readings that may be coarse, absent or nonsense."""

from __future__ import annotations

import itertools
import math
import statistics
from collections import deque
from typing import NamedTuple

from ..vehicles.protocol import BATTERY_STALE_S

_SAMPLE_S = 0.2
_SMOOTHED = 15  # samples: the level is their median, so a stray reading changes nothing
_REMEMBERED = 50
_JUMP = 0.15  # of a full charge, between two samples
_RECOVERY = 0.05  # a level read from the voltage rises this much when the load eases
_SAG_S = 8.0  # after arming, such a level falls although little has been used
_STUCK_S = 120.0
_TO_PROVE_S = BATTERY_STALE_S + 2.0  # a single reading is passed on until it is stale
# No aircraft empties its battery in 77 s, but PX4's simulator pretends to, down to a half.
_FASTEST_DRAIN = 0.013
_LEAST_FALLS = 3
_RECENT_FALLS = 7


class _Fall(NamedTuple):
    share: float
    work_s: float
    seen_at: float


class Gauge:
    """Levels are shares of a full charge. `fault` says why there is no `level`."""

    def __init__(self) -> None:
        self.level: float | None = None
        self.drain: float | None = None  # a second of work; None until it has been learnt
        self.fault = "the autopilot reports no battery level"
        self._samples: deque[float] = deque(maxlen=_REMEMBERED)
        self._sampled_at = -_SAMPLE_S
        self._lowest: float | None = None
        self._lowest_at: float | None = None  # when the level fell to it, if that was seen
        self._changed_at = 0.0
        self._last_level: float | None = None
        self._unheard_at = -math.inf  # when there was last no reading to go by, in flight
        self._falls: deque[_Fall] = deque(maxlen=30)

    def update(self, reading: float | None, now: float, armed_s: float, work_s: float) -> None:
        """`work_s` is a clock that runs faster while the vehicle draws more than in a hover."""
        if now - self._sampled_at < _SAMPLE_S - 1e-6:
            return
        self._sampled_at = now
        if not armed_s:
            self._changed_at = now
        self.fault = self._take(reading, now)
        if not armed_s:
            self._unheard_at = -math.inf
        elif not self._samples:
            self._unheard_at = now
        if self.fault:
            self.level = None
            return
        level = statistics.median_high(list(self._samples)[-_SMOOTHED:])
        if self._may_be_stray(level, now):
            self.fault = "the battery's level has only just come back"
            self.level = None
            return
        self._last_level = level
        self._learn(level, work_s, armed_s)
        # The median is late by half its span.
        self.level = level - (self.drain or 0.0) * _SAMPLE_S * _SMOOTHED / 2

    def forget(self, since: float) -> None:
        """The work was misjudged from that time on, so the falls since then tell nothing."""
        while self._falls and self._falls[-1].seen_at > since:
            self._falls.pop()
        self._lowest_at = None
        self.drain = self._drain_of_falls()

    def _may_be_stray(self, level: float, now: float) -> bool:
        """After a silence there are no other readings to outvote a stray one."""
        follows_on = self._last_level is not None and abs(level - self._last_level) <= _RECOVERY
        return now - self._unheard_at < _TO_PROVE_S and not follows_on

    def _take(self, reading: float | None, now: float) -> str:
        """Keep a reading; returns what is wrong with it, if anything is."""
        samples = self._samples
        if reading is None:
            samples.clear()
            return "the autopilot reports no battery level"
        # A battery runs down to nothing; only a missing sensor starts there or leaps there.
        was_low = bool(samples) and samples[-1] < _JUMP and not self._may_be_stray(samples[-1], now)
        is_dead_sensor = reading == 0 and not was_low
        if is_dead_sensor or not 0 <= reading <= 1:
            samples.clear()  # as after a silence, what comes next has yet to prove itself
            return f"the battery's level reads {reading:.0%}, which is nonsense"
        if samples and reading != samples[-1]:
            self._changed_at = now
        samples.append(reading)
        if max(samples) - min(samples) > _JUMP:
            jumps = sum(abs(b - a) > _JUMP for a, b in itertools.pairwise(samples))
            if jumps > 2:  # one is a failing cell, two are a stray reading
                return "the battery's level jumps about, which is nonsense"
        if now - self._changed_at > _STUCK_S:
            return f"the battery's level has not changed for {_STUCK_S:g} s of flight"
        return ""

    def _learn(self, level: float, work_s: float, armed_s: float) -> None:
        """Levels come in whole percents, so time is taken from one fall to the next."""
        if self._lowest is None or armed_s < _SAG_S or level > self._lowest + _RECOVERY:
            self._lowest = level
            self._lowest_at = None
        if level >= self._lowest:
            return
        if self._lowest_at is not None:
            self._add_fall(self._lowest - level, work_s - self._lowest_at)
        self._lowest = level
        self._lowest_at = work_s

    def _add_fall(self, share: float, seconds: float) -> None:
        falls = self._falls
        if share > _FASTEST_DRAIN * seconds:
            falls.clear()
            return
        falls.append(_Fall(share, seconds, self._sampled_at))
        self.drain = self._drain_of_falls() or self.drain

    def _drain_of_falls(self) -> float | None:
        falls = list(self._falls)
        if len(falls) < _LEAST_FALLS:
            return None
        mean = sum(fall.share for fall in falls) / sum(fall.work_s for fall in falls)
        recent = statistics.median(fall.share / fall.work_s for fall in falls[-_RECENT_FALLS:])
        return max(mean, recent)
