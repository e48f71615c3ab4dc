"""What it takes to start Gazebo and PX4 SITL for a scenario, and what of it is missing."""

from __future__ import annotations

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from ..formats.exports import sdf
from ..formats.files import write_file
from ..model.scenario import Scenario


@dataclass(frozen=True)
class Simulation:
    """`px4` is a PX4-Autopilot checkout in which `make px4_sitl` has been run."""

    px4: Path

    @property
    def _build(self) -> Path:
        return self.px4 / "build" / "px4_sitl_default"

    @property
    def _models(self) -> Path:
        return self.px4 / "Tools" / "simulation" / "gz" / "models"

    def missing(self) -> list[str]:
        checks = {
            "Gazebo Harmonic or later ('gz' is not on PATH): install gz-harmonic": shutil.which(
                "gz"
            ),
            f"PX4 SITL (no {self._build / 'bin' / 'px4'}): run 'make px4_sitl' in PX4-Autopilot "
            "and pass px4_dir:=": (self._build / "bin" / "px4").is_file(),
            f"PX4's Gazebo models (no {self._models / 'x500'}): run 'git submodule update --init' "
            "in PX4-Autopilot": (self._models / "x500").is_dir(),
        }
        return [need for need, found in checks.items() if not found]

    def commands(
        self, scenario: Scenario, folder: Path, *, headless: bool
    ) -> list[tuple[list[str], dict[str, str]]]:
        """Writes the world into `folder`; returns Gazebo's and PX4's command and environment."""
        world = folder / f"{sdf.WORLD_NAME}.sdf"
        write_file(world, sdf.world(scenario))
        paths = (str(self._models), os.environ.get("GZ_SIM_RESOURCE_PATH"))
        shared = {
            "GZ_SIM_RESOURCE_PATH": os.pathsep.join(filter(None, paths)),
            "GZ_IP": os.environ.get("GZ_IP", "127.0.0.1"),
        }
        px4 = {
            "PX4_GZ_STANDALONE": "1",
            "PX4_SYS_AUTOSTART": "4001",
            "PX4_SIM_MODEL": "gz_x500",
            "PX4_GZ_MODELS": str(self._models),
            "PX4_GZ_MODEL_POSE": f"{scenario.start.x},{scenario.start.y},0",
            "PX4_GZ_WORLD": sdf.WORLD_NAME,
        }
        binary = [
            str(self._build / "bin" / "px4"),
            "-d",
            "-w",
            str(folder),
            str(self._build / "etc"),
        ]
        return [
            (["gz", "sim", "-r", *["-s"] * headless, str(world)], shared),
            (binary, shared | px4),
        ]
