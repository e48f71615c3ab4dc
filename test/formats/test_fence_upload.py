"""The geofence in an exported .plan, and uploaded to the simulator over real UDP."""

import contextlib
import dataclasses
import json
from pathlib import Path

import pytest
from fences import blob, crowded_zones, forbidden
from listening import listening
from sites import ZURICH, small, small_data

from uav_info_mission import plan_mission, save_plan
from uav_info_mission.model.geofence.outline import Outline, to_items
from uav_info_mission.model.waypoints import Command, Frame, ItemList
from uav_info_mission.vehicles.mavlink import mission_store, transfer
from uav_info_mission.vehicles.mavlink.vehicle import MavlinkVehicle
from uav_info_mission.vehicles.sim.vehicle import autopilot_for

HOME = (ZURICH["lat"], ZURICH["lon"])
WIDE = to_items([Outline((HOME,), 5000.0, inclusion=True)])
TIGHT = to_items([Outline((HOME,), 50.0, inclusion=True)])


@pytest.fixture(scope="module")
def crowded():
    return plan_mission(small(origin=ZURICH, no_fly=crowded_zones()))


@pytest.fixture(scope="module")
def open_site():
    return plan_mission(small(origin=ZURICH))


@pytest.fixture
def upload(cli):
    """Upload to an autopilot that holds `fence`; gives the result, its geofence and its mission."""

    def run(plan, *flags, fence=(), capacity=64, loss=0):
        save_plan(plan, "plan.json")
        px4 = autopilot_for(plan.scenario)
        with listening(px4, loss) as (url, store):
            store.fence = list(fence)
            store.capacity[ItemList.FENCE] = capacity
            result = cli("upload", "plan.json", "--connect", url, *flags)
        assert not px4.armed
        return result, store.fence, px4.mission

    return run


def assert_guards(items, plan, mission):
    earth = plan.scenario.origin.projection
    assert forbidden(items, [earth.to_lat_lon(*xy) for xy in [(60, 40), (60, 81), (70, 181)]]).all()
    flown = [earth.to_lat_lon(x, y) for x, y in plan.trajectory[:, 1:3]]
    flown += [(item.lat, item.lon) for item in mission if item.frame != Frame.MISSION]
    assert not forbidden(items, flown).any()


@pytest.mark.parametrize("loss", [0, 0.1])
def test_the_zones_become_the_geofence(upload, crowded, caplog, loss):
    result, fence, mission = upload(crowded, loss=loss)
    assert result.status == 0 and mission and 3 < len(fence) <= 64
    assert_guards(fence, crowded, mission)
    assert f"geofence of {len(fence)} items" in result.out
    assert "183 fence items" in caplog.text and "within 2 m" not in caplog.text


def test_the_mission_follows_only_once_px4_has_loaded_the_geofence(upload, crowded, monkeypatch):
    """PX4 1.16 was measured at 6.4 s of its own clock for 64 items."""
    clock = []
    send = transfer.upload

    def noting_the_clock(vehicle, *arguments):
        clock.append(transfer.wait_for_fix(vehicle, 30).time)
        send(vehicle, *arguments)
        clock.append(transfer.wait_for_fix(vehicle, 30).time)

    monkeypatch.setattr(transfer, "upload", noting_the_clock)
    _, fence, _ = upload(crowded)
    assert clock[2] - clock[1] > 0.1 * len(fence) > 6


@pytest.mark.parametrize("capacity", [64, 15])
def test_the_same_geofence_again_is_no_conflict(upload, crowded, caplog, capacity):
    _, first, mission = upload(crowded, capacity=capacity)
    assert 0 < len(first) <= capacity
    assert_guards(first, crowded, mission)
    result, second, _ = upload(crowded, fence=first, capacity=capacity)
    assert second == first and "already" in result.out and "different" not in caplog.text


@pytest.mark.parametrize(("theirs", "breached"), [(WIDE, False), (TIGHT, True)])
def test_a_different_geofence_stays(upload, crowded, caplog, theirs, breached):
    result, fence, mission = upload(crowded, fence=theirs)
    assert result.status == 0 and mission and fence == theirs
    assert "--replace-fence" in caplog.text
    assert ("breaches that geofence" in caplog.text) == breached


def test_a_different_geofence_is_replaced_on_request(upload, crowded):
    _, fence, mission = upload(crowded, "--replace-fence", fence=TIGHT)
    assert_guards(fence, crowded, mission)


def test_a_plan_without_zones_removes_a_geofence_only_on_request(upload, open_site, caplog):
    assert "geofence" not in upload(open_site)[0].out + caplog.text
    assert upload(open_site, fence=WIDE)[1] == WIDE and "remove it" in caplog.text
    result, fence, _ = upload(open_site, "--replace-fence", fence=WIDE)
    assert fence == [] and "removed" in result.out


def test_a_geofence_that_reads_back_otherwise_fails_the_upload(
    upload, crowded, monkeypatch, caplog
):
    monkeypatch.setattr(
        mission_store,
        "_as_fence_point",
        lambda item: dataclasses.replace(item, lat=item.lat + 1e-5),
    )
    result, _, mission = upload(crowded)
    assert result.status == 1 and not mission and "geofence item 0 read back" in caplog.text


def test_the_simulator_refuses_what_px4_refuses(open_site, monkeypatch):
    monkeypatch.setattr(transfer, "_ATTEMPTS", 1)
    line = [dataclasses.replace(WIDE[0], command=Command.INSIDE_POLYGON, params=(2, 0, 0, 0))] * 2
    with (
        listening(autopilot_for(open_site.scenario)) as (url, _),
        contextlib.closing(MavlinkVehicle(url)) as vehicle,
    ):
        transfer.wait_for_fix(vehicle, 30)
        transfer.upload(vehicle, WIDE * 64, ItemList.FENCE)
        with pytest.raises(transfer.NoSpaceError, match="65 items.*old geofence stands"):
            transfer.upload(vehicle, WIDE * 65, ItemList.FENCE)
        for items, which in [(line, ItemList.FENCE), (WIDE, ItemList.MISSION)]:
            with pytest.raises(transfer.TransferError):
                transfer.upload(vehicle, items, which)
        assert transfer.matches(WIDE * 64, transfer.download(vehicle, ItemList.FENCE))
        assert transfer.download(vehicle, ItemList.MISSION) == []


def exported(cli, plan, *flags):
    save_plan(plan, "plan.json")
    assert cli("export", "plan.json", "-o", "m.plan", *flags).status == 0
    fence = json.loads(Path("m.plan").read_text())["geoFence"]
    outlines = [Outline(p["polygon"], None, p["inclusion"]) for p in fence["polygons"]]
    for entry in fence["circles"]:
        circle = entry["circle"]
        outlines.append(Outline([circle["center"]], circle["radius"], entry["inclusion"]))
    return to_items(outlines)


def test_an_exported_geofence_fits(cli, crowded, caplog):
    items = exported(cli, crowded)
    assert len(items) <= 64 and "183 fence items" in caplog.text
    assert_guards(items, crowded, [])


def test_zones_that_cannot_fit_are_named(cli, caplog):
    """The route winds between 70 masts, so that no two of them can be joined."""
    masts = [{"name": f"mast {k}", "x": 40 * k + 20, "y": 0, "radius": 4} for k in range(70)]
    targets = [{"x": 40 * k, "y": 0, "bits": 0} for k in range(1, 71)]
    plan = plan_mission(small(origin=ZURICH, no_fly=masts, targets=targets), "shortest-route")
    assert len(exported(cli, plan)) == 64
    assert caplog.text.count("'mast ") == 6 and "will not guard" in caplog.text


@pytest.mark.parametrize(
    ("clearance", "ending", "warned"),
    [(5, "land", False), (0.5, "land", True), (5, "return", True)],
)
def test_a_mission_that_px4s_geofence_may_stop_is_warned_of(cli, caplog, clearance, ending, warned):
    vehicle = {**small_data()["vehicle"], "clearance": clearance}
    zones = [{"name": "barn", "polygon": blob(0, 50, 20, 4)}]
    targets = [{"x": 0, "y": 100, "bits": 0}]
    site = small(
        origin=ZURICH, vehicle=vehicle, no_fly=zones, targets=targets, end={"x": 0, "y": 120}
    )
    exported(cli, plan_mission(site), "--end", ending)
    assert ("within 2 m of 'barn'" in caplog.text) == warned
