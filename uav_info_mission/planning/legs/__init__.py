"""Time against bits between two points: the legs seam."""

from __future__ import annotations

from ...model.link import PaperLink
from ..site import Site
from .curves import Curves, Legs
from .field import FieldLegs
from .relief import ReliefLegs
from .shortest import ShortestLegs
from .station import StationLegs

__all__ = ["Curves", "Legs", "make_legs"]


def make_legs(site: Site, *, quick: bool = False) -> Legs:
    """The simplest kind that suits the site. `quick` tries fewer ways for each leg."""
    if not site.total_bits:
        return ShortestLegs(site)
    if site.scenario.has_relief:
        return ReliefLegs(site, quick=quick)
    if isinstance(site.link, PaperLink) and not site.airspace.zones:
        return StationLegs(site, site.link)
    return FieldLegs(site, quick=quick)
