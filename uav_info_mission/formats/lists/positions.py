"""Where a table's rows lie: in degrees, on a grid, or in the scenario's own metres."""

from __future__ import annotations

import math
import re
from typing import Any

from ...model import limits
from ...model.errors import InputError, show
from ...model.scenario import Origin
from .. import quantities
from .attributes import Attributes, chosen_headers
from .entry import Listing
from .grid import Grid, grid_named_in
from .headers import SIDES, Column, words
from .values import Cells, cell_of, is_blank

KINDS = (("lat", "lon"), ("wkt",), ("x", "y"), ("pair",))
_PARTS = {"minutes": ("m", "min", "mins", "minutes"), "seconds": ("s", "sec", "secs", "seconds")}
_A_ZONE = re.compile(r"(utm )?(zone|huso|fuso|fuseau)( utm)?|utmzone")
_A_SIDE = re.compile(r"n ?s|e ?w|hemi.*|.* (hem\w*|dir\w*|ref)|(lat|lon)\w*")
_WIDEST_SITE_DEGREES = 5.0  # and nobody inspects targets that all lie within as many metres
_LOCAL_M = 20_000.0  # a grid's zero is further from any site than this
_GROUPED = re.compile(r"\d{3}[.,]\d{3}|\d{1,3}([.,]\d{3}){2}")


class Positions:
    """`columns` are those that every row must fill."""

    def __init__(
        self,
        listing: Listing,
        headers: list[str],
        found: dict[str, list[Column]],
        attributes: Attributes,
    ):
        self._listing = listing
        self._attributes = attributes
        self._values = attributes.values
        chosen = chosen_headers(listing)
        kinds = [kind for kind in KINDS if all(key in found for key in kind)]
        kind = next((kind for kind in kinds if kind[0] in chosen), kinds[0])
        self.columns = {key: found[key][0] for key in kind}
        for first, *others in (found[key] for key in kind):
            if others and others[0].header == first.header:
                raise InputError(f"two columns are named {first.header!r}; rename one")
        self.helpers: dict[str, Column] = {}  # hemispheres, minutes, seconds and UTM zones
        self.grid: Grid | None = None
        self._is_grouped = False
        if kind == ("x", "y"):
            self._judge_x_and_y(is_chosen="x" in chosen)
            self._find_zone(headers)
        elif kind == ("wkt",):
            name = listing.source.crs or grid_named_in(self.columns["wkt"].header)
            self.grid = Grid(name) if name else None
        elif kind == ("lat", "lon"):
            self._find_minutes_and_seconds(headers)
            self._find_hemispheres(headers)

    def _find_minutes_and_seconds(self, headers: list[str]) -> None:
        """They follow whole degrees. Elsewhere, `lat_min` is a bound."""
        for key, degrees in self.columns.items():
            numbers = map(self._maybe, self._values.of(degrees))
            if any(number and number % 1 for number in numbers):
                continue
            following = enumerate(headers[degrees.index + 1 :], degrees.index + 1)
            for (part, spellings), (index, header) in zip(_PARTS.items(), following, strict=False):
                if not set(words(header)) & set(spellings):
                    break
                self.helpers[f"{key}_{part}"] = Column(header, index)

    def _find_hemispheres(self, headers: list[str]) -> None:
        """One such column needs a header that says so; two beside their angles do not."""
        beside = {}
        for key, sides in SIDES.items():
            letters = {*" ".join(sides).split(), *("o" if key == "lon" else "")}
            parts = sum(f"{key}_{part}" in self.helpers for part in _PARTS)
            first = self.columns[key].index
            for index, header in enumerate(headers):
                column = Column(header, index)
                values = {str(value).lower() for value in self._values.of(column)}
                if not values or not values <= letters:
                    continue
                is_beside = index in (first - 1, first + parts + 1)
                if is_beside:
                    beside[f"{key}_hemisphere"] = column
                if (is_beside and not header) or _A_SIDE.fullmatch(" ".join(words(header))):
                    self.helpers[f"{key}_hemisphere"] = column
        if len(beside) == len(SIDES):
            self.helpers.update(beside)

    def _find_zone(self, headers: list[str]) -> None:
        """A bare `zone` may be the project's own, unless it is about the grid's."""
        if self.grid is None or self.grid.utm_zone is None:
            return
        for index, header in enumerate(headers):
            column = Column(header, index)
            if _A_ZONE.fullmatch(" ".join(words(header))):
                zones = [_zone_number(value) for value in self._values.of(column)]
                is_near = all(zone and abs(zone - self.grid.utm_zone) <= 1 for zone in zones)
                if is_near or words(header) != ["zone"]:
                    self.helpers["utm_zone"] = column

    def _check_zone(self, grid: Grid, cells: Cells) -> None:
        column = self.helpers.get("utm_zone")
        zone = _zone_number(cell_of(cells, column)) if column else None
        if zone and zone != grid.utm_zone:
            raise InputError(
                f"this row is in UTM zone {zone}, but the grid is {show(grid.name)}; name that "
                "zone's grid as crs, and keep one zone to a file"
            )

    def _judge_x_and_y(self, *, is_chosen: bool) -> None:
        source = self._listing.source
        east, north = self.columns["x"], self.columns["y"]
        named = source.crs or grid_named_in(east.header)
        cells = [self._values.of(column) for column in (east, north)]
        texts = [str(cell) for cell in cells[0] + cells[1] if str(cell)[:1].isdigit()]
        # 291,250 is no place in metres from the site if every cell is written so.
        marks_thousands = bool(named or source.default_crs) or "," in "".join(texts)
        self._is_grouped = bool(texts) and marks_thousands and all(map(_GROUPED.fullmatch, texts))
        xs, ys = ([n for n in map(self._maybe, values) if n is not None] for values in cells)
        largest = max(map(abs, xs + ys), default=0.0)
        if not (east.unit or is_chosen) and _look_like_degrees(xs, ys, source.origin):
            self._listing.warn(
                f"{east.header!r} and {north.header!r} look like degrees, and are read as "
                "longitude and latitude; for metres, write "
                f"{source.line_with('columns', {'x': east.header, 'y': north.header})}"
            )
            self.columns = {"lat": north, "lon": east}
        elif named or (source.default_crs and largest > _LOCAL_M):
            self.grid = Grid(named or source.default_crs or "")
            self._listing.note(f"positions are in {self.grid.name}")
        elif largest > self._farthest_local_m(east):
            raise InputError(
                f"{east.header!r} and {north.header!r} look like eastings and northings; "
                f"{self._listing.name_the_grid()}"
            )
        else:
            if source.default_crs:
                self._listing.warn(
                    "x and y are too small for crs, and count from the origin; if they are on "
                    f"the grid, write {source.line_with('crs', source.default_crs)}"
                )
            return
        self._attributes.refuse_a_surveyors_height()

    def _farthest_local_m(self, east: Column) -> float:
        first, *rest = words(east.header)
        is_bare = first in ("x", "east") and len(rest) == bool(east.unit)
        return limits.MAX_DISTANCE_M if is_bare and not self._is_grouped else _LOCAL_M

    def _number(self, cell: Any) -> float:
        if self._is_grouped:
            cell = re.sub(r"[.,]", "", str(cell))
        return self._values.split(cell)[0]

    def _maybe(self, cell: Any) -> float | None:
        try:
            return self._number(cell)
        except InputError:
            return None  # reported with its line when the row is read

    def read(self, cells: Cells) -> dict[str, Any]:
        values = {key: cell_of(cells, column) for key, column in self.columns.items()}
        if "wkt" in values:
            return {"wkt": str(values["wkt"])}
        if "pair" in values:
            return _pair(str(values["pair"]))
        if "lat" in values:
            return {key: self._angle(key, cells) for key in values}
        if self.grid is None:
            return {k: self._values.value(k, self.columns[k], v) for k, v in values.items()}
        self._check_zone(self.grid, cells)
        # A grid has a unit of its own, which a header can only repeat or scale.
        scale = 1000 if self.columns["x"].unit == "km" else 1
        return self.grid.place(*(scale * self._number(value) for value in values.values()))

    def _angle(self, key: str, cells: Cells) -> float:
        column = self.columns[key]
        parts = [self.helpers.get(f"{key}_{part}") for part in _PARTS]
        given = [cell_of(cells, part) for part in (column, *parts) if part]
        text = " ".join("0" if is_blank(cell) else str(cell) for cell in given)
        try:
            angle = quantities.degrees(text, "NS" if key == "lat" else "EW")
        except InputError as error:
            error.cause = f"column {column.header!r}: {error.cause}"
            raise
        positive, negative = (side.split() for side in SIDES[key])
        side = self.helpers.get(f"{key}_hemisphere")
        said = {str(cell_of(cells, side)).lower()} if side else set(words(column.header))
        if side and not said & {*positive, *negative}:
            raise InputError(
                f"column {side.header!r} gives no clear hemisphere; write N, S, E or W"
            )
        if said & set(negative) and not said & set(positive):
            return -abs(angle)
        if side and angle < 0:
            raise InputError(f"{show(text)} contradicts column {side.header!r}; mend the one")
        return angle


def _zone_number(cell: Any) -> int | None:
    match = re.fullmatch(r"(\d\d?)(\.0)? ?[A-Za-z]?", str(cell))
    return int(match[1]) if match else None


def _look_like_degrees(xs: list[float], ys: list[float], origin: Origin | None) -> bool:
    if not xs or not ys or max(map(abs, xs + ys)) > 180:
        return False
    spread = max(max(xs) - min(xs), max(ys) - min(ys))
    if 0 < spread < 0.5:
        return True
    if spread > _WIDEST_SITE_DEGREES or not any(value % 1 for value in xs + ys):
        return False
    if origin is None:
        return max(map(abs, xs + ys)) > _WIDEST_SITE_DEGREES
    ways = ((origin.lon, origin.lat), (origin.lat, origin.lon))  # swapped ones are then refused
    return any(math.dist((xs[0], ys[0]), way) < _WIDEST_SITE_DEGREES for way in ways)


def _pair(text: str) -> dict[str, float]:
    parts = re.split(r"\s*;\s*|,\s+|(?<=[NS])\s+(?=\d)", text.strip("() "))
    parts = parts if len(parts) == 2 else re.split(r"[,\s]+", text.strip("() "))
    if len(parts) != 2:
        raise InputError(f"{show(text)} is not a position; write latitude, longitude")
    return {"lat": quantities.degrees(parts[0], "NS"), "lon": quantities.degrees(parts[1], "EW")}
