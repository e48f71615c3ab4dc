"""Flight time, from an autopilot's clock that may start at zero, leap, pause or step back."""

from __future__ import annotations

LONGEST_STEP_S = 1.0  # PX4's COM_OF_LOSS_T: after a longer gap it has acted on its own
_STEADY_S = 2.0


class Clock:
    """All in seconds. The first five are about this step alone."""

    def __init__(self) -> None:
        self.dt = 0.0  # on the vehicle's clock: what setpoints and bits advance by
        self.gap = 0.0  # on the vehicle's clock, but unseen
        self.own_dt = 0.0  # on our steady clock
        self.stalled = False  # we were away, so whatever is read now may be old
        self.broken = False  # we stalled or positions stopped: the vehicle may be anywhere
        self.elapsed = 0.0
        self.silence = 0.0  # since the last position; a stall of our own counts as one step
        self._unbroken = _STEADY_S
        self._stepped: float | None = None
        self._heard_at = 0.0
        self._vehicle_time: float | None = None

    @property
    def passed(self) -> float:
        return self.dt + self.gap

    @property
    def steady(self) -> bool:
        """False just after a break, when a position may be an old one out of a full buffer."""
        return self._unbroken >= _STEADY_S

    def update(self, now: float, vehicle_time: float | None) -> None:
        """`now` is the caller's steady clock."""
        away = 0.0 if self._stepped is None else now - self._stepped
        self._stepped = now
        self.own_dt = min(away, LONGEST_STEP_S)
        self.dt = 0.0
        self.gap = 0.0
        if vehicle_time is not None and vehicle_time != self._vehicle_time:
            self._hear(now, vehicle_time)
        elif self._vehicle_time is not None:
            self.silence += self.own_dt
        self.elapsed += self.passed
        self.stalled = away > LONGEST_STEP_S / 2
        self.broken = max(away, self.silence) > LONGEST_STEP_S or self.gap > 0
        self._unbroken = 0.0 if self.broken else self._unbroken + self.dt

    def _hear(self, now: float, vehicle_time: float) -> None:
        change = 0.0 if self._vehicle_time is None else vehicle_time - self._vehicle_time
        if change > LONGEST_STEP_S:
            self.gap = min(change, now - self._heard_at)  # a clock that was set has not flown
        elif change > 0:
            self.dt = change
        self._heard_at = now
        self._vehicle_time = vehicle_time
        self.silence = 0.0
