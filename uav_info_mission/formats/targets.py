"""A scenario's targets, from entries that have passed the schema."""

from __future__ import annotations

import dataclasses
import logging
from dataclasses import dataclass

from ..model import limits
from ..model.aircraft import Aircraft
from ..model.errors import InputError, check_range
from ..model.scenario import Target
from ..model.structure import Structure
from ..model.types import Point
from . import quantities, registers
from .fields import under
from .ground import XY, Ground
from .lists.entry import HEIGHT_KEYS
from .lists.sizes import KEYS, Sizes
from .sources import Item, Items
from .structures import has_own_foot, structure_of

log = logging.getLogger(__name__)

_SIDE_KEYS = ("standoff", "bearing_deg")


@dataclass(frozen=True)
class Targets:
    """`defaults` is the scenario's `target_defaults`.

    Without `uses_sizes`, a register's rows are bare points, though not without a warning.
    """

    defaults: Item
    vehicle: Aircraft
    ground: Ground
    uses_sizes: bool = True

    def build(self, items: Items) -> tuple[Target, ...]:
        items = registers.with_heights_to_fly(items, self.ground)
        targets = items.each(self._target)
        registers.tell_of_the_ground(items, self.ground)
        registers.tell_of_the_home(items, self.ground)
        registers.tell_of_unknown_hills(items, targets, self.ground)
        registers.tell_of_missing_structures(items, targets, self.vehicle)
        unused = [key for key in _SIDE_KEYS if key in self.defaults]
        if unused and not any(target.structure for target in targets):
            log.warning(
                "target_defaults has %s, but no target has a structure, so each hovers at its own "
                "position; add 'structure: {height: …, radius: …}'",
                " and ".join(unused),
            )
        return targets

    def without_heights(self, items: Items) -> tuple[Target, ...]:
        """Where they stand, which is known before the terrain is."""
        return items.each(self._placed)

    def outline(self, items: Items) -> list[XY]:
        """Places whose box holds every foot and every possible hover point."""
        places = []
        for target in self.without_heights(items):
            places += [
                (target.x + way * target.spread, target.y + way * target.spread) for way in (-1, 1)
            ]
            if target.structure is not None:
                places.append((target.structure.x, target.structure.y))
        return places

    def _placed(self, item: Item) -> Target:
        structure = structure_of(item, self.defaults, self._sizes(item), self.ground)
        place, standoff = self._hover(item, structure)
        return Target(item["name"], *place, 0.0, 0.0, structure=structure, standoff=standoff)

    def _sizes(self, item: Item) -> Sizes:
        return registers.sizes_of(item) if self.uses_sizes else Sizes()

    def _target(self, item: Item) -> Target:
        given = self._with_defaults(item)
        placed = self._placed(item)
        structure = placed.structure
        hub = self._sizes(item).hub
        if structure and hub and not any(key in given for key in HEIGHT_KEYS):
            given["agl"] = hub
        photos = float(given.get("photos", 0))
        if photos % 1:
            raise InputError(f"{photos:g} is no whole number", "photos")
        target = dataclasses.replace(
            placed,
            hover_s=float(given.get("hover_s", 0.0)),
            bits=self._bits(item),
            z=self.ground.z(given, self._foot_z(structure) if structure else None),
            photos=int(photos),
        )
        if "look_at" not in given:
            return target
        with under("look_at"):
            look_at = self._look_at(given["look_at"], target)
        return dataclasses.replace(target, look_at=look_at)

    def _with_defaults(self, item: Item) -> Item:
        """A height of its own, of any kind, replaces the default one."""
        replaced = HEIGHT_KEYS if any(key in item for key in HEIGHT_KEYS) else ()
        return {**{k: v for k, v in self.defaults.items() if k not in replaced}, **item}

    def _bits(self, item: Item) -> float:
        bits = amount_of(item)
        bits = amount_of(self.defaults) if bits is None else bits
        if bits is None:
            raise InputError(
                "the key 'bits' or 'data' is missing; add it here, or give the scenario "
                "'target_defaults: {data: 40 MB}'"
            )
        return bits

    def _standoff(self, item: Item) -> float:
        standoff = float({**self.defaults, **item}.get("standoff", 2 * self.vehicle.clearance))
        check_range(standoff, 0, limits.MAX_HEIGHT_M, "standoff")
        return standoff

    def _hover(self, item: Item, structure: Structure | None) -> tuple[XY, float | None]:
        """The target's x and y, and its standoff if the planner is to pick the side."""
        if structure is None or has_own_foot(item):
            for key in _SIDE_KEYS:
                if key in item and structure is None:
                    raise InputError("needs a structure to stand off from; add one", key)
                if key in item:
                    raise InputError(
                        "the structure has a position of its own, so the target's is the hover "
                        "point already; remove this key, or the structure's position",
                        key,
                    )
            return self.ground.xy(item), None
        bearing = item.get("bearing_deg", self.defaults.get("bearing_deg"))
        if bearing is None:
            return (structure.x, structure.y), self._standoff(item)
        check_range(float(bearing), -360, 360, "bearing_deg")
        x, y = structure.around(self._standoff(item), float(bearing)).tolist()
        return (x, y), None

    def _foot_z(self, structure: Structure) -> float:
        """Without terrain, a listed ground above the start's is all that is known of a hill."""
        ground = self.ground
        if ground.terrain is None and structure.ground is not None and ground.elevation is not None:
            return max(structure.ground - ground.elevation, 0.0)
        return ground.under((structure.x, structure.y))

    def _look_at(self, given: Item, target: Target) -> Point:
        z = self.ground.z(given)
        if z is None:
            z = target.z
        if z is None:
            foot = target.structure or target
            z = self.vehicle.altitude + self.ground.under((foot.x, foot.y))
        return Point(*self.ground.xy(given), z)


def asks_for_structures(root: Item) -> bool:
    """A scenario with none of these keys flies level over its register, at a height of its choice.

    Bringing it down to the hubs, over hills that it knows nothing of, would not be safe.
    """
    targets = root["targets"]
    columns = targets.get("columns", {}) if isinstance(targets, dict) else {}
    return bool(
        "terrain" in root
        or {"min_agl", "max_agl"} & root["vehicle"].keys()
        or {"structure", *_SIDE_KEYS} & root.get("target_defaults", {}).keys()
        or set(KEYS) & columns.keys()
    )


def amount_of(item: Item) -> float | None:
    """The bits that a target, or `target_defaults`, states."""
    if "data" not in item:
        return float(item["bits"]) if "bits" in item else None
    with under("data"):
        amount, unit = quantities.split_amount(str(item["data"]))
        bits = amount * quantities.bits_in(unit)
        check_range(bits, 0, limits.MAX_BITS)
    return bits
