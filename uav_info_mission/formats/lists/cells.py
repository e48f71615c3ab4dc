"""OpenCelliD's tables, which are streamed: a country's has millions of rows."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Iterator
from typing import IO

from ...model import limits
from ...model.errors import InputError
from .entry import Entry, Listing
from .window import REACH_M

_COLUMNS = ["radio", "mcc", "net", "area", "cell", "unit", "lon", "lat"]  # if there is no header
_FIRST_ROW = re.compile(rb'"?(GSM|UMTS|LTE|NR|CDMA|NBIOT)"?[,;]"?\d+"?[,;]')
_LONGEST_LINE = 4096


def layout(first_line: bytes) -> tuple[bytes, list[str]] | None:
    """The separator and the columns, if this begins a table of cells."""
    line = first_line.removeprefix(b"\xef\xbb\xbf").strip()
    separator = max((b",", b";", b"\t"), key=line.count)
    if _FIRST_ROW.match(line):
        return separator, _COLUMNS
    names = [name.strip(b'" ').decode("latin-1").lower() for name in line.split(separator)]
    is_own_list = any(name.endswith("name") or "height" in name for name in names)
    is_cell_table = {"mcc", "cell", "lat", "lon"} <= set(names) and not is_own_list
    return (separator, names) if is_cell_table else None


def read(listing: Listing, file: IO[bytes], separator: bytes, columns: list[str]) -> None:
    """Keeps one cell for each place in the window; `entries` then picks the nearest."""
    window = listing.window
    if window is None:
        raise InputError("a cell table needs an origin; add it to the scenario")
    _, south, _, north = window.degrees
    lat_at, lon_at, name_at = (columns.index(name) for name in ("lat", "lon", "cell"))
    near: dict[tuple[float, float], Entry] = {}
    for number, line in enumerate(_lines(file), 1):
        cells = line.split(separator)
        try:
            lat = _number(cells[lat_at])
            if not south <= lat <= north:
                continue
            lon = _number(cells[lon_at])
            name = cells[name_at].strip(b'" \r\n').decode("latin-1")
        except (ValueError, IndexError):
            if line.strip(b"\r\n ,;\t") and layout(line) is None:
                listing.skip("skipped rows without a position", f"line {number}")
            continue
        if math.isfinite(lon) and window.meets([(lon, lat)]):
            near.setdefault((lat, lon), Entry({"name": name, "lat": lat, "lon": lon}, number))
    if not near:
        raise InputError(f"no cell lies within {REACH_M / 1000:g} km of the site; check the region")
    listing.is_cell_table = True
    listing.entries = list(near.values())


def _number(cell: bytes) -> float:
    with contextlib.suppress(ValueError):
        return float(cell)
    return float(cell.strip(b'" \r\n').replace(b",", b"."))


def _lines(file: IO[bytes]) -> Iterator[bytes]:
    read = 0
    while line := file.readline(_LONGEST_LINE):
        read += len(line)
        if read > limits.MAX_CELL_TABLE_BYTES:
            raise InputError("is over the size limit even for a cell table; cut it down")
        yield line
