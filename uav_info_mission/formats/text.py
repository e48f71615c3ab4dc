"""Bytes as text, in the encoding that is marked, declared or evident."""

from __future__ import annotations

import codecs
import itertools
import logging
import re

from ..model.errors import InputError, require, show

log = logging.getLogger(__name__)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
# What spreadsheets save in. Each further one makes the detector's guess from a few names worse.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "euc_jp", "koi8_r", "cp850", "mac_roman"),
)
# Western text has no long runs of accents, no signs inside words, and no capitals after smalls.
_SIGN = r"[\x80-\x84\x86-\x89\x8b\x8d\x8f\x90\x98\x99\x9b\x9d\xa1-\xa9\xab\xac\xae\xaf\xb1-\xb3\xb5\xb6\xb8\xb9\xbb-\xbf\xf7]"  # noqa: E501
_NOT_WESTERN = re.compile(
    rf"[\x80-\xff]{{3}}|{_SIGN}[a-z\xc0-\xff]|[a-z]{{2}}[\xb1\xb9\xbf]|[a-z][\xc0-\xd6\xd8-\xde]".encode()
)
_SAMPLE_WORDS = 300
_SAMPLE_BYTES = 2_000_000


def decode(
    data: bytes, name: str, declared: str | None = None, mend: str = "save it as UTF-8"
) -> str:
    """With plain line ends. `mend` says how a user can put a wrong guess right."""
    encoding = encoding_of(data, name, declared, mend)
    try:
        text = data.decode(encoding, errors="replace" if encoding in _CODE_PAGES else "strict")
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
    foreign = (cell[0][:200] for cell in cells if not cell[0].isascii())
    sample = b" ".join(itertools.islice(foreign, _SAMPLE_WORDS))
    if not _NOT_WESTERN.search(sample):
        return _WESTERN
    detector = require("charset_normalizer", "telling this file's encoding", "charset-normalizer")
    # It judges a text by its letters' frequencies, and takes a short one for no evidence.
    repeated = b" ".join([sample] * (1 + 200 // len(sample)))
    best = detector.from_bytes(repeated, cp_isolation=list(_CODE_PAGES)).best()
    return _WESTERN if best is None else str(best.encoding)
