"""A job in sorties: it lands for a battery, nothing arms by itself, and no target is lost."""

import dataclasses
import functools
import random
from pathlib import Path

import pytest
from rigs import assert_balanced, simulated
from sites import LINK, small, with_vehicle

from uav_info_mission import plan_mission, save_plan
from uav_info_mission.flight.endurance import beyond_endurance
from uav_info_mission.flight.events import PAUSE, SentBytes
from uav_info_mission.flight.survey import survey
from uav_info_mission.formats.run_files import read_run
from uav_info_mission.model.aircraft import Pack, Wind
from uav_info_mission.model.energy import along
from uav_info_mission.model.scenario import Target
from uav_info_mission.model.types import ZERO, Point
from uav_info_mission.runs.replay import rebuild
from uav_info_mission.runs.session import Session, Setup
from uav_info_mission.vehicles.protocol import ARM, LAND, POSITION
from uav_info_mission.vehicles.sim.conditions import Conditions
from uav_info_mission.vehicles.sim.uplink import LinkFaults
from uav_info_mission.vehicles.sim.vehicle import SimVehicle, autopilot_for

SWAP_S = 10
VEHICLE = {
    "altitude": 6,
    "max_speed": 10,
    "max_accel": 5,
    "power": [{"speed": 0, "watts": 360}, {"speed": 10, "watts": 360}, {"speed": 16, "watts": 700}],
    "battery": {"capacity_wh": 13, "reserve": 0.2},  # 104 s
    "swap_s": SWAP_S,
}


def target(name, x, y=0, hover_s=22, bits=1e6):
    return {"name": name, "x": x, "y": y, "hover_s": hover_s, "bits": bits}


def job(*targets, vehicle=(), **changes):
    """By default, two targets that need a battery each."""
    targets = targets or (target("east", 40), target("west", -40))
    scenario = small(vehicle=VEHICLE | dict(vehicle), targets=list(targets), **changes)
    return plan_mission(scenario, warm_start=[])


@functools.cache
def two_sorties():
    plan = job()
    assert len(plan.sorties) == 2
    return plan


@functools.cache
def one_sortie():
    """It uses all that its battery has."""
    return tight(target("east", 40, hover_s=14), target("west", -40, hover_s=14))


def tight(*targets, reserve=0.2):
    (outing,) = job(*targets, vehicle=_pack(1000)).outings
    capacity_wh = 1.002 * (outing.draw + outing.in_hand).wh / (1 - reserve)
    plan = job(*targets, vehicle=_pack(capacity_wh, reserve))
    assert len(plan.sorties) == 1
    return plan


def _pack(capacity_wh, reserve=0.2):
    return {"battery": {"capacity_wh": capacity_wh, "reserve": reserve}}


def by_itself(plan, **setup):
    run = Session(plan, Setup(Path("run"), record=False, **setup)).fly()
    assert_balanced(run)
    return run


def swap_and_resume(flight, **options):
    assert flight.px4.swap_battery()
    flight.wait(SWAP_S)
    return flight.resume(**options).finish()


def kinds(run):
    return [row.kind for row in run.ledger]


def test_the_simulator_swaps_by_itself_and_flies_as_planned(cli):
    plan = two_sorties()
    save_plan(plan, "plan.json")
    assert cli("fly", "plan.json", "--out", "run").status == 0
    run = read_run(Path("run"))
    assert_balanced(run)
    assert kinds(run) == [stage.kind for stage in plan.stages]
    summary = run.summary
    assert (summary["status"], summary["sorties"], summary["replans"]) == ("completed", 2, 0)
    swap = run.ledger[3]
    assert SWAP_S <= swap.t_end - swap.t_start < SWAP_S + 5
    for flown, planned in zip(run.sorties, plan.sorties, strict=True):
        assert flown.targets == planned.targets
        assert flown.energy_wh == pytest.approx(planned.energy_wh, abs=0.7)
        assert flown.level_start == 1 and flown.level_end > 0.2
    assert rebuild(Path("run")).battery == run.battery


def test_a_simulator_that_is_handed_in_is_never_armed_again_even_if_one_forgets_connect(cli):
    plan = two_sorties()
    px4 = autopilot_for(plan.scenario)
    session = Session(plan, Setup(Path("run"), record=False), SimVehicle(px4))
    assert session.fly().summary["status"] == "awaiting_battery"
    assert not px4.armed and px4.charge < 0.7

    resumed = cli("fly", "--resume", "--out", "run")
    assert resumed.status == 2 and "give --connect" in resumed.err
    assert read_run(Path("run")).summary["status"] == "awaiting_battery"


def test_an_autopilot_waits_at_the_pad_and_refuses_a_battery_that_was_not_swapped():
    plan = two_sorties()
    flight = simulated(plan)
    summary = flight.finish().summary
    assert (summary["status"], summary["targets_left"]) == ("awaiting_battery", [plan.order[1]])
    assert "fly --resume" in summary["reason"]
    assert not flight.px4.armed and abs(flight.px4.body.xy) < 1

    flight.requests.clear()
    refused = flight.resume().finish().summary
    assert "not arming: the battery" in refused["reason"] and "full battery" in refused["reason"]
    assert ARM not in flight.asked() and flight.executor.awaits_battery

    run = swap_and_resume(flight)
    assert run.summary["status"] == "completed"
    assert run.visited == list(plan.order) and len(run.sorties) == 2
    assert sum(row.t_end - row.t_start for row in run.ledger if row.kind == "swap") >= SWAP_S


def test_a_battery_that_is_not_full_is_planned_for():
    flight = simulated(one_sortie())
    flight.px4.charge = 0.91
    run = flight.finish()
    assert flight.said("does not last for the planned sortie")
    assert (run.summary["status"], len(run.visited)) == ("awaiting_battery", 1)
    assert "turned" not in run.summary["reason"]


def test_a_battery_that_drains_faster_has_the_rest_replanned():
    run = by_itself(one_sortie(), conditions=Conditions(power_scale=1.25))
    assert run.summary["status"] == "completed" and "incomplete" not in kinds(run)
    assert len(run.sorties) == 2 and all(sortie.level_end > 0.2 for sortie in run.sorties)
    assert run.plans[1].scenario.vehicle.hover_watts == pytest.approx(1.25 * 360, rel=0.08)


def test_a_pause_that_uses_the_battery_up_ends_a_sortie_at_the_pad_with_its_reserve():
    near_the_end = (target("one", 50, 5), target("other", 50, -5))
    plan = job(*near_the_end, vehicle=_pack(21, reserve=0.5), end={"x": 70, "y": 0})
    flight = simulated(plan)
    flight.fly_to("collect", plan.order[0])
    flight.tell(PAUSE)
    summary = flight.finish().summary
    assert summary["status"] == "awaiting_battery" and "turned for home" in summary["reason"]
    assert abs(flight.px4.body.xy) < 1 and 0.5 < flight.px4.charge < 0.7


def test_a_target_that_a_real_battery_does_not_reach_is_named_and_the_others_are_flown():
    plan = job(target("long", 20, hover_s=38), target("brief", -20, hover_s=15))
    run = by_itself(plan, conditions=Conditions(battery_scale=0.8))
    assert run.summary["status"] == "aborted" and run.visited == ["brief"]
    assert "out of reach of a battery, as it really drains: long" in run.summary["reason"]


def test_sorties_that_achieve_nothing_do_not_go_on_for_ever():
    """The link is down, but no flight is long enough to take it for dead."""
    flight = simulated(job(target("only", 10, hover_s=1), vehicle=_pack(9)))
    statuses = []
    for _ in range(3):
        flight.tell(SentBytes(0))
        statuses.append(flight.finish().summary["status"])
        reason = flight.executor.status.reason
        flight.px4.swap_battery()
        flight.resume()
    assert statuses == ["awaiting_battery", "awaiting_battery", "failed"]
    assert "2 sorties in a row achieved nothing" in reason


def test_a_target_that_two_sorties_set_out_for_in_vain_is_given_up():
    """Each battery collapses on the way out, which no plan can foresee."""
    flight = simulated(job(target("only", 60, hover_s=5)))
    for _ in range(2):
        flight.fly(lambda: flight.px4.body.xy.real > 20)
        flight.px4.charge = 0.42
        summary = flight.finish().summary
        flight.px4.swap_battery()
        flight.resume()
    assert summary["status"] == "aborted" and "really drains: only" in summary["reason"]


@pytest.mark.parametrize("faults", [None, LinkFaults()], ids=["modelled", "measured"])
def test_the_last_bits_go_on_the_ground_and_need_no_flight(faults):
    link = {**LINK, "tx_power_dbm": -40, "ground_rate_bps": 1e7}
    plan = job(target("only", 10, hover_s=1, bits=2e8), link=link)
    run = by_itself(plan, faults=faults)
    assert (run.summary["status"], len(run.sorties)) == ("completed", 1)
    swap = run.ledger[-1]
    assert swap.kind == "swap" and swap.sent_bits > 1.5e8
    assert swap.sent_bits == pytest.approx(1e7 * (swap.t_end - swap.t_start), rel=0.05)


def test_a_target_added_during_the_landing_is_flown_in_the_next_sortie():
    plan = two_sorties()
    flight = simulated(plan)
    flight.fly(lambda: flight.executor.status.state == "landing")
    flight.fly(seconds=4)
    more = (*plan.scenario.targets, Target("new", 0, 5, 0, 1e5))
    flight.tell(dataclasses.replace(plan.scenario, targets=more))
    assert "new" in flight.finish().summary["targets_left"]
    assert sorted(swap_and_resume(flight).visited) == ["east", "new", "west"]


def test_a_thin_reserve_is_flown_as_planned_and_then_cannot_be_paused():
    flight = simulated(tight(target("far", 600, hover_s=6), reserve=0.09))
    flight.fly_to("collect", "far")
    flight.fly(lambda: flight.executor.objection(PAUSE))
    assert "only for the rest of this flight" in flight.executor.objection(PAUSE)
    assert flight.finish().summary["reason"] == "every target was visited and every bit delivered"


def test_without_swap_s_it_turns_back_by_energy():
    scenario = with_vehicle(two_sorties().scenario, swap_s=None)
    flight = simulated(plan_mission(scenario, warm_start=[]))
    honest = flight.read
    flight.read = lambda: honest()._replace(battery=None)
    run = flight.finish()
    assert flight.said("the modelled energy limits the flight")
    assert (run.summary["status"], len(run.visited)) == ("aborted", 1)
    assert flight.px4.charge > 0.2


def test_the_way_home_is_budgeted_in_any_wind():
    rng = random.Random(1)
    for _ in range(12):
        wind = Wind(rng.uniform(0, 13), rng.uniform(0, 360))
        chart = survey(with_vehicle(two_sorties().scenario, wind=wind), (), False, ZERO, False)
        start = Point(rng.uniform(-900, 900), rng.uniform(-900, 900), rng.uniform(3, 30))
        flown = along(chart.vehicle, chart.way(chart.to_home, start))
        budgeted = chart.draw_home(start)
        assert flown.fits(budgeted) and budgeted.wh < 1.1 * flown.wh + 1


def test_what_is_said_of_a_plan_and_its_batteries():
    scenario = two_sorties().scenario
    assert beyond_endurance(two_sorties()) is None

    def words(**vehicle):
        return beyond_endurance(plan_mission(with_vehicle(scenario, **vehicle), warm_start=[]))

    assert "Wh" in words(swap_s=None) and "swap_s" in words(swap_s=None)
    assert words(swap_s=None, battery=Pack(30)) is None
    assert "keeps nothing in hand" in words(max_accel=None)
    assert words(max_accel=None, battery=Pack(30)) is None


def test_a_kill_during_the_landing_still_leaves_a_swap():
    flight = simulated(two_sorties())
    flight.fly(lambda: flight.px4.mode == LAND)
    flight.kill()
    flight.wait(20)
    assert kinds(flight.resume().finish())[-1] == "swap"
    assert flight.executor.awaits_battery and not flight.px4.armed


def test_a_pilot_who_takes_the_landing_over_aborts_the_run():
    flight = simulated(two_sorties())
    flight.fly(lambda: flight.px4.mode == LAND)
    flight.fly(seconds=2)
    flight.px4.take_over(POSITION)
    summary = flight.finish().summary
    assert summary["status"] == "aborted" and POSITION in summary["reason"]


def test_no_flight_is_made_for_bits_that_go_sooner_on_the_ground():
    """The plan sends its last bits in the climb after the swap."""
    link = {**LINK, "tx_power_dbm": -20, "ground_rate_bps": 1e7}
    plan = job(target("only", 10, hover_s=1, bits=5e8), vehicle={"altitude": 15}, link=link)
    assert not plan.outings[-1].targets and plan.stages[-1].bits > 0
    flight = simulated(plan)
    flight.finish()
    flight.setpoints.clear()
    assert swap_and_resume(flight).summary["status"] == "completed"
    assert flight.setpoints == []
