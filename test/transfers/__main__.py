"""make transfers: send the seeds' files through faults, and list those that break a promise."""

import argparse
import collections
import contextlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from .network import GROUND, ISOLATED, NEEDS, become_ground, can_isolate, started
from .servers import s3_server, sshd
from .trial import FAULTS, Outcome, kind_of, transfer


def parse_arguments():
    parser = argparse.ArgumentParser(prog="make transfers ARGS=")
    add = parser.add_argument
    add("--transfers", type=int, default=200)
    add("--first", type=int, default=0, help="the first seed; even ones use SFTP, and odd ones S3")
    add("--jobs", type=int, default=4, help="how many run side by side")
    add("--s3", choices=("moto", "minio"), default="moto", help="minio must be on the PATH")
    add("--faults", nargs="+", choices=FAULTS, help="these, in place of the seed's own")
    add("--job", type=int, help=argparse.SUPPRESS)
    return parser.parse_args()


def work(arguments):
    """One job's share of the seeds, with servers and a namespace of its own."""
    become_ground()
    seeds = range(arguments.first, arguments.first + arguments.transfers)
    seeds = seeds[arguments.job :: arguments.jobs]
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as stack:
        folder = Path(name)
        starts = {"sftp": sshd(folder, GROUND), "s3": s3_server(folder, GROUND, arguments.s3)}
        servers = {kind: stack.enter_context(starts[kind]) for kind in set(map(kind_of, seeds))}
        for seed in seeds:
            outcome = transfer(seed, servers[kind_of(seed)], folder, arguments.faults)
            print(json.dumps(outcome), flush=True)
            if outcome.problems:
                print(f"seed {seed}:", *outcome.problems, sep="\n  ", file=sys.stderr)


def main():
    arguments = parse_arguments()
    if arguments.job is not None:
        return work(arguments)
    if not can_isolate():
        return NEEDS
    command = [*ISOLATED, sys.executable, "-m", __package__, *sys.argv[1:], "--job"]
    with contextlib.ExitStack() as stack:
        starts = (started([*command, n], stdout=subprocess.PIPE) for n in range(arguments.jobs))
        jobs = list(map(stack.enter_context, starts))
        outcomes = [Outcome(*json.loads(line)) for job in jobs for line in job.stdout]
    good = sum(not outcome.problems for outcome in outcomes)
    faults = collections.Counter(fault for outcome in outcomes for fault in outcome.faults)
    megabytes = sum(outcome.size for outcome in outcomes) / 1e6
    print(f"{good} of {arguments.transfers} transfers kept every promise; {megabytes:.0f} MB")
    print("faults:", ", ".join(f"{faults[fault]} {fault}" for fault in FAULTS))
    return int(good < arguments.transfers)


if __name__ == "__main__":
    sys.exit(main())
