"""Plans among random hills, structures and low zones, judged by dense sampling.

RELIEF_SEEDS=100:300 runs those seeds in place of the usual few.
"""

import dataclasses
import functools
import math
import os
import random

import numpy as np
import pytest
import yaml
from hills import ORIGIN, hilly_site, on_bearing, open_bearings
from surveyor import Surveyor, fastest

from uav_info_mission import (
    InputError,
    load_plan,
    load_scenario,
    plan_mission,
    save_plan,
    verify_plan,
)
from uav_info_mission.formats.scenario_file import scenario_to_data
from uav_info_mission.model.terrain import Terrain
from uav_info_mission.planning.trajectory.thinning import missions_of

SEEDS = range(*map(int, os.environ.get("RELIEF_SEEDS", "1:4").split(":")))
UNSENT_SHARE = 0.01  # the surveyor's steps are coarse; `verify` is exact about bits

each_site = pytest.mark.parametrize("seed", SEEDS, scope="module")


@functools.lru_cache(maxsize=1)
def planned(seed):
    site = hilly_site(seed, 1 + seed % 4)
    return site, plan_mission(site)


def assert_sound(plan, site):
    """By the site that was asked for, not by the plan's own copy."""
    surveyor = Surveyor(site)
    vehicle = site.vehicle
    assert surveyor.breaches(plan.trajectory) == []
    limits = np.array([vehicle.max_speed, vehicle.max_climb, vehicle.max_descent])
    assert (fastest(plan.trajectory) <= limits * 1.001).all()
    assert verify_plan(plan).problems == ()
    assert surveyor.left_on_board(plan) <= UNSENT_SHARE * site.total_bits
    assert_hovers_as_asked(plan, site)


def assert_hovers_as_asked(plan, site):
    asked = {target.name: target for target in site.targets}
    assert sorted(plan.order) == sorted(asked)
    for stage in plan.stages[1::2]:
        target = asked[stage.target]
        x, y, z = site.position(target)
        hover = plan.during(stage)[0, 1:]
        assert math.dist(hover[:2], (x, y)) == pytest.approx(target.spread, abs=0.01)
        assert hover[2] == pytest.approx(z, abs=0.01)


@each_site
def test_a_plan_keeps_every_limit(seed):
    site, plan = planned(seed)
    assert_sound(plan, site)


@each_site
def test_the_shortest_route_keeps_every_limit_and_does_not_beat_the_bound(seed):
    site, plan = planned(seed)
    try:
        shortest = plan_mission(site, "shortest-route")
    except InputError as error:
        if "last leg has no link" not in str(error):
            raise
        pytest.skip("this baseline makes no detour to find a link")
    assert_sound(shortest, site)
    assert plan.lower_bound_s <= shortest.completion_time_s


@each_site
def test_a_quick_plan_on_any_sides_keeps_every_limit_and_does_not_beat_the_bound(seed):
    site, plan = planned(seed)
    rng = random.Random(seed)
    targets = [
        t if t.standoff is None else on_bearing(t, rng.choice(open_bearings(site, t)))
        for t in site.targets
    ]
    fixed = dataclasses.replace(site, targets=tuple(targets))
    quick = plan_mission(fixed, warm_start=plan.order)
    assert_sound(quick, fixed)
    assert plan.lower_bound_s <= quick.completion_time_s


@each_site
def test_thinned_waypoints_flown_straight_keep_the_limits_and_deliver(seed):
    site, plan = planned(seed)
    waypoints = missions_of(plan)[0].waypoints
    surveyor = Surveyor(site)
    assert surveyor.breaches([waypoint.position for waypoint in waypoints]) == []
    assert left_on_board(surveyor, waypoints) <= UNSENT_SHARE * site.total_bits


def left_on_board(surveyor, waypoints):
    """At full speed, which gives the link the least time."""
    site = surveyor.scenario
    vehicle = site.vehicle
    bits = {target.name: target.bits for target in site.targets}
    on_board = 0.0
    here = waypoints[0].position
    for waypoint in waypoints:
        there = waypoint.position
        rise = there.z - here.z
        level_s = math.dist(here[:2], there[:2]) / vehicle.max_speed
        seconds = max(level_s, rise / vehicle.max_climb, -rise / vehicle.max_descent)
        rows = [(0, *here), (seconds, *there)]
        if waypoint.target is None or site.link.transmit_while_collecting:
            rows.append((seconds + waypoint.hold_s, *there))
        on_board = max(on_board - surveyor.bits(rows), 0.0) + bits.get(waypoint.target, 0.0)
        here = there
    return on_board


@pytest.mark.parametrize(("seed", "ground"), [(1, "steep"), (2, "ridges")])
def test_a_site_from_files_is_flown_over_the_files_own_ground(seed, ground, tmp_path):
    site = hilly_site(seed, 2, ground=ground, zones=["power line"], free_sides=1, max_agl=120.0)
    unbent = site.terrain.to_cell * (1, 1, 1, 0, 0, 0)
    site = dataclasses.replace(site, terrain=Terrain(site.terrain.heights, unbent))
    write_geotiff(site.terrain, tmp_path / "dem.tif")
    data = {**scenario_to_data(site), "terrain": "dem.tif"}
    for entry, target in zip(data["targets"], site.targets, strict=True):
        entry.pop("z", None)
        entry["agl"] = float(np.clip(Surveyor(site).agl(site.position(target)), *site.band))
    (tmp_path / "site.yaml").write_text(yaml.safe_dump(data))

    save_plan(plan_mission(load_scenario(tmp_path / "site.yaml")), tmp_path / "plan.json")
    (tmp_path / "dem.tif").unlink()
    plan = load_plan(tmp_path / "plan.json")
    assert verify_plan(plan).problems == ()
    assert Surveyor(site).breaches(plan.trajectory, slack_m=0.2) == []


def write_geotiff(terrain, path):
    import rasterio

    to_corners = rasterio.Affine(*(terrain.to_cell[:, [1, 2, 0]] + (0, 0, 0.5)).ravel())
    rows, columns = terrain.heights.shape
    with rasterio.open(
        path,
        "w",
        driver="GTiff",
        width=columns,
        height=rows,
        count=1,
        dtype="float32",
        crs=f"+proj=tmerc +lat_0={ORIGIN.lat} +lon_0={ORIGIN.lon} +datum=WGS84",
        transform=~to_corners,
    ) as raster:
        raster.write(terrain.heights + ORIGIN.alt, 1)
