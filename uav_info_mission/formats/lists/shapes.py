"""ESRI shapefiles: the .shp, with the files of the same name beside it or in its zip."""

from __future__ import annotations

import io
import logging
import re
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ...model.errors import InputError, require, show
from ..files import read_bytes
from ..text import encoding_of
from .attributes import Properties
from .entry import GROUND_ELEVATION, HEIGHT_KEYS, MOST, Listing, label
from .geojson import Geometries
from .grid import Grid

SUFFIXES = (".shp", ".dbf", ".prj", ".cpg")
_DBF_HEADER = 32
_LENGTH_IN_WORDS = slice(24, 28)  # of a .shp's header


def beside(path: Path) -> dict[str, bytes]:
    """By suffix, in whatever case those are written."""
    files = [file for file in path.parent.iterdir() if file.stem == path.stem]
    return {f.suffix.lower(): read_bytes(f) for f in files if f.suffix.lower() in SUFFIXES}


def read(listing: Listing, parts: Mapping[str, bytes]) -> None:
    name = listing.source.crs or parts.get(".prj", b"").decode("utf-8-sig", errors="replace")
    geometries = Geometries(listing, Grid(name) if name.strip() else None)
    if geometries.grid:
        listing.note(f"positions are in {geometries.grid.name}")
    if ".dbf" not in parts:
        listing.warn("has no .dbf beside it, so names and other attributes are missing")
    features = []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="shapefile")  # `_features` refuses what matters
        for feature in _features(listing, parts):
            features.append(feature)
            if len(features) > MOST[listing.role] and not listing.wants_areas:
                raise listing.too_many()
    every = [values for _, values, _ in features]
    properties = Properties(listing, every, on_grid=geometries.is_projected)
    for number, (shape, values, has_z) in enumerate(features, 1):
        try:
            fields = properties.read(values)
            if has_z and not listing.wants_areas and not fields.keys() & set(HEIGHT_KEYS):
                listing.skip(GROUND_ELEVATION, label(fields))
            if shape is None:
                listing.skip(
                    "skipped features without a geometry", show(fields.get("name", number))
                )
            else:
                geometries.add(shape, fields)
        except InputError as error:
            error.cause = f"feature {number}: {error.cause}"
            raise


def _encoding(listing: Listing, parts: Mapping[str, bytes]) -> str:
    declared = parts.get(".cpg", b"").decode("ascii", errors="ignore").strip()
    declared = re.sub(r"(?i)^(ansi |oem )?(\d{3,4})$", r"cp\2", declared)
    table = parts.get(".dbf", b"")
    records = table[max(int.from_bytes(table[8:10], "little"), _DBF_HEADER) :]
    mend = f"write it like {listing.source.line_with('encoding', 'cp1250')}"
    texts = b"\n".join(records.split())
    return encoding_of(texts, listing.file, listing.source.encoding or declared or None, mend)


def _features(
    listing: Listing, parts: Mapping[str, bytes]
) -> Iterator[tuple[Any, dict[str, Any], bool]]:
    """Each one's geometry, its attributes, and whether it has heights other than zero."""
    shapefile = require("shapefile", "reading a shapefile", "pyshp")
    logging.getLogger("shapefile").setLevel(logging.ERROR)  # on the order of rings, which it mends
    encoding = _encoding(listing, parts)
    files = {key[1:]: io.BytesIO(parts[key]) for key in (".shp", ".dbf") if key in parts}
    try:
        if 2 * int.from_bytes(parts[".shp"][_LENGTH_IN_WORDS], "big") > len(parts[".shp"]):
            raise ValueError("it is cut short")
        reader = shapefile.Reader(**files, encoding=encoding, encodingErrors="replace")
        count = 0
        for count, shape in enumerate(reader.iterShapes(), 1):
            record: Any = reader.record(count - 1) if "dbf" in files else {}
            if record is not None:  # or it is marked as deleted
                geometry = shape.__geo_interface__ if shape.points else None
                values = record.as_dict() if "dbf" in files else {}
                yield geometry, values, any(getattr(shape, "z", ()))
        if "dbf" in files and count < reader.numRecords:
            raise ValueError(f"it has {reader.numRecords} rows but {count} shapes")
    except Exception as error:  # pyshp raises whatever its unpacking does
        raise InputError(f"is not a readable shapefile ({error}); export it again") from error
