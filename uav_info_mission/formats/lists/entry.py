"""What every list reader fills: entries with the scenario's own keys."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ...model import limits
from ...model.errors import InputError, show
from ..text import decode
from .source import FENCE, MAP, STATIONS, TARGETS, ZONES, Source
from .window import LonLat, Window, lon_lats

log = logging.getLogger(__name__)

Vertex = dict[str, Any]
HEIGHT_KEYS = ("z", "agl", "amsl")
GROUND_ELEVATION = "heights above sea level are ground elevations, not flight heights, and unused"
FAR_AWAY = "left out, as far from the site"
# Zones are clipped and joined before the scenario's limit applies, so more may be read.
MOST = {
    TARGETS: limits.MAX_TARGETS,
    STATIONS: limits.MAX_STATIONS,
    MAP: limits.MAX_RATE_SAMPLES,
    ZONES: 100 * limits.MAX_ZONES,
    FENCE: 100 * limits.MAX_ZONES,
}
MANY_LEFT_OUT = 10  # times the limit: room for points and lines that are then left out
_NAMED = 5
_SURELY_FAR_M = 100_000.0  # what is missing of a faulty zone is taken not to reach further


@dataclass
class Entry:
    fields: dict[str, Any]
    line: int | None = None

    @property
    def vertices(self) -> list[Vertex]:
        """Of a zone: its outline, its path or its centre."""
        outline = self.fields.get("polygon", self.fields.get("path", [self.fields]))
        is_plain = isinstance(outline, list) and all(isinstance(v, dict) for v in outline)
        return outline if is_plain else []


@dataclass
class Listing:
    """Collects one file's entries for one role, and says what it leaves out.

    Zones and cells outside the `window` are left out as they are read.
    """

    source: Source
    window: Window | None = None
    entries: list[Entry] = field(default_factory=list)
    is_cell_table: bool = False  # lists every cell of a region, not just the site's
    is_official: bool = False  # an authority's airspace, which the user cannot be asked to mend
    has_great_circles: bool = False  # its edges are those, and not straight in degrees
    is_mission: bool = False  # its points are where to fly, and not what to inspect
    home: tuple[float, float] | None = None  # a mission's latitude and longitude of take-off
    headers: list[str] = field(default_factory=list)
    _on_lines: dict[tuple[float, ...], Entry] = field(default_factory=dict)
    _lines: list[str] = field(default_factory=list)
    _skipped: dict[str, list[str]] = field(default_factory=dict)
    _skip_counts: Counter[str] = field(default_factory=Counter)

    @property
    def file(self) -> str:
        return str(self.source.path)

    @property
    def role(self) -> str:
        return self.source.role

    @property
    def wants_areas(self) -> bool:
        return self.role in (ZONES, FENCE)

    @property
    def is_clipped(self) -> bool:
        return FAR_AWAY in self._skipped

    def decode(self, data: bytes, declared: str | None = None) -> str:
        mend = self.source.line_with("encoding", "cp1250")
        return decode(data, self.file, self.source.encoding or declared, f"write it like {mend}")

    def set_home(self, lat: float, lon: float) -> None:
        """Missions write zeros, or nothing, for a home that is not set."""
        if abs(lat) <= 90 and abs(lon) <= 180 and (lat or lon):
            self.home = (lat, lon)

    def note(self, text: str) -> None:
        log.info("%s: %s", self.file, text)

    def warn(self, text: str) -> None:
        log.warning("%s: %s", self.file, text)

    def skip(self, why: str, what: str) -> None:
        """Note something left unused; `report` tells each reason once."""
        self._skip_counts[why] += 1
        named = self._skipped.setdefault(why, [])
        if len(named) < _NAMED:
            named.append(what)

    def add(self, entry: Entry) -> None:
        if self.role == ZONES and self._is_far(entry):
            self.skip(FAR_AWAY, label(entry.fields, entry.line))
            return
        self.entries.append(entry)
        if len(self.entries) > MOST[self.role]:
            raise self.too_many()

    def too_many(self) -> InputError:
        return InputError(
            f"holds more than the limit of {MOST[self.role]} {self._what}; keep only the site's"
        )

    def _is_far(self, entry: Entry) -> bool:
        points = lon_lats(entry.vertices)
        radius = entry.fields.get("radius", 0.0)
        if self.window is None or points is None or not isinstance(radius, float):
            return False
        if entry.fields.get("inclusion") or self.window.meets(points, radius):
            return False
        name = label(entry.fields, entry.line)
        if self.window.meets([(lat, lon) for lon, lat in points]):
            cause = f"{name} is far from the site, but latitude and longitude look swapped"
            if not self.is_official:
                raise InputError(cause, line=entry.line)
            self.warn(f"{cause}; it is left out, so ask its authority")
        elif not self.is_official and any(abs(lat) > 90 or abs(lon) > 360 for lon, lat in points):
            raise InputError(f"{name} is not in degrees; {self.name_the_grid()}", line=entry.line)
        return True

    def refuse_unless_far(self, error: InputError, name: str, points: Sequence[LonLat]) -> None:
        """A country's file is not refused for a zone whose sound `points` are at its other end."""
        in_degrees = all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat in points)
        if not (self.window and points and in_degrees) or self.window.meets(points, _SURELY_FAR_M):
            raise error
        self.warn(f"{name} is faulty ({error}), but far from the site, and is left out")
        self.skip(FAR_AWAY, name)

    def name_the_grid(self) -> str:
        return (
            "add its grid to the scenario, like 'crs: EPSG:25832' (or give init --crs); "
            "epsg.io finds the number"
        )

    def _with_radius(self, fields: dict[str, Any]) -> dict[str, Any]:
        radius = self.source.radius
        return fields if radius is None else {"radius": radius, **fields}

    def point(self, fields: dict[str, Any], line: int | None = None) -> None:
        fields = self._with_radius(fields)
        if self.wants_areas and "radius" not in fields:
            mend = self.source.line_with("radius", "50")
            why = f"skipped, as a point without a radius is no zone (to give one: {mend})"
            self.skip(why, label(fields, line))
        else:
            self.add(Entry(fields, line))

    def line(self, fields: dict[str, Any], vertices: Sequence[Vertex]) -> None:
        """A corridor, and if closed an area. In a file without points, its vertices are those."""
        fields = self._with_radius(fields)
        if not self.wants_areas:
            self._lines.append(label(fields))
            if len(self._lines) > MANY_LEFT_OUT * MOST[self.role] and not self.entries:
                raise self.too_many()
            for vertex in vertices:
                self._add_vertex(fields, vertex)
        elif len(vertices) > 3 and vertices[0] == vertices[-1]:
            self.area({key: fields[key] for key in fields.keys() - {"radius"}}, [vertices])
            if "radius" in fields and self.role == ZONES:
                self.add(Entry({**fields, "path": list(vertices)}))
        elif "radius" in fields:
            self.add(Entry({**fields, "path": list(vertices)}))
        elif self.role == ZONES and self._is_far(Entry({**fields, "path": list(vertices)})):
            self.skip(FAR_AWAY, label(fields))
        else:
            raise InputError(
                f"{label(fields)} is an open line, not an area; close it, or give it the half "
                f"width of a corridor: {self.source.line_with('radius', '30')}"
            )

    def _add_vertex(self, fields: dict[str, Any], vertex: Vertex) -> None:
        """Lines that meet share the tower there."""
        if len(self._on_lines) <= MOST[self.role]:
            heights = (vertex[key] for key in HEIGHT_KEYS if key in vertex)
            place = (round(vertex["lat"], 7), round(vertex["lon"], 7), *heights)
            self._on_lines.setdefault(place, Entry(with_vertex(fields, vertex)))

    def area(
        self, fields: dict[str, Any], rings: Sequence[Sequence[Vertex]], line: int | None = None
    ) -> None:
        """The first ring is the outline and any others are holes."""
        if not self.wants_areas:
            self.skip("skipped, as an area is no point", label(fields, line))
            return
        zone = {key: value for key, value in fields.items() if key != "radius"}
        zone["polygon"] = list(rings[0])
        if len(rings) > 1:
            zone["holes"] = [list(ring) for ring in rings[1:]]
        self.add(Entry(zone, line))
        if fields.get("radius"):
            self.skip("an area is taken as drawn, without its radius", label(fields, line))

    @property
    def _what(self) -> str:
        return {ZONES: "zones", FENCE: "fences", MAP: "samples"}.get(self.role, self.role)

    def finish(self) -> Listing:
        if self.entries:
            for name in self._lines:
                self.skip("lines are left out, as the file has points", name)
        else:
            for entry in self._on_lines.values():
                self.add(entry)
        if not self.entries and not self.is_clipped and not (self.is_official and self._skipped):
            found = f" ({'; '.join(self._reasons().values())})" if self._skipped else ""
            raise InputError(f"holds no {self._what}{found}; check that it is the right file")
        return self

    def _reasons(self) -> dict[str, str]:
        reasons = {}
        for why, named in self._skipped.items():
            count = self._skip_counts[why]
            more = f" and {count - len(named)} more" if count > len(named) else ""
            reasons[why] = f"{why} ({count}): {', '.join(named)}{more}"
        return reasons

    def report(self) -> None:
        for why, reason in self._reasons().items():
            # Among a user's own few zones, one that is far away may have a typing error.
            is_usual = why == FAR_AWAY and (self.is_official or self._skip_counts[why] > _NAMED)
            (self.note if is_usual else self.warn)(reason)


def with_vertex(fields: dict[str, Any], vertex: Vertex) -> dict[str, Any]:
    """A height among the attributes wins over one in the geometry."""
    has_height = any(key in fields for key in HEIGHT_KEYS)
    place = {k: v for k, v in vertex.items() if not (has_height and k in HEIGHT_KEYS)}
    return {**place, **fields}


def label(fields: dict[str, Any], line: int | None = None) -> str:
    if fields.get("name"):
        return show(fields["name"])
    return f"line {line}" if line else "one without a name"
