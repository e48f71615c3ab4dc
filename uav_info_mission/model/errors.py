"""The one error that bad input raises, and the checks that raise it."""

from __future__ import annotations

import difflib
import importlib
import math
from collections.abc import Iterable, Sequence
from types import ModuleType

KeyPath = tuple[str | int, ...]


class InputError(ValueError):
    """Input that cannot be used. The text names the file, the place, the cause and the mend."""

    def __init__(self, cause: str, *key: str | int, file: str = "", line: int | None = None):
        super().__init__(cause)
        self.cause = cause
        self.key: KeyPath = key
        self.file = file
        self.line = line

    def __str__(self) -> str:
        where = f"{self.file}:{self.line}" if self.file and self.line else self.file
        key = "".join(f"[{k}]" if isinstance(k, int) else f".{k}" for k in self.key).lstrip(".")
        return ": ".join(part for part in (where, key, self.cause) if part)


class OutOfReachError(InputError):
    """No sorties take in the `targets` that it names. A flight plans again without them."""

    def __init__(self, cause: str, targets: Iterable[str] = ()):
        super().__init__(cause, "targets")
        self.targets = tuple(targets)


def show(value: object) -> str:
    """A user's value, short enough for a message."""
    text = repr(str(value)) if isinstance(value, str) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def listed(names: Sequence[str], most: int = 8) -> str:
    """Users' names, few enough for a message."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(show, names[:most])) + more


def check_range(value: float, low: float, high: float, *key: str | int) -> None:
    if not math.isfinite(value):
        raise InputError(f"{value} is not a finite number; give one from {low:g} to {high:g}", *key)
    if not low <= value <= high:
        raise InputError(f"{value:g} is out of range; give a value from {low:g} to {high:g}", *key)


def unknown(what: str, word: str, choices: Iterable[str]) -> str:
    """The cause and mend for a word that is not among the choices."""
    names = list(choices)
    close = difflib.get_close_matches(word.lower(), names, n=1, cutoff=0.5)
    hint = f"did you mean '{close[0]}'? " if close else ""
    return f"unknown {what} {show(word)}; {hint}Choose from: {', '.join(names)}"


def require(module: str, purpose: str, package: str = "") -> ModuleType:
    """Import a package that rosdep may not have installed, or say how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        name = package or module.split(".")[0]
        raise InputError(
            f"{purpose} needs the package {name}; run in a venv: pip install {name} "
            "(for a colcon build, see Installing in docs/ros.md)"
        ) from error
