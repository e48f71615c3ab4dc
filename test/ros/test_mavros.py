"""The ways of real MAVROS that we depend on, against nodes made as MAVROS makes its own."""

import contextlib
import json
import threading
from pathlib import Path

import pytest
from processes import node
from rigs import MavrosRig, eventually
from sites import ROOT, small

from uav_info_mission.model.payload import TAKE_GIMBAL
from uav_info_mission.ros.mavros_install import remap_rules
from uav_info_mission.vehicles.protocol import CHECKED_PARAMETERS, HOLD, OFFBOARD
from uav_info_mission.vehicles.sim.vehicle import autopilot_for

rclpy = pytest.importorskip("rclpy", reason="rclpy is not installed")


@pytest.mark.parametrize("plugins_hear_arguments", [True, False], ids=["2.12", "2.15"])
@pytest.mark.parametrize(("given", "full"), [("", ""), ("/", ""), ("/fleet//a", "/fleet/a")])
def test_topics_are_where_the_executor_looks(plugins_hear_arguments, given, full):
    from uav_info_mission.ros.runtime import ros_context

    remaps = [word for rule in remap_rules(given) for word in ("-r", rule)]
    with ros_context(["mavros_node", "--ros-args", *remaps]):
        router = rclpy.create_node("mavros_router")
        uas = rclpy.create_node("mavros")
        plugin = rclpy.create_node(
            "local_position",
            namespace=uas.get_fully_qualified_name(),
            use_global_arguments=plugins_hear_arguments,
        )
        assert plugin.resolve_topic_name("~/pose") == f"{full}/mavros/local_position/pose"
        for part in (router, uas):
            assert part.resolve_topic_name("/uas1/mavlink_sink") == f"{full}/uas1/mavlink_sink"


@contextlib.contextmanager
def plugin_of_2_15(namespace, name, **defaults):
    """It hears no parameter file. Yields a function that gives a parameter's value."""
    from uav_info_mission.ros.runtime import spinning

    plugin = rclpy.create_node(name, namespace=f"{namespace}/mavros", use_global_arguments=False)
    plugin.declare_parameters("", list(defaults.items()))
    with spinning(plugin):
        yield lambda parameter: plugin.get_parameter(parameter).value


def test_our_settings_reach_mavros_after_each_start(namespace):
    files = [str(ROOT / "config" / name) for name in ("mavros.yaml", "mavros_sitl.yaml")]
    with node("mavros_setup", namespace, files=json.dumps(files)):
        for _ in range(2):
            with (
                plugin_of_2_15(namespace, "sys", heartbeat_mav_type="ONBOARD_CONTROLLER") as status,
                plugin_of_2_15(namespace, "time", timesync_mode="MAVLINK") as timing,
            ):
                eventually(lambda: status("heartbeat_mav_type") == "GCS")
                eventually(lambda: timing("timesync_mode") == "PASSTHROUGH")


def test_a_bad_file_of_settings(namespace):
    Path("bad.yaml").write_text("just words")
    with node("mavros_setup", namespace, files="[bad.yaml]") as setup:
        assert setup.wait(60) == 2 and "bad.yaml is no parameter file" in setup.said()


def test_the_clock_is_px4s_and_never_the_date(namespace):
    from geometry_msgs.msg import PoseStamped
    from ground import ground_station
    from rosgraph_msgs.msg import Clock

    with ground_station() as ground, node("sitl_clock", namespace):
        ticks = ground.hear("/clock", Clock, latched=False)
        poses = ground.create_publisher(PoseStamped, "mavros/local_position/pose", 10)

        def heard_after_both_stamps():
            for seconds in (1_800_000_000, 123_456):
                pose = PoseStamped()
                pose.header.stamp.sec = seconds
                poses.publish(pose)
            return sum(tick.clock.sec == 123_456 for tick in ticks) > 5

        eventually(heard_after_both_stamps)
    assert max(tick.clock.sec for tick in ticks) == 123_456


@pytest.fixture
def pair(namespace):
    """Our simulator's autopilot, and a function that steps it and reads it through MAVROS."""
    pytest.importorskip("mavros_msgs", reason="mavros_msgs is missing; 'make test' builds it")
    from uav_info_mission.ros.mavros_vehicle import MavrosVehicle
    from uav_info_mission.ros.runtime import spinning
    from uav_info_mission.ros.simulator import SimulatorNode

    simulator = SimulatorNode(autopilot_for(small()))
    reader = rclpy.create_node("reader")
    vehicle = MavrosVehicle(reader)

    def read():
        simulator.step()
        return vehicle.read()

    with spinning(simulator, reader):
        eventually(read)
        eventually(lambda: reader.count_publishers("mavros/statustext/recv"))
        yield simulator.px4, read


def test_parameters_come_late_and_follow_a_change_on_the_ground(pair):
    px4, read = pair
    first = eventually(lambda: (state := read()).parameters and state)
    assert first.time >= 9.5
    eventually(lambda: len(read().parameters) == len(CHECKED_PARAMETERS))
    px4.parameters["COM_OBL_RC_ACT"] = 3
    eventually(lambda: read().parameters["COM_OBL_RC_ACT"] == 3)


def test_a_parameter_that_mavros_lost_does_not_hide_the_others(pair, monkeypatch):
    from uav_info_mission.ros.simulator import SimulatorNode

    px4, read = pair
    fetched = {name: px4.parameters[name] for name in CHECKED_PARAMETERS[1:]}
    monkeypatch.setattr(SimulatorNode, "_fetched", lambda _: fetched)
    assert eventually(lambda: read().parameters) == fetched


@pytest.mark.parametrize("length", [49, 50, 70, 100])
def test_a_long_status_text_is_put_together(pair, length):
    px4, read = pair
    text = ("Preflight_Fail:" * 9)[:length]
    px4.texts.append(text)
    assert eventually(lambda: read().texts) == (text,)


def test_a_restarted_mavros_is_no_takeover(namespace, small_plan):
    flight = MavrosRig(autopilot_for(small_plan.scenario))
    with flight.cleanup:
        flight.begin(small_plan)
        flight.px4.parameters["COM_OBL_RC_ACT"] = 5
        flight.fly(lambda: flight.px4.body.position.z > 5)
        flight.face.connected = False
        flight.loss = 1.0
        flight.fly(seconds=4)
        assert flight.px4.mode == HOLD
        flight.face.connected = True
        flight.loss = 0.0
        flight.fly(seconds=8)
        assert not flight.session.finished and flight.px4.mode == OFFBOARD


def test_the_gimbal_is_claimed_for_mavross_own_ids_and_its_wait_is_known(namespace):
    srv = pytest.importorskip("mavros_msgs.srv", reason="mavros_msgs is missing")
    from uav_info_mission.ros.mavros_payload import MavrosPayload
    from uav_info_mission.ros.runtime import spinning

    heard = []
    gives_up = threading.Event()

    def unanswered(request, response):
        heard.append((request.command, request.param1, request.param2))
        gives_up.wait(30)
        return response

    mavros = rclpy.create_node("mavros")
    mavros.declare_parameters("", [("system_id", 7), ("component_id", 194)])
    mavros.create_service(srv.CommandLong, "mavros/cmd/command", unanswered)
    ours = rclpy.create_node("executor")
    payload = MavrosPayload(ours)
    with spinning(mavros), spinning(ours):
        eventually(lambda: payload.learn_ids() or payload._ids == (7, 194))
        eventually(payload._command.service_is_ready)
        payload.operate(TAKE_GIMBAL)
        assert eventually(lambda: heard) == [(1001, 7, 194)] and payload.is_busy
        gives_up.set()
        eventually(lambda: not payload.is_busy, 4)
    assert not payload.take_answers()
