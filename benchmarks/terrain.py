"""50 structures on real terrain: beside the same site flat, and beside what operators fly today."""

import contextlib
import copy
import dataclasses
import itertools
import json
import math
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from sites import small, with_data_times, with_load, with_vehicle

from uav_info_mission import InputError, Scenario, plan_mission
from uav_info_mission.formats.scenario_file import scenario_from_data
from uav_info_mission.model.airspace import Airspace
from uav_info_mission.model.relief import Relief
from uav_info_mission.model.terrain import Terrain
from uav_info_mission.model.types import flat_norm
from uav_info_mission.planning.baselines.shortest_route import wait_at_the_end
from uav_info_mission.planning.control import Control
from uav_info_mission.planning.routing.path import Path as Leg
from uav_info_mission.planning.search.siding import with_sides
from uav_info_mission.planning.search.tsp import TourSearch, default_kicks, reversed_tour
from uav_info_mission.planning.site import Site
from uav_info_mission.planning.trajectory.flown import fly

from .common import MAX_ACCEL, chosen, header, percent, row, save_scenario, timed

TURBINE = {"structure": {"height": 100, "radius": 41}, "agl": 59, "hover_s": 30}  # Hill of Towie's
PYLON = {"structure": {"height": 45, "radius": 8}, "agl": 40, "hover_s": 15}
# Each file's origin, and half the width and height in metres of the area that gets structures.
AREAS = {
    "towie": ("hill_of_towie_dem.tif", {"lat": 57.5065, "lon": -3.0645}, (2000, 1500)),
    "butte": ("big_butte.tif", {"lat": 43.3963, "lon": -113.0219}, (2000, 2000)),
}
FILES = " and ".join(file for file, _, _ in AREAS.values())
LOADS = (0.5, 1.0, 1.5)
_LINK = {
    "model": "3gpp-rma",
    "frequency_hz": 1.8e9,
    "bandwidth_hz": 5e6,
    "tx_power_dbm": 23,
    "noise_dbm": -102,
    "interference_margin_db": 10,
    "transmit_while_collecting": True,
}
_COUNT = 50
_MASTS = 2
_APART_M = 300.0
_FOLLOWING_BAND_M = 10.0  # within which a ground station's waypoints follow the terrain


def site_data(area: str, kind: dict, seed: int) -> dict:
    """The start, the masts and the structures all stand at random, but apart."""
    file, origin, (half_x, half_y) = AREAS[area]
    rng = random.Random(seed)
    places: list[tuple[float, float]] = []
    while len(places) < 1 + _MASTS + _COUNT:
        place = (rng.uniform(-half_x, half_x), rng.uniform(-half_y, half_y))
        if all(math.dist(place, other) > _APART_M for other in places):
            places.append(place)
    start, *others = ({"x": x, "y": y} for x, y in places)
    vehicle = {"altitude": 60, "min_agl": 25, "max_agl": 120, "clearance": 10}
    return {
        "origin": origin,
        "terrain": file,
        "vehicle": {**vehicle, "max_speed": 12, "max_accel": MAX_ACCEL},
        "link": _LINK,
        "stations": [{**place, "height": 30} for place in others[:_MASTS]],
        "start": start,
        "target_defaults": {**kind, "bits": 1e8},
        "targets": others[_MASTS:],
    }


def as_operators_fly(scenario: Scenario) -> float:
    """Seconds for the shortest route, following the terrain above the tallest structure, and down
    at each target. It gets the better direction and our sides, and waits for the data at the end.
    If its last leg has no link, it is let off the data that is left.
    """
    site = Site(scenario)
    apart = flat_norm(site.nodes[:, None] - site.nodes[None])
    tour = TourSearch(apart, None, 0, Control()).run(default_kicks(site.target_count))
    return min(_above_all(with_sides(site, way), way) for way in (tour, reversed_tour(tour)))


def _above_all(site: Site, tour: np.ndarray) -> float:
    scenario = site.scenario
    cruise = max(s.height for _, s in scenario.structures) + scenario.vehicle.clearance
    following = with_vehicle(scenario, min_agl=cruise, max_agl=cruise + _FOLLOWING_BAND_M)
    ground = Relief(dataclasses.replace(following, targets=(), backlog_bits=0.0), None)
    legs = []
    for ends in itertools.pairwise(site.nodes[tour]):
        above = np.array(ends)
        above[:, 2] = scenario.ground(above) + cruise + _FOLLOWING_BAND_M / 2
        points = np.vstack([ends[0], ground.drape(above), ends[1]])
        legs.append(Leg.through(points))
    # Under an open sky its corners are rounded as much as may be, whatever they then cut.
    loose = copy.copy(site)
    loose.airspace = Airspace(small())
    flown = fly(loose, legs)
    with contextlib.suppress(InputError):
        return wait_at_the_end(loose, tour, flown).completion_time_s
    return sum(leg.seconds for leg in flown) + float(site.hovers.sum())


def _cost(scenario: Scenario, folder: Path) -> dict:
    save_scenario(scenario, folder / "scenario.json")
    program = Path(__file__).with_name("one_plan.py")
    command = [sys.executable, program, folder / "scenario.json", "null"]
    cost = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    if cost["problems"]:
        raise RuntimeError(cost["problems"][0])
    return cost


def cases() -> dict[str, tuple[dict, float]]:
    kinds = {"turbines": TURBINE, "pylons": PYLON}
    return {
        f"{area} {name}, load {load:g}": (site_data(area, kinds[name], seed), load)
        for seed, (area, name, load) in enumerate(itertools.product(AREAS, kinds, LOADS))
    }


def real_terrain(maps: Path, only: str) -> None:
    header(
        *("site", "CPU s", "flat", "times", "peak MB", "mission s", "gap", "with these sides"),
        *("operators s", "we save"),
    )
    for name, (data, load) in chosen(cases(), only).items():
        hilly = with_load(scenario_from_data(data, maps / "site.yaml"), load)
        flat = with_load(scenario_from_data({**data, "terrain": None}), load)
        with tempfile.TemporaryDirectory() as folder:
            cost = _cost(hilly, Path(folder))
            flat_cost = _cost(flat, Path(folder))
        plan = plan_mission(hilly)
        placed = plan_mission(plan.scenario)
        assert placed.lower_bound_s is not None
        operators = as_operators_fly(hilly)
        row(
            name,
            f"{cost['cpu_s']:.1f}",
            f"{flat_cost['cpu_s']:.1f}",
            f"{cost['cpu_s'] / flat_cost['cpu_s']:.1f}",
            f"{cost['peak_mb']:.0f}",
            f"{cost['mission_s']:.0f}",
            percent(cost["gap"]),
            percent(1 - placed.lower_bound_s / plan.completion_time_s),
            f"{operators:.0f}",
            percent(1 - cost["mission_s"] / operators, ".0%"),
        )


def behind_a_ridge() -> Scenario:
    """Six pylons on a plain, 1 km behind a ridge of 50 m. The mast is 2 km before it."""
    data = {
        "origin": AREAS["towie"][1],
        "vehicle": {"altitude": 40, "min_agl": 25, "max_speed": 12, "max_accel": MAX_ACCEL},
        "link": {**_LINK, "bandwidth_hz": 10e6},
        "stations": [{"x": -3000, "y": 900, "height": 20}],
        "start": {"x": 0, "y": 0},
        "target_defaults": {**PYLON, "data": "40 MB"},
        "targets": [{"x": 0, "y": 300 * k} for k in range(1, 7)],
    }
    x = np.tile(np.arange(-3500.0, 1000, 50), (61, 1))
    heights = (50 - abs(x + 1000) / 4).clip(0)
    to_cell = np.array([[70, 0.02, 0, 0, 0, 0], [10, 0, 0.02, 0, 0, 0]], dtype=float)
    return dataclasses.replace(scenario_from_data(data), terrain=Terrain(heights, to_cell))


def climbing_to_see() -> None:
    """Under ever higher ceilings. With no data, the ceiling makes no difference."""
    site = behind_a_ridge()
    header("behind a ridge: max_agl", "mission s", "with no data", "greatest height m")
    for ceiling in (50, 80, 120):
        scenario = with_vehicle(site, max_agl=ceiling)
        plan, _ = timed(plan_mission, scenario)
        empty, _ = timed(plan_mission, with_data_times(scenario, 0))
        heights = plan.trajectory[:, 3] - scenario.ground(plan.trajectory[:, 1:])
        times = (f"{p.completion_time_s:.0f}" for p in (plan, empty))
        row(ceiling, *times, f"{heights.max():.0f}")


def run(maps: str | None, only: str) -> None:
    climbing_to_see()
    print()
    if maps is None:
        print(f"real terrain is skipped: give --maps, a folder with {FILES}")
    else:
        real_terrain(Path(maps), only)
