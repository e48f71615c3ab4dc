"""Read text as people save it, and write files whole or not at all."""

from __future__ import annotations

import codecs
import contextlib
import gzip
import io
import logging
import os
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from ..model import limits
from ..model.errors import InputError

log = logging.getLogger(__name__)

PathLike = str | os.PathLike[str]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextlib.contextmanager
def naming(file: PathLike) -> Iterator[None]:
    """Put a file's name on errors that have none yet."""
    try:
        yield
    except InputError as error:
        error.file = error.file or str(file)
        raise


def read_bytes(path: PathLike, most: int = limits.MAX_FILE_BYTES) -> bytes:
    opener = gzip.open if str(path).lower().endswith(".gz") else open
    try:
        with opener(path, "rb") as file:
            data = bytes(file.read(most + 1))
    except (OSError, EOFError, ValueError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read ({cause}); check the path", file=str(path)) from error
    if len(data) > most:
        raise InputError(f"is over the limit of {most // 10**6} MB; cut it down", file=str(path))
    return data


def decode(data: bytes, name: str, declared: str = "utf-8") -> str:
    """Text with plain line ends, in the encoding that is marked, declared or evident."""
    encoding = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    head = data[:200]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or declared)
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise InputError(f"is not valid {encoding}; save it as UTF-8", file=name) from error
        text = data.decode("cp1252", errors="replace")
        log.warning("%s: not UTF-8, so read as Windows-1252; check names with accents", name)
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError("is not a text file; check the path", file=name)
    return text


def read_text(path: PathLike, most: int = limits.MAX_FILE_BYTES) -> str:
    return decode(read_bytes(path, most), str(path))


def open_archive(data: bytes) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except zipfile.BadZipFile as error:
        raise InputError(f"is damaged or of another format ({error}); save it again") from error
    if sum(member.file_size for member in archive.infolist()) > 4 * limits.MAX_FILE_BYTES:
        raise InputError("unpacks to more than the size limit; cut it down")
    return archive


def write_file(path: PathLike, content: str | bytes) -> None:
    """Replace a file in one step, so that a failure leaves the old one."""
    target = Path(path)
    data = content.encode() if isinstance(content, str) else content
    try:
        if target.exists() and not target.is_file():  # /dev/stdout, a pipe; a folder fails here
            target.write_bytes(data)
            return
        target = target.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{target.name[:100]}.{os.getpid()}.tmp")
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        cause = f"cannot be written ({error.strerror}); choose another path"
        raise InputError(cause, file=str(path)) from error


def spreadsheet_text(text: str) -> str:
    """A CSV cell that a spreadsheet will not run as a formula; `plain_text` undoes it."""
    return "'" + text if text.lstrip("' ").startswith(("=", "+", "-", "@")) else text


def plain_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and spreadsheet_text(cell) != cell else cell
