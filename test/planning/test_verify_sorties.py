"""`verify` on plans in sorties, sound ones and ones made wrong on purpose."""

import dataclasses
import json
import random
from dataclasses import replace

import numpy as np
import pytest
from by_hand import in_sorties

from uav_info_mission import plan_mission, save_plan, verify_plan
from uav_info_mission.cli.main import main
from uav_info_mission.model.aircraft import Aircraft, Pack, Wind
from uav_info_mission.model.energy import Draw
from uav_info_mission.model.link_settings import LinkSettings
from uav_info_mission.model.plan import TRANSMIT
from uav_info_mission.model.scenario import Place, Scenario, Station, Target
from uav_info_mission.model.structure import Structure
from uav_info_mission.model.terrain import Terrain
from uav_info_mission.model.zone import Zone

POWER = ((0.0, 360.0), (10.0, 360.0), (20.0, 720.0))
AIRCRAFT = Aircraft(30, 10, power=POWER, climb_w_per_mps=120, battery=Pack(100), swap_s=60)
SITE = Scenario(
    name="site",
    vehicle=AIRCRAFT,
    link=LinkSettings(1e6, 20, ref_gain_db=-60, noise_dbm=-110),
    stations=(Station("mast", 0, 100, 30),),
    start=Place(0, 0),
    end=Place(0, 0),
    targets=(Target("east", 500, 0, 20, 0), Target("north", 0, 1000, 20, 0)),
)
# The first sortie takes 10 + 50 + 20 + 50 + 20 s at 0.1 Wh a second, and 1 Wh to climb: 16 Wh.
# The second takes 250 s and 26 Wh. These rows are above the pad, and on it for the swap:
OVER, DOWN, UP, AWAY = 3, 4, 5, 6
PLAN = in_sorties(SITE, ["east"], ["north"])


def changed(plan=PLAN, **changes):
    return replace(plan, scenario=replace(plan.scenario, **changes))


def flown_by(plan=PLAN, **figures):
    return changed(plan, vehicle=replace(plan.scenario.vehicle, **figures))


def moved(indices, by, plan=PLAN):
    rows = plan.trajectory.copy()
    rows[indices, 1:] += by
    return replace(plan, trajectory=rows)


def staged(plan, index, **changes):
    stages = list(plan.stages)
    stages[index] = replace(stages[index], **changes)
    return replace(plan, stages=tuple(stages))


def problems(plan):
    return "; ".join(verify_plan(plan).problems)


def test_a_plan_in_sorties_is_sound_and_so_is_a_sortie_without_targets():
    assert not problems(PLAN)
    assert not problems(in_sorties(SITE, [], ["east"], [], ["north"], []))


@pytest.mark.parametrize(
    "plan",
    [
        staged(PLAN, 4, kind=TRANSMIT),
        staged(PLAN, 3, target="east"),
        staged(PLAN, 0, kind="swap"),
        replace(PLAN, stages=PLAN.stages[:4]),
        replace(PLAN, stages=()),
        replace(PLAN, order=("north", "east")),
    ],
)
def test_the_stages_keep_their_pattern(plan):
    assert "the stages are not initial" in problems(plan)


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (flown_by(swap_s=None), "has no vehicle.swap_s"),
        (flown_by(swap_s=61), "swap 1 lasts 60.00 s, less than swap_s (61 s)"),
        (moved([DOWN, UP], (0, 0, 1)), "swap 1 is up to 1.00 m above the ground"),
        (moved([UP], (0, 0, 1)), "swap 1 is up to 1.00 m above the ground"),
        (moved([DOWN, UP], (0, 0, -1)), "1.00 m under the ground"),
        (moved([OVER, DOWN, UP, AWAY], (2, 0, 0)), "swap 1 is up to 2.000 m beside"),
        (changed(base=Place(0, 3)), "swap 1 is up to 3.000 m beside"),
        (moved([OVER], (2, 0, 0)), "leaves the mission's heights"),
        (moved([AWAY], (0, 2, 0)), "leaves the mission's heights"),
        (moved([OVER], (0, 0, -5)), "leaves the mission's heights"),
        (moved([AWAY], (0, 0, -11), flown_by(min_agl=20)), "below min_agl"),
        (moved([OVER], (0, 0, -5), flown_by(min_agl=20)), "descent to swap 1 is vertical only"),
        (moved([AWAY], (0, 0, -5), flown_by(min_agl=20)), "climb from swap 1 is vertical only"),
        (flown_by(max_descent=1.4), "max_descent is exceeded"),
    ],
)
def test_a_swap_is_on_the_ground_straight_under_the_pad(plan, words):
    assert words in problems(plan)


def test_only_a_swap_may_take_it_down_over_the_pad():
    low = Target("low", 0, 0, 20, 0, 10)
    plan = in_sorties(replace(SITE, targets=(*SITE.targets, low)), ["east", "low"], ["north"])
    assert not problems(plan)
    assert "below min_agl" in problems(flown_by(plan, min_agl=20))
    single = in_sorties(SITE, ["east", "north"])
    dip = [(0, 0, 0, 30), (20, 0, 0, 0), (30, 0, 0, 30)]
    rows = np.vstack([dip, single.trajectory[1:] + (30, 0, 0, 0)])
    stages = [replace(s, t_start=s.t_start + 30, t_end=s.t_end + 30) for s in single.stages]
    dipping = replace(single, trajectory=rows, stages=stages, completion_time_s=rows[-1, 0])
    assert "leaves the mission's heights" in problems(staged(dipping, 0, t_start=0))


def test_the_column_under_a_base_is_clear_of_zones_and_structures_down_to_its_own_ground():
    heights = np.tile(np.linspace(-20, 40, 31), (31, 1))  # z = x / 25
    slope = Terrain(heights, np.array([[10, 0.02, 0, 0, 0, 0], [5, 0, 0.02, 0, 0, 0]]))
    site = replace(SITE, terrain=slope, base=Place(-250, 0))
    plan = in_sorties(site, ["east"], ["north"])
    assert plan.trajectory[DOWN, 3] == pytest.approx(-10)
    assert not problems(plan)
    assert "10.00 m above the ground" in problems(moved([DOWN, UP], (0, 0, 10), plan))
    shed = Zone("shed", ((-256, 0),), 2.0, top=3.0)
    assert "within 4.00 m of the edge of 'shed'" in problems(changed(plan, no_fly=(shed,)))
    hut = (("hut", Structure(-256, 0, 3, 2)),)
    assert "the structure of 'hut'" in problems(changed(plan, other_structures=hut))


@pytest.mark.parametrize(("from_deg", "at"), [(90, 0), (270, 70), (0, 210), (180, 330)])
def test_the_airspeed_keeps_within_the_table(from_deg, at):
    assert not problems(flown_by(wind=Wind(10, from_deg)))
    found = problems(flown_by(wind=Wind(10.1, from_deg)))
    assert f"the airspeed is 20.10 m/s at t = {at}.00 s" in found


def test_a_swap_sends_at_the_ground_rate_alone():
    site = replace(SITE, targets=(Target("east", 500, 0, 20, 6e12), SITE.targets[1]))
    plan = staged(in_sorties(site, ["east"], ["north"]), 3, bits=6e12)
    assert not problems(changed(plan, link=replace(SITE.link, ground_rate_bps=1e11)))
    found = problems(changed(plan, link=replace(SITE.link, ground_rate_bps=0.9e11)))
    assert "stage 3 claims 6e+12 bits but carries 5.4e+12" in found and "left on board" in found
    assert "stage 3 claims 6e+12 bits but carries 0" in problems(plan)


def test_each_sortie_fits_its_battery_from_arming_to_landing():
    assert not problems(flown_by(endurance_s=250, battery=Pack(52, 0.5)))
    assert "sortie 2 needs 250.0 s, and endurance_s is 249" in problems(flown_by(endurance_s=249))
    found = problems(flown_by(battery=Pack(31, 0.5)))
    assert "sortie 1 needs 16.00 Wh" in found and "sortie 2 needs 26.00 Wh" in found
    # 100 s into the wind at 15 m/s cost 5 Wh more, and the way back nothing less.
    assert "sortie 2 needs 31.00 Wh" in problems(flown_by(wind=Wind(5, 0), battery=Pack(30, 0)))


def test_what_is_left_limits_the_first_sortie_unless_it_only_goes_to_land():
    aloft = changed(start=Place(0, 0, in_air=True))
    assert not problems(changed(aloft, battery_left=Draw(140, 14)))
    assert "needs 140.0 s, and battery_left" in problems(changed(aloft, battery_left=Draw(139, 14)))
    assert "needs 14.00 Wh, and battery_left" in problems(changed(aloft, battery_left=Draw(140, 9)))
    home = in_sorties(aloft.scenario, [], ["east", "north"])
    assert not problems(changed(home, battery_left=Draw(1, 0.1)))


def test_without_swap_s_a_plan_that_outlasts_its_battery_is_only_warned_of(tmp_path, capsys):
    plan = flown_by(in_sorties(SITE, ["east", "north"]), battery=Pack(20), swap_s=None)
    save_plan(plan, tmp_path / "plan.json")
    assert main(["verify", str(tmp_path / "plan.json")]) == 0
    out, err = capsys.readouterr()
    assert "not on one battery" in out and "has 16.0 above" in err and "swap_s" in err
    assert "the plan needs" in problems(flown_by(plan, swap_s=60))


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("energy_wh", 26.1, ""),
        ("energy_wh", 25, "sortie 2 claims 25.00 Wh but draws 26.00 Wh"),
        ("energy_wh", 27, "sortie 2 claims 27.00 Wh"),
        ("energy_wh", None, "sortie 2 claims no energy_wh"),
        ("t_start", 0, "the times of sortie 2"),
        ("t_end", 500, "the times of sortie 2"),
        ("targets", ["east"], "the targets of sortie 2"),
        (None, None, "'sorties' lists 1, but the stages make 2"),
    ],
)
def test_what_the_file_says_of_its_sorties_is_checked(key, value, words, tmp_path, capsys):
    path = tmp_path / "plan.json"
    save_plan(PLAN, path)
    data = json.loads(path.read_text())
    if key is None:
        data["sorties"].pop()
    else:
        data["sorties"][1][key] = value
    path.write_text(json.dumps(data))
    assert main(["verify", str(path)]) == bool(words)
    assert words in capsys.readouterr().err


def test_with_max_accel_a_claim_may_count_an_autopilots_slow_landing_or_not():
    vehicle = replace(AIRCRAFT, max_accel=3, swap_s=None)
    plan = plan_mission(replace(SITE, vehicle=vehicle), "shortest-route")
    (sortie,) = plan.sorties
    plain = (10 + plan.completion_time_s + 20) * 0.1 + 1
    assert sortie.energy_wh > plain + 1
    for wh, is_sound in ((plain, True), (plain - 1, False), (plain + 4, False)):
        claim = dataclasses.replace(sortie, energy_wh=wh)
        assert bool(verify_plan(replace(plan, stated_sorties=(claim,)))) == is_sound
    assert verify_plan(plan)


@pytest.mark.parametrize("seed", range(20))
def test_the_planners_energy_and_this_one_agree(seed):
    rng = random.Random(seed)
    spots = [(rng.uniform(-900, 900), rng.uniform(-900, 900), rng.uniform(5, 90)) for _ in "abc"]
    targets = tuple(Target(str(k), x, y, 9, 0, z) for k, (x, y, z) in enumerate(spots))
    power = tuple((speed, rng.uniform(200, 900)) for speed in (0, 4, 11, 20))
    vehicle = replace(AIRCRAFT, power=power, wind=Wind(rng.uniform(0, 9), rng.uniform(0, 360)))
    site = replace(SITE, vehicle=vehicle, targets=targets, end=Place(*spots[0]))
    plan = in_sorties(site, ["0", "1"], ["2"])
    most = max(sortie.energy_wh for sortie in plan.sorties)
    assert not problems(flown_by(plan, battery=Pack(most * 1.0001, 0)))
    assert "Wh, and capacity_wh" in problems(flown_by(plan, battery=Pack(most * 0.9999, 0)))
