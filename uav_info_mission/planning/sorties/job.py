"""A scenario with a pad: what a swap takes and sends, and what a sortie draws."""

from __future__ import annotations

import copy
import dataclasses
import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...model import energy
from ...model.energy import Draw
from ...model.errors import InputError, show
from ...model.link import CellLink, PaperLink
from ...model.plan import Plan
from ...model.scenario import Scenario
from ...model.types import Array
from ..pad import with_pad
from ..routing.path import Path
from ..search.siding import with_sides
from ..site import Site
from ..trajectory.assembly import assemble
from ..trajectory.flown import Flown, fly
from .paces import cruising, paces

Shape = Callable[[Site, Array], Plan]  # flies a tour so that it delivers its data
_ENDLESS_BITS = 1e18
_COLUMN_POINTS = 200
_NO_LIMIT_S = 1e9
_ROUNDING_S = 1e-7


@dataclass(frozen=True, eq=False)
class Flight:
    """One sortie in the air. `spare` is what it leaves of its battery, in seconds of detour.

    Of those, `kept` are not to be spent on sending.
    """

    site: Site  # at its pace
    nodes: Array
    plan: Plan
    load: Array
    spare: float
    kept: float = 0.0

    def left_of(self, backlog: float) -> float:
        """The bits on board at its end, if it begins with `backlog`."""
        for stage in self.plan.stages:
            backlog = max(backlog - stage.sent, 0.0) + stage.collected
        return backlog


class Job:
    """`site` has the pad as its node `pad`, and `sites` are the same at ever thriftier paces.

    A *load* is a draw on the battery as two numbers, for its time and its energy. Both are in
    seconds of detour, so that the lesser remainder says how much longer a sortie could fly.
    """

    def __init__(self, scenario: Scenario):
        vehicle = scenario.vehicle
        self.scenario = scenario
        self.site = _site_with_pad(scenario)
        self.pad = self.site.target_count
        self.end = self.pad + 1
        self.sites = [self.site.at_pace(pace) for pace in paces(vehicle)]
        self.descent, self.climb = self._column()
        self.swap_s = vehicle.swap_s or 0.0
        self.ground_rate = scenario.link.ground_rate_bps
        # From above the pad, until it is there again.
        self.swap_seconds = self.descent.seconds + self.swap_s + self.climb.seconds
        self.swap_bits = self.descent.capacity + self.swap_s * self.ground_rate
        self.swap_bits += self.climb.capacity
        watts = (vehicle.hover_watts + vehicle.watts(cruising(vehicle)).mean()) / 2
        in_hand = energy.in_hand(vehicle, 0, 1.0) - energy.in_hand(vehicle, 0, 0.0)
        self._a_second = np.array([1 + in_hand.seconds, max(watts, 1.0) / 3600 + in_hand.wh])
        batteries = [self.load(scenario.battery_for(sortie)) for sortie in (0, 1)]
        self.limits = np.minimum(batteries, _NO_LIMIT_S) - _ROUNDING_S
        self._straight: dict[tuple[float, bytes], Flight] = {}

    def _column(self) -> list[Flown]:
        site = copy.copy(self.site)
        if isinstance(site.link, PaperLink):  # which knows one height only
            site.link = CellLink(self.scenario.link, self.scenario.stations)
        top = site.nodes[self.pad]
        down = np.array([top, top - (0, 0, self.scenario.height_of(self.scenario.pad))])
        return fly(site, [Path.through(down), Path.through(down[::-1])])

    @property
    def has_better_link_below(self) -> bool:
        """Whether the link is better anywhere on the way down, or on the ground, than above."""
        column = np.linspace(self.descent.rows[0, 1:], self.descent.rows[-1, 1:], _COLUMN_POINTS)
        rates = self.site.link.rate(column)
        return bool(self.site.total_bits and max(rates.max(), self.ground_rate) > rates[0])

    def load(self, draw: Draw) -> Array:
        return self.loads(np.array(dataclasses.astuple(draw)))

    def loads(self, draws: Array) -> Array:
        """For (..., 2) seconds and watt-hours."""
        return draws / self._a_second

    def draw(self, load: Array) -> Draw:
        return Draw(*(load * self._a_second).tolist())

    def limit(self, first_node: int) -> Array:
        return self.limits[int(first_node != 0)]

    def take_off(self, node: int) -> Draw:
        """From the start or the pad."""
        scenario = self.scenario
        if node == 0 and scenario.start.in_air:
            return Draw()
        place = scenario.pad if node else scenario.start
        return energy.taking_off(scenario.vehicle, scenario.height_of(place))

    def landing(self, node: int) -> Draw:
        """At the pad or the end."""
        scenario = self.scenario
        place = scenario.pad if node == self.pad else scenario.end
        return energy.landing(scenario.vehicle, scenario.height_of(place))

    @property
    def forced(self) -> list[Array]:
        """Sorties that only take a battery that is in use to the pad: they have no choice."""
        if self.scenario.battery_left is None:
            return []
        ends_at_pad = (self.site.nodes[self.end] == self.site.nodes[self.pad]).all()
        return [np.array([0, node]) for node in (self.pad, self.end)[: 1 + ends_at_pad]]

    def cut(self, tour: Array) -> list[Array]:
        """A tour's sorties, each with both its ends."""
        ends = [0, *np.flatnonzero(tour == self.pad), len(tour) - 1]
        return [tour[first : last + 1] for first, last in itertools.pairwise(ends)]

    def tour_of(self, sorties: list[Array]) -> Array:
        """From the targets of each sortie."""
        nodes = np.concatenate([[self.pad, *targets] for targets in sorties])
        return np.array([0, *nodes[1:], self.end])

    def straight(self, site: Site, nodes: Array) -> Flight:
        """By the quickest ways. Its stages tell what they could send, not what there is."""
        key = (site.vehicle.top_airspeed, nodes.tobytes())
        if key not in self._straight:
            flight = self.flight(site, nodes, _ENDLESS_BITS, 2 * _ENDLESS_BITS, _by_quickest_ways)
            if any(np.array_equal(nodes, forced) for forced in self.forced):
                flight = dataclasses.replace(flight, spare=max(flight.spare, 0.0))
            self._straight[key] = flight
        return self._straight[key]

    def flight(
        self, site: Site, nodes: Array, backlog: float, leaving: float, shape: Shape
    ) -> Flight:
        """It begins with `backlog` bits on board, and ends with at most `leaving`."""
        own = copy.copy(site)
        own.bits = site.bits.copy()
        own.bits[nodes[0]] = backlog
        own.hover_bits = site.hover_bits.copy()
        own.hover_bits[nodes[-1]] = leaving
        plan = shape(own, nodes)
        vehicle = self.scenario.vehicle
        aloft = energy.along(vehicle, plan.trajectory)
        in_hand = energy.in_hand(vehicle, len(nodes) - 2, aloft.seconds - site.hovers[nodes].sum())
        load = self.load(self.take_off(nodes[0]) + aloft + self.landing(nodes[-1]) + in_hand)
        spare = float((self.limit(nodes[0]) - load).min())
        return Flight(site, nodes, plan, load, spare)

    def fitting(self, nodes: Array, first_pace: int = 0) -> Flight:
        """Straight, at the fastest pace that fits the battery; if none does, the nearest to it."""
        flights = []
        for site in (*self.sites[first_pace:], *self.sites[:first_pace]):
            flights.append(self.straight(site, nodes))
            if flights[-1].spare >= 0:
                break
        return max(flights, key=lambda flight: flight.spare)


def _site_with_pad(scenario: Scenario) -> Site:
    """A complaint about the pad names the key that the user wrote."""
    padded = with_pad(scenario)
    try:
        return Site(padded)
    except InputError as error:
        if error.key[:2] != ("targets", len(scenario.targets)):
            raise
        key = "base" if scenario.base else "start"
        cause = error.cause.replace(f"target {show(padded.targets[-1].name)}", f"the {key}")
        raise InputError(cause, key) from None


def _by_quickest_ways(site: Site, nodes: Array) -> Plan:
    placed = with_sides(site, nodes)
    return assemble(placed, "", nodes, fly(placed, placed.shortest_paths(nodes)))
