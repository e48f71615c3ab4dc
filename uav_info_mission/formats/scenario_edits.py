"""Change a scenario by message: a new list as text, or single settings."""

from __future__ import annotations

import dataclasses
import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..model import limits
from ..model.aircraft import VEHICLE_RANGES
from ..model.errors import InputError
from ..model.link_settings import MODELS, RANGES
from ..model.scenario import Scenario
from .document import Document
from .fields import Fields, under
from .files import PathLike
from .ground import FLAT_GROUND, Ground
from .scenario_file import ground_of, open_scenario
from .sources import PARTS, Item, inline
from .stations import stations_of
from .targets import Targets
from .terrain.coverage import check_coverage
from .validation import checked, list_of

log = logging.getLogger(__name__)

SETTINGS = {
    **{
        f"{section}.{key}": f"the scenario's {section}.{key}, from {low:g} to {high:g}"
        for section, ranges in (("link", RANGES), ("vehicle", VEHICLE_RANGES))
        for key, (low, high) in ranges.items()
    },
    "link.model": f"one of {', '.join(MODELS)}",
    "link.transmit_while_collecting": "whether earlier data goes out during a hover",
    "link.terrain_loss": "whether hills in the way weaken the link",
}


@dataclass(frozen=True)
class ListDefaults:
    """What a scenario's file says that bears on a new list."""

    target: Item = field(default_factory=dict)
    station: Item = field(default_factory=dict)
    elevation: float | None = None

    @staticmethod
    def of(path: PathLike) -> ListDefaults:
        root = checked(open_scenario(path)[0].data)
        target = root.get("target_defaults", {})
        return ListDefaults(target, root.get("station_defaults", {}), ground_of(root).elevation)


def with_list(scenario: Scenario, key: str, text: str, defaults: ListDefaults) -> Scenario:
    """`key` is "targets" or "stations". The text may not name a file."""
    if len(text) > limits.MAX_SCENARIO_BYTES:
        raise InputError(f"is over the limit of {limits.MAX_SCENARIO_BYTES // 10**6} MB")
    document = Document(text)
    elevation = defaults.elevation
    if scenario.terrain is not None and scenario.origin is not None:
        elevation = scenario.origin.alt
    ground = Ground(scenario.origin, elevation, scenario.terrain)
    with document.locating():
        data = document.data
        data = data[key] if isinstance(data, dict) and list(data) == [key] else data
        items = inline(checked(data, list_of(PARTS[key])), key)
        if key == "stations":
            stations = stations_of(items, defaults.station, ground)
            changed = dataclasses.replace(scenario, stations=stations)
        else:
            targets = Targets(defaults.target, scenario.vehicle, ground).build(items)
            changed = dataclasses.replace(scenario, targets=targets)
        check_coverage(changed)
    if ground.assumed_flat:
        log.warning("%s", FLAT_GROUND)
    return changed


def setting(scenario: Scenario, name: str) -> Any:
    section, key = name.split(".")
    return getattr(getattr(scenario, section), key)


def with_settings(scenario: Scenario, settings: Mapping[str, Any]) -> Scenario:
    fields, sections = Fields(dict(settings)), dict[str, Any]()
    readers: dict[str, Any] = {
        "link.model": fields.text,
        "link.transmit_while_collecting": fields.flag,
        "link.terrain_loss": fields.flag,
    }
    for section in ("link", "vehicle"):
        names = [name for name in fields.data if name.startswith(section)]
        values = {n.split(".")[1]: readers.get(n, fields.number)(n) for n in names}
        with under(section):
            sections[section] = dataclasses.replace(getattr(scenario, section), **values)
    return dataclasses.replace(scenario, **sections)
