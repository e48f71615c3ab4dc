"""A table of power by airspeed, from a text file with a header."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

from ..model.aircraft import MAX_POWER_ROWS
from ..model.errors import InputError, show
from .files import naming, read_text
from .lists.delimited import SEPARATORS, rows_of
from .lists.table import HEADER_WITHIN, Row
from .quantities import split_amount, tidy, unit_factor

_MOST_BYTES = 10**6
_HEADERS = {
    "speed": re.compile(r"(?:air[ _]?)?speed(.*)", re.IGNORECASE),
    "watts": re.compile(r"(?:watts?|power)(.*)", re.IGNORECASE),
}
_KNOT = 1852 / 3600
_UNITS = {
    "speed": {"m/s": 1, "mps": 1, "km/h": 1 / 3.6, "kmh": 1 / 3.6, "mph": 0.44704, "kt": _KNOT},
    "watts": {"w": 1, "watt": 1, "kw": 1000.0},
}


def read_power(path: Path) -> dict[int, tuple[float, float]]:
    """By line, the airspeed in m/s and the watts."""
    text = read_text(path, _MOST_BYTES)
    with naming(path):
        try:
            columns, rows = _table(text)
            first = itertools.islice(rows, MAX_POWER_ROWS + 1)
            table = {line: _figures(line, cells, columns) for line, cells in first}
        except csv.Error as error:
            raise InputError(f"is not a readable table ({error}); save it again") from error
        if not table:
            raise InputError("has no rows under its header; add them")
        return table


def _table(text: str) -> tuple[list[tuple[str, str]], Iterator[Row]]:
    """What each column holds, if anything, with its unit; and the rows under the header."""
    for separator in SEPARATORS:
        rows = rows_of(text, separator)
        for line, cells in itertools.islice(rows, HEADER_WITHIN):
            columns = [_column(cell) for cell in cells]
            keys = [key for key, _ in columns if key]
            if set(keys) == set(_HEADERS):
                if len(keys) > len(_HEADERS):
                    raise InputError("has several columns of speed or power; keep two", line=line)
                return columns, rows
    raise InputError("no header was found; name two columns 'speed' (in m/s) and 'watts'")


def _column(header: str) -> tuple[str, str]:
    for key, pattern in _HEADERS.items():
        if match := pattern.fullmatch(tidy(header).lstrip("# ")):
            return key, match[1].strip(" _,()[]")
    return "", ""


def _figures(line: int, cells: list[str], columns: list[tuple[str, str]]) -> tuple[float, float]:
    figures = {}
    try:
        if "".join(cells[len(columns) :]).strip():
            raise InputError(f"{show(', '.join(cells))} has more cells than the header; mend it")
        for (key, unit), cell in zip(columns, cells + [""] * len(columns), strict=False):
            if key:
                value, own_unit = split_amount(cell)
                figures[key] = value * unit_factor(own_unit or unit, _UNITS[key])
    except InputError as error:
        error.line = line
        raise
    return figures["speed"], figures["watts"]
