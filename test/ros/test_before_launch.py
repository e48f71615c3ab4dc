"""What the launches check and prepare, with files in the place of Gazebo, PX4 and the geoid."""

import socket
from pathlib import Path
from xml.etree import ElementTree as ET

import pytest
from hillside import hillside
from sites import small

from uav_info_mission.ros import gazebo, mavros_install

BIN = Path("px4/build/px4_sitl_default/bin")


def install_gz(answer):
    Path("path/gz").write_text(f"#!/bin/sh\nprintf '{answer}'\n")
    Path("path/gz").chmod(0o755)


@pytest.fixture
def port(monkeypatch):
    """A socket on the port that stands for PX4's."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        monkeypatch.setattr(gazebo, "SITL_PORT", taken.getsockname()[1])
        yield taken


@pytest.fixture
def simulation(monkeypatch):
    for folder in (BIN, Path("px4/Tools/simulation/gz/models/x500"), Path("path")):
        folder.mkdir(parents=True)
    (BIN / "px4").write_bytes(b"\x7fELF\0libgz-transport13.so.13\0")
    (BIN / "px4-gz_bridge").symlink_to("px4")
    install_gz(r"9.1.0\n8.10.0\n")
    monkeypatch.setenv("PATH", str(Path("path").resolve()))
    monkeypatch.setattr(gazebo, "SITL_PORT", 0)
    return gazebo.Simulation(Path("px4"))


@pytest.mark.parametrize(
    ("spoil", "mend"),
    [
        (lambda: Path("path/gz").unlink(), "'gz' is not on PATH"),
        (lambda: install_gz(r"Invalid arguments\n"), "install gz-harmonic"),
        (lambda: install_gz(r"7.9.0\n"), "install gz-harmonic"),
        (lambda: install_gz(r"9.1.0\n"), "gz sim 8, which PX4 was built for"),
        (lambda: (BIN / "px4").unlink(), "make px4_sitl"),
        (lambda: (BIN / "px4-gz_bridge").unlink(), "gz_bridge"),
        (lambda: Path("px4/Tools/simulation/gz/models/x500").rmdir(), "git submodule"),
    ],
)
def test_what_is_missing_is_named(simulation, spoil, mend):
    spoil()
    (missing,) = simulation.missing()
    assert mend in missing


def test_a_second_px4_is_refused(simulation, port):
    (missing,) = simulation.missing()
    assert "stop the PX4 SITL" in missing


def test_gazebo_is_the_release_that_px4_was_built_for(simulation):
    assert simulation.missing() == []
    words = simulation.gazebo(small(), Path(), headless=True).words
    assert words[words.index("--force-version") + 1] == "8.10.0" and "-s" in words


def test_px4_has_one_magnetometer_and_solid_ground_far_out(simulation):
    scenario = small(start={"x": 5000, "y": 0})
    world = ET.parse(simulation.gazebo(scenario, Path(), headless=True).words[-1])
    assert not [p for p in world.iter("plugin") if "magnetometer" in p.get("filename")]
    assert simulation.px4(scenario, Path(), headless=True).environment["PX4_PARAM_SENS_EN_MAGSIM"]
    ground = world.find(".//model[@name='ground_plane']")
    width, _, depth = map(float, ground.findtext(".//collision/geometry/box/size").split())
    assert width / 2 > 5000 and float(ground.findtext("pose").split()[2]) == -depth / 2


def test_px4_suits_the_scenario_unless_the_user_says_otherwise(simulation, monkeypatch):
    monkeypatch.setenv("PX4_PARAM_COM_RC_OVERRIDE", "1")
    fast = small(vehicle={"altitude": 15, "max_speed": 15})
    environment = simulation.px4(fast, Path(), headless=True).environment
    assert float(environment["PX4_PARAM_MPC_XY_VEL_MAX"]) >= 15
    assert environment["PX4_PARAM_COM_OBL_RC_ACT"] == "5"
    assert environment["PX4_PARAM_COM_RC_OVERRIDE"] == "1"


def test_px4_returns_above_the_hills_and_the_structures(simulation):
    environment = simulation.px4(hillside(), Path(), headless=True).environment
    assert float(environment["PX4_PARAM_RTL_RETURN_ALT"]) >= 68 + 10  # the turbine, and clearance
    assert (
        "PX4_PARAM_RTL_RETURN_ALT" not in simulation.px4(small(), Path(), headless=True).environment
    )


@pytest.mark.parametrize("variable", ["DISPLAY", "WAYLAND_DISPLAY"])
def test_the_window_needs_a_display(monkeypatch, variable):
    monkeypatch.setattr("sys.platform", "linux")
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    assert "headless:=true" in gazebo.missing_display()[0]
    monkeypatch.setenv(variable, ":0")
    assert gazebo.missing_display() == []


def test_the_geoid(monkeypatch):
    monkeypatch.delenv("GEOGRAPHICLIB_GEOID_PATH", raising=False)
    monkeypatch.setenv("GEOGRAPHICLIB_DATA", "data")
    assert "geographiclib-get-geoids egm96-5" in mavros_install.missing_geoid()[0]
    Path("data/geoids").mkdir(parents=True)
    Path("data/geoids/egm96-5.pgm").touch()
    assert mavros_install.missing_geoid() == []
    monkeypatch.setenv("GEOGRAPHICLIB_GEOID_PATH", "elsewhere")
    assert "elsewhere" in mavros_install.missing_geoid()[0]
