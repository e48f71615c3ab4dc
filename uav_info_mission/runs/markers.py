"""RViz markers: targets, stations, zones, the path coloured by rate, and the vehicle."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from ..model.link import make_link
from ..model.plan import Plan, rows_at
from ..model.scenario import Scenario
from .geometry import FRAME, Data, header, pose, xyz

_ARROW, _CYLINDER, _LINE_STRIP, _SPHERE_LIST, _TEXT, _DELETE_ALL = 0, 3, 4, 7, 9, 3
_WAITING, _VISITED, _STATION = (0.9, 0.62, 0.0), (0.0, 0.62, 0.45), (0.34, 0.71, 0.91)
_ZONE, _WHITE = (0.84, 0.37, 0.0), (1.0, 1.0, 1.0)
_SLOW_TO_FAST = np.array([(0.27, 0.0, 0.33), (0.13, 0.57, 0.55), (0.99, 0.91, 0.14)])  # viridis
_PATH_POINTS, _MOST_LABELS = 300, 120


def _colour(rgb: Sequence[float]) -> Data:
    return dict(zip("rgba", (*map(float, rgb), 1.0), strict=True))


def _marker(space: str, index: int, kind: int, size: Sequence[float], **more: Any) -> Data:
    plain = {"header": header(), "pose": pose((0, 0, 0)), "color": _colour(_WHITE)}
    return {**plain, "ns": space, "id": index, "type": kind, "scale": xyz(size), **more}


class Markers:
    def __init__(self, plan: Plan, mission: Scenario):
        self.mission = mission
        self._unit = max(float(np.ptp(np.array(mission.nodes)[:, :2], axis=0).max()), 100) / 100
        even = np.linspace(0, plan.completion_time_s, _PATH_POINTS)
        corners = [stage.t_end for stage in plan.stages]
        points = rows_at(plan.trajectory, np.union1d(even, corners))[:, 1:]
        rates = make_link(plan.scenario).rate(points)
        share = (rates - rates.min()) / (np.ptp(rates) or 1.0)
        colours = np.array([np.interp(share, (0, 0.5, 1), part) for part in _SLOW_TO_FAST.T]).T
        line = {"points": list(map(xyz, points.tolist())), "colors": list(map(_colour, colours))}
        self._path = _marker("path", 0, _LINE_STRIP, (self._unit / 2, 0, 0), **line)

    def message(self, visited: Collection[str] = (), vehicle_frame: str = FRAME) -> Data:
        """Until it has a frame of its own, the vehicle is drawn at the start."""
        mission, unit = self.mission, self._unit
        places = [mission.position(target) for target in mission.targets]
        colours = [_colour(_VISITED if t.name in visited else _WAITING) for t in mission.targets]
        balls = {"points": list(map(xyz, places)), "colors": colours}
        markers = [_marker("", 0, 0, (1, 1, 1), action=_DELETE_ALL), self._path]
        markers.append(_marker("targets", 0, _SPHERE_LIST, [2 * unit] * 3, **balls))
        labels = [(t.name, place) for t, place in zip(mission.targets, places, strict=True)]
        for k, mast in enumerate(mission.stations):
            look = {"pose": pose((mast.x, mast.y, mast.height / 2)), "color": _colour(_STATION)}
            markers.append(
                _marker("stations", k, _CYLINDER, (unit, unit, mast.height + 0.1), **look)
            )
        names = [*((m.name, (m.x, m.y, m.height)) for m in mission.stations), *labels]
        for k, (name, (x, y, z)) in enumerate(names[:_MOST_LABELS]):
            above = pose((x, y, z + 3 * unit))
            markers.append(_marker("names", k, _TEXT, (0, 0, 2 * unit), pose=above, text=name))
        rings = [ring for zone in mission.no_fly for ring in zone.rings()]
        markers += [self._outline(k, ring) for k, ring in enumerate(rings)]
        place = pose(mission.nodes[0] if vehicle_frame == FRAME else (0, 0, 0))
        tied = {"header": header(frame=vehicle_frame), "pose": place, "frame_locked": True}
        markers.append(_marker("vehicle", 0, _ARROW, (4 * unit, unit, unit), **tied))
        return {"markers": markers}

    def _outline(self, index: int, ring: list[tuple[float, float]]) -> Data:
        points = [xyz((x, y, self.mission.vehicle.altitude)) for x, y in ring]
        size = (self._unit / 3, 0, 0)
        return _marker("zones", index, _LINE_STRIP, size, points=points, color=_colour(_ZONE))
