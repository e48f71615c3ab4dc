"""The command and the nodes as real processes."""

import contextlib
import subprocess
import sys
from pathlib import Path


@contextlib.contextmanager
def running(module, *arguments, prefix=(), env=None):
    """`python -m uav_info_mission[.module]`; `.said()` gives its output so far."""
    name = ".".join(filter(None, ["uav_info_mission", module]))
    log = Path(f"{name}-{len(list(Path().glob('*.log')))}.log")
    with open(log, "w") as file:
        command = [*prefix, sys.executable, "-m", name, *map(str, arguments)]
        process = subprocess.Popen(command, stdout=file, stderr=file, env=env)
    process.said = log.read_text
    try:
        yield process
    finally:
        process.kill()
        process.wait()
        print(log.read_text()[-3000:])


def node(name, namespace, prefix=(), env=None, **parameters):
    flags = [word for key, value in parameters.items() for word in ("-p", f"{key}:={value}")]
    arguments = ["--ros-args", "-r", f"__ns:={namespace}", *flags]
    return running(f"ros.{name}", *arguments, prefix=prefix, env=env)


def track_time(folder):
    """How far a run has come, in mission seconds."""
    path = Path(folder, "track.csv")
    lines = path.read_text().splitlines()[1:-1] if path.exists() else []
    return float(lines[-1].split(",")[0]) if lines else 0.0
