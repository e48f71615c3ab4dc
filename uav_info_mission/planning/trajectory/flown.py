"""Paths as they are flown: their times, and the bits that they surely carry."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.aircraft import Aircraft
from ...model.types import Array
from ..routing.path import Path
from ..site import Site, check_duration
from .retiming import time_path


@dataclass(frozen=True, eq=False)
class Flown:
    """One leg. `rows` are (t, x, y, z) from t = 0."""

    path: Path
    rows: Array
    capacity: float  # bits

    @property
    def seconds(self) -> float:
        return float(self.rows[-1, 0])


def fly(site: Site, paths: Sequence[Path], vehicle: Aircraft | None = None) -> list[Flown]:
    """With the site's own vehicle, unless another is given."""
    timed = [time_path(path, vehicle or site.vehicle, site.airspace) for path in paths]
    check_duration(sum(rows[-1, 0] for rows in timed))
    return list(map(Flown, paths, timed, _capacities(site, timed).tolist()))


def _capacities(site: Site, legs: list[Array]) -> Array:
    owner = np.repeat(np.arange(len(legs)), [len(rows) - 1 for rows in legs])
    if not len(owner) or not site.total_bits:
        return np.zeros(len(legs))
    begins = np.vstack([rows[:-1] for rows in legs])
    ends = np.vstack([rows[1:] for rows in legs])
    bits = site.link.sure_rate(begins[:, 1:], ends[:, 1:]) * (ends[:, 0] - begins[:, 0])
    return np.bincount(owner, bits, len(legs))


def capacities(legs: Sequence[Flown]) -> Array:
    return np.array([leg.capacity for leg in legs])


def backlogs(site: Site, tour: Array, carried: Array) -> Array:
    """Bits on board after each leg and its hover, if each leg carries so much."""
    net = np.cumsum(site.bits[tour[:-1]] - carried - site.hover_bits[tour[1:]])
    return net - np.minimum.accumulate(np.minimum(net, 0))
