"""Excel workbooks: the first visible sheet that has a header with a position."""

from __future__ import annotations

import contextlib
import io
import itertools
import warnings
from collections.abc import Iterator
from typing import Any

from ...model import limits
from ...model.errors import InputError, listed, require, unknown
from ..files import open_archive
from .entry import Listing
from .table import HEADER_WITHIN, Row, Table, find_header, no_header


@contextlib.contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its parsers do
        raise InputError(f"is not a readable workbook ({error}); save it again as .xlsx") from error


def read(listing: Listing, data: bytes) -> None:
    open_archive(data).close()
    openpyxl = require("openpyxl", "reading .xlsx")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which play no part
        with _reading():
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            visible_first = sorted(book.worksheets, key=lambda s: s.sheet_state != "visible")
        _read_sheet(listing, {sheet.title: sheet for sheet in visible_first})


def _read_sheet(listing: Listing, sheets: dict[str, Any]) -> None:
    wanted = listing.source.sheet
    if wanted is not None and wanted not in sheets:
        raise InputError(unknown("sheet", wanted, sheets))
    heads = {
        title: list(itertools.islice(_rows(sheet), HEADER_WITHIN))
        for title, sheet in sheets.items()
        if wanted in (None, title)
    }
    for title, head in heads.items():
        header = find_header(head, listing)
        if header is None:
            continue
        if others := [other for other in heads if other != title and heads[other]]:
            listing.warn(
                f"using sheet {title!r}; not used: {listed(others)}. For another, write "
                f"{listing.source.line_with('sheet', others[0])}"
            )
        Table(listing, _rows(sheets[title]), header).read()
        return
    raise no_header(next(iter(heads.values()), []), listing)


def _rows(sheet: Any) -> Iterator[Row]:
    with _reading():
        sheet.reset_dimensions()  # some writers state a range that is too small
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells = ["" if value is None else value for value in values]
            if any(str(cell).strip() for cell in cells):
                yield line, cells
            if line > 2 * limits.MAX_VALUES:
                raise ValueError("it has more rows than Excel allows")
