"""The method of Guo, Zhang and Liu for their problem (P2), and their distance-based benchmark."""

from __future__ import annotations

import functools
import itertools
from typing import Any, NamedTuple

import numpy as np

from ...core.nearest import nearest_neighbour_orders
from ...model.errors import InputError
from ...model.link import PaperLink
from ...model.plan import Plan
from ...model.types import Array, flat_norm
from ..control import Control
from ..routing.path import Path
from ..site import Site
from ..trajectory.assembly import assemble
from ..trajectory.flown import fly

_BISECTIONS = 40
_BISECTIONS_IF_LARGE = 24  # for weights, where only the ranking of edges matters
_LARGE_FROM = 300  # nodes
_EDGES_AT_ONCE = 4_000
_ORDERS_AT_ONCE = 100
_TIE = 1e-12


def beyond_paper(site: Site) -> list[str]:
    """What the scenario has that the paper's model lacks."""
    scenario = site.scenario
    found = {
        "several stations": len(scenario.stations) > 1,
        "no-fly zones": bool(scenario.barriers),
        "points at different heights": len(set(scenario.heights)) > 1,
        "terrain, structures or a band of heights": scenario.has_relief,
        "a top airspeed that holds it back": scenario.vehicle.is_held_back,
        "transmit_while_collecting": scenario.link.transmit_while_collecting,
    }
    extras = [name for name, present in found.items() if present]
    if not extras and not isinstance(site.link, PaperLink):
        extras.append("another link model, or a station at the flight altitude")
    return extras


def paper_link(site: Site, method: str) -> PaperLink:
    """Raises InputError for a site beyond the paper's model."""
    extras = beyond_paper(site)
    if extras or not isinstance(site.link, PaperLink):
        raise InputError(
            f"the method '{method}' keeps to the paper's model, and this scenario has "
            f"{' and '.join(extras)}; use carry-over or shortest-route"
        )
    return site.link


class _Solved(NamedTuple):
    time: Array  # (legs,) seconds
    turn: Array  # (legs, 3): the paper's point b
    hover: Array  # (legs,) seconds at that point


class PaperLegs:
    """Each leg sends all of its own target's data, in the first of three ways that can.

    Time-oriented legs are straight. Balanced ones head for the station and turn on the way.
    Rate-oriented ones hover over it.
    """

    def __init__(self, site: Site, link: PaperLink):
        self._site = site
        self._link = link

    def _by_way_of(self, begins: Array, turns: Array, ends: Array) -> tuple[Array, Array]:
        """Seconds and bits."""
        out = flat_norm(turns - begins) / self._site.vehicle.max_speed
        back = flat_norm(ends - turns) / self._site.vehicle.max_speed
        bits = out * self._link.mean_rate(begins, turns) + back * self._link.mean_rate(turns, ends)
        return out + back, bits

    def _solve(self, a: Array, b: Array, bisections: int = _BISECTIONS) -> _Solved:
        nodes = self._site.nodes
        time = self._site.flight_times[a, b]
        turn = nodes[a]
        hover = np.zeros(len(a))
        short = np.flatnonzero(self._site.bits[a] > time * self._link.mean_rate(turn, nodes[b]))
        begins = nodes[a[short]]
        ends = nodes[b[short]]
        data = self._site.bits[a[short]]
        turns = np.tile(self._link.station, (len(short), 1))
        lacking = data - self._by_way_of(begins, turns, ends)[1]
        balanced = lacking < 0
        turns[balanced] = self._turns(begins[balanced], ends[balanced], data[balanced], bisections)
        turn[short] = turns
        hover[short] = lacking.clip(0) / self._link.max_rate
        time[short] = self._by_way_of(begins, turns, ends)[0] + hover[short]
        return _Solved(time, turn, hover)

    def _turns(self, begins: Array, ends: Array, data: Array, bisections: int) -> Array:
        """Of balanced legs: the first points towards the station by which they carry their data."""
        inward = self._link.station - begins
        enough = np.ones(len(data))
        for step in range(1, bisections + 1):
            share = enough - 0.5**step
            _, bits = self._by_way_of(begins, begins + share[:, None] * inward, ends)
            enough = np.where(bits >= data, share, enough)
        return begins + enough[:, None] * inward

    def weights(self, control: Control) -> Array:
        """[a, b]: the seconds that weigh the edges of the paper's graph G."""
        size = len(self._site.nodes)
        bisections = _BISECTIONS if size < _LARGE_FROM else _BISECTIONS_IF_LARGE

        def times(edges: Array) -> Array:
            return self._solve(edges // size, edges % size, bisections).time

        blocks = np.array_split(np.arange(size * size), 1 + size * size // _EDGES_AT_ONCE)
        return np.concatenate(control.map(times, blocks)).reshape(size, size)

    def plan(self, method: str, tour: Array) -> Plan:
        nodes = self._site.nodes
        legs = self._solve(tour[:-1], tour[1:])
        corners = np.stack([nodes[tour[:-1]], legs.turn, nodes[tour[1:]]], axis=1)
        paths = list(map(Path, corners, np.outer(legs.hover, [0, 1, 0])))
        return assemble(self._site, method, tour, fly(self._site, paths))


def nearest_neighbour_order(weights: Array, control: Control) -> Array:
    """Nearest neighbour once from each first target, keeping the shortest; ties go to the lower."""
    count = len(weights) - 2
    if not count:
        return np.array([0, 1])
    ranked = np.argsort(weights[1:-1, 1:-1], axis=1, kind="stable")
    blocks = np.array_split(np.arange(count), 1 + count // _ORDERS_AT_ONCE)
    orders = np.vstack(control.map(functools.partial(nearest_neighbour_orders, ranked), blocks))
    tours = np.column_stack([np.zeros(count, int), orders + 1, np.full(count, count + 1)])
    totals = weights[tours[:, :-1], tours[:, 1:]].sum(axis=1)
    return tours[np.argmax(totals <= totals.min() * (1 + _TIE))]


def plan_paper(site: Site, control: Control) -> Plan:
    legs = PaperLegs(site, paper_link(site, "paper"))
    return legs.plan("paper", nearest_neighbour_order(legs.weights(control), control))


def plan_distance_tsp(site: Site, control: Control) -> Plan:
    legs = PaperLegs(site, paper_link(site, "distance-tsp"))
    return legs.plan("distance-tsp", nearest_neighbour_order(site.flight_times, control))


def paper_graph(site: Site) -> Any:
    """The paper's graph G as a networkx.DiGraph, with each edge's `weight` in seconds."""
    import networkx

    weights = PaperLegs(site, paper_link(site, "paper")).weights(Control())
    names = ["start", *(target.name for target in site.scenario.targets), "end"]
    end = len(names) - 1
    graph = networkx.DiGraph()
    graph.add_nodes_from((node, {"name": name}) for node, name in enumerate(names))
    for a, b in itertools.product(range(end), range(1, end + 1)):
        if a != b and (a, b) != (0, end):
            graph.add_edge(a, b, weight=float(weights[a, b]))
    return graph
