"""Scenarios in YAML or JSON."""

from __future__ import annotations

import dataclasses
import logging
import os
import re
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, TypeVar

from ..model import limits
from ..model.errors import InputError
from ..model.geodesy import Origin
from ..model.link_settings import RANGES, LinkSettings
from ..model.scenario import Bounds, Scenario, Station, Target
from ..model.zone import Ring, Zone
from . import zones
from .aircraft import (
    aircraft_data,
    aircraft_of,
    battery_left_data,
    battery_left_of,
    check_battery_left,
    tell_of_doubts,
    wind_of,
)
from .document import Document
from .entries import Entries
from .fields import Fields, as_flag, missing, under
from .files import PathLike, read_text
from .ground import FLAT_GROUND, Ground, lat_lon
from .lists.grid import Grid
from .measured_rates import MeasuredRates, measured_rates, tell_of_other_heights
from .registers import ground_span
from .sources import Files, Item
from .stations import stations_of
from .structures import other_structures
from .targets import Targets, amount_of, asks_for_structures
from .terrain.coverage import check_coverage
from .terrain.section import ground_with
from .terrain.stored import terrain_to_data
from .validation import checked

log = logging.getLogger(__name__)

T = TypeVar("T")

FORMAT = 1
EXAMPLES = ("paper", "wind-farm", "hill-farm", "big-farm")
_MARKED_LINE = re.compile(r"(?m)^ *([^#\s].*?) +# *CHECK\b")


def find_scenario(path: PathLike) -> Path:
    """The path itself or, if nothing is there and it names one, the example that we ship."""
    if not Path(path).is_file() and str(path) in EXAMPLES:
        package = Path(__file__).resolve().parents[1]
        for folder in (package / "scenarios", package.parent / "config" / "scenarios"):
            if folder.is_dir():
                return folder / f"{path}.yaml"
    return Path(path)


def open_scenario(path: PathLike) -> tuple[Document, Path]:
    found = find_scenario(path)
    return Document(read_text(found, limits.MAX_SCENARIO_BYTES), str(found)), found


def load_scenario(
    path: PathLike, *, targets: PathLike | None = None, stations: PathLike | None = None
) -> Scenario:
    """Read a scenario file, or one of the `EXAMPLES` by its name; raises InputError.

    `targets` and `stations` name list files that replace the scenario's own lists. What was used
    and skipped in list files is logged under "uav_info_mission".
    """
    document, found = open_scenario(path)
    given = {"targets": targets, "stations": stations}
    lists = {key: os.path.abspath(path) for key, path in given.items() if path}
    with document.locating():
        data = {**document.data, **lists} if isinstance(document.data, dict) else document.data
        scenario = scenario_from_data(data, found)
    unchecked = tuple(_unchecked_lines(document.text, replaced=lists))
    return dataclasses.replace(scenario, unchecked=unchecked or scenario.unchecked)


def _unchecked_lines(text: str, replaced: Collection[str]) -> Iterator[str]:
    for number, line in enumerate(text.split("\n"), 1):
        match = _MARKED_LINE.match(line[:1000])
        if match and match[1].partition(":")[0] not in replaced:
            yield f"line {number}: {match[1][:100]}"


def scenario_from_data(data: Any, file: Path | None = None) -> Scenario:
    """Lists may be named by path only if the data came from a `file`."""
    if isinstance(data, dict):
        Fields(data).check_format(FORMAT)
        if "trajectory" in data:
            raise InputError("this is a plan, not a scenario; give the scenario that it came from")
    root = checked(data)
    ground = ground_of(root)
    files = Files(file.parent if file else None, _crs(root), ground.origin, "terrain" in root)
    entries = Entries(ground, files)

    def section(key: str, read: Callable[..., T], *more: Any, default: Any = None) -> T:
        with under(key):
            return read(root.get(key, default), *more)

    with under("link", "map"):
        rates = measured_rates(root["link"].get("map", []), entries)
    link = section("link", _link, rates)
    if "stations" not in root and link.model != "measured":
        raise missing("stations")
    vehicle = section("vehicle", aircraft_of, section("wind", wind_of), files)
    reader = Targets(root.get("target_defaults", {}), vehicle, ground, asks_for_structures(root))
    section("target_defaults", amount_of, default={})

    # Positions come first: they say which part of the terrain to read, and heights need that.
    ends = [section("start", ground.xy), section("end", ground.xy, default=root["start"])]
    ends += [section("base", ground.xy)] if "base" in root else []
    target_items = section("targets", entries.targets)
    with under("targets"):
        site = ends + reader.outline(target_items)
    station_items = section("stations", entries.stations, site, default=[])
    if "terrain" in root:
        with under("stations"):
            masts = station_items.each(ground.xy) if link.model != "measured" else ()
        ground = section("terrain", ground_with, ground, files, site, masts)
        entries = Entries(ground, files)

    start = section("start", entries.place)
    end = section("end", entries.place, default={**root["start"], "in_air": False})
    section("target_defaults", Ground(ground.origin, ground.elevation).z, default={})
    with under("targets"):
        targets = dataclasses.replace(reader, ground=ground).build(target_items)
    with under("stations"):
        stations = stations_of(station_items, root.get("station_defaults", {}), ground)
    coverage = [(station.x, station.y) for station in stations]
    coverage += [(x, y) for x, y, _ in link.samples]
    no_fly, bounds = section(
        "no_fly", zones.no_fly, entries, site, coverage, vehicle.clearance, default=[]
    )
    owned = [target.structure for target in targets if target.structure]
    scenario = Scenario(
        name=str(root.get("name", file.stem[: limits.MAX_NAME_LENGTH] if file else "mission")),
        vehicle=vehicle,
        link=link,
        stations=stations,
        start=start,
        end=end,
        targets=targets,
        no_fly=no_fly + section("fence", zones.fence, entries, site[0], default=[]),
        origin=ground.origin,
        backlog_bits=float(root["backlog_bits"]) if "backlog_bits" in root else None,
        bounds=Bounds(**_floats(root["bounds"])) if "bounds" in root and not bounds else bounds,
        unchecked=tuple(map(str, root.get("unchecked", ()))),
        terrain=ground.terrain,
        other_structures=section("structures", other_structures, files, ground, owned, default=[]),
        ground_span=float(root.get("ground_span", 0)) or ground_span(target_items, ground),
        base=section("base", entries.place) if "base" in root else None,
        battery_left=section("battery_left", battery_left_of, vehicle),
    )
    if file is not None:  # a plan's own scenario must open wherever its flight had got to
        with under("terrain"):
            check_coverage(scenario)
        with under("battery_left"):
            check_battery_left(scenario.battery_left, vehicle)
        zones.tell_of_heights(scenario)
        tell_of_doubts(vehicle)
        tell_of_other_heights(rates, scenario)
    if ground.assumed_flat:
        log.warning("%s", FLAT_GROUND)
    return scenario


def _floats(given: Item) -> dict[str, Any]:
    return {key: float(value) for key, value in given.items()}


def _crs(root: Item) -> str | None:
    if "crs" not in root:
        return None
    with under("crs"):
        Grid(str(root["crs"]))  # so that a wrong one is told of on its own line
    return str(root["crs"])


def ground_of(root: Item) -> Ground:
    """Without an origin of its own, a start in latitude and longitude is the origin."""
    key = "origin" if "origin" in root else "start"
    given = root[key]
    if "lat" not in given:
        return Ground(None)
    elevation = float(given["alt"]) if "alt" in given else None
    with under(key):
        return Ground(Origin(*lat_lon(given), elevation or 0.0), elevation)


def _link(given: Item, rates: MeasuredRates) -> LinkSettings:
    return LinkSettings(
        model=given.get("model", "free-space"),
        transmit_while_collecting=as_flag(given.get("transmit_while_collecting", False)),
        terrain_loss=as_flag(given.get("terrain_loss", True)),
        samples=rates.samples,
        **_floats({key: given[key] for key in RANGES if key in given}),
    )


def scenario_to_data(scenario: Scenario) -> dict[str, Any]:
    """The scenario as resolved: every point in x and y, and no file named."""
    link = _stated(scenario.link)
    samples = link.pop("samples", ())
    if samples:
        link["map"] = [{"x": x, "y": y, "rate_bps": rate} for x, y, rate in samples]
    vehicle = _stated(scenario.vehicle, always=_vehicle_limits_in_use(scenario))
    data = {
        "format": FORMAT,
        "name": scenario.name,
        "origin": scenario.origin and dataclasses.asdict(scenario.origin),
        "vehicle": aircraft_data(vehicle),
        "wind": vehicle.get("wind") and dataclasses.asdict(vehicle["wind"]),
        "link": link,
        "stations": [_station_data(station) for station in scenario.stations],
        "start": _stated(scenario.start),
        "end": _stated(scenario.end),
        "targets": [_target_data(target) for target in scenario.targets],
        "structures": [{"name": n, **_stated(s)} for n, s in scenario.other_structures] or None,
        "no_fly": [_zone_data(zone) for zone in scenario.no_fly] or None,
        "backlog_bits": scenario.backlog_bits,
        "base": scenario.base and _stated(scenario.base),
        "battery_left": scenario.battery_left and battery_left_data(scenario.battery_left),
        "bounds": scenario.bounds and scenario.bounds._asdict(),
        "ground_span": scenario.ground_span,
        "unchecked": list(scenario.unchecked) or None,
        "terrain": scenario.terrain and terrain_to_data(scenario.terrain),
    }
    return {key: value for key, value in data.items() if value is not None}


def _vehicle_limits_in_use(scenario: Scenario) -> tuple[str, ...]:
    may_climb = scenario.has_relief or len(set(scenario.heights)) > 1
    climbing = ("max_climb", "max_descent") if may_climb else ()
    return climbing + (("clearance",) if scenario.no_fly or scenario.structures else ())


def _stated(record: Any, always: tuple[str, ...] = ()) -> dict[str, Any]:
    """A dataclass's fields, less those at their defaults."""
    values = ((f, getattr(record, f.name)) for f in dataclasses.fields(record))
    return {f.name: value for f, value in values if value != f.default or f.name in always}


def _station_data(station: Station) -> dict[str, Any]:
    data = _stated(station)
    if station.structure is not None:
        data["structure"] = _stated(station.structure)
    return data


def _target_data(target: Target) -> dict[str, Any]:
    data = _stated(target)
    if target.structure is not None:
        data["structure"] = _stated(target.structure)
    if target.standoff is not None:  # the target's own position is still the foot
        del data["structure"]["x"], data["structure"]["y"]
    if target.look_at is not None:
        data["look_at"] = target.look_at._asdict()
    return data


def _zone_data(zone: Zone) -> dict[str, Any]:
    def corners(ring: Ring) -> list[dict[str, float]]:
        return [{"x": x, "y": y} for x, y in ring]

    line = "polygon" if zone.radius is None else "path"
    shape: dict[str, Any] = (
        corners(zone.points)[0] if zone.is_circle else {line: corners(zone.points)}
    )
    more = {
        "radius": zone.radius,
        "holes": [corners(hole) for hole in zone.holes],
        "floor": zone.floor,
        "top": zone.top,
        "inclusion": zone.inclusion,
    }
    return {"name": zone.name, **shape, **{key: value for key, value in more.items() if value}}
