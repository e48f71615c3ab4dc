"""A terrain inside a plan: compact, and exactly as it was. docs/reference.md has the layout."""

from __future__ import annotations

import base64
import functools
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...model import limits
from ...model.errors import InputError
from ...model.terrain import Terrain
from ...model.types import Array

_HOLE_CM = -(2**21)  # far below any height, yet a small step from them
_TYPES: dict[str, np.dtype[Any]] = {"centimetres": np.dtype("<i4"), "metres": np.dtype("<f8")}
_DAMAGED = "is damaged; plan again from the scenario"


def is_stored(given: Any) -> bool:
    return isinstance(given, dict) and "to_cell" in given


def terrain_to_data(terrain: Terrain) -> dict[str, Any]:
    rows, columns = terrain.heights.shape
    key, text = _packed(terrain)
    return {"rows": rows, "columns": columns, "to_cell": terrain.to_cell.tolist(), key: text}


@functools.lru_cache(maxsize=4)  # every plan and checkpoint of a flight has the same terrain
def _packed(terrain: Terrain) -> tuple[str, str]:
    heights = terrain.heights.astype(float)
    centimetres = np.round(heights * 100)
    if np.array_equal(centimetres / 100, heights, equal_nan=True):
        key = "centimetres"
        values = np.diff(np.nan_to_num(centimetres, nan=_HOLE_CM), axis=1, prepend=0)
    else:  # a terrain that a program made
        key = "metres"
        values = heights
    return key, base64.b64encode(zlib.compress(values.astype(_TYPES[key]).tobytes())).decode()


def terrain_from_data(given: Mapping[str, Any]) -> Terrain:
    """`given` has passed the schema."""
    rows = float(given["rows"])
    columns = float(given["columns"])
    if rows % 1 or columns % 1 or min(rows, columns) < 2:
        raise InputError(_DAMAGED)
    if rows * columns > limits.MAX_TERRAIN_CELLS:
        raise InputError(f"has more than {limits.MAX_TERRAIN_CELLS} cells; plan again")
    if [len(row) for row in given["to_cell"]] != [6, 6]:
        raise InputError(_DAMAGED, "to_cell")
    to_cell = tuple(tuple(map(float, row)) for row in given["to_cell"])
    key = "metres" if "metres" in given else "centimetres"
    return _unpacked(key, given[key], (int(rows), int(columns)), to_cell)


@functools.lru_cache(maxsize=4)
def _unpacked(key: str, text: str, shape: tuple[int, int], to_cell: tuple[Any, ...]) -> Terrain:
    values = _values(key, text, shape)
    if key == "centimetres":
        centimetres = values.cumsum(axis=1, dtype=np.int64)
        values = np.where(centimetres == _HOLE_CM, np.nan, centimetres / 100)
    return Terrain(values, np.array(to_cell))


def _values(key: str, text: str, shape: tuple[int, int]) -> Array:
    size = shape[0] * shape[1] * _TYPES[key].itemsize
    unpacker = zlib.decompressobj()
    try:
        data = unpacker.decompress(base64.b64decode(text), size + 1)
    except (ValueError, zlib.error) as error:
        raise InputError(_DAMAGED, key) from error
    if len(data) != size or not unpacker.eof:
        raise InputError(_DAMAGED, key)
    return np.frombuffer(data, _TYPES[key]).reshape(shape).copy()
