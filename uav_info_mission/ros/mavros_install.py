"""What an installed MAVROS needs, and where its names go, in 2.12 and 2.15 alike."""

from __future__ import annotations

import os
from pathlib import Path

_GEOID = "egm96-5.pgm"
_DATA_PREFIXES = ("/usr", "/usr/local")
_INTERNAL_TOPICS = ("/uas1/mavlink_source", "/uas1/mavlink_sink")


def _geoid_folders() -> list[Path]:
    """Where GeographicLib looks: in the first variable that is set, else where it was built to."""
    if folder := os.environ.get("GEOGRAPHICLIB_GEOID_PATH"):
        return [Path(folder)]
    if folder := os.environ.get("GEOGRAPHICLIB_DATA"):
        return [Path(folder, "geoids")]
    prefixes = filter(None, (*_DATA_PREFIXES, os.environ.get("CONDA_PREFIX")))
    return [Path(prefix, "share", "GeographicLib", "geoids") for prefix in prefixes]


def missing_geoid() -> list[str]:
    """MAVROS exits without it, and its package does not bring it."""
    folders = _geoid_folders()
    if any((folder / _GEOID).is_file() for folder in folders):
        return []
    return [
        f"MAVROS's geoid (no {folders[0] / _GEOID}): sudo geographiclib-get-geoids egm96-5, "
        "or set GEOGRAPHICLIB_DATA to the folder that holds geoids/"
    ]


def remap_rules(namespace: str) -> list[str]:
    """Rules that put MAVROS's topics under `namespace`/mavros. The first that matches counts.

    Up to 2.14 the plugins obey the process's namespace. From 2.15 they ignore it, and go under
    the full name of the node `mavros`. So the two are made the same.
    """
    parent = "".join(f"/{part}" for part in namespace.split("/") if part)
    rules = [f"mavros:__ns:={parent or '/'}", f"__ns:={parent}/mavros"]
    if parent:
        # Raw MAVLink passes over these, and two vehicles with system id 1 would share them.
        rules += [f"{topic}:={parent}{topic}" for topic in _INTERNAL_TOPICS]
    return rules
