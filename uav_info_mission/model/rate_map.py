"""A link interpolated from measured throughput."""

from __future__ import annotations

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import cKDTree

from .link import Link
from .link_settings import LinkSettings
from .types import Array

_PEAKS = 150


class RateMap(Link):
    """Linear between the samples; outside them the nearest sample within reach, then zero.

    Samples at one place are averaged. Height plays no part.
    """

    def __init__(self, settings: LinkSettings):
        samples = np.array(settings.samples, dtype=float)
        self._places, owner = np.unique(samples[:, :2], axis=0, return_inverse=True)
        owner = owner.ravel()
        self._rates = np.bincount(owner, samples[:, 2]) / np.bincount(owner) * settings.scale
        self._reach = settings.reach_m
        self._tree = cKDTree(self._places)
        spread = np.linalg.svd(self._places - self._places.mean(axis=0), compute_uv=False)
        has_area = len(self._places) >= 3 and spread[1] > 1e-6 * spread[0]
        self._inside = LinearNDInterpolator(self._places, self._rates) if has_area else None

    def rate(self, points: Array) -> Array:
        flat = points[..., :2].reshape(-1, 2)
        rates = self._inside(flat) if self._inside else np.full(len(flat), np.nan)
        outside = np.isnan(rates)
        if outside.any():
            distance, index = self._tree.query(flat[outside])
            rates[outside] = np.where(distance <= self._reach, self._rates[index], 0.0)
        return np.maximum(rates, 0.0).reshape(points.shape[:-1])

    def ceiling(self, points: Array, radius: Array, heights: tuple[float, float]) -> Array:
        return np.full(np.broadcast(points[..., 0], radius).shape, self._rates.max())

    def peaks(self) -> Array:
        _, around = self._tree.query(self._places, k=min(7, len(self._places)))
        summit = self._rates >= self._rates[around.reshape(len(self._rates), -1)].max(axis=1)
        return self._places[np.argsort(-self._rates * summit, kind="stable")[:_PEAKS]]
