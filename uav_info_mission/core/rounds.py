"""A fixed number of sorties, improved by ruin and recreate under simulated annealing.

The ruin is Christiaens and Vanden Berghe's: strings of neighbouring targets leave their sorties.
"""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython import bint, double, long

if cython.compiled:
    from cython.cimports.libc.math import log
else:
    from math import log

MEAN_REMOVED = cython.declare(double, 10.0)
LONGEST_STRING = cython.declare(double, 10.0)
NEIGHBOURS = cython.declare(long, 16)
BLINK = cython.declare(double, 0.02)  # the chance to overlook a good place
REORDERING = cython.declare(double, 0.12)  # the share of steps that move or turn a whole sortie
FINE_EVERY = cython.declare(long, 100)  # steps, after which the fine for overdrawing is adjusted
WITHOUT_ENTRY = cython.declare(double, 0.4)  # the share of the best rate that other detours get
NEVER = cython.declare(double, 1e30)
ROUNDING = cython.declare(double, 1e-7)


@cython.final
@cython.cclass
class Rounds:
    """`table` is a `planning.sorties.table.SortieTable`; `tour` passes its pad between sorties.

    Each row of `stops` is a sortie: where it begins, `size` targets, and where it ends. A sortie
    may overdraw its battery for a fine, which is adjusted so that some steps end with none.
    """

    costs: double[:, :, ::1]  # [guide, a, b]; guide 0 is in plain seconds
    costs_into: double[:, :, ::1]  # [guide, b, a]
    loads: double[:, :, ::1]  # [a, b, time or energy]
    limits: double[:, ::1]  # [first sortie or another, time or energy]
    priced: double[:, :, ::1]  # [a, b, rung]
    entry: double[:, ::1]
    ladder: double[::1]
    weights: double[::1]
    by_price: long[::1]
    prices_at_swaps: long
    drains_at_swaps: bint
    rungs: long  # up to the top price
    near: long[:, ::1]
    pad: long
    count: long
    stops: long[:, ::1]
    size: long[::1]
    sums: double[:, ::1]  # of each sortie: its two loads, then its cost by each guide
    kept_stops: long[:, ::1]
    kept_size: long[::1]
    kept_sums: double[:, ::1]
    is_touched: long[::1]
    is_near: long[::1]
    sortie_of: long[::1]
    removed: long[::1]
    removed_count: long
    rank: double[::1]
    value: double[::1]  # [rung * weights + weight]
    running: double[::1]
    spare: double[::1]
    least_entry: double[::1]
    afforded: long[::1]
    totals: double[::1]
    best_tour: long[::1]
    best_rank: double
    now: double
    fine: double
    state: long

    def __init__(self, table: Any, tour: Any, seed: long):
        self.costs = table.costs
        self.costs_into = table.costs_into
        self.loads = table.loads
        self.limits = table.limits
        self.priced = table.priced
        self.entry = table.entry
        self.drains_at_swaps = table.drains_at_swaps
        self.ladder = table.ladder
        self.weights = table.weights
        self.by_price = table.by_price
        self.prices_at_swaps = table.prices_at_swaps
        self.rungs = len(table.ladder)
        self.near = table.near
        self.pad = table.pad
        self.count = int(np.count_nonzero(tour == table.pad)) + 1
        self.stops = np.zeros((self.count, self.pad + 1), dtype=int)
        self.size = np.zeros(self.count, dtype=int)
        self.sums = np.zeros((self.count, 2 + self.costs.shape[0]))
        self.kept_stops = np.array(self.stops)
        self.kept_size = np.array(self.size)
        self.kept_sums = np.array(self.sums)
        self.is_touched = np.ones(self.count, dtype=int)
        self.is_near = np.zeros(self.count, dtype=int)
        self.sortie_of = np.zeros(self.pad + 2, dtype=int)
        self.removed = np.zeros(self.pad, dtype=int)
        self.rank = np.zeros(self.pad)
        self.value = np.zeros(self.by_price.shape[0])
        self.running = np.zeros(self.weights.shape[0])
        self.spare = np.zeros(self.count)
        self.least_entry = np.zeros(self.count)
        self.afforded = np.zeros(self.count, dtype=int)
        self.totals = np.zeros(self.rungs)
        self.best_tour = np.array(tour)
        self.best_rank = NEVER
        self.fine = 3.0
        self.state = 1 + seed % 2147483646
        sortie: long = 0
        for node in tour[1 : len(tour) - 1].tolist():
            if node == self.pad:
                sortie += 1
            else:
                self.size[sortie] += 1
                self.stops[sortie, self.size[sortie]] = node
        self._add_up()
        self._keep(self._estimate())

    def best(self) -> Any:
        """The best tour that overdraws no battery, and its estimate: infinite if none was seen."""
        return np.array(self.best_tour), self.best_rank if self.best_rank < NEVER else np.inf

    def run(self, heats: double[::1]) -> None:
        """One step for each heat: the seconds that such a step may lose on average."""
        sound: long = 0
        with cython.nogil:
            for step in range(heats.shape[0]):
                self._step(-heats[step] * log(self._draw()))
                sound += self._overdraft(self.sums) == 0
                if step % FINE_EVERY == FINE_EVERY - 1:
                    factor: double = 1.15 if 3 * sound < FINE_EVERY else 0.9
                    self.fine = min(max(self.fine * factor, 0.2), 1000.0)
                    sound = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _step(self, allowance: double) -> cython.void:
        has_data: bint = self.rungs > 1
        is_reordering: bint = self._draw() < (REORDERING if has_data else REORDERING / 6)
        if is_reordering or self.pad == 1:
            self._reorder()
        else:
            self._ruin()
            self._recreate(self._pick(self.costs.shape[0]))
        self._add_up()
        allowance -= self.fine * (self._overdraft(self.sums) - self._overdraft(self.kept_sums))
        if is_reordering or not has_data or self._is_hopeful(allowance):
            estimate = self._estimate()
            if estimate < self.now + allowance:
                self._keep(estimate)
                return
        self._copy_touched(self.kept_stops, self.kept_size, self.stops, self.size)
        self.sums[:, :] = self.kept_sums

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_hopeful(self, allowance: double) -> bint:
        """The estimate is slow, so it is spared where nothing changed or every guide objects."""
        least: double = NEVER
        for guide in range(2, self.sums.shape[1]):
            change: double = 0.0
            for sortie in range(self.count):
                change += self.sums[sortie, guide] - self.kept_sums[sortie, guide]
            if guide == 2 and -ROUNDING < change < ROUNDING:
                return False
            least = min(least, change)
        return least < allowance + 0.3 * self.now / (self.pad + self.count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _keep(self, estimate: double) -> cython.void:
        self.now = estimate
        self._copy_touched(self.stops, self.size, self.kept_stops, self.kept_size)
        self.kept_sums[:, :] = self.sums
        if estimate >= self.best_rank - ROUNDING or self._overdraft(self.sums) > 0:
            return
        self.best_rank = estimate
        written: long = 1
        for sortie in range(self.count):
            for place in range(1, self.size[sortie] + 2):
                self.best_tour[written] = self.stops[sortie, place]
                written += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _copy_touched(
        self, stops: long[:, ::1], size: long[::1], to_stops: long[:, ::1], to_size: long[::1]
    ) -> cython.void:
        for sortie in range(self.count):
            if self.is_touched[sortie]:
                self.is_touched[sortie] = 0
                to_size[sortie] = size[sortie]
                for place in range(size[sortie] + 2):
                    to_stops[sortie, place] = stops[sortie, place]
                    self.sortie_of[stops[sortie, place]] = sortie

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _add_up(self) -> cython.void:
        """Give each sortie that was touched its ends, and work its sums out anew."""
        for sortie in range(self.count):
            if not self.is_touched[sortie]:
                continue
            size = self.size[sortie]
            self.stops[sortie, 0] = self.pad if sortie else 0
            self.stops[sortie, size + 1] = self.pad + (sortie == self.count - 1)
            for column in range(self.sums.shape[1]):
                self.sums[sortie, column] = 0.0
            for place in range(size + 1):
                a = self.stops[sortie, place]
                b = self.stops[sortie, place + 1]
                self.sums[sortie, 0] += self.loads[a, b, 0]
                self.sums[sortie, 1] += self.loads[a, b, 1]
                for guide in range(self.costs.shape[0]):
                    self.sums[sortie, 2 + guide] += self.costs[guide, a, b]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _spare(self, sortie: long, seconds: double, energy: double) -> double:
        kind: long = 1 if sortie else 0
        return min(self.limits[kind, 0] - seconds, self.limits[kind, 1] - energy)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _overdraft(self, sums: double[:, ::1]) -> double:
        total: double = 0.0
        for sortie in range(self.count):
            total += max(-self._spare(sortie, sums[sortie, 0], sums[sortie, 1]), 0.0)
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _estimate(self) -> double:
        """The plain seconds, and what the data adds at the prices that make that greatest."""
        plain: double = 0.0
        for sortie in range(self.count):
            plain += self.sums[sortie, 2]
        if self.rungs == 1:
            return plain
        states = self.value.shape[0]
        for state in range(states):
            self.value[state] = 0.0
        for sortie in range(self.count):
            self._price_sortie(sortie)
            # The next sortie may take any price that is no lower.
            allowed = states if sortie == self.count - 1 else self.prices_at_swaps
            most: double = -NEVER
            for rank in range(states):
                if rank < allowed:
                    most = max(most, self.value[self.by_price[rank]])
                self.value[self.by_price[rank]] = most
        return plain + self.value[self.by_price[states - 1]] + self._entries()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _entries(self) -> double:
        """What is lost on the way to the best rate, for the data that is left at the top price."""
        suffix: double = 0.0
        most: double = 0.0
        first: long = self.count
        for sortie in range(self.count - 1, -1, -1):
            rung = self.afforded[sortie]
            step = self.ladder[rung] - self.ladder[rung - 1]
            for place in range(self.size[sortie], -1, -1):
                a = self.stops[sortie, place]
                b = self.stops[sortie, place + 1]
                suffix += (self.priced[a, b, rung] - self.priced[a, b, rung - 1]) / step
                if suffix > most:
                    most = suffix
                    first = sortie
            if self.drains_at_swaps:
                break
        return self._entries_for(most, first)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _entries_for(self, waiting: double, first: long) -> double:
        """Each sortie that has a part in so many seconds at the best rate must get there."""
        total: double = 0.0
        while waiting > 0:
            cheapest: long = -1
            least: double = 1 / WITHOUT_ENTRY - 1  # lost for each second that is sent
            for sortie in range(first, self.count):
                part = min(self.spare[sortie] - self.least_entry[sortie], waiting)
                if self.least_entry[sortie] < least * part:
                    least = self.least_entry[sortie] / part
                    cheapest = sortie
            if cheapest < 0:
                return total + least * waiting
            total += self.least_entry[cheapest]
            waiting -= self.spare[cheapest] - self.least_entry[cheapest]
            self.spare[cheapest] = -NEVER
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _afford(self, sortie: long, spare: double) -> cython.void:
        """Note the highest rung whose detours fit, the seconds then spare, and the least entry."""
        self.totals[:] = 0.0
        entry: double = NEVER
        for place in range(self.size[sortie] + 1):
            a = self.stops[sortie, place]
            b = self.stops[sortie, place + 1]
            entry = min(entry, self.entry[a, b])
            for rung in range(self.rungs):
                self.totals[rung] += self.priced[a, b, rung]
        self.least_entry[sortie] = entry
        for rung in range(self.rungs - 1, 0, -1):
            step = self.ladder[rung] - self.ladder[rung - 1]
            unsent = (self.totals[rung] - self.totals[rung - 1]) / step
            self.spare[sortie] = spare - self.totals[rung] + self.ladder[rung] * unsent
            self.afforded[sortie] = rung
            if self.spare[sortie] >= 0:
                break
        if self.afforded[sortie] < self.rungs - 1:
            self.spare[sortie] = 0.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _price_sortie(self, sortie: long) -> cython.void:
        count = self.weights.shape[0]
        spare = max(self._spare(sortie, self.sums[sortie, 0], self.sums[sortie, 1]), 0.0)
        for rung in range(self.rungs):
            for k in range(count):
                self.value[rung * count + k] -= (self.weights[k] - 1) * spare
        self._afford(sortie, spare)
        # Of the spare seconds, those on the way to the best rate send little.
        wasted = min(self.least_entry[sortie], (1 - WITHOUT_ENTRY) * spare)
        for place in range(self.size[sortie] + 1):
            a = self.stops[sortie, place]
            b = self.stops[sortie, place + 1]
            for k in range(count):
                self.running[k] = -NEVER
            for rung in range(self.rungs):
                cost = self.priced[a, b, rung]
                for k in range(count):
                    most: double = max(self.running[k], self.value[rung * count + k])
                    self.running[k] = most
                    self.value[rung * count + k] = most + self.weights[k] * cost
            if place == min(self.size[sortie], 1):
                for k in range(count):
                    self.value[(self.rungs - 1) * count + k] += (self.weights[k] - 1) * wasted

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _reorder(self) -> cython.void:
        """Turn a sortie round, move it to another place in the day, or both."""
        sortie = self._pick(self.count)
        kind = self._draw()
        self.is_touched[sortie] = 1
        if kind < 0.6:
            size = self.size[sortie]
            for place in range(1, size + 1):
                self.stops[sortie, place] = self.kept_stops[sortie, size + 1 - place]
        if kind > 0.4:
            goal = self._pick(self.count)
            while sortie != goal:
                beside: long = sortie + (1 if goal > sortie else -1)
                self._exchange(sortie, beside)
                sortie = beside

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _exchange(self, one: long, other: long) -> cython.void:
        for place in range(1, max(self.size[one], self.size[other]) + 1):
            node = self.stops[one, place]
            self.stops[one, place] = self.stops[other, place]
            self.stops[other, place] = node
        size = self.size[one]
        self.size[one] = self.size[other]
        self.size[other] = size
        self.is_touched[other] = 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _ruin(self) -> cython.void:
        longest = min(LONGEST_STRING, max((self.pad - 1.0) / self.count, 2.0))
        strings: long = 1 + cython.cast(long, self._draw() * (4 * MEAN_REMOVED / (1 + longest) - 1))
        centre = 1 + self._pick(self.pad - 1)
        self.removed_count = 0
        for rank in range(self.near.shape[1]):
            node = self.near[centre, rank]
            if strings and not self.is_touched[self.sortie_of[node]]:
                self._remove_string(node, longest)
                strings -= 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _remove_string(self, node: long, longest: double) -> cython.void:
        """One that holds the node. Half the time, a stretch within it stays."""
        sortie = self.sortie_of[node]
        size = self.size[sortie]
        length: long = min(1 + cython.cast(long, self._draw() * min(size, longest)), size)
        staying: long = 0
        if 1 < length < size and self._draw() < 0.5:
            staying = 1 + self._pick(size - length)
        here: long = 1
        while self.stops[sortie, here] != node:
            here += 1
        lowest: long = max(here - length - staying + 1, 1)
        first: long = lowest + self._pick(min(here, size - length - staying + 1) - lowest + 1)
        stays_from: long = first + 1 + self._pick(max(length - 1, 1))
        written = first
        for place in range(first, size + 2):
            stop = self.stops[sortie, place]
            if place >= first + length + staying or stays_from <= place < stays_from + staying:
                self.stops[sortie, written] = stop
                written += 1
            else:
                self.removed[self.removed_count] = stop
                self.removed_count += 1
        self.size[sortie] = size - length
        self.is_touched[sortie] = 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _recreate(self, guide: long) -> cython.void:
        """Put the targets back one by one: at random, the farthest first, or the nearest."""
        self._add_up()
        kind = self._draw()
        for k in range(self.removed_count):
            away = self.loads[self.pad, self.removed[k], 0]
            self.rank[k] = self._draw() if kind < 0.5 else (away if kind < 0.88 else -away)
        for left in range(self.removed_count, 0, -1):
            top: long = 0
            for k in range(1, left):
                if self.rank[k] > self.rank[top]:
                    top = k
            self._insert(self.removed[top], guide)
            self.removed[top] = self.removed[left - 1]
            self.rank[top] = self.rank[left - 1]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _insert(self, node: long, guide: long) -> cython.void:
        least: double = NEVER
        into: long = 0
        behind: long = 0
        # A sortie with none of the node's neighbours can take it only beside the pad.
        for sortie in range(self.count):
            self.is_near[sortie] = self.is_touched[sortie]
        for rank in range(min(self.near.shape[1], NEIGHBOURS)):
            self.is_near[self.sortie_of[self.near[node, rank]]] = 1
        for sortie in range(self.count):
            before = min(self._spare(sortie, self.sums[sortie, 0], self.sums[sortie, 1]), 0.0)
            stride: long = 1 if self.is_near[sortie] else max(self.size[sortie], 1)
            place: long = -stride
            while place < self.size[sortie]:
                place += stride
                a = self.stops[sortie, place]
                b = self.stops[sortie, place + 1]
                cost: double = self.costs_into[guide, node, a] + self.costs[guide, node, b]
                cost -= self.costs[guide, a, b]
                if cost >= least:
                    continue
                seconds = self.sums[sortie, 0] + self._added(a, node, b, 0)
                energy = self.sums[sortie, 1] + self._added(a, node, b, 1)
                cost += self.fine * (before - min(self._spare(sortie, seconds, energy), 0.0))
                if cost < least and self._draw() > BLINK:
                    least = cost
                    into = sortie
                    behind = place
        a = self.stops[into, behind]
        b = self.stops[into, behind + 1]
        self.sums[into, 0] += self._added(a, node, b, 0)
        self.sums[into, 1] += self._added(a, node, b, 1)
        for place in range(self.size[into] + 1, behind, -1):
            self.stops[into, place + 1] = self.stops[into, place]
        self.stops[into, behind + 1] = node
        self.size[into] += 1
        self.is_touched[into] = 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _added(self, a: long, node: long, b: long, kind: long) -> double:
        return self.loads[a, node, kind] + self.loads[node, b, kind] - self.loads[a, b, kind]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _pick(self, count: long) -> long:
        return cython.cast(long, self._draw() * count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _draw(self) -> double:
        """Park and Miller's generator: between 0 and 1, and never either."""
        self.state = self.state * 48271 % 2147483647
        return self.state / 2147483647.0
