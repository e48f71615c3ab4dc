"""Time and memory of reading large files, beside the csv module passing over the same rows."""

import gzip
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from .common import header, row

# The peak comes from /proc, as a child's rusage starts at its parent's.
_PEAK = "print(open('/proc/self/status').read())"
_INIT = f"""from uav_info_mission.cli.main import main
print("refused" if main() else "read")
{_PEAK}"""
_LOAD = f"""import sys, uav_info_mission
uav_info_mission.load_scenario(sys.argv[1], stations=sys.argv[2])
{_PEAK}"""
_PEER = """import csv, gzip, sys
opener = gzip.open if sys.argv[1].endswith(".gz") else open
print(sum(1 for row in csv.reader(opener(sys.argv[1], "rt"))))"""


def target_lines(count: int) -> Iterator[str]:
    rng = random.Random(1)
    yield "name,lat,lon\n"
    for number in range(count):
        yield f"T{number},{rng.uniform(47.39, 47.41):.6f},{rng.uniform(8.53, 8.56):.6f}\n"


def cell_lines(count: int) -> Iterator[str]:
    """A country of about Switzerland's size, in OpenCelliD's columns."""
    rng = random.Random(1)
    for number in range(count):
        place = f"{rng.uniform(6, 10.5):.6f},{rng.uniform(45.8, 47.8):.6f}"
        yield f"LTE,228,1,100,{number},0,{place},1000,5,1,1459692000,1459692000,0\n"


def write(path: Path, lines: Iterator[str]) -> Path:
    data = "".join(lines).encode()
    path.write_bytes(gzip.compress(data, 1) if path.suffix == ".gz" else data)
    return path


def timed_program(program: str, *arguments: Path | str) -> tuple[str, float]:
    begin = time.perf_counter()
    command = [sys.executable, "-c", program, *arguments]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return said, time.perf_counter() - begin


def measure(words: str, large: Path, program: str, *arguments: Path | str) -> None:
    said, seconds = timed_program(program, *arguments)
    megabytes = int(said.split("VmHWM:")[1].split()[0]) / 1024
    outcome = "refused" if "refused" in said.splitlines() else "read"
    peer_seconds = timed_program(_PEER, large)[1]
    row(words, outcome, f"{seconds:.1f}", f"{megabytes:.0f}", f"{peer_seconds:.1f}")


def run() -> None:
    header("a whole process", "outcome", "s", "peak MB", "the csv module, s")
    with tempfile.TemporaryDirectory() as folder:
        for count in (20, 1_000, 2_000, 1_000_000):
            targets = write(Path(folder, f"targets-{count}.csv"), target_lines(count))
            output = targets.with_suffix(".yaml")
            measure(f"init, {count:,} targets", targets, _INIT, "init", targets, "-o", output)
        site = Path(folder, "targets-20.yaml")
        for count in (1_000_000, 2_000_000):
            cells = write(Path(folder, f"cells-{count}.csv.gz"), cell_lines(count))
            measure(f"load_scenario, {count:,} gzipped cells", cells, _LOAD, site, cells)
