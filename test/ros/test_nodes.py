"""The nodes as processes of their own, on real DDS."""

import json
import os
import signal
import subprocess
import threading
import time
from pathlib import Path

import pytest
from processes import node, running, track_time
from rigs import assert_balanced, eventually
from sites import small, small_data

from uav_info_mission import plan_mission
from uav_info_mission.formats.envelope import Envelope, seal
from uav_info_mission.formats.run_files import read_run
from uav_info_mission.runs.session import Session, Setup
from uav_info_mission.runs.signals import LAUNCH_PID
from uav_info_mission.vehicles.sim.vehicle import SimVehicle, autopilot_for

pytest.importorskip("rclpy", reason="rclpy is not installed")


@pytest.fixture
def ground(namespace):
    from ground import ground_station

    Path("s.json").write_text(json.dumps(small_data()))
    with ground_station() as station:
        yield station


def state(statuses):
    return statuses[-1]["state"] if statuses else None


def test_the_planner(namespace, ground):
    from nav_msgs.msg import Path as PathMessage
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter
    from visualization_msgs.msg import MarkerArray

    def set_parameter(name, value):
        wanted = [Parameter(name, value=value).to_parameter_msg()]
        return ground.call("planner/set_parameters", SetParameters, parameters=wanted).results[0]

    with node("planner", namespace, scenario="s.json") as planner:
        eventually(lambda: "published a plan" in planner.said())
        plans, paths = ground.hear("mission/plan"), ground.hear("mission/path", PathMessage)
        markers = ground.hear("mission/markers", MarkerArray)
        eventually(lambda: plans and paths and markers)  # a late subscriber gets them
        stamp = paths[0].poses[-1].header.stamp
        assert paths[0].header.frame_id == "map" and len(markers[0].markers) > 4
        assert stamp.sec + stamp.nanosec / 1e9 == pytest.approx(plans[0]["completion_time_s"])

        say = ground.speaker("mission/targets")
        say("[{name: solo, x: 50, y: 50, bits: 1e7}]")
        eventually(lambda: plans[-1]["order"] == ["solo"])
        say("[{name: bad, x: .nan, y: 0, bits: 1}]")
        eventually(lambda: "finite" in planner.said())
        ground.speaker("mission/stations", latched=True)("[{name: m2, x: 9, y: 9, height: 3}]")
        eventually(lambda: plans[-1]["scenario"]["stations"][0]["name"] == "m2")
        assert "range" in set_parameter("vehicle.max_speed", -1.0).reason
        assert set_parameter("vehicle.max_speed", 5).successful
        eventually(lambda: plans[-1]["scenario"]["vehicle"]["max_speed"] == 5)
        assert plans[-1]["order"] == ["solo"] and len(plans) == 4
        planner.send_signal(signal.SIGINT)
        assert planner.wait(30) == 0


def test_the_executor_starts_pauses_and_completes(namespace, ground, small_plan):
    from diagnostic_msgs.msg import DiagnosticArray
    from std_msgs.msg import Float64

    statuses, shots = ground.hear("mission/status"), ground.hear("mission/collect", latched=False)
    backlog = ground.hear("mission/backlog_bits", Float64, latched=False)
    diagnostics = ground.hear("/diagnostics", DiagnosticArray, latched=False)
    # Nobody publishes /clock, so ROS time stands still: the flight must not depend on it.
    with node("executor", namespace, out="run", speedup=15, use_sim_time=True) as executor:
        assert "no plan" in ground.call("mission/start").message
        say = ground.speaker("mission/plan")
        say("not a plan")
        say(seal(small_plan, Envelope()))
        eventually(lambda: state(statuses) == "ready" and "ignoring" in executor.said())
        assert not Path("run").exists()  # nothing arms unasked
        assert ground.call("mission/start").success
        eventually(lambda: shots)
        assert ground.call("mission/pause").success
        eventually(lambda: state(statuses) == "paused")
        assert ground.call("mission/resume").success
        eventually(lambda: state(statuses) == "completed", 90)
        rows = ground.hear("mission/ledger")
        eventually(lambda: len(rows) == 7)
    assert rows == [row._asdict() for row in read_run(Path("run")).ledger]
    assert shots == list(small_plan.order) and diagnostics
    assert max(m.data for m in backlog) > 5e7 and backlog[-1].data == 0


def test_a_new_list_and_the_users_counter_reach_the_flight(namespace, ground):
    from std_msgs.msg import UInt64

    statuses, rows = ground.hear("mission/status"), ground.hear("mission/ledger")
    with (
        node("planner", namespace, scenario="s.json"),
        node("executor", namespace, out="run", speedup=15),
    ):
        count, say = ground.speaker("link/sent_bytes", UInt64), ground.speaker("mission/targets")
        eventually(lambda: count(1000) or state(statuses) == "ready")
        assert ground.call("mission/start").success
        eventually(lambda: count(1000) or len(rows) >= 2)
        say("[{name: extra, x: 60, y: 60, bits: 8e6}]")
        eventually(lambda: count(1500) or "extra" in [row["target"] for row in rows])
        assert ground.call("mission/abort").success
        eventually(lambda: state(statuses) == "aborted")
    run = read_run(Path("run"))
    assert_balanced(run)
    assert (run.summary["sent_bits"], run.summary["bits_source"]) == (4000, "measured")
    assert Path("run/plan-2.json").exists()


def test_three_nodes_fly_through_mavros(namespace, ground):
    pytest.importorskip("mavros_msgs", reason="mavros_msgs is missing; 'make test' builds it")
    statuses = ground.hear("mission/status")
    with (
        node("simulator", namespace, scenario="s.json", speedup=6),
        node("planner", namespace, scenario="s.json"),
        node("executor", namespace, vehicle="mavros", out="run", autostart=True),
    ):
        eventually(lambda: statuses and "summary" in statuses[-1], 120)
    assert statuses[-1]["summary"]["status"] == "completed"
    assert statuses[-1]["summary"]["sent_bits"] == pytest.approx(2e8)


def test_sigterm_leaves_a_mavros_vehicle_in_hold(namespace, ground):
    messages = pytest.importorskip("mavros_msgs.msg", reason="mavros_msgs is missing")
    states = ground.hear("mavros/state", messages.State)
    with (
        node("simulator", namespace, scenario="s.json", speedup=6),
        node("planner", namespace, scenario="s.json"),
        node("executor", namespace, vehicle="mavros", out="run", autostart=True) as executor,
    ):
        eventually(lambda: track_time("run") > 3, 90)
        executor.terminate()
        assert executor.wait(60) == 0
        eventually(lambda: states[-1].mode == "AUTO.LOITER" and states[-1].system_status == 4)
    assert read_run(Path("run")).summary["status"] == "aborted"


def test_fly_through_the_nodes_as_the_demo_does():
    options = ("--ros", "--speedup", 200, "--picture", "--out", "r")
    with running("", "fly", "hill-farm", *options) as demo:
        assert demo.wait(200) == 0
        assert demo.said().splitlines()[-1] == "report: r/report.html"
    assert Path("r/route.png").stat().st_size > 20_000 and track_time("r") > 450
    assert "least clearance from a structure" in Path("r/report.html").read_text()


def test_a_replay_commands_no_live_executor(namespace, ground, small_plan):
    from rosgraph_msgs.msg import Clock

    flown = Session(small_plan, Setup(Path("old"))).fly()
    clock, shots = (
        ground.hear("/clock", Clock, False),
        ground.hear("mission/collect", latched=False),
    )
    play = ("replay", "old/bag", "--publish", "--rate", 100, "--linger", 60)
    with node("executor", namespace, out="live", autostart=True):
        assert not ground.call("mission/start").success
        with running("", *play, "--ros-args", "-r", f"__ns:={namespace}"):
            rows = ground.hear("mission/ledger")
            eventually(lambda: len(rows) == len(flown.ledger))
            plans = ground.hear("mission/plan")
            eventually(lambda: plans and clock)
            time.sleep(1)
            assert "no plan" in ground.call("mission/start").message
    assert not Path("live").exists() and not shots


def test_a_late_or_repeated_plan_is_dropped(small_plan):
    from uav_info_mission import InputError
    from uav_info_mission.flight.inbox import Inbox

    inbox, newer = Inbox(), seal(small_plan, Envelope(issued=20))
    assert inbox.accept(newer).order == small_plan.order and inbox.accept(newer) is None
    with pytest.raises(InputError, match="older"):
        inbox.accept(seal(small_plan, Envelope(issued=10)))


def test_a_node_stops_when_its_launch_has_died(namespace):
    with subprocess.Popen(["sleep", "600"]) as launch:
        env = os.environ | {LAUNCH_PID: str(launch.pid)}
        with node("executor", namespace, env=env, out="run") as executor:
            eventually(lambda: "waiting for a plan" in executor.said())
            launch.kill()
            launch.wait()
            assert executor.wait(30) == 0


def test_a_planner_without_a_first_plan_exits_only_in_a_launch(namespace, ground):
    link = {"model": "measured", "map": [{"x": -900, "y": 0, "rate_bps": 1e7}]}
    Path("s.json").write_text(json.dumps(small_data(link=link)))
    hopeless = {"scenario": "s.json", "method": "shortest-route"}
    launched = os.environ | {LAUNCH_PID: str(os.getpid())}
    with node("planner", namespace, env=launched, **hopeless) as planner:
        assert planner.wait(60) == 2 and "cannot deliver" in planner.said()
    with node("planner", namespace, **hopeless) as planner:
        eventually(lambda: "cannot deliver" in planner.said(), 60)
        ground.speaker("mission/targets", latched=True)("[{name: a, x: 50, y: 0, bits: 0}]")
        eventually(lambda: "published a plan" in planner.said(), 60)


def test_each_sortie_on_an_autopilot_needs_its_own_start(namespace, ground, monkeypatch):
    """The autopilot is a simulator that the session did not make, so time moves in lockstep."""
    from uav_info_mission.ros.executor import ExecutorNode
    from uav_info_mission.ros.runtime import spinning

    vehicle = {"altitude": 6, "max_speed": 10, "max_accel": 5, "endurance_s": 85, "swap_s": 5}
    targets = [{"x": x, "y": 0, "hover_s": 15, "bits": 1e5} for x in (20, -20)]
    plan = plan_mission(small(vehicle=vehicle, targets=targets), warm_start=[])
    px4 = autopilot_for(plan.scenario)
    monkeypatch.setattr(ExecutorNode, "_connect", lambda *_: SimVehicle(px4))
    executor = ExecutorNode((Setup(Path("run").absolute(), record=False), "", ""))
    statuses = ground.hear("mission/status")
    stop = threading.Event()
    thread = threading.Thread(target=executor.run, args=[stop])
    with spinning(executor):
        thread.start()
        try:
            ground.speaker("mission/plan")(seal(plan, Envelope()))
            eventually(lambda: state(statuses) == "awaiting_battery", 90)
            eventually(lambda: executor.session is None)
            assert px4.swap_battery()
            time.sleep(0.5)
            assert (state(statuses), statuses[-1]["sortie"]) == ("awaiting_battery", 1)
            assert ground.call("mission/start").success
            eventually(lambda: state(statuses) == "completed", 90)
        finally:
            stop.set()
            thread.join()
    assert statuses[-1]["sortie"] == statuses[-1]["summary"]["sorties"] == 2
    assert_balanced(read_run(Path("run")))
