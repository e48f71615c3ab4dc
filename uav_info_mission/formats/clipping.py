"""A file's zones, cut down to those round the site. It is done in degrees, before projecting."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

from ..model import limits
from .lists.entry import FAR_AWAY, Entry, Listing, Vertex, label
from .lists.window import LonLat, Window, lon_lats

_FEW_CORNERS = 100  # an outline with no more is kept whole, unless it reaches very far
_WHOLE_WITHIN_DEGREES = 1.0
_LONG_EDGE_DEGREES = 0.1  # an edge that is straight in degrees bows by up to 3 m over this
_STEP_DEGREES = 0.02


def clip(listing: Listing, windows: Sequence[Window]) -> Window | None:
    """Use the first window whose zones are within the limits. Returns it, if anything was cut."""
    for window in windows:
        pieces = [list(_pieces(listing, entry, window)) for entry in listing.entries]
        kept = [piece for each in pieces for piece in each]
        corners = sum(len(ring) for entry in kept for ring in _rings(entry))
        if len(kept) <= limits.MAX_ZONES and corners <= limits.MAX_ZONE_VERTICES:
            break
    is_cut = False
    for entry, each in zip(listing.entries, pieces, strict=True):
        is_cut |= len(each) != 1 or each[0].fields.get("is_cut", False)
        if not each:
            listing.skip(FAR_AWAY, label(entry.fields, entry.line))
    for entry in kept:
        entry.fields.pop("is_cut", None)
    listing.entries = kept
    return window if is_cut or listing.is_clipped else None


def _rings(entry: Entry) -> list[list[Vertex]]:
    holes = entry.fields.get("holes")
    is_plain = isinstance(holes, list) and all(isinstance(hole, list) for hole in holes)
    return [entry.vertices, *(holes if is_plain and holes else [])]


def _pieces(listing: Listing, entry: Entry, window: Window) -> Iterator[Entry]:
    """What cannot be judged here is passed on whole, for the checks of every zone to refuse."""
    from shapely import geometry

    fields = entry.fields
    rings = [lon_lats(ring) or [] for ring in _rings(entry)]
    radius = fields.get("radius", 0.0)
    if not all(rings) or not isinstance(radius, float) or fields.get("inclusion"):
        yield entry
        return
    rings = [[(window.unwrapped(lon), lat) for lon, lat in ring] for ring in rings]
    if "polygon" in fields:
        yield from _polygon_pieces(listing, entry, rings, window)
    elif len(set(rings[0])) == 1:
        lon, lat = rings[0][0]
        if not window.bounds.distance(*window.earth.to_xy(lat, lon)) > radius:
            yield entry
    else:
        line = geometry.LineString(rings[0])
        box = geometry.box(*Window(window.earth, window.bounds.widened(radius)).degrees)
        is_cut = _is_large(rings, window) and not box.covers(line)
        for part in _parts(line.intersection(box) if is_cut else line, "LineString"):
            if part.intersects(box):
                path = _vertices(listing, part.coords)
                yield Entry({**fields, "path": path, "is_cut": is_cut}, entry.line)


def _polygon_pieces(
    listing: Listing, entry: Entry, rings: list[list[LonLat]], window: Window
) -> Iterator[Entry]:
    from shapely import geometry, ops

    box = geometry.box(*window.degrees)
    has_area = all(len(set(ring)) >= 3 for ring in rings)
    shape = geometry.Polygon(rings[0], rings[1:]) if has_area else None
    is_mended = shape is None or not shape.is_valid
    if shape is None or is_mended:
        if not geometry.MultiPoint(rings[0]).convex_hull.intersects(box):
            return
        if shape is None or not listing.is_official:
            yield entry
            return
        shape = ops.unary_union(list(ops.polygonize(ops.unary_union([shape.exterior]))))
    is_cut = _is_large(rings, window) and not box.covers(shape)
    about = {key: value for key, value in entry.fields.items() if key != "holes"}
    for part in _parts(shape.intersection(box) if is_cut else shape, "Polygon"):
        if part.intersects(box):
            outline, *holes = (
                _vertices(listing, r.coords) for r in (part.exterior, *part.interiors)
            )
            fields = {**about, "polygon": outline[:-1], "is_cut": is_cut, "is_mended": is_mended}
            yield Entry({**fields, "holes": [hole[:-1] for hole in holes] or None}, entry.line)


def _is_large(rings: list[list[LonLat]], window: Window) -> bool:
    centre = (window.earth.lon, window.earth.lat)
    farthest = max(math.dist(point, centre) for point in rings[0])
    return sum(map(len, rings)) > _FEW_CORNERS or farthest > _WHOLE_WITHIN_DEGREES


def _parts(shape: Any, kind: str) -> list[Any]:
    parts = getattr(shape, "geoms", [shape])
    return [part for part in parts if part.geom_type == kind and not part.is_empty]


def _vertices(listing: Listing, points: Sequence[LonLat]) -> list[Vertex]:
    """With more along each long edge, which would be another line once projected."""
    dense = [points[0]]
    for begin, end in zip(points, points[1:], strict=False):
        length = math.dist(begin, end)
        is_long = length > _LONG_EDGE_DEGREES and not listing.has_great_circles
        steps = math.ceil(length / _STEP_DEGREES) if is_long else 1
        dense += [
            (begin[0] + (end[0] - begin[0]) * k / steps, begin[1] + (end[1] - begin[1]) * k / steps)
            for k in range(1, steps)
        ]
        dense.append(end)
    return [{"lat": lat, "lon": math.remainder(lon, 360)} for lon, lat in dense]
