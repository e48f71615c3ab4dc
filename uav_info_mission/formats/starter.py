"""A commented scenario around a user's list of targets."""

from __future__ import annotations

import json
import math
import os
from pathlib import Path

from ..model.errors import InputError
from ..model.geodesy import Projection
from .entries import lat_lon
from .fields import Fields
from .files import naming
from .lists.entry import TARGETS
from .lists.reader import read_list

_POLAR_LATITUDE = 72.0

_TEMPLATE = """\
# Made by `uav-mission init`. Go through every line marked CHECK, then run `uav-mission plan`.
format: 1
name: {name}
{origin}
start: {start}   # CHECK: where you take off (or lat, lon); the mission ends there too

vehicle:
  altitude: 100      # CHECK: metres above the take-off point; clear every obstacle, keep to the law
  max_speed: 10      # CHECK: m/s
  max_accel: 3       # m/s²
  # endurance_s: 1800  # flight time that a battery gives
  clearance: 5       # metres kept from no-fly zones

targets: {targets}
target_defaults: {{hover_s: 10, data: 40 MB}}   # CHECK: for targets whose rows do not say

{stations}
station_defaults: {{height: 30}}   # CHECK: antenna height above the take-off point, in metres

link:                # CHECK: a typical rural LTE uplink, not yours
  model: 3gpp-rma
  frequency_hz: 1.8e9
  bandwidth_hz: 5e6
  tx_power_dbm: 23
  noise_dbm: -102    # thermal noise in this bandwidth, and a 5 dB noise figure
  interference_margin_db: 10

{zones}
"""


def starter_scenario(targets: Path, stations: Path | None, zones: Path | None, out: Path) -> str:
    listing = read_list(targets, TARGETS)
    with naming(targets):
        points = [Fields(entry.fields) for entry in listing.entries]
        if "lat" in points[0]:
            places = [lat_lon(point) for point in points]
            about = Projection(*places[0])
            flat = [about.to_xy(*place) for place in places]
            lat, lon = about.to_lat_lon(*_middle(flat))
            if abs(lat) > _POLAR_LATITUDE > abs(lon):
                listing.warn(
                    f"the site is at latitude {lat:.1f}; are latitude and longitude swapped?"
                )
            origin = (
                f"origin: {{lat: {lat:.6f}, lon: {lon:.6f}, alt: 0}}   # CHECK: the targets' "
                "middle. On a map, is it your site? If not, latitude and longitude may be swapped"
            )
            x = y = 0.0
        else:
            origin = "# origin: {lat: 47.3977, lon: 8.5456, alt: 488}   # needed to export missions"
            x, y = _middle([(point.number("x"), point.number("y")) for point in points])
    if not math.isfinite(x + y):
        raise InputError("the targets' positions are too large", file=str(targets))

    def quoted(path: Path) -> str:
        return json.dumps(os.path.relpath(path.resolve(), out.resolve().parent), ensure_ascii=False)

    here = f"x: {x:.0f}, y: {y:.0f}"
    return _TEMPLATE.format(
        name=json.dumps(targets.stem[:100], ensure_ascii=False),
        origin=origin,
        start=f"{{{here}}}",
        targets=quoted(targets),
        stations=f"stations: {quoted(stations)}"
        if stations
        else f"stations:   # CHECK: a placeholder; list your masts (lat, lon), or name a file\n"
        f"  - {{name: mast, {here}}}",
        zones=f"no_fly: {quoted(zones)}" if zones else "# no_fly: zones.kml\n# fence: boundary.kml",
    )


def _middle(points: list[tuple[float, float]]) -> tuple[float, float]:
    xs, ys = zip(*points, strict=True)
    return (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2
