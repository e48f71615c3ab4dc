"""The link seam: position to bit/s. Nobody may assume that it is positive, or that it falls."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from .link_settings import LinkSettings
from .scenario import Scenario, Station
from .types import Array, flat_norm

REFERENCE_DISTANCE_M = 1.0  # the paper's d0; no model holds nearer to an antenna
_GAUSS_AT, _GAUSS_WEIGHT = np.polynomial.legendre.leggauss(4)
_FINE_STEP_M = 1.0
_FINE_POINTS = 400_000  # at a time, to bound memory
_FINE_MARGIN = 1e-4
_MANY_STATIONS = 40  # from here a tree finds the nearest sooner than a scan


class Link(ABC):
    """Points are arrays of shape (..., 3); results drop the last axis."""

    @abstractmethod
    def rate(self, points: Array) -> Array:
        """bit/s at each point."""

    @abstractmethod
    def ceiling(self, points: Array, radius: Array, heights: tuple[float, float]) -> Array:
        """A rate not exceeded within `radius` (horizontally) of each point, in a height band."""

    @abstractmethod
    def peaks(self) -> Array:
        """(n, 2) places where the rate may be at its best."""

    def mean_rate(self, a: Array, b: Array, pieces: int = 1) -> Array:
        """A quick estimate of the mean rate along each straight segment."""
        share = ((np.arange(pieces)[:, None] + (_GAUSS_AT + 1) / 2) / pieces).ravel()
        points = a[..., None, :] + share[:, None] * (b - a)[..., None, :]
        return self.rate(points) @ np.tile(_GAUSS_WEIGHT / (2 * pieces), pieces)

    def sure_rate(self, a: Array, b: Array) -> Array:
        """The mean rate along (n, 3) segments, erring low: what a plan may promise."""
        counts = np.ceil(np.linalg.norm(b - a, axis=1) / _FINE_STEP_M).astype(int).clip(1)
        cuts = np.flatnonzero(np.diff(np.cumsum(counts) // _FINE_POINTS)) + 1
        parts = np.split(np.arange(len(a)), cuts)
        return np.concatenate([self._fine_rate(a[k], b[k], counts[k]) for k in parts])

    def _fine_rate(self, a: Array, b: Array, counts: Array) -> Array:
        owner = np.repeat(np.arange(len(a)), counts)
        index = np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)
        step = ((b - a) / counts[:, None])[owner]
        left, middle, right = (
            self.rate(a[owner] + (index + share)[:, None] * step) for share in (0.0, 0.5, 1.0)
        )
        # Where the rate jumps (a cut-off, the edge of a map) only its low side is sure.
        smooth = np.abs(left + right - 2 * middle) <= 1e-3 * middle
        low = np.minimum(np.minimum(left, right), middle)
        mean = np.where(smooth, (left + 4 * middle + right) / 6, low)
        return np.bincount(owner, mean, len(a)) / counts * (1 - _FINE_MARGIN)


class CellLink(Link):
    """Free space or 3GPP line of sight to several stations; the best one serves."""

    def __init__(self, settings: LinkSettings, stations: tuple[Station, ...]):
        self._settings = settings
        self._masts = np.array([(s.x, s.y, s.height) for s in stations], dtype=float)
        self._efficiency, self._cap, cut_off_db = settings.coding
        self._cut_off = 10 ** (cut_off_db / 10)
        self._bandwidth = settings.figure("bandwidth_hz") * settings.scale
        budget_db = settings.figure("tx_power_dbm") - settings.figure("noise_dbm")
        budget_db -= settings.interference_margin_db + self._loss_at_one_metre_db()
        self._snr_at_one_metre = 10 ** (budget_db / 10)
        self._tree = None
        if len(stations) > _MANY_STATIONS:
            from scipy.spatial import cKDTree

            self._tree = cKDTree(self._masts)

    def _loss_at_one_metre_db(self) -> float:
        """The 3GPP figures are RMa-AV and UMa-AV line of sight from TR 36.777."""
        gigahertz = self._settings.frequency_hz / 1e9
        if self._settings.model == "3gpp-rma":
            return 20 * math.log10(40 * math.pi * gigahertz / 3)
        if self._settings.model == "3gpp-uma":
            return 28 + 20 * math.log10(gigahertz)
        return -self._settings.figure("ref_gain_db")

    def _at(self, squared_distance: Array, height: Array | float) -> Array:
        loss = np.maximum(squared_distance, REFERENCE_DISTANCE_M**2)
        if self._settings.model == "3gpp-rma":
            slope_db = np.maximum(23.9 - 1.8 * np.log10(np.maximum(height, 1.0)), 20.0)
            loss = loss ** (slope_db / 20)
        elif self._settings.model == "3gpp-uma":
            loss = loss**1.1
        snr = self._snr_at_one_metre / loss
        per_hertz = np.minimum(np.log1p(snr) * (self._efficiency / math.log(2)), self._cap)
        return self._bandwidth * per_hertz * (snr >= self._cut_off)

    def rate(self, points: Array) -> Array:
        x, y, z = points[..., 0], points[..., 1], points[..., 2]
        if self._tree is not None:
            return self._at(self._tree.query(points)[0] ** 2, z)
        nearest: Array = np.array(np.inf)
        for mast_x, mast_y, mast_z in self._masts.tolist():
            nearest = np.minimum(nearest, (x - mast_x) ** 2 + (y - mast_y) ** 2 + (z - mast_z) ** 2)
        return self._at(nearest, z)

    def ceiling(self, points: Array, radius: Array, heights: tuple[float, float]) -> Array:
        nearest: Array = np.array(np.inf)
        for mast in self._masts:
            across = np.maximum(flat_norm(points - mast) - radius, 0)
            up = max(heights[0] - mast[2], mast[2] - heights[1], 0)
            nearest = np.minimum(nearest, across**2 + up**2)
        return self._at(nearest, heights[1])

    def peaks(self) -> Array:
        return self._masts[:, :2]


class PaperLink(CellLink):
    """The paper's B log2(1 + gamma / d²) to one station, with its integral in closed form."""

    def __init__(self, settings: LinkSettings, station: Station, altitude: float):
        super().__init__(settings, (station,))
        self.station = np.array([station.x, station.y, altitude], dtype=float)  # the point above
        self.gamma = self._snr_at_one_metre
        self.height = abs(altitude - station.height)  # the paper's H
        self.nats = self._bandwidth * self._efficiency / math.log(2)  # bit/s for each nat
        self.max_rate = float(self.radial_rate(np.array(0.0)))

    def radial_rate(self, radius: Array) -> Array:
        return self.nats * np.log1p(self.gamma / (radius**2 + self.height**2))

    def mean_rate(self, a: Array, b: Array, pieces: int = 1) -> Array:
        x, y = a[..., 0] - self.station[0], a[..., 1] - self.station[1]
        dx, dy = b[..., 0] - a[..., 0], b[..., 1] - a[..., 1]
        length = np.sqrt(dx * dx + dy * dy)
        short = length < 1e-3
        length = np.where(short, 1.0, length)
        begin = (x * dx + y * dy) / length
        end = begin + length
        near2 = ((x * dy - y * dx) / length) ** 2 + self.height**2
        near, far = np.sqrt(near2), np.sqrt(near2 + self.gamma)
        integral = (
            end * np.log1p(self.gamma / (end * end + near2))
            - begin * np.log1p(self.gamma / (begin * begin + near2))
            + 2 * far * np.arctan2(length * far, far * far + begin * end)
            - 2 * near * np.arctan2(length * near, near2 + begin * end)
        )
        mean = self.nats * integral / length
        if short.any():
            mean = np.where(short, self.radial_rate(np.sqrt(x * x + y * y)), mean)
        return mean

    def sure_rate(self, a: Array, b: Array) -> Array:
        return self.mean_rate(a, b)


def make_link(scenario: Scenario) -> Link:
    """The link that a scenario describes."""
    settings = scenario.link
    if settings.model == "measured":
        from .rate_map import RateMap

        return RateMap(settings)
    low, high = scenario.heights
    plain = settings.model == "free-space" and settings.coding[1:] == (math.inf, -math.inf)
    if plain and low == high and len(scenario.stations) == 1:
        station = scenario.stations[0]
        if abs(low - station.height) >= REFERENCE_DISTANCE_M:
            return PaperLink(settings, station, low)
    return CellLink(settings, scenario.stations)
