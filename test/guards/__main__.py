"""make guards: every mutation is made in a copy of the project, so the source is never touched."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .table import GUARDS, ROOT

_TESTS_FAILED = 1  # pytest's exit status


def is_missed(guard):
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        for name in ("uav_info_mission", "test"):
            shutil.copytree(ROOT / name, copy / name)
        shutil.copy(ROOT / "pyproject.toml", copy)
        source = copy / guard.path
        source.write_text(source.read_text().replace(guard.code, guard.without))
        selection = f"{guard.test} and not mavlink and not mavros"
        tests = f"test/{guard.package}"
        command = [sys.executable, "-m", "pytest", "-x", "-q", tests, "-k", selection]
        status = subprocess.run(command, cwd=copy, capture_output=True).returncode
    missed = status != _TESTS_FAILED
    print(f"{'MISSED' if missed else 'caught'}  {guard.name}  ({guard.test})", flush=True)
    return missed


def main():
    parser = argparse.ArgumentParser(prog="make guards ARGS=")
    parser.add_argument("words", nargs="*", help="only the guards whose name has one of these")
    words = parser.parse_args().words or [""]
    guards = [guard for guard in GUARDS if any(word in guard.name for word in words)]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        missed = sum(pool.map(is_missed, guards))
    print(f"{len(guards) - missed} of {len(guards)} were caught")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
