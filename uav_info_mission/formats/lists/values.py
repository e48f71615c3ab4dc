"""How the cells of a table, or the properties of features, are read as numbers."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...model.errors import InputError, show
from .. import quantities
from . import lengths, vertical
from .headers import Column

Cells = Sequence[Any]
_NO_VALUE = re.compile(r"[-–—]*|n/?a|#n/a|null|none|nan", re.IGNORECASE)
_WITH_A_FRACTION = re.compile(r"[-+]?\d+([.,])(\d{1,2}|\d{4,})(\D*)")
_TRUE = ("1", "true", "yes")


def cell_of(cells: Cells, column: Column) -> Any:
    cell = cells[column.index] if column.index < len(cells) else ""
    return cell.strip() if isinstance(cell, str) else cell


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and bool(_NO_VALUE.fullmatch(cell)))


class Values:
    """The first rows, the `sample`, show the decimal mark and which columns qualify others."""

    def __init__(
        self, headers: list[str], sample: Sequence[Cells], found: Mapping[str, list[Column]]
    ):
        self._sample = sample
        self._has_limits = "floor" in found or "top" in found
        numeric = (found[key][0] for key in found.keys() - {"name", "wkt", "pair"})
        texts = (cell for column in numeric for cell in self.of(column) if isinstance(cell, str))
        marks = {match[1] for text in texts if (match := _WITH_A_FRACTION.fullmatch(text))}
        self._decimal = marks.pop() if len(marks) == 1 else ""
        every = (Column(header, index) for index, header in enumerate(headers))
        of_zones = self._has_limits or "radius" in found
        self._qualifiers = [
            c for c in every if lengths.is_qualifier(c.header, self.of(c), of_zones=of_zones)
        ]

    def of(self, column: Column) -> list[Any]:
        """In the sample, less the blanks."""
        return [cell for row in self._sample if not is_blank(cell := cell_of(row, column))]

    def heights(self, column: Column) -> list[tuple[float, str]]:
        """In the sample, each with its reference."""
        found = []
        for row in self._sample:
            with contextlib.suppress(InputError):  # reported with its line if the column is used
                found.append(self.length("z", column, row))
        return found

    def is_qualifier(self, column: Column) -> bool:
        return any(column.index == qualifier.index for qualifier in self._qualifiers)

    def qualifiers_of(self, key: str) -> list[Column]:
        return lengths.qualifiers_of(key, self._qualifiers, has_heights=self._has_limits)

    def _measure(self, key: str, column: Column, cells: Cells) -> lengths.Measure:
        """As the header and the rest of the row have it."""
        measure = lengths.measure_in(column.unit)
        for qualifier in self.qualifiers_of(key):
            if not is_blank(cell := cell_of(cells, qualifier)):
                measure = measure.or_else(lengths.measure_under(qualifier.header, str(cell)))
        return measure

    def length(self, key: str, column: Column, cells: Cells) -> tuple[float, str]:
        """In metres, and what it counts from if the file says. The cell's own words win."""
        with _about(column):
            amount, said = self.split(cell_of(cells, column))
            unit, reference = lengths.measure_in(said).or_else(self._measure(key, column, cells))
            if key == "height" and reference == lengths.SEA:
                raise InputError("counts from sea level; give the height above the ground")
            if key == "radius":
                return amount * quantities.unit_factor(unit, quantities.DISTANCE), ""
            if reference not in ("", lengths.TAKE_OFF, lengths.GROUND, lengths.SEA):
                raise InputError(f"{show(reference)} is no reference; write AGL, AMSL or relative")
            return amount * quantities.unit_factor(unit, quantities.LENGTH), reference

    def limit(self, key: str, column: Column, cells: Cells) -> str:
        """A floor or a top in an airspace file's words. A plain number counts from the ground."""
        cell = cell_of(cells, column)
        if isinstance(cell, str) and not self._decimal and vertical.MAY_BE_THOUSANDS.match(cell):
            return cell
        try:
            amount, said = self.split(cell)
        except InputError:
            return str(cell)  # such as GND or FL65
        unit, reference = self._measure(key, column, cells)
        if not said and unit.lower() == lengths.FLIGHT_LEVEL:
            return f"FL{amount:.10g}"
        if not said:
            return f"{amount:.10g} {unit or 'm'} {reference or lengths.GROUND}"
        is_only_a_unit = quantities.is_unit(said, quantities.LENGTH)
        return f"{amount:.10g} {said} {reference if is_only_a_unit else ''}".strip()

    def split(self, cell: Any) -> tuple[float, str]:
        return quantities.split_amount(str(cell), self._decimal if isinstance(cell, str) else ".")

    def value(self, key: str, column: Column, cell: Any) -> Any:
        """One cell in the scenario's units. A unit in the cell wins over the header's."""
        if key == "inclusion":
            return str(cell).lower() in _TRUE
        with _about(column):
            amount, unit = self.split(cell)
            unit = unit or column.unit
            if key == "bits":
                return amount * quantities.bits_in(unit)
            if key == "rate_bps":
                return amount * quantities.bits_per_second_in(unit)
            units = quantities.TIME if key == "hover_s" else quantities.LENGTH
            return amount * quantities.unit_factor(unit, units)


@contextlib.contextmanager
def _about(column: Column) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.cause = f"column {column.header!r}: {error.cause}"
        raise
