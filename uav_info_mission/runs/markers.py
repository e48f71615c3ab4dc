"""RViz markers: the site, the path coloured by rate, and the vehicle."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from ..formats.exports import scenery
from ..model.link import make_link
from ..model.plan import Plan, rows_at
from ..model.scenario import Scenario, Target
from ..model.types import Array
from .geometry import FRAME, Data, header, pose, xyz

# The constants of visualization_msgs/Marker.
_ARROW = 0
_CYLINDER = 3
_LINE_STRIP = 4
_LINE_LIST = 5
_SPHERE_LIST = 7
_TEXT = 9
_TRIANGLE_LIST = 11
_DELETE_ALL = 3

_WAITING, _VISITED, _STATION = (0.9, 0.62, 0.0), (0.0, 0.62, 0.45), (0.34, 0.71, 0.91)
_ZONE, _WHITE = (0.84, 0.37, 0.0), (1.0, 1.0, 1.0)
_LOW_ZONE = (0.8, 0.47, 0.65)
_SLOW_TO_FAST = np.array([(0.27, 0.0, 0.33), (0.13, 0.57, 0.55), (0.99, 0.91, 0.14)])  # viridis
_LOW_TO_HIGH = np.array([(0.25, 0.38, 0.25), (0.5, 0.5, 0.33), (0.72, 0.66, 0.56)])
_TO_THE_SUN = np.array([-0.5, 0.5, 0.707])
_PATH_POINTS = 300  # of a sortie
_MOST_PATH_POINTS = 1200
_MOST_LABELS = 120
_MOST_DRAPED_POINTS = 600  # added to the outlines of all zones
_MOST_SQUARES = 2000  # of the terrain: half a megabyte


def _colour(rgb: Sequence[float], opacity: float = 1.0) -> Data:
    return dict(zip("rgba", (*map(float, rgb), opacity), strict=True))


def _ramp(values: Array, colours: Array) -> Array:
    """(n, 3): the first of three colours for the least value, and the last for the greatest."""
    share = (values - values.min()) / (np.ptp(values) or 1.0)
    return np.column_stack([np.interp(share, (0, 0.5, 1), part) for part in colours.T])


def _marker(space: str, index: int, kind: int, size: Sequence[float], **more: Any) -> Data:
    plain = {"header": header(), "pose": pose((0, 0, 0)), "color": _colour(_WHITE)}
    return {**plain, "ns": space, "id": index, "type": kind, "scale": xyz(size), **more}


def site_message(scenario: Scenario) -> Data:
    """The structures and the terrain: too large to go with `Markers`, which are sent often."""
    markers = [_marker("", 0, 0, (1, 1, 1), action=_DELETE_ALL)]
    for k, solid in enumerate(scenery.solids(scenario)):
        markers.append(_cylinder("structures", k, solid, _colour(_WHITE, 0.5)))
    terrain = scenario.terrain
    if terrain is not None:
        lines = scenery.grid_lines(terrain, scenery.surroundings(scenario), _MOST_SQUARES)
        faces = scenery.triangles(scenery.surface(terrain, *lines))
        corners = faces.reshape(-1, 3)
        light = 0.4 + 0.6 * (scenery.normals(faces) @ _TO_THE_SUN).clip(0)
        colours = _ramp(corners[:, 2], _LOW_TO_HIGH) * light.repeat(3)[:, None]
        mesh = {"points": list(map(xyz, corners.tolist())), "colors": list(map(_colour, colours))}
        markers.append(_marker("terrain", 0, _TRIANGLE_LIST, (1, 1, 1), **mesh))
    return {"markers": markers}


def _cylinder(space: str, index: int, solid: scenery.Solid, colour: Data) -> Data:
    size = (2 * solid.radius, 2 * solid.radius, solid.top - solid.bottom + 0.1)
    centre = pose((solid.x, solid.y, (solid.bottom + solid.top) / 2))
    return _marker(space, index, _CYLINDER, size, pose=centre, color=colour)


def _drawn_times(plan: Plan) -> Array:
    """Evenly through each sortie, with every stage's end and the top of each landing and climb."""
    count = min(_PATH_POINTS, _MOST_PATH_POINTS // len(plan.outings) + 2)
    even = [np.linspace(outing.rows[0, 0], outing.rows[-1, 0], count) for outing in plan.outings]
    return np.union1d(np.concatenate(even), [stage.t_end for stage in plan.stages])


class Markers:
    def __init__(self, plan: Plan, mission: Scenario):
        self.mission = mission
        self._unit = max(float(np.ptp(np.array(mission.nodes)[:, :2], axis=0).max()), 100) / 100
        # The mission may leave open on which side of a structure to hover, but a plan does not.
        self._planned = {target.name: target for target in plan.scenario.targets}
        points = rows_at(plan.trajectory, _drawn_times(plan))[:, 1:]
        colours = _ramp(make_link(plan.scenario).rate(points), _SLOW_TO_FAST)
        line = {"points": list(map(xyz, points.tolist())), "colors": list(map(_colour, colours))}
        self._path = _marker("path", 0, _LINE_STRIP, (self._unit / 2, 0, 0), **line)

    def message(self, visited: Collection[str] = (), vehicle_frame: str = FRAME) -> Data:
        """Until it has a frame of its own, the vehicle is drawn at the start."""
        mission = self.mission
        unit = self._unit
        targets = [self._planned.get(t.name, t) if t.spread else t for t in mission.targets]
        markers = [_marker("", 0, 0, (1, 1, 1), action=_DELETE_ALL), self._path]
        markers += self._targets(targets, visited)
        markers += self._stations()
        markers += self._names(targets)
        markers += self._zones()
        markers += self._pad()
        markers += self._wind()
        place = pose(mission.nodes[0] if vehicle_frame == FRAME else (0, 0, 0))
        tied = {"header": header(frame=vehicle_frame), "pose": place, "frame_locked": True}
        markers.append(_marker("vehicle", 0, _ARROW, (4 * unit, unit, unit), **tied))
        return {"markers": markers}

    def _targets(self, targets: list[Target], visited: Collection[str]) -> Iterator[Data]:
        """The hover points, and a line from each to what it looks at."""
        places = [xyz(self.mission.position(target)) for target in targets]
        colours = [_colour(_VISITED if t.name in visited else _WAITING) for t in targets]
        size = [2 * self._unit] * 3
        yield _marker("targets", 0, _SPHERE_LIST, size, points=places, colors=colours)
        ends = []
        for target, place in zip(targets, places, strict=True):
            if subject := self.mission.look_at(target):
                ends += [place, xyz(subject)]
        if ends:
            size = [self._unit / 4, 0, 0]
            yield _marker("look_at", 0, _LINE_LIST, size, points=ends, color=_colour(_WAITING))

    def _stations(self) -> Iterator[Data]:
        for k, station in enumerate(self.mission.stations):
            x, y, top = self.mission.antenna(station)
            mast = scenery.Solid(station.name, x, y, self._unit / 2, top - station.height, top)
            yield _cylinder("stations", k, mast, _colour(_STATION))

    def _names(self, targets: list[Target]) -> Iterator[Data]:
        mission = self.mission
        names = [(station.name, mission.antenna(station)) for station in mission.stations]
        names += [(target.name, mission.position(target)) for target in targets]
        for k, (name, (x, y, z)) in enumerate(names[:_MOST_LABELS]):
            above = pose((x, y, z + 3 * self._unit))
            yield _marker("names", k, _TEXT, (0, 0, 2 * self._unit), pose=above, text=name)

    def _pad(self) -> Iterator[Data]:
        """Where batteries are swapped."""
        mission = self.mission
        if mission.vehicle.swap_s is not None:
            pad = mission.pad
            z = mission.take_off_z(pad.x, pad.y)
            disc = scenery.Solid("pad", pad.x, pad.y, 2 * self._unit, z, z + self._unit / 4)
            yield _cylinder("pad", 0, disc, _colour(_WHITE))

    def _wind(self) -> Iterator[Data]:
        """An arrow over the pad that flies with the wind, and its speed."""
        wind = self.mission.vehicle.wind
        if wind.speed:
            unit = self._unit
            x, y, z = self.mission.position(self.mission.pad)
            east, north = wind.velocity
            tail = pose((x, y, z + 8 * unit), math.atan2(north, east))
            size = (8 * unit, unit / 2, unit / 2)
            yield _marker("wind", 0, _ARROW, size, pose=tail, color=_colour(_STATION))
            words = {"pose": pose((x, y, z + 11 * unit)), "text": f"wind {wind.speed:g} m/s"}
            yield _marker("wind", 1, _TEXT, (0, 0, 2 * unit), **words)

    def _zones(self) -> Iterator[Data]:
        """Outlines that follow the ground: at the usual height, or at a top that may be passed."""
        mission = self.mission
        rings = [(zone, ring) for zone in mission.no_fly for ring in zone.rings()]
        for k, (zone, ring) in enumerate(rings):
            is_low = zone in mission.low_zones
            height = zone.top if is_low else mission.vehicle.altitude
            on_the_ground = scenery.draped(mission, ring, _MOST_DRAPED_POINTS // len(rings))
            points = list(map(xyz, (on_the_ground + (0, 0, height)).tolist()))
            look = {"points": points, "color": _colour(_LOW_ZONE if is_low else _ZONE)}
            yield _marker("zones", k, _LINE_STRIP, (self._unit / 3, 0, 0), **look)
