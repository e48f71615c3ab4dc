"""Gazebo with the scenario's world, PX4 SITL, MAVROS and our nodes."""

import os
import tempfile
from pathlib import Path

from launch.actions import ExecuteProcess, LogInfo

from uav_info_mission import load_scenario
from uav_info_mission.ros import launching
from uav_info_mission.ros.gazebo import Simulation, missing_display
from uav_info_mission.ros.lifetimes import kept

ARGUMENTS = {
    **launching.SIMULATING,
    "px4_dir": (os.environ.get("PX4_DIR", "~/PX4-Autopilot"), "a built PX4-Autopilot checkout"),
    "headless": ("false", "run Gazebo without its window"),
}


def process(name, command):
    return ExecuteProcess(
        cmd=command.words, additional_env=command.environment, name=name.lower(), **kept(name)
    )


def actions(values):
    simulation = Simulation(Path(values["px4_dir"]).expanduser().resolve())
    headless = launching.flag(values, "headless")
    missing = simulation.missing() + launching.missing_for_mavros(values)
    if not headless:
        missing += missing_display()
    launching.refuse_if_missing(missing)
    scenario = load_scenario(values["scenario"])
    folder = Path(tempfile.mkdtemp(prefix="uav_info_mission-"))
    needed = [
        process("Gazebo", simulation.gazebo(scenario, folder, headless=headless)),
        process("PX4", simulation.px4(scenario, folder, headless=headless)),
        launching.mavros(values, launching.SITL_URL, simulated=True),
    ]
    return [
        LogInfo(msg=f"the world and PX4's logs are in {folder}"),
        *launching.mission(values, needed, vehicle="mavros"),
        *launching.beside_mavros(values, simulated=True),
        *launching.rviz(values),
    ]


def generate_launch_description():
    return launching.describe(ARGUMENTS, actions)
