"""Ways round obstacles that are too many for a roadmap, found one at a time."""

from __future__ import annotations

import numpy as np

from ...model.obstacles import Obstacles
from ...model.types import Array, flat_norm
from .roadmap import grazes

_EDGES_TRIED = 32
_EVERY = 3


class Detours:
    """Polylines here are seen from above: (n, 2)."""

    def __init__(self, obstacles: Obstacles):
        self.obstacles = obstacles
        self._corners, self._edge_in, self._edge_out = obstacles.corners()

    def ways_out(self, point: Array) -> Array:
        """(k, 2): a free point itself; or else places all round what it is in, the nearest first.

        A hover point may lie in a structure's padding, and a vehicle may be above one.
        """
        here = point[None, :2]
        if self.obstacles.clear(here, here)[0]:
            return here
        return self.obstacles.beside(point, _EDGES_TRIED)[::_EVERY]

    def along(self, route: Array, first: Array, last: Array) -> Array | None:
        """A route, bent round whatever is in its way; None if there is no way.

        `first` and `last` are ways out of its ends.
        """
        is_free = self.obstacles.clear(route, route)
        stops = np.vstack([first, route[1:-1][is_free[1:-1]], last])
        is_clear = self.obstacles.clear(stops[:-1], stops[1:])
        points = [route[:1], stops[:1]]
        for begin, end, is_straight in zip(stops, stops[1:], is_clear, strict=False):
            corners = np.zeros((0, 2)) if is_straight else self._between(begin, end)
            if corners is None:
                return None
            points += [corners, end[None]]
        whole = np.vstack([*points, route[-1:]])
        is_new = np.diff(whole[:-1], axis=0).any(axis=1) & (whole[1:-1] != whole[-1]).any(axis=1)
        return whole[np.concatenate([[True], is_new, [True]])]

    def _between(self, begin: Array, end: Array) -> Array | None:
        """The corners of the shortest way, by A* on the visibility graph as it is needed."""
        corners = self._corners
        to_go = flat_norm(corners - end)
        gone = np.full(len(corners), np.inf)
        hope = gone.copy()
        previous = np.full(len(corners), -1)
        here = begin
        at = -1
        while at < 0 or not self.obstacles.clear(here[None], end[None])[0]:
            offsets = corners - here
            by_here = flat_norm(offsets) + (gone[at] if at >= 0 else 0.0)
            is_taut = grazes(self._edge_in, self._edge_out, offsets, self.obstacles.room)
            better = np.flatnonzero(is_taut & (by_here < gone - 1e-6))
            better = better[self.obstacles.clear(np.tile(here, (len(better), 1)), corners[better])]
            gone[better] = by_here[better]
            hope[better] = by_here[better] + to_go[better]
            previous[better] = at
            if not np.isfinite(hope).any():
                return None
            at = int(hope.argmin())
            hope[at] = np.inf
            here = corners[at]
        chain = []
        while at >= 0:
            chain.append(corners[at])
            at = int(previous[at])
        return np.array(chain[::-1])
