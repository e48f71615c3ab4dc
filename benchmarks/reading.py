"""Time and memory of reading large files, beside the csv module passing over the same rows."""

import gzip
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .common import header, row, timed_process

_INIT = """from uav_info_mission.cli.main import main
print("refused" if main() else "read")"""
_LOAD = """import sys, uav_info_mission
uav_info_mission.load_scenario(sys.argv[1], stations=sys.argv[2])"""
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


def write_terrain(path: Path, cells: int) -> Path:
    """Hills in cells of a second of arc, with the targets in their middle."""
    import rasterio

    size = 1 / 3600
    transform = rasterio.Affine(
        size, 0, 8.545 - cells * size / 2, 0, -size, 47.4 + cells * size / 2
    )
    wave = np.sin((np.arange(cells) - cells // 2) / 20)
    with rasterio.open(
        path, "w", "GTiff", cells, cells, 1, "EPSG:4326", transform, "int16"
    ) as file:
        for index, height in enumerate(wave):
            heights = (500 + 80 * height * wave).astype("int16")
            file.write(heights[None], 1, window=((index, index + 1), (0, cells)))
    return path


def write(path: Path, lines: Iterator[str]) -> Path:
    data = "".join(lines).encode()
    path.write_bytes(gzip.compress(data, 1) if path.suffix == ".gz" else data)
    return path


def outcome_of(said: str) -> str:
    return "refused" if "refused" in said.splitlines() else "read"


def measure(words: str, large: Path, program: str, *arguments: Path | str) -> None:
    ours = timed_process(program, *arguments)
    peer = timed_process(_PEER, large)
    row(
        words,
        outcome_of(ours.said),
        f"{ours.seconds:.1f}",
        f"{ours.peak_mb:.0f}",
        f"{peer.seconds:.1f}",
    )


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
        for cells in (400, 20_000):
            tile = write_terrain(Path(folder, f"terrain-{cells}.tif"), cells)
            arguments = (site.with_suffix(".csv"), "--terrain", tile, "-o", f"{tile}.yaml")
            ours = timed_process(_INIT, "init", *arguments)
            words = f"init, a GeoTIFF of {cells:,} by {cells:,} cells"
            row(words, outcome_of(ours.said), f"{ours.seconds:.1f}", f"{ours.peak_mb:.0f}", "")
