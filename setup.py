import os
import sys
import tempfile
from glob import glob
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, PlatformError

PACKAGE = "uav_info_mission"
# Community wheels of ROS 2 Kilted, so pinned. They exist for x86-64 Linux only.
MESSAGES = ("diagnostic", "geometry", "nav", "sensor", "std", "visualization")
ROS = [
    "ros-rclpy[fastrtps]==9.1.2",
    "ros-ament-index-python==1.11.0",
    "ros-rosgraph-msgs==2.3.0",
    "ros-std-srvs==5.5.1",
    *(f"ros-{name}-msgs==5.5.1" for name in MESSAGES),
]
CYTHON_DIRECTIVES = {
    "language_level": 3,
    "infer_types": True,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "cpow": True,
    "auto_pickle": False,
}
# No fused multiply-add, so that every processor, and plain Python, round alike.
COMPILER_FLAGS = ["-g0", "-fno-math-errno", "-ffp-contract=off"]
if "-O" not in os.getenv("CFLAGS", ""):
    COMPILER_FLAGS.append("-O3")


def core_modules():
    modules = []
    for path in sorted(glob(f"{PACKAGE}/core/[a-z]*.py")):
        name = path.removesuffix(".py").replace(os.sep, ".")
        modules.append(Extension(name, [path], extra_compile_args=COMPILER_FLAGS, optional=True))
    return modules


class BuildCore(build_ext):
    """Compiles what it can. Without Cython 3 or a C compiler the core runs as plain Python.

    Cython runs only here, as pip and colcon read this file many times for its metadata alone.
    """

    def run(self):
        if os.getenv("UAV_COMPILE_LATER"):  # the Makefile then does it beside its other work
            self.extensions = []
        stale = [module for module in self.extensions if not self._is_fresh(module)]
        # If the build fails, an old library must not stand in for the newer source.
        for module in stale:
            Path(self.get_ext_fullpath(module.name)).unlink(missing_ok=True)
        if self.inplace:  # where every editable install of a checkout shares the libraries
            self.extensions = stale
        super().run()

    def _is_fresh(self, module):
        library = Path(self.get_ext_fullpath(module.name))
        changed = max(map(os.path.getmtime, [__file__, *module.sources]))
        return library.exists() and library.stat().st_mtime > changed

    def build_extensions(self):
        lacking = self._lacking_tool()
        if lacking:
            print(f"no {lacking}: the planner will run as plain Python, slowly", file=sys.stderr)
            self.extensions = []
            return
        from Cython.Build import cythonize

        for module in self.extensions:
            (translated,) = cythonize(
                module,
                build_dir=self.build_temp,
                compiler_directives=CYTHON_DIRECTIVES,
                force=not self._is_fresh(module),  # Cython would miss a change to this file
                quiet=True,
            )
            module.sources = translated.sources
        super().build_extensions()

    def _lacking_tool(self):
        try:
            import Cython
        except ImportError:
            return "Cython"
        if int(Cython.__version__.split(".")[0]) < 3:
            return f"Cython 3, only {Cython.__version__}"
        with tempfile.TemporaryDirectory() as folder:
            probe = Path(folder, "probe.c")
            probe.write_text("#include <Python.h>\n")
            try:
                self.compiler.compile([str(probe)], output_dir=folder)
            except (CCompilerError, PlatformError):
                return "C compiler with Python's headers"
        return None


setup(
    name=PACKAGE,
    version="0.1.0",
    description="Plan and fly drone missions that collect data and deliver it over cellular",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=[*find_packages(include=[PACKAGE, f"{PACKAGE}.*"]), f"{PACKAGE}.scenarios"],
    package_dir={f"{PACKAGE}.scenarios": "config/scenarios"},
    ext_modules=core_modules(),
    cmdclass={"build_ext": BuildCore},
    options={"build_ext": {"parallel": os.cpu_count()}},
    package_data={
        PACKAGE: ["py.typed"],
        f"{PACKAGE}.formats": ["*.json"],
        f"{PACKAGE}.report": ["templates/*"],
        f"{PACKAGE}.scenarios": ["*.yaml", "*.csv", "*.asc"],
    },
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"share/{PACKAGE}/launch", glob("launch/*.launch.py")),
        (f"share/{PACKAGE}/config", glob("config/*.yaml") + glob("config/*.rviz")),
        (f"share/{PACKAGE}/config/scenarios", glob("config/scenarios/*.*")),
    ],
    install_requires=[
        "boto3>=1.20",
        "chardet>=7.7",
        "clarabel>=0.9",
        "Cython>=3.0",
        "defusedxml>=0.7",
        "Jinja2>=3.0",
        "jsonschema>=3.2",
        "matplotlib>=3.5",
        "networkx>=2.4",
        "numpy>=1.21",
        "openpyxl>=3.0",
        "paramiko>=2.9",
        "pillow>=9",
        "pymavlink>=2.4.41",
        "pyproj>=3.3",
        "pyserial>=3.5",
        "pyshp>=2.2",
        "PyYAML>=5.4",
        "rasterio>=1.2",
        "rosbags>=0.11,<0.12",
        "scipy>=1.8",
        "shapely>=1.8",
        "tqdm>=4.57",
        "transforms3d>=0.3",
    ],
    extras_require={"ros": ROS},
    entry_points={
        "console_scripts": [
            f"uav-mission = {PACKAGE}.cli.main:main",
            *(
                f"{node} = {PACKAGE}.ros.{node}:main"
                for node in (
                    "planner",
                    "executor",
                    "uploader",
                    "simulator",
                    "mavros_setup",
                    "sitl_clock",
                )
            ),
        ],
    },
)
