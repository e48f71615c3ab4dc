"""A commented scenario around a user's list of targets."""

from __future__ import annotations

import json
import math
import os
from pathlib import Path

from ..model.errors import InputError
from ..model.geodesy import Projection
from . import schema
from .fields import under
from .files import naming
from .ground import lat_lon
from .lists.grid import Grid
from .lists.source import TARGETS
from .sources import Files, from_file

_POLAR_LATITUDE = 72.0

_TEMPLATE = """\
# yaml-language-server: $schema={schema}
# Made by `uav-mission init`. The marked lines are guesses: put each right, and delete its mark.
format: 1
name: {name}
{origin}
{crs}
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
  transmit_while_collecting: true   # a modem also sends during a hover; false if yours may not

{zones}
"""


def starter_scenario(
    targets: Path, stations: Path | None, zones: Path | None, out: Path, crs: str | None = None
) -> str:
    if crs is not None:
        with under("--crs"):
            Grid(crs)
    listing = Files(Path(), crs).read(str(targets), TARGETS)
    points = from_file(listing).items
    on_earth = [point for point in points if "lat" in point]
    if on_earth:
        with naming(targets):
            lat, lon = _middle_on_earth([lat_lon(point) for point in on_earth])
        if abs(lat) > _POLAR_LATITUDE > abs(lon):
            listing.warn(f"the site is at latitude {lat:.1f}; are latitude and longitude swapped?")
        origin = (
            f"origin: {{lat: {lat:.6f}, lon: {lon:.6f}}}   # CHECK: the targets' middle; is it "
            "your site on a map? Add alt, the take-off point's height above the sea"
        )
        x = y = 0.0
    else:
        origin = "# origin: {lat: 47.3977, lon: 8.5456, alt: 488}   # needed to export missions"
        x, y = _middle([(float(point["x"]), float(point["y"])) for point in points])
    if not math.isfinite(x + y):
        raise InputError("the targets' positions are too large", file=str(targets))

    def quoted(path: Path) -> str:
        return json.dumps(os.path.relpath(path.resolve(), out.resolve().parent), ensure_ascii=False)

    here = f"x: {x:.0f}, y: {y:.0f}"
    return _TEMPLATE.format(
        name=json.dumps(targets.stem[:100], ensure_ascii=False),
        schema=schema.FILE.as_uri(),
        origin=origin,
        crs=f"crs: {json.dumps(crs)}"
        if crs
        else "# crs: EPSG:25832   # for eastings and northings",
        start=f"{{{here}}}",
        targets=quoted(targets),
        stations=f"stations: {quoted(stations)}"
        if stations
        else f"stations:   # CHECK: a placeholder; list your masts (lat, lon), or name a file\n"
        f"  - {{name: mast, {here}}}",
        zones=f"no_fly: {quoted(zones)}" if zones else "# no_fly: zones.kml\n# fence: boundary.kml",
    )


def _middle_on_earth(places: list[tuple[float, float]]) -> tuple[float, float]:
    about = Projection(*places[0])
    return about.to_lat_lon(*_middle([about.to_xy(*place) for place in places]))


def _middle(points: list[tuple[float, float]]) -> tuple[float, float]:
    xs, ys = zip(*points, strict=True)
    return (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2
