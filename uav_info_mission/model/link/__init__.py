"""The link seam: from a position to bit/s."""

from __future__ import annotations

import math

from ..scenario import Scenario
from .base import Link
from .cells import REFERENCE_DISTANCE_M, CellLink, PaperLink
from .hills import HillLink

__all__ = ["CellLink", "Link", "PaperLink", "make_link"]


def make_link(scenario: Scenario) -> Link:
    """The link that a scenario describes."""
    settings = scenario.link
    if settings.model == "measured":
        from .rate_map import RateMap  # late, as SciPy is slow to import

        return RateMap(settings)
    if scenario.terrain is not None:
        return HillLink(scenario)
    low, high = scenario.band
    is_plain = settings.model == "free-space" and settings.coding[1:] == (math.inf, -math.inf)
    if is_plain and low == high and len(scenario.stations) == 1 and not scenario.has_relief:
        station = scenario.stations[0]
        if abs(low - station.height) >= REFERENCE_DISTANCE_M:
            return PaperLink(settings, station, low)
    return CellLink(settings, scenario.stations)
