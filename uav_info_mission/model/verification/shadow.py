"""What hills between the vehicle and an antenna cost: one knife edge, as in ITU-R P.526."""

from __future__ import annotations

import numpy as np

from ..types import Array
from .ground import Ground, creases, parabola
from .pieces import BLOCK, between, first_share

_LIGHT_M_PER_S = 299_792_458.0
_CLEAR_V = -0.78  # an edge that lies lower costs nothing
_FEWEST_HALVINGS = 3  # so that v has no more than one summit in a piece
_NEAREST_SHARE = 1e-9  # of a line to its ends, where v divides by zero


def knife_edge_db(ground: Ground, antennas: Array, points: Array, frequency_hz: float) -> Array:
    """The loss on the line from each antenna to its point, both (n, 3)."""
    v = _SightLines(ground, antennas, points, _LIGHT_M_PER_S / frequency_hz).greatest_v()
    loss = 6.9 + 20 * np.log10(np.hypot(v - 0.1, 1) + v - 0.1)
    return np.where(v > _CLEAR_V, loss, 0.0)


class _SightLines:
    """Lines that are straight in (column, row, z). A place on one is a share of its length.

    Each is halved until its pieces span a cell at most. A piece is dropped as soon as even the
    highest ground near it could not beat the greatest v so far.
    """

    def __init__(self, ground: Ground, antennas: Array, points: Array, wavelength_m: float):
        self._ground = ground
        self._begins = np.column_stack([ground.cells(antennas), antennas[:, 2]])
        self._ends = np.column_stack([ground.cells(points), points[:, 2]])
        level_m = np.hypot(*(points - antennas)[:, :2].T).clip(1e-6)
        self._v_per_m = np.sqrt(2 / (wavelength_m * level_m))
        self._greatest = np.full(len(points), _CLEAR_V)

    def greatest_v(self) -> Array:
        cells = abs(self._ends - self._begins)[:, :2].max(axis=1)
        halvings = np.ceil(np.log2(cells.clip(2**_FEWEST_HALVINGS))).astype(int)
        lines = np.arange(len(cells))
        waiting = [
            (level, lines[halvings == level], np.zeros((halvings == level).sum()), 1.0)
            for level in np.unique(halvings).tolist()
        ]
        while waiting:
            level, line, first, width = waiting.pop()
            if len(line) > BLOCK:
                waiting.append((level, line[BLOCK:], first[BLOCK:], width))
                line = line[:BLOCK]
                first = first[:BLOCK]
            may_win = self._ceiling(line, first, first + width, level) > self._greatest[line]
            line = line[may_win]
            first = first[may_win]
            if level == 0:
                self._search_cells(line, first, width)
            elif len(line):
                middle = first + width / 2
                self._note(line, middle, self._edge_m(line, middle))
                waiting.append((level - 1, np.tile(line, 2), np.append(first, middle), width / 2))
        return self._greatest

    def _at(self, line: Array, share: Array) -> Array:
        return between(self._begins.take(line, axis=0), self._ends.take(line, axis=0), share)

    def _edge_m(self, line: Array, share: Array) -> Array:
        """How far the ground stands above the line."""
        places = self._at(line, share)
        return self._ground.at_cells(places) - places[:, 2]

    def _v(self, line: Array, share: Array, edge_m: Array) -> Array:
        return edge_m * self._v_per_m[line] / np.sqrt((share * (1 - share)).clip(_NEAREST_SHARE))

    def _note(self, line: Array, share: Array, edge_m: Array) -> None:
        v = self._v(line, share, edge_m)
        is_better = v > self._greatest[line]
        np.maximum.at(self._greatest, line[is_better], v[is_better])

    def _ceiling(self, line: Array, first: Array, last: Array, level: int) -> Array:
        """A v that nothing in each piece exceeds."""
        least = np.minimum(self._at(line, first), self._at(line, last))
        edge_m = self._ground.highest_in_square(least[:, :2], level) - least[:, 2]
        outermost = np.minimum(first, 1 - last)
        innermost = np.clip(0.5, first, last)
        return self._v(line, np.where(edge_m > 0, outermost, innermost), edge_m)

    def _search_cells(self, line: Array, first: Array, width: float) -> None:
        """Look where each piece crosses a line of the grid, and at any summit of v between."""
        cuts = creases(self._at(line, first)[:, :2], self._at(line, first + width)[:, :2])
        shares = first[:, None] + width * cuts
        widths = np.diff(shares, axis=1)
        line = np.repeat(line, (widths > 0).sum(axis=1))
        first = shares[:, :-1][widths > 0]
        widths = widths[widths > 0]
        edges = [self._edge_m(line, first + part * widths) for part in (0, 0.5, 1)]
        self._note(line, first, edges[0])
        self._note(line, first + widths, edges[2])

        curves = np.array([first, widths, edges[0], *parabola(*edges)])
        has_summit = ~_is_falling(curves, 0.0) & _is_falling(curves, 1.0)
        curves = curves[:, has_summit]
        line = line[has_summit]
        part = first_share(lambda part: _is_falling(curves, part), len(line), halvings=12)
        summit = curves[0] + part * curves[1]
        self._note(line, summit, self._edge_m(line, summit))


def _is_falling(curves: Array, part: Array | float) -> Array:
    """Whether v falls at a part of each piece, in which the edge's height is a parabola."""
    first, width, edge, slope, bend = curves
    share = first + part * width
    height = edge + part * (slope + part * bend)
    return (slope + 2 * part * bend) * share * (1 - share) < height * (0.5 - share) * width
