"""Where the vehicle is in relation to the zones and to home, worked out no more than need be."""

from __future__ import annotations

import math

from ..model.energy import RESERVE_S, landing_time
from .helm import Helm
from .navigator import Navigator
from .senses import Senses

_AT_TAKE_OFF_M = 3.0
_SAME_PLACE_M = 0.5


class Lookout:
    """Its times are until the vehicle is on the ground."""

    def __init__(self, senses: Senses, helm: Helm, navigator: Navigator):
        self._senses = senses
        self._helm = helm
        self._navigator = navigator
        self._measured_at = -math.inf
        self._may_be_in_zone = True
        self.in_zone = False
        self.at_take_off = True
        self.land_here_s = 0.0
        self.longest_landing_s = 0.0
        self.land_at_home_s = 0.0
        self.home_s = 0.0
        self.take_off_s = math.inf

    def look_again(self) -> None:
        """The zones have changed, or the vehicle has left its path. Every path is clear of them."""
        self._may_be_in_zone = True
        self._measured_at = -math.inf

    def update(self) -> None:
        if not self._navigator.is_charted:
            return
        senses = self._senses
        chart = self._navigator.chart
        if self._may_be_in_zone:
            # A vehicle that is on its way out goes on until it has come to rest.
            leaving = self.in_zone and not self._helm.at_rest
            self.in_zone = leaving or not chart.is_free(self._helm.reference)
            self._may_be_in_zone = self.in_zone or self._helm.loose or not self._helm.at_rest
        if senses.clock.elapsed - self._measured_at < chart.stale_s:
            return
        self._measured_at = senses.clock.elapsed
        parameters = senses.state.parameters
        self.at_take_off &= math.dist(senses.position[:2], senses.home[:2]) < _AT_TAKE_OFF_M
        braking = senses.speed / chart.accel + RESERVE_S / 2
        aside = chart.way_to_land(self._helm.reference)
        braking += 0.0 if aside is None else float(aside[-1, 0])
        self.land_here_s = braking + landing_time(chart.height(senses.position), parameters)
        self.longest_landing_s = max(self.longest_landing_s, self.land_here_s)
        self.land_at_home_s = RESERVE_S + landing_time(chart.height(chart.home), parameters)
        way_s = chart.time_home(self._helm.reference)
        back_s = way_s
        if math.dist(chart.to_take_off.goal, chart.home) > _SAME_PLACE_M:
            back_s = chart.time_to(chart.to_take_off, self._helm.reference)
        self.take_off_s = self.land_at_home_s + back_s
        # With no way home the mission ends by itself, and there is nothing to save the battery for.
        self.home_s = self.land_at_home_s + (way_s if way_s < math.inf else 0.0)
