"""The nose, the gimbal and the pictures, judged by what the simulated vehicle really did."""

import dataclasses
import itertools
import math
import random
from pathlib import Path

import pytest
from cameras import HOVER_S, TWINS, VIEWS, judge, photo_rows, photo_site
from rigs import simulated

from uav_info_mission import plan_mission
from uav_info_mission.flight.events import ABORT, PAUSE, RESUME
from uav_info_mission.model.errors import InputError
from uav_info_mission.model.payload import TAKE_GIMBAL
from uav_info_mission.model.structure import Structure
from uav_info_mission.vehicles.protocol import HOLD, OFFBOARD, Picture
from uav_info_mission.vehicles.sim.payload import NOBODY
from uav_info_mission.vehicles.sim.vehicle import autopilot_for

ONE = {"back": VIEWS["back"]}


@pytest.fixture(scope="module")
def plan():
    return plan_mission(photo_site())


@pytest.fixture(scope="module")
def short_plan():
    return plan_mission(photo_site(ONE))


def hovers(run):
    return [row.t_end - row.t_start for row in run.ledger if row.kind == "collect"]


def after_one_picture(plan, **options):
    flight = simulated(plan, **options)
    flight.fly(lambda: flight.px4.payload.shots)
    return flight


def test_each_hover_points_and_takes_its_pictures(rig, short_plan):
    flight = rig(short_plan)
    run = flight.finish()
    payload = flight.px4.payload
    judge(payload.shots, ONE, degrees=1)
    times = [shot.time for shot in payload.shots]
    assert [b - a for a, b in itertools.pairwise(times)] == pytest.approx([2, 2], abs=0.11)
    assert hovers(run) == pytest.approx([HOVER_S], abs=0.11)
    assert (payload.controller, payload.pitch) == (NOBODY, 0)
    assert (run.summary["photos_triggered"], run.summary["photos_confirmed"]) == (3, 3)
    assert [row["file"] for row in photo_rows("confirmed")] == [f"IMG_000{k}.jpg" for k in range(3)]
    row = photo_rows("triggered")[0]
    angles = (float(row["heading_deg"]), float(row["pitch_deg"]))
    assert angles == pytest.approx((198.4, -25.4), abs=1)
    assert not flight.said("camera") and not flight.said("gimbal")


def test_turning_on_the_approach_loses_no_time_and_a_plain_site_sends_nothing(plan):
    flight = simulated(plan)
    pointing = flight.finish()
    judge(flight.px4.payload.shots, degrees=1)
    plain = {name: (place, None, 0) for name, (place, _, _) in VIEWS.items()}
    flight = simulated(plan_mission(photo_site(plain)), out="plain")
    run = flight.finish()
    assert pointing.summary["flown_time_s"] < run.summary["flown_time_s"] + 0.5
    assert not flight.orders and "photos_triggered" not in run.summary
    assert not Path("plain/photos.csv").exists()


def test_a_structure_is_faced_without_look_at():
    scenario = photo_site({"mast": ((40, 0, 15), None, 2)})
    target = dataclasses.replace(scenario.targets[0], structure=Structure(40, 20, 30, 2))
    flight = simulated(plan_mission(dataclasses.replace(scenario, targets=(target,))))
    flight.finish()
    judge(flight.px4.payload.shots, {"mast": ((40, 0, 15), (40, 20, 15), 2)})


@pytest.mark.parametrize("seed", range(4))
def test_any_view_and_any_hover(seed):
    rng = random.Random(seed)
    views = {}
    for k in range(3):
        place = (12 * k + rng.uniform(5, 10), rng.uniform(-10, 10), 15)
        across = rng.choice([0, 3, 40])
        bearing = rng.uniform(0, math.tau)
        offset = (across * math.cos(bearing), across * math.sin(bearing), rng.choice([-14, 9]))
        seen = tuple(a + b for a, b in zip(place, offset, strict=True))
        views[f"t{k}"] = (place, rng.choice([seen, seen, None]), rng.choice([0, 1, 2, 5]))
    flight = simulated(plan_mission(photo_site(views, hover_s=rng.choice([0, 0.5, 4]))))
    assert flight.finish().summary["status"] == "completed"
    shots = flight.px4.payload.shots
    judge(shots, views)
    assert all(b.time - a.time > 0.79 for a, b in itertools.pairwise(shots))
    assert flight.px4.payload.controller == NOBODY


def test_the_hover_begins_only_once_the_nose_has_come_round():
    flight = simulated(plan_mission(photo_site(TWINS, hover_s=0)))
    flight.px4.payload.has_gimbal = False
    yaws = {}
    for _ in TWINS:
        flight.fly(lambda: flight.ledger.kind == "collect" and flight.ledger.target not in yaws)
        yaws[flight.ledger.target] = flight.px4.body.yaw
    assert math.cos(yaws["a"]) > 0.99 and math.cos(yaws["b"]) < -0.99


def test_no_picture_is_taken_before_the_gimbal_has_moved():
    views = {"a": ((30, 0, 15), (30, 0, 40), 1), "b": ((30, 2.5, 15), (30, 2.5, 0), 1)}
    flight = simulated(plan_mission(photo_site(views, hover_s=0)))
    flight.finish()
    judge(flight.px4.payload.shots, views, metres=1.2)


def test_a_hover_too_short_for_its_pictures_is_longer_in_plan_and_flight():
    plan = plan_mission(photo_site(ONE, hover_s=0))
    assert plan.stages[1].t_end - plan.stages[1].t_start == pytest.approx(3)
    flight = simulated(plan)
    assert hovers(flight.finish()) == pytest.approx([3], abs=0.11)
    judge(flight.px4.payload.shots, ONE)


def test_a_nose_that_cannot_come_round_does_not_end_the_mission(short_plan):
    flight = simulated(short_plan)
    send = flight._send
    flight._send = lambda setpoint: send(setpoint._replace(yaw=0.0))
    assert flight.finish().summary["status"] == "completed"
    assert flight.said("cannot point at 'back'")
    assert [row["heading_deg"] for row in photo_rows("triggered")] == ["90.0"] * 3


def test_a_hover_that_begins_again_takes_only_the_pictures_that_are_left(short_plan):
    flight = after_one_picture(short_plan)
    flight.px4.body.xy += 6
    flight.finish()
    assert flight.said("its hover begins again")
    judge(flight.px4.payload.shots, ONE)


def test_a_pause_frees_the_gimbal_and_takes_no_picture(short_plan):
    flight = after_one_picture(short_plan)
    payload = flight.px4.payload
    flight.tell(PAUSE)
    flight.fly(seconds=10)
    assert (len(payload.shots), payload.controller) == (1, NOBODY)
    flight.tell(RESUME)
    flight.finish()
    judge(payload.shots, ONE)


def test_an_abort_frees_the_gimbal(short_plan):
    flight = after_one_picture(short_plan)
    flight.tell(ABORT)
    assert flight.finish().summary["photos_triggered"] == 1
    assert flight.px4.payload.controller == NOBODY


def test_no_order_leaves_while_the_pilot_has_the_vehicle(short_plan):
    flight = after_one_picture(short_plan, patience_s=600)
    px4 = flight.px4
    px4.take_over()
    px4.payload.controller = (255, 190)
    sent = len(flight.orders)
    flight.fly(seconds=10)
    assert len(flight.orders) == sent and px4.payload.controller == (255, 190)
    px4.body.yaw += 2
    px4.take_over(HOLD)
    flight.fly(seconds=3)
    flight.tell(RESUME)
    assert flight.finish().summary["status"] == "completed"
    judge(px4.payload.shots, ONE)


def test_the_gimbal_is_not_taken_from_a_pilot_who_is_not_yet_seen(short_plan):
    rehearsal = simulated(short_plan, out="rehearsal")
    rehearsal.fly(lambda: rehearsal.orders)
    flight = simulated(short_plan)
    flight.fly(lambda: flight.px4.time > rehearsal.px4.time - 0.07)
    assert flight.px4.mode == OFFBOARD
    flight.px4.take_over()
    flight.finish()
    assert rehearsal.orders[0][1] is TAKE_GIMBAL and not flight.orders


def test_a_resumed_run_takes_only_the_pictures_that_are_left(short_plan):
    flight = after_one_picture(short_plan)
    flight.fly(seconds=0.5)
    flight.kill()
    with Path("run/photos.csv").open("a") as file:
        file.write("12.5,back,2,trig")
    flight.wait(5)
    run = flight.resume().finish()
    judge(flight.px4.payload.shots, ONE, metres=1.5)
    assert [row["number"] for row in photo_rows("confirmed")] == ["1", "2", "3"]
    assert run.summary["photos_triggered"] == 3


def test_a_target_that_is_moved_gets_all_its_pictures_anew(short_plan):
    moved = {"back": ((20, 60, 15), *ONE["back"][1:])}
    flight = after_one_picture(short_plan)
    flight.tell(photo_site(moved))
    flight.finish()
    judge(flight.px4.payload.shots[1:], moved)


def test_a_missing_gimbal_and_camera_are_told_of_and_cost_no_time(short_plan):
    px4 = autopilot_for(short_plan.scenario)
    px4.payload.has_gimbal = px4.payload.has_camera = False
    flight = simulated(short_plan, px4)
    summary = flight.finish().summary
    assert summary["status"] == "completed"
    assert summary["flown_time_s"] < short_plan.completion_time_s + 1.5
    assert (summary["photos_triggered"], summary["photos_confirmed"]) == (3, 0)
    assert sum(order.is_for_camera for _, order in flight.orders) == 3
    assert flight.said("the gimbal does not answer") and flight.said("has not confirmed")


def test_no_picture_is_triggered_while_it_would_be_held_up(short_plan):
    flight = simulated(short_plan)
    flight.fly_to("collect", "back")
    read = flight.vehicle.read
    free_at = flight.px4.time + HOVER_S + 1
    flight.vehicle.read = lambda: read()._replace(payload_busy=flight.px4.time < free_at)
    flight.finish()
    shots = flight.px4.payload.shots
    judge(shots, ONE)
    assert shots[0].time >= free_at and shots[2].time - shots[0].time > 1.5


def test_lost_orders_for_the_gimbal_are_repeated(short_plan):
    flight = simulated(short_plan)
    operate = flight._operate
    passes = itertools.cycle([False, False, True])
    flight._operate = lambda order: (order.is_for_camera or next(passes)) and operate(order)
    flight.finish()
    judge(flight.px4.payload.shots, ONE)
    assert flight.px4.payload.controller == NOBODY


def test_a_gimbal_that_another_station_takes_is_left_to_it(short_plan):
    flight = simulated(short_plan)
    payload = flight.px4.payload
    flight.fly(lambda: payload.controller != NOBODY)
    payload.controller = (255, 190)
    flight.finish()
    assert flight.said("the gimbal refused") and payload.controller == (255, 190)
    assert [row["pitch_deg"] for row in photo_rows("triggered")] == [""] * 3


def test_a_failed_picture_is_recorded_and_a_repeated_report_counts_once(short_plan):
    flight = simulated(short_plan)
    payload = flight.px4.payload
    payload.reports = lambda: (Picture(7, False, "=cmd"),) if payload.shots else ()
    assert flight.finish().summary["photos_confirmed"] == 0
    assert [row["file"] for row in photo_rows("failed")] == ["'=cmd"]
    assert flight.said("failed to take a picture of 'back'")


def test_a_photos_csv_of_the_users_is_not_replaced(short_plan):
    Path("run").mkdir()
    Path("run/photos.csv").write_text("mine")
    with pytest.raises(InputError, match=r"already holds a run \(photos\.csv"):
        simulated(short_plan)
