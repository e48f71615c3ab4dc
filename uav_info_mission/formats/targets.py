"""A scenario's targets, from entries that have passed the schema."""

from __future__ import annotations

import dataclasses
import logging
from dataclasses import dataclass

from ..model import limits
from ..model.errors import InputError, check_range
from ..model.scenario import Aircraft, Target
from ..model.structure import Structure
from ..model.types import Point
from . import quantities
from .fields import under
from .ground import XY, Ground
from .lists.entry import HEIGHT_KEYS
from .sources import Item, Items
from .structures import has_own_foot, structure_of

log = logging.getLogger(__name__)

_SIDE_KEYS = ("standoff", "bearing_deg")


@dataclass(frozen=True)
class Targets:
    """`defaults` is the scenario's `target_defaults`."""

    defaults: Item
    vehicle: Aircraft
    ground: Ground

    def build(self, items: Items) -> tuple[Target, ...]:
        targets = items.each(self._target)
        unused = [key for key in _SIDE_KEYS if key in self.defaults]
        if unused and not any(target.structure for target in targets):
            log.warning(
                "target_defaults has %s, but no target has a structure, so each hovers at its own "
                "position; add 'structure: {height: …, radius: …}'",
                " and ".join(unused),
            )
        return targets

    def outline(self, items: Items) -> list[XY]:
        """Places whose box holds every foot and every possible hover point."""

        def corners(item: Item) -> list[XY]:
            structure = structure_of(item, self.defaults, self.ground)
            if structure is None:
                return [self.ground.xy(item)]
            ring = [structure.around(self._standoff(item), side) for side in (0, 90, 180, 270)]
            return [self.ground.xy(item), *((float(x), float(y)) for x, y in ring)]

        return [place for places in items.each(corners) for place in places]

    def _target(self, item: Item) -> Target:
        given = self._with_defaults(item)
        structure = structure_of(item, self.defaults, self.ground)
        place, standoff = self._hover(item, structure)
        photos = float(given.get("photos", 0))
        if photos % 1:
            raise InputError(f"{photos:g} is no whole number", "photos")
        target = Target(
            item["name"],
            *place,
            hover_s=float(given.get("hover_s", 0.0)),
            bits=self._bits(item),
            z=self.ground.z(given, self._foot_z(structure) if structure else None),
            structure=structure,
            standoff=standoff,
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


def amount_of(item: Item) -> float | None:
    """The bits that a target, or `target_defaults`, states."""
    if "data" not in item:
        return float(item["bits"]) if "bits" in item else None
    with under("data"):
        amount, unit = quantities.split_amount(str(item["data"]))
        bits = amount * quantities.bits_in(unit)
        check_range(bits, 0, limits.MAX_BITS)
    return bits
