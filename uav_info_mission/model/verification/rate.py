"""The link's rate at a point, worked out in decibels."""

from __future__ import annotations

import numpy as np

from ..scenario import Scenario
from ..types import Array
from .ground import Ground
from .shadow import knife_edge_db


class Rate:
    """Called with points (n, 3), it gives bit/s. The station with the least loss serves."""

    def __init__(self, scenario: Scenario):
        link = scenario.link
        self._link = link
        self._ground = Ground(scenario)
        self._antennas = np.array([(s.x, s.y, s.height) for s in scenario.stations], dtype=float)
        self.has_shadows = False
        if link.model == "measured":
            from ..link.rate_map import RateMap

            self._map = RateMap(link)
        else:
            self._antennas[:, 2] += self._ground.under(self._antennas)
            self.has_shadows = link.terrain_loss and not self._ground.is_flat

    def __call__(self, points: Array) -> Array:
        link = self._link
        if link.model == "measured":
            return self._map.rate(points)
        floor_dbm = link.figure("noise_dbm") + link.interference_margin_db
        sinr_db = link.figure("tx_power_dbm") - self._least_loss_db(points) - floor_dbm
        efficiency, cap, cut_off_db = link.coding
        per_hertz = (efficiency * np.logaddexp2(0, sinr_db * np.log2(10) / 10)).clip(None, cap)
        per_hertz[sinr_db < cut_off_db] = 0
        return link.scale * link.figure("bandwidth_hz") * per_hertz

    def _least_loss_db(self, points: Array) -> Array:
        agl = (points[:, 2] - self._ground.under(points)).clip(1.0)
        least = np.full(len(points), np.inf)
        nearest = np.zeros(len(points), dtype=int)
        for station, antenna in enumerate(self._antennas):
            loss = self._open_loss_db(antenna, points, agl)
            nearest[loss < least] = station
            least = np.minimum(least, loss)
        if not self.has_shadows:
            return least
        hertz = self._link.frequency_hz
        least += knife_edge_db(self._ground, self._antennas[nearest], points, hertz)
        # Another station can win only where it would in plain sight.
        for station, antenna in enumerate(self._antennas):
            loss = self._open_loss_db(antenna, points, agl)
            rivals = np.flatnonzero((loss < least) & (nearest != station))
            antennas = np.tile(antenna, (len(rivals), 1))
            shaded = loss[rivals] + knife_edge_db(self._ground, antennas, points[rivals], hertz)
            least[rivals] = np.minimum(least[rivals], shaded)
        return least

    def _open_loss_db(self, antenna: Array, points: Array, agl: Array) -> Array:
        lg = np.log10
        slant = np.linalg.norm(points - antenna, axis=1).clip(1.0)
        gigahertz = self._link.frequency_hz * 1e-9
        if self._link.model == "3gpp-rma":
            slope = np.maximum(23.9 - 1.8 * lg(agl), 20)
            return slope * lg(slant) + 20 * lg(40 * np.pi * gigahertz / 3)
        if self._link.model == "3gpp-uma":
            return 28 + 22 * lg(slant) + 20 * lg(gigahertz)
        return 20 * lg(slant) - self._link.figure("ref_gain_db")
