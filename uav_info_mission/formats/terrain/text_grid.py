"""Check an .asc for what GDAL lets pass: it reads a word as 0, and a lost value shifts the rest."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...model.errors import InputError, show
from ..files import open_bytes

_HEADER = re.compile(rb"(?i)\W*(ncols|nrows|[xy]llc|cellsize|d[xy]\b|nodata)")
_OF_NUMBERS = b"0123456789+-.,eE \t\r\n\x1a"
_LONE_DASHES = (b"- ", b"-\t", b"-\r", b"-\n")
_VALUE = re.compile(rb"(?i)[-+]?([.,]?\d[\d.,]*(e[-+]?\d+)?|nan|inf|1\.#\w+)|null|\x1a")
_CHUNK_BYTES = 4_000_000


def check_text_grid(path: Path, cells: int) -> None:
    count = 0
    with open_bytes(path) as file:
        while lines := file.readlines(_CHUNK_BYTES):
            text = b" " + b"".join(line for line in lines if not _HEADER.match(line))
            _refuse_words(text)
            is_space = np.frombuffer(text, np.uint8) <= ord(" ")
            count += int(np.count_nonzero(is_space[:-1] & ~is_space[1:]))
    if count != cells:
        raise InputError(
            f"holds {count} values, but its header promises {cells}; download or export it again"
        )


def _refuse_words(text: bytes) -> None:
    if not text.translate(None, _OF_NUMBERS) and not any(dash in text for dash in _LONE_DASHES):
        return
    for word in dict.fromkeys(text.split()):
        if not _VALUE.fullmatch(word):
            raise InputError(
                f"{show(word.decode(errors='replace'))} is no height; for a hole, write the "
                "header's NODATA_value"
            )
