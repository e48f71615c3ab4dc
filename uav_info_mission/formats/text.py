"""Bytes as text, in the encoding that is marked, declared or evident."""

from __future__ import annotations

import codecs
import itertools
import logging
import re

from ..model.errors import InputError, show

log = logging.getLogger(__name__)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_JAPANESE = "cp932"
# What spreadsheets save in. Each further one makes the detector's guess from a few names worse.
_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257")
_OTHERS = (
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp874",
    _JAPANESE,
    "gb18030",
    "cp949",
    "big5hkscs",
)
_WESTERN_SIGNS = "°º²³µ€–’\u00a0".encode(_WESTERN)  # these alone tell of no language
_SAMPLE_WORDS = 300
_SAMPLE_BYTES = 2_000_000


def decode(
    data: bytes, name: str, declared: str | None = None, mend: str = "save it as UTF-8"
) -> str:
    """With plain line ends. `mend` says how a user can put a wrong guess right."""
    encoding = encoding_of(data, name, declared, mend)
    try:
        text = data.decode(encoding, errors="strict" if "utf" in encoding else "replace")
    except UnicodeError as error:
        raise InputError(f"is not valid {encoding}; save it as UTF-8", file=name) from error
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError("is not a text file; check the path", file=name)
    return text


def encoding_of(data: bytes, name: str, declared: str | None, mend: str) -> str:
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    if marked:
        return marked
    head = data[:200]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    for encoding in filter(None, (declared, "utf-8")):
        try:
            data.decode(encoding)
            return encoding
        except (LookupError, ValueError) as error:
            if not isinstance(error, UnicodeError):
                log.warning("%s: the encoding %s is not known", name, show(encoding))
    guess = _guess(data)
    log.warning("%s: not UTF-8, so read as %s; if names look wrong, %s", name, guess, mend)
    return guess


def _guess(data: bytes) -> str:
    """From the cells that are not ASCII: numbers would only thin the evidence."""
    cells = re.finditer(rb"[^,;\t\n\r\"<>]+", data[:_SAMPLE_BYTES])
    foreign = (cell[0] for cell in cells if len(cell[0]) < 1000 and not cell[0].isascii())
    sample = b" ".join(itertools.islice(foreign, _SAMPLE_WORDS))
    if sample.translate(None, _WESTERN_SIGNS).isascii():
        return _WESTERN
    if _has_kana(sample):
        return _JAPANESE
    has_foreign_words = re.search(rb"[\x80-\xff]{2}", sample)
    pages = (*_LATIN, *_OTHERS) if has_foreign_words else _LATIN
    try:
        import chardet

        guesses = chardet.detect_all(sample, ignore_threshold=True, include_encodings=pages)
    except (ImportError, TypeError):  # Ubuntu's is older
        log.warning("telling an encoding needs chardet 7; run in a venv: pip install 'chardet>=7'")
        return _WESTERN
    names = (codecs.lookup(guess["encoding"]).name for guess in guesses if guess["encoding"])
    return next((name for name in names if _reads_as_words(sample, name)), _WESTERN)


def _has_kana(sample: bytes) -> bool:
    """Their bytes are no letters in the other code pages, but in a few names chardet misses it."""
    text = sample.decode(_JAPANESE, errors="replace")
    return "\ufffd" not in text and bool(re.search(r"[ぁ-ヺ]{2}", text))


def _reads_as_words(sample: bytes, encoding: str) -> bool:
    """A wrong code page leaves bytes undefined, or sets signs between the letters."""
    text = sample.decode(encoding, errors="replace")
    foreign = [c for c in text if not c.isascii()]
    return "\ufffd" not in foreign and 2 * sum(c.isalpha() for c in foreign) >= len(foreign)
