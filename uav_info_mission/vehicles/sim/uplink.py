"""A simulated uploader on a link that differs from its model. Others see only its counter."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass

from ...model.errors import check_range

_SHADOW_S = 8.0  # correlation time: about 80 m of flight at 10 m/s


@dataclass(frozen=True)
class LinkFaults:
    """`shadowing` is the deviation of the rate's logarithm; the rate's mean is unchanged."""

    scale: float = 1.0
    shadowing: float = 0.0
    outages: tuple[tuple[float, float], ...] = ()  # begin and duration, in mission seconds
    seed: int = 0

    def __post_init__(self) -> None:
        check_range(self.scale, 0, 1000, "link scale")
        check_range(self.shadowing, 0, 3, "link shadowing")


class Uplink:
    def __init__(self, faults: LinkFaults, queued_bits: float = 0.0):
        self._faults, self._rng = faults, random.Random(faults.seed)
        self._shadow = self._rng.gauss(0, 1)
        self._queue, self._sent = queued_bits, 0.0

    def enqueue(self, bits: float) -> None:
        self._queue += bits

    def advance(self, mission_time: float, dt: float, model_rate: float) -> int:
        """Send for dt seconds; returns the bytes delivered so far."""
        faults, kept = self._faults, math.exp(-dt / _SHADOW_S)
        if faults.shadowing and dt and model_rate:
            self._shadow = kept * self._shadow + math.sqrt(1 - kept**2) * self._rng.gauss(0, 1)
        share = faults.scale * math.exp(faults.shadowing * (self._shadow - faults.shadowing / 2))
        if not any(0 <= mission_time - begin < length for begin, length in faults.outages):
            return self.send(model_rate * share * dt)
        return self.send(0.0)

    def send(self, bits: float) -> int:
        """Up to so many, whatever the radio's faults; returns the bytes delivered so far."""
        sent = min(self._queue, bits)
        self._queue -= sent
        self._sent += sent
        return math.ceil(self._sent / 8)
