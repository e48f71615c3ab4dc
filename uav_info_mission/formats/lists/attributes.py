"""Which columns of a table, or properties of features, are used."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ...model.errors import InputError, listed
from .. import quantities
from ..files import plain_text
from . import lengths, sizes, vertical
from .entry import HEIGHT_KEYS, Listing
from .headers import GUESSED, ROW_NUMBER, Column, candidates, named_column, squash, words
from .source import MAP, STATIONS, TARGETS, ZONES
from .values import Cells, Values, cell_of, is_blank

SAMPLE = 500  # rows, to judge a column by
POSITION_KEYS = ("lat", "lon", "x", "y", "wkt", "pair")
UNUSED = "none"  # in `columns`, for a key that no column holds
_ALIASES = {"data": "bits", "rate": "rate_bps"}
_PLAUSIBLE_FLIGHT_M = (0.5, 150.0)
_OF_A_STRUCTURE = re.compile(
    r"hub|rotor|nabe|navh|moyeu|buje|\b(hh|rd|ttlh|[km]w|kv)\b|rated|manufactur|hersteller|"
    r"^(installed |turbine )?capacity|commission|inbetrieb|leistung|puissance|potencia|voltage|"
    r"(tip|tower|total|mast|pylon|pole|structure|turbine|blade) ?(height|hgt|ht|length)|"
    r"(gesamt|mast)hohe|(hauteur|altura) (du |de )?(mat|total|torre|pylone)|^height( m| ft)?$"
)
_NO_FLIGHT_HEIGHT = re.compile(r"ele|ground|terrain")
_LOWEST_BESIDE_A_STRUCTURE_M = 10.0
_SAME_HEIGHT_M = 1.0
_LENGTHS = (*HEIGHT_KEYS, "height", "radius", "floor", "top")
_A_HEIGHT = re.compile(r"height|hohe|hoehe|h[oø]jd|hauteur|altura|\b(alt|altitude|z|hh)\b")
_A_LIMIT = re.compile(r"lower|upper|ceiling|limit|\b(min|max) ?(alt|height)|height|\balt")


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
        self._in_table = in_table
        listing.headers = headers
        self._chosen = chosen_headers(listing)
        self._found = possible_columns(headers, listing)
        self._told: set[int] = set()  # the unused columns that have had a warning of their own
        self._check_chosen()
        self.values = Values(headers, sample, self._found)
        self.columns = {
            key: columns[0]
            for key, columns in self._found.items()
            if key in ("hover_s", "bits", "height", "radius", "inclusion", "floor", "top")
        }
        self._names = self._rank_names()
        self._drop_sizes_that_are_no_data()
        self._drop_the_top_of_a_box()
        if listing.role == MAP:
            self._choose_rate()
        else:
            self._choose_height()
        self._sizes = self._choose_sizes()

    def _check_chosen(self) -> None:
        for key, wanted in self._chosen.items():
            if key not in self._found and wanted != UNUSED:
                raise InputError(
                    f"has no column {wanted!r}, which 'columns' names for {key}; choose from "
                    f"{listed([header for header in self._headers if header], 30)}"
                )

    def _rank_names(self) -> list[Column]:
        """A name that most rows share is the farm's, and gives way to one that tells them apart."""
        columns = [c for c in self._found.get("name", []) if not self.values.is_qualifier(c)]
        if self._listing.wants_areas:
            groups_rows = self._in_table and not {"radius", "wkt"} & self._found.keys()
            return [column for column in columns if column.rank < GUESSED or not groups_rows]

        def order(column: Column) -> tuple[int, int, int]:
            values = self.values.of(column)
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
        units = (re.sub(r"^[\d\s.,]+", "", str(value)) for value in self.values.of(column))
        if squash(column.header) in ("size", "volume") and not any(
            map(quantities.is_data_unit, units)
        ):
            del self.columns["bits"]

    def _drop_the_top_of_a_box(self) -> None:
        """QGIS gives each cell of a grid its left, right, top and bottom."""
        if {"left", "right"} <= set(map(squash, self._headers)) and "top" not in self._chosen:
            self.columns.pop("top", None)

    def _choose_rate(self) -> None:
        found = self._found
        usable = [*found.get("uplink", []), *found.get("rate_bps", [])]
        usable = found["rate_bps"] if "rate_bps" in self._chosen and usable else usable
        usable = [column for column in usable if self.values.of(column)] or usable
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
        if not rate.unit and not any(str(value)[-1].isalpha() for value in self.values.of(rate)):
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
        # With terrain, `_choose_sizes` takes the first, to be held against it.
        is_held = self._listing.source.has_terrain or "ground" in self._chosen
        for column in self._found.get("elevation", [])[is_held:]:
            mend = f"; if it is the flight height, write {self._line_for('amsl', column.header)}"
            self._leave(
                [column],
                f"column {column.header!r} is taken for a ground elevation, and is not "
                f"flown at{mend if self._listing.role == TARGETS else ''}",
            )
        if self._listing.role != TARGETS:
            return
        settled = [key for key in HEIGHT_KEYS if key in self._chosen]
        for key in settled or ("z", "agl", "altitude"):
            if key not in self._found or (key == "altitude" and self._has_height):
                continue
            column = self._found[key][0]
            doubt = "" if settled else self._why_no_flight_height(key, column)
            if not doubt:
                self.columns["z" if key == "altitude" else key] = column
                continue
            self._leave(
                [column],
                f"column {column.header!r} {doubt} and is not flown at; if it is the flight "
                f"height above take-off, write {self._line_for('z', column.header)}",
            )

    def _choose_sizes(self) -> sizes.SizeColumns:
        listing = self._listing
        chosen = {key: self._found[key][0] for key in sizes.KEYS if key in self._found}
        taken = [column.index for column in (*self.columns.values(), *chosen.values())]
        found = sizes.size_columns(self._headers, self.values, taken)
        is_register = bool(found.keys() - {"ground", "height"} or chosen)
        may_be_flown = False
        if "ground" not in found and (column := self._height_above_the_sea(is_register)):
            found["ground"] = column
            may_be_flown = not _NO_FLIGHT_HEIGHT.search(squash(column.header))
        if listing.role != TARGETS:  # a mast's ground is only of use beside the terrain's
            wanted = ("ground",) if listing.role == STATIONS and listing.source.has_terrain else ()
            found = {key: found[key] for key in wanted if key in found}
        found = {key: column for key, column in found.items() if key not in self._chosen}
        may_be_flown = may_be_flown and "ground" not in self._chosen and not self._has_height
        return sizes.SizeColumns(
            listing, self.values, {**found, **chosen}, may_be_flown=may_be_flown
        )

    def _height_above_the_sea(self, is_register: bool) -> Column | None:
        """In a register, an altitude that is no flight height is the ground's too."""
        if "elevation" in self._found:
            return self._found["elevation"][0]
        for key in ("z", "altitude"):
            for column in self._found.get(key, [])[:1]:
                heights = self.values.heights(column)
                is_left = column.index in self._told and any(height for height, _ in heights)
                if is_left and (is_register or {said for _, said in heights} == {lengths.SEA}):
                    return column
        return None

    @property
    def _has_height(self) -> bool:
        return any(key in self.columns for key in HEIGHT_KEYS)

    def _why_no_flight_height(self, key: str, column: Column) -> str:
        sampled = self.values.heights(column)
        heights = [height for height, _ in sampled]
        references = {reference for _, reference in sampled}
        if heights and not any(heights):
            return "is all zeros"
        if references == {lengths.SEA}:
            return "counts from sea level, like a ground elevation,"
        is_bare = words(column.header)[0] in ("z", "alt", "altitude") and not any(references)
        if key == "agl" or not is_bare or litchi_wrote(self._headers):
            return ""
        low, high = _PLAUSIBLE_FLIGHT_M
        if key == "altitude" and not (self._in_table and all(low <= h <= high for h in heights)):
            return "looks like a ground elevation"
        if "elevation" in self._found:
            ground = self._found["elevation"][0]
            pairs = zip(heights, self.values.heights(ground), strict=False)
            is_same = all(abs(height - other) < _SAME_HEIGHT_M for height, (other, _) in pairs)
            return f"repeats {ground.header!r}" if is_same and self.values.of(ground) else ""
        # A small z is the scenario's own key, and a capital one a surveyor's.
        is_ours = column.header[0] == "z" and max(heights, default=0) > _LOWEST_BESIDE_A_STRUCTURE_M
        beside = [h for h in self._headers if _OF_A_STRUCTURE.search(" ".join(words(h)))]
        if beside and not is_ours:
            return f"looks like a ground elevation, as it stands beside {beside[0]!r},"
        return ""

    def refuse_a_surveyors_height(self) -> None:
        """Beside map coordinates, a bare Z is as likely the ground's."""
        key = "height" if self._listing.role == STATIONS else "z"
        column = self.columns.get(key)
        if (
            column
            and key not in self._chosen
            and not any(reference for _, reference in self.values.heights(column))
            and words(column.header)[0] in ("z", "alt", "altitude")
        ):
            raise InputError(
                f"column {column.header!r} may be the ground's elevation or a height above the "
                f"take-off point; for the ground write {self._line_for(key, UNUSED)}, and for a "
                f"height {self._line_for(key, column.header)}"
            )

    def report(self, position: Mapping[str, Column], also_used: Iterable[int] = ()) -> None:
        names = {"name": self._names[0]} if self._names else {}
        used = {**position, **names, **self.columns, **self._sizes.columns}
        spares = [column for key in self.columns for column in self._columns_for(key)]
        qualifiers = [c for key in _LENGTHS if key in used for c in self.values.qualifiers_of(key)]
        taken = {*(c.index for c in (*used.values(), *spares, *qualifiers)), *also_used}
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
            numbers = [header for header in heights if not lengths.may_qualify(header)] or heights
            self._listing.warn(
                f"what {listed(heights)} count from is not known, so they do not limit the "
                f"zones; if from the ground, write like {self._line_for('top', numbers[-1])}"
            )
        elif heights and role in (TARGETS, STATIONS):
            self._listing.warn(f"heights that are not used: {listed(heights)}")

    def read(self, cells: Cells) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for named in self._names[:1] if self._in_table else self._names:
            if (name := cell_of(cells, named)) not in ("", None):
                fields["name"] = as_name(name)
                break
        for key in self.columns:
            filled = (c for c in self._columns_for(key) if not is_blank(cell_of(cells, c)))
            column = next(filled, None)
            if column is None:
                continue
            if key in ("floor", "top"):
                fields.update(vertical.from_text(key, self.values.limit(key, column, cells)))
            elif key in HEIGHT_KEYS:
                height, reference = self.values.length(key, column, cells)
                if not any(other in fields for other in HEIGHT_KEYS):
                    fields[reference or key] = height
            elif key in _LENGTHS:
                fields[key] = self.values.length(key, column, cells)[0]
            else:
                fields[key] = self.values.value(key, column, cell_of(cells, column))
        if (size := self._sizes.read(cells)) is not None:
            fields[sizes.SIZES] = size
        return fields

    def _columns_for(self, key: str) -> list[Column]:
        """Features need not agree on a spelling: one has `radius`, and the next `radius_m`."""
        spelt_freely = not self._in_table and key in ("radius", "hover_s", "bits", "height")
        return self._found[key] if spelt_freely else [self.columns[key]]


def litchi_wrote(headers: Iterable[str]) -> bool:
    return any(squash(header).startswith(("actiontype1", "curvesize")) for header in headers)


def as_name(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():  # a database's number
        cell = int(cell)
    return " ".join(unicodedata.normalize("NFC", plain_text(str(cell))).split())


class Properties:
    """The attributes of features, each of which has a mapping of its own."""

    def __init__(
        self, listing: Listing, every: Sequence[Mapping[str, Any]], *, on_grid: bool = False
    ):
        self._headers = list(dict.fromkeys(key for each in every for key in each))[:SAMPLE]
        sample = [self._cells(each) for each in every[:SAMPLE]]
        self._attributes = Attributes(listing, self._headers, sample, in_table=False)
        if on_grid:
            self._attributes.refuse_a_surveyors_height()
        self._attributes.report({})

    def _cells(self, properties: Mapping[str, Any]) -> list[Any]:
        return [properties.get(header) for header in self._headers]

    def read(self, properties: Mapping[str, Any]) -> dict[str, Any]:
        return self._attributes.read(self._cells(properties))
