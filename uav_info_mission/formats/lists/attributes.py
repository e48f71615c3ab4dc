"""Which columns of a table, or properties of features, are used, and how their values are read."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ...model.errors import InputError, listed
from .. import quantities
from ..files import plain_text
from . import vertical
from .entry import HEIGHT_KEYS, Listing
from .headers import GUESSED, ROW_NUMBER, Column, candidates, named_column, squash, words
from .source import MAP, STATIONS, TARGETS, ZONES

Cells = Sequence[Any]
SAMPLE = 500  # rows, to judge a column by
POSITION_KEYS = ("lat", "lon", "x", "y", "wkt", "pair")
UNUSED = "none"  # in `columns`, for a key that no column holds
_ALIASES = {"data": "bits", "rate": "rate_bps"}
_NO_VALUE = re.compile(r"[-–—]*|n/?a|#n/a|null|none|nan", re.IGNORECASE)
_PLAUSIBLE_FLIGHT_M = (0.5, 150.0)
_OF_A_STRUCTURE = re.compile(
    r"hub|rotor|nabe|navh|moyeu|buje|\bt (hh|rd|ttlh)\b|rated|capacity|manufactur|hersteller|"
    r"(tip|tower|total|mast|pylon|pole|structure|turbine|blade) ?(height|length)|(gesamt|mast)hohe"
)
_A_HEIGHT = re.compile(r"height|hohe|hoehe|h[oø]jd|hauteur|altura|\b(alt|altitude|z|hh)\b")
_A_LIMIT = re.compile(r"lower|upper|ceiling|limit|\b(min|max) ?(alt|height)|height|\balt")
_TRUE = ("1", "true", "yes")


def cell_of(cells: Cells, column: Column) -> Any:
    cell = cells[column.index] if column.index < len(cells) else ""
    return cell.strip() if isinstance(cell, str) else cell


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and bool(_NO_VALUE.fullmatch(cell)))


def possible_columns(headers: list[str], listing: Listing) -> dict[str, list[Column]]:
    """As the headers suggest, but with what the user has settled in its place."""
    found = candidates(headers, listing.role)
    chosen = {}
    for key, wanted in chosen_headers(listing).items():
        found.pop(key, None)
        if column := named_column(headers, wanted, key):
            chosen[key] = [column]
    taken = {columns[0].index for columns in chosen.values()}
    rest = {key: [c for c in columns if c.index not in taken] for key, columns in found.items()}
    return {**{key: columns for key, columns in rest.items() if columns}, **chosen}


def chosen_headers(listing: Listing) -> dict[str, str]:
    return {_ALIASES.get(key, key): header for key, header in listing.source.columns.items()}


class Attributes:
    """All but the position. Only in a table can a bare `altitude` be the flight height."""

    def __init__(
        self, listing: Listing, headers: list[str], sample: Sequence[Cells], *, in_table: bool
    ):
        self._listing = listing
        self._headers = headers
        self._sample = sample
        self._in_table = in_table
        self._chosen = chosen_headers(listing)
        self._found = possible_columns(headers, listing)
        self._told: set[int] = set()  # the unused columns that have had a warning of their own
        self._check_chosen()
        self.columns = {
            key: columns[0]
            for key, columns in self._found.items()
            if key in ("hover_s", "bits", "height", "radius", "inclusion", "floor", "top")
        }
        self.decimal = self._decimal_mark()
        self._names = self._rank_names()
        self._drop_sizes_that_are_no_data()
        if listing.role == MAP:
            self._choose_rate()
        else:
            self._choose_height()

    def _check_chosen(self) -> None:
        for key, wanted in self._chosen.items():
            if key not in self._found and wanted != UNUSED:
                raise InputError(
                    f"has no column {wanted!r}, which 'columns' names for {key}; choose from "
                    f"{listed([header for header in self._headers if header], 30)}"
                )

    def values(self, column: Column) -> list[Any]:
        """In the sample, less the blanks."""
        return [cell for row in self._sample if not is_blank(cell := cell_of(row, column))]

    def _decimal_mark(self) -> str:
        keys = self._found.keys() - {"name", "wkt", "pair"}
        cells = (cell for key in keys for cell in self.values(self._found[key][0]))
        pattern = re.compile(r"[-+]?\d+([.,])(\d{1,2}|\d{4,})(\D*)")
        marks = {m[1] for c in cells if isinstance(c, str) and (m := pattern.fullmatch(c))}
        return marks.pop() if len(marks) == 1 else ""

    def _rank_names(self) -> list[Column]:
        """A name that most rows share is the farm's, and gives way to one that tells them apart."""
        columns = self._found.get("name", [])
        if self._listing.wants_areas:
            groups_rows = self._in_table and not {"radius", "wkt"} & self._found.keys()
            return [column for column in columns if column.rank < GUESSED or not groups_rows]

        def order(column: Column) -> tuple[int, int, int]:
            values = self.values(column)
            distinct = len(set(map(str, values)))
            if column.rank == ROW_NUMBER or not values:
                return 2, -distinct, 0
            is_apt = column.rank < GUESSED and 2 * distinct > len(values)
            return (0, column.rank, 0) if is_apt else (1, -distinct, column.rank)

        return sorted(columns, key=order)

    def _drop_sizes_that_are_no_data(self) -> None:
        column = self.columns.get("bits")
        if column is None or column.unit or "bits" in self._chosen:
            return
        units = (re.sub(r"^[\d\s.,]+", "", str(value)) for value in self.values(column))
        if squash(column.header) in ("size", "volume") and not any(
            map(quantities.is_data_unit, units)
        ):
            del self.columns["bits"]

    def _choose_rate(self) -> None:
        found = self._found
        usable = [*found.get("uplink", []), *found.get("rate_bps", [])]
        usable = found["rate_bps"] if "rate_bps" in self._chosen and usable else usable
        usable = [column for column in usable if self.values(column)] or usable
        rates = [c for key in ("uplink", "rate_bps", "downlink") for c in found.get(key, [])]
        if not usable:
            header = rates[0].header if rates else "UL (Mbit/s)"
            what = (
                f"the only rate, {header!r}, is the downlink's"
                if rates
                else "no column holds the rate"
            )
            raise InputError(f"{what}; name the uplink's: {self._line_for('rate_bps', header)}")
        rate = self.columns["rate_bps"] = usable[0]
        if not rate.unit and not any(str(value)[-1].isalpha() for value in self.values(rate)):
            mend = self._line_for("rate_bps", f"{rate.header} (Mbit/s)")
            raise InputError(f"column {rate.header!r}: a rate needs a unit; add it like {mend}")
        others = [column for column in rates if column != rate]
        if others:
            names = listed([column.header for column in others])
            self._leave(others, f"{rate.header!r} is taken for the uplink's rate, and not {names}")

    def _line_for(self, key: str, header: str) -> str:
        return self._listing.source.line_with("columns", {key: header})

    def _leave(self, columns: Iterable[Column], words: str) -> None:
        self._told.update(column.index for column in columns)
        self._listing.warn(words)

    def _choose_height(self) -> None:
        for column in self._found.get("elevation", []):
            mend = f"; if it is one, write {self._line_for('amsl', column.header)}"
            self._leave(
                [column],
                f"column {column.header!r} is a ground elevation, not a flight height, and is not "
                f"used{mend if self._listing.role == TARGETS else ''}",
            )
        if self._listing.role != TARGETS:
            return
        settled = [key for key in HEIGHT_KEYS if key in self._chosen]
        for key in settled or ("z", "agl", "altitude"):
            if key not in self._found:
                continue
            column = self._found[key][0]
            doubt = "" if settled else self._why_no_flight_height(key, column)
            if not doubt:
                self.columns["z" if key == "altitude" else key] = column
                return
            self._leave(
                [column],
                f"column {column.header!r} {doubt} and is not used; if it is the flight height "
                f"above take-off, write {self._line_for('z', column.header)}",
            )

    def _why_no_flight_height(self, key: str, column: Column) -> str:
        heights = []
        for value in self.values(column):
            try:
                heights.append(self.value("z", column, value))
            except InputError:
                continue  # reported with its line if the column is used
        if heights and not any(heights):
            return "is all zeros"
        if key != "altitude" or "actiontype1" in map(squash, self._headers):  # Litchi's is one
            return ""
        low, high = _PLAUSIBLE_FLIGHT_M
        if not self._in_table or not all(low <= height <= high for height in heights):
            return "looks like a ground elevation"
        beside = [h for h in self._headers if _OF_A_STRUCTURE.search(" ".join(words(h)))]
        if beside and "elevation" not in self._found:
            return f"looks like a ground elevation, as it stands beside {beside[0]!r},"
        return ""

    def refuse_a_surveyors_height(self) -> None:
        """Beside map coordinates, a bare Z is as likely the ground's."""
        key = "height" if self._listing.role == STATIONS else "z"
        column = self.columns.get(key)
        if (
            column
            and key not in self._chosen
            and words(column.header)[0] in ("z", "alt", "altitude")
        ):
            raise InputError(
                f"column {column.header!r} may be the ground's elevation or a height above the "
                f"take-off point; for the ground write {self._line_for(key, UNUSED)}, and for a "
                f"height {self._line_for(key, column.header)}"
            )

    def report(self, position: Mapping[str, Column], also_used: Iterable[int] = ()) -> None:
        names = {"name": self._names[0]} if self._names else {}
        used = {**position, **names, **self.columns}
        taken = {*(column.index for column in used.values()), *also_used}
        unused = [(k, h) for k, h in enumerate(self._headers) if h and k not in taken]
        uses = [f"{column.header!r} as {key}" for key, column in used.items()]
        parts = [f"using column {', '.join(uses)}"] if uses else []
        parts += [f"not used: {listed([header for _, header in unused], 24)}"] if unused else []
        if parts:
            self._listing.note("; ".join(parts))
        self._warn_of_heights([header for k, header in unused if k not in self._told])

    def _warn_of_heights(self, unused: list[str]) -> None:
        role = self._listing.role
        pattern = _A_LIMIT if role == ZONES else _A_HEIGHT
        heights = [
            h for h in unused if pattern.search(" ".join(words(h))) and "poi" not in words(h)
        ]
        if heights and role == ZONES:
            self._listing.warn(
                f"what {listed(heights)} count from is not known, so the zones block at every "
                f"height; if from the ground, write like {self._line_for('top', heights[-1])}"
            )
        elif heights and role in (TARGETS, STATIONS):
            self._listing.warn(f"heights that are not used: {listed(heights)}")

    def read(self, cells: Cells) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for column in self._names[:1] if self._in_table else self._names:
            if (name := cell_of(cells, column)) not in ("", None):
                fields["name"] = as_name(name)
                break
        for key, column in self.columns.items():
            cell = cell_of(cells, column)
            if is_blank(cell):
                continue
            if key in ("floor", "top"):
                text = f"{cell} {column.unit or 'm'} AGL" if _is_bare(cell) else str(cell)
                fields.update(vertical.from_text(key, text))
            else:
                fields[key] = self.value(key, column, cell)
        return fields

    def value(self, key: str, column: Column, cell: Any) -> Any:
        """One cell in the scenario's units. A unit in the cell wins over the header's."""
        if key == "inclusion":
            return str(cell).lower() in _TRUE
        try:
            decimal = self.decimal if isinstance(cell, str) else "."
            amount, unit = quantities.split_amount(str(cell), decimal)
            unit = unit or column.unit
            if key == "bits":
                return amount * quantities.bits_in(unit)
            if key == "rate_bps":
                return amount * quantities.bits_per_second_in(unit)
            units = quantities.TIME if key == "hover_s" else quantities.LENGTH
            return amount * quantities.unit_factor(unit, units)
        except InputError as error:
            error.cause = f"column {column.header!r}: {error.cause}"
            raise


def _is_bare(cell: Any) -> bool:
    return bool(re.fullmatch(r"[\d.]+", str(cell)))


def as_name(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():  # a database's number
        cell = int(cell)
    return " ".join(unicodedata.normalize("NFC", plain_text(str(cell))).split())


class Properties:
    """The attributes of features, each of which has a mapping of its own."""

    def __init__(self, listing: Listing, every: Sequence[Mapping[str, Any]]):
        self._headers = list(dict.fromkeys(key for each in every for key in each))[:SAMPLE]
        sample = [self._cells(each) for each in every[:SAMPLE]]
        self._attributes = Attributes(listing, self._headers, sample, in_table=False)
        self._attributes.report({})

    def _cells(self, properties: Mapping[str, Any]) -> list[Any]:
        return [properties.get(header) for header in self._headers]

    def read(self, properties: Mapping[str, Any]) -> dict[str, Any]:
        return self._attributes.read(self._cells(properties))
