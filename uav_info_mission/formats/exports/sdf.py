"""A Gazebo world for PX4's x500, with the ground, the structures, the stations and the targets."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree as ET

import numpy as np

from ...model.geodesy import Origin
from ...model.scenario import Scenario
from ...model.terrain import Terrain
from ...model.types import Array, Point
from ..files import PathLike, write_file
from . import scenery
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
_POLE_RADIUS_M = 1.5
_MOST_SQUARES = 125_000  # of the terrain's mesh, each two triangles
_FINEST_CUT = 3  # of a cell, each way: its ground is curved, and triangles are flat
_PAD_WIDTH_M = 4.0
_PAD_DEPTH_M = 1.0
_PAD_RISE_M = 0.05  # above the mesh, so that the vehicle's legs touch only the pad
_GRASS = "0.55 0.65 0.5 1"
_WHITE = "0.9 0.9 0.9 1"
_BLUE = "0 0.45 0.7 1"
_ORANGE = "0.9 0.6 0 1"


def _add(parent: ET.Element, tag: str, content: Any = None, **attributes: str) -> ET.Element:
    element = ET.SubElement(parent, tag, attributes)
    if isinstance(content, dict):
        for key, value in content.items():
            _add(element, key, value)
    elif content is not None:
        element.text = str(content)
    return element


def _model(
    world: ET.Element, name: str, place: Sequence[float], geometry: Any, colour: str
) -> ET.Element:
    """Gives its link, which can be seen but not yet hit."""
    about = {"static": "true", "pose": " ".join(map(str, (*place, 0, 0, 0)))}
    model = _add(world, "model", about, name=re.sub(r"[^\w.-]", "_", name))
    link = _add(model, "link", name="link")
    _visual(link, "visual", geometry, colour)
    return link


def _visual(link: ET.Element, name: str, geometry: Any, colour: str) -> None:
    material = {"ambient": colour, "diffuse": colour}
    _add(link, "visual", {"geometry": geometry, "material": material}, name=name)


def _solid(
    world: ET.Element, name: str, place: Sequence[float], geometry: Any, colour: str
) -> ET.Element:
    link = _model(world, name, place, geometry, colour)
    _add(link, "collision", {"geometry": geometry}, name="collision")
    return link


def _slab(
    world: ET.Element, name: str, top: Point, width: float, depth: float, colour: str
) -> None:
    box = {"box": {"size": f"{width} {width} {depth}"}}
    _solid(world, name, (top.x, top.y, top.z - depth / 2), box, colour)


def _pole(world: ET.Element, name: str, top: Point, ground: float, colour: str) -> None:
    """To be seen and not hit: a plan may pass right over it."""
    height = max(top.z - ground, 0.1)
    shape = {"cylinder": {"radius": _POLE_RADIUS_M, "length": height}}
    _model(world, name, (top.x, top.y, ground + height / 2), shape, colour)


def _structure(world: ET.Element, name: str, solid: scenery.Solid) -> None:
    """The whole cylinder is solid. It is drawn as glass round a tower, so as to hide nothing."""
    height = solid.top - solid.bottom
    centre = (solid.x, solid.y, solid.bottom + height / 2)
    shape = {"cylinder": {"radius": solid.radius, "length": height}}
    link = _solid(world, name, centre, shape, _WHITE)
    _add(link[0], "transparency", 0.6)
    tower = {"cylinder": {"radius": min(solid.radius / 2, _POLE_RADIUS_M), "length": height}}
    _visual(link, "tower", tower, _WHITE)


def _flat_ground(world: ET.Element, scenario: Scenario, z: float) -> None:
    """A box, because a plane of any size collides only within 1,050 m of its centre."""
    places = [*scenario.nodes, *((station.x, station.y) for station in scenario.stations)]
    size = 2 * (max(abs(value) for place in places for value in place[:2]) + _GROUND_MARGIN_M)
    _slab(world, "ground_plane", Point(0, 0, z), size, _GROUND_DEPTH_M, _GRASS)


def _pads(scenario: Scenario) -> list[Point]:
    """Where the vehicle stands: at the start, and at the end unless one pad serves both."""
    places = [(scenario.start.x, scenario.start.y), (scenario.end.x, scenario.end.y)]
    if math.dist(*places) < 2 * _PAD_WIDTH_M:
        places.pop()
    return [Point(x, y, scenario.ground_at(x, y)) for x, y in places]


def _hills(scenario: Scenario, terrain: Terrain) -> Array:
    """The terrain as triangles, levelled round each pad, as on a slope a vehicle would topple."""
    area = scenery.surroundings(scenario)
    columns, rows = scenery.grid_lines(terrain, area, _MOST_SQUARES, finest=_FINEST_CUT)
    pads = _pads(scenario)
    centres = terrain.cells(np.array(pads))
    # In cells, each way: enough to hold a pad however the grid is turned.
    level = _PAD_WIDTH_M * np.linalg.norm(terrain.to_cell[:, 1:3], axis=1)
    edges = (centres[:, None] + np.outer((-1.5, -1, 1, 1.5), level)).reshape(-1, 2)
    # Rounded, as lines that all but coincide would give triangles of no area.
    columns = np.unique(np.append(columns, edges[:, 0]).round(3))
    rows = np.unique(np.append(rows, edges[:, 1]).round(3))
    points = scenery.surface(terrain, columns, rows)
    for pad, (column, row) in zip(pads, centres, strict=True):
        under = np.outer(abs(rows - row) < 1.1 * level[1], abs(columns - column) < 1.1 * level[0])
        points[under, 2] = pad.z - _PAD_RISE_M
    return scenery.triangles(points)


def _stl(faces: Array) -> bytes:
    layout = [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attributes", "<u2")]
    records = np.zeros(len(faces), layout)
    records["normal"] = scenery.normals(faces)
    records["corners"] = faces
    return b"terrain".ljust(80) + len(faces).to_bytes(4, "little") + records.tobytes()


def _terrain(world: ET.Element, scenario: Scenario, terrain: Terrain, mesh: Path) -> None:
    """Writes the mesh, which Gazebo looks for beside the world's file."""
    faces = _hills(scenario, terrain)
    write_file(mesh, _stl(faces))
    _solid(world, "terrain", (0, 0, 0), {"mesh": {"uri": mesh.name}}, _GRASS)
    for number, pad in enumerate(_pads(scenario), 1):
        _slab(world, f"pad_{number}", pad, _PAD_WIDTH_M, _PAD_DEPTH_M, _WHITE)
    # Below every valley, for whatever comes down beyond the terrain's edge.
    _flat_ground(world, scenario, float(faces[..., 2].min()) - 1)


def _landmarks(world: ET.Element, scenario: Scenario) -> None:
    for k, solid in enumerate(scenery.solids(scenario), 1):
        _structure(world, f"structure_{k}_{solid.name}", solid)
    for k, station in enumerate(scenario.stations, 1):
        ground = scenario.ground_at(station.x, station.y)
        _pole(world, f"station_{k}_{station.name}", scenario.antenna(station), ground, _BLUE)
    for k, target in enumerate(scenario.targets, 1):
        if target.structure is None:
            x, y, z = scenario.position(target)
            top = Point(x, y, z - _BELOW_HOVER_M)
            _pole(world, f"target_{k}_{target.name}", top, scenario.ground_at(x, y), _ORANGE)


def write_world(scenario: Scenario, path: PathLike, *, magnetometer: bool = True) -> None:
    """Terrain goes into a second file: beside `NAME.sdf`, `NAME-terrain.stl`.

    Without `magnetometer`, PX4 has to simulate that sensor itself (SENS_EN_MAGSIM).
    """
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
    if scenario.terrain is None:
        _flat_ground(world, scenario, 0.0)
    else:
        mesh = Path(path).with_name(f"{Path(path).stem}-terrain.stl")
        _terrain(world, scenario, scenario.terrain, mesh)
    _landmarks(world, scenario)
    write_file(path, xml_text(root))
