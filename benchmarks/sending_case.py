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

from uav_info_mission.delivery.spool import SETTLE_S

SECONDS = 45  # of the trace, which the files would just fill
TRIP_S = 0.1
SMALL_BYTES = 200_000
LARGE_FILES = 3
# Over SFTP rclone asks twice for each file whether its folder exists, for one file of a folder at
# a time. With all files in one folder it would fill under a third of the link.
FILES_IN_A_FOLDER = 4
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
    seconds: float  # from starting the program to its end
    share: float  # of what the link could have carried in all that time
    running_share: float  # the same, from its first packet on
    delay_ms: float  # added to the echo's round trip: the median
    late_ms: float  # and the 95th percentile
    peak_mb: float
    cpu_s: float
    load: float  # the machine's, over the last minute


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
        options.append("--s3-no-head")  # the answer to the PUT is proof enough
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
    rng = random.Random(0)
    wanted = {}
    for number in range(total // size):
        name = f"{number // FILES_IN_A_FOLDER:03}/{number:05}.jpg"
        data = rng.randbytes(size)
        (spool / name).parent.mkdir(parents=True, exist_ok=True)
        (spool / name).write_bytes(data)
        wanted[name] = servers.sha256(data)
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
        time.sleep(SETTLE_S)  # so that the files count as finished
        link.tell("rewind")
        began = time.monotonic()
        peak_mb, cpu_s = run_to_end([*link.in_air, *command], server.env)
        ended = time.monotonic()
        load = os.getloadavg()[0]
        t_first = link.tell()[1]
        if server.checksums("out") != wanted:
            raise RuntimeError(f"{side} did not deliver the files of {case}")
    lines = [line.split() for line in (folder / "pings").read_text().splitlines()]
    delays = [1e3 * (float(trip) - TRIP_S) for sent, trip in lines if t_first < float(sent) < ended]
    room = capacity(rates, ended - began)
    share = size * len(wanted) / room
    running_share = size * len(wanted) / (room - capacity(rates, t_first - began))
    late = statistics.quantiles(delays, n=20)[-1]
    median = statistics.median(delays)
    times = (t_first - began, ended - began)
    return Result(*times, share, running_share, median, late, peak_mb, cpu_s, load)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(measure(CASES[sys.argv[1]], *sys.argv[2:], Path(scratch))))
