"""What each leg draws from the battery, roughly, and corrected by the sorties that were flown."""

from __future__ import annotations

import numpy as np

from ...model import energy
from ...model.types import Array, flat_norm
from ..site import Site
from .job import Flight, Job

_ON_A_RAMP = (np.arange(5) + 0.5) / 5  # shares of its top speed
_SETTLING_S = 1e-4


class Loads:
    """`of[a, b]` is the load of the quickest way at one pace, with the hover or landing after it
    and any take-off before it. So a sortie's load is the sum over its legs.

    `alone` are sorties of one target or none that are known to fit, at some pace.
    """

    def __init__(self, job: Job, site: Site, alone: list[Flight] | None = None):
        self.job = job
        self.site = site
        self.of = job.loads(_leg_draws(site))
        self._alone = alone or []
        vehicle = site.vehicle
        bare = energy.in_hand(vehicle, 0, 0.0)
        a_target = job.load(energy.in_hand(vehicle, 1, 0.0) - bare)
        hovers = np.outer(site.hovers, job.load(energy.hovering(vehicle, 1.0)))
        self.of[:, : job.pad] += hovers[: job.pad] + a_target
        for node in (0, job.pad):
            self.of[node] += job.load(job.take_off(node) + bare)
        for node in (job.pad, job.end):
            self.of[:, node] += job.load(job.landing(node))
        self._admit_those_alone()

    def total(self, nodes: Array) -> Array:
        return self.of[nodes[:-1], nodes[1:]].sum(axis=0)

    def spare(self, nodes: Array) -> float:
        return float((self.job.limit(nodes[0]) - self.total(nodes)).min())

    def _admit_those_alone(self) -> None:
        for flight in self._alone:
            nodes = flight.nodes
            over = self.total(nodes) - self.job.limit(nodes[0]) + _SETTLING_S
            self.of[nodes[:-1], nodes[1:]] -= over.clip(0) / (len(nodes) - 1)

    def calibrate(self, tour: Array) -> None:
        """Move all legs by the mean error on a tour's, which is mostly from sides and corners."""
        flights = [self.job.straight(self.site, nodes) for nodes in self.job.cut(tour)]
        errors = sum(flight.load - self.total(flight.nodes) for flight in flights)
        self.of += errors / (len(tour) - 1)
        self._admit_those_alone()

    def learn(self, tour: Array) -> bool:
        """Correct each sortie that overdraws, by the table or really. True if one really does."""
        has_learnt = False
        for nodes in self.job.cut(tour):
            flight = self.job.straight(self.site, nodes)
            if len(nodes) > 3 and min(flight.spare, self.spare(nodes)) < 0:
                error = flight.load - self.total(nodes) + _SETTLING_S
                self.of[nodes[:-1], nodes[1:]] += error / (len(nodes) - 1)
                has_learnt |= flight.spare < 0
        self._admit_those_alone()
        return has_learnt


def _leg_draws(site: Site) -> Array:
    """[a, b]: seconds and watt-hours, as if each way were straight, with what is kept in hand."""
    vehicle = site.vehicle
    seconds = site.leg_times
    draws = np.dstack([seconds, np.zeros(seconds.shape)])
    if vehicle.power:
        steady = (site.flight_times * site.slowdown).clip(1e-9)
        moves = site.nodes[None] - site.nodes[:, None]
        velocities = moves * (site.ways.length / flat_norm(moves).clip(1e-9) / steady)[..., None]
        velocities[..., 2] = 0.0
        ramping = np.minimum(2 * site.ramps, seconds)
        peaks = velocities * (ramping / (2 * site.ramps).clip(1e-9))[..., None]
        changing = sum(vehicle.watts(share * peaks) for share in _ON_A_RAMP) / len(_ON_A_RAMP)
        joules = vehicle.watts(velocities) * (seconds - ramping) + changing * ramping
        draws[..., 1] = (joules + vehicle.climb_w_per_mps * site.rises.clip(0)) / 3600
    in_hand = energy.in_hand(vehicle, 0, 1.0) - energy.in_hand(vehicle, 0, 0.0)
    return draws + seconds[..., None] * (in_hand.seconds, in_hand.wh)
