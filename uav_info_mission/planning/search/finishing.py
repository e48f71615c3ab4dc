"""From an order to its carry-over plan: share the bits out, shape the legs, time them."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

import numpy as np

from ...model import limits
from ...model.errors import InputError
from ...model.plan import Plan
from ...model.types import Array
from ..control import Control
from ..legs import Legs
from ..routing.path import Path, subdivided
from ..site import Site
from ..trajectory.assembly import assemble
from ..trajectory.flown import Flown, backlogs, capacities, fly
from ..trajectory.ridges import onto_ridges
from ..trajectory.shaping import Shaper
from ..trajectory.variants import lowered, stretched, without_waits
from .allocation import first_short_leg, share_out
from .choosing import choose
from .relief import finish_over_relief

METHOD = "carry-over"
_SHAPING_STEPS = 8
_CORRECTION_STEPS = 3
_CORRECTION_MARGIN = 1e-4
_LEAST_SHARE = 0.02
_CRUISE_SEGMENTS = 7  # more than a shortest way has


def finish(site: Site, legs: Legs, tour: Array, control: Control, *, roughly: bool = False) -> Plan:
    """Steps 4 and 5 of docs/method.md.

    Its lists of legs are the `shortest` ways, the same at their best heights (`direct`), and
    those with the detours that the shares ask for (`shaped`). Across a relief, where this step is
    slow, it may be done `roughly`.
    """
    if site.scenario.has_relief:
        return finish_over_relief(site, legs, tour, METHOD, control, roughly=roughly)
    shortest = fly(site, site.shortest_paths(tour))
    first_short = first_short_leg(backlogs(site, tour, capacities(shortest)))
    if first_short == len(shortest):
        return assemble(site, METHOD, tour, shortest)
    direct = shortest[:first_short]
    direct += _at_cruise_height(site, shortest[first_short:], legs.best_rate)
    control.tick()
    direct_bits = capacities(direct)
    model = legs.curves(tour[:-1], tour[1:], fine=True)
    _, extra_bits = share_out(site, model, tour, direct_bits)
    detours = _detours(site, legs, tour, model.bits[:, 0], direct_bits, extra_bits, control)
    shaped = [detours.get(leg, flown) for leg, flown in enumerate(direct)]
    try:
        plan = assemble(site, METHOD, tour, shaped)
    except InputError:
        # The last legs missed every place with a link: go by the best one, and wait as needed.
        (track,) = _by_best_place(legs, tour[-2:-1], tour[-1:])
        shaped[-1:] = fly(site, [Path.through(site.cruise.applied_to(track))])
        return assemble(site, METHOD, tour, shaped)
    if _is_exact(site, legs):
        return plan
    bare = [without_waits(site, leg) for leg in shaped]
    amounts = zip(bare, direct_bits, direct_bits + extra_bits, strict=True)
    ways = [shortest, direct, bare, [stretched(site, *leg) for leg in amounts]]
    ways += _other_ways(site, legs, tour, shortest, shaped, bare, control)
    with contextlib.suppress(InputError):
        chosen = assemble(site, METHOD, tour, choose(site, tour, ways))
        return min(plan, chosen, key=lambda plan: plan.completion_time_s)
    return plan


def _is_exact(site: Site, legs: Legs) -> bool:
    """Whether a path takes and carries just what its curve says."""
    return legs.exact and site.vehicle.max_accel is None and not site.vehicle.is_held_back


def _other_ways(
    site: Site,
    legs: Legs,
    tour: Array,
    shortest: list[Flown],
    shaped: list[Flown],
    bare: list[Flown],
    control: Control,
) -> Iterator[list[Flown]]:
    """Lists of the tour's legs, changed in ways that may pay. `bare` is `shaped` with no waits."""
    waiting = np.flatnonzero([leg.path.waits.any() for leg in shaped])
    if len(waiting) and site.scenario.stations and not site.is_level:
        as_shaped = [bare[leg].path.points for leg in waiting]
        for tracks in (as_shaped, _by_best_place(legs, tour[waiting], tour[waiting + 1])):
            low = dict(zip(waiting.tolist(), tracks, strict=True))
            yield [lowered(site, low[k]) if k in low else leg for k, leg in enumerate(bare)]
    if site.link.is_lumpy:
        for rough in (shortest, bare):
            paths = [leg.path for leg in rough]
            yield fly(site, onto_ridges(site, paths, 1 / legs.best_rate, control))


def _by_best_place(legs: Legs, a: Array, b: Array) -> list[Array]:
    """The polylines of legs that have endless data to send."""
    return [seed.points for seed in legs.seeds(a, b, np.full(len(a), limits.MAX_BITS))]


def _at_cruise_height(site: Site, legs: list[Flown], best_rate: float) -> list[Flown]:
    """The same ground tracks at the heights with the better link, wherever that pays."""
    if site.cruise.height is None:
        return legs
    tracks = [leg.path.points for leg in legs]
    tracks = [subdivided(track, len(track) + _CRUISE_SEGMENTS)[0] for track in tracks]
    cruising = fly(site, [Path.through(site.cruise.applied_to(track)) for track in tracks])
    return [
        min(pair, key=lambda leg: leg.seconds - leg.capacity / best_rate)
        for pair in zip(legs, cruising, strict=True)
    ]


def _detours(
    site: Site,
    legs: Legs,
    tour: Array,
    model_bits: Array,
    shortest_bits: Array,
    extra: Array,
    control: Control,
) -> dict[int, Flown]:
    """By their place in the tour, the legs that should carry `extra` bits.

    Their shortest ways carry `shortest_bits` as flown, and `model_bits` by their curves.
    """
    a = tour[:-1]
    b = tour[1:]
    bent = np.flatnonzero(extra > 0)
    wanted = (shortest_bits + extra)[bent]
    asked = (model_bits + extra)[bent]
    # A path that overshoots must not be corrected back to a way that may have no link at all.
    least = (model_bits + _LEAST_SHARE * extra)[bent]
    shaper = Shaper(site, legs.seeds(a[bent], b[bent], asked), control)
    detours = fly(site, shaper.paths(asked, _SHAPING_STEPS))
    if not _is_exact(site, legs):
        asked = np.maximum(asked + wanted * (1 + _CORRECTION_MARGIN) - capacities(detours), least)
        detours = fly(site, shaper.paths(asked, _CORRECTION_STEPS))
    return dict(zip(bent.tolist(), detours, strict=True))
