"""What the page and the pictures both draw from."""

from __future__ import annotations

import numpy as np

from ..model.link import make_link
from ..model.run import Run
from ..model.scenario import Scenario, Target
from ..model.types import Array

# Okabe and Ito's colours, which colour-blind readers can tell apart.
FLOWN, PLANNED, ZONE = "#d55e00", "#1a1a1a", "#8a4b78"
SERIES = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#555555")
RATE_RAMP = ("#f7fbff", "#c6dbef", "#6baed6")  # slow to fast; lines must stand out on all

Box = tuple[float, float, float, float]  # west, east, south, north

# The columns of a track, whose rows are `TrackPoint`s. A trajectory begins with the same three.
TIME = 0  # s
EAST_NORTH = slice(1, 3)  # m
RATE = 4  # bit/s
BACKLOG = 5  # bits

BITS_PER_MBIT = 1e6


def extent(scenario: Scenario, paths: list[Array], shape: tuple[float, float] = (0.6, 1.25)) -> Box:
    """The paths and the stations near them; `shape` bounds height over width."""
    points = np.vstack([np.array(scenario.nodes)[:, :2], *paths])
    low, high = points.min(axis=0), points.max(axis=0)
    reach = 0.6 * max((high - low).max(), 100.0)
    masts = [(s.x, s.y) for s in scenario.stations[:12]]
    near = [m for m in masts if (m > low - reach).all() and (m < high + reach).all()]
    points = np.vstack([points, *near])
    low, high = points.min(axis=0), points.max(axis=0)
    width, height = high - low + 0.16 * max((high - low).max(), 100.0)
    width, height = max(width, height / shape[1]), max(height, width * shape[0])
    x, y = (low + high) / 2
    return x - width / 2, x + width / 2, y - height / 2, y + height / 2


def rate_field(scenario: Scenario, box: Box, width: int = 260) -> Array:
    """Mbit/s at the vehicle's altitude; row 0 is the south edge."""
    height = round(width * (box[3] - box[2]) / (box[1] - box[0]))
    x, y = np.meshgrid(np.linspace(*box[:2], width), np.linspace(*box[2:], height))
    points = np.stack([x, y, np.full(x.shape, scenario.vehicle.altitude)], axis=-1)
    return make_link(scenario).rate(points) / 1e6


def numbered_targets(run: Run) -> list[tuple[Target, bool]]:
    """In the order flown, then the order still planned; with whether each was visited."""
    known = {target.name: target for plan in run.plans for target in plan.scenario.targets}
    visited = dict.fromkeys(run.visited)
    names = dict.fromkeys([*visited, *run.plans[-1].order, *run.summary.get("targets_left", [])])
    return [(known[name], name in visited) for name in names if name in known]


def every(rows: Array, most: int) -> Array:
    """At most about this many rows, evenly chosen, with the last."""
    return np.vstack([rows[: -1 : max(1, -(-len(rows) // most))], rows[-1:]])
