"""Rows of cells to entries, whatever file they came from."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from ...model.errors import InputError, show
from .. import quantities
from .columns import Column, find_columns, read_value
from .entry import MAP, STATIONS, Listing
from .geojson import add_geometry

Row = tuple[int, list[Any]]  # its line, and its cells

_HEADER_WITHIN = 60  # rows
_HIGHEST_PLAUSIBLE_FLIGHT_M = 150.0
_POSITIONS = (("lat", "lon"), ("wkt",), ("x", "y"), ("pair",))
_NO_VALUE = ("", "-", "–", "—", "n/a", "na", "#n/a", "null", "none", "nan")
_TOTAL = re.compile(r"(?i)(grand )?(totals?|totale|sum|summe|gesamt|average|mean):?")
_LITCHI_STAY = "0"  # the action type whose parameter is a stay in milliseconds


def find_header(rows: Sequence[Row], role: str) -> int | None:
    for index, (_, cells) in enumerate(rows[:_HEADER_WITHIN]):
        columns = find_columns([str(cell) for cell in cells], role)
        # A lone word such as "Location" may as well be a title.
        keys = _POSITIONS if sum(map(bool, cells)) > 1 else _POSITIONS[:2]
        if any(all(key in columns for key in position) for position in keys[:3]):
            return index
        if len(keys) > 3 and "pair" in columns and "name" in columns:
            return index
    return None


def no_header(rows: Sequence[Row]) -> InputError:
    first = show(", ".join(map(str, rows[0][1]))) if rows else "nothing"
    return InputError(
        f"no header with a position was found (the file begins with {first}); name two "
        "columns 'lat' and 'lon', or 'x' and 'y', or one 'WKT'"
    )


class Table:
    def __init__(self, listing: Listing, rows: Sequence[Row], header: int):
        self._listing, self._rows = listing, rows[header + 1 :]
        self._headers = [str(cell).strip() for cell in rows[header][1]]
        found = find_columns(self._headers, listing.role)
        self._position = next(p for p in _POSITIONS if all(key in found for key in p))
        others = {key for keys in _POSITIONS for key in keys} - set(self._position)
        self._columns = {key: column for key, column in found.items() if key not in others}
        self._decimal = self._decimal_mark()
        if header:
            listing.note(f"skipped what stands above the header on line {rows[header][0]}")
        lower = [name.lower() for name in self._headers]
        listing.cell_table = listing.role == STATIONS and {"mcc", "cell"} <= set(lower)
        self._stays = [
            (lower.index(kind), lower.index(parameter))
            for k in range(1, 16)
            if (kind := f"actiontype{k}") in lower and (parameter := f"actionparam{k}") in lower
        ]

    def _decimal_mark(self) -> str:
        columns = [c for key, c in self._columns.items() if key not in ("name", "wkt", "pair")]
        cells = (self._cell(row, column) for _, row in self._rows[:500] for column in columns)
        pattern = re.compile(r"[-+]?\d+([.,])(\d{1,2}|\d{4,})(\D*)")
        marks = {m[1] for c in cells if isinstance(c, str) and (m := pattern.fullmatch(c))}
        return marks.pop() if len(marks) == 1 else ""

    @staticmethod
    def _cell(cells: list[Any], column: Column) -> Any:
        cell = cells[column.index] if column.index < len(cells) else ""
        return cell.strip() if isinstance(cell, str) else cell

    def read(self) -> None:
        listing = self._listing
        if listing.role == MAP and "rate_bps" not in self._columns:
            raise InputError("no column holds the rate; name one like 'throughput (Mbit/s)'")
        self._choose_heights()
        self._say_what_is_used()
        outlines: dict[Any, list[dict[str, Any]]] = {}
        for line, cells in self._rows:
            try:
                fields = self._fields(line, cells)
                if fields is None:
                    continue
                if "wkt" in fields:
                    add_geometry(listing, _geometry(fields.pop("wkt")), fields, line)
                elif listing.wants_areas and "radius" not in fields:
                    outlines.setdefault(fields.pop("name", None), []).append(fields)
                else:
                    listing.point(fields, line)
            except InputError as error:
                error.line = line
                raise
        for name, corners in outlines.items():
            fence = {"inclusion": True} if [c for c in corners if c.pop("inclusion", 0)] else {}
            listing.area({"name": name, **fence}, [corners])
        self._refuse_degrees_as_metres()

    def _choose_heights(self) -> None:
        elevation, altitude = (
            self._columns.pop("elevation", None),
            self._columns.pop("altitude", None),
        )
        if elevation:
            self._listing.warn(
                f"column {elevation.header!r} is a ground elevation, not a flight height, "
                "and is not used"
            )
        if altitude and "z" not in self._columns:
            heights = []
            for _, cells in self._rows:
                try:
                    heights.append(
                        read_value("z", altitude, self._cell(cells, altitude), self._decimal)
                    )
                except InputError:
                    continue  # reported with its line if the column is used
            if self._stays or all(0.5 <= z <= _HIGHEST_PLAUSIBLE_FLIGHT_M for z in heights):
                self._columns["z"] = altitude
            else:
                self._listing.warn(
                    f"column {altitude.header!r} looks like a ground elevation and is not used; "
                    "if it is the flight height above take-off, rename it 'z'"
                )

    def _say_what_is_used(self) -> None:
        used = [f"{column.header!r} as {key}" for key, column in self._columns.items()]
        used += ["Litchi's stay actions as hover_s"] if self._stays else []
        taken = {column.index for column in self._columns.values()}
        unused = [repr(h) for k, h in enumerate(self._headers) if h and k not in taken]
        more = f" and {len(unused) - 12} more" if len(unused) > 12 else ""
        rest = f"; not used: {', '.join(unused[:12])}{more}" if unused else ""
        self._listing.note(f"using column {', '.join(used)}{rest}")

    def _fields(self, line: int, cells: list[Any]) -> dict[str, Any] | None:
        values = {key: self._cell(cells, column) for key, column in self._columns.items()}
        given = {
            key: value
            for key, value in values.items()
            if str(value).lower() not in (_NO_VALUE[:1] if key == "name" else _NO_VALUE)
        }
        if line == self._rows[-1][0] and any(_TOTAL.fullmatch(str(c).strip()) for c in cells[:2]):
            self._listing.skip("skipped a row of totals", f"line {line}")
            return None
        missing = [self._columns[key].header for key in self._position if key not in given]
        repeated = all(values[key] == self._columns[key].header for key in self._position)
        if len(missing) == len(self._position) or repeated:
            self._listing.skip("skipped rows without a position", f"line {line}")
            return None
        if missing:
            raise InputError(f"column {missing[0]!r} is empty; fill it in or delete the row")
        if any(str(cell).strip() for cell in cells[len(self._headers) :]):
            raise InputError(
                f"this row has {len(cells)} cells but the header has {len(self._headers)}; if "
                "numbers have decimal commas, put them in quotes or separate cells with ';'"
            )
        whole: dict[str, str] = {
            key: str(given.pop(key)) for key in ("wkt", "pair") if key in given
        }
        fields = {k: read_value(k, self._columns[k], v, self._decimal) for k, v in given.items()}
        if "pair" in whole:
            fields.update(_pair(whole.pop("pair")))
        stays = [
            cells[p] for k, p in self._stays if p < len(cells) and str(cells[k]) == _LITCHI_STAY
        ]
        if stays:
            fields["hover_s"] = sum(quantities.split_amount(str(s))[0] for s in stays) / 1000
        return {**fields, **whole}

    def _refuse_degrees_as_metres(self) -> None:
        points = [e.fields for e in self._listing.entries if "x" in e.fields]
        if len(points) > 1 and all(abs(p["x"]) <= 180 and abs(p["y"]) <= 90 for p in points):
            spread = max(max(p[k] for p in points) - min(p[k] for p in points) for k in "xy")
            if 0 < spread < 0.5:
                raise InputError(
                    "x and y are metres, but these look like degrees; name them lon and lat"
                )


def _pair(text: str) -> dict[str, float]:
    parts = re.split(r"\s*;\s*|,\s+|(?<=[NS])\s+(?=\d)", text.strip("() "))
    parts = parts if len(parts) == 2 else re.split(r"[,\s]+", text.strip("() "))
    if len(parts) != 2:
        raise InputError(f"{show(text)} is not a position; write latitude, longitude")
    return {"lat": quantities.degrees(parts[0], "NS"), "lon": quantities.degrees(parts[1], "EW")}


def _geometry(text: str) -> Any:
    from shapely import errors, geometry, wkt

    try:
        return geometry.mapping(wkt.loads(re.sub(r"(?i)^SRID=4326;", "", quantities.tidy(text))))
    except (errors.ShapelyError, ValueError) as error:
        raise InputError(f"{show(text)} is not WKT; write it like POINT (lon lat)") from error
