"""A new mission that arrives in flight: checked as a new one is, then applied whole or refused."""

from __future__ import annotations

import dataclasses
from concurrent.futures import Future

import numpy as np

from ..model.aircraft import Aircraft
from ..model.energy import hovering, landing_time
from ..model.scenario import Scenario
from . import preflight
from .chart import NO_WAY, Chart
from .departure import Departure
from .jobs import JOB_LIMIT_S


def _same_airspace(one: Scenario, other: Scenario) -> bool:
    """By what was given: working out which zones block is the worker's job."""
    has_heights = any(zone.floor or zone.top for zone in one.no_fly)
    if has_heights and one.heights != other.heights:
        return False
    return _obstacles(one) == _obstacles(other)


def _obstacles(mission: Scenario) -> tuple[object, ...]:
    vehicle = mission.vehicle
    limits = (vehicle.clearance, vehicle.min_agl, vehicle.max_agl)
    return (
        mission.no_fly,
        {structure for _, structure in mission.structures},
        mission.terrain,
        limits,
    )


def _speeds(vehicle: Aircraft) -> tuple[float | None, ...]:
    return vehicle.max_speed, vehicle.max_accel, vehicle.max_climb, vehicle.max_descent


class Changes:
    """Of several that come at once, the newest counts."""

    def __init__(self, departure: Departure):
        self._senses = departure.senses
        self._navigator = departure.navigator
        self._battery = departure.battery
        self._journal = departure.journal
        self._force = departure.options.force
        self._wanted: Scenario | None = None
        self._survey: Future[Chart] | None = None
        self._waited_s = 0.0
        self.moves_zones = False  # the one that is being checked has other zones

    @property
    def pending(self) -> bool:
        return self._survey is not None

    def offer(self, wanted: Scenario) -> None:
        mission = self._navigator.mission
        if wanted.origin != mission.origin:
            self._refuse("its origin differs from that of the mission in flight")
            return
        self._drop()
        if (wanted.start, wanted.backlog_bits) != (mission.start, mission.backlog_bits):
            self._journal.warn("the run has begun, so a new start or backlog_bits is not used")
        wanted = dataclasses.replace(wanted, start=mission.start, backlog_bits=mission.backlog_bits)
        wanted = wanted.with_structures_of(mission)
        self._wanted = None if wanted == mission else wanted

    def update(self) -> bool:
        """True if the navigator has been given a new mission in this step."""
        navigator = self._navigator
        if self._wanted is None or not navigator.is_charted:
            self._waited_s = 0.0
            return False
        if self._survey is None:
            self._survey = navigator.survey(self._wanted)
            self.moves_zones = not _same_airspace(self._wanted, navigator.mission)
        survey = self._survey
        self._waited_s += self._senses.clock.own_dt
        if survey.done():
            error = survey.exception()
            objection = self._objection(survey.result()) if error is None else str(error)
        elif self._waited_s > JOB_LIMIT_S:
            objection = f"checking it took over {JOB_LIMIT_S:g} s"
        else:
            return False
        self._drop()
        if objection:
            self._refuse(objection)
            return False
        navigator.change_to(survey.result())
        self._journal.say("the new mission is accepted")
        return True

    def close(self) -> None:
        if self._wanted is not None:
            self._drop()
            self._refuse("the flight is ending")

    def _objection(self, chart: Chart) -> str:
        senses = self._senses
        parameters = senses.state.parameters
        chart = chart.in_wind(self._navigator.wind)
        mission = chart.mission
        visited = {t.name for t in self._navigator.mission.targets}
        visited -= {t.name for t in self._navigator.left()}
        places = [mission.position(t) for t in mission.targets if t.name not in visited]
        findings = [
            *preflight.check_limits(mission, parameters),
            *preflight.check_geofence(np.array([*places, chart.home]), senses.home, parameters),
        ]
        objections = preflight.objections(findings, self._journal, force=self._force)
        if objections:
            return objections
        home = chart.draw_home(senses.position)
        if home == NO_WAY:
            return "its zones leave the vehicle no way home"
        # New zones are heeded even if the way round them is too long: the vehicle can land short.
        old = self._navigator.chart
        landing = hovering(chart.vehicle, landing_time(chart.height(chart.home), parameters))
        needed = home + landing
        if mission.vehicle.swap_s is not None:  # the end point may be left to another sortie
            needed = min(
                needed,
                chart.draw_to(chart.to_take_off, senses.position) + landing,
                key=lambda draw: draw.seconds,
            )
        budget = self._battery.budget(old.vehicle)
        is_further = home.seconds > old.draw_home(senses.position).seconds
        same_speeds = _speeds(chart.vehicle) == _speeds(old.vehicle)
        by_zones_alone = chart.home == old.home and same_speeds
        if not by_zones_alone and is_further and not needed.fits(budget.planned):
            return f"{budget.source} does not last for its way home"
        return ""

    def _drop(self) -> None:
        if self._survey is not None:
            self._survey.cancel()
        self._survey = None
        self._wanted = None

    def _refuse(self, reason: str) -> None:
        self._journal.warn(f"the new mission is refused, and the old one stands: {reason}")
