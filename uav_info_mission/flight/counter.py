"""Delivered bits from an uploader's byte counter, which may restart, stray or run backwards."""

from __future__ import annotations

from collections.abc import Callable

_WITNESSES = 2  # later readings that must bear one out before it is believed
_QUIET_S = 10.0  # after which the last readings are believed without
_ROUNDING_BITS = 1000.0
_NEARLY = 0.9  # a counter that comes back this high was saved a little early, and did not restart


class Counter:
    """Counts no byte that did not go, and none twice.

    `level` is the last reading believed. `expected_bits` is where a resumed run left the counter,
    and `on_board_bits` what it had still to send.
    """

    def __init__(
        self,
        warn: Callable[[str], None],
        expected_bits: float | None = None,
        on_board_bits: float = 0.0,
    ):
        self._warn = warn
        self._expected_bits = expected_bits
        self._on_board_bits = on_board_bits
        self.level: int | None = None
        self.epoch = 0  # changes whenever the level takes on a new meaning
        self._unproven: list[int] = []  # rising, and none below the level
        self._low: list[int] = []  # the readings in a row that were below the level
        self._before_restart: int | None = None
        self._quiet_s = 0.0

    @property
    def is_settled(self) -> bool:
        """Whether all that has been heard is counted."""
        return not self._low and all(reading == self.level for reading in self._unproven)

    @property
    def unproven_bytes(self) -> int:
        """What has been heard of, but is not counted yet."""
        return self._unproven[-1] - self.level if self._unproven and self.level is not None else 0

    def bits_since(self, reading: int) -> float:
        self._quiet_s = 0.0
        if self.level is not None and reading < self.level:
            return self._hear_low(reading, self.level)
        self._low = []
        self._unproven = [*(each for each in self._unproven if each <= reading), reading]
        return self._believe(len(self._unproven) - _WITNESSES)

    def bits_after(self, seconds: float) -> float:
        """Let time pass. An uploader may publish only while its count changes."""
        self._quiet_s += seconds
        return self._believe(len(self._unproven)) if self._quiet_s > _QUIET_S else 0.0

    def _hear_low(self, reading: int, level: int) -> float:
        self._low = [*(each for each in self._low[-_WITNESSES:] if each <= reading), reading]
        if self._low[0] >= level / 2:
            if len(self._low) == 1:
                self._warn(f"link/sent_bytes ran backwards to {reading}; waiting for {level}")
            return 0.0
        if len(self._low) <= _WITNESSES:
            return 0.0
        bits = self._believe(len(self._unproven))
        self._warn(f"link/sent_bytes fell from {self.level} to {self._low[0]}; taken as a restart")
        self._before_restart = self.level
        self.level = 0
        self.epoch += 1
        self._unproven = self._low
        self._low = []
        return bits + self._believe(1)

    def _believe(self, count: int) -> float:
        """Count the oldest readings that are not yet proven."""
        if count <= 0:
            return 0.0
        believed = self._unproven[:count]
        del self._unproven[:count]
        return sum(self._rise_to(reading) for reading in believed)

    def _rise_to(self, reading: int) -> float:
        level = self.level
        self.level = reading
        if level is None:
            self.epoch += 1
            return self._unseen_bits(reading)
        before = self._before_restart
        if before is not None and reading:
            self._before_restart = None
            if reading >= before:  # nothing but zeros, and then the old count: it never restarted
                self.epoch += 1
                level = before
        return 8.0 * (reading - level)

    def _unseen_bits(self, reading: int) -> float:
        """On resuming, what arrived while nobody was counting still arrived."""
        expected = self._expected_bits
        if expected is None:
            return 0.0
        if 8 * reading >= expected - _ROUNDING_BITS:
            return max(0.0, 8 * reading - expected)
        could_be_new = 8 * reading <= min(_NEARLY * expected, self._on_board_bits + _ROUNDING_BITS)
        if 8 * reading >= expected / 2 and not could_be_new:
            self._warn(f"link/sent_bytes ran backwards to {reading}; counting on from there")
            return 0.0
        self._warn(f"link/sent_bytes is down to {reading}; taken as a restart")
        self._before_restart = None if reading else round((expected - _ROUNDING_BITS) / 8)
        return 8.0 * reading
