"""Scenarios in YAML or JSON."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

from ..model import limits
from ..model.errors import InputError
from ..model.geodesy import Origin
from ..model.link_settings import RANGES, LinkSettings
from ..model.scenario import VEHICLE_RANGES, Aircraft, Scenario, Zone
from .document import Document
from .entries import COLLECTION, Entries, collection, lat_lon
from .fields import Fields, under
from .files import PathLike, read_text
from .lists.entry import FENCE, ZONES

FORMAT = 1
EXAMPLES = ("paper", "wind-farm")
_KEYS = (
    *("format", "name", "origin", "vehicle", "link", "stations", "start", "end", "targets"),
    *("target_defaults", "station_defaults", "no_fly", "fence", "backlog_bits"),
)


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
    """Read a scenario file, or the example "paper" or "wind-farm"; raises InputError.

    `targets` and `stations` name list files that replace the scenario's own lists. What was used
    and skipped in list files is logged under "uav_info_mission".
    """
    document, found = open_scenario(path)
    lists = {key: Path(p) for key, p in (("targets", targets), ("stations", stations)) if p}
    with document.locating():
        data = {**document.data, **lists} if isinstance(document.data, dict) else document.data
        return scenario_from_data(data, found)


def scenario_from_data(data: Any, file: Path | None = None) -> Scenario:
    """Lists may be named by path only if the data came from a `file`."""
    if isinstance(data, dict):
        Fields(data).check_format(FORMAT)
        if "trajectory" in data:
            raise InputError("this is a plan, not a scenario; give the scenario that it came from")
    root = Fields(data, _KEYS)
    origin = _origin(root)
    entries = Entries(origin, file.parent if file else None)

    def section(key: str, read: Any, *more: Any, default: Any = None) -> Any:
        value = root[key] if default is None else root.data.get(key, default)
        with under(key):
            return read(value, *more)

    vehicle = section("vehicle", _vehicle)
    link = section("link", _link, entries)
    start = section("start", entries.place)
    end = section("end", entries.place, default=root["start"])
    defaults = section("target_defaults", lambda d: collection(Fields(d, COLLECTION)), default={})
    targets = section("targets", entries.targets, defaults)
    height = section(
        "station_defaults", lambda d: Fields(d, ["height"]).maybe("height"), default={}
    )
    site = [(place.x, place.y) for place in (start, end, *targets)]
    optional: list[Any] | None = [] if link.model == "measured" else None
    stations = section("stations", entries.stations, height, site, default=optional)
    zones = [section(role, entries.zones, role, default=[]) for role in (ZONES, FENCE)]
    name = root.text("name", file.stem[: limits.MAX_NAME_LENGTH] if file else "mission")
    backlog = root.maybe("backlog_bits")
    return Scenario(
        name, vehicle, link, stations, start, end, targets, zones[0] + zones[1], origin, backlog
    )


def _origin(root: Fields) -> Origin | None:
    """Without an origin of its own, a start in latitude and longitude is the origin."""
    if "origin" in root:
        with under("origin"):
            fields = Fields(root["origin"], ("lat", "lon", "alt"))
            return Origin(*lat_lon(fields), fields.number("alt", 0.0))
    start = root.data.get("start")
    if isinstance(start, dict) and "lat" in start:
        with under("start"):
            return Origin(*lat_lon(Fields(start)))
    return None


def _vehicle(data: Any) -> Aircraft:
    fields = Fields(data, VEHICLE_RANGES)
    required = {key: fields.number(key) for key in ("altitude", "max_speed")}
    return Aircraft(**{**fields.numbers(VEHICLE_RANGES), **required})


def _link(data: Any, entries: Entries) -> LinkSettings:
    fields = Fields(data, (*RANGES, "model", "transmit_while_collecting", "map"))
    with under("map"):
        samples = entries.rates(fields["map"]) if "map" in fields else ()
    return LinkSettings(
        model=fields.text("model", "free-space"),
        transmit_while_collecting=fields.flag("transmit_while_collecting"),
        samples=samples,
        **fields.numbers(RANGES),
    )


def scenario_to_data(scenario: Scenario) -> dict[str, Any]:
    """The scenario as resolved: every point in x and y, and no file named."""
    link = _stated(scenario.link)
    samples = link.pop("samples", ())
    if samples:
        link["map"] = [{"x": x, "y": y, "rate_bps": rate} for x, y, rate in samples]
    data = {
        "format": FORMAT,
        "name": scenario.name,
        "origin": scenario.origin and dataclasses.asdict(scenario.origin),
        "vehicle": _stated(scenario.vehicle, always=_vehicle_limits_in_use(scenario)),
        "link": link,
        "stations": [_stated(station) for station in scenario.stations],
        "start": _stated(scenario.start),
        "end": _stated(scenario.end),
        "targets": [_stated(target) for target in scenario.targets],
        "no_fly": [_zone_data(zone) for zone in scenario.no_fly] or None,
        "backlog_bits": scenario.backlog_bits,
    }
    return {key: value for key, value in data.items() if value is not None}


def _vehicle_limits_in_use(scenario: Scenario) -> tuple[str, ...]:
    climbing = ("max_climb", "max_descent") if len(set(scenario.heights)) > 1 else ()
    return climbing + (("clearance",) if scenario.no_fly else ())


def _stated(record: Any, always: tuple[str, ...] = ()) -> dict[str, Any]:
    """A dataclass's fields, less those at their defaults."""
    values = ((f, getattr(record, f.name)) for f in dataclasses.fields(record))
    return {f.name: value for f, value in values if value != f.default or f.name in always}


def _zone_data(zone: Zone) -> dict[str, Any]:
    points = [{"x": x, "y": y} for x, y in zone.points]
    shape = {"polygon": points} if zone.radius is None else {**points[0], "radius": zone.radius}
    return {"name": zone.name, **shape, **({"inclusion": True} if zone.inclusion else {})}
