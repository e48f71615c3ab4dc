"""`verify` in three dimensions, on plans made wrong on purpose and against dense sampling."""

import dataclasses
import math
import random
import re

import numpy as np
import pytest
from hills import GROUNDS, ORIGIN, hilly_site, random_terrain
from surveyor import Surveyor

from uav_info_mission import Plan, verify_plan
from uav_info_mission.model.aircraft import Aircraft
from uav_info_mission.model.link_settings import LinkSettings
from uav_info_mission.model.plan import COLLECT, INITIAL, TRANSMIT, Stage
from uav_info_mission.model.scenario import Place, Scenario, Station, Target
from uav_info_mission.model.structure import Structure
from uav_info_mission.model.terrain import Terrain
from uav_info_mission.model.verification import pieces
from uav_info_mission.model.verification.rate import Rate
from uav_info_mission.model.zone import Zone

RADIO = LinkSettings(1e6, 20, ref_gain_db=-60, noise_dbm=-110)
MAST = Station("mast", 0, 0, 30)
LEVEL = [(0, 0, 50), (400, 0, 50)]
HILLS = GROUNDS[1:]


def grid(raised=(), base=0.0):
    """Cells of 10 m from -100 to 2100 along x, and to 100 along y. `raised` is {(x, y): z}."""
    heights = np.full((21, 221), base)
    for (x, y), z in dict(raised).items():
        heights[slice(None) if y is None else y // 10 + 10, x // 10 + 10] = z
    return Terrain(heights, np.array([[10, 0.1, 0, 0, 0, 0], [10, 0, 0.1, 0, 0, 0]]))


def site(terrain=None, structure=None, stations=(MAST,), link=RADIO, no_fly=(), **vehicle):
    if structure:
        stations = (*stations, Station("tower", structure.x, structure.y, 1, structure))
    return Scenario(
        name="site",
        vehicle=Aircraft(50, 10, **vehicle),
        link=link,
        stations=stations,
        start=Place(0, 0),
        end=Place(0, 0),
        targets=(Target("first", 0, 0, 0, 0),),
        no_fly=no_fly,
        origin=ORIGIN,
        terrain=terrain,
    )


def along(points, scenario, bits=0.0):
    """A plan that collects at the first point, and flies through the others at 1 m/s."""
    points = np.array(points, dtype=float)
    times = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    x, y, z = points[0]
    scenario = dataclasses.replace(
        scenario,
        start=Place(x, y, z),
        end=Place(*points[-1]),
        targets=(Target("first", x, y, 0, bits, z),),
    )
    stages = (
        Stage(INITIAL, None, 0, 0, 0),
        Stage(COLLECT, "first", 0, 0, bits),
        Stage(TRANSMIT, "first", 0, times[-1], bits),
    )
    rows = np.column_stack([times, points])
    return Plan("by hand", times[-1], None, ("first",), rows, stages, scenario)


def problems(points, scenario):
    return "; ".join(verify_plan(along(points, scenario)).problems)


def changed(plan, **changes):
    return dataclasses.replace(plan, scenario=dataclasses.replace(plan.scenario, **changes))


def test_a_ridge_between_two_rows_is_found_at_its_crest():
    assert not problems(LEVEL, site(grid({(170, None): 30.04})))
    assert problems(LEVEL, site(grid({(170, None): 30.06}))) == (
        "the trajectory is 19.94 m above the ground at t = 170.00 s (x = 170, y = 0), "
        "below min_agl (20 m)"
    )
    assert "10.00 m under the ground" in problems(LEVEL, site(grid({(170, None): 60})))


def test_a_gully_between_two_rows_breaks_max_agl_only_if_that_is_given():
    assert not problems(LEVEL, site(grid({(170, None): -500})))
    assert not problems(LEVEL, site(grid({(170, None): -70.04}), max_agl=120))
    assert "(x = 170, y = 0), above max_agl" in problems(
        LEVEL, site(grid({(170, None): -70.06}), max_agl=120)
    )


def test_the_summit_of_a_saddle_inside_one_cell_is_found():
    saddle = site(grid({(10, 0): 62, (0, 10): 62}))
    assert "19.00 m above the ground" in problems([(-3, -3, 50), (14, 14, 50)], saddle)


@pytest.mark.parametrize(
    "path",
    [LEVEL, [(0, 0, 50), (0, 101, 50), (0, 0, 50)], [(0, 0, 50), (1e12, 0, 50), (0, 0, 50)]],
)
def test_a_hole_and_the_land_beyond_the_grid_are_not_flown_over(path):
    assert "ground of unknown height at t = " in problems(path, site(grid({(170, 0): np.nan})))
    assert not problems([(0, 11, 50), (400, 11, 50)], site(grid({(170, 0): np.nan})))


def test_on_flat_ground_the_band_takes_the_place_of_the_points_heights():
    tower = Structure(0, 500, 10, 1)
    arch = [(0, 0, 50), (200, 0, 300), (400, 0, 50)]
    dip = [(0, 0, 50), (200, 0, 30), (400, 0, 50)]
    assert "leaves the mission's heights, 50 to 50 m, at t = 320" in problems(arch, site())
    assert "leaves the mission's heights" in problems(dip, site())
    assert not problems(arch, site(structure=tower))
    assert "above max_agl (299 m)" in problems(arch, site(max_agl=299))
    assert "below its lowest point (50 m)" in problems(dip, site(structure=tower))
    assert not problems(dip, site(min_agl=30))
    assert "below min_agl (31 m)" in problems(dip, site(min_agl=31))


@pytest.mark.parametrize(
    ("structure", "words"),
    [
        (Structure(200, 25, 100, 20), ""),
        (Structure(200, 24.9, 100, 20), "within 4.90 m of the structure of 'tower' at t = 200.0"),
        (Structure(200, 0, 45, 20), ""),
        (Structure(200, 0, 45.1, 20), "within 4.90 m"),
        (Structure(200, 23, 46, 20), ""),  # 3 m beside the rim and 4 m above it
        (Structure(200, 23, 46.2, 20), "within 4.84 m"),
        (Structure(200, 0, 100, 20), "enters the structure of 'tower'"),
        (Structure(200, 0, 40, 20, ORIGIN.alt + 6), "within 4.00 m"),
        (Structure(200, 0, 46, 20, ORIGIN.alt - 6), "within 4.00 m"),
    ],
)
def test_a_structure_is_cleared_by_its_true_distance(structure, words):
    found = problems(LEVEL, site(grid(), structure))
    assert words in found and bool(found) == bool(words)


def test_a_structure_stands_on_the_terrain_and_counts_without_clearance():
    tower = Structure(200, 0, 40, 20)
    assert not problems(LEVEL, site(grid(), tower, clearance=0))
    assert "enters" in problems(LEVEL, site(grid({(200, 0): 11}), tower, clearance=0))


@pytest.mark.parametrize("x", [0, 400])
@pytest.mark.parametrize("is_zone", [False, True])
def test_take_off_and_landing_are_checked_down_to_the_ground(x, is_zone):
    valley = grid(base=-200.0)
    shed = site(valley, Structure(x, 6, 3, 2))
    if is_zone:
        shed = site(valley, no_fly=(Zone("shed", ((x, 6),), 2.0, top=3.0),))
    plan = along([(0, 0, -150), (400, 0, -150)], shed)
    assert "within 4.00 m" in verify_plan(plan).problems[0]
    is_left_behind = x == 0
    assert bool(verify_plan(changed(plan, start=Place(0, 0, -150, in_air=True)))) == is_left_behind


def test_a_long_slope_is_judged_where_it_passes_a_zone():
    def line(**heights):
        return site(no_fly=(Zone("line", ((200, -50), (200, 50)), 15.0, **heights),))

    climb = [(0, 0, 20), (400, 0, 100)]  # 56 m up where it comes within 5 m, and 64 m as it leaves
    assert not problems(climb, line(top=51.0))
    assert "comes within 4.5" in problems(climb, line(top=51.1))
    assert not problems(climb, line(floor=69.0))
    assert "comes within 4.5" in problems(climb, line(floor=68.9))
    crossed = problems(climb, line(floor=59.0, top=60.0))
    assert "crosses the edge of 'line' at t = 188.66 s (x = 185, y = 0)" in crossed


def test_a_zones_heights_count_from_the_ground_under_the_vehicle():
    low = (Zone("low", ((200, 0),), 50.0, top=30.0),)
    high = (Zone("high", ((200, 0),), 50.0, floor=70.0),)
    assert not problems(LEVEL, site(grid({(170, None): 15, (180, None): -15}), no_fly=low + high))
    assert "'low'" in problems(LEVEL, site(grid({(170, None): 15.1}), no_fly=low))
    assert "'high'" in problems(LEVEL, site(grid({(170, None): -15.1}), no_fly=high))


def test_a_target_must_have_been_given_its_side():
    plan = along(LEVEL, site())
    unplaced = Target("first", 0, 0, 0, 0, 50, Structure(0, 300, 10, 1), standoff=10)
    assert (
        "'first' has no hover point" in verify_plan(changed(plan, targets=(unplaced,))).problems[0]
    )


def test_a_point_without_a_height_is_above_its_own_ground():
    plan = along([(0, 0, 50), (400, 0, 57)], site(grid({(400, None): 7})))
    assert verify_plan(changed(plan, end=Place(400, 0)))
    assert (
        "misses the end point by 7.000 m"
        in verify_plan(changed(plan, end=Place(400, 0), terrain=grid())).problems[0]
    )


@pytest.mark.parametrize(("still_s", "is_sound"), [(0.2, True), (5.0, False)])
def test_a_short_row_may_hold_a_turn_back_but_a_hover_hides_no_ramp(still_s, is_sound):
    path = [(x, 0, 50) for x in (0, 0.05, 0.17, 0.29, 0.29, 0.17, 0.05, 0)]
    plan = along(path, site(max_accel=3))
    rows = plan.trajectory.copy()
    rows[:, 0] = np.cumsum([0, 0.2, 0.2, 0.2, still_s, 0.2, 0.2, 0.2])
    stages = (*plan.stages[:2], dataclasses.replace(plan.stages[2], t_end=rows[-1, 0]))
    timed = dataclasses.replace(plan, trajectory=rows, stages=stages, completion_time_s=rows[-1, 0])
    assert bool(verify_plan(timed)) == is_sound


def loss_db(scenario, point):
    """Beyond that of the same site in plain sight."""
    plain = dataclasses.replace(scenario, link=dataclasses.replace(RADIO, terrain_loss=False))
    shaded, clear = (2 ** (Rate(s)(np.array([point]))[0] / 1e6) - 1 for s in (scenario, plain))
    return 10 * math.log10(clear / shaded)


@pytest.mark.parametrize(("crest", "expected"), [(40, 18.47), (30, 6.03), (25, 0)])
def test_a_ridge_costs_what_the_recommendation_says(crest, expected):
    ridge = site(grid({(1000, None): crest}))
    assert loss_db(ridge, (2000.0, 0.0, 30.0)) == pytest.approx(expected, abs=0.01)


def test_a_farther_station_serves_where_the_nearest_is_hidden():
    ridge = grid({(100, None): 90})
    far = Station("far", 900, 0, 30)
    point = np.array([[200.0, 0, 50]])
    assert Rate(site(ridge, stations=(MAST, far)))(point) == Rate(site(stations=(far,)))(point)


def test_antennas_and_the_rural_model_count_from_the_ground():
    rural = LinkSettings(5e6, -5, noise_dbm=-95, model="3gpp-rma")
    plateau = Rate(site(grid(base=300.0), link=rural))(np.array([[500.0, 0, 325]]))
    assert plateau == pytest.approx(Rate(site(link=rural))(np.array([[500.0, 0, 25]])))


def test_bits_that_a_hill_stops_are_left_on_board():
    path = [(300, 0, 50), (700, 0, 50)]
    bits = 0.99 * Surveyor(site()).bits(along(path, site()).trajectory)
    assert verify_plan(along(path, site(grid()), bits))
    verdict = verify_plan(along(path, site(grid({(200, None): 60})), bits))
    assert "are left on board" in verdict.problems[-1]


@pytest.mark.parametrize("ground", HILLS)
def test_rates_among_hills_are_those_of_dense_sampling(ground):
    rng = random.Random(ground)
    # The second station is beyond the grid, and the third's antenna is all but on the ground.
    stations = (Station("a", 90, -200, 25), Station("b", 1500, 300, 60), Station("c", -99, 9, 0.5))
    scenario = site(random_terrain(ground, 400, rng), stations=stations)
    points = np.array([[rng.uniform(-400, 400) for _ in "xyz"] for _ in range(25)])
    points[0] = (90, -200, 0)
    points[:, 2] = Surveyor(scenario).ground(points) + [rng.uniform(5, 80) for _ in points]
    for some in (stations, *zip(stations)):
        scenario = dataclasses.replace(scenario, stations=some)
        sampled = Surveyor(scenario).rate(points, looks_per_cell=100)
        rates = Rate(scenario)(points)
        assert (rates <= sampled * (1 + 1e-6)).all()
        assert rates == pytest.approx(sampled, rel=0.02)


@pytest.mark.parametrize("link", ["3gpp-rma", "cut-off"])
def test_bits_among_hills_are_those_of_short_steps(link, monkeypatch):
    monkeypatch.setattr(pieces, "BLOCK", 70)
    hilly = hilly_site(3, 1, ground="ridges", link=link, zones=())
    stations = tuple(dataclasses.replace(s, structure=None) for s in hilly.stations)
    scenario = site(hilly.terrain, stations=stations, link=hilly.link, min_agl=1)
    points = np.linspace((-250, -200, 0), (250, 200, 0), 60)
    points[:, 2] = Surveyor(scenario).ground(points) + 60
    plan = along(points, scenario, bits=1e14)
    fine = np.linspace(0, plan.completion_time_s, 20_001)
    middles = [np.interp(fine[1::2], plan.trajectory[:, 0], column) for column in points.T]
    expected = Rate(scenario)(np.transpose(middles)).mean() * plan.completion_time_s
    assert expected > 0
    assert verify_plan(plan).delivered_bits == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("seed", range(10))
def test_random_paths_are_judged_as_by_dense_sampling(seed, monkeypatch):
    monkeypatch.setattr(pieces, "BLOCK", 70)
    rng = random.Random(seed)
    terrain = random_terrain(HILLS[seed % 5], 200, rng)
    points = np.array([[rng.uniform(-150, 150) for _ in "xyz"] for _ in range(4)])
    points[:, 2] = Surveyor(site(terrain)).ground(points) + [rng.uniform(40, 90) for _ in points]
    x, y, _ = points[1:3].mean(axis=0)
    tower = Structure(x + 30, y, rng.uniform(10, 70), 8)
    zone = Zone("zone", ((x, y), (x + 50, y + 9), (x, y - 40)), top=rng.uniform(5, 30))
    scenario = site(terrain, tower, no_fly=(zone,), min_agl=999, max_agl=1003)
    survey = Surveyor(scenario).survey(points, take_off=True, landing=True, step_m=0.02)

    def found(**vehicle):
        return problems(points, dataclasses.replace(scenario, vehicle=Aircraft(50, 10, **vehicle)))

    height, side = re.search(r"is (\S+) m (\w+)", found(min_agl=999)).groups()
    least = float(height) * (-1 if side == "under" else 1)
    assert survey.least_agl - 0.1 < least < survey.least_agl + 0.006
    assert "max_agl" in found(min_agl=1, max_agl=survey.greatest_agl - 0.06)
    assert "max_agl" not in found(min_agl=1, max_agl=survey.greatest_agl + 0.1)
    for name, room in (("tower", survey.structures["tower"]), ("zone", survey.zones["zone"])):
        assert name in found(clearance=max(room + 0.06, 0.06))
        assert room < 0.1 or name not in found(clearance=room - 0.1)
