"""Checks that all parts of a scenario share."""

from __future__ import annotations

from . import limits
from .errors import InputError, check_range, show


def check_xy(x: float, y: float) -> None:
    check_range(x, -limits.MAX_DISTANCE_M, limits.MAX_DISTANCE_M, "x")
    check_range(y, -limits.MAX_DISTANCE_M, limits.MAX_DISTANCE_M, "y")


def check_name(name: str) -> None:
    if not name.strip() or len(name) > limits.MAX_NAME_LENGTH:
        raise InputError(f"give a name of 1 to {limits.MAX_NAME_LENGTH} characters", "name")
    if any(c < " " or "\ud800" <= c <= "\udfff" or c in "\ufffe\uffff" for c in name):
        raise InputError(f"{show(name)} holds a control character; remove it", "name")
