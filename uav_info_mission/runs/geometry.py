"""Headers, poses and paths as plain dicts. Every number is a float: rclpy garbles an int."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any

FRAME = "map"
Data = dict[str, Any]


def stamp(seconds: float) -> Data:
    return dict(zip(("sec", "nanosec"), divmod(round(seconds * 1e9), 10**9), strict=True))


def header(seconds: float = 0.0, frame: str = FRAME) -> Data:
    return {"stamp": stamp(seconds), "frame_id": frame}


def xyz(values: Sequence[float]) -> Data:
    return {"x": float(values[0]), "y": float(values[1]), "z": float(values[2])}


@functools.lru_cache(maxsize=64)
def _facing(yaw: float) -> Data:
    from transforms3d.euler import euler2quat

    return dict(zip("wxyz", euler2quat(0.0, 0.0, yaw).tolist(), strict=True))


def pose(position: Sequence[float], yaw: float = 0.0) -> Data:
    return {"position": xyz(position), "orientation": _facing(yaw)}


def path_message(rows: Sequence[Sequence[float]]) -> Data:
    """Rows (t, x, y, z). Each pose faces the way that the path goes on, or last went."""
    yaws: list[float | None] = [
        math.atan2(b[2] - a[2], b[1] - a[1]) if math.dist(a[1:3], b[1:3]) > 1e-6 else None
        for a, b in zip(rows, rows[1:], strict=False)
    ]
    ahead = next((yaw for yaw in reversed(yaws) if yaw is not None), 0.0)
    poses = []
    for row, yaw in zip(reversed(rows), [None, *reversed(yaws)], strict=True):
        ahead = ahead if yaw is None else yaw
        poses.append({"header": header(row[0]), "pose": pose(row[1:4], ahead)})
    return {"header": header(), "poses": poses[::-1]}
