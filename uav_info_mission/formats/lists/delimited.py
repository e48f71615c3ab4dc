"""CSV and TSV, among them Litchi's missions and OpenCelliD's tables."""

from __future__ import annotations

import csv
import io
import itertools
import re

from ...model.errors import InputError
from .entry import Listing
from .table import Row, Table, find_header, no_header

_CELL_HEADER = (
    "radio,mcc,net,area,cell,unit,lon,lat,range,samples,changeable,created,updated,signal"
)


def read(listing: Listing, text: str) -> None:
    if re.match(r"(GSM|UMTS|LTE|NR|CDMA),\d+,\d+,", text):  # OpenCelliD's country files
        rows = [(0, _CELL_HEADER.split(",")), *_rows(text, ",")]
        Table(listing, rows, 0).read()
        return
    for separator in ",;\t| ":
        try:
            header = find_header(_rows(text, separator, 100), listing.role)
        except csv.Error:
            continue
        if header is not None:
            Table(listing, _checked_rows(text, separator), header).read()
            return
    raise no_header([(1, [line]) for line in text.strip().splitlines()[:1]])


def _rows(text: str, separator: str, most: int | None = None) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != "\t")
    rows = ((reader.line_num, cells) for cells in reader if any(cell.strip() for cell in cells))
    return list(itertools.islice(rows, most))


def _checked_rows(text: str, separator: str) -> list[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # a WKT outline can be long
    rows = _rows(text, separator)
    for line, cells in rows:
        for cell in cells:
            swallowed = [part for part in cell.split("\n")[1:] if part.count(separator) >= 2]
            if swallowed and not cell.lstrip()[:5].isupper():
                first = line - cell.count("\n")
                raise InputError("a quote is opened and swallows later rows; close it", line=first)
    return rows
