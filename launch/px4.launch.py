"""Plan a scenario and fly it on PX4 through MAVROS. Nothing arms before mission/start."""

from uav_info_mission import load_scenario
from uav_info_mission.ros import launching

ARGUMENTS = {
    **launching.FLYING,
    "scenario": (None, "a scenario file, or the example 'paper' or 'wind-farm'"),
    "mavros": ("true", "start MAVROS; false if it is running already"),
    "fcu_url": (launching.SITL_URL, "MAVROS's way to the autopilot"),
}


def actions(values):
    start_mavros = launching.flag(values, "mavros")
    needed = "mavros" if start_mavros else "mavros_msgs"
    launching.refuse_if_missing(launching.missing_packages(values, needed))
    load_scenario(values["scenario"])
    mavros = [launching.mavros(values, values["fcu_url"])] if start_mavros else []
    return [*mavros, *launching.mission_nodes(values, vehicle="mavros"), *launching.rviz(values)]


def generate_launch_description():
    return launching.describe(ARGUMENTS, actions)
