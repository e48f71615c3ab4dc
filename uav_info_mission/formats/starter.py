"""A commented scenario around a user's list of targets."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..model.aircraft import Aircraft, Pack
from ..model.errors import InputError
from ..model.geodesy import Origin, Projection
from ..model.link_settings import LinkSettings
from ..model.scenario import USUAL_LEGAL_HEIGHT_M, Place, Scenario
from . import guesses, schema
from .fields import under
from .files import naming
from .ground import XY, Ground, lat_lon
from .lists.grid import Grid
from .lists.source import TARGETS
from .named_aircraft import AIRCRAFT
from .sources import Files, Items, from_file
from .targets import Targets
from .terrain.coverage import check_coverage
from .terrain.section import ground_with

_POLAR_LATITUDE = 72.0
_USUAL_AIRCRAFT = "matrice-100"
_SWAP_S = 120
_ANY_LINK = LinkSettings(model="measured", samples=((0.0, 0.0, 1.0),))

_TEMPLATE = """\
# yaml-language-server: $schema={schema}
# Made by `uav-mission init`. The marked lines are guesses: put each right, and delete its mark.
format: 1
name: {name}
{origin}
{crs}
{terrain}
start: {{{here}}}   # CHECK: where you take off (or lat, lon); the mission ends there too

vehicle:
{heights}
  max_speed: 10      # CHECK: m/s
  max_accel: 3       # m/s²
{battery}
  # endurance_s: 1800  # a limit on each flight's time, beside the battery's or in its place

# wind: {{speed: 6, from_deg: 270}}   # CHECK: m/s at flight height, here from the west

targets: {targets}
target_defaults:     # for targets whose rows do not say
  hover_s: 10        # CHECK: seconds
  data: 40 MB        # CHECK: collected at each
{structure}

{stations}
station_defaults: {{height: 30}}   # CHECK: metres from the ground to the antenna
# To keep clear of the masts too, add to that: structure: {{radius: 3}}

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
_LEVEL_FLIGHT = f"""\
  altitude: {guesses.PLAIN_ALTITUDE_M:g}      # CHECK: metres above the take-off point; clear \
every obstacle, keep to the law
  clearance: 5       # metres kept from no-fly zones"""
_SIDE_HINTS = """
  # standoff: 20     # metres from a structure to its hover point; default twice clearance
  # bearing_deg: 270 # the side to hover on; by default the planner picks it"""


@dataclass(frozen=True)
class Inputs:
    """The files that `init` is given."""

    targets: Path
    stations: Path | None = None
    zones: Path | None = None
    terrain: Sequence[Path] = ()
    crs: str | None = None
    aircraft: str | None = None


def starter_scenario(inputs: Inputs, out: Path) -> str:
    if inputs.crs is not None:
        with under("--crs"):
            Grid(inputs.crs)
    files = Files(Path(), inputs.crs, has_terrain=bool(inputs.terrain))
    items = from_file(files.read(str(inputs.targets), TARGETS))
    with naming(inputs.targets):
        ground = Ground(_origin(items))
        places = items.each(ground.xy)
        start = _middle(places) if ground.origin is None else (0.0, 0.0)
        if not math.isfinite(sum(start)):
            raise InputError("the targets' positions are too large")
    structures = guesses.guess_structures(items, places)
    heights = _LEVEL_FLIGHT
    if structures.kind or inputs.terrain:
        site = _draft(items, structures, ground, start, inputs.terrain, files)
        start = (site.start.x, site.start.y)
        heights = _height_lines(site)

    def quoted(path: Path) -> str:
        return json.dumps(os.path.relpath(path.resolve(), out.resolve().parent), ensure_ascii=False)

    here = f"x: {start[0]:.0f}, y: {start[1]:.0f}"
    return _TEMPLATE.format(
        name=json.dumps(inputs.targets.stem[:100], ensure_ascii=False),
        schema=schema.FILE.as_uri(),
        origin=_origin_line(ground.origin, has_terrain=bool(inputs.terrain)),
        crs=f"crs: {json.dumps(inputs.crs)}"
        if inputs.crs
        else "# crs: EPSG:25832   # for eastings and northings",
        terrain=_terrain_line([quoted(tile) for tile in inputs.terrain]),
        here=here,
        heights=heights,
        battery=_battery_lines(inputs.aircraft),
        targets=quoted(inputs.targets),
        structure=_structure_lines(structures, items),
        stations=f"stations: {quoted(inputs.stations)}"
        if inputs.stations
        else f"stations:   # CHECK: a placeholder; list your masts (lat, lon), or name a file\n"
        f"  - {{name: mast, {here}}}",
        zones=f"no_fly: {quoted(inputs.zones)}"
        if inputs.zones
        else "# no_fly: zones.kml\n# fence: boundary.kml",
    )


def _origin(items: Items) -> Origin | None:
    """The targets' middle, as it will be written."""
    on_earth = [lat_lon(item) for item in items.items if "lat" in item]
    if not on_earth:
        return None
    about = Projection(*on_earth[0])
    lat, lon = about.to_lat_lon(*_middle([about.to_xy(*place) for place in on_earth]))
    if abs(lat) > _POLAR_LATITUDE > abs(lon) and items.listing is not None:
        items.listing.warn(
            f"the site is at latitude {lat:.1f}; are latitude and longitude swapped?"
        )
    return Origin(round(lat, 6), round(lon, 6))


def _middle(points: Sequence[XY]) -> XY:
    xs, ys = zip(*points, strict=True)
    return (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2


def _draft(
    items: Items,
    structures: guesses.Structures,
    flat: Ground,
    middle: XY,
    tiles: Sequence[Path],
    files: Files,
) -> Scenario:
    """The site as `plan` will read it, with a start that is clear of the structures."""
    vehicle = Aircraft(structures.altitude, 10.0, clearance=guesses.CLEARANCE_M)
    structure = dict(structures.guessed) if structures.kind else False
    defaults = {"bits": 0, "structure": structure}
    on_the_flat = Targets(defaults, vehicle, flat)
    home = items.listing.home if items.listing else None
    if home is not None and flat.origin is not None:  # a mission's heights count from there
        middle = flat.origin.projection.to_xy(*home)
    start = guesses.free_place(middle, on_the_flat.without_heights(items))
    if not tiles:  # heights above the sea must wait for origin.alt
        kept = [{key: item[key] for key in item if key != "amsl"} for item in items.items]
        items = Items(kept, items.listing)
    ground = flat
    with under("--terrain"):
        if tiles and flat.origin is None:
            raise InputError("the targets are not on a map; give their lat and lon, or --crs")
        if tiles:
            site = [start, *on_the_flat.outline(items)]
            ground = ground_with([str(tile) for tile in tiles], flat, files, site, ())
        targets = Targets(defaults, vehicle, ground).build(items)
        ends = (Place(*start), Place(*start))
        draft = Scenario(
            "draft",
            vehicle,
            _ANY_LINK,
            (),
            *ends,
            targets,
            (),
            ground.origin,
            terrain=ground.terrain,
        )
        check_coverage(draft)
    return draft


def _origin_line(origin: Origin | None, *, has_terrain: bool) -> str:
    if origin is None:
        return "# origin: {lat: 47.3977, lon: 8.5456, alt: 488}   # needed to export missions"
    return (
        f"origin: {{lat: {origin.lat:.6f}, lon: {origin.lon:.6f}}}   # CHECK: the targets' middle; "
        "is it your site on a map?"
    ) + ("" if has_terrain else " Add alt, the take-off point's height above the sea")


def _terrain_line(tiles: list[str]) -> str:
    if not tiles:
        return (
            "# terrain: dem.tif   # an elevation model; without one the ground is taken to be flat"
        )
    return f"terrain: {tiles[0]}" if len(tiles) == 1 else f"terrain: [{', '.join(tiles)}]"


def _height_lines(site: Scenario) -> str:
    min_agl, max_agl = guesses.band_round(site.heights)
    above = "metres above the " + ("ground" if site.terrain else "take-off point")
    permit = "the targets need it, and so you may need a permit"
    law = "keep to the law" if max_agl <= USUAL_LEGAL_HEIGHT_M else permit
    lines = [
        (f"altitude: {site.vehicle.altitude:g}", f"CHECK: {above}, at points without a height"),
        (f"min_agl: {min_agl:g}", f"CHECK: the lowest flight, in {above}; clear trees and wires")
        if min_agl
        else ("# min_agl: 30", "as it stands, a target is not above the ground"),
        (f"max_agl: {max_agl:g}", f"CHECK: the highest; {law}"),
        (f"clearance: {site.vehicle.clearance:g}", "metres kept from structures and no-fly zones"),
    ]
    return "\n".join(f"  {setting:<18} # {comment}" for setting, comment in lines)


def _battery_lines(name: str | None) -> str:
    """A mere guess at the battery must not split a job, or get a far target refused."""
    aircraft = AIRCRAFT[name or _USUAL_AIRCRAFT]
    pack = Pack(aircraft.capacity_wh)
    unless_guessed = "" if name else "# "
    lines = [
        f"power:             # CHECK: watts by airspeed, up to the fastest; here {aircraft.about}",
        *(f"  - {{speed: {speed:g}, watts: {watts:g}}}" for speed, watts in aircraft.power),
        f"climb_w_per_mps: {aircraft.climb_w_per_mps:g}   # watts more for each m/s of climb",
        f"{unless_guessed}battery: {{capacity_wh: {pack.capacity_wh:g}, reserve: {pack.reserve:g}}}"
        "   # CHECK: Wh is volts times Ah; the reserve is the share left at landing",
        f"{unless_guessed}swap_s: {_SWAP_S}        # CHECK: seconds on the ground for a fresh "
        "battery; with it, a long job is planned in sorties",
    ]
    return "\n".join(f"  {line}" for line in lines)


def _structure_lines(structures: guesses.Structures, items: Items) -> str:
    if items.listing is not None and items.listing.is_mission:
        return (
            "  # A mission's waypoints are the hover points themselves, so they need no structure."
        )
    if structures.kind is None:
        return (
            "  structure: false   # CHECK: each target is hovered at where it is. For turbines, "
            "pylons or masts, write like {height: 150, radius: 60}: of a turbine, hub height plus "
            "half the rotor diameter, and half the rotor diameter"
        )
    if not structures.guessed:
        return "  structure: true    # their sizes are in the list" + _SIDE_HINTS
    meanings = {"height": "from the foot to the top", "radius": "from the axis to the widest part"}
    if structures.kind is guesses.TURBINES:
        meanings = {
            "height": "hub height plus half the rotor diameter",
            "radius": "half the rotor diameter",
        }
    size = ", ".join(f"{key}: {value:g}" for key, value in structures.guessed)
    asked = "; ".join(f"{key} is {meanings[key]}" for key, _ in structures.guessed)
    return (
        f"  structure: {{{size}}}   # CHECK: a guess at your {structures.kind.name}, in metres: "
        f"{asked}. Write false if the positions are hover points{_SIDE_HINTS}"
    )
