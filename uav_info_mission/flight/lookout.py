"""Where the vehicle is in relation to the zones and to home, worked out no more than need be."""

from __future__ import annotations

import math

from ..model.energy import RESERVE_S, Draw, hovering, landing_time
from ..model.types import Point
from ..planning.routing.funnel import Funnel
from .battery import Battery
from .chart import NO_WAY
from .helm import Helm
from .navigator import Navigator
from .senses import Senses

_AT_TAKE_OFF_M = 3.0
_SAME_PLACE_M = 0.5
WITHOUT_MARGINS = 0.85  # of the draw for the way home: with less, it surely does not get there


class Lookout:
    """Its draws are until the vehicle is on the ground."""

    def __init__(self, senses: Senses, helm: Helm, navigator: Navigator, battery: Battery):
        self._battery = battery
        self._senses = senses
        self._helm = helm
        self._navigator = navigator
        self._measured_at = -math.inf
        self._may_be_in_zone = True
        self.in_zone = False
        self.at_take_off = True
        self.land_here = Draw()
        self.longest_landing_s = 0.0
        self.last_landing = Draw()  # from above the place where the sortie is planned to end
        self.home = Draw()
        self.take_off = NO_WAY
        self._is_pad_home = False

    @property
    def to_home(self) -> Funnel:
        chart = self._navigator.chart
        return chart.to_take_off if self._is_pad_home else chart.to_home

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
        land_here_s = braking + landing_time(chart.height(senses.position), parameters)
        self.land_here = hovering(chart.vehicle, land_here_s)
        self.longest_landing_s = max(self.longest_landing_s, land_here_s)
        self._measure_ways()

    def _measure_ways(self) -> None:
        navigator = self._navigator
        chart = navigator.chart
        way = chart.draw_home(self._helm.reference)
        back = way
        if math.dist(chart.to_take_off.goal, chart.home) > _SAME_PLACE_M:
            back = chart.draw_to(chart.to_take_off, self._helm.reference)
        at_home = self._landing(chart.to_home)
        at_pad = self._landing(chart.to_take_off)
        self.last_landing = at_pad if navigator.swap_follows else at_home
        self.take_off = at_pad + back
        # With no way home the mission ends by itself, and there is nothing to save the battery for.
        self.home = at_home if way == NO_WAY else at_home + way
        self._is_pad_home = navigator.swaps and self._prefers_pad()
        if self._is_pad_home:
            self.home = self.take_off

    def _prefers_pad(self) -> bool:
        """The fresh batteries are there. The end point is home only where it is the nearer."""
        budget = self._battery.budget(self._navigator.chart.vehicle)
        may_reach = (self.take_off * WITHOUT_MARGINS).fits(budget.last)
        is_nearer = self.take_off.seconds <= self.home.seconds
        return self.take_off != NO_WAY and (
            is_nearer or (self._navigator.swap_follows and may_reach)
        )

    def _landing(self, funnel: Funnel) -> Draw:
        chart = self._navigator.chart
        height = chart.height(Point(*funnel.goal.tolist()))
        return hovering(
            chart.vehicle, RESERVE_S + landing_time(height, self._senses.state.parameters)
        )
