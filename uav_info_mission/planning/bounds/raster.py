"""Floors for any link, from cheapest ways across pixels that each take their best rate."""

from __future__ import annotations

import functools
import math

import numpy as np

from ...core.grid import Grid
from ...model import limits as input_limits
from ...model.obstacles import Obstacles
from ...model.types import Array, at_height, flat_norm
from ..control import Control
from ..site import Site
from .ladder import Ladder
from .limits import Limits

# Steps in eight directions are priced to measure a way in one direction exactly, and all others
# too short. These are such directions, from the nearest axis; the first is best on average.
EXACT_ANGLES = tuple(map(math.radians, (22.5, 7.0, 38.0)))
_BLOCKED = 1e3  # the cost of a second in a zone
_BORDER = 2  # pixels, that repeat the outermost ones
_FAR_M = 10 * input_limits.MAX_DISTANCE_M
_RAMP_SHARES = (0.2, 0.4, 0.65, 1.0)  # of the time to full speed
_NEARLY_BEST = 0.97
_NODES_AT_ONCE = 4


class Raster:
    """Square pixels round the nodes. The outermost stand for everything beyond them."""

    def __init__(self, site: Site, limits: Limits, ladder: Ladder, pixels: int, control: Control):
        self._site = site
        self._limits = limits
        self._ladder = ladder
        self._control = control
        xs, ys, self._step = pixel_lines(site, pixels)
        low = np.array([xs[1], ys[1]]) - self._step
        self._is_blocked = np.pad(self._blocked(xs[1:-1], ys[1:-1]), _BORDER + 1)
        rates = np.pad(site.link.ceilings(xs, ys, site.scenario.band), _BORDER, mode="edge")
        self._rates = rates * ~self._is_blocked
        column, row = ((site.nodes[:, :2] - low) // self._step).astype(int).T + _BORDER
        self._width = rates.shape[1]
        rings = np.ceil(site.spreads / self._step).astype(int)
        self._around = [
            self._pixels_around(node, spread, low)
            for node, spread in zip(site.nodes, site.spreads, strict=True)
        ]
        self._all_around = np.concatenate(self._around)
        self._firsts = np.cumsum([0, *map(len, self._around[:-1])])
        self._ramp_clock = limits.ramp.max() * np.array(_RAMP_SHARES)
        ramp_m = self._ramp_clock * _RAMP_SHARES * site.vehicle.max_speed / 2
        self._ramp_rates = [
            self._best_near(row, column, rings + math.ceil(m / self._step)) for m in ramp_m
        ]

    def _pixels_around(self, node: Array, spread: float, low: Array) -> Array:
        """The numbers of the pixels on or beside which the node may be hovered at."""
        reach = math.ceil(spread / self._step)
        middle = (node[:2] - low) // self._step
        steps = np.arange(-reach, reach + 1)
        pixels = middle + np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        beside = (np.abs(low + (pixels + 0.5) * self._step - node[:2]) - self._step / 2).clip(0)
        is_reached = flat_norm(beside) <= spread + 1e-6
        column, row = pixels[is_reached].astype(int).T + _BORDER
        three = np.arange(-1, 2)
        square = (three[:, None] * self._width + three).ravel()
        return np.unique((row * self._width + column)[:, None] + square)

    def _blocked(self, xs: Array, ys: Array) -> Array:
        """(rows, columns): whether each pixel between these lines lies wholly in a zone."""
        centres = np.stack(np.meshgrid(xs[:-1], ys[:-1]), axis=-1) + self._step / 2
        forbidden = self._limits.forbidden
        # Somewhat more than half a diagonal, as the shrunken outline is a coarse polygon.
        core = None if forbidden is None else forbidden.buffer(-0.75 * self._step, 4)
        points = centres.reshape(-1, 2)
        return ~Obstacles(core, 0.0).clear(points, points).reshape(centres.shape[:2])

    def _best_near(self, rows: Array, columns: Array, reaches: Array) -> Array:
        """The best rate within so many pixels of each of some pixels."""
        return np.array(
            [
                self._rates[_span(row, reach), _span(column, reach)].max()
                for row, column, reach in zip(rows, columns, reaches, strict=True)
            ]
        )

    def floors(self, rung: int, angle: float, most_points: int) -> tuple[Array, Array]:
        """Seconds [b, a] between nodes, and [node, high] to where the rung `high` does not hold.

        Every second costs at least the cheapest pixel's; the grid finds what comes on top, from
        each node over the cheapest `most_points`.
        """
        price = self._ladder.prices[rung]
        costs = np.where(self._is_blocked, _BLOCKED, (1 - price * self._rates).clip(0))
        cheapest = costs.min()
        steps = self._steps(costs - cheapest, angle)
        nodes = len(self._around)
        on_top = np.zeros((nodes, nodes))
        to_better_rates = np.zeros((nodes, len(self._ladder.prices)))

        def search_from(sources: Array) -> None:
            grid = Grid(steps, self._width)
            for node in sources:
                reached = grid.costs_from(self._around[node], most_points)
                on_top[node] = np.minimum.reduceat(reached[self._all_around], self._firsts)
                for high, pixels in self._better.items():
                    to_better_rates[node, high] = reached[pixels].min(initial=1e12)

        self._control.map(search_from, np.array_split(range(nodes), 1 + nodes // _NODES_AT_ONCE))
        between = np.maximum(on_top, on_top.T) + self._ramps_on_top(price, cheapest)
        return between + cheapest * self._limits.least_time.T, to_better_rates

    @functools.cached_property
    def _better(self) -> dict[int, Array]:
        """For each high rung, the pixels on or beside which it does not hold."""
        best = -_least_around(-np.pad(self._rates, 1), 3, 3).ravel()
        prices = self._ladder.prices
        highs = range(self._ladder.top + 1, len(prices))
        return {high: np.flatnonzero(best * prices[high] > 1) for high in highs}

    def _ramps_on_top(self, price: float, cheapest: float) -> Array:
        """[b, a]: the seconds lost to speeding up and slowing down are spent close to a node."""
        a = np.arange(len(self._around))
        b = a[:, None]
        total = np.zeros((len(a), len(a)))
        counted = np.zeros((2, len(a), len(a)))
        for seconds, rates in zip(self._ramp_clock, self._ramp_rates, strict=True):
            cost = (1 - price * rates).clip(cheapest) - cheapest
            lost = np.array(self._limits.slow_seconds(a, b, seconds))
            after_a, before_b = lost - counted
            total += after_a * cost[a] + before_b * cost[b]
            counted = lost
        return total

    def _steps(self, costs: Array, angle: float) -> Array:
        """Each step costs as the cheapest pixel beside it; docs/method.md says which and why."""
        padded = np.pad(costs, 1, mode="edge")
        straight = math.cos(angle)
        east = straight * _least_around(padded[:, 1:], 3, 2)
        north = straight * _least_around(padded[1:], 2, 3)
        diagonal = (straight + math.sin(angle)) * _least_around(padded[1:, 1:], 2, 2)
        seconds = self._step / self._site.vehicle.max_speed
        return seconds * np.stack([east, north, diagonal], axis=-1).reshape(-1, 3)


def pixel_lines(site: Site, pixels: int) -> tuple[Array, Array, float]:
    """The xs and ys between about so many pixels, and their step. The outermost lie far away."""
    low, high = _window(site)
    step = max(math.sqrt(np.prod(high - low) / pixels), 8 * (high - low).max() / pixels)
    xs = np.arange(low[0], high[0] + 2 * step, step)
    ys = np.arange(low[1], high[1] + 2 * step, step)
    xs[[0, -1]] = (-_FAR_M, _FAR_M)
    ys[[0, -1]] = (-_FAR_M, _FAR_M)
    return xs, ys, step


def _span(middle: int, reach: int) -> slice:
    return slice(max(middle - reach, 0), middle + reach + 1)


def _window(site: Site) -> tuple[Array, Array]:
    """Two corners of a box round the nodes, and the link's peaks as far as they are near."""
    nodes = site.nodes[:, :2]
    span = np.ptp(nodes, axis=0).max() + 50
    low = nodes.min(axis=0)
    high = nodes.max(axis=0)
    peaks = site.link.peaks()
    beyond = np.abs(peaks - peaks.clip(low, high)).max(axis=1)
    # The nearest of the best peaks belongs in it too, if there is data enough to go there for.
    above = at_height(peaks, site.nodes[0, 2])
    above[:, 2] += site.scenario.ground(peaks) - site.scenario.ground(site.nodes[0])
    rates = site.link.rate(above)
    to_best = beyond[rates >= _NEARLY_BEST * rates.max()].min()
    worth_going = site.vehicle.max_speed * site.total_bits / site.max_rate
    reach = max(span / 2, min(to_best, worth_going))
    points = np.vstack([nodes, peaks.clip(low - reach, high + reach)])
    margin = 0.06 * max(span, reach) + site.spreads.max()
    return points.min(axis=0) - margin, points.max(axis=0) + margin


def _least_around(values: Array, rows: int, columns: int) -> Array:
    """The least in each window of that size."""
    height = len(values) - rows + 1
    width = values.shape[1] - columns + 1
    shifted = [values[r : r + height, c : c + width] for r in range(rows) for c in range(columns)]
    return np.minimum.reduce(shifted)
