"""The structure of a target or a station, from data that has passed the schema."""

from __future__ import annotations

from ..model.errors import InputError
from ..model.structure import Structure
from .fields import under
from .ground import Ground
from .sources import Item


def has_own_foot(item: Item) -> bool:
    """Then the entry's own position is not the foot, but the hover point."""
    return bool({"x", "lat"} & item.get("structure", {}).keys())


def structure_of(item: Item, defaults: Item, ground: Ground) -> Structure | None:
    if "structure" not in item and "structure" not in defaults:
        return None
    given = {**defaults.get("structure", {}), **item.get("structure", {})}
    foot = ground.xy(item)
    with under("structure"):
        for key in ("height", "radius"):
            if key not in given:
                raise InputError(
                    f"the key '{key}' is missing; add it here or to the list's defaults, like "
                    "'structure: {height: 100, radius: 41}'"
                )
        # An origin without `alt` is stored as if at sea level, which the foot must not count from.
        has_ground = "ground" in given and (ground.elevation is not None or ground.origin is None)
        return Structure(
            *(ground.xy(given) if has_own_foot(item) else foot),
            height=float(given["height"]),
            radius=float(given["radius"]),
            ground=float(given["ground"]) if has_ground else None,
        )
