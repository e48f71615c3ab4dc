"""Play a bag onto the graph with /clock. No vehicle can act on it."""

from launch.actions import Shutdown
from launch_ros.actions import Node

from uav_info_mission.ros import launching

ARGUMENTS = {
    **launching.VIEWING,
    "bag": (None, "a bag, or a run's folder"),
    "rate": ("1", "the pace"),
    "out": ("", "also rebuild the run's files in this folder"),
    "scenario": ("", "also recompute the budget under this scenario's link and stations"),
}


def actions(values):
    launching.refuse_if_missing(launching.missing_packages(values))
    options = [f"--{name}={values[name]}" for name in ("rate", "out", "scenario") if values[name]]
    linger = "86400" if launching.flag(values, "rviz") else "3"
    player = Node(
        package=launching.PACKAGE,
        executable="uav-mission",
        namespace=values["namespace"],
        arguments=["replay", values["bag"], "--publish", "--linger", linger, *options],
        output="screen",
        on_exit=[Shutdown()],
    )
    return [player, *launching.rviz(values, use_sim_time=True)]


def generate_launch_description():
    return launching.describe(ARGUMENTS, actions)
