"""The parts that the launch files share."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from launch import LaunchDescription

from ..delivery.url import parse_url
from ..runs.signals import LAUNCH_PID
from .gazebo import SITL_PORT
from .lifetimes import HAND_OVER_S, Lifetimes, kept
from .mavros_install import missing_geoid, remap_rules

PACKAGE = "uav_info_mission"
SITL_URL = f"udp://127.0.0.1:14540@127.0.0.1:{SITL_PORT}"
MAVROS_RESTARTS = 3
_UPLOADER_AGAIN_S = 3.0
Values = Mapping[str, str]
Arguments = dict[str, tuple[str | None, str]]  # name: the default (None if required), the help

VIEWING: Arguments = {
    "rviz": ("false", "open RViz"),
    "namespace": ("", "the nodes' namespace"),
}
FLYING: Arguments = {
    **VIEWING,
    "scenario": (
        "paper",
        "a scenario file, or the example 'paper', 'wind-farm', 'hill-farm' or 'big-farm'",
    ),
    "method": ("", "the planning method; empty leaves it to params_file"),
    "out": ("", "the run's folder; by default a new one under ./out"),
    "record": ("true", "write a bag into the run's folder"),
    "bag_format": ("", "the bag's storage, sqlite3 or mcap; empty leaves it to params_file"),
    "autostart": ("false", "arm and fly without waiting for the service mission/start"),
    "resume": ("", "true goes on with the run in `out`; empty leaves it to params_file"),
    "spool": ("", "the folder of the camera's files; with send_to, the uploader is started"),
    "send_to": ("", "s3://bucket/prefix, sftp://user@host:port/path or file:///path"),
    "camera_scale": ("0", "simulate a camera that writes this share of the planned data"),
    "params_file": ("", "parameters for our nodes; by default config/params.yaml"),
    "use_sim_time": ("false", "stamp messages by /clock; the flight never depends on it"),
    "log_level": ("info", "debug, info, warn or error"),
}

SIMULATING: Arguments = {**FLYING, "camera_scale": ("1", FLYING["camera_scale"][1])}


def describe(arguments: Arguments, actions: Callable[[Values], list[Any]]) -> LaunchDescription:
    """`actions` gets every argument's value, and may raise before anything has started."""
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    start = OpaqueFunction(function=lambda context: actions(context.launch_configurations))
    return LaunchDescription([*declared, start])


def flag(values: Values, name: str) -> bool:
    word = values[name].lower()
    if word not in ("true", "false", "1", "0"):
        raise RuntimeError(f"{name}:={values[name]} is neither true nor false")
    return word in ("true", "1")


def number(values: Values, name: str) -> float:
    try:
        return float(values[name])
    except ValueError:
        raise RuntimeError(f"{name}:={values[name]} is not a number") from None


def _config(name: str, package: str = PACKAGE, folder: str = "config") -> str:
    return str(Path(get_package_share_directory(package), folder, name))


def missing_packages(values: Values, *names: str) -> list[str]:
    missing = []
    for name in (*names, *(("rviz2", "tf2_ros") if flag(values, "rviz") else ())):
        try:
            get_package_share_directory(name)
        except PackageNotFoundError:
            missing.append(f"{name}: sudo apt install ros-$ROS_DISTRO-{name.replace('_', '-')}")
    return missing


def missing_for_mavros(values: Values) -> list[str]:
    return missing_packages(values, "mavros") + missing_geoid()


def refuse_if_missing(missing: list[str]) -> None:
    if missing:
        raise RuntimeError("nothing was started, as these are missing:\n  " + "\n  ".join(missing))


def _node(values: Values, name: str, parameters: list[Any], **options: Any) -> Any:
    return Node(
        package=PACKAGE,
        executable=name,
        name=name,
        namespace=values["namespace"],
        parameters=parameters,
        arguments=["--ros-args", "--log-level", values["log_level"]],
        output="screen",
        additional_env={LAUNCH_PID: str(os.getpid())},
        **options,
    )


def mission(values: Values, needed: list[Any], **executor_parameters: Any) -> list[Any]:
    """The planner, the executor, any uploader, and the `kept` processes that the executor needs."""
    file = Path(values["params_file"] or _config("params.yaml")).expanduser()
    if not file.is_file():  # launch would only warn, and the flight would go by the defaults
        refuse_if_missing([f"{file}: check params_file"])
    shared = [str(file), {"use_sim_time": flag(values, "use_sim_time")}]
    planning = {name: values[name] for name in ("scenario", "method") if values[name]}
    planner = _node(values, "planner", [*shared, planning])
    flying = dict(executor_parameters)
    flying |= {name: flag(values, name) for name in ("record", "autostart")}
    flying |= {name: values[name] for name in ("out", "bag_format") if values[name]}
    flying |= {"resume": flag(values, "resume")} if values["resume"] else {}
    aides = {planner: ("the planner", "no further plan will come")}
    if values["spool"] or values["send_to"]:
        sending = _sending(values)
        again = {"respawn": True, "respawn_delay": _UPLOADER_AGAIN_S}
        uploader = _node(values, "uploader", [*shared, sending], **again)
        aides[uploader] = ("the uploader", f"starting it again in {_UPLOADER_AGAIN_S:g} s")
        flying |= {"spool": sending["spool"], "camera_scale": number(values, "camera_scale")}
    executor = _node(values, "executor", [*shared, flying], sigterm_timeout=str(HAND_OVER_S))
    return [*Lifetimes(executor, aides, needed).handlers(), *needed, *aides, executor]


def _sending(values: Values) -> dict[str, str]:
    if not (values["spool"] and values["send_to"]):
        raise RuntimeError("spool:= and send_to:= go together; give both")
    parse_url(values["send_to"])  # a password must not get as far as a parameter file
    spool = Path(values["spool"]).expanduser().absolute()
    if number(values, "camera_scale"):
        spool.mkdir(parents=True, exist_ok=True)
    return {"spool": str(spool), "send_to": values["send_to"]}


def _mavros_settings(simulated: bool) -> list[str]:
    names = ["mavros.yaml", "mavros_sitl.yaml"] if simulated else ["mavros.yaml"]
    return [_config(name) for name in names]


def mavros(values: Values, fcu_url: str, *, simulated: bool) -> Any:
    """MAVROS, as its own px4.launch starts it, but with our settings and under a keeper."""
    files = [_config(f"px4_{name}.yaml", "mavros", "launch") for name in ("pluginlists", "config")]
    link = {"fcu_url": fcu_url, "fcu_protocol": "v2.0"}
    namespace = values["namespace"]
    if not namespace.startswith("/"):
        # A launch file that includes ours may have pushed a namespace.
        namespace = f"{values.get('ros_namespace', '')}/{namespace}"
    remaps = [word for rule in remap_rules(namespace) for word in ("-r", rule)]
    return Node(
        package="mavros",
        executable="mavros_node",
        exec_name="mavros",  # or its lines would be labelled with the keeper's interpreter
        arguments=["--ros-args", *remaps],
        parameters=[*files, *_mavros_settings(simulated), link],
        **kept("MAVROS", restarts=MAVROS_RESTARTS),
    )


def beside_mavros(values: Values, *, simulated: bool) -> list[Any]:
    """The nodes that go with a MAVROS that we start."""
    nodes = [_node(values, "mavros_setup", [{"files": _mavros_settings(simulated)}])]
    if simulated and flag(values, "use_sim_time"):
        nodes.append(_node(values, "sitl_clock", []))
    return nodes


def rviz(values: Values, *, use_sim_time: bool = False) -> list[Any]:
    """RViz, and a transform that makes `map` exist before the vehicle has moved."""
    if not flag(values, "rviz"):
        return []
    common = {"namespace": values["namespace"], "parameters": [{"use_sim_time": use_sim_time}]}
    frames = ["--frame-id", "map", "--child-frame-id", "mission_site"]
    return [
        Node(
            package="tf2_ros", executable="static_transform_publisher", arguments=frames, **common
        ),
        Node(
            package="rviz2", executable="rviz2", arguments=["-d", _config("mission.rviz")], **common
        ),
    ]
