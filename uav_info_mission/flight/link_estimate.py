"""How the real link compares with its model."""

from __future__ import annotations

import math
import statistics
from collections import deque

DEAD_AFTER_S = 120.0
_BATCH_S = 5.0
_BATCHES = 60
_LEAST_CHANGE = 0.04
_CORRELATED = 3  # batches that count as one, as shadowing lasts


class LinkEstimate:
    """`scale` moves only when the evidence stands out from the noise.

    `surprise` is the bits delivered beyond what `scale` foretold, since it was last cleared.
    `silence` is the time spent trying to send since the last bit arrived.
    """

    def __init__(self) -> None:
        self.scale, self.surprise, self.silence = 1.0, 0.0, 0.0
        self._batches: deque[tuple[float, float]] = deque(maxlen=_BATCHES)
        self._open = [0.0, 0.0, 0.0]  # seconds, modelled bits, delivered bits

    @property
    def dead(self) -> bool:
        return self.silence >= DEAD_AFTER_S

    def observe(self, dt: float, modelled: float, delivered: float) -> None:
        """A step during which there was data to send."""
        self.silence = 0.0 if delivered else self.silence + dt * bool(modelled)
        self.surprise += delivered - self.scale * modelled
        if not modelled:
            return
        self._open = [a + b for a, b in zip(self._open, (dt, modelled, delivered), strict=True)]
        seconds, modelled, delivered = self._open
        # A batch ends on an arrival, so a counter that is published seldom is still read rightly.
        if seconds >= _BATCH_S and not self.silence:
            self._open = [0.0, 0.0, 0.0]
            if seconds < 4 * _BATCH_S:  # an outage says nothing of the link when it is up
                self._batches.append((modelled, delivered))
                self._revise()

    def _revise(self) -> None:
        count = len(self._batches)
        if count < 3:
            return
        mean = sum(got for _, got in self._batches) / sum(model for model, _ in self._batches)
        spread = statistics.stdev(got / model for model, got in self._batches)
        doubt = (2 + 12 / (count - 1)) * spread * math.sqrt(_CORRELATED / count)
        if abs(mean - self.scale) > max(_LEAST_CHANGE * self.scale, doubt):
            self.scale = mean
