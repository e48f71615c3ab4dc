"""Rows of cells to entries, whatever file they came from. Rows are read as they come."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...model import limits
from ...model.errors import InputError, show
from .. import quantities
from .attributes import SAMPLE, Attributes, litchi_wrote, possible_columns
from .entry import Listing
from .geojson import Geometries
from .grid import Grid
from .litchi import Litchi
from .positions import KINDS, Positions
from .samples import Samples
from .source import MAP
from .values import cell_of, is_blank

Row = tuple[int, list[Any]]  # its line, and its cells

HEADER_WITHIN = 60  # rows
_MOST_COLUMNS = 2000
_TOTAL = re.compile(r"(?i)(grand )?(totals?|totale|sum|summe|gesamt|average|mean):?")


def is_header(cells: Sequence[Any], listing: Listing) -> bool:
    found = possible_columns([str(cell) for cell in cells[:_MOST_COLUMNS]], listing)
    # A lone word such as "Location" may as well be a title.
    kinds = KINDS[:3] if sum(map(bool, cells)) > 1 else KINDS[:2]
    if any(all(key in found for key in kind) for kind in kinds):
        return True
    return len(kinds) > 2 and "pair" in found and bool({"name", "uplink", "rate_bps"} & set(found))


def find_header(rows: Sequence[Row], listing: Listing) -> int | None:
    headers = (k for k, (_, cells) in enumerate(rows[:HEADER_WITHIN]) if is_header(cells, listing))
    return next(headers, None)


def no_header(rows: Sequence[Row], listing: Listing) -> InputError:
    first = show(", ".join(map(str, rows[0][1]))) if rows else "nothing"
    mend = listing.source.line_with("columns", {"lat": "COLUMN", "lon": "COLUMN"})
    return InputError(
        f"no header with a position was found (the file begins with {first}); name two "
        f"columns 'lat' and 'lon', or 'x' and 'y', or one 'WKT', or write {mend}"
    )


class Table:
    """`rows` begin with the header, after `above` others."""

    def __init__(self, listing: Listing, rows: Iterator[Row], above: int):
        self._listing = listing
        line, cells = next(itertools.islice(rows, above, None))
        if above:
            listing.note(f"skipped what stands above the header on line {line}")
        self._headers = [str(cell).strip() for cell in cells[:_MOST_COLUMNS]]
        first = list(itertools.islice(rows, SAMPLE))
        self._rows = itertools.chain(first, rows)
        found = possible_columns(self._headers, listing)
        places = [found[key][0] for kind in KINDS for key in kind if key in found]
        sample = [row for _, row in first if any(_has_digit(cell_of(row, c)) for c in places)]
        self._attributes = Attributes(listing, self._headers, sample, in_table=True)
        self._positions = Positions(listing, self._headers, found, self._attributes)
        self._litchi = Litchi(self._headers, self._attributes.values)
        listing.is_mission = litchi_wrote(self._headers)
        self._samples = Samples(listing)
        self._geometries = Geometries(listing, self._positions.grid)
        self._outlines: dict[Any, list[dict[str, Any]]] = {}

    def read(self) -> None:
        positions = self._positions
        self._attributes.report({**positions.columns, **positions.helpers}, self._litchi.used)
        for row, following in itertools.pairwise(itertools.chain(self._rows, [None])):
            assert row is not None
            line, cells = row
            try:
                if self._is_entry(line, cells, is_last=following is None):
                    self._add(line, cells)
            except InputError as error:
                error.line = line
                raise
        self._samples.report()
        for name, corners in self._outlines.items():
            about = {k: c.pop(k) for c in corners for k in set(c) - {"x", "y", "lat", "lon"}}
            self._listing.area({"name": name, **about}, [corners])

    def _is_entry(self, line: int, cells: list[Any], *, is_last: bool) -> bool:
        if is_last and any(_TOTAL.fullmatch(str(cell).strip()) for cell in cells[:2]):
            self._listing.skip("skipped a row of totals", f"line {line}")
            return False
        columns = self._positions.columns.values()
        missing = [column.header for column in columns if is_blank(cell_of(cells, column))]
        if len(missing) == len(columns) or self._is_another_header(cells):
            self._listing.skip("skipped rows without a position", f"line {line}")
            return False
        if missing:
            raise InputError(f"column {missing[0]!r} is empty; fill it in or delete the row")
        if any(str(cell).strip() for cell in cells[len(self._headers) :]):
            raise InputError(
                f"this row has {len(cells)} cells but the header has {len(self._headers)}; if "
                "numbers have decimal commas, put them in quotes or separate cells with ';'"
            )
        return True

    def _is_another_header(self, cells: list[Any]) -> bool:
        """The same again, a translation of it, or a row of units."""
        places = [str(cell_of(cells, column)) for column in self._positions.columns.values()]
        if any(re.match(r"[-+−]?\d", place) for place in places):
            return False
        are_units = all(re.fullmatch(r"[(\[]?(°|deg\w*|m)[)\]]?", place) for place in places)
        return are_units or is_header(cells, self._listing)

    def _add(self, line: int, cells: list[Any]) -> None:
        listing = self._listing
        fields = {**self._attributes.read(cells), **self._positions.read(cells)}
        self._litchi.amend(fields, cells)
        if "wkt" in fields:
            self._add_wkt(fields.pop("wkt"), fields, line)
        elif listing.role == MAP:
            self._samples.add(fields, line)
        elif listing.wants_areas and "radius" not in fields and listing.source.radius is None:
            self._outlines.setdefault(fields.pop("name", None), []).append(fields)
            if line > limits.MAX_VALUES:
                raise InputError(f"holds more than {limits.MAX_VALUES} corners; cut it down")
        else:
            listing.point(fields, line)

    def _add_wkt(self, text: str, fields: dict[str, Any], line: int) -> None:
        from shapely import errors, geometry, wkt

        srid = re.match(r"(?i)SRID=(\d+);", text)
        if srid and self._geometries.grid is None:
            self._geometries.grid = Grid(f"EPSG:{srid[1]}")
        try:
            with np.errstate(over="ignore"):  # a number that is too large is refused below
                shape = geometry.mapping(
                    wkt.loads(quantities.tidy(text[srid.end() if srid else 0 :]))
                )
        except (errors.ShapelyError, ValueError, NotImplementedError) as error:
            raise InputError(f"{show(text)} is not WKT; write it like POINT (lon lat)") from error
        self._geometries.add(shape, fields, line)


def _has_digit(cell: Any) -> bool:
    """Where a number has one, unlike a header such as "X (øst) koordinat UTM 32"."""
    return bool(re.match(r"[^\d]{0,3}\d|.*\( ?-?\d", str(cell)))
