"""Fixtures for every test. DDS is confined to this machine before anything can start it."""

import logging
import os
import uuid
from typing import NamedTuple

import pytest
from hypothesis import settings
from rigs import rig  # noqa: F401 (a fixture)
from sites import small

from uav_info_mission import plan_mission
from uav_info_mission.cli.main import main

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_DOMAIN_ID"] = str(20 + os.getpid() % 80)
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"
for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
    os.environ.pop(name, None)
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


class Result(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    caplog.set_level(logging.INFO, "uav_info_mission")


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        capsys.readouterr()
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return Result(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def small_plan():
    return plan_mission(small())


@pytest.fixture
def namespace():
    """A running rclpy whose nodes get a namespace of this test's own."""
    pytest.importorskip("rclpy", reason="rclpy is not installed")
    from uav_info_mission.ros.runtime import ros_context

    name = f"/t{uuid.uuid4().hex[:8]}"
    with ros_context(["test", "--ros-args", "-r", f"__ns:={name}"]):
        yield name
