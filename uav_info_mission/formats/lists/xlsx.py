"""Excel workbooks: the first visible sheet that has a header with a position."""

from __future__ import annotations

import io
import warnings

from ...model import limits
from ...model.errors import InputError, require
from ..files import open_archive
from .entry import Listing
from .table import Row, Table, find_header, no_header


def read(listing: Listing, data: bytes) -> None:
    open_archive(data).close()
    sheets = _sheets(data)
    for title, rows in sheets.items():
        header = find_header(rows, listing.role)
        if header is not None:
            others = [repr(other) for other in sheets if other != title and sheets[other]]
            if others:
                listing.warn(f"using sheet {title!r}; not used: {', '.join(others)}")
            Table(listing, rows, header).read()
            return
    raise no_header(next(iter(sheets.values()), []))


def _sheets(data: bytes) -> dict[str, list[Row]]:
    openpyxl = require("openpyxl", "reading .xlsx")
    sheets: dict[str, list[Row]] = {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which play no part
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in sorted(book.worksheets, key=lambda s: s.sheet_state != "visible"):
                sheet.reset_dimensions()  # some writers state a range that is too small
                rows = sheets[sheet.title] = []
                for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
                    cells = ["" if value is None else value for value in values]
                    if any(str(cell).strip() for cell in cells):
                        rows.append((line, cells))
                    if len(rows) > limits.MAX_VALUES:
                        raise ValueError(f"more than {limits.MAX_VALUES} rows")
    except Exception as error:  # openpyxl raises whatever its parsers do
        raise InputError(f"is not a readable workbook ({error}); save it again as .xlsx") from error
    return sheets
