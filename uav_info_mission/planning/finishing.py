"""From an order to its carry-over plan: share the bits out, shape the legs, time them."""

from __future__ import annotations

import contextlib

import numpy as np

from ..model import limits
from ..model.errors import InputError
from ..model.plan import Plan
from ..model.types import Array
from .allocation import Allocation, backlogs
from .assembly import assemble
from .control import Control
from .legs import Curves, Legs
from .path import Path
from .site import Site
from .station_legs import StationLegs

METHOD = "carry-over"
_SKETCH_RESOLUTION = 30
_LEAST_SHARE = 0.02
_CORRECTIONS = 2
_CORRECTION_MARGIN = 1e-4


def sketch(site: Site, legs: StationLegs, tour: Array, control: Control) -> Plan:
    """Feasible, and within a percent or so of `finish` in a third of its time."""
    a, b = tour[:-1], tour[1:]
    curves = legs.curves(a, b)
    wanted = Allocation(curves, site.bits[a], _SKETCH_RESOLUTION, control).carried()
    return assemble(site, METHOD, tour, legs.rough_paths(a, b, curves, wanted))


def finish(site: Site, legs: Legs | None, tour: Array, control: Control) -> Plan:
    """`legs` may be None where there is no data."""
    a, b = tour[:-1], tour[1:]
    paths = site.shortest_paths(tour)
    shortest = [site.fly(path) for path in paths]
    base = site.capacities(shortest) + site.hover_bits[b]
    if legs is None or not backlogs(site.bits[a], base)[-1]:
        return assemble(site, METHOD, tour, paths)
    # Anchor each curve at what the shortest way really carries, ramps and hover included.
    model = legs.curves(a, b, fine=True)
    shift = base - model.bits[:, 0]
    curves = Curves(site.with_stops(model.time), model.bits + shift[:, None], model.wait_rate)
    wanted = Allocation(curves, site.bits[a], 160 + len(tour), control).carried()
    bent = np.flatnonzero(wanted > base)
    asked = (wanted - shift)[bent]
    # A path that overshoots must not be corrected back to a way that may have no link at all.
    least = asked - (1 - _LEAST_SHARE) * (wanted - base)[bent]
    exact = legs.exact and site.vehicle.max_accel is None
    shaped = legs.paths(a[bent], b[bent], asked, control)
    for _ in range(0 if exact else _CORRECTIONS):
        got = site.capacities([site.fly(path) for path in shaped]) + site.hover_bits[b[bent]]
        asked = np.maximum(asked + wanted[bent] * (1 + _CORRECTION_MARGIN) - got, least)
        shaped = legs.paths(a[bent], b[bent], asked, control)
    for leg, path in zip(bent, shaped, strict=True):
        paths[leg] = path
    control.tick()
    with contextlib.suppress(InputError):
        return assemble(site, METHOD, tour, paths)
    # The last legs missed every place with a link: go by the best one, and wait as needed.
    best = legs.paths(a[-1:], b[-1:], np.array([limits.MAX_BITS]), control)[0]
    return assemble(site, METHOD, tour, [*paths[:-1], Path.through(best.points)])
