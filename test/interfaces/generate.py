"""Generate the few MAVROS and tf2 types that the tests need, into the running venv.

PyPI has no wheels of them. The definitions beside this file have the fields of MAVROS 2.12's,
in order and without the constants, so they are the same on the wire.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import numpy

HERE, PREFIX = Path(__file__).parent, Path(sys.prefix)
PACKAGES = {
    "geographic_msgs": [],
    "tf2_msgs": ["geometry_msgs"],
    "mavros_msgs": ["std_msgs", "geometry_msgs", "geographic_msgs"],
}
MANIFEST = """<package format="3"><name>{name}</name><version>0.0.0</version>
<description>For tests.</description><license>Apache-2.0</license>
<maintainer email="maintainers@example.org">The uav_info_mission maintainers</maintainer>
<member_of_group>rosidl_interface_packages</member_of_group></package>"""
PROJECT = """cmake_minimum_required(VERSION 3.20)
project({name})
foreach(needed ament_cmake rosidl_default_generators {needs})
  find_package(${{needed}} REQUIRED)
endforeach()
rosidl_generate_interfaces({name} {files} DEPENDENCIES {needs})
ament_package()
"""


def redirect_includes():
    """The wheels' CMake exports name the include folders of the machine that built them."""
    short = "{}.{}".format(*sys.version_info)
    foreign = "/opt/python/cp{0}-cp{0}".format(short.replace(".", ""))
    for export in PREFIX.glob("share/*/cmake/*.cmake"):
        text = export.read_text()
        if foreign in text:
            text = text.replace(f"{foreign}/include/python{short}", sysconfig.get_path("include"))
            theirs = f"{foreign}/lib/python{short}/site-packages/numpy/_core/include"
            export.write_text(text.replace(theirs, numpy.get_include()))


def generate(name, needs, scratch):
    source, build = shutil.copytree(HERE / name, scratch / name), scratch / f"{name}-build"
    files = " ".join(str(path.relative_to(source)) for path in sorted(source.glob("*/*.*")))
    (source / "package.xml").write_text(MANIFEST.format(name=name))
    (source / "CMakeLists.txt").write_text(
        PROJECT.format(name=name, needs=" ".join(needs), files=files)
    )
    options = [f"-DCMAKE_{key}={PREFIX}" for key in ("INSTALL_PREFIX", "PREFIX_PATH")]
    options += [f"-DPython3_EXECUTABLE={sys.executable}", "-DBUILD_TESTING=OFF", "-GNinja"]
    path = f"{PREFIX / 'bin'}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "AMENT_PREFIX_PATH": str(PREFIX)}
    for step in (["-S", source, "-B", build, *options], ["--build", build, "--target", "install"]):
        done = subprocess.run(["cmake", *step], env=environment, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"generating {name} failed:\n{done.stdout[-4000:]}{done.stderr[-4000:]}")


if __name__ == "__main__":
    if shutil.which("c++") is None:
        print("there is no C++ compiler, so the MAVROS tests will be skipped")
    else:
        redirect_includes()
        with tempfile.TemporaryDirectory() as folder:
            for package, dependencies in PACKAGES.items():
                generate(package, dependencies, Path(folder))
