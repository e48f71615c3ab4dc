"""What it takes to start Gazebo and PX4 SITL for a scenario, and what of it is missing."""

from __future__ import annotations

import functools
import os
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from ..formats.exports import sdf
from ..model.scenario import Scenario
from ..vehicles.sim.vehicle import autopilot_for

SITL_PORT = 14580  # PX4's end of the offboard link
_HARMONIC = 8  # the major version of gz sim
_TRANSPORT_AHEAD = 5  # gz sim 8 talks through gz-transport 13, 9 through 14, and so on
_TRANSPORT_LIBRARY = re.compile(rb"libgz-transport\d*\.(?:so\.)?(\d+)")
_GZ_ANSWER_S = 30.0
# These are set as for the built-in simulator: limits that allow the scenario, and safe failsafes.
_AS_IN_OUR_SIMULATOR = (
    "MPC_XY_VEL_MAX",
    "MPC_ACC_HOR_MAX",
    "MPC_Z_VEL_MAX_UP",
    "MPC_Z_VEL_MAX_DN",
    "COM_OBL_RC_ACT",
    "COM_RC_OVERRIDE",
)
_FOR_GAZEBO = {
    # Seconds. By default half the battery goes in the first minute; much slower than this, and
    # the executor takes the steady level for a broken gauge.
    "SIM_BAT_DRAIN": 7200,
    "SENS_EN_MAGSIM": 1,  # Gazebo's magnetometer reaches PX4 with its declination mirrored
}


class Command(NamedTuple):
    """A program to start, and what to add to its environment."""

    words: list[str]
    environment: dict[str, str]


def _major(version: str) -> int:
    return int(version.partition(".")[0])


def _port_is_taken(port: int) -> bool:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        try:
            probe.bind(("127.0.0.1", port))
        except OSError:
            return True
    return False


def missing_display() -> list[str]:
    """Without one Gazebo's window crashes, and `gz sim` then exits as if all were well."""
    if sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
        return []
    return ["a display for Gazebo's window (DISPLAY is not set): pass headless:=true"]


class Simulation:
    """`px4` is a PX4-Autopilot checkout in which `make px4_sitl` has been run."""

    def __init__(self, px4: Path):
        self._build = px4 / "build" / "px4_sitl_default"
        self._binary = self._build / "bin" / "px4"
        self._models = px4 / "Tools" / "simulation" / "gz" / "models"

    @functools.cached_property
    def _installed(self) -> list[str]:
        """The versions of gz sim from Harmonic on. `gz` alone may be Gazebo Classic's."""
        try:
            command = ["gz", "sim", "--versions"]
            answer = subprocess.run(command, capture_output=True, text=True, timeout=_GZ_ANSWER_S)
        except (OSError, subprocess.TimeoutExpired):
            return []
        versions = re.findall(r"^\d+\.\d+\.\S+$", answer.stdout, re.MULTILINE)
        return [version for version in versions if _major(version) >= _HARMONIC]

    @functools.cached_property
    def _built_for(self) -> int | None:
        """The major version of the gz sim that PX4 can talk to, if its binary tells."""
        library = _TRANSPORT_LIBRARY.search(self._binary.read_bytes())
        return int(library[1]) - _TRANSPORT_AHEAD if library else None

    def _version(self) -> str | None:
        """The installed gz sim that suits PX4."""
        suitable = (v for v in self._installed if self._built_for in (None, _major(v)))
        return next(suitable, None)

    def missing(self) -> list[str]:
        """Each thing that would stop the simulation, with its mend."""
        missing = []
        if not self._installed:
            why = "'gz sim --versions' names none" if shutil.which("gz") else "'gz' is not on PATH"
            missing.append(f"Gazebo Harmonic or later ({why}): install gz-harmonic")
        missing += self._missing_of_px4()
        if not (self._models / "x500").is_dir():
            missing.append(
                f"PX4's Gazebo models (no {self._models / 'x500'}): run 'git submodule update "
                "--init' in PX4-Autopilot"
            )
        if _port_is_taken(SITL_PORT):
            missing.append(f"a free UDP port {SITL_PORT}: stop the PX4 SITL that is running")
        return missing

    def _missing_of_px4(self) -> list[str]:
        if not self._binary.is_file():
            return [
                f"PX4 SITL (no {self._binary}): run 'make px4_sitl' in PX4-Autopilot and pass "
                "px4_dir:="
            ]
        rebuild = f"delete {self._build} and run 'make px4_sitl' again"
        if not self._binary.with_name("px4-gz_bridge").exists():
            return [f"PX4's gz_bridge, as PX4 was built before Gazebo was installed: {rebuild}"]
        if self._installed and self._version() is None:
            return [
                f"gz sim {self._built_for}, which PX4 was built for (there is only "
                f"{', '.join(self._installed)}): install it, or {rebuild}"
            ]
        return []

    def _gz_environment(self) -> dict[str, str]:
        paths = (str(self._models), os.environ.get("GZ_SIM_RESOURCE_PATH"))
        return {
            "GZ_SIM_RESOURCE_PATH": os.pathsep.join(filter(None, paths)),
            "GZ_IP": os.environ.get("GZ_IP", "127.0.0.1"),
        }

    def gazebo(self, scenario: Scenario, folder: Path, *, headless: bool) -> Command:
        """Writes the scenario's world into `folder`. Nothing may be `missing`."""
        world = folder / f"{sdf.WORLD_NAME}.sdf"
        sdf.write_world(scenario, world, magnetometer=False)
        words = ["gz", "sim", "--force-version", str(self._version()), "-r"]
        if headless:
            words.append("-s")
        return Command([*words, str(world)], self._gz_environment())

    def px4(self, scenario: Scenario, folder: Path, *, headless: bool) -> Command:
        """An x500 at the scenario's start, with its logs in `folder`.

        A PX4_PARAM_ variable that the user has set wins over ours.
        """
        simulated = autopilot_for(scenario).parameters
        parameters = {name: simulated[name] for name in _AS_IN_OUR_SIMULATOR} | _FOR_GAZEBO
        if scenario.has_relief:  # or a failsafe would return through a hill or a turbine
            parameters["RTL_RETURN_ALT"] = simulated["RTL_RETURN_ALT"]
        environment = self._gz_environment() | {
            "PX4_GZ_STANDALONE": "1",
            "PX4_SYS_AUTOSTART": "4001",
            "PX4_SIM_MODEL": "gz_x500",
            "PX4_GZ_MODELS": str(self._models),
            "PX4_GZ_MODEL_POSE": f"{scenario.start.x},{scenario.start.y},0",
            "PX4_GZ_WORLD": sdf.WORLD_NAME,
            # Some releases move the camera only if asked to, and others unless asked not to.
            "PX4_GZ_NO_FOLLOW" if headless else "PX4_GZ_FOLLOW": "1",
        }
        for name, value in parameters.items():
            variable = f"PX4_PARAM_{name}"
            environment[variable] = os.environ.get(variable, f"{value:g}")
        words = [str(self._binary), "-d", "-w", str(folder), str(self._build / "etc")]
        return Command(words, environment)
