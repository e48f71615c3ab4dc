"""Roughly, the quickest way across a relief between each two nodes."""

from __future__ import annotations

import numpy as np

from ...model.obstacles import Obstacles
from ...model.types import Array
from .overland import Overland, bulges, free_track
from .ways import Ways

_NEIGHBOURS = 12  # of each node, to which ways round hills and walls are worked out
_PAIRS_AT_ONCE = 50_000


class QuickestWays:
    """`seconds[a, b]` and `bits[a, b]`, for a vehicle that changes speed at once.

    Structures are left out, as the way round one is little longer.
    """

    def __init__(
        self, overland: Overland, walls: Obstacles, ways: Ways, nodes: Array, speed: float
    ):
        parts = []
        for begins in np.array_split(nodes, 1 + len(nodes) ** 2 // _PAIRS_AT_ONCE):
            straight = np.stack(np.broadcast_arrays(begins[:, None], nodes[None]), axis=-2)
            parts.append(overland.measure(straight))
        straight_s, straight_bits = np.concatenate(parts, axis=1)
        self.seconds = np.maximum(straight_s, ways.length / speed)
        self.bits = straight_bits * self.seconds / straight_s.clip(1e-9)

        near = np.argsort(ways.length, axis=1)[:, : _NEIGHBOURS + 1]
        a = np.repeat(np.arange(len(nodes)), near.shape[1])
        b = near.ravel()
        is_direct = ways.is_direct(a, b)
        for begin, end in zip(a[~is_direct], b[~is_direct], strict=True):
            track = free_track(ways.points(begin, end)[:, :2], nodes[begin, 2], nodes[end, 2])
            self.seconds[begin, end], self.bits[begin, end] = overland.measure(track)

        is_slowed = self.seconds[a, b] > 1.02 * ways.length[a, b] / speed
        a = a[is_slowed]
        b = b[is_slowed]
        tracks = bulges(nodes[a], nodes[b])
        seconds, bits = overland.measure(tracks)
        seconds[~walls.clear_paths(tracks.reshape(-1, 5, 3)).reshape(seconds.shape)] = np.inf
        best = np.arange(len(a)), seconds.argmin(axis=1)
        is_quicker = seconds[best] < self.seconds[a, b]
        self.seconds[a[is_quicker], b[is_quicker]] = seconds[best][is_quicker]
        self.bits[a[is_quicker], b[is_quicker]] = bits[best][is_quicker]
