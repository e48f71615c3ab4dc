"""Pick the reader for a list file."""

from __future__ import annotations

import io
from pathlib import PurePosixPath

from ...model import limits
from ...model.errors import InputError, listed, unknown
from ..document import Document
from ..files import members, naming, open_bytes, read_bytes
from . import cells, delimited, geojson, geozones, kml, markup, missions, openair, shapes, xlsx
from .entry import MANY_LEFT_OUT, MOST, Entry, Listing
from .source import STATIONS, Source
from .window import Window

_KML = {".kml": kml.read_kml, ".wpml": kml.read_kml, ".kmz": kml.read_kmz}
_EXCEL = {".xlsx": xlsx.read, ".xlsm": xlsx.read}
_BINARY = {**_EXCEL, **_KML, ".gpx": markup.read_gpx}
_DATA = (".geojson", ".json", ".plan", ".yaml", ".yml")
_TEXT = (".csv", ".tsv", ".tab", ".txt", ".dat", ".waypoints", ".air", ".openair")
_KNOWN = (*_TEXT, *_BINARY, *_DATA, ".shp")
_ONLY_FOR = {"folder": _KML, "sheet": _EXCEL, "layer": (".zip",)}
# What stands once for each point in a file that must be parsed whole before it can be counted.
# Of several marks, the first that occurs counts.
_POINT_MARKS = {
    ".kml": (b"<Point",),
    ".gpx": (b"<wpt", b"<rtept", b"<trkpt"),
    ".geojson": (b'"Point"',),
    ".json": (b'"Point"',),
}


def read_list(source: Source, window: Window | None = None) -> Listing:
    """Never an empty success, unless all zones are far away: else the error says why."""
    listing = Listing(source, window)
    suffix = _suffix(source.path.name)
    with naming(source.path):
        for option, suffixes in _ONLY_FOR.items():
            if getattr(source, option) and suffix not in (*suffixes, ".zip"):
                raise InputError(f"'{option}' is for {', '.join(suffixes)} files; remove it")
        if suffix in _TEXT and source.role == STATIONS and _stream_cells(listing):
            return listing
        data = read_bytes(source.path)
        if suffix == ".shp":
            shapes.read(listing, shapes.beside(source.path))
        elif suffix == ".zip":
            _read_zip(listing, data)
        else:
            _read(listing, suffix, data)
        return listing.finish()


def _suffix(name: str) -> str:
    return PurePosixPath(name.lower().removesuffix(".gz")).suffix


def _stream_cells(listing: Listing) -> bool:
    with open_bytes(listing.source.path) as file:
        if not file.seekable():
            return False
        layout = cells.layout(file.readline(4096))
        if layout is not None:
            file.seek(0)
            cells.read(listing, file, *layout)
    return layout is not None


def _read(listing: Listing, suffix: str, data: bytes) -> None:
    counts_points = suffix in _POINT_MARKS and not (listing.wants_areas or listing.source.folder)
    if counts_points and _count_points(suffix, data) > MANY_LEFT_OUT * MOST[listing.role]:
        raise listing.too_many()
    if suffix in _BINARY:
        _BINARY[suffix](listing, data)
    elif suffix in _DATA:
        _read_data(listing, Document(listing.decode(data), listing.file))
    elif suffix in _TEXT:
        _read_text(listing, suffix, listing.decode(data))
    else:
        raise InputError(unknown("file type", suffix, [*_KNOWN, ".zip"]))


def _count_points(suffix: str, data: bytes) -> int:
    return next(filter(None, map(data.count, _POINT_MARKS[suffix])), 0)


def _read_text(listing: Listing, suffix: str, text: str) -> None:
    first_line = text[:4096].lstrip().partition("\n")[0]
    layout = cells.layout(first_line.encode(errors="replace")) if listing.role == STATIONS else None
    if layout is not None:  # in another encoding, or out of a zip
        cells.read(listing, io.BytesIO(text.encode(errors="replace")), *layout)
    elif suffix == ".waypoints" or first_line.startswith("QGC WPL"):
        missions.read_waypoints(listing, text)
    elif suffix in (".air", ".openair") or openair.is_openair(text):
        openair.read(listing, text)
    else:
        delimited.read(listing, text)


def _read_zip(listing: Listing, data: bytes) -> None:
    files = members(data, (*_KNOWN, *shapes.SUFFIXES))
    if any(name.lower().endswith(".wpml") for name in files):
        kml.read_kmz(listing, data)
        return
    name = _layer(listing, [name for name in files if _suffix(name) in _KNOWN])
    if _suffix(name) == ".shp":
        parts = {_suffix(other): files[other] for other in files if other[:-4] == name[:-4]}
        shapes.read(listing, parts)
    elif len(files[name]) > limits.MAX_FILE_BYTES:
        raise InputError(f"{name!r} in it is over the size limit; unpack it or cut it down")
    else:
        _read(listing, _suffix(name), files[name])


def _layer(listing: Listing, names: list[str]) -> str:
    """Beside a shapefile, a text is its licence or its description."""
    wanted = listing.source.layer
    if wanted is not None:
        found = [n for n in names if wanted in (n, PurePosixPath(n).name, PurePosixPath(n).stem)]
        if not found:
            raise InputError(unknown("layer", wanted, names))
        return max(found, key=lambda name: _suffix(name) == ".shp")
    likely = [name for name in names if _suffix(name) == ".shp"] or names
    if not likely:
        raise InputError("holds no shapefile and no other list; check that it is the right file")
    if len(likely) > 1:
        mend = listing.source.line_with("layer", likely[0])
        raise InputError(f"holds several lists: {listed(likely)}; choose one, like {mend}")
    if len(names) > 1:
        listing.note(
            f"using {likely[0]!r}; not used: {listed([n for n in names if n not in likely])}"
        )
    return likely[0]


def _read_data(listing: Listing, document: Document) -> None:
    data = document.data
    with document.locating():
        if isinstance(data, dict) and ("fileType" in data or "mission" in data):
            missions.read_plan(listing, data)
        elif (zones := geozones.zones_in(data)) is not None:
            geozones.read(listing, data, zones)
        elif isinstance(data, dict) and "type" in data:
            geojson.read(listing, data)
        else:
            items = data.get(listing.role) if isinstance(data, dict) else data
            if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
                raise InputError(
                    "is not GeoJSON, ED-269, a .plan or a list of entries as in a scenario"
                )
            for item in items:
                listing.add(Entry(item))
