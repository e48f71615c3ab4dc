"""Installing from a wheel, from a git URL and with colcon, and running outside the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from sites import ROOT


def run(*command, **env):
    done = subprocess.run(command, capture_output=True, text=True, env={**os.environ, **env})
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source():
    waste = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "out", "build", "install")
    return shutil.copytree(ROOT, Path("src/uav_info_mission").resolve(), ignore=waste)


def install(requirement):
    """The dependencies come from the tests' own environment, which pip made from the same list."""
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", "site", requirement)
    site = str(Path("site").resolve())
    path = os.pathsep.join(filter(None, [site, os.getenv("PYTHONPATH")]))
    where = "import uav_info_mission as package; print(package.__file__)"
    assert run(sys.executable, "-c", where, PYTHONPATH=path).startswith(site)
    return lambda *arguments: run("site/bin/uav-mission", *arguments, PYTHONPATH=path)


def test_a_wheel(source):
    run(sys.executable, "-m", "build", "--outdir", "dist", source)
    command = install(next(Path("dist").glob("*.whl")))
    assert "completed" in command("fly", "wind-farm", "--out", "run")
    assert Path("run/report.html").exists()


def test_a_git_url_with_ros(source):
    git = ("git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org")
    for step in (["init"], ["add", "."], ["commit", "-m", "all"]):
        run(*git, *step)
    command = install(f"uav_info_mission[ros] @ git+file://localhost{source}")
    assert "completed" in command("fly", "paper", "--ros", "--out", "run")


def test_colcon(source):
    run(sys.executable, "-m", "colcon", "build")
    prefix = Path("install/uav_info_mission")
    for name in ("planner", "executor", "simulator"):
        assert os.access(prefix / "lib/uav_info_mission" / name, os.X_OK)
    for name in ("launch/sim.launch.py", "config/mission.rviz", "config/scenarios/paper.yaml"):
        assert (prefix / "share/uav_info_mission" / name).is_file()
    command = prefix / "lib/uav_info_mission/uav-mission"
    assert "218.0" in run("sh", "-c", f". install/setup.sh && {command} plan paper")
