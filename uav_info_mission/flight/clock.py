"""Flight time, from an autopilot's clock that may start at zero, leap, pause or step back."""

from __future__ import annotations

LONGEST_STEP_S = 1.0  # PX4's COM_OF_LOSS_T: after a longer gap it has acted on its own


class Clock:
    """`dt` is the time that setpoints and bits advance by; `gap` is time that passed unseen."""

    def __init__(self) -> None:
        self.dt = self.gap = self.silence = self.elapsed = 0.0
        self.stalled = False
        self._stepped: float | None = None
        self._heard: tuple[float, float] | None = None

    def update(self, now: float, vehicle_time: float | None) -> None:
        """`now` is the caller's steady clock."""
        away = 0.0 if self._stepped is None else now - self._stepped
        self._stepped, self.dt, self.gap = now, 0.0, 0.0
        self.stalled = away > LONGEST_STEP_S / 2
        if vehicle_time is not None and (self._heard is None or vehicle_time != self._heard[1]):
            if self._heard is not None:
                change = vehicle_time - self._heard[1]
                if 0 < change <= LONGEST_STEP_S:
                    self.dt = change
                elif change > 0:
                    self.gap, self.stalled = min(change, now - self._heard[0]), True
            self._heard = (now, vehicle_time)
        self.silence = 0.0 if self._heard is None else now - self._heard[0]
        self.elapsed += self.dt + self.gap
