"""What every list reader returns: entries with the scenario's own keys."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ...model.errors import InputError, show

log = logging.getLogger(__name__)

TARGETS, STATIONS, ZONES, FENCE, MAP = "targets", "stations", "no_fly", "fence", "map"


@dataclass
class Entry:
    fields: dict[str, Any]
    line: int | None = None


@dataclass
class Listing:
    """Collects one file's entries for one role, and says what it leaves out."""

    file: str
    role: str
    entries: list[Entry] = field(default_factory=list)
    cell_table: bool = False  # lists every cell of a region, not just the site's
    _skipped: dict[str, list[str]] = field(default_factory=dict)

    @property
    def wants_areas(self) -> bool:
        return self.role in (ZONES, FENCE)

    def note(self, text: str) -> None:
        log.info("%s: %s", self.file, text)

    def warn(self, text: str) -> None:
        log.warning("%s: %s", self.file, text)

    def skip(self, why: str, what: str) -> None:
        """Note something left unused; `finish` reports each reason once."""
        self._skipped.setdefault(why, []).append(what)

    def point(self, fields: dict[str, Any], line: int | None = None) -> None:
        if self.wants_areas and "radius" not in fields:
            self.skip("skipped, as a point without a radius is no zone", _label(fields, line))
        else:
            self.entries.append(Entry(fields, line))

    def line(self, fields: dict[str, Any], vertices: Sequence[dict[str, Any]]) -> None:
        """A line's vertices are targets or stations; a closed one can be a zone."""
        if self.wants_areas:
            if len(vertices) < 4 or vertices[0] != vertices[-1]:
                raise InputError(f"{_label(fields)} is an open line, not an area; close it")
            self.area(fields, [vertices])
        else:
            for vertex in vertices:
                self.point({**fields, **vertex})

    def area(
        self,
        fields: dict[str, Any],
        rings: Sequence[Sequence[dict[str, Any]]],
        line: int | None = None,
    ) -> None:
        """The first ring is the outline and any others are holes."""
        if not self.wants_areas:
            self.skip("skipped, as an area is no point", _label(fields, line))
            return
        inclusion = fields.get("inclusion", self.role == FENCE)
        if len(rings) > 1 and not inclusion:
            self.skip("holes are kept clear like the rest of the zone", _label(fields, line))
        for index, ring in enumerate(rings if inclusion else rings[:1]):
            corners = [{k: v for k, v in point.items() if k != "z"} for point in ring]
            zone = {"name": fields.get("name"), "polygon": corners}
            self.entries.append(Entry({**zone, "inclusion": inclusion and not index}, line))

    def finish(self) -> Listing:
        reasons = []
        for why, items in self._skipped.items():
            more = f" and {len(items) - 5} more" if len(items) > 5 else ""
            reasons.append(f"{why}: {', '.join(items[:5])}{more}")
        if not self.entries:
            what = {ZONES: "zones", MAP: "samples"}.get(self.role, self.role)
            found = f" ({'; '.join(reasons)})" if reasons else ""
            raise InputError(f"holds no {what}{found}; check that it is the right file")
        for reason in reasons:
            self.warn(reason)
        return self


def _label(fields: dict[str, Any], line: int | None = None) -> str:
    if fields.get("name"):
        return show(fields["name"])
    return f"line {line}" if line else "one without a name"


GROUND_ELEVATION = "heights above sea level are ground elevations, not flight heights, and unused"
