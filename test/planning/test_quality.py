"""How short the plans are, and how close their bounds, where that is hardest."""

import pytest
from sites import LINK, LTE, real_site, reference, small, suite, with_load

from uav_info_mission import plan_mission, verify_plan
from uav_info_mission.planning.trajectory.thinning import missions_of


@pytest.mark.parametrize("name", ["clusters-n30-load1.2", "uniform-n100-load2.0"])
@pytest.mark.parametrize("seed", [0, 3])
def test_data_from_far_beyond_the_station_misleads_neither_search_nor_bound(name, seed):
    plan = plan_mission(suite(name), seed=seed)
    assert plan.completion_time_s <= 1.001 * reference()[name]["best_known_s"]
    assert plan.gap < 0.03


def test_the_bound_of_a_line_of_pylons_is_tight():
    assert plan_mission(suite("line-n25-load0.4")).gap < 1e-4


@pytest.mark.parametrize("seed", range(3))
def test_a_plan_and_a_replan_are_proven_with_masts_zones_heights_and_ramps(seed):
    scenario = with_load(real_site(seed, 3 + 4 * seed, max_accel=3), 1.5)
    cold = plan_mission(scenario)
    warm = plan_mission(scenario, warm_start=cold.order)
    assert cold.gap < 0.04
    assert warm.gap < cold.gap + 0.03


def test_a_leg_follows_a_ridge_of_a_measured_map():
    """The ridge is too narrow for a bulge to stay on, and has no slope that would lead to it."""
    samples = [
        {"x": x, "y": y, "rate_bps": 1e7 if y == 30 else 1e6}
        for x in range(-20, 421, 20)
        for y in range(-60, 61, 6)
    ]
    scenario = small(
        link={"model": "measured", "map": samples},
        targets=[],
        backlog_bits=4e8,
        end={"x": 400, "y": 0},
    )
    plan = plan_mission(scenario)
    assert verify_plan(plan)
    assert plan.gap < 0.12


@pytest.mark.parametrize(
    "fence",
    [
        {"x": 0, "y": 0, "radius": 200},
        {"path": [{"x": -50, "y": 50}, {"x": 150, "y": 50}], "radius": 110},
    ],
    ids=["round", "corridor"],
)
def test_the_bound_knows_that_a_fence_keeps_the_vehicle_from_the_mast(fence):
    scenario = small(fence=[fence], stations=[{"x": 700, "y": 300, "height": 10}])
    assert 0 <= plan_mission(scenario).gap < 0.03


def test_the_bound_knows_that_the_best_place_of_a_map_is_far_from_every_point():
    samples = [
        {"x": x, "y": y, "rate_bps": 1e6 + 2e4 * max(x, 0)}
        for x in range(-100, 601, 100)
        for y in (-100, 100)
    ]
    scenario = small(link={"model": "measured", "map": samples}, targets=[], backlog_bits=1e9)
    assert 0 <= plan_mission(scenario).gap < 0.08


@pytest.mark.parametrize("heights", [(30, 110), (110, 30)], ids=["low first", "low last"])
def test_a_long_wait_is_made_on_a_leg_that_comes_low(heights):
    """Only from the low target can a leg wait close to the antenna."""
    places = [(200, 50), (200, -50), (60, 120), (60, -120)]
    targets = [{"x": x, "y": y, "z": 110, "bits": 0} for x, y in places]
    targets[0] |= {"z": heights[0], "bits": 1e9}
    targets[1] |= {"z": heights[1], "bits": 1e9}
    scenario = small(
        vehicle={"altitude": 110, "max_speed": 10, "max_descent": 3},
        stations=[{"x": 260, "y": 0, "height": 10}],
        targets=targets,
    )
    plan = plan_mission(scenario)
    assert verify_plan(plan)
    assert plan.gap < 0.04
    (mission,) = missions_of(plan)
    assert min(waypoint.position[2] for waypoint in mission.waypoints) == pytest.approx(30)


def test_a_sharp_turn_is_not_flown_deeper_than_its_data_needs():
    scenario = small(
        vehicle={"altitude": 100, "max_speed": 12, "max_accel": 2},
        link=LINK,
        stations=[{"x": 218, "y": -87, "height": 30}],
        start={"x": 87, "y": 92},
        end={"x": 0, "y": 0},
        targets=[],
        backlog_bits=4.7e8,
    )
    plan = plan_mission(scenario)
    assert plan.completion_time_s < 0.95 * plan.baselines["shortest-route"]


def test_no_leg_takes_a_detour_whose_corners_cost_more_than_it_carries():
    sluggish = real_site(3, 12, zones=0, max_accel=1, link={**LTE, "tx_power_dbm": 5})
    assert plan_mission(with_load(sluggish, 1.2)).gap < 0.033
