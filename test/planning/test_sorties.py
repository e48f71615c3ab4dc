"""Jobs on several batteries: the sorties, the wind, the refusals, and the rest of a day."""

import dataclasses
import itertools
import random
import re

import numpy as np
import pytest
from hills import hilly_site
from jobs import THIRSTY, farm, in_about, on_batteries
from sites import LINK, real_site, with_data_times, with_link, with_vehicle
from varied_sites import KINDS, site_of

from uav_info_mission import InputError, load_scenario, plan_mission, verify_plan
from uav_info_mission.formats.scenario_file import scenario_from_data
from uav_info_mission.model.energy import Draw, full_battery
from uav_info_mission.model.scenario import Place
from uav_info_mission.model.zone import Zone
from uav_info_mission.planning.batteries import fits
from uav_info_mission.planning.missions import fitting_missions
from uav_info_mission.planning.sorties.job import Job
from uav_info_mission.planning.sorties.loads import Loads
from uav_info_mission.planning.sorties.splitting import split

UP_AND_DOWN_S = 30 / 3 + 30 / 1.5


def sound(scenario, *method, **options):
    plan = plan_mission(scenario, *method, **options)
    assert verify_plan(plan).problems == ()
    assert fits(plan)
    return plan


def by_the_clock(places, endurance_s, bits=0, mast=(0, 300), **more):
    """A point mass at 10 m/s and 30 m, with hovers of 20 s."""
    vehicle = {"altitude": 30, "max_speed": 10, "endurance_s": endurance_s, "swap_s": 60}
    targets = [{"x": x, "y": y, "hover_s": 20, "bits": bits} for x, y in places]
    data = {"vehicle": vehicle, "link": LINK, "start": {"x": 0, "y": 0}, "targets": targets}
    data["stations"] = [{"x": mast[0], "y": mast[1], "height": 10}]
    return scenario_from_data(data | more)


def quickest_by_brute_force(places, endurance_s):
    best = np.inf
    for order in itertools.permutations(places):
        until = [0.0]
        for last in range(1, len(order) + 1):
            ways = []
            for first in range(last):
                points = [(0, 0), *order[first:last], (0, 0)]
                metres = np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
                armed = metres / 10 + 20 * (last - first) + UP_AND_DOWN_S
                ways.append(until[first] + armed + 60 if armed <= endurance_s else np.inf)
            until.append(min(ways))
        best = min(best, until[-1] - 60 - UP_AND_DOWN_S)
    return best


@pytest.mark.parametrize("seed", range(4))
def test_without_data_the_sorties_are_the_best_there_are(seed):
    places = np.random.default_rng(seed).uniform(-600, 600, (5, 2)).tolist()
    plan = sound(by_the_clock(places, 260))
    assert len(plan.sorties) > 1
    assert plan.completion_time_s == pytest.approx(quickest_by_brute_force(places, 260))
    assert plan.lower_bound_s <= plan.completion_time_s


def test_the_sorties_are_not_one_tour_cut_into_pieces():
    scenario = in_about(farm(3, 24), 4)
    single = plan_mission(with_vehicle(scenario, swap_s=None))
    job = Job(scenario)
    tour = split(Loads(job, job.site), job.site.tour_of(single.order))
    flights = [job.fitting(nodes).plan.completion_time_s for nodes in job.cut(tour)]
    cut_up = sum(flights) + (len(flights) - 1) * job.swap_seconds
    assert sound(scenario).completion_time_s < 0.98 * cut_up


@pytest.mark.parametrize("seed", [7, 12, 14])
def test_among_hills_two_sorties_that_only_just_fit_are_found(seed):
    site = with_data_times(hilly_site(seed, 4, zones=[], free_sides=1), 0)
    ample = with_vehicle(dataclasses.replace(site, end=site.start), endurance_s=1e5, swap_s=600)
    job = Job(ample)
    days = [
        job.cut(job.tour_of([order[:2], order[2:]]))
        for order in itertools.permutations(range(1, 5))
    ]
    needs = [max(job.draw(job.fitting(nodes).load).seconds for nodes in day) for day in days]
    assert len(sound(with_vehicle(ample, endurance_s=min(needs) + 0.5)).sorties) == 2


def test_data_is_carried_across_a_swap_to_the_sortie_that_passes_the_mast():
    weak = {**LINK, "tx_power_dbm": 0}
    plan = sound(by_the_clock([(0, 900), (0, -900)], 260, 1e8, mast=(0, 800), link=weak))
    assert plan.order == ("t2", "t1")
    swap = [stage.kind for stage in plan.stages].index("swap")
    assert plan.backlogs()[swap] > 0.5e8


def test_more_data_than_the_targets_sorties_can_send_gets_sorties_of_its_own():
    plan = sound(by_the_clock([(300, 0)], 200, 6e9))
    assert len(plan.sorties) > 2
    assert plan.sorties[-1].targets == ()
    assert sum(200 - outing.draw.seconds for outing in plan.outings) < 200 - UP_AND_DOWN_S


def test_a_fast_link_on_the_ground_is_worth_a_landing_that_no_battery_asks_for():
    scenario = by_the_clock([(300, 0)], 5000, 2e10)
    plan = sound(with_link(scenario, ground_rate_bps=1e8))
    (swap,) = (stage for stage in plan.stages if stage.kind == "swap")
    assert swap.t_end - swap.t_start > 150
    assert plan.completion_time_s < 0.3 * sound(scenario).completion_time_s
    assert plan.lower_bound_s <= plan.completion_time_s


def test_a_target_near_the_end_point_alone_goes_in_the_last_sortie():
    plan = sound(by_the_clock([(1500, 50), (0, 500)], 230, end={"x": 1600, "y": 0}))
    assert [sortie.targets for sortie in plan.sorties] == [("t2",), ("t1",)]


def airspeeds(plan):
    steps = np.diff(plan.trajectory, axis=0)
    velocities = steps[:, 1:3] / steps[:, :1].clip(1e-9)
    return np.linalg.norm(velocities - plan.scenario.vehicle.wind.velocity, axis=1)


def test_into_the_wind_it_keeps_to_its_top_airspeed_and_with_it_to_max_speed():
    scenario = on_batteries(by_the_clock([(-1200, 0)], 9000), wind=(12, 270))
    plan = sound(scenario)
    assert plan.completion_time_s == pytest.approx(1200 / (18 - 12) + 20 + 1200 / 10)
    joules = 680 * 200 + (458 + 222 * 2 / 8) * (20 + UP_AND_DOWN_S) + 472.4 * 120 + 27 * 30
    assert plan.sorties[0].energy_wh == pytest.approx(joules / 3600)


@pytest.mark.parametrize("swap_s", [None, 60])
def test_it_flies_slower_where_only_that_fits_the_battery(swap_s):
    fast = with_vehicle(by_the_clock([(-2000, 0)], 9000), max_speed=22)
    ample = sound(on_batteries(fast, 500, power=THIRSTY, wind=(2, 270), swap_s=swap_s))
    tight = sound(on_batteries(fast, 65, power=THIRSTY, wind=(2, 270), swap_s=swap_s))
    assert airspeeds(ample).max() == pytest.approx(24)
    assert airspeeds(tight).max() < 13


@pytest.mark.parametrize("key", ["capacity_wh", "endurance_s"])
def test_a_target_out_of_reach_is_named_with_just_what_it_would_take(key):
    def scenario(figure):
        far = with_vehicle(by_the_clock([(100, 0), (-3000, 0)], 9000), max_accel=2)
        return (
            on_batteries(far, figure)
            if key == "capacity_wh"
            else with_vehicle(far, **{key: figure})
        )

    with pytest.raises(InputError, match="no battery reaches 't2':") as refusal:
        plan_mission(scenario(60 if key == "capacity_wh" else 300))
    needed = float(re.search(rf"{key} of ([\d.]+)", str(refusal.value))[1])
    sound(scenario(needed))
    with pytest.raises(InputError, match="no battery reaches"):
        plan_mission(scenario(0.99 * needed))


def test_a_wind_that_it_cannot_beat_is_refused():
    with pytest.raises(InputError, match=r"wind.speed: .*ends at 18 m/s.*airspeed of 19.5"):
        plan_mission(on_batteries(by_the_clock([(100, 0)], 900), wind=(19, 0), swap_s=None))


def test_a_link_that_no_battery_reaches_is_refused():
    deaf = {**LINK, "min_sinr_db": 30}
    with pytest.raises(InputError, match="no battery reaches a place with a link"):
        plan_mission(by_the_clock([(100, 0)], 200, 1e8, mast=(5000, 0), link=deaf))


def test_a_base_in_a_zone_is_refused_by_its_own_name():
    scenario = by_the_clock([(100, 0)], 200)
    zone = Zone("yard", ((-500.0, 0.0),), radius=50.0)
    with pytest.raises(InputError, match=r"^base: the base"):
        plan_mission(dataclasses.replace(scenario, base=Place(-500, 0), no_fly=(zone,)))


def test_the_papers_methods_refuse_a_job_that_needs_sorties():
    with pytest.raises(InputError, match="needs several sorties"):
        plan_mission(by_the_clock([(0, 900), (0, -900)], 260), "paper")


def test_the_operators_way_waits_on_as_many_batteries_as_it_takes():
    scenario = by_the_clock([(0, 900), (0, -900)], 260, 2e9)
    theirs = sound(scenario, "shortest-route")
    assert len(theirs.sorties) > 2
    assert abs(theirs.trajectory[:, 1]).max() < 1e-6
    assert sound(scenario).completion_time_s < 0.95 * theirs.completion_time_s


def test_too_much_data_for_any_day_is_refused_before_a_search():
    with pytest.raises(InputError, match=r"would take \d+ sorties or more"):
        plan_mission(by_the_clock([(300, 0)], 200, 5e12))


def test_a_sortie_with_many_bends_leaves_what_its_mission_needs():
    plan = sound(load_scenario("big-farm"))
    assert fitting_missions(plan)[0] is plan


def test_a_time_limit_still_gives_a_sound_plan_and_a_seed_the_same_one():
    scenario = on_batteries(farm(5, 15, load=3))
    hurried = sound(scenario, time_limit=0.001)
    plan = sound(scenario)
    assert hurried.lower_bound_s <= plan.completion_time_s <= hurried.completion_time_s
    assert np.array_equal(plan.trajectory, plan_mission(scenario).trajectory)


def test_a_spent_battery_with_nothing_left_to_do_goes_home_and_is_not_swapped():
    rest = by_the_clock([(0, 900)], 260).with_only([])
    rest = dataclasses.replace(
        rest, start=Place(0, 900, in_air=True), base=Place(0, 0), battery_left=Draw(5, np.inf)
    )
    assert len(plan_mission(rest, warm_start=[]).sorties) == 1


def random_job(seed):
    rng = random.Random(seed)
    kind = dataclasses.replace(rng.choice(list(KINDS.values())), targets=rng.randint(2, 6))
    site = (site_of(kind, seed), hilly_site(seed, 4), real_site(seed, 6, bits=1e8))[seed % 3]
    options = {"by_time": seed % 4 == 0, "wind": (rng.uniform(0, 12), rng.uniform(0, 360))}
    vehicle = in_about(with_data_times(site, 0), 3, swap_s=rng.choice([0, 90]), **options).vehicle
    return dataclasses.replace(site, vehicle=vehicle)


@pytest.mark.parametrize("seed", range(3))
def test_any_site_gets_sorties_that_verify_and_so_does_the_rest_of_its_day(seed):
    plan = sound(random_job(seed))
    whole = plan.scenario
    first, *others = sorted(whole.targets, key=lambda target: plan.order.index(target.name))
    rest = dataclasses.replace(
        whole.with_only(others),
        start=Place(*whole.position(first), in_air=True),
        base=whole.start,
        battery_left=full_battery(whole.vehicle) * 0.5,
        backlog_bits=first.bits,
    )
    assert verify_plan(plan_mission(rest, warm_start=plan.order)).problems == ()
