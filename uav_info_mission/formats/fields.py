"""Typed access to parsed data, with errors that know their key."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from ..model.errors import InputError, show

_NUMBER = re.compile(r"[-+]?(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?")
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_EXPECTED = {
    "number": ("a finite number", "; write it like 12.5 or 3e8"),
    "string": ("text", "; put it in quotes"),
    "boolean": ("true or false", ""),
}


@contextlib.contextmanager
def under(*key: str | int) -> Iterator[None]:
    """Errors raised inside are about something below this key."""
    try:
        yield
    except InputError as error:
        if not error.file:
            error.key = (*key, *error.key)
        raise


def describe(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a list" if isinstance(value, list) else "a mapping"
    return "nothing" if value is None else show(value)


def is_number(value: Any) -> bool:
    plain = isinstance(value, int | float) and not isinstance(value, bool)
    if plain or (isinstance(value, str) and _NUMBER.fullmatch(value.strip())):
        try:
            return math.isfinite(float(value))
        except (OverflowError, ValueError):
            pass
    return False


def is_flag(value: Any) -> bool:
    return isinstance(value, bool | str) and str(value).lower() in _TRUTH


def as_flag(value: bool | str) -> bool:
    return _TRUTH[str(value).lower()]


def wrong_type(kind: str, value: Any, *key: str | int) -> InputError:
    """`kind` is JSON Schema's word."""
    wanted, mend = _EXPECTED[kind]
    return InputError(f"expected {wanted} but found {describe(value)}{mend}", *key)


def missing(name: str, *key: str | int) -> InputError:
    return InputError(f"the key '{name}' is missing or empty; add it", *key)


def number(value: Any, *key: str | int) -> float:
    if not is_number(value):
        raise wrong_type("number", value, *key)
    return float(value)


class Fields:
    """A mapping of a format that has no schema here, and may have more keys. Null is absent."""

    def __init__(self, data: Any):
        if not isinstance(data, dict):
            raise InputError(f"expected keys with values but found {describe(data)}")
        self.data = {key: value for key, value in data.items() if value is not None}

    def __contains__(self, key: str) -> bool:
        return key in self.data

    def __getitem__(self, key: str) -> Any:
        if key not in self.data:
            raise missing(key)
        return self.data[key]

    def number(self, key: str, default: float | None = None) -> float:
        return default if default is not None and key not in self else number(self[key], key)

    def maybe(self, key: str) -> float | None:
        return self.number(key) if key in self else None

    def numbers(self, keys: Iterable[str]) -> dict[str, Any]:
        return {key: self.number(key) for key in keys if key in self}

    def text(self, key: str, default: str | None = None) -> str:
        value = self[key] if default is None else self.data.get(key, default)
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise wrong_type("string", value, key)
        return str(value)

    def flag(self, key: str) -> bool:
        value = self.data.get(key, False)
        if not is_flag(value):
            raise wrong_type("boolean", value, key)
        return as_flag(value)

    def items(self, key: str) -> list[Any]:
        if not isinstance(self[key], list):
            raise InputError(f"expected a list but found {describe(self[key])}", key)
        return list(self[key])

    def check_format(self, newest: int) -> None:
        version = self.number("format", 1)
        if version > newest:
            cause = f"{version:g} is newer than this release reads ({newest}); upgrade the package"
            raise InputError(cause, "format")
        if version not in range(1, newest + 1):
            raise InputError(f"there is no format {version:g}; write 'format: {newest}'", "format")
