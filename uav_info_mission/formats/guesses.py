"""What `init` guesses of a site: its structures' size, where to take off, and the heights."""

from __future__ import annotations

import itertools
import math
import re
import statistics
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.aircraft import LOWEST_FLIGHT_M
from ..model.scenario import USUAL_LEGAL_HEIGHT_M, Target
from ..model.types import flat_norm
from .ground import XY
from .lists.headers import words
from .registers import sizes_of
from .sources import Items

CLEARANCE_M = 10.0
PLAIN_ALTITUDE_M = 100.0
_MIN_AGL_M = 30.0  # above most trees and wires
_ROTOR_SHARE = 0.7  # of the hub's height: the radius of a rotor that is large for its tower
_STEP_M = 20.0


class Kind(NamedTuple):
    """`words` give it away, in a list's name, headers or targets' names."""

    name: str
    words: str
    height: float
    radius: float
    hover: float


TURBINES = Kind(
    "turbines",
    r"turbin|\b(wtg?|wea|wka)\d*\b|\bwind ?(farm|park|kraft|energ|mill)|\bvind|eolien|aerogenera|"
    r"rotor|风机|風車",
    height=150.0,
    radius=60.0,
    hover=90.0,
)
PYLONS = Kind(
    "pylons or masts",
    r"\b(pylone?|tower|mast|pole|apoyo|torre)[sn]?\d*\b|опора",
    height=50.0,
    radius=10.0,
    hover=40.0,
)


class Structures(NamedTuple):
    """`guessed` has the sizes that rows lack. Without a `kind`, the targets are hover points."""

    kind: Kind | None = None
    guessed: tuple[tuple[str, float], ...] = ()
    altitude: float = PLAIN_ALTITUDE_M


def guess_structures(items: Items, places: Sequence[XY]) -> Structures:
    listing = items.listing
    assert listing is not None
    if listing.is_mission:
        return Structures()
    sizes = [sizes_of(item) for item in items.items]
    hubs = [size.hub for size in sizes if size.hub]
    names = [item["name"] for item in items.items[:20]]
    text = " ".join(words(" ".join([listing.source.path.stem, *listing.headers, *names])))
    kind = (
        TURBINES
        if hubs
        else next((k for k in (TURBINES, PYLONS) if re.search(k.words, text)), None)
    )
    if any(size.is_structure for size in sizes):
        kind = kind or PYLONS
    elif kind is None or _least_spacing(places) < 2 * (kind.radius + CLEARANCE_M):
        return Structures()

    # A row that says nothing is taken to be as large as the largest that does.
    radii = [size.radius for size in sizes if size.radius]
    tops = [size.height for size in sizes if size.height]
    guessed = {}
    if any(not (size.height or size.hub) for size in sizes):
        guessed["height"] = max(tops or [(1 + _ROTOR_SHARE) * hub for hub in hubs] or [kind.height])
        # Any other height that a row gives may be its top.
        unclear = [size.unclear_height or 0.0 for size in sizes]
        own = [float(item.get(key, 0.0)) for item in items.items for key in ("agl", "z")]
        guessed["height"] = max(guessed["height"], *unclear, *own)
    if len(radii) < len(sizes):
        guessed["radius"] = max(radii or [_ROTOR_SHARE * hub for hub in hubs] or [kind.radius])
    hover = statistics.median(hubs) if hubs else min([kind.hover, *tops])
    altitude = min(max(round(hover), _MIN_AGL_M), PLAIN_ALTITUDE_M)
    return Structures(kind, tuple((key, math.ceil(v)) for key, v in guessed.items()), altitude)


def _least_spacing(places: Sequence[XY]) -> float:
    from scipy.spatial import cKDTree

    return float(cKDTree(places).query(places, k=2)[0][:, 1].min())


def free_place(near: XY, targets: Sequence[Target]) -> XY:
    """The nearest place, in whole metres, that is outside every structure's ring of hovers."""
    ringed = [target for target in targets if target.structure]
    feet = np.reshape([(target.x, target.y) for target in ringed], (-1, 2))
    reaches = np.array([target.spread + CLEARANCE_M for target in ringed])
    angles = np.radians(np.arange(0, 360, 15))
    outward = np.column_stack([np.sin(angles), np.cos(angles)])
    rings = (np.round(near + ring * _STEP_M * outward) for ring in itertools.count())
    places = itertools.chain.from_iterable(rings)
    x, y = next(place for place in places if (flat_norm(feet - place) > reaches).all()).tolist()
    return x + 0.0, y + 0.0


def band_round(heights: tuple[float, float]) -> tuple[float | None, float]:
    """min_agl and max_agl that hold the points' heights above the ground, if any can."""
    lowest, highest = heights
    min_agl = min(_MIN_AGL_M, math.floor(lowest))
    max_agl = USUAL_LEGAL_HEIGHT_M if highest <= USUAL_LEGAL_HEIGHT_M else math.ceil(highest) + 5
    return min_agl if min_agl >= LOWEST_FLIGHT_M else None, max_agl
