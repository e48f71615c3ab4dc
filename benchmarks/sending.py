"""`send` beside rclone, on links that replay the uplink rates measured on drones.

Each side of a case has its own namespaces, server and link, and the two run at the same time.
"""

import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from . import sending_case
from .common import chosen, header, row
from .sending_case import CASES, Result

FILES = "aerpaw_uplink_a.csv, _b, _c and tum_uplink_rural.csv"


def measure_apart(name: str, side: str, traces: str) -> Result:
    from transfers.network import ISOLATED

    command = [*ISOLATED, sys.executable, "-m", sending_case.__name__, name, side, traces]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{name}, {side}: {done.stderr[-3000:]}")
    return Result(*json.loads(done.stdout))


def run(traces: str | None, only: str = "") -> None:
    if not (traces and shutil.which("rclone") and shutil.which("minio")):
        print(f"Skipped: it needs rclone, minio, sshd, and --traces DIR with {FILES}.")
        return
    cases = chosen(CASES, only)
    print("Each cell has `send` / rclone.\n")
    delays = ("added delay, ms: median", "95%")
    header("case", "start, s", "time, s", "share of the link", *delays, "memory, MB", "CPU, s")
    forms = (".1f", ".1f", ".1%", ".0f", ".0f", ".0f", ".1f")
    with ThreadPoolExecutor(4) as pool:
        sides = ("send", "rclone")
        pairs = {n: [pool.submit(measure_apart, n, side, traces) for side in sides] for n in cases}
        for name, pair in pairs.items():
            columns = zip(forms, *(side.result() for side in pair), strict=True)
            row(name, *(f"{ours:{form}} / {theirs:{form}}" for form, ours, theirs in columns))
