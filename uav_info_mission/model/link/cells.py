"""Links to stations, by a model of the path loss."""

from __future__ import annotations

import functools
import itertools
import math
from typing import Any

import numpy as np

from ...core.integrals import FreeSpace
from ..link_settings import LinkSettings
from ..scenario import Station
from ..types import Array, rows_of
from .base import Band, Link

REFERENCE_DISTANCE_M = 1.0  # the paper's d0; no model holds nearer to an antenna
_MANY_STATIONS = 40  # from here a tree finds the nearest sooner than a scan
_LAYERS = 8


class CellLink(Link):
    """Free space or 3GPP line of sight to several stations; the nearest one serves."""

    def __init__(self, settings: LinkSettings, stations: tuple[Station, ...]):
        self.masts = np.array([(s.x, s.y, s.height) for s in stations], dtype=float)
        self._settings = settings
        self._efficiency, self._cap, cut_off_db = settings.coding
        self._cut_off = 10 ** (cut_off_db / 10)
        self._bandwidth = settings.figure("bandwidth_hz") * settings.scale
        budget_db = settings.figure("tx_power_dbm") - settings.figure("noise_dbm")
        budget_db -= settings.interference_margin_db + self._loss_at_one_metre_db()
        self._snr_at_one_metre = 10 ** (budget_db / 10)

    @functools.cached_property
    def _tree(self) -> Any:
        from scipy.spatial import cKDTree

        return cKDTree(self.masts)

    def _loss_at_one_metre_db(self) -> float:
        """The 3GPP figures are RMa-AV and UMa-AV line of sight from TR 36.777."""
        gigahertz = self._settings.frequency_hz / 1e9
        if self._settings.model == "3gpp-rma":
            return 20 * math.log10(40 * math.pi * gigahertz / 3)
        if self._settings.model == "3gpp-uma":
            return 28 + 20 * math.log10(gigahertz)
        return -self._settings.figure("ref_gain_db")

    def _at(self, squared_distance: Array, height: Array | float) -> Array:
        """The rate falls with the distance, and never with the height above the ground."""
        return self._rate_at(self._snr(squared_distance, height))

    def _snr(self, squared_distance: Array, height: Array | float) -> Array:
        loss = np.maximum(squared_distance, REFERENCE_DISTANCE_M**2)
        if self._settings.model == "3gpp-rma":
            slope_db = np.maximum(23.9 - 1.8 * np.log10(np.maximum(height, 1.0)), 20.0)
            loss = loss ** (slope_db / 20)
        elif self._settings.model == "3gpp-uma":
            loss = loss**1.1
        return self._snr_at_one_metre / loss

    def _rate_at(self, snr: Array) -> Array:
        per_hertz = np.minimum(np.log1p(snr) * (self._efficiency / math.log(2)), self._cap)
        return self._bandwidth * per_hertz * (snr >= self._cut_off)

    def rate(self, points: Array) -> Array:
        if len(self.masts) > _MANY_STATIONS:
            return self._at(self._tree.query(points)[0] ** 2, points[..., 2])
        x, y, z = np.moveaxis(points, -1, 0).copy()
        nearest: Array = np.array(np.inf)
        for mast_x, mast_y, mast_z in self.masts.tolist():
            nearest = np.minimum(nearest, (x - mast_x) ** 2 + (y - mast_y) ** 2 + (z - mast_z) ** 2)
        return self._at(nearest, z)

    def mast_ceilings(self, distances: Array, heights: Band) -> Array:
        """(masts, distances): a rate not exceeded at that horizontal distance or farther."""
        return self._at(distances**2 + self._rise_squared(heights)[:, None], heights[1])

    def ceilings(self, xs: Array, ys: Array, heights: Band) -> Array:
        east = np.maximum(xs[:-1] - self.masts[:, :1], self.masts[:, :1] - xs[1:]).clip(0)
        north = np.maximum(ys[:-1] - self.masts[:, 1:2], self.masts[:, 1:2] - ys[1:]).clip(0)
        best = np.zeros((len(ys) - 1, len(xs) - 1))
        for layer in layers(heights, _LAYERS):
            nearest = np.full(best.shape, np.inf)
            for mast, rise in enumerate(self._rise_squared(layer)):
                nearest = np.minimum(nearest, east[mast] ** 2 + north[mast, :, None] ** 2 + rise)
            best = np.maximum(best, self._at(nearest, layer[1]))
        return best

    def best_rate(self, heights: Band) -> float:
        overhead = [self.mast_ceilings(np.zeros(1), layer) for layer in layers(heights, _LAYERS)]
        return float(np.max(overhead))

    def _rise_squared(self, heights: Band) -> Array:
        """From each antenna to the nearest height in a band."""
        return (self.masts[:, 2] - self.masts[:, 2].clip(*heights)) ** 2

    def peaks(self) -> Array:
        return self.masts[:, :2]


def layers(heights: Band, count: int) -> list[Band]:
    """A band cut into equal layers, from the lowest up. A single height is one layer."""
    edges = np.linspace(*heights, count + 1 if heights[1] > heights[0] else 2)
    return list(itertools.pairwise(edges.tolist()))


class PaperLink(CellLink):
    """The paper's B log2(1 + gamma / d²) to one station, with its integral in closed form."""

    def __init__(self, settings: LinkSettings, station: Station, altitude: float):
        super().__init__(settings, (station,))
        self.station = np.array([station.x, station.y, altitude], dtype=float)  # the point above
        self.gamma = self._snr_at_one_metre
        self.height = abs(altitude - station.height)  # the paper's H
        self.nats = self._bandwidth * self._efficiency / math.log(2)  # bit/s for each nat
        self.max_rate = float(self.radial_rate(np.array(0.0)))
        self.integral = FreeSpace(self.nats, self.gamma, self.height)

    def radial_rate(self, radius: Array) -> Array:
        """Bit/s at a horizontal distance from the station."""
        return self.nats * np.log1p(self.gamma / (radius**2 + self.height**2))

    def mean_rate(self, a: Array, b: Array, pieces: int = 1) -> Array:
        begins, ends = np.broadcast_arrays(a - self.station, b - self.station)
        return self.integral.mean_rates(rows_of(begins), rows_of(ends)).reshape(begins.shape[:-1])

    def sure_rate(self, a: Array, b: Array) -> Array:
        return self.mean_rate(a, b)
