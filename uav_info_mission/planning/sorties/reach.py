"""Refuse what no battery can do, and say what it would take."""

from __future__ import annotations

import math

import numpy as np

from ...model import limits
from ...model.energy import Draw, full_battery
from ...model.errors import InputError, OutOfReachError, listed, show
from ...model.types import Array
from .job import Flight, Job
from .loads import Loads

# Shares of a battery, by the rough loads. Only between them is a sortie flown to be sure.
_SURELY_FITS = 0.7
_SURELY_NOT = 1.5


def check_reach(job: Job) -> list[Flight]:
    """Raises InputError. Returns the sorties of one target or none that fit only narrowly."""
    _check_data(job)
    rough = [Loads(job, site) for site in dict.fromkeys([job.sites[0], job.sites[-1]])]
    narrow = [job.fitting(nodes) for nodes in job.forced]
    beyond: dict[int, Array] = {}
    for target in range(1, job.pad):
        # The first and the last of the day may be shorter than one from the pad and back.
        sorties = [np.array([a, target, b]) for a in (job.pad, 0) for b in (job.pad, job.end)]
        if _share(job, rough[0], sorties[0]) <= _SURELY_FITS:
            continue
        hopeful = (s for s in sorties if min(_share(job, at, s) for at in rough) < _SURELY_NOT)
        fitting = [flight for flight in map(job.fitting, hopeful) if flight.spare >= 0]
        narrow += fitting
        if not fitting:
            beyond[target] = rough[-1].total(sorties[0])
    if beyond:
        raise _out_of_reach(job, beyond)
    last_hop = job.fitting(np.array([job.pad, job.end]))
    if last_hop.spare < 0 and job.fitting(np.array([0, job.end])).spare < 0:
        raise InputError(f"no battery reaches the end point: {_needs(job, last_hop)}", "end")
    return narrow


def _check_data(job: Job) -> None:
    if job.site.total_bits and not job.ground_rate:
        longest_s = float(job.limits[1].min())
        check_count(job.site.total_bits / (longest_s * job.site.max_rate + job.swap_bits))


def check_count(sorties: float) -> None:
    """Of those that the data needs."""
    if sorties > limits.MAX_SORTIES:
        raise InputError(
            f"sending the data would take {sorties:.0f} sorties or more, and the limit is "
            f"{limits.MAX_SORTIES}; check the units of the data and the link"
        )


def _share(job: Job, loads: Loads, nodes: Array) -> float:
    return float((loads.total(nodes) / job.limit(nodes[0]).clip(1e-9)).max())


def _out_of_reach(job: Job, loads: dict[int, Array]) -> InputError:
    targets = job.scenario.targets
    worst = max(loads, key=lambda node: (loads[node] / job.limits[1]).max())
    names = [targets[node - 1].name for node in loads]
    which = "it" if len(loads) == 1 else show(targets[worst - 1].name)
    flight = job.fitting(np.array([job.pad, worst, job.pad]))
    return OutOfReachError(
        f"no battery reaches {listed(names)}: to fly to {which}, hover and come back, "
        f"{_needs(job, flight)}; or start nearer",
        names,
    )


def too_much_for_one(job: Job, flight: Flight) -> InputError:
    """For targets that can be reached only on the way to the end point, and not all together."""
    names = [job.scenario.targets[node - 1].name for node in flight.nodes[1:-1]]
    return OutOfReachError(
        f"no sorties were found that take in {listed(names)} as well as the other targets: for one "
        f"from the pad and back, {_needs(job, flight)}",
        names,
    )


def _needs(job: Job, flight: Flight) -> str:
    vehicle = job.scenario.vehicle
    draw: Draw = job.draw(flight.load)
    full = full_battery(vehicle)
    needs = []
    if draw.seconds >= full.seconds:
        needs.append(f"endurance_s of {math.ceil(draw.seconds)}, not {full.seconds:g}")
    if vehicle.battery is not None and draw.wh >= full.wh:
        capacity = math.ceil(10 * draw.wh / (1 - vehicle.battery.reserve)) / 10
        needs.append(f"capacity_wh of {capacity:g}, not {vehicle.battery.capacity_wh:g}")
    in_wind = f" in a wind of {vehicle.wind.speed:g} m/s" if vehicle.wind.speed else ""
    return f"it would take {' and '.join(needs)}{in_wind * bool(vehicle.power)}"
