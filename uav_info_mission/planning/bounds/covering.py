"""The cheapest mix of sorties that covers every target, by column generation.

The rows of the linear programme are the nodes, then the data and the battery. A target's row
counts visits, the start's and the pad's count departures, and the end's counts arrivals. Whatever
the duals, a job costs at least their worth and, for each sortie, the least reduced cost of any
walk. So the bound owes nothing to the accuracy of the programme.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from ...core.simplex import Simplex
from ...core.walks import Walks
from ...model.types import Array
from ..control import Control
from .counts import BySwaps
from .network import END, PAD, START, Network
from .tariff import Tariff

_TICKS = 4000  # of a battery
_MOST_LABELS = 1_500_000
# A walk remembers so many targets, if all the targets times those of a sortie are up to so many.
_MEMORIES = ((6, 600), (4, 1500), (3, np.inf))
_NEW_COLUMNS = 50
_COLUMNS_A_NODE = 4
_MOST_PIVOTS = 1000
_ONWARD_LEGS = 10  # in a quick search
_LIKELIER = 0.3  # what a leg's length counts for in their choice, each time that it has helped
_SMOOTHING = 0.75
_BOX = 0.15  # of a target's usual dual
_BOX_OF_A_PRICE = 0.05
_BOX_GROWTH = 1.15
_BOX_SHRINKING = 0.97
_UNEVEN = 1e-3  # the most that is added to a target's row, against ties
_NEAR = 0.005  # from the programme's value; from there on quick searches have memory
_CLOSE = 0.002  # and from there on it is solved
_FIRST_PROOF = 0.4  # of the work allowed
_BETWEEN_PROOFS = 2.0  # times the work of one
_WORK_A_STEP = 3e5  # outside the core
_NO_BOUND = BySwaps(-np.inf, 0.0)
_DATA = -2
_BATTERY = -1


class Covering:
    """The duals swing wildly from step to step. So they are kept within a box round the best so
    far, the `centre`, and walks are sought only part of the way towards them.

    The last two rows are in full batteries. `work` counts up in about nanoseconds.
    """

    def __init__(self, network: Network, tour: Array, price: float, control: Control):
        self._network = network
        self._control = control
        self._tariff = Tariff(network)
        self._nodes = len(network.nodes)
        self._pad = self._nodes + PAD
        self._end = self._nodes + END
        sorties = _sorties_of(tour, self._pad)
        self._walks = _walks(network, (self._pad - 1) / len(sorties))
        # [a, b]: a quick search tries the legs for which this is least.
        self._unlikely = np.where(network.is_open, network.floors[:, :, 0], np.inf).T.copy()
        self.work = 0.0
        self.centre = self._first_duals(price)
        self._box = np.full(len(self.centre), _BOX * max(self.centre[1 : self._pad].mean(), 1e-3))
        self._box[[START, self._pad, self._end]] *= 5
        self._box[_DATA:] = _BOX_OF_A_PRICE * network.full

        # First the sides of the box, then a wait at the best rate, and one on the ground.
        rows = np.eye(len(self.centre))
        waits = np.zeros((2, len(rows)))
        waits[:, _DATA:] = [(1.0, -network.shares.max()), (network.on_ground, 0.0)]
        self._fixed = 2 * len(rows) + len(waits)
        free = np.zeros((_COLUMNS_A_NODE * self._nodes + 4 * _NEW_COLUMNS, len(rows)))
        self._columns = np.vstack([rows, -rows, waits, free])
        self._costs = np.full(len(self._columns), np.inf)
        self._costs[: self._fixed] = network.full
        is_open = (network.is_open[sorties[:, :-1], sorties[:, 1:]] | (sorties[:, 1:] < 0)).all(1)
        if is_open.any():
            costs, columns = self._as_columns(sorties[is_open][: len(free)], self.centre)
            self._costs[self._fixed :][: len(costs)] = costs
            self._columns[self._fixed :][: len(costs)] = columns
        self.mixed_swaps = float(len(sorties) - 1)  # in the last solution

    def _first_duals(self, price: float) -> Array:
        """A target costs a short leg, and its share of the way there and back."""
        network = self._network
        duals = np.zeros(self._nodes + 2)
        duals[_DATA] = min(price, network.top_price(0.0)) * network.full
        duals[self._end] = -network.swap_s
        self._set_prices(duals)
        charges = np.minimum(self._tariff.into, network.full)
        short = np.sort(charges, axis=1)[:, :2].mean(axis=1)
        use = np.sort(network.beyond[:, :, 0], axis=1)[:, 1:3].mean(axis=1) + network.hover_use
        trip = charges[:, PAD] + charges[PAD] + network.swap_s
        room = network.most_used - network.least_used + network.hover_use + use
        duals[1 : self._pad] = np.minimum(short + trip * use / room.clip(1e-9), trip)[1:PAD].clip(0)
        return duals

    def bounds(self, swaps: int | None, enough: float, most_work: float) -> Iterator[BySwaps]:
        """For so many swaps, or any. It ends at `enough` seconds, or when `work` is `most_work`."""
        simplex, needs = self._programme(swaps or 1)
        box = self._box
        best = _NO_BOUND  # at the centre; a quick search overlooks walks, so its is only a hope
        is_proven = False
        with_memory = False
        next_proof = self.work + _FIRST_PROOF * (most_work - self.work)
        while self.work < most_work:
            duals = self._solve(simplex, box, swaps is None)
            is_boxed = np.abs(duals - self.centre) > 0.999 * box
            self.mixed_swaps = count = swaps or 1 + simplex.amount(len(needs) + self._pad)
            value = self._network.hovers + duals @ needs
            aim = enough if is_boxed.any() else min(value * (1 - _CLOSE), enough)
            if not with_memory and best.at(count) > value * (1 - _NEAR):
                with_memory = True
                best = best if is_proven else self._search(self.centre, _ONWARD_LEGS, True)

            tried = self._lawful(_SMOOTHING * self.centre + (1 - _SMOOTHING) * duals)
            hope = self._search(tried, _ONWARD_LEGS, with_memory)
            self._add_columns(simplex, tried, duals)
            if hope.at(count) > best.at(count):
                best = hope
                is_proven = False
                self.centre = tried
                box = np.where(is_boxed, box * _BOX_GROWTH, box)
            else:
                box = box * _BOX_SHRINKING

            is_due = with_memory and self.work > next_proof
            if not is_proven and (is_due or best.at(count) >= aim):
                before = self.work
                best = self._search(self.centre, self._nodes, True)
                is_proven = True
                next_proof = self.work + _BETWEEN_PROOFS * (self.work - before)
                self._add_columns(simplex, self.centre, duals)
                yield best
            if is_proven and (best.at(count) >= aim or best is _NO_BOUND):
                return
        if not is_proven:
            yield self._search(self.centre, self._nodes, True)

    def _programme(self, swaps: int) -> tuple[Simplex, Array]:
        """With the columns so far; and what its rows need."""
        needs = np.ones(len(self.centre))
        needs[self._pad] = swaps
        needs[_DATA:] = (max(self._network.data, 0.0) / self._network.full, 0.0)
        uneven = needs.copy()
        uneven[1 : self._pad] += np.random.default_rng(0).uniform(0, _UNEVEN, self._pad - 1)
        simplex = Simplex(uneven, self._costs)
        simplex.put(np.arange(len(self._costs)), self._columns)
        return simplex, needs

    def _solve(self, simplex: Simplex, box: Array, is_any_count: bool) -> Array:
        high = self.centre + box
        low = self.centre - box
        is_at_least = np.ones(len(box), dtype=bool)
        is_at_least[[START, self._pad, self._end]] = (False, is_any_count, False)
        low[is_at_least] = low[is_at_least].clip(0)
        if self._network.data <= 0:
            high[_DATA] = 0.0
        self._costs[: 2 * len(box)] = np.concatenate([high, -low])
        duals, work = simplex.solve(_MOST_PIVOTS)
        self.work += work + _WORK_A_STEP
        return np.nan_to_num(duals).clip(low, high)

    def _lawful(self, duals: Array) -> Array:
        full = self._network.full
        duals[_DATA] = min(duals[_DATA], self._network.top_price(duals[_BATTERY] / full) * full)
        return duals

    def _set_prices(self, duals: Array) -> None:
        bits, battery = duals[_DATA:] / self._network.full
        self._tariff.set_prices(bits, np.full(self._nodes, battery))

    def _search(self, duals: Array, onward_legs: int, with_memory: bool) -> BySwaps:
        """The bound is true only if every leg is tried, with memory."""
        self._control.tick()
        network = self._network
        self._set_prices(duals)
        bits, battery = duals[_DATA:] / network.full
        arriving = battery * network.hover_use - duals[:_DATA]
        arriving[PAD] = network.swap_s * (1 - bits * network.on_ground)
        leaving = np.zeros(self._nodes)
        leaving[START] = -duals[START] - battery * network.first
        leaving[PAD] = -duals[self._pad] - battery * network.full
        costs = np.ascontiguousarray(self._tariff.into.T + arriving + leaving[:, None])
        onward = 1 + np.argsort(self._unlikely[:, 1:PAD], axis=1, kind="stable")[:, :onward_legs]
        by_last_leg, work = self._walks.search(costs, onward, with_memory)
        self.work += 2 * work
        if by_last_leg is None:
            return _NO_BOUND
        # One sortie goes to the end; and no two that go to the pad have the same last target.
        to_pad = by_last_leg[:, 0] + duals[self._pad]
        worth = network.hovers + bits * network.data + duals[:_DATA].sum() - duals[self._pad]
        cheapest = to_pad.argmin()
        one = worth + by_last_leg[:, 1].min() + to_pad[cheapest]
        return BySwaps(one, to_pad[PAD], np.delete(to_pad, cheapest))

    def _add_columns(self, simplex: Simplex, tried: Array, duals: Array) -> None:
        """Those of the last search that would help at `duals`, in place of the least hopeful."""
        walks = self._walks.cheapest_walks(_NEW_COLUMNS)
        if not len(walks):
            return
        costs, columns = self._as_columns(walks, tried)
        helps = costs < columns @ duals
        walk, step = np.nonzero((walks[:, 1:] >= 0) & helps[:, None])
        self._unlikely[walks[walk, step + 1], walks[walk, step]] *= _LIKELIER
        spare = np.argsort(-simplex.reduced_costs()[self._fixed :], kind="stable")
        places = self._fixed + spare[: helps.sum()]
        self._costs[places] = costs[helps]
        self._columns[places] = columns[helps]
        simplex.put(places, columns[helps])

    def _as_columns(self, walks: Array, duals: Array) -> tuple[Array, Array]:
        """Each is flown as suits those duals, whose prices are set."""
        network = self._network
        walk, step = np.nonzero(walks[:, 1:] >= 0)
        a = walks[walk, step + 1]
        b = walks[walk, step]
        sent, used = self._tariff.flights(a, b)
        bits, battery = duals[_DATA:] / network.full
        swap = (b == self._pad) * network.swap_s
        seconds = self._tariff.into[b, a] + bits * sent - battery * used + swap
        columns = np.zeros((len(walks), len(duals)))
        np.add.at(columns, (walk, a), 1.0)
        columns[:, self._end] = walks[:, 0] == self._end
        room = np.where(columns[:, START], network.first, network.full)
        columns[:, _DATA] = np.bincount(walk, sent + swap * network.on_ground)
        columns[:, _BATTERY] = room - np.bincount(walk, used + network.hover_use[b])
        columns[:, _DATA:] /= network.full
        return np.bincount(walk, seconds), columns


def _sorties_of(tour: Array, pad: int) -> Array:
    """As `Walks` gives them: each from its end backwards, padded with −1."""
    cuts = [0, *np.flatnonzero(tour == pad), len(tour) - 1]
    sorties = np.full((len(cuts) - 1, np.diff(cuts).max() + 1), -1)
    for sortie, (first, last) in zip(sorties, itertools.pairwise(cuts), strict=True):
        sortie[: last + 1 - first] = tour[first : last + 1][::-1]
    return sorties


def _walks(network: Network, targets_a_sortie: float) -> Walks:
    """Ticks are rounded down, so that every sortie still fits."""
    most = max(network.full, network.first)
    tick = most / _TICKS
    legs = network.beyond[:, :, 0].T
    ticks = np.minimum((legs + network.hover_use) / tick, 2 * _TICKS).astype(int, order="C")
    latest = (network.most_used + network.hover_use + most - network.full) / tick + 1e-6
    lacking = np.array([most - network.first, most - network.full]) / tick
    if network.may_limp:  # that leg fits whatever is left
        ticks[START, PAD] = -2 * _TICKS
    apart = (legs + legs.T)[:, 1:PAD]
    np.fill_diagonal(apart[1:PAD], np.inf)
    size = len(legs) * targets_a_sortie
    remembered = next(count for count, up_to in _MEMORIES if size <= up_to)
    near = 1 + np.argsort(apart, axis=1, kind="stable")[:, : min(remembered, len(legs) - 4)]
    lacking = np.minimum(lacking, _TICKS).astype(int)
    return Walks(ticks, np.floor(latest).astype(int), lacking, near, _MOST_LABELS)
