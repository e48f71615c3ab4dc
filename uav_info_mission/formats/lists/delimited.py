"""CSV, TSV, and text in columns that are set off by spaces."""

from __future__ import annotations

import csv
import itertools
import math
import re
from collections.abc import Iterator

from ...model import limits
from ...model.errors import InputError
from .entry import Listing
from .table import HEADER_WITHIN, Row, Table, find_header, no_header

_ALIGNED = "  "  # cells may hold single spaces
SEPARATORS = (",", ";", "\t", "|", _ALIGNED, " ")
_SPLITS = {_ALIGNED: r"\s{2,}|\t", " ": r"\s+(?![(\[])"}  # a unit in brackets is no column


def lines_of(text: str) -> Iterator[str]:
    """One at a time, so that a file past the limit is refused before it is all split."""
    return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def read(listing: Listing, text: str) -> None:
    csv.field_size_limit(limits.MAX_FILE_BYTES)  # a WKT outline can be long
    for separator in SEPARATORS:
        try:
            first = list(itertools.islice(rows_of(text, separator), HEADER_WITHIN + 1))
        except csv.Error:
            continue
        header = find_header(first, listing)
        if header is None or (separator == _ALIGNED and _is_ragged(first[header:])):
            continue
        try:
            Table(listing, _checked_rows(text, separator, first[header]), header).read()
        except csv.Error as error:
            raise InputError(f"is not a readable table ({error}); save it again") from error
        return
    first_lines = itertools.islice(lines_of(text.lstrip()), 1)
    raise no_header([(1, [line.strip()]) for line in first_lines], listing)


def _is_ragged(rows: list[Row]) -> bool:
    """Then the wide gaps are by chance, and any space may set the cells off."""
    return len(rows) > 1 and all(len(cells) != len(rows[0][1]) for _, cells in rows[1:])


def rows_of(text: str, separator: str, header_line: float = math.inf) -> Iterator[Row]:
    """Where spaces set cells off, "# " begins a comment, or as in NumPy's files the header."""
    if separator in _SPLITS:
        for number, line in enumerate(lines_of(text), 1):
            is_comment = number > header_line and line.startswith("# ")
            if line.strip(" \t\n#-=") and not is_comment:
                yield number, _split(line, separator)
        return
    reader = csv.reader(lines_of(text), delimiter=separator, skipinitialspace=separator != "\t")
    yield from ((reader.line_num, cells) for cells in reader if "".join(cells).strip())


def _split(line: str, separator: str) -> list[str]:
    if separator == " " and '"' in line:
        return next(csv.reader([line.strip()], delimiter=" ", skipinitialspace=True))
    return re.split(_SPLITS[separator], re.sub(r"^[#%] ", "", line.strip()).strip())


def _checked_rows(text: str, separator: str, header: Row) -> Iterator[Row]:
    for line, cells in rows_of(text, separator, header[0]):
        if separator in _SPLITS and line > header[0] and len(cells) != len(header[1]):
            raise InputError(
                f"this row has {len(cells)} cells but the header has {len(header[1])}; set the "
                "cells off by commas, or by two spaces or more, and leave none empty",
                line=line,
            )
        for cell in cells:
            swallowed = [part for part in cell.split("\n")[1:] if part.count(separator) >= 2]
            if swallowed and not cell.lstrip()[:5].isupper():
                first = line - cell.count("\n")
                raise InputError("a quote is opened and swallows later rows; close it", line=first)
        yield line, cells
