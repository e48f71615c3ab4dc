"""Opt-in: fly px4.launch.py and gazebo.launch.py through real MAVROS, PX4 and Gazebo.

Each test starts a PX4 SITL of its own, and arms it. With ROS 2 and MAVROS sourced:

UAV_PX4_DIR=~/PX4-Autopilot make test ARGS="-n 0 test/ros/test_launches.py"
"""

import contextlib
import dataclasses
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from cameras import VIEWS, judge, judge_px4, photo_data, photo_rows, px4_payload
from launches import Launch, Pilot, build_workspace, refuse_other_px4, sih
from rigs import assert_balanced, eventually
from sites import small_data

from uav_info_mission import load_scenario
from uav_info_mission.delivery.sender import Sender
from uav_info_mission.formats.run_files import read_run
from uav_info_mission.formats.scenario_file import scenario_to_data
from uav_info_mission.model.scenario import Place
from uav_info_mission.report.profile import margins
from uav_info_mission.ros.gazebo import Simulation
from uav_info_mission.vehicles.protocol import ACTIVE, FAILSAFE, HOLD, OFFBOARD

PX4_DIR = Path(os.environ.get("UAV_PX4_DIR", "")).expanduser().resolve()
pytestmark = [
    pytest.mark.skipif(
        not os.environ.get("UAV_PX4_DIR"), reason="set UAV_PX4_DIR to a built PX4-Autopilot"
    ),
    pytest.mark.skipif(not shutil.which("ros2"), reason="source a ROS 2 that has MAVROS"),
    pytest.mark.timeout(1200),
]
START_S = 120
FLIGHT_S = 600
WIND_FARM_S = 3000
# The declination is 25 degrees here, and the start is beyond the edge of a Gazebo plane.
OTAGO = {"lat": -45.9, "lon": 170.3, "alt": 30}
FAR_EAST_M = 3000


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    return build_workspace(tmp_path_factory.mktemp("workspace"))


class Flight:
    """A launch, with an operator on the ROS graph and a pilot on PX4's other link."""

    def __init__(self, launch, ground, pilot):
        self.launch = launch
        self.ground = ground
        self.pilot = pilot
        self._statuses = ground.hear("mission/status")

    def ask(self, what):
        answer = self.ground.call(f"mission/{what}")
        assert answer.success, answer.message

    def wait_for(self, state, seconds=FLIGHT_S, unless="failed"):
        def reached():
            assert self.launch.running
            status = self._statuses[-1] if self._statuses else {}
            assert status.get("state") == state or "summary" not in status, status
            assert status.get("state") != unless, status
            return status.get("state") == state

        eventually(reached, seconds)

    def wait_until_up(self):
        self.wait_for("ready", START_S)
        self.launch.wait_to_say("Got HEARTBEAT", START_S)

    def get_under_way(self):
        self.wait_for("ready", START_S)
        self.ask("start")
        self.wait_for("flying")
        eventually(lambda: self.pilot.speed > 7, FLIGHT_S)

    def assert_it_holds(self):
        """In Hold because it was asked to be, and not by a failsafe."""
        eventually(lambda: (self.pilot.modes[-1], self.pilot.statuses[-1]) == (HOLD, ACTIVE), 60)
        assert self.pilot.watch(3) == {HOLD} and self.pilot.height > 12

    def assert_it_completes(self):
        eventually(lambda: self._statuses[-1]["state"] != "paused")
        self.wait_for("completed", unless="paused")
        run = read_run(Path("run"))
        assert_balanced(run)
        print(run.summary)
        assert len(run.visited) == 3 and run.summary["sent_bits"] == pytest.approx(2e8)
        eventually(lambda: not self.pilot.armed)
        self.launch.press_ctrl_c()
        assert self.launch.wait() == 0


@pytest.fixture(autouse=True)
def _no_other_px4():
    refuse_other_px4()


def gazebo_arguments():
    if missing := Simulation(PX4_DIR).missing():
        pytest.skip(f"missing: {'; '.join(missing)}")
    return {"px4_dir": PX4_DIR, "headless": "true"}


@pytest.fixture
def launch(workspace, namespace):
    """Starts `px4` (beside a SITL with its built-in quadcopter) or `gazebo`; gives the Flight."""
    from ground import ground_station

    def start(name, scenario=None, **arguments):
        Path("s.json").write_text(json.dumps(scenario or small_data()))
        arguments |= {"scenario": "s.json", "out": "run", "namespace": namespace}
        if name == "gazebo":
            arguments |= gazebo_arguments()
        else:
            stack.enter_context(sih(PX4_DIR))
        pilot = stack.enter_context(contextlib.closing(Pilot()))
        running = Launch(workspace, f"{name}.launch.py", arguments)
        stack.callback(running.close)
        return Flight(running, stack.enter_context(ground_station()), pilot)

    with contextlib.ExitStack() as stack:
        yield start


@pytest.mark.parametrize("has_gimbal", [True, False])
def test_pointing_and_pictures(launch, monkeypatch, has_gimbal):
    """Needs mavros_extras. Without a gimbal MAVROS waits 5 s for an answer, and serves no other."""
    with px4_payload(monkeypatch, MNT_MODE_IN=4 if has_gimbal else -1) as (witness, shots):
        flight = launch("px4", photo_data())
        flight.wait_for("ready", START_S)
        flight.ask("start")
        flight.wait_for("completed")
    if has_gimbal:
        judge_px4(witness, shots)
    else:
        judge(shots, {name: (at, None, count) for name, (at, _, count) in VIEWS.items()}, metres=3)
    assert len(photo_rows("confirmed")) == 6
    assert ("the gimbal does not answer" in flight.launch.said()) != has_gimbal


@pytest.mark.parametrize("name", ["px4", "gazebo"])
def test_start_pause_resume_and_land(launch, name):
    flight = launch(name)
    flight.wait_until_up()
    flight.pilot.watch(3)
    assert ACTIVE not in flight.pilot.statuses  # nothing arms unasked
    flight.get_under_way()
    flight.ask("pause")
    eventually(lambda: flight.pilot.speed < 0.5, 60)
    assert flight.pilot.watch(3) == {OFFBOARD} and flight.pilot.speed < 1
    flight.ask("resume")
    flight.assert_it_completes()
    assert not re.findall(r"\[executor-\d+\] \[WARN\].*", flight.launch.said())


@pytest.mark.parametrize("name", ["px4", "gazebo"])
def test_abort(launch, name):
    flight = launch(name)
    flight.get_under_way()
    flight.ask("abort")
    flight.wait_for("aborted")
    flight.assert_it_holds()
    assert_balanced(read_run(Path("run")))


@pytest.mark.parametrize("name", ["px4", "gazebo"])
def test_ctrl_c_hands_the_vehicle_over(launch, name):
    flight = launch(name)
    flight.get_under_way()
    flight.launch.press_ctrl_c()
    assert flight.launch.wait() == 0
    assert flight.pilot.modes[-1] == HOLD and FAILSAFE not in flight.pilot.statuses
    run = read_run(Path("run"))
    assert_balanced(run)
    assert run.summary["status"] == "aborted" and Path("run/bag/metadata.yaml").exists()


@pytest.mark.parametrize("name", ["px4", "gazebo"])
def test_the_pilot_keeps_the_vehicle_until_resume(launch, name):
    flight = launch(name)
    flight.get_under_way()
    flight.pilot.switch_to(HOLD)
    flight.wait_for("paused")
    assert flight.pilot.watch(8) == {HOLD}
    flight.ask("resume")
    flight.assert_it_completes()


@pytest.mark.parametrize("name", ["px4", "gazebo"])
def test_mavros_dies_in_flight_and_comes_back(launch, name):
    flight = launch(name)
    flight.get_under_way()
    flight.launch.kill("mavros_node")
    flight.assert_it_completes()
    assert "restarting (1 of 3): MAVROS was ended by signal 9" in flight.launch.said()


def test_mavros_dies_for_good(launch):
    flight = launch("px4")
    flight.get_under_way()
    for _ in range(4):
        flight.launch.kill("mavros_node")
    assert flight.launch.wait() == 1
    assert "MAVROS was ended by signal 9" in flight.launch.said().splitlines()[-1]
    assert flight.pilot.modes[-1] == HOLD and flight.pilot.height > 12
    assert_balanced(read_run(Path("run")))


@pytest.mark.parametrize(
    ("program", "named"),
    [("gz sim", "Gazebo"), ("bin/px4", "PX4"), ("uav_info_mission/executor", "the executor")],
)
def test_an_exit_in_flight_ends_the_launch(launch, program, named):
    flight = launch("gazebo")
    flight.get_under_way()
    flight.launch.kill(program)
    assert flight.launch.wait() == 1
    assert f": {named} " in flight.launch.said().splitlines()[-1]


def test_an_uploader_that_dies_is_started_again_even_if_it_then_refuses(workspace, namespace):
    Path("s.json").write_text(json.dumps(small_data()))
    arguments = {"scenario": "s.json", "out": "run", "namespace": namespace, "speedup": 3}
    arguments |= {"spool": "spool", "send_to": Path("server").resolve().as_uri()}
    with contextlib.closing(Launch(workspace, "sim.launch.py", arguments)) as running:
        running.wait_to_say("initial ended", START_S)
        eventually(lambda: list(Path("spool").glob("*/*.bin")))
        running.kill("uav_info_mission/uploader")
        with Sender("spool", arguments["send_to"]):  # a rival, which has the spool's lock
            running.wait_to_say("the uploader exited with status 2", START_S)
        running.wait_to_say("the run is over", FLIGHT_S)
        running.press_ctrl_c()
        assert running.wait() == 0
    summary = read_run(Path("run")).summary
    assert summary["status"] == "completed"
    assert summary["files"] == len(list(Path("server").glob("*/*.bin"))) == 4


def test_gazebo_far_from_the_origin_and_from_true_north(launch):
    from geometry_msgs.msg import PoseStamped
    from rclpy.qos import qos_profile_sensor_data
    from rosgraph_msgs.msg import Clock
    from transforms3d.euler import quat2euler

    scenario = small_data(origin=OTAGO)
    for place in (scenario["start"], *scenario["targets"], *scenario["stations"]):
        place["x"] += FAR_EAST_M
    flight = launch("gazebo", scenario, use_sim_time="true")
    ticks = flight.ground.hear("/clock", Clock, latched=False)
    poses = []
    flight.ground.create_subscription(
        PoseStamped, "mavros/local_position/pose", poses.append, qos_profile_sensor_data
    )
    eventually(lambda: ticks and ticks[-1].clock.sec > 20, START_S)
    turn = poses[-1].pose.orientation
    yaw = quat2euler((turn.w, turn.x, turn.y, turn.z))[2]
    print(f"yaw {yaw:.3f} rad")
    assert abs(yaw) < 0.15 and abs(flight.pilot.height) < 2  # it was put down facing east
    flight.get_under_way()
    flight.assert_it_completes()


def test_gazebo_from_a_valley_to_a_turbine_and_down_on_a_hillside(launch):
    site = load_scenario("hill-farm")
    target = dataclasses.replace(site.targets[1], bits=1e8, photos=0)
    site = dataclasses.replace(site, targets=(target,), end=Place(450, -20))
    flight = launch("gazebo", scenario_to_data(site))
    flight.get_under_way()
    flight.wait_for("completed", unless="paused")
    eventually(lambda: not flight.pilot.armed)
    run = read_run(Path("run"))
    least = margins(run)
    print(run.summary, least, flight.pilot.height, site.ground_at(450, -20))
    assert least.least_height > site.band[0] - 2 and least.clearance > site.vehicle.clearance - 2
    assert site.ground_at(450, -20) > 20
    assert flight.pilot.height == pytest.approx(site.ground_at(450, -20), abs=2)


@pytest.mark.timeout(WIND_FARM_S + 300)
def test_the_wind_farm_by_the_commands_of_the_docs(workspace):
    arguments = {"scenario": "wind-farm", "out": "run", **gazebo_arguments()}
    start = ["ros2", "service", "call", "/mission/start", "std_srvs/srv/Trigger"]
    with (
        contextlib.closing(Pilot()) as pilot,
        contextlib.closing(Launch(workspace, "gazebo.launch.py", arguments)) as running,
    ):
        running.wait_to_say("waiting for mission/start", START_S)
        subprocess.run(start, check=True, timeout=START_S)
        running.wait_to_say("; see run", WIND_FARM_S)
        running.press_ctrl_c()
        assert running.wait() == 0
    run = read_run(Path("run"))
    print(run.summary)
    assert_balanced(run)
    assert run.summary["status"] == "completed" and len(run.visited) == 10
    assert not pilot.armed and FAILSAFE not in pilot.statuses


def test_a_mavros_that_cannot_start_ends_the_launch(launch, monkeypatch):
    Path("geoids").mkdir()
    Path("geoids/egm96-5.pgm").write_text("a download that broke off")
    monkeypatch.setenv("GEOGRAPHICLIB_GEOID_PATH", str(Path("geoids").resolve()))
    flight = launch("px4")
    assert flight.launch.wait() == 1
    last_line = flight.launch.said().splitlines()[-1]
    assert ": MAVROS " in last_line and "GeographicLib" in last_line


def test_a_launch_that_is_terminated_hands_the_vehicle_over(launch):
    flight = launch("px4")
    flight.get_under_way()
    flight.launch.terminate()
    flight.assert_it_holds()
    flight.launch.wait(stragglers_s=90)  # nobody is left to cut the keepers' grace short
    assert read_run(Path("run")).summary["status"] == "aborted"


def test_an_aborted_run_is_resumed_by_another_launch(workspace, launch, namespace):
    flight = launch("px4")
    flight.get_under_way()
    flight.launch.press_ctrl_c()
    assert flight.launch.wait() == 0
    arguments = {"scenario": "s.json", "out": "run", "namespace": namespace}
    arguments |= {"resume": "true", "autostart": "true"}
    with contextlib.closing(Launch(workspace, "px4.launch.py", arguments)) as again:
        again.wait_to_say("the run is over", FLIGHT_S)
    assert read_run(Path("run")).summary["status"] == "completed"


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ({"method": "fastest"}, "the planner exited with status 2, after saying error: "),
        ({"bag_format": "mcp"}, "the executor exited with status 2, after saying error: "),
        ({"params_file": "nope.yaml"}, "nope.yaml: check params_file"),
        ({"spool": "spool"}, "spool:= and send_to:= go together"),
        ({"spool": "nope", "send_to": "file:///nope"}, "nope: is not a folder"),
        ({"spool": "a", "send_to": "file:///a", "camera_scale": "big"}, "camera_scale:=big is not"),
    ],
)
def test_a_mistaken_argument_ends_the_launch(launch, mistake, words):
    flight = launch("px4", **mistake)
    assert flight.launch.wait() == 1
    assert words in flight.launch.said().splitlines()[-1]
