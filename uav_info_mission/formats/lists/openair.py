"""OpenAir, the airspace format of gliding and paragliding instruments."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator
from typing import Any

from ...model import limits
from ...model.errors import InputError, check_range, show
from ...model.geodesy import Projection
from .. import quantities
from . import vertical
from .attributes import as_name
from .delimited import lines_of
from .entry import Listing, Vertex, label
from .window import Window

_MOST_RADIUS_M = 2e6
_ARC_SAG_M = 0.5
_MOST_ARC_STEPS = 720
_SHORT_EDGE_M = 4000.0  # a great circle leaves the line that is straight in degrees by under 1 m
_GIVEN_ONCE = ("AN", "AL", "AH")
_SIGNS = re.compile(r"[°º'\"′″]+ ?")
_BEGINNING = re.compile(r"(?im)^[ \t]*AC[ \t]+\w+[ \t]*(\*.*)?$")
_OUTLINE = re.compile(r"(?im)^[ \t]*(D[PCABY][ \t]+[\d.]|V[ \t]+X)")
_POINT = re.compile(r"([\d:. ]+[NS])[ ,]*([\d:. ]+[EW])", re.IGNORECASE)
_LETTER_FIRST = re.compile(r"([NSEW]) ?([\d:.]+)", re.IGNORECASE)
_RUN_TOGETHER = re.compile(r"^(\d{2,3})(\d\d)(\d\d(\.\d+)?)$")  # 540618, as in a NOTAM
# Labels, pens, brushes, and what only a pilot with a radio needs.
_IDLE = {"AT", "SP", "SB", "AY", "AF", "AG", "AI", "AX", "AM", "TO", "TC"}


def is_openair(text: str) -> bool:
    return bool(_BEGINNING.search(text, 0, 200_000) and _OUTLINE.search(text, 0, 200_000))


def read(listing: Listing, text: str) -> None:
    if not listing.wants_areas:
        raise InputError("holds airspace zones; name it under no_fly")
    listing.is_official = True
    listing.has_great_circles = True
    airspace = _Airspace(listing, 1)
    for number, line in enumerate(lines_of(text), 1):
        record, *rest = line.strip().split(maxsplit=1) or ["*"]
        if record.startswith("*"):
            continue
        if record.upper() == "AC":
            airspace.close()
            airspace = _Airspace(listing, number)
            continue
        try:
            airspace.take(record.upper(), "".join(rest))
        except InputError as error:
            error.line = number
            airspace.fault = airspace.fault or error
    airspace.close()


class _Airspace:
    def __init__(self, listing: Listing, line: int):
        self._listing = listing
        self._line = line
        self.fault: InputError | None = None  # the first
        self._records: set[str] = set()
        self._fields: dict[str, Any] = {}
        self._heights: dict[str, str] = {}
        self._outline: list[Vertex] = []
        self._airway: list[Vertex] = []
        self._circles: list[Vertex] = []
        self._centre: Projection | None = None
        self._clockwise = True
        self._width_m = 0.0

    def take(self, record: str, text: str) -> None:
        value = text.partition("*")[0].strip()
        if record in _GIVEN_ONCE and record in self._records:
            raise InputError(f"a second {record} in one zone; begin each zone with an AC line")
        self._records.add(record)
        if record == "AN":
            self._fields["name"] = as_name(text)
        elif record in ("AL", "AH"):
            self._heights["floor" if record == "AL" else "top"] = value
        elif record == "AA":
            self._fields["has_times"] = True
        elif record == "V":
            self._set(*(part.strip() for part in value.partition("=")[::2]))
        elif record in ("DP", "DY"):
            (self._outline if record == "DP" else self._airway).extend(_points(value, 1))
        elif record == "DC":
            centre = self._given_centre()
            self._circles.append({"lat": centre.lat, "lon": centre.lon, "radius": _miles(value)})
        elif record == "DA":
            radius, begin, end = _three(value)
            self._add_arc([_miles(radius)] * 2, _number(begin), _number(end))
        elif record == "DB":
            self._add_arc_between(*_points(value, 2))
        elif record not in _IDLE:
            self._listing.skip("skipped records that are not known", show(record))

    def _set(self, name: str, value: str) -> None:
        if name.upper() == "X":
            centre = _points(value, 1)[0]
            self._centre = Projection(centre["lat"], centre["lon"])
        elif name.upper() == "D":
            self._clockwise = value != "-"
        elif name.upper() == "W":
            self._width_m = _miles(value)

    def _given_centre(self) -> Projection:
        if self._centre is None:
            raise InputError("this arc or circle has no centre; put 'V X=…' above it")
        return self._centre

    def _add_arc_between(self, begin: Vertex, end: Vertex) -> None:
        ends = [self._given_centre().to_xy(point["lat"], point["lon"]) for point in (begin, end)]
        bearings = [math.degrees(math.atan2(x, y)) for x, y in ends]
        self._add_arc([math.hypot(*point) for point in ends], *bearings)

    def _add_arc(self, radii: list[float], begin: float, end: float) -> None:
        """Bearings are clockwise from north. The two ends may differ in radius."""
        turn = (end - begin if self._clockwise else begin - end) % 360 or 360
        step = math.degrees(math.sqrt(8 * _ARC_SAG_M / max(*radii, 1.0)))
        steps = min(math.ceil(turn / step), _MOST_ARC_STEPS)
        centre = self._given_centre()
        window = self._listing.window
        if window and not window.meets([(centre.lon, centre.lat)], 1.1 * max(radii)):
            steps = min(steps, 8)  # it is far away, and a country has thousands
        for k in range(steps + 1):
            bearing = math.radians(begin + turn * k / steps * (1 if self._clockwise else -1))
            radius = radii[0] + (radii[1] - radii[0]) * k / steps
            lat, lon = centre.to_lat_lon(radius * math.sin(bearing), radius * math.cos(bearing))
            self._outline.append({"lat": lat, "lon": lon})
        if len(self._outline) > limits.MAX_VALUES:
            raise InputError(f"this zone has more than {limits.MAX_VALUES} corners; cut it down")

    def close(self) -> None:
        listing = self._listing
        fields = dict(self._fields)
        if self._airway and not self._width_m and not self.fault:
            self.fault = InputError("this airway has no width; put 'V W=…' in it", line=self._line)
        if self.fault:
            known = [(v["lon"], v["lat"]) for v in (*self._circles, *self._outline, *self._airway)]
            known += [(self._centre.lon, self._centre.lat)] if self._centre else []
            listing.refuse_unless_far(self.fault, label(fields, self._line), known)
            return
        for key, text in self._heights.items():
            fields.update(vertical.from_text(key, text))
        for circle in self._circles:
            listing.point({**fields, **circle}, self._line)
        if self._outline:
            listing.area(fields, [self._bent([*self._outline, self._outline[0]])[:-1]], self._line)
        if self._airway:
            listing.line({**fields, "radius": self._width_m / 2}, self._bent(self._airway))
        if fields and not (self._circles or self._outline or self._airway):
            listing.skip("skipped zones without a geometry", label(fields, self._line))

    def _bent(self, corners: list[Vertex]) -> list[Vertex]:
        """With more corners near the site, as cutting takes an edge to be straight in degrees."""
        window = self._listing.window
        if window is None:
            return corners
        edges = itertools.pairwise(corners)
        return [corners[0], *(point for edge in edges for point in _great_circle(*edge, window))]


def _great_circle(begin: Vertex, end: Vertex, window: Window) -> Iterator[Vertex]:
    """The corners after `begin`."""
    earth = Projection(begin["lat"], begin["lon"])
    x, y = earth.to_xy(end["lat"], end["lon"])
    length = math.hypot(x, y)
    ends = [(corner["lon"], corner["lat"]) for corner in (begin, end)]
    if length < _SHORT_EDGE_M or not window.meets(ends, length / 4):
        yield end
        return
    lat, lon = earth.to_lat_lon(x / 2, y / 2)
    middle = {"lat": lat, "lon": lon}
    yield from _great_circle(begin, middle, window)
    yield from _great_circle(middle, end, window)


def _points(text: str, count: int) -> list[Vertex]:
    plain = _SIGNS.sub(":", text[:200])
    plain = _LETTER_FIRST.sub(r"\2\1", plain) if plain[:1].isalpha() else plain
    found = _POINT.findall(plain)
    if len(found) != count:
        raise InputError(f"{show(text)} is not a position; write it like 54:06:18 N 009:30:29 E")
    points = []
    for lat, lon in found:
        point = {"lat": _angle(lat, "NS"), "lon": _angle(lon, "EW")}
        check_range(point["lat"], -90, 90, "lat")
        check_range(point["lon"], -180, 180, "lon")
        points.append(point)
    return points


def _angle(text: str, hemispheres: str) -> float:
    """Published files round 59.6 minutes up to 60, which `degrees` would refuse."""
    digits = _RUN_TOGETHER.sub(r"\1:\2:\3", text[:-1].strip(": "))
    whole, *parts = digits.replace(" ", "").split(":") if ":" in digits else digits.split(" ")
    value = sum(_number(part) / 60**k for k, part in enumerate([whole, *parts[:2]]))
    return value if text[-1].upper() == hemispheres[0] else -value


def _three(text: str) -> list[str]:
    parts = text.split(",")
    if len(parts) != 3:
        raise InputError(f"{show(text)} is not an arc; write its radius and its two bearings")
    return parts


def _number(text: str) -> float:
    return quantities.split_amount(text.strip(), ".")[0]


def _miles(text: str) -> float:
    """In metres."""
    amount, unit = quantities.split_amount(text.strip(), ".")
    metres = amount * quantities.unit_factor(unit or "nm", quantities.DISTANCE)
    check_range(metres, 0, _MOST_RADIUS_M)
    return metres
