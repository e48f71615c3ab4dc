"""A turbine, pylon or mast."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from . import limits
from .checks import check_xy
from .errors import check_range
from .types import Array

LARGEST_RADIUS_M = 5_000.0


@dataclass(frozen=True)
class Structure:
    """An upright cylinder, whose foot is on the ground at x, y.

    `ground` is the foot's height above the sea by a list, which may differ from the terrain's.
    """

    x: float
    y: float
    height: float
    radius: float
    ground: float | None = None

    def __post_init__(self) -> None:
        check_xy(self.x, self.y)
        check_range(self.height, 0.01, limits.MAX_HEIGHT_M, "height")
        check_range(self.radius, 0, LARGEST_RADIUS_M, "radius")
        if self.ground is not None:
            check_range(self.ground, -1000, limits.MAX_HEIGHT_M, "ground")

    def around(self, standoff: float, bearings_deg: Array | float) -> Array:
        """(..., 2): the places `standoff` outside it, on bearings clockwise from north."""
        angles = np.radians(bearings_deg)
        outward = np.stack([np.sin(angles), np.cos(angles)], axis=-1)
        return (self.x, self.y) + (self.radius + standoff) * outward
