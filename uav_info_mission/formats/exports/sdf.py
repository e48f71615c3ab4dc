"""A Gazebo world for PX4's x500, with the stations and targets at their places."""

from __future__ import annotations

import re
from typing import Any
from xml.etree import ElementTree as ET

from ...model.geodesy import Origin
from ...model.scenario import Scenario
from .maps import xml_text

WORLD_NAME = "uav_info_mission"  # PX4_GZ_WORLD must equal it
_PX4_HOME = Origin(47.397742, 8.545594, 489.4)  # for a scenario that has no origin
# Gazebo's systems that the x500's sensors need, as in PX4's own server configuration.
_SYSTEMS = {
    "physics": "Physics",
    "user-commands": "UserCommands",
    "scene-broadcaster": "SceneBroadcaster",
    "contact": "Contact",
    "imu": "Imu",
    "air-pressure": "AirPressure",
    "magnetometer": "Magnetometer",
    "navsat": "NavSat",
}
_BELOW_HOVER_M = 5.0
_GROUND_MARGIN_M = 2000.0
_GROUND_DEPTH_M = 10.0


def _add(parent: ET.Element, tag: str, content: Any = None, **attributes: str) -> ET.Element:
    element = ET.SubElement(parent, tag, attributes)
    if isinstance(content, dict):
        for key, value in content.items():
            _add(element, key, value)
    elif content is not None:
        element.text = str(content)
    return element


def _model(world: ET.Element, name: str, pose: str, geometry: Any, colour: str) -> ET.Element:
    model = _add(world, "model", {"static": "true", "pose": f"{pose} 0 0 0"}, name=name)
    link = _add(model, "link", name="link")
    material = {"ambient": colour, "diffuse": colour}
    _add(link, "visual", {"geometry": geometry, "material": material}, name="visual")
    return link


def _pole(world: ET.Element, name: str, x: float, y: float, height: float, colour: str) -> None:
    """To be seen and not hit: a plan may pass right over it."""
    height = max(height, 0.1)
    shape = {"cylinder": {"radius": 1.5, "length": height}}
    _model(world, re.sub(r"[^\w.-]", "_", name), f"{x} {y} {height / 2}", shape, colour)


def _ground(world: ET.Element, scenario: Scenario) -> None:
    """A box, because a plane of any size collides only within 1,050 m of its centre."""
    places = [*scenario.nodes, *((station.x, station.y) for station in scenario.stations)]
    size = 2 * (max(abs(value) for place in places for value in place[:2]) + _GROUND_MARGIN_M)
    box = {"box": {"size": f"{size} {size} {_GROUND_DEPTH_M}"}}
    ground = _model(world, "ground_plane", f"0 0 {-_GROUND_DEPTH_M / 2}", box, "0.55 0.65 0.5 1")
    _add(ground, "collision", {"geometry": box}, name="collision")


def world(scenario: Scenario, *, magnetometer: bool = True) -> str:
    """Without `magnetometer`, PX4 has to simulate that sensor itself (SENS_EN_MAGSIM)."""
    origin = scenario.origin or _PX4_HOME
    root = ET.Element("sdf", version="1.9")
    world = _add(root, "world", name=WORLD_NAME)
    step = {"max_step_size": 0.004, "real_time_factor": 1.0, "real_time_update_rate": 250}
    _add(world, "physics", step, type="ode")
    for file, name in _SYSTEMS.items():
        if magnetometer or file != "magnetometer":
            system = f"gz::sim::systems::{name}"
            _add(world, "plugin", filename=f"gz-sim-{file}-system", name=system)
    _add(world, "gravity", "0 0 -9.8")
    _add(world, "magnetic_field", "6e-06 2.3e-05 -4.2e-05")
    _add(world, "atmosphere", type="adiabatic")
    place = {"latitude_deg": origin.lat, "longitude_deg": origin.lon, "elevation": origin.alt}
    earth = {"surface_model": "EARTH_WGS84", "world_frame_orientation": "ENU"}
    _add(world, "spherical_coordinates", {**earth, **place})
    sun = {"pose": "0 0 500 0 0 0", "direction": "0.3 0.4 -0.9", "diffuse": "0.9 0.9 0.9 1"}
    _add(world, "light", sun, name="sun", type="directional")
    _ground(world, scenario)
    for k, station in enumerate(scenario.stations, 1):
        name = f"station_{k}_{station.name}"
        _pole(world, name, station.x, station.y, station.height, "0 0.45 0.7 1")
    for k, target in enumerate(scenario.targets, 1):
        height = scenario.position(target).z - _BELOW_HOVER_M
        _pole(world, f"target_{k}_{target.name}", target.x, target.y, height, "0.9 0.6 0 1")
    return xml_text(root)
