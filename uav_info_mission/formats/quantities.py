"""Numbers with units, and angles, as people type them."""

from __future__ import annotations

import math
import re
import unicodedata

from ..model.errors import InputError, show

LENGTH = {"m": 1.0, "meter": 1.0, "metre": 1.0, "km": 1000.0, "ft": 0.3048, "feet": 0.3048}
DISTANCE = {**LENGTH, "nm": 1852.0}
TIME = {"s": 1.0, "sec": 1.0, "second": 1.0, "ms": 0.001, "min": 60.0, "minute": 60.0}

_AMOUNT = re.compile(r"([-+]?[\d.,][\d.,' _]*(?:[eE][-+]?\d+)?)\s*(.*)")
_DATA_UNIT = re.compile(r"(?:([kmgt])(?:ilo|ega|iga|era)?(i)?)?(b|bits?|bytes?)", re.IGNORECASE)
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW])?\s*([-+])?{_PART}\s*(?:°|deg|d|:)?"
    rf"(?:(?<=[^\d])\s*{_PART}\s*(?:'|m|:)?(?:(?<=[^\d])\s*{_PART}\s*(?:\"|''|s)?)?)?\s*([NSEW])?"
)
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "’": "'", "′": "'", "”": '"', "″": '"', "º": "°"})


def tidy(text: str) -> str:
    """Typographic signs and spaces as their plain forms, without invisible characters."""
    if text.isascii():
        return text.strip()
    text = unicodedata.normalize("NFKC", text.translate(_LOOKALIKES))
    return "".join(c for c in text if unicodedata.category(c) != "Cf").strip()


def split_amount(text: str, decimal: str = "") -> tuple[float, str]:
    """A number and the unit behind it. `decimal` is the mark that the file is known to use."""
    match = _AMOUNT.fullmatch(re.sub(r"(?<=\d) ?'$", " ft", tidy(text).lstrip("'")))
    try:
        value = float(_plain_digits(match[1], decimal)) if match else math.nan
    except InputError:
        raise
    except ValueError:
        value = math.nan
    if match is None or not math.isfinite(value):
        raise InputError(f"{show(text)} is not a number; write it like 12.5")
    return value, match[2]


def _plain_digits(text: str, decimal: str) -> str:
    text = re.sub(r"(?<=\d)[ '_](?=\d{3}(?!\d))", "", text.strip())
    marks = re.findall(r"[.,]", text)
    if len(marks) > 1:
        group = marks[0]
        if not re.fullmatch(rf"[-+]?\d{{1,3}}(\{group}\d{{3}})+([^\d{group}]\d+)?", text):
            return "nan"
        return text.replace(group, "").replace(",", ".")
    if marks and re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", text) and marks[0] != decimal:
        if marks[0] == "," and decimal == ".":
            return text.replace(",", "")
        if marks[0] == "," or decimal:
            raise InputError(f"{show(text)} could be thousands or a fraction; write it plainly")
    return text.replace(",", ".")


def is_unit(unit: str, units: dict[str, float]) -> bool:
    word = unit.lower().strip(". ")
    return word in units or (len(word) > 2 and word.removesuffix("s") in units)


def is_data_unit(unit: str) -> bool:
    return bool(_DATA_UNIT.fullmatch(unit.strip()))


def unit_factor(unit: str, units: dict[str, float]) -> float:
    word = unit.lower().strip(". ")
    for spelling in (word or next(iter(units)), word.removesuffix("s")):
        if spelling in units:
            return units[spelling]
    raise InputError(f"the unit {show(unit)} is not known here; use {', '.join(units)}")


def bits_in(unit: str) -> float:
    """Bits in one MB, Mb, MiB, Mbit and the like."""
    match = _DATA_UNIT.fullmatch(unit.strip())
    if match is None:
        found = f"the unit {show(unit)} is not known" if unit else "an amount of data needs a unit"
        raise InputError(f"{found}; write it like '40 MB' (bytes) or '320 Mbit'")
    prefix, binary, base = match[1] or "", match[2], match[3]
    if (base == "b" and not prefix.isupper()) or (base == "B" and prefix in ("m", "g", "t")):
        big = prefix.upper()
        raise InputError(f"{show(unit)} could be bytes or bits; write {big}B or {big}bit")
    size = (1024 if binary else 1000) ** (" kmgt".index(prefix.lower()) if prefix else 0)
    return float(size * (8 if base == "B" or base.lower().startswith("byte") else 1))


def bits_per_second_in(unit: str) -> float:
    match = re.fullmatch(r"(\w+?)(?:ps|/s|/sec|_s| s)", unit.strip(), re.IGNORECASE)
    if match is None:
        raise InputError("a rate needs a unit; name the column like 'throughput (Mbit/s)'")
    if unit.isupper() and unit.strip().endswith("BPS"):
        raise InputError(f"{show(unit)} could be bytes or bits; write Mbit/s or MB/s")
    # Unlike a file size, a rate in kbps or mbps is always in bits.
    return bits_in(match[1] + "it" if match[1].endswith("b") else match[1])


def degrees(text: str, hemispheres: str) -> float:
    """Decimal degrees, or degrees with minutes and seconds; `hemispheres` is "NS" or "EW"."""
    clean = tidy(text).lstrip("'")
    if re.fullmatch(r"[-+]?\d*[.,]?\d+[eE][-+]?\d+|[-+]?[.,]\d+", clean):
        return float(clean.replace(",", "."))
    match = _ANGLE.fullmatch(clean) or _ANGLE.fullmatch(clean.upper())
    if match is None or (match[1] and match[6]):
        raise InputError(f"{show(text)} is not an angle; write it like 55.9025 or 55°54'09\"N")
    whole, minutes, seconds = (
        float((part or "0").replace(",", ".")) for part in match.group(3, 4, 5)
    )
    letter = match[1] or match[6]
    if minutes >= 60 or seconds > 60 or (match[4] and whole % 1) or (letter and match[2]):
        raise InputError(f"{show(text)} is not an angle; check its sign, minutes and seconds")
    if letter and letter not in hemispheres:
        raise InputError(f"{show(text)} is in the wrong place; latitude and longitude look swapped")
    value = whole + minutes / 60 + seconds / 3600
    return -value if match[2] == "-" or letter in ("S", "W") else value
