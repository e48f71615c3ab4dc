"""What a column's or a property's name may mean."""

from __future__ import annotations

import functools
import re
import unicodedata
from dataclasses import dataclass

from .. import quantities
from .source import FENCE, MAP, STATIONS, TARGETS, ZONES

# Spellings without case, accents, spaces or punctuation; earlier ones win.
_LAT = "lat latitude latitud latitudine breite breitengrad ylat breedtegraad широта 緯度 纬度"
_LON = (
    "lon lng long longitude longitud longitudine lange laenge langengrad laengengrad xlong "
    "lengtegraad долгота 経度 经度"
)
_EAST = "x east easting eastings ost ostwert rechtswert øst este est e"
_NORTH = "y north northing northings nord nordwert hochwert norte n"
# The positive and the negative hemisphere. "O" is neither: it is Ost, but also Ouest and Oeste.
SIDES = {
    "lat": ("n north nord norte", "s south sud sur sul"),
    "lon": ("e east ost est este leste", "w west ouest oeste ovest"),
}
_POSITION = {
    "lat": f"{_LAT} gpslat gpslatitude",
    "lon": f"{_LON} gpslon gpslongitude",
    "x": f"{_EAST} xcoord xcoordinate utmx utme xutm",
    "y": f"{_NORTH} ycoord ycoordinate utmy utmn yutm",
    "wkt": "wkt geometry geom thegeom wktgeom shape",
    "pair": "latlon latlong latlng coordinates coords position location gps",
}
_NAME = (
    "name title label turbine turbinename target targetname station tower pylon mast zone nom "
    "nombre nome bezeichnung turbineid towerid assetid id ref identifier site sitename cell wtg "
    "wea asset pole structure anlage eolienne aerogenerador apoyo navn namn naam nazwa nazev "
    "название наименование имя 名称 名前"
)
_ELEVATION = "elevation elev ele groundelevation groundlevel altitudeamsl altamsl amsl masl"
_AREA = {"radius": "radius buffer", "inclusion": "inclusion", "floor": "floor", "top": "top"}
_BY_ROLE = {
    TARGETS: {
        "name": _NAME,
        "z": "z flightheight flightaltitude hoverheight hoveraltitude relativealtitude relalt",
        "agl": "heightagl agl altitudeagl altagl heightaboveground altitudeaboveground",
        "altitude": "altitude alt",
        "elevation": _ELEVATION,
        "hover_s": "hovers hover hovertime hold holdtime dwell dwelltime stay",
        "bits": "bits data datasize datavolume volume size",
    },
    STATIONS: {
        "name": _NAME,
        "height": "height antennaheight mastheight towerheight z",
        "elevation": _ELEVATION,
    },
    ZONES: {"name": _NAME, **_AREA},
    FENCE: {"name": _NAME, "radius": _AREA["radius"], "inclusion": "inclusion"},
    MAP: {},
}
_FILLER = re.compile(r"wgs ?84|decimal|degrees?|deg|dd|dms|°|dec", re.IGNORECASE)
_COORDINATE_WORDS = re.compile(
    r"\d+n?|(utm|wgs|etrs|euref|nad|osgb|sweref|epsg|zone|gda|mga|ed|gk)\d*n?|[ck]oord\w*|bng|itm|"
    r"tm|rd|grid|os|point|pos|position|gps|decimal|dec|degrees?|deg|dd?|dms|m|metres?|meters?|km|"
    r"ft|feet|in|turbine|wtg|tower|lambert\d*"
)
SEA_LEVEL = re.compile(
    r"a?msl|a\.?s\.?l|\bsea|(\b|[mü])n\.?h?\.?n\b|aod|ellips|wgs|egm|absolut|"
    r"navd|ngvd|dhhn|dvr|\b(nap|ngf|taw|ahd|odn?|moh)\b|ü\.? ?[am]|"
    r"s\.?n\.?m|s\.?l\.?m|n\.?p\.?m|ö\.?h",
    re.IGNORECASE,
)
ABOVE_GROUND = re.compile(
    r"\W*(agl|a\.g\.l\.?|(above|relative ?to) ?(ground|terrain)( level)?)", re.IGNORECASE
)
_THE_GROUND = re.compile(r"ground|terrain", re.IGNORECASE)
_ID_WORD = (
    r"id|no|nr|num|number|numero|name|nom|nombre|nome|ref|reference|code|codigo|tag|label|"
    r"identity|identifiant|designation|serial|kennzeichen|номер|编号|番号"
)
_ID = re.compile(
    rf"({_ID_WORD})( .*)?|.* ({_ID_WORD})|.*(nummer|number|name|namn|navn|bezeichnung|kennung|"
    r"identifier|(turbine|tower|asset|pylon|pole|mast|wtg|wea|anlagen|unit|site)(id|no|nr))|"
    r"point|waypoint|wp"
)
_ROW_NUMBER = re.compile(r"@id|fid|oid|gid|objectid|ogc_fid|osm_id|full_id|#", re.IGNORECASE)
_RATE = re.compile(r"rate|throughput|thput|tput|goodput|bandwidth|bps|bit ?s|uplink|upload")
_UPLINK = re.compile(
    r"\b(ul?|up|tx|pusch|sen[dt]\w*|transmit\w*|montant|subida)\b|up(link|load|stream)|"
    r"\bul(t|bit|rate|speed)"
)
_DOWNLINK = re.compile(
    r"\b(dl?|down|rx|pdsch|rec(v|eiv\w+)|descendant|bajada|descarga)\b|down(link|load|stream)|"
    r"\bdl(t|bit|rate|speed)"
)
_EXTREME = re.compile(r"\b(max|min|peak)")
_RATE_UNIT = re.compile(r"[kmg]?i?b(?:it|yte)?s?(?:ps|[/_ ]s(?:ec)?)(?![a-z])", re.IGNORECASE)
_NO_RATE = re.compile(r"error|loss|bler|hz\b|frame|sampl|climb|coding|arfcn|freq")
GUESSED = 1000  # the rank of a name that only looks like an identifier
ROW_NUMBER = 2000  # and of one that a program made up


@dataclass(frozen=True)
class Column:
    header: str
    index: int
    unit: str = ""
    rank: int = 0  # the lowest wins


def squash(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text).lower() if c.isalnum())


def words(header: str) -> list[str]:
    """In lower case and without accents; `hubHeight_m` is three."""
    apart = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFC", header))
    return [squash(word) for word in re.findall(r"[^\W_]+", apart)]


def _readings(header: str) -> list[tuple[str, str, bool]]:
    """Each way to split a header into a name and a unit, and whether that is in brackets."""
    text = quantities.tidy(header).lstrip("#").strip(" :*")
    found = [(text, "", False)]
    if match := re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", text):
        found.append((match[1], match[2], True))
    if match := re.fullmatch(r"(.+?)(?: in |[ _,/]+)(\w+(?:[/_]s)?|°)", text):
        found.append((match[1], match[2], False))
    if match := re.fullmatch(r"(.+[a-z])(M|S|Ft|Ms|[KMG]i?B)", text):
        found.append((match[1], match[2], False))
    return [(squash(name), unit, bracketed) for name, unit, bracketed in found]


def _qualifies(key: str, unit: str, bracketed: bool) -> bool:
    """Whether the rest of a header qualifies the name, as in `lat_deg` but not `lat_error`."""
    if not unit:
        return True
    if key in ("lat", "lon", "pair", "wkt"):
        return not _FILLER.sub("", unit).strip(" ,NESW")
    if key == "bits":
        return quantities.is_data_unit(unit)
    if key in ("name", "x", "y"):
        return False
    if key == "hover_s":
        return bracketed or quantities.is_unit(unit, quantities.TIME)
    is_reference = SEA_LEVEL.search(unit) or ABOVE_GROUND.search(unit)
    return bool(bracketed or is_reference or quantities.is_unit(unit, quantities.LENGTH))


@functools.cache
def _spellings(role: str) -> dict[str, tuple[str, int]]:
    return {
        squash(word): (key, rank)
        for key, text in {**_POSITION, **_BY_ROLE[role]}.items()
        for rank, word in enumerate(text.split())
    }


def _by_spelling(header: str, role: str) -> tuple[str, str, int] | None:
    for name, unit, bracketed in _readings(header):
        key, rank = _spellings(role).get(name, ("", 0))
        if not key or not _qualifies(key, unit, bracketed):
            continue
        if key in ("z", "altitude") and ABOVE_GROUND.search(unit):
            key = "agl"
        is_elevation = SEA_LEVEL.search(unit) or _THE_GROUND.fullmatch(unit)
        if key in ("z", "altitude", "height") and is_elevation:
            key = "elevation"
        return key, "bits" if name == "bits" and not unit else unit, rank
    return None


def _as_coordinate(header: str) -> tuple[str, str, int] | None:
    """Such as `X (east) coordinate UTM 32`, `Lat Deg` or `Longitude West`."""
    every = words(header)
    rest = {word for word in every if not _COORDINATE_WORDS.fullmatch(word)}
    if "x" in rest and "y" in rest:
        return None
    for key, spellings, axis in (("lat", _LAT, "y"), ("lon", _LON, "x")):
        others = rest - set(spellings.split())
        if others != rest and others <= {axis, *" ".join(SIDES[key]).split()}:
            return key, "", 100
    unit = next((word for word in every if quantities.is_unit(word, quantities.LENGTH)), "")
    for key, spellings in (("x", _EAST), ("y", _NORTH)):
        if rest and rest <= set(spellings.split()):
            return key, unit, 100
    return None


def _as_rate(header: str) -> tuple[str, str, int] | None:
    text = " ".join(words(header))
    unit = _RATE_UNIT.search(header)
    if not (unit or _RATE.search(text)) or _NO_RATE.search(text):
        return None
    stated = unit[0] if unit else ""
    if squash(header) == "ulbitrate":  # G-NetTrack's, which states no unit
        return "uplink", "kbit/s", 0
    rank = (1 if unit else 2) + (2 if _EXTREME.search(text) else 0)
    if _UPLINK.search(text):
        return "uplink", stated, rank
    return "downlink" if _DOWNLINK.search(text) else "rate_bps", stated, rank


def _as_name(header: str) -> tuple[str, str, int] | None:
    bare = re.sub(r"\s*[(\[].*[)\]]", "", header).replace("№", " no ").replace("°", "o ")
    return (
        ("name", "", GUESSED) if _ID.fullmatch(" ".join(words(bare.replace("#", " no")))) else None
    )


@functools.lru_cache(maxsize=4096)
def _meaning(header: str, role: str) -> tuple[str, str, int] | None:
    """A key, a unit and a rank."""
    if role != MAP and _ROW_NUMBER.fullmatch(header):
        return "name", "", ROW_NUMBER
    known = _by_spelling(header, role) or _as_coordinate(header)
    return known or (_as_rate(header) if role == MAP else _as_name(header))


def candidates(headers: list[str], role: str) -> dict[str, list[Column]]:
    """For each key, the columns that may hold it, the likeliest first."""
    found: dict[str, list[Column]] = {}
    for index, header in enumerate(headers):
        meaning = _meaning(header.strip(), role) if len(header) < 200 else None
        if meaning is not None:
            key, unit, rank = meaning
            found.setdefault(key, []).append(Column(header.strip(), index, unit, rank))
    return {key: sorted(found[key], key=lambda column: column.rank) for key in found}


def named_column(headers: list[str], wanted: str, key: str) -> Column | None:
    """The column that the user named. A unit in brackets may be added to its header."""
    bracketed = re.fullmatch(r"(.+?)\s*\((.*)\)", wanted)
    readings = [(wanted, ""), *([(bracketed[1], bracketed[2])] if bracketed else [])]
    for text, unit in readings:
        for simplify in (str.strip, squash):
            for index, header in enumerate(headers):
                if simplify(text) and simplify(header) == simplify(text):
                    return Column(header.strip(), index, unit or _unit_in(header, key))
    return None


def _unit_in(header: str, key: str) -> str:
    if key == "rate_bps":
        return (_as_rate(header) or ("", "", 0))[1]
    for _, unit, _ in _readings(header):
        if key == "bits" and quantities.is_data_unit(unit):
            return unit
        for word in unit.split():
            if quantities.is_unit(word, quantities.TIME if key == "hover_s" else quantities.LENGTH):
                return word
    return ""
