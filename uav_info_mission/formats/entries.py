"""A scenario's lists of targets, stations, zones and rates: inline, or in users' own files."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from ..model import limits
from ..model.errors import InputError, check_range, show
from ..model.geodesy import Origin
from ..model.scenario import Place, Station, Target, Zone
from . import quantities
from .fields import Fields, describe, under
from .lists.entry import FENCE, MAP, STATIONS, TARGETS, ZONES, Listing

T = TypeVar("T")

POSITION = ("x", "y", "lat", "lon")
COLLECTION = ("hover_s", "bits", "data", "z")
DEFAULT_MAST_HEIGHT_M = 30.0
_CELL_REACH_M = 5_000.0
_MOST_CELLS = 100
_PREFIXES = {TARGETS: "t", STATIONS: "station", ZONES: "zone", FENCE: "fence", MAP: ""}
_MOST = {TARGETS: limits.MAX_TARGETS, STATIONS: limits.MAX_STATIONS, MAP: limits.MAX_RATE_SAMPLES}


class Entries:
    """`folder` is where relative paths start; without one, no file may be named."""

    def __init__(self, origin: Origin | None, folder: Path | None):
        self._origin, self._folder = origin, folder

    def xy(self, fields: Fields) -> tuple[float, float]:
        if "lat" not in fields and "lon" not in fields:
            return fields.number("x"), fields.number("y")
        if "x" in fields or "y" in fields:
            raise InputError("has both x, y and lat, lon; keep one pair")
        lat, lon = lat_lon(fields)
        if self._origin is None:
            raise InputError("lat and lon need an origin; add 'origin: {lat: …, lon: …}'")
        x, y = self._origin.projection.to_xy(lat, lon)
        if max(abs(x), abs(y)) > limits.MAX_DISTANCE_M:
            other = self._origin.projection.to_xy(lon, lat) if abs(lon) <= 90 else (math.inf, 0)
            swapped = math.hypot(*other) < limits.MAX_DISTANCE_M
            mend = "latitude and longitude look swapped" if swapped else "check it, and the origin"
            far = f"{math.hypot(x, y) / 1000:.0f} km from the origin"
            raise InputError(f"lat {lat:g}, lon {lon:g} is {far}; {mend}")
        return x, y

    def place(self, data: Any) -> Place:
        fields = Fields(data, (*POSITION, "z"))
        return Place(*self.xy(fields), fields.maybe("z"))

    def targets(self, source: Any, defaults: dict[str, float]) -> tuple[Target, ...]:
        def build(data: Any, name: str) -> Target:
            fields = Fields(data, ("name", *POSITION, *COLLECTION))
            x, y = self.xy(fields)
            own = {"hover_s": 0.0, **defaults, **collection(fields)}
            if "bits" not in own:
                raise InputError(
                    "the key 'bits' or 'data' is missing; add it here, or give the scenario "
                    "'target_defaults: {data: 40 MB}'"
                )
            return Target(
                fields.text("name", name), x, y, own["hover_s"], own["bits"], own.get("z")
            )

        return self._each(source, TARGETS, build)

    def stations(
        self, source: Any, height: float | None, site: list[tuple[float, float]]
    ) -> tuple[Station, ...]:
        def build(data: Any, name: str) -> Station:
            fields = Fields(data, ("name", *POSITION, "height"))
            return Station(
                fields.text("name", name), *self.xy(fields), fields.number("height", height)
            )

        def prepare(listing: Listing) -> None:
            if listing.cell_table:
                self._keep_near(listing, site)
            unknown = [entry for entry in listing.entries if "height" not in entry.fields]
            if unknown and height is None:
                listing.warn(
                    f"{len(unknown)} stations have no height, so {DEFAULT_MAST_HEIGHT_M:g} m is "
                    "assumed; set 'station_defaults: {height: …}'"
                )
                for entry in unknown:
                    entry.fields["height"] = DEFAULT_MAST_HEIGHT_M

        return self._each(source, STATIONS, build, prepare)

    def _keep_near(self, listing: Listing, site: list[tuple[float, float]]) -> None:
        if self._origin is None:
            raise InputError(
                "a cell table needs an origin; add it to the scenario", file=listing.file
            )
        xs, ys = zip(*site, strict=True)
        by_place = {(e.fields["lat"], e.fields["lon"]): e for e in reversed(listing.entries)}
        ranked = []
        for (lat, lon), entry in by_place.items():
            x, y = self._origin.projection.to_xy(lat, lon)
            outside = math.hypot(max(min(xs) - x, x - max(xs), 0), max(min(ys) - y, y - max(ys), 0))
            if outside <= _CELL_REACH_M:
                ranked.append((min(math.dist((x, y), point) for point in site), entry.line, entry))
        if not ranked:
            cause = f"no cell lies within {_CELL_REACH_M / 1000:g} km of the site; check the region"
            raise InputError(cause, file=listing.file)
        kept = [entry for *_, entry in sorted(ranked, key=lambda item: item[:2])[:_MOST_CELLS]]
        listing.warn(
            f"kept the {len(kept)} cells nearest the site, of {len(listing.entries)}; all "
            "operators and technologies count, so remove rows that your modem cannot use"
        )
        listing.entries = kept

    def zones(self, source: Any, role: str) -> tuple[Zone, ...]:
        def corner(data: Any, _: str) -> tuple[float, float]:
            return self.xy(Fields(data, POSITION))

        def build(data: Any, name: str) -> Zone:
            fields = Fields(data, ("name", *POSITION, "radius", "polygon", "inclusion"))
            name = fields.text("name", name)
            inclusion = fields.flag("inclusion") if "inclusion" in fields else role == FENCE
            if "polygon" not in fields:
                return Zone(name, (self.xy(fields),), fields.number("radius"), inclusion)
            if any(key in fields for key in (*POSITION, "radius")):
                raise InputError("has both a polygon and a centre or radius; keep one")
            corners = fields.items("polygon")
            with under("polygon"):
                points = tuple(_inline(corners, "", corner))
            return Zone(name, points, None, inclusion)

        return self._each([source] if isinstance(source, dict) else source, role, build)

    def rates(self, source: Any) -> tuple[tuple[float, float, float], ...]:
        def build(data: Any, _: str) -> tuple[float, float, float]:
            fields = Fields(data, (*POSITION, "rate_bps", "name", "z"))
            check_range(fields.number("rate_bps"), 0, 1e12, "rate_bps")
            return (*self.xy(fields), fields.number("rate_bps"))

        return self._each(source, MAP, build)

    def _each(
        self,
        source: Any,
        role: str,
        build: Callable[[Any, str], T],
        prepare: Callable[[Listing], None] | None = None,
    ) -> tuple[T, ...]:
        if isinstance(source, list):
            _check_count(len(source), role)
            return tuple(_inline(source, _PREFIXES[role], build))
        if not isinstance(source, str | Path) or self._folder is None:
            allowed = "a list" if self._folder is None else "a list or a file's path"
            raise InputError(f"expected {allowed} but found {describe(source)}")
        from .lists.reader import read_list

        listing = read_list(source if isinstance(source, Path) else self._path(source), role)
        if prepare:
            prepare(listing)
        _check_count(len(listing.entries), role)
        if role != MAP:
            _make_names_unique(listing)
        result = []
        for entry in listing.entries:
            try:
                result.append(build(entry.fields, ""))
            except InputError as error:
                error.file, error.line = listing.file, entry.line
                error.key = (show(entry.fields.get("name", "sample")), *error.key)
                raise
        return tuple(result)

    def _path(self, text: str) -> Path:
        folder = self._folder or Path()
        written = folder / Path(text).expanduser()
        return written if written.exists() else folder / text.replace("\\", "/")


def _inline(items: list[Any], prefix: str, build: Callable[[Any, str], T]) -> list[T]:
    taken = {str(item.get("name")) for item in items if isinstance(item, dict)}
    result = []
    for index, item in enumerate(items):
        with under(index):
            result.append(build(item, _free_name(f"{prefix}{index + 1}", taken)))
    return result


def _check_count(count: int, role: str) -> None:
    most = _MOST.get(role, limits.MAX_ZONES)
    if count > most:
        raise InputError(f"{count} entries, and the limit is {most}; split the site")


def _free_name(name: str, taken: set[str]) -> str:
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name} ({number})"
    return candidate


def _make_names_unique(listing: Listing) -> None:
    names = [str(entry.fields.get("name") or "") for entry in listing.entries]
    names = [unicodedata.normalize("NFC", name)[: limits.MAX_NAME_LENGTH - 10] for name in names]
    taken, seen, changed = set(names), {""}, 0
    for index, (entry, name) in enumerate(zip(listing.entries, names, strict=True), 1):
        if name in seen:
            name = _free_name(name or f"{_PREFIXES[listing.role]}{index}", taken)
            taken.add(name)
            changed += 1
        seen.add(name)
        entry.fields["name"] = name
    renamed = f"; {changed} missing or repeated names were made unique" if changed else ""
    listing.note(f"read {len(names)} {listing.role.replace(ZONES, 'zones')}{renamed}")


def lat_lon(fields: Fields) -> tuple[float, float]:
    def angle(key: str, hemispheres: str) -> float:
        if not isinstance(fields[key], str):
            return fields.number(key)
        with under(key):
            return quantities.degrees(fields[key], hemispheres)

    lat, lon = angle("lat", "NS"), angle("lon", "EW")
    if abs(lat) > 90 >= abs(lon):
        raise InputError(f"{lat:g} is no latitude; latitude and longitude look swapped", "lat")
    check_range(lat, -90, 90, "lat")
    check_range(lon, -180, 180, "lon")
    return lat, lon


def collection(fields: Fields) -> dict[str, float]:
    """What a target, or `target_defaults`, says of the hover and the data."""
    values = fields.numbers(("hover_s", "bits", "z"))
    if "data" in fields:
        if "bits" in fields:
            raise InputError("has both 'bits' and 'data'; keep one")
        text = fields.text("data")
        with under("data"):
            amount, unit = quantities.split_amount(text)
            values["bits"] = amount * quantities.bits_in(unit)
            check_range(values["bits"], 0, limits.MAX_BITS)
    return values
