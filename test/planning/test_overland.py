"""Small sites in three dimensions, each with an answer that is known beforehand."""

import dataclasses
import itertools
import math

import numpy as np
import pytest
from hills import hilly_site
from sites import LTE, ZURICH, small_data, with_data_times, with_link, with_vehicle
from surveyor import Surveyor

from uav_info_mission import InputError, load_scenario, plan_mission, verify_plan
from uav_info_mission.formats.scenario_file import scenario_from_data, scenario_to_data
from uav_info_mission.model.cautions import cautions
from uav_info_mission.model.link import make_link
from uav_info_mission.model.terrain import Terrain
from uav_info_mission.planning.bounds.limits import Limits
from uav_info_mission.planning.bounds.turns import turning_times
from uav_info_mission.planning.site import Site

VEHICLE = {"altitude": 30, "max_speed": 10, "min_agl": 20, "max_agl": 120}
MAST = {"x": 0, "y": -300, "height": 10}


def one_way(ground=None, vehicle=VEHICLE, **changes):
    """1 km due east. `ground` gives z for arrays of x and y, on cells of 10 m."""
    end = {"x": 1000, "y": 0}
    data = {"vehicle": vehicle, "stations": [MAST], "end": end, "targets": [{**end, "bits": 0}]}
    scenario = scenario_from_data(small_data(origin=ZURICH, **{**data, **changes}))
    if ground is None:
        return scenario
    x, y = np.meshgrid(np.arange(-500.0, 1510, 10), np.arange(-1000.0, 1010, 10))
    to_cell = np.array([[50, 0.1, 0, 0, 0, 0], [100, 0, 0.1, 0, 0, 0]], dtype=float)
    return dataclasses.replace(scenario, terrain=Terrain(ground(x, y), to_cell))


def sound(scenario):
    plan = plan_mission(scenario)
    assert verify_plan(plan).problems == ()
    return plan


def widest(plan):
    return abs(plan.trajectory[:, 2]).max()


def test_a_ridge_across_the_site_costs_its_climb_and_descent_and_the_bound_knows():
    plan = sound(one_way(lambda x, y: (300 - abs(x - 500)).clip(0) + 0 * y))
    up = 300 + 20 - 30
    assert plan.completion_time_s == pytest.approx(up / 3 + up / 1.5 + 2 * 11, rel=0.1)
    assert plan.gap < 0.1


def test_a_steep_hill_is_flown_round():
    plan = sound(one_way(lambda x, y: (600 - 4 * np.hypot(x - 500, y)).clip(0)))
    assert widest(plan) > 120
    assert plan.completion_time_s < 107


@pytest.mark.parametrize(("height", "is_passed_over"), [(40, True), (110, False), (300, False)])
def test_a_structure_is_passed_over_or_round_whichever_is_quicker(height, is_passed_over):
    plan = sound(one_way(structures=[{"x": 800, "y": 0, "height": height, "radius": 60}]))
    assert (widest(plan) < 1) == is_passed_over
    assert plan.completion_time_s < (100.01 if is_passed_over else 101.7)


def test_a_leg_goes_over_a_power_line_and_round_a_turbine():
    line = {"path": [{"x": 300, "y": -3000}, {"x": 300, "y": 3000}], "radius": 15, "top": 45}
    turbine = {"x": 700, "y": 0, "height": 150, "radius": 50}
    plan = sound(one_way(no_fly=[line], structures=[turbine]))
    assert plan.completion_time_s < 101


def test_it_does_not_descend_onto_a_mast_that_has_no_structure():
    mast = {"x": 500, "y": 0, "height": 60}
    target = {"x": 0, "y": 0, "bits": 5e9}
    plan = sound(one_way(stations=[mast], targets=[target]))
    pole = scenario_from_data(
        {**scenario_to_data(plan.scenario), "stations": [{**mast, "structure": {"radius": 0}}]}
    )
    assert 5 <= Surveyor(pole).survey(plan.trajectory).least_from_structures < 12


def test_the_side_faces_the_way_there_and_back():
    turbine = {"x": 300, "y": 400, "structure": {"height": 100, "radius": 40}, "bits": 0}
    plan = sound(one_way(targets=[turbine], end={"x": 0, "y": 0}))
    (target,) = plan.scenario.targets
    assert math.dist((target.x, target.y), (270, 360)) < 2.5
    assert plan.gap < 0.001


def test_the_highest_edge_costs_what_itu_r_p_526_says():
    """2.6 GHz, and an edge 10 m above the middle of a path of 2 km: 18.47 dB."""
    mast = {"x": -500, "y": 0, "height": 30}
    link = {**LTE, "tx_power_dbm": 40, "max_bits_per_hz": 100, "efficiency": 1}
    site = one_way(lambda x, y: 40.0 * (x == 500) + 0 * y, stations=[mast], link=link)
    point = np.array([1500.0, 0.0, 30.0])
    links = (make_link(with_link(site, terrain_loss=loss)) for loss in (False, True))
    clear, shaded = (2 ** (link.rate(point) / 5e6) - 1 for link in links)
    assert 10 * math.log10(clear / shaded) == pytest.approx(18.47, abs=0.01)


def test_it_climbs_to_see_a_mast():
    """200 m behind a ridge, the mast comes into sight at 71 m."""
    link = {**LTE, "tx_power_dbm": 15}
    mast = {"x": -400, "y": 0, "height": 10}
    target = {"x": 900, "y": 0, "bits": 2e8}
    ground = lambda x, y: (60 - abs(x - 500)).clip(0) + 0 * y  # noqa: E731
    site = one_way(ground, stations=[mast], link=link, targets=[target])
    high = sound(site)
    low = sound(with_vehicle(site, max_agl=40))
    assert high.trajectory[high.trajectory[:, 1] > 700, 3].max() > 71
    assert high.completion_time_s < 0.9 * low.completion_time_s


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ({"z": 10}, "'T' is 10.0 m above the ground, and the flight keeps from 20 to 120 m"),
        ({"z": 130}, "or vehicle.max_agl"),
        ({"structure": {"height": 90, "radius": 9}, "standoff": 2}, "'T', on every side of its"),
        ({"structure": {"x": 500, "y": 3, "height": 90, "radius": 9}}, "in the structure of 'T'"),
    ],
)
def test_a_target_that_breaks_a_limit_is_refused_by_name(target, words):
    with pytest.raises(InputError, match=words):
        plan_mission(one_way(targets=[{"name": "T", "x": 500, "y": 0, "bits": 0, **target}]))


def test_a_start_under_a_structure_is_refused():
    with pytest.raises(InputError, match="the start point is in the structure of 'shed'"):
        plan_mission(
            one_way(structures=[{"name": "shed", "x": 6, "y": 0, "height": 4, "radius": 3}])
        )


def test_a_target_within_a_ring_of_tall_structures_is_refused():
    angles = np.linspace(0, math.tau, 8, endpoint=False)
    size = {"height": 200, "radius": 40}
    ring = [{"x": 500 + 100 * math.cos(a), "y": 100 * math.sin(a), **size} for a in angles]
    with pytest.raises(InputError, match="'T' is walled in"):
        plan_mission(one_way(structures=ring, targets=[{"name": "T", "x": 500, "y": 0, "bits": 0}]))


@pytest.mark.parametrize(("limits", "warnings"), [({}, 1), ({"max_agl": 150}, 0)])
def test_over_120_m_is_warned_of_unless_it_is_allowed(limits, warnings):
    site = one_way(lambda x, y: 0 * x, {"altitude": 130, "max_speed": 10, **limits})
    assert len(cautions(sound(site))) == warnings


def test_a_level_flight_over_a_valley_is_warned_of():
    level = sound(one_way(vehicle={"altitude": 30, "max_speed": 10}))
    valley = one_way(
        lambda x, y: -(200 - abs(x - 500)).clip(0) + 0 * y, {"altitude": 30, "max_speed": 10}
    )
    (warning,) = cautions(dataclasses.replace(level, scenario=valley))
    assert "goes 230 m above the ground" in warning


def test_without_min_agl_a_zone_takes_no_leg_below_its_lower_end_nor_higher_than_it_must():
    """The mast under the middle leg has a far better link further down."""
    targets = [
        {"name": name, "x": x, "y": 0, "z": 80, "bits": 4e8} for name, x in (("a", 300), ("b", 700))
    ]
    line = {"path": [{"x": 0, "y": 600}, {"x": 900, "y": 600}], "radius": 15, "top": 45}
    mast = {"x": 500, "y": 0, "height": 10}
    vehicle = {"altitude": 30, "max_speed": 10}
    site = one_way(vehicle=vehicle, targets=targets, no_fly=[line], stations=[mast])
    plan = sound(site)
    assert site.has_relief and site.band == (30, 80)
    assert plan.during(plan.stages[2])[:, 3].min() == pytest.approx(80)
    free = sound(with_vehicle(site, min_agl=30))
    assert free.during(free.stages[2])[:, 3].min() < 60


def test_a_wall_that_could_be_passed_over_says_what_that_takes():
    around = [
        {"x": x, "y": y} for x, y in ((400, -99), (600, -99), (600, 99), (400, 99), (400, -99))
    ]
    wall = {"name": "pit", "path": around, "radius": 5, "top": 118}
    site = one_way(no_fly=[wall], targets=[{"x": 500, "y": 0, "bits": 0}])
    with pytest.raises(InputError, match="over 'pit', vehicle.max_agl must be 124 or more"):
        plan_mission(site)
    assert sound(with_vehicle(site, max_agl=124)).trajectory[:, 3].max() > 123


def test_other_structures_are_stored():
    site = one_way(structures=[{"name": "silo", "x": 5, "y": 90, "height": 20, "radius": 4}])
    assert scenario_from_data(scenario_to_data(site)) == site
    assert [name for name, _ in site.structures] == ["silo"]


@pytest.mark.parametrize("seed", range(12))
def test_no_point_has_more_than_its_pixels_ceiling(seed):
    site = hilly_site(seed, 2, ground=("steep", "ridges", "rolling")[seed % 3], link="3gpp-rma")
    link = make_link(site)
    rng = np.random.RandomState(seed)
    step = rng.uniform(5, 60)
    lines = step * np.arange(-8, 9)
    band = tuple(np.sort(rng.uniform(10, 120, 2)))
    places = rng.uniform(lines[0], lines[-1], (20_000, 2))
    points = np.column_stack([places, site.ground(places) + rng.choice(band, len(places))])
    column, row = ((places - lines[0]) // step).astype(int).T
    assert (link.rate(points) <= link.ceilings(lines, lines, band)[row, column] * 1.001).all()


@pytest.mark.parametrize("seed", range(6))
def test_no_order_on_any_sides_beats_the_times_that_share_a_side(seed):
    site = Site(with_data_times(hilly_site(seed, 5, ground="flat", zones=(), free_sides=1), 0))
    limits = Limits(site)
    times = turning_times(site, limits, np.arange(7))
    for order in itertools.permutations(range(1, 6)):
        tour = [0, *order, 6]
        least = np.zeros(1)
        for a, b in itertools.pairwise(tour):
            metres = np.linalg.norm(site.sides[a][:, None, :2] - site.sides[b][:, :2], axis=-1)
            level = metres / site.vehicle.max_speed
            ramp = (limits.ramp[a] + limits.ramp[b]) / 2
            seconds = np.maximum((level + ramp) * (level >= ramp), limits.least_time[a, b])
            least = (least[:, None] + seconds).min(axis=0)
        assert times[tour[:-1], tour[1:]].sum() <= least.min() + 1e-6


def test_the_example_plans_well():
    plan = sound(load_scenario("hill-farm"))
    assert plan.completion_time_s < 0.9 * plan.baselines["shortest-route"]
