"""The structure of a target or a station, from data that has passed the schema."""

from __future__ import annotations

from typing import Any

from ..model.errors import InputError
from ..model.structure import Structure
from .fields import as_flag, under
from .ground import Ground
from .lists.sizes import Sizes
from .sources import Item


def stated_size(item: Item) -> Item:
    """`structure` may also be just true or false."""
    given = item.get("structure")
    return given if isinstance(given, dict) else {}


def has_own_foot(item: Item) -> bool:
    """Then the entry's own position is not the foot, but the hover point."""
    return bool({"x", "lat"} & stated_size(item).keys())


def structure_of(
    item: Item, defaults: Item, sizes: Sizes, ground: Ground, height: float | None = None
) -> Structure | None:
    """Each key is the entry's own, or its row's `sizes`, or the default. `height` comes last."""
    wanted: Any = item.get("structure", defaults.get("structure", sizes.is_structure))
    if not isinstance(wanted, dict) and not as_flag(wanted):
        return None
    by_row = {"height": sizes.height, "radius": sizes.radius, "ground": sizes.ground}
    layers = ({"height": height}, stated_size(defaults), by_row, stated_size(item))
    given = {key: value for layer in layers for key, value in layer.items() if value is not None}
    if sizes.hub and not sizes.height and "radius" in given:
        given["height"] = sizes.hub + float(given["radius"])
    foot = ground.xy(item)
    with under("structure"):
        _check_is_whole(given, sizes)
        # An origin without `alt` is stored as if at sea level, which the foot must not count from.
        has_ground = "ground" in given and (ground.elevation is not None or ground.origin is None)
        return Structure(
            *(ground.xy(given) if has_own_foot(item) else foot),
            height=float(given["height"]),
            radius=float(given["radius"]),
            ground=float(given["ground"]) if has_ground else None,
        )


def other_structures(items: list[Item], ground: Ground) -> tuple[tuple[str, Structure], ...]:
    """Those that a scenario lists by themselves."""
    named = []
    for index, item in enumerate(items):
        size = {key: item[key] for key in ("height", "radius", "ground") if key in item}
        with under(index):
            structure = structure_of({**item, "structure": size}, {}, Sizes(), ground)
        assert structure is not None
        named.append((str(item.get("name", f"structure{index + 1}")), structure))
    return tuple(named)


def _check_is_whole(given: Item, sizes: Sizes) -> None:
    if sizes.hub and "radius" not in given:
        raise InputError(
            "has a hub height but no rotor size; add a column 'rotor diameter', or give "
            "target_defaults the rotor's radius, like 'structure: {radius: 41}'"
        )
    for key in ("radius", "height"):
        if key not in given:
            raise InputError(
                f"the key '{key}' is missing; add it here or to the list's defaults, like "
                "'structure: {height: 100, radius: 41}'"
            )
