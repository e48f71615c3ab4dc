"""`send` beside rclone, on links that replay the uplink rates measured on drones.

Each side of a case has its own namespaces, server and link, and the two run at the same time.
"""

import json
import math
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from . import sending_case
from .common import chosen, header, row
from .sending_case import CASES, Result

FILES = "aerpaw_uplink_a.csv, _b, _c and tum_uplink_rural.csv"
_GET_PEERS = "micromamba create -p DIR -c conda-forge rclone minio-server, and add DIR/bin"


def measure_apart(name: str, side: str, traces: str) -> Result:
    """A side that fails gets another try, and that is told: MinIO may cancel requests."""
    from transfers.network import ISOLATED

    command = [*ISOLATED, sys.executable, "-m", sending_case.__name__, name, side, traces]
    for _ in range(2):
        done = subprocess.run(command, capture_output=True, text=True)
        if not done.returncode:
            return Result(*json.loads(done.stdout))
        print(f"{name}: {side} failed: {done.stderr[-3000:]}", file=sys.stderr)
    return Result._make([math.nan] * len(Result._fields))


def lacking(traces: str | None) -> list[str]:
    from transfers import network, servers

    has_peers = shutil.which("rclone") and shutil.which("minio")
    needs = {
        f"--traces DIR, with {FILES}": traces,
        f"rclone and minio on the PATH: {_GET_PEERS}": has_peers,
        "sshd: make test-tools": shutil.which("unshare") and servers.can_run_sshd(),
        network.NEEDS.removeprefix("this needs "): network.can_isolate(),
    }
    return [need for need, is_met in needs.items() if not is_met]


def run(traces: str | None, only: str = "") -> None:
    if needs := lacking(traces):
        print("Skipped. It needs:", *needs, sep="\n- ")
        return
    cases = chosen(CASES, only)
    print("Each cell has `send` / rclone.\n")
    shares = ("share of the link", "after the start")
    delays = ("added delay, ms: median", "95%")
    header("case", "start, s", "time, s", *shares, *delays, "memory, MB", "CPU, s", "load")
    forms = (".1f", ".1f", ".1%", ".1%", ".0f", ".0f", ".0f", ".1f", ".1f")
    with ThreadPoolExecutor(2) as pool:
        for name in cases:
            pair = [pool.submit(measure_apart, name, side, traces) for side in ("send", "rclone")]
            columns = zip(forms, *(side.result() for side in pair), strict=True)
            row(name, *(f"{ours:{form}} / {theirs:{form}}" for form, ours, theirs in columns))
