"""A small linear programme that gains columns as it goes."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython import double, long

INFINITY = cython.declare(double, float("inf"))
SMALL_GAIN = cython.declare(double, 1e-4)
SMALL_PIVOT = cython.declare(double, 1e-7)
NEAR_TIE = cython.declare(double, 1e-8)


@cython.final
@cython.cclass
class Simplex:
    """The cheapest amounts, none below 0, of columns that add up to `needs`, none below 0 either.

    The first columns are the rows' own: each gives 1 to its row. `costs` has one for each of the
    places that a column may take, and may be changed between two solutions. SciPy's solvers would
    begin afresh each time; this primal method goes on from its last basis.
    """

    rows: long
    costs: double[::1]
    sizes: long[::1]
    entry_rows: long[:, ::1]
    entries: double[:, ::1]
    basis: long[::1]
    amounts: double[::1]  # of the basis's columns
    inverse: double[:, ::1]
    duals: double[::1]
    reduced: double[::1]
    weights: double[::1]
    pivot_row: double[::1]
    entering: double[::1]  # the column that enters, in terms of the basis

    def __init__(self, needs: Any, costs: Any):
        self.rows = len(needs)
        self.costs = costs
        self.sizes = np.zeros(len(costs), dtype=int)
        self.entry_rows = np.zeros((len(costs), self.rows), dtype=int)
        self.entries = np.zeros((len(costs), self.rows))
        self.basis = np.arange(self.rows)
        self.amounts = np.array(needs)
        self.inverse = np.eye(self.rows)
        self.duals = np.zeros(self.rows)
        self.reduced = np.full(len(costs), np.inf)
        self.weights = np.ones(len(costs))
        self.pivot_row = np.zeros(self.rows)
        self.entering = np.zeros(self.rows)
        self.put(np.arange(self.rows), np.eye(self.rows))

    def put(self, places: long[::1], columns: double[:, ::1]) -> None:
        """`columns[k]` replaces whatever is at `places[k]`, which is not in the basis."""
        with cython.nogil:
            for k in range(places.shape[0]):
                place: long = places[k]
                size: long = 0
                for row in range(self.rows):
                    if columns[k, row] != 0:
                        self.entry_rows[place, size] = row
                        self.entries[place, size] = columns[k, row]
                        size += 1
                self.sizes[place] = size
                self.reduced[place] = 0.0

    def amount(self, place: long) -> float:
        """Of one column, in the last solution."""
        return float(np.asarray(self.amounts)[np.asarray(self.basis) == place].sum())

    def reduced_costs(self) -> Any:
        """By place, as of the last solution; −∞ for the basis."""
        result = np.array(self.reduced)
        result[np.asarray(self.basis)] = -np.inf
        return result

    def solve(self, most_pivots: long) -> Any:
        """The duals, and the work that it took in multiplications."""
        work: double = 0.0
        with cython.nogil:
            self.duals[:] = 0.0
            for k in range(self.rows):
                for row in range(self.rows):
                    self.duals[row] += self.costs[self.basis[k]] * self.inverse[k, row]
            a_pivot: double = self.rows * self.rows / 2.0
            for place in range(self.costs.shape[0]):
                cost: double = self.costs[place]
                for k in range(self.sizes[place]):
                    cost -= self.duals[self.entry_rows[place, k]] * self.entries[place, k]
                self.reduced[place] = cost
                self.weights[place] = 1.0
                a_pivot += self.sizes[place] + 5
            for _ in range(most_pivots):
                work += a_pivot
                best: long = self._steepest()
                leaving: long = self._first_to_run_out(best) if best >= 0 else -1
                if leaving < 0:
                    break
                self._exchange(best, leaving)
        return np.array(self.duals), work

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _steepest(self) -> long:
        """The place of the column to bring in, by Harris's Devex weights, or −1."""
        best: long = -1
        steepest: double = 0.0
        for place in range(self.costs.shape[0]):
            gain: double = -self.reduced[place]
            if gain > SMALL_GAIN and gain * gain > steepest * self.weights[place]:
                steepest = gain * gain / self.weights[place]
                best = place
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _first_to_run_out(self, place: long) -> long:
        """Of the basis, or −1. Among near ties the largest pivot is the most accurate."""
        most: double = INFINITY
        for k in range(self.rows):
            share: double = 0.0
            for entry in range(self.sizes[place]):
                share += self.inverse[k, self.entry_rows[place, entry]] * self.entries[place, entry]
            self.entering[k] = share
            if share > SMALL_PIVOT:
                most = min(most, (self.amounts[k] + NEAR_TIE) / share)
        leaving: long = -1
        pivot: double = SMALL_PIVOT
        for k in range(self.rows):
            if self.entering[k] > pivot and self.amounts[k] <= most * self.entering[k]:
                pivot = self.entering[k]
                leaving = k
        return leaving

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _exchange(self, place: long, leaving: long) -> cython.void:
        pivot: double = self.entering[leaving]
        amount: double = self.amounts[leaving] / pivot
        reduced: double = self.reduced[place]
        weight: double = self.weights[place]
        for row in range(self.rows):
            self.pivot_row[row] = self.inverse[leaving, row] / pivot
            self.duals[row] += reduced * self.pivot_row[row]
        for other in range(self.costs.shape[0]):
            share: double = 0.0
            for k in range(self.sizes[other]):
                share += self.pivot_row[self.entry_rows[other, k]] * self.entries[other, k]
            self.reduced[other] -= reduced * share
            self.weights[other] = max(self.weights[other], weight * share * share)
        for k in range(self.rows):
            share = self.entering[k]
            if abs(share) > 1e-13:
                self.amounts[k] = max(self.amounts[k] - amount * share, 0.0)
                for row in range(self.rows):
                    self.inverse[k, row] -= share * self.pivot_row[row]
        for row in range(self.rows):
            self.inverse[leaving, row] = self.pivot_row[row]
        self.amounts[leaving] = amount
        self.weights[self.basis[leaving]] = max(weight / (pivot * pivot), 1.0)
        self.basis[leaving] = place
