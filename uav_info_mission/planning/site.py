"""A scenario as the arrays that every method works on."""

from __future__ import annotations

import copy
import dataclasses
import functools
import itertools
from collections.abc import Iterable

import numpy as np

from ..model import limits
from ..model.aircraft import Aircraft
from ..model.airspace import Airspace, describe_node, how_to_pass_over
from ..model.errors import InputError
from ..model.link import make_link
from ..model.plan import SWAP, Plan
from ..model.pointing import hover_time
from ..model.scenario import Scenario
from ..model.types import Array, flat_norm
from .routing.funnel import Funnel
from .routing.heights import Cruise
from .routing.overland import Overland, Way
from .routing.path import Path, climb_time
from .routing.quickest import QuickestWays
from .routing.rate_table import RateTable
from .routing.roadmap import Roadmap
from .routing.sides import hover_points
from .routing.ways import Ways

_TABLE_PLACES_A_NODE = 150
_TABLE_PLACES = (4_000, 20_000)


class Site:
    """Node 0 is the start, 1 to N are the targets and N + 1 is the end.

    A tour is an array of all the nodes, in the order in which they are flown.

    Across a relief, `sides[node]` are the points (k, 3) that the node may be hovered at. Where
    there are several, `spreads[node]` metres from a structure's foot, the node stands at that foot
    until it is `placed`.
    """

    def __init__(self, scenario: Scenario):
        targets = scenario.targets
        self.scenario = scenario
        self.vehicle = scenario.vehicle
        self.target_count = len(targets)
        self.total_bits = scenario.total_bits
        self.link = make_link(scenario)
        self.max_rate = self.link.best_rate(scenario.band)
        self.airspace = Airspace(scenario)
        self.airspace.check(scenario)
        self.roadmap = Roadmap(self.airspace)
        # By node: its place (x, y, z), seconds of hover, bits collected, and bit/s.
        self.nodes = np.array(scenario.nodes)
        self.spreads = np.array([0.0, *(target.spread for target in targets), 0.0])
        self.sides = hover_points(scenario, self.airspace) if scenario.has_relief else []
        for node in np.flatnonzero(self.spreads * ~self.airspace.clear(self.nodes, self.nodes)):
            self.nodes[node] = self.sides[node][0]  # no way leads to a foot in a zone
        self._quickest: dict[bytes, Way] = {}
        self.hovers = np.array([0.0, *map(hover_time, targets), 0.0])
        self.bits = np.array([scenario.backlog_bits or 0.0, *(t.bits for t in targets), 0.0])
        self.rates = self.link.rate(self.nodes)
        for node in np.flatnonzero(self.spreads):
            self.rates[node] = np.quantile(self.side_rates[node], 0.75)
        self.hover_bits = self._hover_bits()
        self._check_size()
        self._check_wind()
        self._check_reach()

    def _hover_bits(self) -> Array:
        """By node. What a hover sends is as good as sent on the leg that arrives there."""
        return self.hovers * self.rates * self.scenario.link.transmit_while_collecting

    @functools.cached_property
    def side_rates(self) -> list[Array]:
        cuts = np.cumsum([len(sides) for sides in self.sides])[:-1]
        return np.split(self.link.rate(np.vstack(self.sides)), cuts)

    def placed(self, nodes: Array) -> Site:
        """The same site with these hover points. It shares the rough tables between nodes."""
        site = copy.copy(self)
        site.nodes = nodes
        site.spreads = np.zeros(len(nodes))
        site.rates = self.link.rate(nodes)
        site.hover_bits = np.where(self.hovers > 0, site._hover_bits(), self.hover_bits)
        targets = [
            dataclasses.replace(target, x=x, y=y, z=z, standoff=None)
            for target, (x, y, z) in zip(self.scenario.targets, nodes[1:].tolist(), strict=False)
        ]
        site.scenario = dataclasses.replace(self.scenario, targets=tuple(targets))
        return site

    def at_pace(self, vehicle: Aircraft) -> Site:
        """The same site for the aircraft held to another airspeed. It shares the ways."""
        _ = self.flight_times  # worked out once, before the copy
        site = copy.copy(self)
        for own in ("slowdown", "ramps", "leg_times"):
            vars(site).pop(own, None)
        site.vehicle = vehicle
        return site

    def _check_wind(self) -> None:
        vehicle = self.vehicle
        if vehicle.top_airspeed < vehicle.least_airspeed:
            most = vehicle.top_airspeed - (vehicle.least_airspeed - vehicle.wind.speed)
            raise InputError(
                f"the aircraft cannot beat a wind of {vehicle.wind.speed:g} m/s, as its power "
                f"table ends at {vehicle.top_airspeed:g} m/s; it would take an airspeed of "
                f"{vehicle.least_airspeed:g} m/s, or a wind of at most {most:g} m/s",
                "wind",
                "speed",
            )

    def _check_size(self) -> None:
        total = self.total_bits
        if total and not self.max_rate:
            raise InputError(
                "the data can never be delivered: the rate is zero everywhere, even beside the "
                "stations; check the link's figures",
                "link",
            )
        farthest = float(flat_norm(self.nodes - self.nodes[0]).max())
        check_duration(self.hovers.sum() + farthest / self.vehicle.max_speed)
        check_duration(total / self.max_rate if total else 0.0)

    def _check_reach(self) -> None:
        lengths = Ways(self.roadmap, self.nodes[:1], self.nodes).length[0]
        cut_off = np.flatnonzero(np.isinf(lengths))
        if len(cut_off):
            start_is_alone = len(cut_off) == len(self.nodes) - 1 > 1
            what, key = describe_node(self.scenario, 0 if start_is_alone else int(cut_off[0]))
            raise InputError(
                f"{what} is walled in by no-fly zones; open a gap wider than twice "
                f"vehicle.clearance, or remove it{how_to_pass_over(self.scenario)}",
                *key,
            )

    @property
    def is_level(self) -> bool:
        low, high = self.scenario.heights
        return low == high and not self.scenario.has_relief

    @functools.cached_property
    def cruise(self) -> Cruise:
        return Cruise.of(self.scenario, self.link)

    @functools.cached_property
    def ways(self) -> Ways:
        return Ways(self.roadmap, self.nodes, self.nodes)

    @functools.cached_property
    def rises(self) -> Array:
        """[a, b]: metres up from node to node."""
        return self.nodes[None, :, 2] - self.nodes[:, None, 2]

    @functools.cached_property
    def flight_times(self) -> Array:
        """[a, b]: seconds by the shortest way in still air, if it changed speed at once."""
        if self.scenario.has_relief:
            return self.quickest_ways.seconds
        level = self.ways.length / self.vehicle.max_speed
        return np.maximum(level, climb_time(self.rises, self.vehicle))

    @functools.cached_property
    def slowdown(self) -> Array:
        """[a, b]: how many times longer the top airspeed makes it, in the wind."""
        if not self.vehicle.is_held_back:
            return np.broadcast_to(1.0, self.rises.shape)
        speeds = self.vehicle.ground_speeds(self.nodes[None] - self.nodes[:, None])
        return np.maximum(self.ways.length / speeds / self.flight_times.clip(1e-9), 1.0)

    @functools.cached_property
    def ramps(self) -> Array:
        """[a, b]: seconds to reach the shortest way's speed, which is lower on a steep one."""
        if self.vehicle.max_accel is None:
            return np.zeros(self.rises.shape)
        speeds = np.hypot(self.ways.length, self.rises) / self.flight_times.clip(1e-9)
        speeds[self.flight_times < 1e-6] = self.vehicle.max_speed
        return speeds / self.slowdown / self.vehicle.max_accel

    @functools.cached_property
    def leg_times(self) -> Array:
        """[a, b]: seconds by the shortest way, from rest to rest."""
        return with_ramps(self.flight_times * self.slowdown, self.ramps)

    @functools.cached_property
    def overland(self) -> Overland:
        if not self.total_bits:
            return Overland(self.airspace)
        places = int(np.clip(_TABLE_PLACES_A_NODE * len(self.nodes), *_TABLE_PLACES))
        return Overland(self.airspace, RateTable(self.scenario, self.link, self.nodes, places))

    @functools.cached_property
    def quickest_ways(self) -> QuickestWays:
        speed = self.vehicle.max_speed
        return QuickestWays(self.overland, self.airspace, self.ways, self.nodes, speed)

    def quickest_way(self, begin: Array, end: Array) -> Way:
        """Between two points of a relief."""
        key = begin.tobytes() + end.tobytes()
        if key not in self._quickest:
            route = Funnel(self.roadmap, end).route(begin)
            way = None
            if route is not None:
                way = self.overland.way(route, begin[2], end[2], search=True)
            if way is None:
                raise InputError(
                    f"no way from x {begin[0]:.0f}, y {begin[1]:.0f} to x {end[0]:.0f}, "
                    f"y {end[1]:.0f} keeps clear of the structures and zones; raise "
                    "vehicle.max_agl, or lower vehicle.clearance"
                )
            self._quickest[key] = way
        return self._quickest[key]

    def shortest_paths(self, tour: Array) -> list[Path]:
        """Across a relief they are the quickest, and the site must be `placed`."""
        legs = itertools.pairwise(tour)
        if self.scenario.has_relief:
            return [Path.through(self.quickest_way(*self.nodes[[a, b]]).points) for a, b in legs]
        return [Path.through(self.ways.points(a, b)) for a, b in legs]

    def tour_of(self, names: Iterable[str]) -> Array:
        """The start, each of these names that is a target's, once, and the end."""
        node = {target.name: k for k, target in enumerate(self.scenario.targets, 1)}
        visits = dict.fromkeys(node[name] for name in names if name in node)
        return np.array([0, *visits, self.target_count + 1])

    def tour_flown(self, plan: Plan) -> Array:
        """Where a plan has swaps, the last target is its pad."""
        tour = self.tour_of(plan.order)
        swaps = np.flatnonzero([stage.kind == SWAP for stage in plan.stages[1::2]])
        return np.insert(tour, 1 + swaps - np.arange(len(swaps)), self.target_count)


def with_ramps(seconds: Array, ramp: Array | float) -> Array:
    """What times at full speed become from rest to rest, if full speed takes `ramp` to reach."""
    return np.where(seconds >= ramp, seconds + ramp, 2 * np.sqrt(seconds * ramp))


def check_duration(seconds: float) -> None:
    if not seconds <= limits.MAX_MISSION_S:
        raise InputError(
            f"the mission would take {seconds:.3g} s or more, and the limit is "
            f"{limits.MAX_MISSION_S:g} s; check the units of the data, the link and the speed"
        )
