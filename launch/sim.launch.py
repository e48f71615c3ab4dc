"""Plan a scenario and fly it in the built-in simulator."""

from uav_info_mission import load_scenario
from uav_info_mission.ros import launching

ARGUMENTS = {
    **launching.SIMULATING,
    "autostart": ("true", "fly at once; only the simulator can be armed from here"),
    "speedup": ("10", "the pace of simulated time; 0 for as fast as it can"),
}


def actions(values):
    launching.refuse_if_missing(launching.missing_packages(values))
    load_scenario(values["scenario"])
    speedup = launching.number(values, "speedup")
    nodes = launching.mission(values, [], vehicle="sim", speedup=speedup)
    return [*nodes, *launching.rviz(values)]


def generate_launch_description():
    return launching.describe(ARGUMENTS, actions)
