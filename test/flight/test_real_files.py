"""The ledger of real files, with an uploader and a camera that do as each test says."""

import random

import pytest
from jobs import farm, in_about
from rigs import Rig
from sites import small, small_data
from spools import Uploader, assert_true_of_files

from uav_info_mission import plan_mission
from uav_info_mission.flight.events import ABORT
from uav_info_mission.model.spool_news import REFUSED, UNREACHABLE
from uav_info_mission.vehicles.sim.vehicle import autopilot_for

BYTES = {target["name"]: round(target["bits"] / 8) for target in small_data()["targets"]}


def camera(scale=1.0, delay=2.0, sizes=BYTES):
    def files(target):
        size = round(sizes[target] * scale / 2)
        return [(delay + k, f"{target}-{k}.jpg", size) for k in range(2)]

    return files


class Flight(Rig):
    def __init__(self, plan, files, rate=None, **options):
        super().__init__(autopilot_for(plan.scenario, None, plan.completion_time_s))
        self.uploader = Uploader(self, files, rate)
        self.begin(plan, **options)

    def begin(self, plan, **options):
        return super().begin(plan, spooling=self.uploader.spooling(), **options)

    def finish(self):
        run = super().finish()
        assert run.files == self.session.run.files
        if run.ledger:
            assert_true_of_files(run)
        return run


@pytest.fixture
def flight(small_plan):
    flights = []

    def begin(files=None, rate=None, plan=small_plan, **options):
        flights.append(Flight(plan, files or camera(), rate, **options))
        return flights[-1]

    yield begin
    for each in flights:
        each.cleanup.close()


def test_files_that_come_after_their_hover_are_that_hovers(flight, small_plan):
    run = flight().finish()
    assert run.summary["status"] == "completed" and len(run.plans) == 1
    assert [row.target for row in run.files.values()] == [t for t in small_plan.order for _ in "ab"]
    assert run.summary["flown_time_s"] < small_plan.completion_time_s + 6
    assert run.summary["delivered_after_flight_s"] == 0
    hover = run.ledger[1]
    assert next(iter(run.files.values())).t_collected == pytest.approx(hover.t_end + 2, abs=0.3)


def test_a_folder_names_the_target_however_late_its_file_is(flight, small_plan):
    first = small_plan.order[0]
    late = [(40, f"DCIM/{first}/a.jpg", 1000), (40, "b.jpg", 10)]
    run = flight(lambda target: late if target == first else camera()(target)).finish()
    assert run.files[f"DCIM/{first}/a.jpg"].target == first != run.files["b.jpg"].target


def test_the_last_files_are_awaited_before_the_mission_ends(flight):
    at_the_end = {"name": "pad", "x": 0, "y": 0, "hover_s": 2, "bits": 8e6}
    plan = plan_mission(small(targets=[at_the_end]))
    run = flight(lambda _: [(8, "a.jpg", 1_000_000)], lambda _: 1e9, plan).finish()
    assert run.files["a.jpg"].t_delivered <= run.summary["flown_time_s"]


def test_a_video_that_runs_throughout_keeps_nothing_waiting_but_the_summary(flight, small_plan):
    flown = flight(camera(0.9))
    flown.uploader.unfinished = ("video.mp4",)
    flown.fly(lambda: flown.executor.status.state == "sending")
    assert flown.ledger.time < small_plan.completion_time_s + 6
    flown.fly(seconds=5)
    flown.uploader.unfinished = ()
    flown.uploader.write("video.mp4", 5_000_000)
    run = flown.finish()
    assert run.summary["status"] == "completed" and run.files["video.mp4"].t_delivered


def test_a_camera_that_never_stops_keeps_neither_the_vehicle_nor_the_run_waiting(
    flight, small_plan
):
    def endless(target):
        is_first = target == small_plan.order[0]
        return [(k / 2, f"{k}.jpg", 10_000) for k in range(500)] if is_first else []

    flown = flight(endless, lambda _: 1.55e5, send_timeout_s=10)
    flown.uploader.unfinished = ("next.jpg",)
    summary = flown.finish().summary
    assert summary["flown_time_s"] < small_plan.completion_time_s + 40
    assert flown.px4.time < summary["flown_time_s"] + 70
    assert summary["status"] == "failed" and "next.jpg" in summary["files_left"]
    assert summary["delivered_at"] is None


def test_a_name_that_the_camera_uses_twice_does_not_undo_a_delivery(flight):
    flown = flight(lambda target: [(0, "IMG_1.JPG", 3000)] if target == "north" else [])
    flown.fly_to("collect", "corner")
    flown.uploader.write("IMG_1.JPG", 2000, sha256="other", trouble="other content is there")
    run = flown.finish()
    row = run.files["IMG_1.JPG"]
    assert (row.target, row.bytes, run.summary["sent_bits"]) == ("north", 3000, 24_000)
    assert run.summary["status"] == "failed" and run.summary["files_left"] == ["IMG_1.JPG"]


def test_files_that_come_while_the_uploader_is_away_keep_their_targets(flight):
    flown = flight()
    flown.fly_to("collect", "north")
    flown.uploader.is_alive = False
    flown.fly_to("transmit", "east", seconds=5)
    flown.uploader.is_alive = True
    run = flown.finish()
    assert all(row.file.startswith(row.target) for row in run.files.values())
    assert run.files["north-0.jpg"].t_collected == pytest.approx(run.ledger[1].t_end + 2, abs=0.3)


def test_a_video_is_of_the_target_at_which_it_began(flight):
    flown = flight()
    flown.fly_to("collect", "north", seconds=1)
    flown.uploader.unfinished = ("video.mp4",)
    flown.fly_to("collect", "corner", seconds=1)
    flown.uploader.unfinished = ()
    flown.uploader.write("video.mp4", 1000)
    assert flown.finish().files["video.mp4"].target == "north"


@pytest.mark.parametrize("scale", [0.4, 2.5])
def test_the_plan_adapts_to_more_or_less_data(flight, scale):
    places = [(0, 150), (150, 200), (300, 150), (350, 0), (200, -150), (50, -100)]
    targets = [{"name": f"t{x}", "x": x, "y": y, "hover_s": 3, "bits": 1e8} for x, y in places]
    plan = plan_mission(small(targets=targets))
    sizes = {target["name"]: 1e8 / 8 for target in targets}
    flown = flight(camera(scale, sizes=sizes), plan=plan)
    run = flown.finish()
    assert run.summary["status"] == "completed"
    assert run.summary["collected_bits"] == 6e8 * scale
    assert flown.said(f"the targets give {scale:.0%} of their planned data")
    later = next(plan for plan in run.plans[::-1] if plan.scenario.targets)
    assert later.scenario.targets[0].bits == pytest.approx(1e8 * scale)
    assert [row.planned_bits for row in run.ledger if row.kind == "collect"] == [1e8] * 6


def test_a_target_that_produced_nothing_is_named(flight):
    flown = flight(lambda target: [] if target == "corner" else camera()(target))
    summary = flown.finish().summary
    assert summary["targets_without_files"] == ["corner"] and summary["status"] == "completed"
    assert "no file came from 'corner'" in summary["reason"]
    assert flown.said("'corner' has produced no file")


def test_what_waits_in_the_spool_counts_and_is_planned_for_before_arming(flight):
    flown = flight(rate=lambda _: flown.ledger.rate * flown.px4.in_air)
    flown.uploader.write("left over.jpg", 30_000_000)
    flown.uploader.write("of another run.jpg", 99, sent=99, confirmed=5.0)
    flown.fly(lambda: flown.px4.armed)
    assert flown.session.run.plans[-1].scenario.backlog_bits == 240e6
    run = flown.finish()
    assert run.files["left over.jpg"].target is None and "of another run.jpg" not in run.files
    assert run.summary["sent_bits"] == 200e6 + 240e6


def test_a_file_whose_bytes_have_all_gone_is_not_delivered_until_it_is_confirmed(flight):
    flown = flight(send_timeout_s=5)
    flown.uploader.write("a.jpg", 1000, sent=1000, trouble="the server has other content")
    summary = flown.finish().summary
    assert summary["status"] == "failed" and summary["files_left"] == ["a.jpg"]
    assert "other content" in summary["reason"] and summary["delivered_time_s"] is None
    assert summary["backlog_bits"] > 0 == flown.session.run.track[-1].backlog_bits
    assert summary["flown_time_s"] < 1.2 * summary["planned_time_s"]  # no flying could send it


def test_what_is_left_at_landing_goes_on_being_sent(flight):
    flown = flight(rate=lambda _: 0.0)
    flown.fly(lambda: flown.executor.status.state == "sending")
    assert not flown.px4.armed and "flight is over" in flown.executor.objection("resume")
    over = flown.px4.time
    flown.fly(seconds=100)
    flown.uploader.rate = lambda _: 1e6  # so that it takes longer than the time-out
    run = flown.finish()
    assert run.summary["status"] == "completed" and not flown.asked(over + 0.01)
    assert run.summary["delivered_after_flight_s"] == pytest.approx(300, abs=1)
    assert run.ledger[-1][1:3] == ("landed", None) and run.ledger[-1].sent_bits == 200e6
    assert run.summary["flown_time_s"] < run.summary["delivered_time_s"] <= run.ledger[-1].t_end


@pytest.mark.parametrize("how", ["time-out", "abort"])
def test_the_wait_on_the_ground_ends_and_a_resume_sends_the_rest_without_arming(flight, how):
    flown = flight(rate=lambda _: 0.0)
    flown.fly(lambda: flown.executor.status.state == "sending")
    over = flown.px4.time
    if how == "abort":
        flown.tell(ABORT)
    run = flown.finish()
    assert flown.px4.time - over == pytest.approx(0 if how == "abort" else 120, abs=1)
    assert run.summary["status"] == "failed" and "6 of 6 files (25.0 MB)" in run.summary["reason"]

    flown.wait(over + 500 - flown.px4.time)
    flown.uploader.write("north/of another run.jpg", 9, sent=9, confirmed=flown.uploader.now)
    flown.uploader.rate = lambda time: 1e7 * (time > over + 520)
    flown.wait(1)
    run = flown.resume().finish()
    assert run.summary["status"] == "completed" and not flown.asked(over + 0.01)
    assert len(run.files) == 6
    assert run.summary["delivered_after_flight_s"] == pytest.approx(540, abs=1)


def test_a_failure_in_the_air_is_told_at_once_although_files_are_left(flight):
    flown = flight(rate=lambda _: 1e5)
    flown.fly_to("collect", "corner")
    flown.deaf = True
    flown.fly(seconds=11)
    assert "telemetry stopped" in flown.session.run.summary["reason"]


def test_a_lost_uploader_is_a_dead_link_and_the_vehicle_lands(flight):
    flown = flight(send_timeout_s=5)
    flown.fly_to("initial", None, seconds=2)
    flown.uploader.is_alive = False
    flown.fly()
    summary = flown.session.run.summary
    assert summary["status"] == "failed" and "the uploader is silent" in summary["reason"]
    assert not summary["targets_without_files"]  # nobody has looked
    assert not flown.px4.armed and summary["flown_time_s"] < summary["planned_time_s"] + 130


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ((REFUSED, "no such bucket"), "no such bucket"),
        ((UNREACHABLE, "no answer"), "no answer"),
        (None, "not heard"),
    ],
)
def test_nothing_arms_until_the_destination_takes_files(flight, state, words):
    flown = flight(rate=lambda _: 0.0)
    flown.uploader.state = state
    flown.uploader.is_alive = state is not None
    summary = flown.finish().summary
    assert summary["status"] == "failed" and words in summary["reason"] and not flown.asked()


def test_a_destination_that_has_taken_files_before_may_be_out_of_range(flight):
    flown = flight()
    flown.uploader.state = (UNREACHABLE, "no answer")
    flown.uploader.write("of another run.jpg", 99, sent=99, confirmed=5.0)
    assert flown.finish().summary["status"] == "completed" and flown.said("keeps trying")


@pytest.mark.parametrize("seed", range(6))
def test_no_kill_loses_a_file_or_counts_one_twice(flight, seed):
    rng = random.Random(seed)
    flown = flight(camera(rng.uniform(0.5, 2), rng.uniform(0, 6)), force=True)
    flown.fly(lambda: flown.ledger.kind)
    for _ in range(2):
        flown.fly(seconds=rng.uniform(5, 30))
        if flown.session.finished:
            break
        flown.kill()
        flown.wait(rng.uniform(0, 15))
        flown.resume(force=True)
    run = flown.finish()
    assert run.summary["status"] == "completed" and set(run.files) == set(flown.uploader.files)
    assert run.summary["sent_bits"] == 8 * sum(file.size for file in flown.uploader.files.values())


def test_a_leg_that_a_kill_cut_short_keeps_what_it_sent(flight):
    flown = flight(force=True)
    flown.fly_to("transmit", "north", seconds=10)
    sent = flown.ledger.sent_in_stage
    flown.kill()
    run = flown.resume(force=True).finish()
    assert 0 < sent <= run.ledger[2].sent_bits and "landed" not in [row.kind for row in run.ledger]


def test_the_totals_survive_the_loss_of_the_list_of_files(flight):
    flown = flight(force=True)
    flown.fly_to("collect", "east")
    flown.kill()
    (flown.out / "files.csv").unlink()
    run = Rig.finish(flown.resume(force=True))
    assert run.summary["status"] == "completed" and run.summary["sent_bits"] == 200e6


def test_files_are_carried_across_a_swap_and_sent_during_it(flight):
    scenario = in_about(farm(3, 4, span=250, load=1.0, hover_s=10), 2)
    sizes = {target.name: target.bits / 8 for target in scenario.targets}
    flown = flight(camera(sizes=sizes), lambda _: 0.0, plan_mission(scenario))
    run = flown.finish()
    assert run.summary["status"] == "awaiting_battery"
    carried = run.summary["files_left"]
    flown.wait(10)
    flown.uploader.rate = lambda _: 1e8
    while run.summary["status"] == "awaiting_battery":
        flown.wait(60)
        flown.px4.swap_battery()
        run = flown.resume().finish()
    swap = next(row for row in run.ledger if row.kind == "swap")
    assert run.summary["status"] == "completed" and carried and swap.sent_bits
    assert all(swap.t_start <= run.files[name].t_delivered <= swap.t_end for name in carried)
