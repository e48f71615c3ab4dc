"""The wind, from how the vehicle leans.

What of a multicopter's lean does not accelerate it holds against drag, which points along its
velocity through the air. How much drag means what airspeed is learnt from each start and stop,
as the wind is about the same just before and just after. So it needs no set-up, unlike PX4's own
estimate. Horizontal vectors are complex numbers: east + north · j.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.types import Array
from ..vehicles.protocol import GRAVITY, VehicleState

_BLOCK_S = 2.0
_LONGEST_STEP_S = 0.55  # between two leans; across more, their sum is not the change of velocity
_WINDOW = 10  # samples that a reading is the median of
_LEAST_SAMPLES = 5
_SAME_WIND_S = 17.0  # two samples that are no further apart make a pair
_LEAST_CHANGE = 3.0  # m/s between the two of a pair
_LEAST_PAIRS = 10
_MOST_PAIRS = 300
_PAIRS_AS_ONE = 3  # they share their samples, and so their errors
# Drag goes as the airspeed to one of these powers: the rotors' to the first, the body's the second.
_POWERS = (1.0, 1.25, 1.5, 1.75, 2.0)
# A higher power must fit clearly better, or it would make up a wind from a single start.
_CLEARLY_BETTER = 0.8
_LEAST_GAIN = 0.02
_PAIRS_FOR_A_CURVE = 40  # the few of one start fit any power by chance
_WORST_MISFIT = 0.4
_LEAST_FULL_DRAG = 1.0  # m/s², a lean of 6°: with less, it is not the air that holds it back
_LOSING_GROUND = 0.2  # m/s

Vectors = NDArray[np.complex128]


class Reading(NamedTuple):
    velocity: complex  # of the air, m/s
    doubt: float  # about one standard error, m/s


class _Sample(NamedTuple):
    time: float
    velocity: complex  # over the ground
    drag: complex  # m/s², and along the velocity through the air
    is_flat_out: bool  # it flew at its top airspeed


class _DragLaw(NamedTuple):
    power: float
    scale: float
    misfit: float  # as a share of a change of velocity

    def through_air(self, drags: Vectors) -> Vectors:
        return self.scale * _root(drags, self.power)


class _Block:
    """Sums over a few seconds. `push` is the velocity that the lean alone would have given."""

    def __init__(self, place: complex):
        self.seconds = 0.0
        self.first = place
        self.last = place
        self.place_sum = 0j
        self.push_sum = 0j
        self.is_held_back = True

    def add(self, dt: float, place: complex, push: complex, *, is_held_back: bool) -> None:
        self.seconds += dt
        self.place_sum += (self.last + place) / 2 * dt
        self.push_sum += push * dt
        self.last = place
        self.is_held_back &= is_held_back

    @property
    def place(self) -> complex:
        return self.place_sum / self.seconds

    @property
    def lost(self) -> complex:
        """The velocity that drag has taken so far."""
        return (self.push_sum - (self.last - self.first)) / self.seconds


class Anemometer:
    def __init__(self) -> None:
        self._samples: deque[_Sample] = deque(maxlen=_WINDOW)
        self._pairs: deque[tuple[complex, complex, complex]] = deque(maxlen=_MOST_PAIRS)
        self._law: _DragLaw | None = None
        self._block: _Block | None = None
        self._before: _Block | None = None
        self._time = 0.0
        self._lean = 0j
        self._push = 0j

    def interrupt(self) -> None:
        self._block = None
        self._before = None

    def update(self, now: float, state: VehicleState, *, is_held_back: bool) -> bool:
        """True with a new sample. A vehicle that `is_held_back` is far behind its setpoint."""
        dt = now - self._time
        if not dt:
            return False
        self._time = now
        if state.lean is None or not math.isfinite(abs(state.lean)):
            self.interrupt()
            return False
        place = complex(state.position.x, state.position.y)
        gain = GRAVITY * (self._lean + state.lean) / 2 * dt
        self._lean = state.lean
        if self._block is None or dt > _LONGEST_STEP_S:
            self._before = None
            self._block = _Block(place)
            return False
        block = self._block
        block.add(dt, place, self._push + gain / 2, is_held_back=is_held_back)
        self._push += gain
        if block.seconds < _BLOCK_S:
            return False
        before = self._before
        self._before = block
        self._block = _Block(place)
        if before is not None:
            self._add(_between(before, block, now))
        return before is not None

    def _add(self, sample: _Sample) -> None:
        pairs = [
            (sample.velocity - other.velocity, sample.drag, other.drag)
            for other in self._samples
            if sample.time - other.time < _SAME_WIND_S
            and abs(sample.velocity - other.velocity) >= _LEAST_CHANGE
        ]
        self._samples.append(sample)
        self._pairs.extend(pairs)
        if pairs and len(self._pairs) >= _LEAST_PAIRS:
            # A wind that shifts during a start or a stop spoils pairs, but not the airframe's drag.
            self._law = _fit(np.array(self._pairs)) or self._law

    def read(self, top_airspeed: float) -> Reading | None:
        """None until a start or a stop has shown the drag, or the wind holds the vehicle back."""
        flat_out = [sample for sample in self._samples if sample.is_flat_out]
        if len(flat_out) >= _LEAST_SAMPLES:
            winds = [s.velocity - top_airspeed * s.drag / abs(s.drag) for s in flat_out]
            return _middle(np.array(winds), 0.0)
        law = self._law
        if law is None or len(self._samples) < _LEAST_SAMPLES:
            return None
        through_air = law.through_air(np.array([sample.drag for sample in self._samples]))
        over_ground = np.array([sample.velocity for sample in self._samples])
        share = law.misfit / math.sqrt(len(self._pairs) / _PAIRS_AS_ONE)
        return _middle(over_ground - through_air, share * float(np.median(abs(through_air))))

    @property
    def is_blown_away(self) -> bool:
        """It has lost ground for some time, with all the airspeed that it has."""
        recent = list(self._samples)[-_LEAST_SAMPLES:]
        return len(recent) == _LEAST_SAMPLES and all(
            s.is_flat_out and _along(s.velocity, s.drag) < -_LOSING_GROUND for s in recent
        )


def _along(vector: complex, direction: complex) -> float:
    return (vector * direction.conjugate()).real / abs(direction)


def _between(before: _Block, after: _Block, now: float) -> _Sample:
    """Both are means with the same weights, so they belong together in a start or a stop too."""
    seconds = (before.seconds + after.seconds) / 2
    drag = (after.lost - before.lost) / seconds
    is_flat_out = before.is_held_back and after.is_held_back and abs(drag) > _LEAST_FULL_DRAG
    return _Sample(now, (after.place - before.place) / seconds, drag, is_flat_out)


def _root(drags: Vectors, power: float) -> Vectors:
    return np.asarray(drags * abs(drags).clip(1e-9) ** (1 / power - 1))


def _fit(pairs: Vectors) -> _DragLaw | None:
    """For rows of a change of velocity, the drag after it, and the drag before."""
    changes, after, before = pairs.T
    weights = abs(changes) ** 2  # the noise is the same in a small change as in a large one
    best = None
    for power in _POWERS if len(pairs) >= _PAIRS_FOR_A_CURVE else _POWERS[:1]:
        ratios = (_root(after, power) - _root(before, power)) / changes
        slope = _weighted_median(ratios.real, weights)
        if slope <= 0:
            return None
        # Not the median: the pairs that tell two powers apart may be the fewer.
        misfit = float(np.average(abs(ratios / slope - 1).clip(max=1), weights=weights))
        if best is None or misfit < _CLEARLY_BETTER * best.misfit - _LEAST_GAIN:
            best = _DragLaw(power, 1 / slope, misfit)
    return best if best and best.misfit < _WORST_MISFIT else None


def _weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    below = weights[order].cumsum()
    return float(values[order][np.searchsorted(below, below[-1] / 2)])


def _middle(winds: Vectors, other_doubt: float) -> Reading:
    middle = complex(np.median(winds.real), np.median(winds.imag))
    scatter = float(abs(winds - middle).mean())
    # A gust lasts for about three samples.
    return Reading(middle, math.hypot(scatter / math.sqrt(len(winds) / 3), other_doubt))
