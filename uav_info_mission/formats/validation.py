"""Hold parsed data against the schema, and put what is wrong into a user's words.

Unquoted YAML scalars arrive as text, so text counts as a number or a flag if it reads as one.
Ranges are left to the model, which also checks what a program builds.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any

from ..model.errors import InputError, require, unknown
from .fields import describe, is_flag, is_number, missing, wrong_type
from .schema import SCENARIO, Schema

_DEEPEST = 8  # no key of a scenario lies deeper
_WORDS = {"array": "a list", "object": "keys with values"}


def checked(data: Any, schema: Schema = SCENARIO) -> Any:
    """The data without its nulls, which count as absent. Raises InputError for the first fault."""
    data = _without_nulls(data, _DEEPEST)
    validator = _validator_class()({**schema, "definitions": SCENARIO["definitions"]})
    for error in validator.iter_errors(data):
        raise _in_words(error)
    return data


def list_of(part: str) -> Schema:
    return {"type": "array", "items": {"$ref": f"#/definitions/{part}"}}


def _without_nulls(data: Any, depth: int) -> Any:
    if isinstance(data, dict) and depth:
        return {k: _without_nulls(v, depth - 1) for k, v in data.items() if v is not None}
    if isinstance(data, list) and depth:
        return [_without_nulls(item, depth - 1) for item in data]
    return data


@functools.cache
def _validator_class() -> Any:
    jsonschema = require("jsonschema", "reading a scenario")
    base = jsonschema.Draft7Validator
    types = base.TYPE_CHECKER.redefine_many(
        {"number": lambda _, value: is_number(value), "boolean": lambda _, value: is_flag(value)}
    )
    keywords = {"items": _items, "minimum": _left_to_the_model, "maximum": _left_to_the_model}
    return jsonschema.validators.extend(base, keywords, type_checker=types)


def _left_to_the_model(*_: Any) -> tuple[()]:
    return ()


def _items(validator: Any, schema: Schema, items: Any, _: Schema) -> Iterator[Any]:
    """Entries with the same keys and types fare alike, so one of 100,000 samples is enough."""
    if not isinstance(items, list):
        return
    seen = set()
    for index, item in enumerate(items):
        shape = _shape(item)
        if shape is None or shape not in seen:
            seen.add(shape)
            yield from validator.descend(item, schema, path=index)


def _shape(item: Any) -> tuple[Any, ...] | None:
    """None for an item with lists or mappings inside."""
    if not isinstance(item, dict) or any(isinstance(v, dict | list) for v in item.values()):
        return None
    return tuple((key, type(v), is_number(v) or (is_flag(v), 0)) for key, v in item.items())


def _in_words(error: Any) -> InputError:
    key = tuple(error.absolute_path)
    value = error.instance
    schema = error.schema
    if "errorMessage" in schema:
        return InputError(schema["errorMessage"], *key)
    if error.validator == "additionalProperties":
        stray = next(name for name in value if name not in schema["properties"])
        return InputError(unknown("key", stray, schema["properties"]), *key, stray)
    if error.validator == "required":
        return missing(next(name for name in error.validator_value if name not in value), *key)
    if error.validator == "enum":
        return InputError(unknown(" ".join(map(str, key)), value, error.validator_value), *key)
    return _wrong_type(schema, value, key)


def _wrong_type(schema: Schema, value: Any, key: tuple[Any, ...]) -> InputError:
    kinds = schema["type"] if isinstance(schema["type"], list) else [schema["type"]]
    if kinds[0] not in _WORDS:
        return wrong_type(kinds[0], value, *key)
    wanted = _WORDS[kinds[0]]
    wanted += " or a file's path" if "string" in kinds else ""
    wanted += f" ({', '.join(schema['properties'])})" if "properties" in schema else ""
    return InputError(f"expected {wanted} but found {describe(value)}", *key)
