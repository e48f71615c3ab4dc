"""Deliver the files of a spool folder to S3, SFTP or another folder, over a bad link."""

from .failures import RefusedError, UnreachableError
from .records import FileRecord, Snapshot
from .sender import Sender
from .url import parse_url

__all__ = ["FileRecord", "RefusedError", "Sender", "Snapshot", "UnreachableError", "parse_url"]
