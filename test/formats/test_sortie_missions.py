"""`export` and `upload` of a plan in sorties."""

import csv
import dataclasses
import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from by_hand import in_sorties
from jobs import THIRSTY, farm, on_batteries
from listening import listening
from sites import ZURICH, small, with_link, with_vehicle

from uav_info_mission import plan_mission, save_plan
from uav_info_mission.model.aircraft import Wind
from uav_info_mission.model.geodesy import Origin
from uav_info_mission.model.px4_mission import mission_draw
from uav_info_mission.model.scenario import Place
from uav_info_mission.model.types import Point
from uav_info_mission.model.verification.rate import Rate
from uav_info_mission.model.waypoints import Command, Mission, Waypoint, leg_speeds
from uav_info_mission.planning.missions import fitting_missions
from uav_info_mission.planning.trajectory.thinning import missions_of
from uav_info_mission.vehicles.sim.vehicle import autopilot_for

EARTH = Origin(**ZURICH).projection
PLACES = {"north": (0, 300), "corner": (300, 300), "east": (300, 0)}
TARGETS = [{"name": n, "x": x, "y": y, "hover_s": 20, "bits": 0} for n, (x, y) in PLACES.items()]
SITE = small(origin=ZURICH, targets=TARGETS, end={"x": 0, "y": -50})
SITE = with_vehicle(SITE, max_accel=None, endurance_s=400.0, swap_s=60.0)
THREE = in_sorties(SITE, ["north"], ["corner"], ["east"])
TWO = in_sorties(SITE, ["north"], ["corner", "east"])
ONE = in_sorties(SITE, list(PLACES))


@pytest.fixture
def export(cli):
    def run(plan, name, *more):
        save_plan(plan, "plan.json")
        return cli("export", "plan.json", "-o", name, *more)

    return run


def files():
    return sorted(path.name for path in Path().iterdir() if path.name != "plan.json")


def items_in(name):
    """Each as its command, its first two parameters, and where it is."""
    items = json.loads(Path(name).read_text())["mission"]["items"]
    return [(i["command"], *i["params"][:2], EARTH.to_xy(*i["params"][4:6])) for i in items]


def hovers_in(name):
    holds = [place for _, hold, _, place in items_in(name) if hold == 20]
    return [next(n for n, at in PLACES.items() if math.dist(at, hold) < 0.1) for hold in holds]


def test_each_mission_takes_off_at_the_pad_and_all_but_the_last_land_there(export):
    status, out, _ = export(THREE, "m.plan", "--end", "hold")
    assert status == 0 and files() == ["m-1.plan", "m-2.plan", "m-3.plan"]
    assert "wrote m-2.plan: 'corner'; about 2." in out
    assert [hovers_in(name) for name in files()] == [["north"], ["corner"], ["east"]]
    ends = [(Command.LAND, (0, 0)), (Command.LAND, (0, 0)), (Command.WAYPOINT, (0, -50))]
    for name, (command, place) in zip(files(), ends, strict=True):
        first, *_, last = items_in(name)
        assert first[0] == Command.TAKEOFF and first[3] == pytest.approx((0, 0), abs=0.01)
        assert last[0] == command and last[3] == pytest.approx(place, abs=0.01)


def test_maps_stay_one_file_and_number_the_sorties(export):
    for name in ("m.csv", "m.geojson", "m.kml", "m.sdf"):
        assert export(TWO, name).status == 0
    assert files() == ["m.csv", "m.geojson", "m.kml", "m.sdf"]
    rows = list(csv.DictReader(Path("m.csv").read_text().splitlines()))
    assert " ".join(row["sortie"] + row["kind"] for row in rows) == (
        "1takeoff 1target 1swap 2takeoff 2target 2target 2end"
    )
    about = [f["properties"] for f in json.loads(Path("m.geojson").read_text())["features"]]
    assert [one["sortie"] for one in about if one["kind"] == "route"] == [1, 2]
    assert [one["kind"] for one in about].count("station") == 1


def test_what_an_earlier_export_left_is_set_aside(export):
    Path("m-7.waypoints").write_text("of another job")
    export(THREE, "m.waypoints")
    third = Path("m-3.waypoints").read_text()
    assert "left 'm-3.waypoints'" in export(TWO, "m.waypoints").err
    assert Path("m-3.waypoints.old").read_text() == third
    export(ONE, "m.waypoints")
    assert [name for name in files() if "old" not in name] == ["m-7.waypoints", "m.waypoints"]
    export(TWO, "m.waypoints")
    assert "m.waypoints" not in files() and "m-2.waypoints" in files()


def test_a_failed_export_changes_nothing(export, cli):
    export(TWO, "m.plan")
    Path("m-3.plan").mkdir()
    before = (files(), Path("m-2.plan").read_text())
    status, _, err = export(THREE, "m.plan")
    assert status == 2 and "m-3.plan: cannot be written" in err
    assert (files(), Path("m-2.plan").read_text()) == before
    save_plan(THREE, "job-2.plan")
    assert "is also an input" in cli("export", "job-2.plan", "-o", "job.plan").err
    assert not Path("job-1.plan").exists()


def test_the_speed_is_set_for_each_course_in_the_wind(export):
    windy = with_vehicle(SITE, power=((0.0, 400.0), (12.0, 500.0)), wind=Wind(5, 90))
    # Rows at 6 m/s into the wind show a pace of 11 m/s through the air.
    assert export(in_sorties(windy, ["east", "corner"], ["north"], speed=6), "m.plan").status == 0
    speeds = [item[2] for item in items_in("m-1.plan") if item[0] == Command.CHANGE_SPEED]
    assert speeds == [6, 9.79, 10]


def test_a_turn_that_is_no_target_gets_its_own_speed(export):
    zone = {"name": "pond", "x": 150, "y": 0, "radius": 100}
    site = small(origin=ZURICH, targets=TARGETS[2:], no_fly=[zone])
    site = with_vehicle(site, power=((0.0, 400.0), (12.0, 500.0)), wind=Wind(8, 0))
    assert export(plan_mission(site, "shortest-route"), "m.plan").status == 0
    here = np.zeros(2)
    airspeeds = []
    for command, _, value, place in items_in("m.plan"):
        if command == Command.CHANGE_SPEED:
            speed = value
        elif command == Command.WAYPOINT:
            course = (place - here) / math.dist(place, here)
            airspeeds.append(math.hypot(*(speed * course + (0, 8))))
            here = np.array(place)
    assert len(airspeeds) > 4 and 11.98 < max(airspeeds) < 12.001


def left_on_board(plan, missions):
    """When the missions are flown straight, at their speeds, and the swaps last as planned."""
    scenario = plan.scenario
    vehicle = scenario.vehicle
    rate = Rate(scenario)
    bits = {target.name: target.bits for target in scenario.targets}
    swaps = [stage.t_end - stage.t_start for stage in plan.stages if stage.kind == "swap"]
    pad = scenario.position(scenario.pad)
    column = rate(np.linspace(pad._replace(z=0), pad, 401)[1::2]).mean() * pad.z
    backlog = 0.0
    for mission, swap_s in itertools.zip_longest(missions, swaps):
        speeds = leg_speeds(mission.scenario.vehicle, mission.waypoints)
        for (a, b), speed in zip(itertools.pairwise(mission.waypoints), speeds, strict=False):
            seconds = math.dist(a.position, b.position) / speed
            carried = seconds * rate(np.linspace(a.position, b.position, 2001)[1::2]).mean()
            carried += 0 if b.target else b.hold_s * rate(np.array([b.position]))[0]
            backlog = max(backlog - carried, 0) + (bits.pop(b.target) if b.target else 0)
        if swap_s is not None:
            sent = column / vehicle.max_descent + column / vehicle.max_climb
            backlog = max(backlog - sent - swap_s * scenario.link.ground_rate_bps, 0)
    assert not bits
    return backlog


@pytest.mark.parametrize(("seed", "ground_rate"), [(0, 0.0), (1, 0.0), (2, 5e7)])
def test_the_missions_fit_and_deliver_all_the_data_across_their_swaps(seed, ground_rate):
    site = with_link(farm(seed, 6, span=700, load=1.5), ground_rate_bps=ground_rate)
    site = on_batteries(site, 80, power=THIRSTY)
    plan, missions = fitting_missions(plan_mission(site, warm_start=[]))
    assert len(missions) > 1 and left_on_board(plan, missions) == 0
    assert all(mission_draw(mission, "land").wh <= 64 for mission in missions)


def test_data_that_the_plan_carries_over_a_swap_is_not_waited_for_before_it():
    heavy = [{**TARGETS[0], "bits": 4e8}, {**TARGETS[2], "x": 2000, "y": -40}]
    site = dataclasses.replace(SITE, targets=small(targets=heavy).targets)
    plan = in_sorties(site, ["north"], ["east"])
    first, second = missions_of(plan)
    assert [waypoint.hold_s for waypoint in first.waypoints] == [0, 20, 0]
    assert left_on_board(plan, [first, second]) == 0


def test_missions_that_would_not_fit_are_planned_anew_and_always_alike(export):
    tight = with_vehicle(SITE, endurance_s=210.0)
    plan = in_sorties(tight, list(PLACES))
    status, _, err = export(plan, "m.plan")
    assert status == 0 and "sortie 1 needs about" in err and "planned anew" in err
    assert sorted(name for file in files() for name in hovers_in(file)) == sorted(PLACES)
    first, again = (fitting_missions(plan)[1] for _ in range(2))
    assert [m.waypoints for m in first] == [m.waypoints for m in again]
    assert all(mission_draw(mission, "land").seconds <= 210 for mission in first)


@pytest.fixture(scope="module")
def hops():
    """Short legs between hovers that are all pictures: PX4 takes more than the plan keeps."""
    site = farm(0, 45, span=70, hover_s=0)
    targets = tuple(dataclasses.replace(target, photos=2) for target in site.targets)
    site = with_vehicle(dataclasses.replace(site, targets=targets), altitude=30.0)
    plan = plan_mission(site, warm_start=[])
    (outing,) = plan.outings
    endurance_s = (outing.draw + outing.in_hand).seconds + 1
    return dataclasses.replace(plan, scenario=with_vehicle(site, endurance_s=endurance_s))


def test_the_battery_is_tightened_until_the_missions_fit(hops):
    plan = dataclasses.replace(hops, scenario=with_vehicle(hops.scenario, swap_s=60.0))
    _, missions = fitting_missions(plan)
    longest = max(mission_draw(mission, "land").seconds for mission in missions)
    assert len(missions) == 2 and longest <= hops.scenario.vehicle.endurance_s


def test_without_swap_s_a_mission_that_does_not_fit_is_only_warned_of(hops, export):
    status, _, err = export(hops, "m.plan", "--origin", "47,8")
    assert status == 0 and "the mission needs about" in err and "vehicle.swap_s" in err


def test_a_job_that_px4_cannot_fly_is_refused(export):
    near = in_sorties(with_vehicle(SITE, endurance_s=125.0), ["north"], ["corner"], ["east"])
    status, _, err = export(near, "m.plan")
    assert status == 2 and "no other sorties fit" in err and "'corner'" in err and not files()


def test_a_wait_is_shared_out_so_that_most_of_it_is_where_the_link_is_best():
    heavy = [{"name": "near", "x": 60, "y": -40, "bits": 3e8}, {**TARGETS[1], "bits": 1.5e8}]
    site = dataclasses.replace(SITE, targets=small(targets=heavy).targets)
    plan = in_sorties(site, ["near", "corner"])
    (mission,) = missions_of(plan)
    at_the_mast = sum(w.hold_s for w in mission.waypoints if w.position.x == 60 and not w.target)
    assert at_the_mast > 10 and left_on_board(plan, [mission]) == 0


def test_a_return_that_the_last_battery_does_not_cover_is_refused(export):
    far = in_sorties(dataclasses.replace(SITE, end=Place(1500, 0)), ["north", "corner"], ["east"])
    assert "end by landing" in export(far, "m.plan", "--end", "return").err and not files()
    assert export(far, "m.plan").status == 0


def test_upload_loads_the_sortie_that_it_is_told_to(cli):
    zoned = dataclasses.replace(SITE, no_fly=small(no_fly=[{"x": -99, "y": 0, "radius": 9}]).no_fly)
    save_plan(dataclasses.replace(TWO, scenario=zoned), "plan.json")
    with listening(autopilot_for(SITE)) as (url, _):
        upload = ("upload", "plan.json", "--connect", url)
        status, _, err = cli(*upload)
        assert status == 2 and "has 2 sorties" in err and "--sortie 1" in err
        assert "has no sortie 3; give 1 to 2" in cli(*upload, "--sortie", 3).err
        assert "has no sortie 0" in cli(*upload, "--sortie", 0).err
        assert "uploaded a geofence" in cli(*upload, "--sortie", 1).out
        status, out, _ = cli(*upload, "--sortie", 2)
    assert status == 0 and "sortie 2 of 2: 'corner', 'east'" in out and "geofence already" in out
    assert "uploaded 8 items" in out


def test_upload_refuses_a_sortie_that_does_not_fit_from_where_the_vehicle_stands(cli):
    save_plan(TWO, "plan.json")
    elsewhere = dataclasses.replace(SITE, start=Place(-2500, 0))
    with listening(autopilot_for(elsewhere)) as (url, _):
        status, _, err = cli("upload", "plan.json", "--connect", url, "--sortie", 2)
    assert status == 2 and "sortie 2 needs about" in err and "move the vehicle" in err


def test_px4_slows_for_a_bend_but_not_for_a_waypoint_on_a_straight_line():
    def seconds(*places):
        waypoints = [Waypoint(Point(x, y, 15)) for x, y in ((0, 0), *places)]
        return mission_draw(Mission(SITE, waypoints), "land").seconds

    straight = seconds((400, 0))
    assert seconds((900, 0)) == pytest.approx(straight + 50, abs=1)
    assert seconds((200, 0), (400, 0)) == pytest.approx(straight, abs=1)
    assert 3 < seconds((200, 0), (200, 200)) - straight < 6
