"""Installing from a wheel, from a git URL and with colcon, and running outside the checkout."""

import functools
import os
import shutil
import subprocess
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import pytest
from sites import ROOT, paper, small

from uav_info_mission import load_scenario, plan_mission, save_plan
from uav_info_mission.core import is_compiled

ABOUT_THE_CORE = "from uav_info_mission import core; print(core.__file__, core.is_compiled())"
PLAN_TWICE = """
from uav_info_mission import load_scenario, plan_mission
for _ in range(2):
    print(f"{plan_mission(load_scenario('paper')).completion_time_s:.6f}")
"""
LOAD_THE_EXAMPLES = """
from uav_info_mission import load_scenario
print(len(load_scenario('wind-farm').targets), type(load_scenario('hill-farm').terrain))
"""
NO_COMPILER = "/nonexistent"
needs_a_compiler = pytest.mark.skipif(not is_compiled(), reason="the core could not be compiled")


def run(*command, **env):
    done = subprocess.run(command, capture_output=True, text=True, env={**os.environ, **env})
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture
def source(monkeypatch):
    monkeypatch.setenv("CFLAGS", "-O0")  # which compiles in a third of the time
    built = ("__pycache__", "*.egg-info", "*.so", "out", "build", "install")
    waste = shutil.ignore_patterns(".*", *built)
    return shutil.copytree(ROOT, Path("src/uav_info_mission").resolve(), ignore=waste)


def install(requirement, **env):
    """The dependencies come from the tests' own environment, which pip made from the same list."""
    pip = (sys.executable, "-m", "pip")
    run(*pip, "install", "--no-deps", "--target", "site", requirement, **env)
    site = str(Path("site").resolve())
    path = os.pathsep.join(filter(None, [site, os.getenv("PYTHONPATH")]))
    return functools.partial(run, PYTHONPATH=path)


def has_compiled_core(run_installed, folder):
    """Whether the package that is imported, which must be the one in that folder, has."""
    where, answer = run_installed(sys.executable, "-c", ABOUT_THE_CORE).strip().rsplit(maxsplit=1)
    assert Path(where).is_relative_to(Path(folder).resolve())
    return answer == "True"


def spare_the_compiler(source):
    """Turn most of the core's modules into packages, which stay Python. `make test` builds all."""
    core = source / "uav_info_mission/core"
    for name in {path.stem for path in core.glob("[a-z]*.py")} - {"integrals", "tours"}:
        (core / name).mkdir()
        (core / f"{name}.py").rename(core / name / "__init__.py")


def in_workspace(*command):
    return run("sh", "-c", '. install/setup.sh && exec "$@"', "sh", *command)


def test_an_install_from_a_git_url_has_the_compiled_core_and_flies_with_ros(source):
    spare_the_compiler(source)
    git = ("git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org")
    for step in (["init"], ["add", "."], ["commit", "-m", "all"]):
        run(*git, *step)
    installed = install(f"uav_info_mission[ros] @ git+file://localhost{source}")
    assert has_compiled_core(installed, "site") == is_compiled()
    assert "completed" in installed("site/bin/uav-mission", "fly", "paper", "--ros", "--out", "run")
    targets, terrain = installed(sys.executable, "-c", LOAD_THE_EXAMPLES).split(maxsplit=1)
    assert int(targets) == len(load_scenario("wind-farm").targets) and "Terrain" in terrain


def test_a_wheel_from_the_sdist_built_without_a_compiler_works_and_says_it_is_slower(source):
    run(sys.executable, "-m", "build", "--outdir", "dist", source, CC=NO_COMPILER)
    installed = install(next(Path("dist").glob("*.whl")))
    assert not has_compiled_core(installed, "site")
    output = installed(sys.executable, "-c", PLAN_TWICE)
    assert output.count(f"{plan_mission(paper()).completion_time_s:.6f}") == 2
    assert output.count("slower") == 1
    save_plan(plan_mission(small()), "plan.json")
    output = installed("site/bin/uav-mission", "fly", "plan.json", "--out", "run")
    assert "slower" in output
    assert "completed" in output
    assert Path("run/report.html").exists()


@pytest.mark.parametrize(
    ("options", "folder"),
    [((), "install"), (("--symlink-install",), "build")],
    ids=["copy", "link"],
)
def test_colcon_installs_the_nodes_their_files_and_the_compiled_core(source, options, folder):
    spare_the_compiler(source)
    run(sys.executable, "-m", "colcon", "build", *options)
    prefix = Path("install/uav_info_mission")
    for name in ("planner", "executor", "simulator"):
        assert os.access(prefix / "lib/uav_info_mission" / name, os.X_OK)
    for name in ("launch/sim.launch.py", "config/mission.rviz", "config/scenarios/paper.yaml"):
        assert (prefix / "share/uav_info_mission" / name).is_file()
    assert (prefix / "share/uav_info_mission/config/scenarios/hill-farm-terrain.asc").is_file()
    assert has_compiled_core(in_workspace, folder) == is_compiled()
    command = (prefix / "lib/uav_info_mission/uav-mission", "plan", "paper", "--method", "paper")
    assert "240.0" in in_workspace(*command)


@pytest.fixture
def changed_core(source, monkeypatch):
    """The core of a checkout that was built in place, and whose `grid.py` has changed since."""
    core = source / "uav_info_mission/core"
    for library in (ROOT / "uav_info_mission/core").glob(f"*{EXTENSION_SUFFIXES[0]}"):
        shutil.copy(library, core)
    with open(core / "grid.py", "a") as module:
        module.write("IS_NEW = True\n")
    monkeypatch.chdir(source)
    return core


def grid_after_a_build_in_place(**env):
    run(sys.executable, "setup.py", "build_ext", "--inplace", **env)
    about = "from uav_info_mission.core import grid; print(grid.IS_NEW and grid.__file__)"
    return Path(run(sys.executable, "-c", about).strip())


@needs_a_compiler
def test_a_build_in_place_compiles_only_what_has_changed(changed_core):
    before = {library: library.stat().st_mtime_ns for library in changed_core.glob("*.so")}
    grid = grid_after_a_build_in_place()
    assert [library for library in before if library.stat().st_mtime_ns > before[library]] == [grid]


@needs_a_compiler
def test_a_build_in_place_that_cannot_compile_leaves_no_stale_library(changed_core):
    assert grid_after_a_build_in_place(CC=NO_COMPILER) == changed_core / "grid.py"
