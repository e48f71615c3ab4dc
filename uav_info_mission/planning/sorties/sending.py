"""Fly a job's sorties in turn, each sending its share as far as its battery lets it."""

from __future__ import annotations

import contextlib
import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...model.errors import InputError
from ...model.plan import Plan
from ...model.types import Array
from ..trajectory.overdrafts import overdrafts
from ..trajectory.thinning import missions_of
from .job import Flight, Job, Shape
from .joining import joined
from .reach import check_count, too_much_for_one
from .sharing import Shares

Share = Callable[[list[Flight], Array], Shares]  # from the straight flights and spare seconds

_TRIES = 5
_LAST_SHARES = (0.97, 0.75, 0.0, 0.0)  # of the last sortie's detours, in the next pass
_FITTINGS = 4
_OVER = 1.2
_NEAR_ENOUGH = 0.004  # of a sortie's time, which may stay unused
_SETTLED = 1e-9  # of the data


@dataclass(frozen=True)
class Sender:
    """`share` decides what each sortie sends, and `shape` how it flies to do so."""

    job: Job
    method: str
    share: Share
    shape: Shape
    waits_on_the_ground: bool = False

    def plan(self, tour: Array, first_pace: int = 0) -> Plan:
        """With more sorties than the tour's where they do not fit, or cannot send all."""
        job = self.job
        left_before = math.inf
        while True:
            straight = _fitted(job, tour, first_pace)
            flights, swaps, left = self._in_passes(straight)
            if left <= _SETTLED * job.site.total_bits:
                return joined(job, self.method, flights, swaps)
            sorties = [flight.nodes[1:-1] for flight in flights]
            # One that only just reaches the end point stays last, for as long as that helps.
            can_return = job.fitting(np.append(flights[-1].nodes[:-1], job.pad)).spare >= 0
            place = len(sorties) - (not can_return and left < left_before)
            sorties[place:place] = [tour[:0]] * self._sorties_for(left, len(flights))
            tour = job.tour_of(sorties)
            left_before = left * (1 - _NEAR_ENOUGH)

    def fit_for_export(self, plan: Plan, first_pace: int = 0) -> Plan:
        """Detours have bends, at which PX4 slows in a mission. Where that would overdraw a battery,
        other sorties send more, if they can. If not, `export` plans anew.
        """
        job = self.job
        straight = _fitted(job, job.site.tour_flown(plan), first_pace)
        trial = plan
        for _ in range(_FITTINGS):
            try:
                excesses = overdrafts(trial.scenario, missions_of(trial))
            except InputError:  # it is a sound plan even if it cannot be exported
                break
            if not excesses:
                return trial
            for k, excess in excesses.items():
                outing = trial.outings[k]
                unused = job.load(outing.battery - outing.draw - outing.in_hand).min()
                kept = max(unused, straight[k].kept) + _OVER * job.load(excess).max() + 1.0
                straight[k] = dataclasses.replace(straight[k], kept=float(kept))
            flights, swaps, left = self._in_passes(straight)
            if left > _SETTLED * job.site.total_bits:
                break
            trial = joined(job, self.method, flights, swaps)
        return plan

    def _in_passes(self, straight: list[Flight]) -> tuple[list[Flight], list[float], float]:
        """If the last sortie cannot send what the shares leave it, they are made to leave less."""
        job = self.job
        spares = np.array([flight.spare - flight.kept for flight in straight]).clip(0)
        if not job.site.total_bits:
            return straight, [job.swap_s] * (len(straight) - 1), 0.0
        for share in _LAST_SHARES:
            shares = self.share(straight, spares)
            flights, swaps, left = self._in_turn(straight, shares)
            if left <= _SETTLED * job.site.total_bits or shares.is_full.all() or not spares[-1]:
                break
            detours = min(shares.detours[-1], spares[-1])
            spares[-1] = max(share * detours - left / job.site.max_rate, 0.0)
        return flights, swaps, left

    def _in_turn(
        self, straight: list[Flight], shares: Shares
    ) -> tuple[list[Flight], list[float], float]:
        """The flights, the seconds of the swaps between them, and the bits left at the end."""
        job = self.job
        flights: list[Flight] = []
        swaps = []
        backlog = float(job.site.bits[0])
        for k, flight in enumerate(straight):
            if k:
                swaps.append(job.swap_s)
                backlog = max(backlog - job.swap_bits, 0.0)
            if k and shares.on_ground[k - 1] > 0:
                planned = shares.leaving[k - 1] - job.swap_bits - shares.on_ground[k - 1]
                sent = max(backlog - max(planned, 0.0), 0.0)
                swaps[-1] += sent / job.ground_rate * (1 + _SETTLED)
                backlog -= sent
            is_last = k == len(straight) - 1
            guess = 0.0 if is_last else float(shares.leaving[k])
            wanted = 0.0 if shares.is_full[k] else guess
            # Sorties that do nothing but send are all alike, and there may be hundreds.
            is_repeat = k > 1 and straight[k - 1] is flight and shares.is_full[k - 1 : k + 1].all()
            if is_repeat and not is_last and flights[-1].left_of(backlog) > 0:
                flights.append(flights[-1])
            else:
                flights.append(self._sending(flight, backlog, wanted, guess))
            backlog = flights[-1].left_of(backlog)
        return flights, swaps, backlog

    def _sending(self, straight: Flight, backlog: float, wanted: float, guess: float) -> Flight:
        """The flight that leaves `wanted` bits on board, or as few as its battery allows.

        The secant method finds how few, from a `guess`.
        """
        job = self.job
        slack = _NEAR_ENOUGH * float(straight.load[0] + straight.spare)
        best = straight
        least = straight.left_of(backlog)
        tried = [(least, straight.spare - straight.kept)]
        if tried[0][1] <= 0:
            return straight
        too_few = -math.inf
        leaving = guess
        for _ in range(_TRIES):
            if least <= wanted + _SETTLED * job.site.total_bits or leaving >= least:
                break
            trial = None
            with contextlib.suppress(InputError):  # no way was found to send so much
                trial = job.flight(straight.site, straight.nodes, backlog, leaving, self.shape)
            if trial is None:
                too_few = leaving
                leaving = (leaving + least) / 2
                continue
            room = trial.spare - straight.kept
            tried.append((trial.left_of(backlog), room))
            if room < 0:
                too_few = leaving
            else:
                best = trial
                least = min(tried[-1][0], leaving)
                if room < 2 * slack:
                    break
            leaving = max(_where_spare_is(slack, tried, job.site.max_rate), wanted)
            if not too_few < leaving < least:
                leaving = (max(too_few, wanted) + least) / 2
        return best

    def _sorties_for(self, bits: float, flown: int) -> int:
        """How many more it takes to send these, if they do nothing else."""
        job = self.job
        if job.ground_rate and self.waits_on_the_ground:
            check_count(flown + 1)
            return 1
        empty = job.fitting(np.array([job.pad, job.pad]))
        guess = max(bits - empty.spare * job.site.max_rate, 0.0)
        sent = job.swap_bits + bits - self._sending(empty, bits, 0.0, guess).left_of(bits)
        if not sent:
            raise InputError(
                "the data can never be delivered: no battery reaches a place with a link, and "
                "comes back; add a station, or start nearer to one",
                "link",
            )
        check_count(flown + bits / sent)
        return max(int(bits / sent), 1)


def _where_spare_is(spare: float, tried: list[tuple[float, float]], best_rate: float) -> float:
    """The bits left, on the line through the last two pairs of bits left and spare seconds."""
    (left_before, spare_before), (left, spare_now) = tried[-2:]
    rate = best_rate
    if (left - left_before) * (spare_now - spare_before) > 0:
        rate = min((left - left_before) / (spare_now - spare_before), best_rate)
    return left + (spare - spare_now) * rate


def _fitted(job: Job, tour: Array, first_pace: int) -> list[Flight]:
    """The tour's sorties flown straight. One that does not fit hands its last target on."""
    flights = []
    waiting = job.cut(tour)[::-1]
    while waiting:
        nodes = waiting.pop()
        flight = job.fitting(nodes, first_pace)
        if flight.spare >= 0:
            flights.append(flight)
        elif len(nodes) > 3:
            waiting += [np.append(job.pad, nodes[-2:]), np.append(nodes[:-2], job.pad)]
        elif nodes[0] != job.pad:
            waiting += [np.append(job.pad, nodes[1:]), np.array([0, job.pad])]
        elif nodes[-1] != job.pad and len(nodes) == 3:
            waiting += [np.array([job.pad, job.end]), np.append(nodes[:-1], job.pad)]
        else:
            raise too_much_for_one(job, flight)
    return flights
