"""An outline while it is being simplified, and the plain shapes that can replace several."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..geodesy import Projection
from ..types import Array
from .chart import SAG_M, Chart
from .outline import Outline
from .ring import Cut, Ring

_GROUP_SIZES = (1, 2, 3, 5, 8)


class Piece:
    """It never changes, so that what was worked out about it stays true."""

    def __init__(self, outline: Outline, chart: Chart):
        self.outline = outline
        self.area = chart.area(outline)
        self.items = len(outline.points)

    @cached_property
    def hull(self) -> Array:
        """The corners, of shape (n, 2), of a convex polygon that holds all of it."""
        area = self.area if self.outline.radius is None else self.area.buffer(SAG_M, join_style=2)
        return np.array(area.convex_hull.exterior.coords)

    @cached_property
    def centre(self) -> Array:
        """The middle of its bounding box."""
        return np.reshape(self.area.bounds, (2, 2)).mean(axis=0)


class Cover(NamedTuple):
    """One piece in place of its `members`; `cost` is the square metres that it forbids anew."""

    cost: float
    piece: Piece
    members: frozenset[Piece]

    @property
    def saving(self) -> int:
        """How many items fewer it takes."""
        return sum(member.items for member in self.members) - self.piece.items


class Simplifier:
    """Finds ways to save items that forbid nothing within a prepared Shapely `corridor`."""

    def __init__(self, chart: Chart, corridor: Any):
        self._chart = chart
        self._corridor = corridor
        self._covers: dict[frozenset[Piece], list[Cover]] = {}
        self._first_cuts: dict[Piece, Cut | None] = {}

    def cheapest_cover(self, pieces: Sequence[Piece], wanted: int) -> tuple[float, Cover | None]:
        """The cover that costs least for each item saved, of the `wanted`, and that price."""
        offers = [
            (cover.cost / min(cover.saving, wanted), cover)
            for group in _neighbourhoods([p for p in pieces if not p.outline.inclusion])
            for cover in self._covers_of(group)
        ]
        return min(offers, key=lambda offer: offer[0], default=(math.inf, None))

    def cut_corners(self, pieces: Sequence[Piece], wanted: int, price: float) -> list[Piece]:
        """Save up to `wanted` corners, the cheapest first, while one costs less than `price`."""
        for piece in pieces:
            if piece.items > 3 and piece not in self._first_cuts:
                self._first_cuts[piece] = self._ring(piece).cheapest_cut()
        cuts = {piece: self._first_cuts.get(piece) for piece in pieces}
        rings: dict[Piece, Ring] = {}
        for _ in range(wanted):
            offers = [(piece, cut) for piece, cut in cuts.items() if cut and cut.cost < price]
            if not offers:
                break
            piece, cut = min(offers, key=lambda offer: offer[1].cost)
            if piece not in rings:
                rings[piece] = self._ring(piece)
            rings[piece].corners = cut.corners
            cuts[piece] = rings[piece].cheapest_cut()
        return [self._after(piece, rings.get(piece)) for piece in pieces]

    def _ring(self, piece: Piece) -> Ring:
        corners = self._chart.to_xy(piece.outline.points)
        return Ring(corners, self._corridor, inclusion=piece.outline.inclusion)

    def _after(self, piece: Piece, ring: Ring | None) -> Piece:
        if ring is None:
            return piece
        points = self._chart.to_lat_lon(ring.corners)
        return Piece(dataclasses.replace(piece.outline, points=points), self._chart)

    def _covers_of(self, group: Sequence[Piece]) -> list[Cover]:
        members = frozenset(group)
        if members not in self._covers:
            before = sum(piece.area.area for piece in group)
            pieces = [Piece(outline, self._chart) for outline in self._shapes_round(group)]
            self._covers[members] = [
                Cover(max(piece.area.area - before, 0.0), piece, members)
                for piece in pieces
                if not self._corridor.intersects(piece.area)
            ]
        return self._covers[members]

    def _shapes_round(self, group: Sequence[Piece]) -> Iterator[Outline]:
        """A circle and a rectangle round the group, each only if it takes fewer items."""
        from shapely.geometry import LineString

        items = sum(piece.items for piece in group)
        if items == 1:
            return
        names = tuple(name for piece in group for name in piece.outline.names)
        hull = LineString(np.vstack([piece.hull for piece in group])).convex_hull
        corners = np.array(hull.exterior.coords)
        box = _least_rectangle(corners)
        (centre,) = self._chart.to_lat_lon(box.mean(axis=0, keepdims=True))
        sphere = Projection(*centre, sphere=True)
        reach = max(math.hypot(*sphere.to_xy(*point)) for point in self._chart.to_lat_lon(corners))
        yield Outline((centre,), round(reach + 2 * SAG_M, 2), names=names)
        if items > 4:
            yield Outline(self._chart.to_lat_lon(box), names=names)


def _neighbourhoods(pieces: Sequence[Piece]) -> Iterator[list[Piece]]:
    """Each piece alone, and with more and more of its nearest neighbours."""
    centres = np.array([piece.centre for piece in pieces])
    for centre in centres:
        nearest = np.argsort(np.linalg.norm(centres - centre, axis=1), kind="stable")
        for size in _GROUP_SIZES:
            yield [pieces[index] for index in nearest[:size]]


def _least_rectangle(hull: Array) -> Array:
    """The four corners of the least rectangle round a closed convex outline.

    Shapely's own is slow in 1.8, and with some versions of GEOS warns of dividing by zero.
    """
    points = hull[:, 0] + 1j * hull[:, 1]
    edges = np.diff(points)
    edges = edges[np.argsort(-abs(edges), kind="stable")[:32]]  # a long edge lies along a side
    headings = edges / abs(edges)
    turned = points / headings[:, None]
    best = (np.ptp(turned.real, axis=1) * np.ptp(turned.imag, axis=1)).argmin()
    along = turned[best].real
    across = turned[best].imag
    xs = np.array([along.min(), along.max(), along.max(), along.min()])
    ys = np.array([across.min(), across.min(), across.max(), across.max()])
    box = (xs + 1j * ys) * headings[best]
    return np.column_stack([box.real, box.imag])
