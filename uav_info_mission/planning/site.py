"""A scenario as the arrays that every method works on."""

from __future__ import annotations

import functools

import numpy as np

from ..model import limits
from ..model.airspace import Airspace, describe_node
from ..model.errors import InputError
from ..model.link import make_link
from ..model.scenario import Scenario
from ..model.types import Array
from .path import Path
from .retiming import time_path
from .roadmap import Roadmap, Ways


class Site:
    """Node 0 is the start, 1 to N are the targets and N + 1 is the end; a tour lists them all."""

    def __init__(self, scenario: Scenario):
        self.scenario, self.vehicle = scenario, scenario.vehicle
        self.nodes = np.array(scenario.nodes)
        self.link = make_link(scenario)
        self.airspace = Airspace(scenario)
        self.airspace.check(scenario)
        self.roadmap = Roadmap(self.airspace)
        targets = scenario.targets
        self.hovers = np.array([0.0, *(t.hover_s for t in targets), 0.0])
        self.bits = np.array([scenario.backlog_bits or 0.0, *(t.bits for t in targets), 0.0])
        self.rates = self.link.rate(self.nodes)
        # What a hover sends is as good as sent on the leg that arrives there.
        self.hover_bits = self.hovers * self.rates * scenario.link.transmit_while_collecting
        self.max_rate = float(
            self.link.ceiling(self.nodes[0], np.array(np.inf), scenario.heights).max()
        )
        self._check()

    def _check(self) -> None:
        total = self.scenario.total_bits
        if total and not self.max_rate:
            raise InputError(
                "the data can never be delivered: the rate is zero everywhere, even beside the "
                "stations; check the link's figures",
                "link",
            )
        farthest = float(np.linalg.norm(self.nodes[:, :2] - self.nodes[0, :2], axis=1).max())
        check_duration(self.hovers.sum() + farthest / self.vehicle.max_speed)
        check_duration(total / self.max_rate if total else 0.0)
        if self.airspace.zones:
            reach = Ways(self.roadmap, self.nodes[:1], self.nodes).length[0]
            cut_off = np.flatnonzero(np.isinf(reach))
            if len(cut_off):
                alone = len(cut_off) == len(self.nodes) - 1 > 1
                what, key = describe_node(self.scenario, 0 if alone else int(cut_off[0]))
                raise InputError(
                    f"{what} is walled in by no-fly zones; open a gap wider than twice "
                    "vehicle.clearance, or remove it",
                    *key,
                )

    @functools.cached_property
    def ways(self) -> Ways:
        return Ways(self.roadmap, self.nodes, self.nodes)

    @functools.cached_property
    def flight_times(self) -> Array:
        """Seconds from node to node by the shortest way: the paper's time-oriented legs."""
        rise = self.nodes[None, :, 2] - self.nodes[:, None, 2]
        return np.maximum(self.ways.length / self.vehicle.max_speed, self.climb_time(rise))

    def climb_time(self, rise: Array) -> Array:
        return np.maximum(rise / self.vehicle.max_climb, -rise / self.vehicle.max_descent)

    def with_stops(self, times: Array) -> Array:
        """What point-mass flight times become when they begin and end at rest."""
        if self.vehicle.max_accel is None:
            return times
        ramp = self.vehicle.max_speed / self.vehicle.max_accel
        return np.where(times >= ramp, times + ramp, 2 * np.sqrt(times * ramp))

    def shortest_paths(self, tour: Array) -> list[Path]:
        return [Path.through(self.ways.points(a, b)) for a, b in zip(tour, tour[1:], strict=False)]

    def fly(self, path: Path) -> Array:
        return time_path(path, self.vehicle, self.airspace)

    def capacities(self, legs: list[Array]) -> Array:
        """The bits that each timed leg surely carries."""
        owner = np.repeat(np.arange(len(legs)), [len(rows) - 1 for rows in legs])
        if not len(owner) or not self.scenario.total_bits:
            return np.zeros(len(legs))
        a, b = np.vstack([rows[:-1] for rows in legs]), np.vstack([rows[1:] for rows in legs])
        bits = self.link.sure_rate(a[:, 1:], b[:, 1:]) * (b[:, 0] - a[:, 0])
        return np.bincount(owner, bits, len(legs))


def check_duration(seconds: float) -> None:
    if not seconds <= limits.MAX_MISSION_S:
        raise InputError(
            f"the mission would take {seconds:.3g} s or more, and the limit is "
            f"{limits.MAX_MISSION_S:g} s; check the units of the data, the link and the speed"
        )
