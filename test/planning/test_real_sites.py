"""Several stations, zones, heights and the other link models."""

import dataclasses
import math

import numpy as np
import pytest
from shapely.geometry import LineString, Point, Polygon
from sites import LINK, LTE, real_site, small, suite, with_link

from uav_info_mission import InputError, plan_mission, verify_plan
from uav_info_mission.model.link import make_link
from uav_info_mission.planning.carry_over import plan_carry_over
from uav_info_mission.planning.control import Control
from uav_info_mission.planning.legs.field import FieldLegs
from uav_info_mission.planning.site import Site
from uav_info_mission.planning.trajectory.thinning import missions_of

POINT_MASS = {"altitude": 50, "max_speed": 10}


def box(x0, y0, x1, y1, **more):
    corners = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
    return {"polygon": [{"x": x, "y": y} for x, y in corners], **more}


def clearance_of(points, scenario):
    line = LineString(points)
    return min(
        line.distance(Point(z.points[0])) - z.radius
        if z.radius
        else line.distance(Polygon(z.points))
        for z in scenario.no_fly
    )


@pytest.mark.parametrize(
    ("model", "height", "distance", "loss_db"),
    [("3gpp-rma", 50, 1000, 103.2668), ("3gpp-uma", 100, 520, 96.0515)],
)
def test_path_loss_is_that_of_3gpp_tr_36_777(model, height, distance, loss_db):
    link = {**LTE, "model": model, "efficiency": 1, "max_bits_per_hz": 99, "min_sinr_db": -99}
    scenario = small(link=link, stations=[{"x": 0, "y": 0, "height": height}])
    rate = make_link(scenario).rate(np.array([distance, 0, height]))
    assert 105 - 10 * math.log10(2 ** (rate / 5e6) - 1) == pytest.approx(loss_db, abs=1e-3)


def test_the_cap_the_cut_off_and_the_best_station():
    masts = [{"x": x, "y": 0, "height": 30} for x in (0, 90_000)]
    link = make_link(small(link=LTE, stations=masts))
    rates = link.rate(np.array([[x, 0, 50] for x in (0, 45_000, 90_000)]))
    assert rates.tolist() == [2 * 5e6, 0, 2 * 5e6]


@pytest.mark.parametrize("seed", range(8))
def test_plans_for_random_sites_verify_and_keep_clear(seed):
    link = [LTE, {**LTE, "model": "3gpp-uma"}, LINK, {**LTE, "transmit_while_collecting": True}]
    ramps = {"max_accel": 2} if seed % 3 else {}
    scenario = real_site(seed, 2 + seed, link=link[seed % 4], **ramps)
    best, simple = plan_mission(scenario), plan_mission(scenario, "shortest-route")
    assert best.lower_bound_s <= best.completion_time_s <= simple.completion_time_s + 1e-6
    for plan in (best, simple):
        assert verify_plan(plan).problems == ()
        assert clearance_of(plan.trajectory[:, 1:3], scenario) >= 5 - 1e-3
        climb = np.diff(plan.trajectory[:, 3]) / np.diff(plan.trajectory[:, 0])
        assert climb.min() >= -1.501 and climb.max() <= 3.001
    (mission,) = missions_of(best)
    assert clearance_of([w.position[:2] for w in mission.waypoints], scenario) >= 5 - 1e-3


def test_the_way_round_a_circle_is_the_shortest():
    circle = {"x": 200, "y": 0, "radius": 95}
    targets = [{"x": 400, "y": 0, "bits": 0}]
    plan = plan_mission(small(vehicle=POINT_MASS, targets=targets, no_fly=[circle]))
    exact = 2 * (2 * math.sqrt(200**2 - 100**2) + 100 * math.pi / 3)
    assert exact <= 10 * plan.completion_time_s <= 1.003 * exact


@pytest.mark.parametrize("spare", [0.02, 0.3])
@pytest.mark.parametrize("ramps", [{}, {"max_accel": 3}])
def test_a_gap_just_wider_than_the_clearance_is_used(spare, ramps):
    circles = [{"x": 200 + 60 * s, "y": s * (80 + 0.625 * spare), "radius": 95} for s in (-1, 1)]
    targets = [{"x": 400, "y": -100, "bits": 0}]
    site = {"vehicle": {**POINT_MASS, **ramps}, "start": {"x": 0, "y": 200}, "no_fly": circles}
    plan = plan_mission(small(targets=targets, **site))
    assert verify_plan(plan).problems == ()
    assert LineString(plan.trajectory[:, 1:3]).distance(Point(200, 0)) < 0.5


def test_a_fence_is_kept():
    corners = [(-20, -20), (220, -20), (220, 220), (180, 220), (180, 20), (-20, 20)]
    fence = {"polygon": [{"x": x, "y": y} for x, y in corners]}
    plan = plan_mission(small(targets=[{"x": 200, "y": 200, "bits": 3e8}], fence=fence))
    assert Polygon(corners).buffer(-4.999).contains(LineString(plan.trajectory[:, 1:3]))
    assert verify_plan(plan)


WALLS = [box(-30, 70, 30, 75), box(-30, 125, 30, 130), box(-30, 70, -25, 130), box(25, 70, 30, 130)]


@pytest.mark.parametrize("zones", [[box(-9, 90, 9, 110)], WALLS], ids=["inside", "walled in"])
def test_a_target_out_of_reach_is_refused_by_name(zones):
    with pytest.raises(InputError, match="'north'"):
        plan_mission(small(no_fly=zones))


def test_verify_finds_a_path_through_a_zone(small_plan):
    x, y = small_plan.trajectory[len(small_plan.trajectory) // 2, 1:3]
    scenario = small(no_fly=[{"name": "pond", "x": x, "y": y, "radius": 1}])
    assert "pond" in verify_plan(dataclasses.replace(small_plan, scenario=scenario)).problems[0]


def measured(rate):
    grid = [(x, y) for x in range(-200, 401, 50) for y in range(-200, 301, 50)]
    return {"model": "measured", "map": [{"x": x, "y": y, "rate_bps": rate(x, y)} for x, y in grid]}


@pytest.mark.parametrize(
    "rate",
    [lambda x, y: 2e6, lambda x, y: 2e7 * ((x, y) == (300, 200)), lambda x, y: (x * y) % 7 * 1e6],
    ids=["flat", "one spot", "lumpy"],
)
def test_measured_maps(rate):
    assert verify_plan(plan_mission(small(link=measured(rate)))).problems == ()


def test_shortest_route_waits_on_the_way_if_the_end_has_no_link():
    near = measured(lambda x, y: 3e6 * (x == 100))
    assert verify_plan(plan_mission(small(link=near), "shortest-route")).problems == ()
    with pytest.raises(InputError, match="use carry-over"):
        plan_mission(small(link=measured(lambda x, y: 3e6 * (x == 400))), "shortest-route")


@pytest.mark.parametrize(("seed", "bits"), [(399, 2e7), *((seed, 1e3) for seed in range(8))])
def test_a_little_data_far_from_a_patch_of_coverage(seed, bits):
    weak = {**LTE, "tx_power_dbm": -8}
    plan = plan_mission(real_site(seed, 2, stations=2, zones=0, span=350, bits=bits, link=weak))
    assert verify_plan(plan).problems == ()
    assert [w.target for w in missions_of(plan)[0].waypoints if w.target] == list(plan.order)


def test_data_that_can_never_be_delivered_is_an_error():
    with pytest.raises(InputError, match="never|no rate|zero"):
        plan_mission(small(link=measured(lambda x, y: 0)))


def test_sending_while_collecting_saves_time(small_plan):
    plan = plan_mission(with_link(small(), transmit_while_collecting=True))
    assert verify_plan(plan) and plan.completion_time_s < small_plan.completion_time_s - 1
    assert plan.stages[1].hover_sent_bits == 0  # nothing is on board at the first target


@pytest.mark.parametrize("name", ["paper-a1", "uniform-n8-load1.2"])
def test_the_general_legs_match_the_one_station_legs(name):
    site = Site(suite(name))
    general = plan_carry_over(site, FieldLegs(site), 0, Control())
    assert verify_plan(general)
    assert general.completion_time_s <= 1.005 * plan_mission(site.scenario).completion_time_s


def test_one_more_station_does_no_harm():
    more = real_site(5, 8, stations=3, bits=9e8)
    fewer = dataclasses.replace(more, stations=more.stations[:2])
    assert plan_mission(more).completion_time_s <= 1.005 * plan_mission(fewer).completion_time_s


@pytest.mark.parametrize("clearance", [0, 5])
def test_a_start_within_a_low_zone_is_refused_whatever_the_clearance(clearance):
    vehicle = {**POINT_MASS, "clearance": clearance}
    with pytest.raises(InputError, match="start point"):
        plan_mission(small(vehicle=vehicle, no_fly=[box(-20, -20, 20, 20, top=10)]))
