"""The legs seam: between two nodes, the trade of time for bits and the path for an amount."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..model.types import Array
from .control import Control
from .path import Path
from .site import Site


@dataclass(frozen=True, eq=False)
class Curves:
    """For each leg, a rising polyline of (bits, time), of shape (legs, points).

    The first point is the shortest way. Past the last, bits come at `wait_rate` (legs,).
    """

    time: Array
    bits: Array
    wait_rate: Array

    def __getitem__(self, index: Array | slice) -> Curves:
        return Curves(self.time[index], self.bits[index], self.wait_rate[index])

    def time_for(self, leg: int, bits: Array) -> Array:
        beyond = np.maximum(bits - self.bits[leg, -1], 0) / self.wait_rate[leg]
        return np.interp(bits, self.bits[leg], self.time[leg]) + beyond


class Legs(Protocol):
    """`a` and `b` are arrays of node numbers, and the vehicle is the paper's point mass."""

    exact: bool  # whether a path carries just what its curve says
    best_rate: float  # the best that can be reached

    def curves(self, a: Array, b: Array, *, fine: bool = False) -> Curves: ...

    def paths(self, a: Array, b: Array, bits: Array, control: Control) -> list[Path]:
        """The quickest path that carries each amount."""
        ...


def as_flown(site: Site, curves: Curves, a: Array, b: Array) -> Curves:
    """Add what the ramps at both ends cost and carry, and what the next hover sends."""
    time = site.with_stops(curves.time)
    ramps = (time - curves.time)[:, :1] * ((site.rates[a] + site.rates[b]) / 2)[:, None]
    return Curves(time, curves.bits + ramps + site.hover_bits[b, None], curves.wait_rate)
