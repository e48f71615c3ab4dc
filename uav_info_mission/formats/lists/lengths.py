"""What a length is measured in and counts from: its cell, a column of its own or its header say."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from .. import quantities
from .headers import ABOVE_GROUND, SEA_LEVEL, Column, words

TAKE_OFF = "z"
GROUND = "agl"
SEA = "amsl"
FLIGHT_LEVEL = "fl"
_FROM_TAKE_OFF = re.compile(r"\W*\b(ato|rel(ative)?( ?to)?( ?(home|start|take-? ?off))?)\b", re.I)
_A_UNIT = {"unit", "units", "uom", "einheit", "unite"}
_A_REFERENCE = {"ref", "reference", "bezug", "datum", "mode", "type", "frame"}
_SUBJECTS = {
    "radius": {"radius", "buffer"},
    "floor": {"floor", "lower", "bottom"},
    "top": {"top", "upper", "ceiling"},
}
_ANY_HEIGHT = {"alt", "altitude", "height", "z", "vertical", "hohe"}
_ANY_LENGTH = _ANY_HEIGHT.union(*_SUBJECTS.values())
_THE_GROUND = {"gnd", "sfc", "ground", "surface"}
_OF_AIRSPACE = {"fl", "std", "qnh", "alt"}


class Measure(NamedTuple):
    """Either is empty if nothing says it."""

    unit: str = ""
    reference: str = ""

    def or_else(self, other: Measure) -> Measure:
        return Measure(self.unit or other.unit, self.reference or other.reference)


def measure_in(text: str) -> Measure:
    """Such as `ft`, `m AGL` or `AMSL`. What is not a reference is left as the unit."""
    text = text.replace("_", " ")
    if text.strip().lower() in _THE_GROUND:
        return Measure("", GROUND)
    for reference, pattern in ((GROUND, ABOVE_GROUND), (TAKE_OFF, _FROM_TAKE_OFF)):
        if pattern.search(text):
            return Measure(pattern.sub("", text).strip(), reference)
    if SEA_LEVEL.search(text):
        first = text.split()[0]
        return Measure(first if quantities.is_unit(first, quantities.LENGTH) else "", SEA)
    return Measure(text.strip())


def measure_under(header: str, text: str) -> Measure:
    """A qualifier's cell. A word that is not known is kept, as what the header says that it is."""
    measure = measure_in(text)
    if _is_unit_or_none(measure.unit) or measure.unit.lower() == FLIGHT_LEVEL:
        return measure
    return Measure("", text) if _A_UNIT.isdisjoint(words(header)) else measure


def _is_unit_or_none(word: str) -> bool:
    return not word or quantities.is_unit(word, quantities.DISTANCE)


def may_qualify(header: str) -> bool:
    """Whether this is a header like `Unit` or `Altitude mode`, which says what others hold."""
    said = set(words(header))
    # A plain `datum` is the positions', and a plain `type` the asset's.
    is_of_a_height = said == {"reference"} or said & _ANY_LENGTH
    return bool(said & _A_UNIT or (said & _A_REFERENCE and is_of_a_height))


def is_qualifier(header: str, values: Sequence[Any], *, of_zones: bool) -> bool:
    """In a register, `Unit` may number the turbines. For zones no word may be passed over."""
    if not values or not may_qualify(header):
        return False
    said = set(words(header))
    if of_zones and (said <= _A_UNIT or said & _ANY_LENGTH):
        return True
    rests = [measure_in(value).unit for value in set(map(str, values))]
    known = [rest for rest in rests if _is_unit_or_none(rest) or rest.lower() in _OF_AIRSPACE]
    return 2 * len(known) >= len(rests)


def qualifiers_of(key: str, qualifiers: Iterable[Column], *, has_heights: bool) -> list[Column]:
    """Those that name the length, and then those that name none.

    Beside heights, a plain `unit` is theirs: a radius wrongly taken in feet would be too small.
    """
    own = []
    general = []
    for column in qualifiers:
        said = set(words(column.header))
        named = [name for name, subjects in _SUBJECTS.items() if said & subjects]
        if key in named:
            own.append(column)
        elif not named and not (key == "radius" and (has_heights or said & _ANY_HEIGHT)):
            general.append(column)
    return own + general
