"""Typed access to parsed data, with errors that know their key."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from ..model.errors import InputError, show, unknown

_NUMBER = re.compile(r"[-+]?(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?")
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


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


def number(value: Any, *key: str | int) -> float:
    plain = isinstance(value, int | float) and not isinstance(value, bool)
    if plain or (isinstance(value, str) and _NUMBER.fullmatch(value.strip())):
        with contextlib.suppress(OverflowError, ValueError):
            if math.isfinite(result := float(value)):
                return result
    cause = f"expected a finite number but found {describe(value)}; write it like 12.5 or 3e8"
    raise InputError(cause, *key)


class Fields:
    """A mapping whose keys, if `known` is given, must all be among those. Null counts as absent."""

    def __init__(self, data: Any, known: Iterable[str] | None = None):
        if not isinstance(data, dict):
            keys = f" ({', '.join(known)})" if known else ""
            raise InputError(f"expected keys with values{keys} but found {describe(data)}")
        if known is not None:
            names = list(known)
            for key in data:
                if key not in names:
                    raise InputError(unknown("key", key, names), key)
        self.data = {key: value for key, value in data.items() if value is not None}

    def __contains__(self, key: str) -> bool:
        return key in self.data

    def __getitem__(self, key: str) -> Any:
        if key not in self.data:
            raise InputError(f"the key '{key}' is missing or empty; add it")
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
            raise InputError(f"expected text but found {describe(value)}; put it in quotes", key)
        return str(value)

    def flag(self, key: str) -> bool:
        value = self.data.get(key, False)
        if isinstance(value, dict | list) or str(value).lower() not in _TRUTH:
            raise InputError(f"expected true or false but found {describe(value)}", key)
        return _TRUTH[str(value).lower()]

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
