"""How many bytes may be on their way, so that the link is full and its queue short.

TCP by itself fills the modem's buffer, and telemetry then waits behind seconds of pictures. This
is the rule of FAST TCP (Wei, Jin, Low and Hegde, 2006), over all our connections together: each
round trip, scale the window by the round trip that is wanted over the one that is measured.
"""

from __future__ import annotations

import math

QUEUE_S = 0.08  # the delay that we mean to add
LEAST_BYTES = 8 * 1024
_FIRST_BYTES = 64 * 1024
_RELEARN_S = 2.0


class Window:
    def __init__(self) -> None:
        self.size: float = _FIRST_BYTES
        self._base_s = math.inf  # the round trip with an empty queue
        self._is_relearned = False
        self._pinned_s = 0.0
        self._rate = 0.0

    def update(self, acked: int, seconds: float, trip_s: float, least_s: float, full: bool) -> None:
        """In so many seconds, `acked` bytes arrived, with this mean and this least round trip.

        `full` says that the window held something back.
        """
        self._base_s = min(self._base_s, trip_s if self._is_relearned else least_s)
        wanted_s = self._base_s + QUEUE_S
        self._rate += (acked / seconds - self._rate) * min(1.0, seconds / wanted_s)
        if trip_s > wanted_s:
            self.size -= acked * (1 - wanted_s / trip_s)
            self.size = min(self.size, 2 * self._rate * wanted_s)
        elif full and self.size < 4 * self._rate * wanted_s:
            is_empty = trip_s < self._base_s + QUEUE_S / 4
            self.size += acked * (1.0 if is_empty else min(1.0, wanted_s / trip_s - 1))
        self.size = max(self.size, LEAST_BYTES)
        # A delay that stays when we send next to nothing is not ours: the path has grown longer.
        self._pinned_s = self._pinned_s + seconds if self.size == LEAST_BYTES else 0.0
        if self._pinned_s > _RELEARN_S:
            self._base_s = trip_s
            self._is_relearned = True
            self._pinned_s = 0.0
