"""The supervisor's own scripts: what it does in the mission's place. None needs the worker."""

from __future__ import annotations

import math

from ..planning.routing.funnel import Funnel
from ..vehicles.protocol import HOLD, LAND
from .chart import AT_PAD_M
from .helm import Helm
from .ledger import Ledger
from .lookout import Lookout
from .navigator import Navigator
from .rules import Response
from .tasks import Ask, CannotGoOnError, Script, do

_HAND_OVER_S = 10.0
_LOWEST_CROSSING_M = 15.0  # a zone is left at once, but not along the ground


class Errands:
    def __init__(
        self, helm: Helm, navigator: Navigator, ledger: Ledger, lookout: Lookout, ending: str
    ):
        self._helm = helm
        self._navigator = navigator
        self._ledger = ledger
        self._lookout = lookout
        self._ending = ending
        self.got_home = False

    def script(self, response: Response) -> Script[None]:
        if response is Response.LEAVE:
            return self._leave_zone()
        if response is Response.LAND:
            return self._land_nearby()
        if response is Response.HOLD:
            return self._hand_over(HOLD)
        if response is Response.BACK:
            return self._go_back()
        chart = self._navigator.chart
        if response is Response.HOME:
            return self._go_home(self._lookout.to_home, LAND)
        if self._navigator.swap_follows:
            return self._go_home(chart.to_take_off, LAND)
        return self._go_home(chart.to_home, HOLD if self._ending == "hold" else LAND)

    def _hand_over(self, mode: str) -> Script[None]:
        yield from self._helm.settle()
        # A landing that may be for a swap is part of the job, and sends like any other flying.
        if mode == HOLD or not self._navigator.swaps:
            self._ledger.close()
        yield from do(Ask(limit_s=_HAND_OVER_S, complaint=f"{mode} was refused", what=mode))

    def _land_nearby(self) -> Script[None]:
        """Beside a structure, not on it."""
        yield from self._helm.brake()
        chart = self._navigator.chart
        rows = chart.way_to_land(self._helm.reference)
        if rows is not None:
            yield from self._helm.fly(rows, chart.accel)
        yield from self._hand_over(LAND)

    def _go_home(self, funnel: Funnel, mode: str) -> Script[None]:
        yield from self._follow(funnel)
        self.got_home = math.dist(funnel.goal[:2], self._navigator.chart.home[:2]) < AT_PAD_M
        yield from self._hand_over(mode)

    def _go_back(self) -> Script[None]:
        yield from self._follow(self._navigator.chart.to_take_off)
        yield from self._hand_over(LAND)

    def _follow(self, funnel: Funnel) -> Script[None]:
        yield from self._helm.brake()
        chart = self._navigator.chart
        rows = chart.way(funnel, self._helm.reference)
        if rows is None:
            raise CannotGoOnError("no way home keeps clear of the no-fly zones")
        if breach := self._navigator.passes_geofence(rows):
            raise CannotGoOnError(f"no way home: {breach}")
        yield from self._helm.fly(rows, chart.accel)
        yield from self._helm.arrive()

    def _leave_zone(self) -> Script[None]:
        yield from self._helm.brake()
        chart = self._navigator.chart
        here = self._helm.reference
        place = chart.free_place(here)
        if place is None:
            raise CannotGoOnError("no way out of the no-fly zone leads home")
        ground = chart.mission.ground_at(place.x, place.y)
        lowest = ground + min(chart.mission.band[0], _LOWEST_CROSSING_M)
        rows = chart.hop(here, place._replace(z=max(place.z, lowest)))
        yield from self._helm.fly(rows, chart.accel)
