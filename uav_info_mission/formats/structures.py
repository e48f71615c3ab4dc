"""The structure of a target or a station, from data that has passed the schema."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..model.errors import InputError
from ..model.structure import Structure
from .fields import as_flag, under
from .ground import Ground
from .lists.sizes import SIZES, Sizes
from .lists.source import TARGETS
from .sources import Files, Item, Items, from_file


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


def other_structures(
    given: Any, files: Files, ground: Ground, owned: Sequence[Structure]
) -> tuple[tuple[str, Structure], ...]:
    """Those that a scenario lists by themselves. A register may repeat the `owned` ones."""
    if isinstance(given, list):
        keys = ("height", "radius", "ground")
        sized = [{**item, "structure": {k: item[k] for k in keys if k in item}} for item in given]
        items = Items([{"name": f"structure{k}", **item} for k, item in enumerate(sized, 1)])
    else:
        items = from_file(files.read(given, TARGETS))

    def build(item: Item) -> tuple[str, Structure]:
        structure = structure_of(item, {"structure": True}, item.get(SIZES, Sizes()), ground)
        assert structure is not None
        return str(item["name"]), structure

    feet = set() if isinstance(given, list) else {(s.x, s.y, s.height, s.radius) for s in owned}
    return tuple((n, s) for n, s in items.each(build) if (s.x, s.y, s.height, s.radius) not in feet)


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
