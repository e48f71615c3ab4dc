"""Two ways to get a job's data out: ours, and the operators'."""

from __future__ import annotations

import functools

import numpy as np

from ...model.plan import Plan
from ...model.types import Array
from ..baselines import shortest_route
from ..control import Control
from ..legs import Curves, Legs
from ..search import finishing
from ..search.siding import with_sides
from ..site import Site
from ..trajectory.flown import fly
from .job import Flight, Job
from .sending import Sender
from .sharing import Shares, share_among_sorties


def carrying_over(job: Job, legs: Legs, control: Control, *, roughly: bool = False) -> Sender:
    """Each leg of the day carries the share that makes the day shortest."""

    def share(straight: list[Flight], spares: Array) -> Shares:
        tour = job.tour_of([flight.nodes[1:-1] for flight in straight])
        return share_among_sorties(job, tour, _curves(straight, legs), spares)

    def shape(site: Site, nodes: Array) -> Plan:
        return finishing.finish(site, legs, nodes, control, roughly=roughly)

    return Sender(job, finishing.METHOD, share, shape, waits_on_the_ground=True)


def _curves(straight: list[Flight], legs: Legs) -> Curves:
    """Each is moved to begin at what its straight way really carries, with the next hover."""
    parts = []
    for flight in straight:
        a = flight.nodes[:-1]
        b = flight.nodes[1:]
        curves = legs.curves(a, b, fine=True).as_flown(flight.site, a, b)
        carried = [stage.bits for stage in flight.plan.stages[::2]] + flight.site.hover_bits[b]
        bits = curves.bits - curves.bits[:, :1] + carried[:, None]
        parts.append((curves.time, bits, curves.wait_rate))
    return Curves(*map(np.concatenate, zip(*parts, strict=True)))


def waiting_at_the_end(job: Job) -> Sender:
    """Straight legs. What is left after the last target is sent in a hover, on as many batteries
    as that takes.
    """
    return Sender(job, shortest_route.METHOD, functools.partial(_all_at_the_end, job), _and_wait)


def _all_at_the_end(job: Job, straight: list[Flight], spares: Array) -> Shares:
    busy = [k for k, flight in enumerate(straight) if len(flight.nodes) > 2]
    waits = np.arange(len(straight)) >= max(busy, default=0)
    leaving = np.where(waits, 0.0, job.site.total_bits)
    return Shares(0.0, spares * waits, leaving, waits, np.zeros(len(straight)))


def _and_wait(site: Site, nodes: Array) -> Plan:
    placed = with_sides(site, nodes)
    return shortest_route.wait_at_the_end(placed, nodes, fly(placed, placed.shortest_paths(nodes)))
