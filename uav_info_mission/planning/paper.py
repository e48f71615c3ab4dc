"""The method of Guo, Zhang and Liu for their problem (P2), and their distance-based benchmark."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..model.errors import InputError
from ..model.link import PaperLink
from ..model.plan import Plan
from ..model.types import Array, flat_norm
from .assembly import assemble
from .control import Control
from .path import Path
from .site import Site

_BISECTIONS = 40
_WEIGHT_BISECTIONS = 24  # of large graphs, where only the ranking of edges matters
_BLOCK = 2_000
_TIE = 1e-12


def beyond_paper(site: Site) -> list[str]:
    """What the scenario has that the paper's model lacks."""
    scenario = site.scenario
    found = {
        "several stations": len(scenario.stations) > 1,
        "no-fly zones": bool(scenario.barriers),
        "points at different heights": len(set(scenario.heights)) > 1,
        "transmit_while_collecting": scenario.link.transmit_while_collecting,
    }
    extras = [name for name, present in found.items() if present]
    if not extras and not isinstance(site.link, PaperLink):
        extras.append("another link model, or a station at the flight altitude")
    return extras


def paper_link(site: Site, method: str) -> PaperLink:
    extras = beyond_paper(site)
    if extras or not isinstance(site.link, PaperLink):
        raise InputError(
            f"the method '{method}' keeps to the paper's model, and this scenario has "
            f"{' and '.join(extras)}; use carry-over or shortest-route"
        )
    return site.link


class PaperLegs:
    """Time-oriented, balanced or rate-oriented: whichever sends all of its own target's data."""

    def __init__(self, site: Site, link: PaperLink):
        self._site, self._link = site, link

    def _by_way_of(self, a: Array, turn: Array, b: Array) -> tuple[Array, Array]:
        out, back = (flat_norm(v) / self._site.vehicle.max_speed for v in (turn - a, b - turn))
        bits = out * self._link.mean_rate(a, turn) + back * self._link.mean_rate(turn, b)
        return out + back, bits

    def solve(self, i: Array, j: Array, steps: int = _BISECTIONS) -> tuple[Array, Array, Array]:
        """Each leg's time, its turning point (the paper's b) and its hover there."""
        a, b, data = self._site.nodes[i], self._site.nodes[j], self._site.bits[i]
        station = np.broadcast_to(self._link.station, a.shape)
        time_oriented = data <= self._by_way_of(a, a, b)[1]
        lacking = data - self._by_way_of(a, station, b)[1]
        rate_oriented = ~time_oriented & (lacking >= 0)
        balanced = np.flatnonzero(~time_oriented & ~rate_oriented)
        begin, end, inward = a[balanced], b[balanced], (station - a)[balanced]
        enough = np.ones(len(balanced))
        for step in range(1, steps + 1):
            share = enough - 0.5**step
            bits = self._by_way_of(begin, begin + share[:, None] * inward, end)[1]
            enough = np.where(bits >= data[balanced], share, enough)
        turn = np.where(rate_oriented[:, None], station, a)
        turn[balanced] = begin + enough[:, None] * inward
        hover = np.where(rate_oriented, lacking / self._link.max_rate, 0.0)
        return self._by_way_of(a, turn, b)[0] + hover, turn, hover

    def weights(self, control: Control) -> Array:
        """The edge weights of the paper's graph G, as a matrix."""
        size = len(self._site.nodes)
        steps = _BISECTIONS if size < 300 else _WEIGHT_BISECTIONS
        weights = np.empty(size * size)
        for begin in range(0, size * size, _BLOCK):
            control.tick()
            edges = np.arange(begin, min(begin + _BLOCK, size * size))
            weights[edges] = self.solve(edges // size, edges % size, steps)[0]
        return weights.reshape(size, size)

    def plan(self, method: str, tour: Array) -> Plan:
        nodes = self._site.nodes
        _, turns, hovers = self.solve(tour[:-1], tour[1:])
        paths = [
            Path.through(np.array([nodes[i], turn, nodes[j]])).waiting(1, hover)
            for i, j, turn, hover in zip(tour[:-1], tour[1:], turns, hovers, strict=True)
        ]
        return assemble(self._site, method, tour, paths)


def nearest_neighbour_order(weights: Array, control: Control) -> Array:
    """Nearest neighbour once from each first target, keeping the shortest; ties go to the lower."""
    count = len(weights) - 2
    if not count:
        return np.array([0, 1])
    ranked = np.argsort(weights[1:-1, 1:-1], axis=1, kind="stable")
    every = np.arange(count)
    orders, visited = np.empty((count, count), dtype=int), np.eye(count, dtype=bool)
    orders[:, 0] = every
    for step in range(1, count):
        control.tick()
        searching, width = every, 8
        while len(searching):
            near = ranked[orders[searching, step - 1], :width]
            free = ~visited[searching[:, None], near]
            found = free.any(axis=1)
            orders[searching[found], step] = near[found, free[found].argmax(axis=1)]
            searching, width = searching[~found], width * 6
        visited[every, orders[:, step]] = True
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
    graph, last = networkx.DiGraph(), len(names) - 1
    graph.add_nodes_from((k, {"name": name}) for k, name in enumerate(names))
    edges = ((i, j) for i in range(last) for j in range(1, last + 1) if i != j and j - i != last)
    graph.add_weighted_edges_from((i, j, float(weights[i, j])) for i, j in edges)
    return graph
