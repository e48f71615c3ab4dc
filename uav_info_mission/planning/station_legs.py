"""Legs in the paper's model: one station, one height, open sky."""

from __future__ import annotations

import numpy as np

from ..model.link import PaperLink
from ..model.types import Array, flat_norm
from .control import Control
from .legs import Curves
from .path import Path, bulge, segment_times
from .shaping import Seed, shape
from .site import Site


def _depths(count: int) -> Array:
    """Shares of the way to the station, dense where the curve bends most: at both ends."""
    even = np.linspace(0, 1, count)
    return even**3 * (1 - even) * 0.5 + even**2.5


_COARSE, _FINE = _depths(14), _depths(48)


class StationLegs:
    """Rounded dips towards the station, from the time-oriented leg to the rate-oriented one."""

    exact = True

    def __init__(self, site: Site, link: PaperLink):
        self._site, self._link = site, link
        self.best_rate = link.max_rate

    def _dips(self, a: Array, b: Array, depth: Array) -> Array:
        """Polylines of shape (legs, depths, 5, 3)."""
        station = self._link.station
        begin, end = self._site.nodes[a, None], self._site.nodes[b, None]
        from_a, from_b = flat_norm(begin - station), flat_norm(end - station)
        foot = begin + (from_a / (from_a + from_b + 1e-12))[..., None] * (end - begin)
        apex = foot + depth[..., None] * (station - foot)
        return bulge(begin, end, apex, 0.5 * (1 - depth) ** 0.6)

    def curves(self, a: Array, b: Array, *, fine: bool = False) -> Curves:
        dips = self._dips(a, b, _FINE if fine else _COARSE)
        times = segment_times(dips, self._site.vehicle)
        bits = (self._link.mean_rate(dips[..., :-1, :], dips[..., 1:, :]) * times).sum(axis=-1)
        rising = (np.maximum.accumulate(part, axis=1) for part in (times.sum(axis=-1), bits))
        return Curves(next(rising), next(rising), np.full(len(a), self.best_rate))

    def rough_paths(self, a: Array, b: Array, curves: Curves, bits: Array) -> list[Path]:
        """The dips themselves, unshaped, from the coarse `curves`; they may fall a little short."""
        depth = np.array(
            [np.interp(*pair, _COARSE) for pair in zip(bits, curves.bits, strict=True)]
        )
        waits = (bits - curves.bits[:, -1]).clip(0) / self.best_rate
        dips = self._dips(a, b, depth[:, None])[:, 0]
        return [Path.through(dip).waiting(2, wait) for dip, wait in zip(dips, waits, strict=True)]

    def paths(self, a: Array, b: Array, bits: Array, control: Control) -> list[Path]:
        nodes, curves = self._site.nodes, self.curves(a, b, fine=True)
        paths = [Path.through(nodes[[i, j]]) for i, j in zip(a, b, strict=True)]
        for leg in np.flatnonzero(bits >= curves.bits[:, -1]):
            wait = (bits[leg] - curves.bits[leg, -1]) / self.best_rate
            points = np.array([nodes[a[leg]], self._link.station, nodes[b[leg]]])
            paths[leg] = Path.through(points).waiting(1, wait)
        bent = np.flatnonzero((bits > curves.bits[:, 0]) & (bits < curves.bits[:, -1]))
        depth = np.array([np.interp(bits[leg], curves.bits[leg], _FINE) for leg in bent])
        seeds = [Seed(dip) for dip in self._dips(a[bent], b[bent], depth[:, None])[:, 0]]
        for leg, path in zip(bent, shape(self._site, seeds, bits[bent], control), strict=True):
            paths[leg] = path
        return paths
