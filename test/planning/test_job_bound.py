"""The bound on a job in sorties, against every order and split, and against the planner's plans.

Each proof is told of a job twice as long as the best known, as it never claims more than that.
"""

import dataclasses
import functools
import itertools
import math

import numpy as np
import pytest
from hills import hilly_site
from jobs import farm, in_about
from plain_jobs import POWERS, PlainJobs, random_job
from scipy.optimize import linprog
from sites import small, with_data_times, with_link, with_vehicle
from varied_sites import KINDS, site_of

from uav_info_mission import plan_mission, verify_plan
from uav_info_mission.core.simplex import Simplex
from uav_info_mission.model.aircraft import Aircraft, Wind
from uav_info_mission.model.scenario import Target
from uav_info_mission.model.structure import Structure
from uav_info_mission.planning.bounds.effort import Effort
from uav_info_mission.planning.bounds.job import job_proofs, may_fit_one_battery
from uav_info_mission.planning.bounds.limits import Limits, OpenAir
from uav_info_mission.planning.bounds.pace import Courses, least_watts
from uav_info_mission.planning.bounds.turns import turning_times
from uav_info_mission.planning.control import Control, OutOfTimeError
from uav_info_mission.planning.pad import with_pad
from uav_info_mission.planning.site import Site

QUICK = Effort.full(100).quick()
WITHOUT_MIXES = dataclasses.replace(QUICK, mixing_work=0)  # as on a large site
ROUNDING_S = 1e-6
SEEDS = (*range(12), 35, 40)  # in the last two, what is left of the battery does not reach the pad


def bounds(scenario, tour, time, effort=QUICK):
    site = Site(with_pad(scenario))
    return list(job_proofs(site, np.array(tour), 2 * time, 0.0, effort, Control()))


@functools.cache
def plain(seed, has_data):
    scenario = random_job(seed, 2 + seed % 3, has_data=has_data)
    return scenario, PlainJobs(scenario)


@pytest.mark.parametrize(("has_data", "usual_share"), [(False, 0.98), (True, 0.8)])
def test_no_order_and_split_beats_the_bound(has_data, usual_share):
    shares = []
    for seed in SEEDS:
        scenario, jobs = plain(seed, has_data)
        time, tour = jobs.best()
        if time < math.inf:
            found = bounds(scenario, tour, time)
            assert found == sorted(found), seed
            assert found[-1] <= time + ROUNDING_S, seed
            assert bounds(scenario, tour, time, WITHOUT_MIXES)[-1] <= time + ROUNDING_S, seed
            shares.append(found[-1] / time)
    assert len(shares) > len(SEEDS) / 2
    assert np.median(shares) > usual_share


def test_a_job_that_fits_one_battery_is_never_said_not_to():
    answers = set()
    for seed in SEEDS:
        for has_data in (False, True):
            scenario, jobs = plain(seed, has_data)
            answers.add((jobs.fits_one_battery(), may_fit_one_battery(Site(with_pad(scenario)))))
    assert (True, False) not in answers
    assert {(True, True), (False, False)} <= answers


def test_one_battery_is_ruled_out_a_few_percent_short_of_the_best_tour():
    scenario = with_vehicle(farm(0, 40, hover_s=5), max_accel=None)
    needed = plan_mission(scenario, "shortest-route").outings[0].draw.seconds

    def may_fit(share):
        limited = with_vehicle(scenario, endurance_s=share * needed, swap_s=60)
        return may_fit_one_battery(Site(with_pad(limited)))

    assert may_fit(1.0)
    assert not may_fit(0.95)


def as_a_job(scenario):
    """For a point mass, whose plans keep nothing in hand and so come nearest to the bound."""
    empty = in_about(with_vehicle(with_data_times(scenario, 0), max_accel=None), 3, swap_s=30)
    return dataclasses.replace(scenario, vehicle=empty.vehicle)


SITES = {
    "zones and masts": lambda: site_of(KINDS["rural, zones, ramps"]),
    "a measured map": lambda: with_data_times(site_of(KINDS["lumpy map, fence"]), 0.3),
    "hills and open sides": lambda: hilly_site(
        1, 4, ground="gentle", zones=(), load=0, free_sides=1
    ),
}


@pytest.mark.parametrize("draw", SITES.values(), ids=SITES)
def test_no_plan_beats_the_bound(draw):
    scenario = as_a_job(draw())
    plan = plan_mission(scenario, warm_start=[])
    assert len(plan.sorties) > 1
    assert verify_plan(plan).problems == ()
    tour = Site(with_pad(scenario)).tour_flown(plan)
    time = plan.completion_time_s
    assert 0.5 * time < bounds(scenario, tour, time)[-1] <= time + ROUNDING_S


def test_the_plan_of_a_farm_states_a_small_gap():
    plan = plan_mission(in_about(with_vehicle(farm(3, 25), max_accel=None), 5))
    assert len(plan.sorties) >= 4
    assert 0 <= plan.gap < 0.04


def one_target_under_the_start(seconds_of_data, **link):
    """At a capped rate, with 100 s a sortie, of which 15 go on climbing and descending."""
    scenario = with_link(small(), tx_power_dbm=40, max_bits_per_hz=1, **link)
    scenario = with_vehicle(scenario, max_accel=None, endurance_s=100, swap_s=50)
    return dataclasses.replace(scenario, targets=(Target("a", 0, 0, 10, seconds_of_data * 1e6),))


def test_heavy_data_forces_swaps_by_its_time_in_the_air():
    # The hover and 1,000 s of sending, and the first climb and the last descent, need 11 batteries.
    bound = bounds(one_target_under_the_start(1000), [0, 1, 2, 3], 1510)[-1]
    assert 10 + 1000 + 9.5 * 50 < bound <= 10 + 1000 + 10 * 50


def test_a_long_swap_sends_with_no_battery():
    scenario = one_target_under_the_start(1000, ground_rate_bps=4e6)
    best = 10 + 15 + (1000 - 15) / 4
    assert 0.99 * best < bounds(scenario, [0, 1, 2, 3], best)[-1] <= best


def test_the_first_bound_comes_before_the_clock_is_looked_at():
    control = Control(1e-9)
    control.enforce()
    site = Site(with_pad(one_target_under_the_start(1000)))
    proofs = job_proofs(site, np.array([0, 1, 2, 3]), 2000.0, 0.0, QUICK, control)
    assert next(proofs) > 1000
    with pytest.raises(OutOfTimeError):
        next(proofs)


@pytest.mark.parametrize("power", POWERS)
@pytest.mark.parametrize("wind", [0, 4, 11])
def test_no_zigzag_in_the_wind_beats_the_floors_on_time_and_energy(power, wind):
    rng = np.random.default_rng(0)
    vehicle = Aircraft(50, 10, power=power, wind=Wind(wind, 70))
    velocities = rng.uniform(-10, 10, (3000, 3)) * (1, 1, 0)
    airspeeds = np.linalg.norm(velocities[:, :2] - vehicle.wind.velocity, axis=1)
    velocities = velocities[
        (np.linalg.norm(velocities, axis=1) <= 10) & (airspeeds <= power[-1][0])
    ]
    pairs = velocities[rng.integers(len(velocities), size=(300, 2))]
    pairs[:150, 1] = pairs[:150, 0]
    targets = [Target(f"{k}", x, y, 0, 0) for k, (x, y, _) in enumerate(10 * pairs.sum(axis=1))]
    site = Site(dataclasses.replace(small(), vehicle=vehicle, targets=tuple(targets)))
    assert 19 < OpenAir(site).least_time[0].max() <= 20 + ROUNDING_S
    courses = Courses(site)
    for less_watts in (0, 0.7 * least_watts(vehicle), -300):
        spent = 10 * (vehicle.watts(pairs) - less_watts).sum(axis=1)
        assert 0.95 < (courses.joules(courses.straight, less_watts)[0, 1:-1] / spent).max() <= 1


@pytest.mark.parametrize("wind", [0, 6])
def test_no_sides_make_a_sortie_quicker_than_its_turning_times(wind):
    rng = np.random.default_rng(wind)
    vehicle = Aircraft(50, 10, power=POWERS[0], wind=Wind(wind, 70))
    feet = 300 * np.array([(1, 0), (1, 1), (2, 1), (-1, 0)]) + rng.uniform(-50, 50, (4, 2))
    targets = [
        Target(f"{k}", x, y, 5, 0, structure=Structure(x, y, 60, 30), standoff=20)
        for k, (x, y) in enumerate(feet.tolist())
    ]
    site = Site(with_pad(dataclasses.replace(small(), vehicle=vehicle, targets=tuple(targets))))
    times = turning_times(site, Limits(site), np.array([0, 1, 3, 2, 5, 4, 6]), pad=5)
    angles = rng.uniform(0, math.tau, (2000, len(site.nodes), 1))
    sides = site.nodes[:, :2] + site.spreads[:, None] * np.sin(angles + (math.pi / 2, 0))
    shares = []
    for count in (1, 2, 3):
        for order in itertools.permutations(range(1, 5), count):
            sortie = [5, *order, 5]
            moves = np.diff(sides[:, sortie], axis=1)
            seconds = np.linalg.norm(moves, axis=2) / vehicle.ground_speeds(moves)
            shares.append(times[sortie[:-1], sortie[1:]].sum() / seconds.sum(axis=1).min())
    assert 0.98 < max(shares) <= 1 + 1e-9


def test_the_simplex_method_finds_the_value_that_scipy_does():
    rng = np.random.default_rng(0)
    needs = rng.uniform(1, 2, 12)
    columns = np.vstack([np.eye(12), rng.random((60, 12)) < 0.3])
    costs = np.append(np.full(12, 10.0), rng.uniform(1, 5, 60))
    simplex = Simplex(needs, costs)
    for known in (30, 72):
        simplex.put(np.arange(known), columns[:known])
        expected = linprog(costs[:known], A_eq=columns[:known].T, b_eq=needs).fun
        assert simplex.solve(1000)[0] @ needs == pytest.approx(expected, rel=1e-4)
