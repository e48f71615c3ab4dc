"""Plan a scenario and fly it on PX4 through MAVROS. Nothing arms before mission/start."""

from uav_info_mission import load_scenario
from uav_info_mission.ros import launching

ARGUMENTS = {
    **launching.FLYING,
    "scenario": (
        None,
        "a scenario file, or the example 'paper', 'wind-farm', 'hill-farm' or 'big-farm'",
    ),
    "mavros": ("true", "start MAVROS; false if it is running already"),
    "fcu_url": (launching.SITL_URL, "MAVROS's way to the autopilot"),
}


def actions(values):
    start_mavros = launching.flag(values, "mavros")
    if start_mavros:
        launching.refuse_if_missing(launching.missing_for_mavros(values))
    else:
        launching.refuse_if_missing(launching.missing_packages(values, "mavros_msgs"))
    load_scenario(values["scenario"])
    needed = []
    beside = launching.rviz(values)
    if start_mavros:
        simulated = values["fcu_url"] == launching.SITL_URL
        needed.append(launching.mavros(values, values["fcu_url"], simulated=simulated))
        beside += launching.beside_mavros(values, simulated=simulated)
    return [*launching.mission(values, needed, vehicle="mavros"), *beside]


def generate_launch_description():
    return launching.describe(ARGUMENTS, actions)
