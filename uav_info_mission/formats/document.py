"""YAML and JSON as plain data, within limits and with a line number for every key.

Unquoted YAML scalars stay text until a reader says what it expects. So 3e8 can be a number
while the names 007 and `no` stay names.
"""

from __future__ import annotations

import contextlib
import json
from collections.abc import Iterator
from typing import Any

import yaml

from ..model import limits
from ..model.errors import InputError, KeyPath, show

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_TOO_DEEP = f"is nested more than {limits.MAX_NESTING} levels deep; flatten it"


class Document:
    def __init__(self, text: str, name: str = ""):
        self.name = name
        self.text = text
        self._lines: dict[KeyPath, int] = {}
        with self.locating():
            self.data = self._parse(text)

    @contextlib.contextmanager
    def locating(self) -> Iterator[None]:
        """Give errors about this document its name and the line of their key."""
        try:
            yield
        except InputError as error:
            if not error.file:
                error.file = self.name
                keys = (error.key[:n] for n in range(len(error.key), 0, -1))
                lines = (self._lines[key] for key in keys if key in self._lines)
                error.line = error.line or next(lines, None)
            raise

    def _parse(self, text: str) -> Any:
        json_error = None
        if text.lstrip()[:1] in ("{", "["):
            try:
                return parse_json(text)
            except InputError as error:
                if error.line is None or len(text) > limits.MAX_SCENARIO_BYTES:
                    raise
                json_error = error
        try:
            return self._from_events(yaml.parse(text, Loader=_LOADER))
        except yaml.YAMLError as error:
            if json_error and self.name.endswith("json"):
                raise json_error from error
            mark = getattr(error, "problem_mark", None)
            problem = getattr(error, "problem", None) or getattr(error, "reason", "unreadable")
            mend = "check the brackets, quotes and indentation (no tabs)"
            mend += ", and retype its no-break spaces" if "\u00a0" in text else ""
            line = mark.line + 1 if mark else None
            raise InputError(f"broken YAML ({problem}); {mend}", line=line) from error

    def _from_events(self, events: Iterator[Any]) -> Any:
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._count = 0
        roots = [
            self._node(next(events), events, ())
            for event in events
            if isinstance(event, yaml.DocumentStartEvent)
        ]
        roots = [root for root in roots if root is not None]
        if len(roots) > 1:
            raise InputError("holds several YAML documents; remove the '---' between them")
        return roots[0] if roots else None

    def _node(self, event: Any, events: Iterator[Any], key: KeyPath) -> Any:
        line, before = event.start_mark.line + 1, self._count
        self._lines.setdefault(key, line)
        if len(key) > limits.MAX_NESTING:
            raise InputError(_TOO_DEEP, line=line)
        if self._count > limits.MAX_VALUES:
            raise InputError(f"holds more than {limits.MAX_VALUES} values; cut it down", line=line)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"*{event.anchor} is not defined above; define it", line=line)
            value, size = self._anchors[str(event.anchor)]
            self._count += size
            return value
        if event.tag and "python/" in event.tag:
            raise InputError(f"the tag {show(event.tag)} is not data; remove it", line=line)
        self._count += 1
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULLS else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(events), yaml.SequenceEndEvent):
                value.append(self._node(item, events, (*key, len(value))))
        else:
            value = self._mapping(events, key)
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - before
        return value

    def _mapping(self, events: Iterator[Any], key: KeyPath) -> dict[str, Any]:
        own: dict[str, Any] = {}
        while not isinstance(event := next(events), yaml.MappingEndEvent):
            line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise InputError("a key must be a plain word", *key, line=line)
            if event.value in own:
                raise InputError(f"the key {show(event.value)} is repeated; keep one", line=line)
            self._lines[(*key, event.value)] = line
            own[event.value] = self._node(next(events), events, (*key, event.value))
        merged = own.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise InputError("'<<' merges mappings only", *key)
            own = {**defaults, **own}
        return own


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cause = f"broken JSON ({error.msg}, column {error.colno}); mend it or save it again"
        raise InputError(cause, line=error.lineno) from error
    except RecursionError as error:
        raise InputError(_TOO_DEEP) from error
    except InputError:
        raise
    except ValueError as error:
        raise InputError("holds a number with thousands of digits; mend it") from error


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"the key {show(key)} is repeated; keep one")
        result[key] = value
    return result
