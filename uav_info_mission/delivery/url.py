"""Where files go. No error here repeats the URL, as it might hold a secret."""

from __future__ import annotations

import re
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from .failures import RefusedError

_FORMS = "s3://bucket/prefix, sftp://user@host:port/path or file:///path"
_HOST = re.compile(r"[\w.:%-]+")


class Url(NamedTuple):
    text: str  # safe to show and to store
    scheme: str
    host: str  # or the bucket
    path: str
    user: str = ""
    port: int | None = None


def parse_url(text: str) -> Url:
    """Raises RefusedError, an InputError, for what is no destination or has a password in it."""
    scheme, separator, rest = text.partition("://")
    scheme = scheme.lower()
    if not separator or scheme not in ("s3", "sftp", "file"):
        raise RefusedError(f"the destination must be {_FORMS}")
    authority, slash, path = rest.partition("/")
    # A secret may have a slash in it, and so reach into what looks like the path.
    login = (authority if "@" in authority else rest).rpartition("@")[0]
    if authority and ":" in login.partition("/")[0]:
        raise RefusedError(
            "the destination must not hold a password; use an SSH key or agent, or the AWS "
            "settings (write an @ in a path as %40)"
        )
    if "?" in rest:
        raise RefusedError("the destination takes no options; write a ? in a path as %3F")
    # S3's own tools take a key as it is written.
    path = path if scheme == "s3" else unquote(slash + path, errors="surrogateescape")
    if "\0" in path or not text.isprintable():
        raise RefusedError("the destination has a control character in it")
    if scheme == "file":
        if authority not in ("", "localhost") or not path:
            raise RefusedError("a folder is given as file:///path, with three slashes")
        return Url(text, scheme, "", path)
    if scheme == "s3":
        if not re.fullmatch(r"[\w.-]+", authority, re.ASCII):
            raise RefusedError("give s3://bucket/prefix; the server goes in AWS_ENDPOINT_URL")
        return Url(text, scheme, authority, path.strip("/"))
    return _sftp_url(text, authority, path)


def _sftp_url(text: str, authority: str, path: str) -> Url:
    problem = RefusedError("give sftp://user@host:port/path, with a port from 1 to 65535 if any")
    try:
        parts = urlsplit(f"//{authority}")
        port = parts.port
    except ValueError:
        raise problem from None
    if port == 0 or not _HOST.fullmatch(parts.hostname or ""):
        raise problem
    if not path or (path + "/").startswith("/~/"):
        path = "." + path[2:]
    return Url(text, "sftp", parts.hostname or "", path, unquote(parts.username or ""), port)
