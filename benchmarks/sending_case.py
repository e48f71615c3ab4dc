"""One side of one case of the part `sending`, as a process in a network namespace of its own."""

import csv
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

SECONDS = 45  # of the trace, which the files would just fill
TRIP_S = 0.1
SMALL_BYTES = 200_000
LARGE_FILES = 3
# Each trace's file and first row. Flight a's stretch has its longest outage, of 22 s.
TRACES = {
    "a": ("aerpaw_uplink_a.csv", 275),
    "b": ("aerpaw_uplink_b.csv", 300),
    "c": ("aerpaw_uplink_c.csv", 300),
    "rural": ("tum_uplink_rural.csv", 300),
}
# Telemetry's stand-in: a datagram every 0.1 s, whose round trip is printed.
ECHO = """
import socket, sys
udp = socket.socket(type=socket.SOCK_DGRAM)
udp.bind((sys.argv[1], 7))
while True:
    udp.sendto(*udp.recvfrom(200))
"""
PING = """
import select, socket, sys, time
udp = socket.socket(type=socket.SOCK_DGRAM)
while True:
    due = time.monotonic() + 0.1
    udp.sendto(b"%100f" % time.monotonic(), (sys.argv[1], 7))
    while select.select([udp], [], [], max(0, due - time.monotonic()))[0]:
        sent = float(udp.recv(200))
        print(sent, time.monotonic() - sent, flush=True)
"""


class Case(NamedTuple):
    trace: str
    files: str
    server: str


class Result(NamedTuple):
    start_s: float  # from starting the program to its first packet
    seconds: float  # from then to its last
    share: float  # of what the link could have carried meanwhile
    delay_ms: float  # added to the echo's round trip: the median
    late_ms: float  # and the 95th percentile
    peak_mb: float
    cpu_s: float


CASES = {
    f"{trace}-{files}-{server}": Case(trace, files, server)
    for trace in TRACES
    for files in ("small", "large")
    for server in ("s3", "sftp")
}


def rates_of(folder: str, trace: str) -> list[float]:
    name, first = TRACES[trace]
    with open(Path(folder, name)) as file:
        return [float(line["uplink_mbps"]) * 1e6 for line in csv.DictReader(file)][first:][:600]


def capacity(rates: list[float], seconds: float) -> float:
    """In bytes of IP packets."""
    whole = int(seconds)
    return (sum(rates[:whole]) + rates[whole] * (seconds - whole)) / 8


def rclone_command(case: Case, spool: Path, server) -> list:
    """Its defaults (4 transfers) fill under half of such a link with small files."""
    transfers = 32 if case.files == "small" else 4
    command = ["rclone", "copy", "--config=", f"--transfers={transfers}", "--checkers=32", spool]
    if case.server == "s3":
        endpoint = f"--s3-endpoint={server.env['AWS_ENDPOINT_URL']}"
        options = ["--s3-provider=Minio", "--s3-env-auth", "--s3-no-check-bucket", endpoint]
        return [*command, ":s3:" + server.url("out").removeprefix("s3://"), *options]
    keys = Path(server.env["HOME"], ".ssh")
    return [
        *command,
        f":sftp:{server.root}/out",
        f"--sftp-host={server.host}",
        f"--sftp-port={server.port}",
        "--sftp-user=nobody",
        f"--sftp-key-file={keys}/id_ed25519",
        f"--sftp-known-hosts-file={keys}/known_hosts",
        "--sftp-shell-type=none",  # or it would log in to a shell for each file's checksum
        "--sftp-set-modtime=false",
    ]


def run_to_end(command: list, env: dict) -> tuple[float, float]:
    """Peak memory in MB, and seconds of processor time."""
    peak_kb = 0
    with subprocess.Popen(
        command, env=env, stdout=subprocess.DEVNULL, stderr=sys.stderr
    ) as process:
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            status = Path(f"/proc/{process.pid}/status").read_text()
            if "VmHWM:" in status:
                peak_kb = int(status.split("VmHWM:")[1].split()[0])
            time.sleep(0.05)
    if ended[1]:
        raise RuntimeError(f"{command} failed")
    return peak_kb / 1024, ended[2].ru_utime + ended[2].ru_stime


def measure(case: Case, side: str, traces: str, folder: Path) -> Result:
    from transfers import network, servers

    network.become_ground()
    rates = rates_of(traces, case.trace)
    total = int(capacity(rates, SECONDS))
    size = SMALL_BYTES if case.files == "small" else total // LARGE_FILES
    spool = folder / "spool"
    spool.mkdir()
    rng = random.Random(0)
    for number in range(total // size):
        (spool / f"{number:05}.jpg").write_bytes(rng.randbytes(size))
    wanted = {path.name: servers.sha256(path.read_bytes()) for path in spool.iterdir()}
    ground = network.GROUND
    serving = servers.s3_server(folder, ground, "minio")
    python = [sys.executable, "-ISc"]
    with (
        serving if case.server == "s3" else servers.sshd(folder, ground) as server,
        network.shaped_link(rates, TRIP_S) as link,
        open(folder / "pings", "w") as pings,
        network.started([*python, ECHO, ground]),
        network.started([*link.in_air, *python, PING, ground], stdout=pings),
    ):
        send = ["send", spool, "--to", server.url("out"), "--until-empty"]
        ours = [sys.executable, "-m", "uav_info_mission", *send]
        command = ours if side == "send" else rclone_command(case, spool, server)
        began = time.monotonic()
        peak_mb, cpu_s = run_to_end([*link.in_air, *command], server.env)
        _, t_first, ended = link.tell()
        if server.checksums("out") != wanted:
            raise RuntimeError(f"{side} did not deliver the files of {case}")
    lines = [line.split() for line in (folder / "pings").read_text().splitlines()]
    delays = [1e3 * (float(trip) - TRIP_S) for sent, trip in lines if t_first < float(sent) < ended]
    share = size * len(wanted) / capacity(rates, ended - t_first)
    late = statistics.quantiles(delays, n=20)[-1]
    median = statistics.median(delays)
    return Result(t_first - began, ended - t_first, share, median, late, peak_mb, cpu_s)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(measure(CASES[sys.argv[1]], *sys.argv[2:], Path(scratch))))
