"""A scenario's `link.map`: samples that stand inline, in tables, or in earlier runs' folders."""

from __future__ import annotations

import logging
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..model import limits
from ..model.errors import InputError, check_range
from ..model.flown_rates import flown_rates, merged
from ..model.geodesy import Origin
from ..model.scenario import Scenario
from ..model.types import Array
from .entries import Entries
from .files import naming
from .lists.source import MAP
from .sources import Item

log = logging.getLogger(__name__)

Sample = tuple[float, float, float]  # x, y, bit/s
_OTHER_HEIGHT_M = 20.0


class MeasuredRates(NamedTuple):
    samples: tuple[Sample, ...]
    flown_heights: tuple[float, float] | None = None  # above the ground, of the samples of runs


def measured_rates(given: Any, entries: Entries) -> MeasuredRates:
    """`given` has passed the schema."""
    paths = [item for item in given if isinstance(item, str)] if isinstance(given, list) else []
    if paths and len(paths) < len(given):
        raise InputError("has both paths and samples; put the samples into a file")
    samples: list[Sample] = []
    runs = []
    for source in paths or [given]:
        if folder := _folder(source, entries):
            with naming(folder):
                runs.append(_of_a_run(folder, entries.ground.origin))
        else:
            samples += _listed(source, entries)
    if not runs:
        return MeasuredRates(tuple(samples))
    flown = np.vstack(runs)
    samples += [(x, y, rate) for x, y, _, rate in merged(flown).round(2).tolist()]
    return MeasuredRates(tuple(samples), (float(flown[:, 2].min()), float(flown[:, 2].max())))


def _folder(source: Any, entries: Entries) -> Path | None:
    if isinstance(source, list) or entries.files.folder is None:
        return None
    path = entries.files.path(str(source["file"] if isinstance(source, dict) else source))
    return path if os.path.isdir(path) else None  # Path.is_dir raises for a name that is too long


def _listed(source: Any, entries: Entries) -> tuple[Sample, ...]:
    def build(item: Item) -> Sample:
        check_range(float(item["rate_bps"]), 0, 1e12, "rate_bps")
        return (*entries.ground.xy(item), float(item["rate_bps"]))

    return entries.items(source, MAP).each(build)


def _of_a_run(folder: Path, origin: Origin | None) -> Array:
    """Rows (x, y, height above the ground, bit/s), with x and y about `origin`."""
    from .run_files import read_run  # a run's plans hold scenarios, which are read through here

    run = read_run(folder)
    rows = flown_rates(run)
    flown = run.plans[0].scenario.origin
    if flown is None and origin is not None:
        raise InputError(
            "its scenario had no origin, so its rates have no place on Earth; "
            "use it in a scenario without one, with the same x and y"
        )
    if flown is not None and origin is None:
        raise InputError(
            "its rates are at places on Earth, and this scenario is not; for the same x and y, "
            f"add 'origin: {{lat: {flown.lat}, lon: {flown.lon}}}'"
        )
    if flown and origin and flown.projection != origin.projection:
        places = (flown.projection.to_lat_lon(x, y) for x, y in rows[:, :2])
        rows[:, :2] = [origin.projection.to_xy(*place) for place in places]
        if abs(rows[:, :2]).max() > limits.MAX_DISTANCE_M:
            raise InputError("was flown far from this site; check the folder, and the origin")
    heights = rows[:, 2]
    mbit = rows[:, 3] / 1e6
    log.info(
        "%s: %d rates of %.1f to %.1f Mbit/s, measured %.0f to %.0f m above the ground",
        *(folder, len(rows), mbit.min(), mbit.max(), heights.min(), heights.max()),
    )
    return rows


def tell_of_other_heights(rates: MeasuredRates, scenario: Scenario) -> None:
    """A map has one rate for all heights, and a cellular link changes much with height."""
    if rates.flown_heights is None:
        return
    lowest, highest = rates.flown_heights
    low, high = scenario.heights
    if low > highest + _OTHER_HEIGHT_M or high < lowest - _OTHER_HEIGHT_M:
        log.warning(
            "link.map was measured %.0f to %.0f m above the ground, but this scenario's points are "
            "at %.0f to %.0f m; the link may be another there",
            *(lowest, highest, low, high),
        )
