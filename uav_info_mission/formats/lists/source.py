"""A list's file, and what the scenario says about how to read it."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ...model.scenario import Origin

TARGETS = "targets"
STATIONS = "stations"
ZONES = "no_fly"
FENCE = "fence"
MAP = "map"


@dataclass(frozen=True)
class Source:
    """`crs` overrules the file's own grid; `default_crs` is for a file that names none."""

    path: Path
    role: str
    written: str  # the path as the scenario has it
    columns: Mapping[str, str] = field(default_factory=dict)
    folder: str | None = None
    sheet: str | None = None
    layer: str | None = None
    encoding: str | None = None
    radius: float | None = None
    crs: str | None = None
    default_crs: str | None = None
    origin: Origin | None = None
    has_terrain: bool = False  # then heights above the sea can be used

    def line_with(self, key: str, value: str | Mapping[str, str]) -> str:
        """The scenario's line that sets one option, to be copied from a message."""
        if isinstance(value, str):
            text = _quoted(value)
        else:
            pairs = {**self.columns, **value}.items()
            text = "{" + ", ".join(f"{name}: {_quoted(header)}" for name, header in pairs) + "}"
        return f"{self.role}: {{file: {_quoted(self.written)}, {key}: {text}}}"


def _quoted(text: str) -> str:
    is_plain = text.isascii() and text.replace(".", "").replace("_", "").isalnum()
    return text if is_plain else json.dumps(text, ensure_ascii=False)
