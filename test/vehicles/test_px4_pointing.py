"""Opt-in: point and take pictures on real PX4, with MAVSDK's camera on its payload link.

Each test starts a PX4 SITL of its own, and arms it. The camera times a series by the wall's
clock, so leave PX4_SIM_SPEED_FACTOR at 1.

UAV_PX4_DIR=~/PX4-Autopilot make test ARGS="-n 0 -s test/vehicles/test_px4_pointing.py"
"""

import contextlib
import json
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from cameras import TWINS, VIEWS, judge_px4, photo_data, photo_rows, px4_payload
from launches import Pilot, fly_the_mission, refuse_other_px4, sih
from rigs import eventually

from uav_info_mission.vehicles.mavlink.vehicle import MavlinkVehicle
from uav_info_mission.vehicles.protocol import HOLD, MISSION

PX4_DIR = Path(os.environ.get("UAV_PX4_DIR", "")).expanduser().resolve()
URL = "udpin:127.0.0.1:14540"
pytestmark = [
    pytest.mark.skipif(
        not os.environ.get("UAV_PX4_DIR"), reason="set UAV_PX4_DIR to a built PX4-Autopilot"
    ),
    pytest.mark.timeout(900),
]


@pytest.fixture(autouse=True)
def _site():
    refuse_other_px4()
    Path("s.json").write_text(json.dumps(photo_data()))


def test_offboard(cli, monkeypatch, caplog):
    with px4_payload(monkeypatch) as (witness, shots), sih(PX4_DIR):
        status, out, err = cli("fly", "s.json", "--out", "run", "--connect", URL)
    print(out)
    assert status == 0, err
    judge_px4(witness, shots)
    files = [row["file"] for row in photo_rows("confirmed")]
    assert files == [f"mavsdk-{number}.jpg" for number in range(1, 7)]
    assert "gimbal" not in caplog.text and "camera" not in caplog.text


def test_offboard_with_neither_camera_nor_gimbal(cli, caplog):
    with sih(PX4_DIR):
        assert cli("fly", "s.json", "--out", "run", "--connect", URL).status == 0
    assert caplog.text.count("the gimbal does not answer") == 1
    assert "has not confirmed every picture of 'down'" in caplog.text


@pytest.mark.parametrize("trig_mode", [1, 0])
def test_an_uploaded_mission(cli, monkeypatch, caplog, trig_mode):
    """Without TRIG_MODE the single picture is lost, as the warning says."""
    settings = {"TRIG_MODE": trig_mode, "TRIG_INTERFACE": 3}
    with px4_payload(monkeypatch, **settings) as (witness, shots), sih(PX4_DIR):
        assert cli("upload", "s.json", "--connect", URL).status == 0
        with contextlib.closing(MavlinkVehicle(URL)) as vehicle:
            fly_the_mission(vehicle)
    assert "only with TRIG_MODE above 0" in caplog.text
    judge_px4(witness, shots, VIEWS | {"up": (*VIEWS["up"][:2], trig_mode)})


def test_a_mission_with_a_half_turn_on_the_spot_and_a_later_pause(cli, monkeypatch):
    Path("s.json").write_text(json.dumps(photo_data(TWINS, hover_s=0)))

    def pause_on_the_way_home():
        eventually(lambda: len(shots) == 4 and pilot.speed > 3, 600)
        pilot.switch_to(HOLD)
        pilot.watch(3)
        pilot.switch_to(MISSION)

    with px4_payload(monkeypatch) as (witness, shots), sih(PX4_DIR):
        assert cli("upload", "s.json", "--connect", URL).status == 0
        with (
            contextlib.closing(MavlinkVehicle(URL)) as vehicle,
            contextlib.closing(Pilot()) as pilot,
            ThreadPoolExecutor(1) as pool,
        ):
            pausing = pool.submit(pause_on_the_way_home)
            fly_the_mission(vehicle)
            pausing.result()
    judge_px4(witness, shots, TWINS)
