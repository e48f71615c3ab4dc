"""From an order to its plan, across a relief: the sides, then several ways for each leg."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence

import numpy as np

from ...model import limits
from ...model.errors import InputError
from ...model.plan import Plan
from ...model.types import Array
from ..control import Control
from ..legs import Curves, Legs
from ..routing.path import Path
from ..site import Site
from ..trajectory.assembly import assemble
from ..trajectory.flown import Flown, backlogs, capacities, fly
from .allocation import first_short_leg, share_out
from .choosing import choose
from .siding import with_sides

_PRICE_SHARES = (0.6, 0.85, 1.0, 1.25)  # of the tour's own price
_MORE_DATA = 0.02  # the share by which the data is raised, to see what a bit costs


def finish_over_relief(
    site: Site, legs: Legs, tour: Array, method: str, control: Control, *, roughly: bool
) -> Plan:
    """Steps 4 and 5 of docs/method.md, as its section on terrain has them."""
    placed = with_sides(site, tour)
    quickest = fly(placed, placed.shortest_paths(tour))
    first_short = first_short_leg(backlogs(placed, tour, capacities(quickest)))
    if first_short == len(quickest):
        return assemble(placed, method, tour, quickest)
    control.tick()
    model = legs.curves(tour[:-1], tour[1:], fine=True)
    price = _price(placed, model, tour, capacities(quickest))
    if site.spreads.any() and not roughly:
        placed = with_sides(site, tour, price * (np.arange(len(quickest)) >= first_short))
        quickest = fly(placed, placed.shortest_paths(tour))

    options = _Options(placed, tour, quickest, control)
    tracks = options.tracks[0]
    for share in () if roughly else _PRICE_SHARES:
        tracks = options.add_priced(tracks, range(first_short, len(quickest)), share * price)
    extra = share_out(placed, model, tour, capacities(quickest))[1]
    by_vias = options.add_by_via_points(legs, model.bits[:, 0] + extra, np.flatnonzero(extra > 0))
    # Whatever the other legs leave, the last can send it from the best place.
    endless = np.full(len(quickest), limits.MAX_BITS)
    options.add_by_via_points(legs, endless, np.array([len(quickest) - 1]))
    if not roughly:
        options.add_carrying(by_vias, np.where(extra > 0, capacities(quickest) + extra, 0.0))
        options.add_in_place_of_waits(choose(placed, tour, options.flown))
    return assemble(placed, method, tour, choose(placed, tour, options.flown))


def _price(site: Site, model: Curves, tour: Array, quickest_bits: Array) -> float:
    """The seconds that one more bit adds to the mission."""
    now = share_out(site, model, tour, quickest_bits)[0]
    more = share_out(site, model, tour, quickest_bits, 1 + _MORE_DATA)[0]
    price = (more - now) / (_MORE_DATA * site.bits[tour[:-1]].sum())
    return float(np.clip(price, 0.2 / model.wait_rate[0], 4 / model.wait_rate[0]))


class _Options:
    """Lists of a tour's legs, as tracks and as flown. The first list has the quickest ways."""

    def __init__(self, site: Site, tour: Array, quickest: list[Flown], control: Control):
        self._site = site
        self._tour = tour
        self._control = control
        self.flown = [quickest]
        self.tracks = [[site.quickest_way(*ends).track for ends in self._ends]]

    @property
    def _ends(self) -> list[tuple[Array, Array]]:
        nodes = self._site.nodes[self._tour]
        return list(zip(nodes[:-1], nodes[1:], strict=True))

    def _add(self, legs: Sequence[int], track_of: Callable[[int], Array]) -> list[Array]:
        """A list in which these legs have new tracks, where those keep the limits."""

        def way_of(leg: int) -> tuple[Array, Array | None]:
            track = track_of(leg)
            return track, self._site.overland.polyline(track)

        tracks = list(self.tracks[0])
        paths = {}
        for leg, (track, points) in zip(legs, self._control.map(way_of, legs), strict=True):
            if points is not None:
                tracks[leg] = track
                paths[leg] = Path.through(points)
        new = dict(zip(paths, fly(self._site, list(paths.values())), strict=True))
        self.tracks.append(tracks)
        self.flown.append([new.get(leg, old) for leg, old in enumerate(self.flown[0])])
        return tracks

    def add_priced(self, rough: list[Array], legs: Sequence[int], price: float) -> list[Array]:
        return self._add(legs, lambda leg: self._site.overland.for_bits(rough[leg], price=price))

    def add_by_via_points(self, model: Legs, amounts: Array, legs: Array) -> list[Array]:
        """By the via points that the curves have for those amounts."""
        site = self._site
        a = self._tour[legs]
        b = self._tour[legs + 1]
        seeds = dict(zip(legs.tolist(), model.seeds(a, b, amounts[legs]), strict=True))
        ends = self._ends

        def track_of(leg: int) -> Array:
            begin, end = ends[leg]
            via = seeds[leg].points[1]
            with contextlib.suppress(InputError):
                out = site.quickest_way(begin, via).track
                return np.vstack([out, site.quickest_way(via, end).track[1:]])
            return self.tracks[0][leg]

        return self._add([leg for leg, seed in seeds.items() if len(seed.points) > 2], track_of)

    def add_carrying(self, rough: list[Array], amounts: Array) -> None:
        """The quickest ways to carry these amounts, for the legs that have one."""
        overland = self._site.overland

        def track_of(leg: int) -> Array:
            # The search knows nothing of what is sent while speeding up and slowing down.
            ramp_bits = self.flown[0][leg].capacity - overland.measure(self.tracks[0][leg])[1]
            return overland.for_bits(rough[leg], wanted=max(float(amounts[leg] - ramp_bits), 1.0))

        self._add(np.flatnonzero(amounts).tolist(), track_of)

    def add_in_place_of_waits(self, chosen: list[Flown]) -> None:
        """A leg that waits may do so at a better place, or carry as much without a stop."""
        tracks = []
        for leg, flown in enumerate(chosen):
            is_chosen = [legs[leg].path.points is flown.path.points for legs in self.flown]
            tracks.append(self.tracks[is_chosen.index(True)][leg])
        self.add_carrying(tracks, capacities(chosen) * [leg.path.waits.any() for leg in chosen])
