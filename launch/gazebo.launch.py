"""Gazebo with the scenario's world, PX4 SITL, MAVROS and our nodes."""

import os
import tempfile
from pathlib import Path

from launch.actions import ExecuteProcess

from uav_info_mission import load_scenario
from uav_info_mission.ros import launching
from uav_info_mission.ros.gazebo import Simulation

ARGUMENTS = {
    **launching.FLYING,
    "px4_dir": (os.environ.get("PX4_DIR", "~/PX4-Autopilot"), "a built PX4-Autopilot checkout"),
    "headless": ("false", "run Gazebo without its window"),
}


def actions(values):
    simulation = Simulation(Path(values["px4_dir"]).expanduser().resolve())
    launching.refuse_if_missing(simulation.missing() + launching.missing_packages(values, "mavros"))
    scenario = load_scenario(values["scenario"])
    folder = Path(tempfile.mkdtemp(prefix="uav_info_mission-"))
    commands = simulation.commands(scenario, folder, headless=launching.flag(values, "headless"))
    return [
        *(ExecuteProcess(cmd=cmd, additional_env=env, output="screen") for cmd, env in commands),
        launching.mavros(values, launching.SITL_URL),
        *launching.mission_nodes(values, vehicle="mavros"),
        *launching.rviz(values),
    ]


def generate_launch_description():
    return launching.describe(ARGUMENTS, actions)
