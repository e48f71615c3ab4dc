"""The parts that the launch files share."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from launch import LaunchDescription

PACKAGE = "uav_info_mission"
SITL_URL = "udp://127.0.0.1:14540@127.0.0.1:14580"
Values = Mapping[str, str]
Arguments = dict[str, tuple[str | None, str]]  # name: the default (None if required), the help

VIEWING: Arguments = {
    "rviz": ("false", "open RViz"),
    "namespace": ("", "the nodes' namespace"),
}
FLYING: Arguments = {
    **VIEWING,
    "scenario": ("paper", "a scenario file, or the example 'paper' or 'wind-farm'"),
    "method": ("", "the planning method; empty leaves it to params_file"),
    "out": ("", "the run's folder; by default a new one under ./out"),
    "record": ("true", "write a bag into the run's folder"),
    "autostart": ("false", "arm and fly without waiting for the service mission/start"),
    "params_file": ("", "parameters for both nodes; by default config/params.yaml"),
    "use_sim_time": ("false", "stamp messages by /clock; the flight never depends on it"),
    "log_level": ("info", "debug, info, warn or error"),
}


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


def refuse_if_missing(missing: list[str]) -> None:
    if missing:
        raise RuntimeError("nothing was started, as these are missing:\n  " + "\n  ".join(missing))


def mission_nodes(values: Values, **executor: Any) -> list[Any]:
    """The planner and the executor. The planner's death ends nothing; the executor's ends all."""
    planner = {name: values[name] for name in ("scenario", "method") if values[name]}
    executor |= {name: flag(values, name) for name in ("record", "autostart")}
    executor |= {"out": values["out"]} if values["out"] else {}
    shared = [
        values["params_file"] or _config("params.yaml"),
        {"use_sim_time": flag(values, "use_sim_time")},
    ]
    return [
        Node(
            package=PACKAGE,
            executable=name,
            name=name,
            namespace=values["namespace"],
            parameters=[*shared, *filter(None, [own])],
            arguments=["--ros-args", "--log-level", values["log_level"]],
            output="screen",
            sigterm_timeout="15",  # time to hand the vehicle over and close the bag
            on_exit=[Shutdown()] if name == "executor" else None,
        )
        for name, own in (("planner", planner), ("executor", executor))
    ]


def mavros(values: Values, fcu_url: str) -> Any:
    """As MAVROS's px4.launch starts it, with a ground station's heartbeat so PX4 gives reasons."""
    files = [_config(f"px4_{name}.yaml", "mavros", "launch") for name in ("pluginlists", "config")]
    return Node(
        package="mavros",
        executable="mavros_node",
        namespace=f"{values['namespace'].strip('/')}/mavros".lstrip("/"),
        parameters=[*files, _config("mavros.yaml"), {"fcu_url": fcu_url, "fcu_protocol": "v2.0"}],
        output="screen",
    )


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
