"""ROS messages as the bytes in a bag, with Jazzy's definitions."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from ...model.errors import require


@functools.cache
def typestore() -> Any:
    """The message definitions, as `rosbags` holds them."""
    typesys = require("rosbags.typesys", "a bag", "rosbags")
    return typesys.get_typestore(typesys.Stores.ROS2_JAZZY)


def serialize(kind: str, data: dict[str, Any]) -> bytes:
    """The CDR of a message of this type; fields that `data` leaves out are zero or empty."""
    return bytes(typestore().serialize_cdr(_builder(kind)(data), kind))


@functools.cache
def _builder(kind: str) -> Any:
    """A function from a dict, with any fields left out, to a message of this type."""
    make = typestore().types[kind]
    fields = typestore().fielddefs[kind][1]
    converters = [(name, _converter(node)) for name, node in fields]
    return lambda data: make(*[convert((data or {}).get(name)) for name, convert in converters])


def _converter(node: Any) -> Any:
    form = node[0].name
    detail = node[1]
    if form == "NAME":
        return _builder(detail)
    if form == "BASE":
        plain = str if detail[0] == "string" else float if "float" in detail[0] else int
        return lambda value: plain() if value is None else plain(value)
    item = detail[0]
    if item[0].name == "BASE" and item[1][0] != "string":
        return lambda values: np.array(values or [], dtype=item[1][0])
    convert = _converter(item)
    return lambda values: [convert(value) for value in values or ()]
