"""Pick the reader for a list file."""

from __future__ import annotations

from pathlib import Path

from ...model.errors import InputError, unknown
from ..document import Document
from ..files import PathLike, decode, naming, read_bytes
from . import delimited, geojson, markup, missions, xlsx
from .entry import Entry, Listing

_BINARY = {".xlsx": xlsx.read, ".xlsm": xlsx.read, ".kmz": markup.read_kmz}
_BINARY |= {".kml": markup.read_kml, ".gpx": markup.read_gpx}
_DATA = (".geojson", ".json", ".plan", ".yaml", ".yml")
_TEXT = (".csv", ".tsv", ".tab", ".txt", ".waypoints")


def read_list(path: PathLike, role: str) -> Listing:
    """Never an empty success: a file with nothing for the role is an error that says why."""
    listing = Listing(str(path), role)
    suffix = Path(str(path).lower().removesuffix(".gz")).suffix
    with naming(path):
        data = read_bytes(path)
        if suffix in _BINARY:
            _BINARY[suffix](listing, data)
        elif suffix in _DATA:
            _read_data(listing, Document(decode(data, listing.file), listing.file))
        elif suffix in _TEXT:
            text = decode(data, listing.file)
            is_mission = suffix == ".waypoints" or text.lstrip().startswith("QGC WPL")
            (missions.read_waypoints if is_mission else delimited.read)(listing, text)
        else:
            raise InputError(unknown("file type", suffix, [*_TEXT, *_BINARY, *_DATA]))
        return listing.finish()


def _read_data(listing: Listing, document: Document) -> None:
    data = document.data
    with document.locating():
        if isinstance(data, dict) and ("fileType" in data or "mission" in data):
            missions.read_plan(listing, data)
        elif isinstance(data, dict) and "type" in data:
            geojson.read(listing, data)
        else:
            items = data.get(listing.role) if isinstance(data, dict) else data
            if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
                raise InputError("is not GeoJSON, a .plan or a list of entries as in a scenario")
            listing.entries += [Entry(item) for item in items]
