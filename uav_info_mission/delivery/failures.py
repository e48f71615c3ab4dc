"""The ways in which sending fails. Their texts are shown to users, so they never hold a secret."""

from __future__ import annotations

import socket

from ..model.errors import InputError


class UnreachableError(Exception):
    """The link or the server is down for now.

    If `suspect`, the network did answer, with "no such host" or "nobody listens there".
    """

    def __init__(self, cause: str, *, suspect: bool = False):
        super().__init__(cause)
        self.suspect = suspect


class ServerFaultError(UnreachableError):
    """The server answers with an error of its own, which may pass, or be one file's alone."""


class RefusedError(InputError):
    """Somebody must act: a setting is wrong, or the server is full."""


class ConflictError(Exception):
    def __init__(self) -> None:
        super().__init__("the destination has other content under this name; rename one of them")


class ChangedError(Exception):
    """The file is no longer the one whose checksum was taken."""


def unreachable(host: str, error: BaseException) -> UnreachableError:
    """Explain a network's error, which libraries may have wrapped in several of their own."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, ConnectionRefusedError):
            text = f"nothing listens at {host}; check the address and the port"
            return UnreachableError(text, suspect=True)
        if isinstance(cause, socket.gaierror):
            text = f"the name {host} cannot be looked up; check it, and the link"
            return UnreachableError(text, suspect=cause.errno == socket.EAI_NONAME)
        cause = cause.__cause__ or cause.__context__
    return UnreachableError(f"{host} does not answer")
