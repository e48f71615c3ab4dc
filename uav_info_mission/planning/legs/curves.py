"""What every kind of legs offers: the trade of time for bits, and a rough path for an amount."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...model.errors import InputError
from ...model.types import Array
from ..site import Site, with_ramps
from ..trajectory.shaping import Seed

_COARSE_POINTS = 19
_FINE_POINTS = 90


@dataclass(frozen=True, eq=False)
class Curves:
    """For each leg, a rising polyline of seconds against bits, of shape (legs, points).

    The first point is the shortest way. Past the last, bits come at `wait_rate` (legs,).
    """

    time: Array
    bits: Array
    wait_rate: Array

    def time_for(self, leg: int, bits: float) -> float:
        beyond = max(bits - self.bits[leg, -1], 0) / self.wait_rate[leg]
        return float(np.interp(bits, self.bits[leg], self.time[leg]) + beyond)

    def as_flown(self, site: Site, a: Array, b: Array) -> Curves:
        """In the wind, with what the ramps cost and carry, and what the next hover sends."""
        slowdown = site.slowdown[a, b, None]
        steady = self.time * slowdown
        time = with_ramps(steady, site.ramps[a, b, None])
        ramp_bits = (time[:, 0] - steady[:, 0]) * (site.rates[a] + site.rates[b]) / 2
        bits = self.bits * slowdown + (ramp_bits + site.hover_bits[b])[:, None]
        return Curves(time, bits, self.wait_rate)


class Legs(Protocol):
    """`a` and `b` are arrays of node numbers, and the vehicle changes speed at once."""

    exact: bool  # whether a path carries just what its curve says
    best_rate: float  # the best bit/s that can be reached

    def curves(self, a: Array, b: Array, *, fine: bool = False) -> Curves:
        """`fine` curves have more points, and are for one tour's legs."""

    def seeds(self, a: Array, b: Array, bits: Array) -> list[Seed]:
        """For each leg, a rough path that is quick for that amount."""


def amounts_beyond(site: Site, *, fine: bool) -> Array:
    """For the points of a curve: rising bits from 0, on top of what the shortest way carries."""
    most = max(site.total_bits, 1.0)
    least = most / len(site.nodes) / 100
    return np.append(0, np.geomspace(least, most, _FINE_POINTS if fine else _COARSE_POINTS))


def no_link_anywhere() -> InputError:
    return InputError(
        "the data can never be delivered: the rate is zero wherever the vehicle may fly; add a "
        "station, or check the link's figures and the zones",
        "link",
    )
