"""Delivered bits from an uploader's byte counter, which may reset or run backwards."""

from __future__ import annotations

from collections.abc import Callable


class Counter:
    """Never counts a byte twice: a reading below the highest so far counts only as a restart."""

    def __init__(self, warn: Callable[[str], None], expected_bits: float | None = None):
        self._warn, self._expected = warn, expected_bits
        self.highest: int | None = None
        self._before_reset: int | None = None
        self._behind = False

    def bits_since(self, reading: int) -> float:
        highest, before_reset, self._before_reset = self.highest, self._before_reset, None
        if highest is None:
            self.highest = reading
            # On resuming, what arrived while nobody was counting still arrived.
            return 0.0 if self._expected is None else max(0.0, 8 * reading - self._expected)
        if reading < highest / 2:
            self._warn(
                f"link/sent_bytes fell from {highest} to {reading}; counting it as a restart"
            )
            self.highest, self._before_reset = 0, highest
            return 0.0  # until the next reading shows that this was no stray value
        if reading < highest:
            if not self._behind:
                self._warn(f"link/sent_bytes ran backwards to {reading}; waiting for {highest}")
            self._behind = True
            return 0.0
        if before_reset is not None and reading >= before_reset:
            highest = before_reset
        self.highest, self._behind = reading, False
        return 8.0 * (reading - highest)
