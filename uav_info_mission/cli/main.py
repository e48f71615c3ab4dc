"""The `uav-mission` command."""

from __future__ import annotations

import importlib
import io
import os
import sys
from collections.abc import Sequence

from ..model.errors import InputError
from .arguments import parse_arguments
from .notes import Console

BAD_INPUT, INTERRUPTED = 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 if done, 1 for an unsound plan or an unfinished mission, 2 for bad input."""
    arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    module, function = arguments.handler
    try:
        with Console():
            # Imported late, so that each command loads only the libraries that it needs.
            command = getattr(importlib.import_module(f"{__package__}.{module}"), function)
            return int(command(arguments))
    except InputError as error:
        print(f"uav-mission: error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("uav-mission: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        print(f"uav-mission: error: {error}", file=sys.stderr)
        return BAD_INPUT
