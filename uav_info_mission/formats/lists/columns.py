"""What a column's or a property's name means, and how its values are read."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from typing import Any

from ...model.errors import InputError
from .. import quantities
from ..files import plain_text
from .entry import FENCE, MAP, STATIONS, TARGETS, ZONES

# Spellings without case, accents, spaces or punctuation; earlier ones win.
_COMMON = {
    "lat": "lat latitude latitud latitudine breite breitengrad ylat gpslat gpslatitude",
    "lon": "lon lng long longitude longitud longitudine lange laenge langengrad laengengrad xlong "
    "gpslon gpslongitude",
    "x": "x east easting",
    "y": "y north northing",
    "wkt": "wkt geometry geom thegeom wktgeom shape",
    "pair": "latlon latlong latlng coordinates coords position location gps",
    "name": "name title label turbine turbinename target targetname station tower pylon mast zone "
    "nom nombre nome bezeichnung turbineid towerid assetid id ref identifier site sitename cell",
}
_ELEVATION = "elevation elev ele groundelevation groundlevel altitudeamsl altamsl amsl masl"
_AREA = {"radius": "radius", "inclusion": "inclusion"}
_BY_ROLE = {
    TARGETS: {
        "z": "z flightheight flightaltitude hoverheight hoveraltitude heightagl agl",
        "altitude": "altitude alt",
        "elevation": _ELEVATION,
        "hover_s": "hovers hover hovertime hold holdtime dwell dwelltime stay",
        "bits": "bits data datasize datavolume volume size",
    },
    STATIONS: {"height": "height antennaheight mastheight towerheight z", "elevation": _ELEVATION},
    ZONES: _AREA,
    FENCE: _AREA,
    MAP: {"rate_bps": "rate throughput uplink upload uploadspeed ulthroughput bitrate datarate"},
}
_FILLER = re.compile(r"wgs ?84|decimal|degrees?|deg|dd|dms|°|dec", re.IGNORECASE)
_SEA_LEVEL = re.compile(r"a?msl|a\.?s\.?l|sea", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    header: str
    index: int
    unit: str


def _squash(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", text).lower())


def _readings(header: str) -> list[tuple[str, str]]:
    """Each way to split a header into a name and a unit."""
    text = quantities.tidy(header).lstrip("#").strip(" :*")
    found = [(text, "")]
    for pattern in (r"(.+?)\s*[(\[](.*)[)\]]", r"(.+?)(?: in |[ _,/]+)(\w+(?:[/_]s)?|°)"):
        if match := re.fullmatch(pattern, text):
            found.append((match[1], match[2]))
    if match := re.fullmatch(r"(.+[a-z])(M|S|Ft|Ms|[KMG]i?B)", text):
        found.append((match[1], match[2]))
    return [(_squash(name), unit) for name, unit in found]


def _is_unit(key: str, unit: str) -> bool:
    """Whether the rest of a header qualifies the name, as in `lat_deg` but not `lat_error`."""
    if key in ("lat", "lon", "pair", "wkt"):
        return not _FILLER.sub("", unit).strip(" ,NE")
    return key != "name" or not unit


def find_columns(headers: list[str], role: str) -> dict[str, Column]:
    spellings = {key: words.split() for key, words in {**_COMMON, **_BY_ROLE[role]}.items()}
    meanings = {w: (key, rank) for key, words in spellings.items() for rank, w in enumerate(words)}
    candidates: dict[str, list[tuple[int, int, Column]]] = {}
    for index, header in enumerate(headers):
        for name, unit in _readings(header):
            key, rank = meanings.get(name, ("", 0))
            if key and _is_unit(key, unit):
                if key in ("z", "altitude", "height") and _SEA_LEVEL.search(unit):
                    key = "elevation"
                unit = unit or ("bits" if name == "bits" else "")
                column = Column(header.strip(), index, re.sub(r"(?i)\s*agl", "", unit))
                candidates.setdefault(key, []).append((rank, index, column))
                break
    for key, found in candidates.items():
        found.sort(key=lambda item: item[:2])
        if (
            key in ("lat", "lon", "x", "y")
            and len(found) > 1
            and found[0][2].header == found[1][2].header
        ):
            raise InputError(f"two columns are named {found[0][2].header!r}; rename one")
    return {key: found[0][2] for key, found in candidates.items()}


def read_value(key: str, column: Column, cell: Any, decimal: str = "") -> Any:
    """One cell in the scenario's units. A unit in the cell wins over the header's."""
    try:
        if key == "name":
            return " ".join(unicodedata.normalize("NFC", plain_text(str(cell))).split())
        if key == "inclusion":
            return str(cell).strip().lower() in ("1", "true", "yes")
        if key in ("lat", "lon"):
            return quantities.degrees(str(cell), "NS" if key == "lat" else "EW")
        value, unit = quantities.split_amount(str(cell), decimal if isinstance(cell, str) else ".")
        unit = unit or column.unit
        if key == "bits":
            return value * quantities.bits_in(unit)
        if key == "rate_bps":
            return value * quantities.bits_per_second_in(unit)
        units = quantities.TIME if key == "hover_s" else quantities.LENGTH
        return value * quantities.unit_factor(unit, units)
    except InputError as error:
        error.cause = f"column {column.header!r}: {error.cause}"
        raise


def read_properties(properties: dict[str, Any], role: str) -> dict[str, Any]:
    """The values that a feature's properties give, other than its position."""
    given = {str(k): v for k, v in properties.items() if v not in (None, "")}
    values = list(given.values())
    wanted = ("name", "z", "hover_s", "bits", "height", "radius", "inclusion", "rate_bps")
    return {
        key: read_value(key, column, values[column.index])
        for key, column in find_columns(list(given), role).items()
        if key in wanted
    }
