"""Read text as people save it, and write files whole or not at all."""

from __future__ import annotations

import contextlib
import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any

from ..model import limits
from ..model.errors import InputError
from .text import decode

PathLike = str | os.PathLike[str]

_ESCAPE = r"u(00[01][0-9a-f]|005c|d[89a-f][0-9a-f]{2})"
_UNFIT_FOR_A_LINE = re.compile(rf"[\x00-\x1f\ud800-\udfff]|\\(?={_ESCAPE})")


@contextlib.contextmanager
def naming(file: PathLike) -> Iterator[None]:
    """Put a file's name on errors that have none yet."""
    try:
        yield
    except InputError as error:
        error.file = error.file or str(file)
        raise


@contextlib.contextmanager
def open_bytes(path: PathLike) -> Iterator[IO[bytes]]:
    """A .gz is unpacked as it is read."""
    opener: Any = gzip.open if str(path).lower().endswith(".gz") else open
    try:
        with opener(path, "rb") as file:
            yield file
    except InputError:
        raise
    except (OSError, EOFError, ValueError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read ({cause}); check the path", file=str(path)) from error


def read_bytes(path: PathLike, most: int = limits.MAX_FILE_BYTES) -> bytes:
    with open_bytes(path) as file:
        data = file.read(most + 1)
    if len(data) > most:
        raise InputError(f"is over the limit of {most // 10**6} MB; cut it down", file=str(path))
    return data


def read_text(path: PathLike, most: int = limits.MAX_FILE_BYTES) -> str:
    return decode(read_bytes(path, most), str(path))


def open_archive(data: bytes) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise InputError(f"is damaged or of another format ({error}); save it again") from error
    if sum(member.file_size for member in archive.infolist()) > 4 * limits.MAX_FILE_BYTES:
        raise InputError("unpacks to more than the size limit; cut it down")
    return archive


def members(data: bytes, suffixes: tuple[str, ...]) -> dict[str, bytes]:
    """The files of a zip that end in one of the suffixes, less those that macOS adds."""
    with open_archive(data) as archive:
        names = [name for name in archive.namelist() if name.lower().endswith(suffixes)]
        try:
            return {name: archive.read(name) for name in names if not name.startswith("__MACOSX")}
        except Exception as error:  # zipfile raises whatever its unpackers do
            raise InputError(f"cannot be unpacked ({error}); save it again") from error


def write_file(path: PathLike, content: str | bytes) -> None:
    """Replace a file in one step, so that a failure leaves the old one."""
    write_files({path: content})


def write_files(contents: Mapping[Any, str | bytes]) -> None:
    """By path. None is replaced until all are written, so that a failure leaves the old ones."""
    drafts: list[tuple[PathLike, Path, Path]] = []
    try:
        for number, (path, content) in enumerate(contents.items()):
            target = Path(path)
            data = content.encode() if isinstance(content, str) else content
            with _writing(path):
                if target.exists() and not target.is_file():  # a pipe; a folder fails here
                    target.write_bytes(data)
                    continue
                target = target.resolve()
                target.parent.mkdir(parents=True, exist_ok=True)
                draft = target.with_name(f".{target.name[:100]}.{os.getpid()}.{number}.tmp")
                drafts.append((path, draft, target))
                draft.write_bytes(data)
        for path, draft, target in drafts:
            with _writing(path):
                draft.replace(target)
    finally:
        for _, draft, _ in drafts:
            with contextlib.suppress(OSError):
                draft.unlink()


@contextlib.contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"cannot be written ({error.strerror}); choose another path"
        raise InputError(cause, file=str(path)) from error


def spreadsheet_text(text: str) -> str:
    """A CSV cell that a spreadsheet will not run as a formula; `plain_text` undoes it."""
    return "'" + text if text.lstrip("' ").startswith(("=", "+", "-", "@")) else text


def plain_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and spreadsheet_text(cell) != cell else cell


def one_line(text: str) -> str:
    """A file's name may hold line ends, or bytes that are not UTF-8; `as_it_was` undoes this."""
    return _UNFIT_FOR_A_LINE.sub(lambda match: f"\\u{ord(match[0]):04x}", text)


def as_it_was(line: str) -> str:
    return re.sub(rf"\\{_ESCAPE}", lambda match: chr(int(match[1], 16)), line)


def encodable(text: str) -> str:
    """The bytes of a file's name that are not UTF-8 become escapes, as JSON has them."""
    return text.encode(errors="backslashreplace").decode()
