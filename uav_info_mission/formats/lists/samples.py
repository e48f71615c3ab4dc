"""A drive test's rows as samples: one for each place, however long the car stood there."""

from __future__ import annotations

import math
from typing import Any

from ...model.errors import check_range
from .entry import Entry, Listing

_STANDSTILL_M = 1.5  # within which a parked receiver's position wanders
_METRES_A_DEGREE = 111_200.0

Place = tuple[float, float]


class Samples:
    def __init__(self, listing: Listing):
        self._listing = listing
        self._at: dict[Place, tuple[Entry, int]] = {}
        self._last: Place | None = None
        self._rows = 0

    def add(self, fields: dict[str, Any], line: int) -> None:
        place = (fields["lat"], fields["lon"]) if "lat" in fields else (fields["x"], fields["y"])
        if "rate_bps" not in fields:
            self._listing.skip("skipped rows without a rate", f"line {line}")
            return
        if "lat" in fields and place == (0, 0):
            self._listing.skip("skipped rows without a fix", f"line {line}")
            return
        check_range(fields["rate_bps"], 0, 1e12, "rate_bps")
        if "lat" in fields and self._last and _apart_m(place, self._last) < _STANDSTILL_M:
            place = self._last
        self._last = place
        self._rows += 1
        entry, count = self._at.get(place) or (Entry(fields, line), 0)
        if not count:
            self._listing.add(entry)
        entry.fields["rate_bps"] += (fields["rate_bps"] - entry.fields["rate_bps"]) / (count + 1)
        self._at[place] = (entry, count + 1)

    def report(self) -> None:
        if self._rows > len(self._at):
            self._listing.note(f"averaged {self._rows} rows over their {len(self._at)} places")


def _apart_m(one: Place, other: Place) -> float:
    east = (one[1] - other[1]) * math.cos(math.radians(one[0]))
    return _METRES_A_DEGREE * math.hypot(one[0] - other[0], east)
