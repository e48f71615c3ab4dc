"""One seeded transfer by the command `send`, with faults, and what must hold after it."""

import os
import random
import shutil
import signal
import sys
import time
import traceback
from pathlib import Path
from typing import NamedTuple

import paramiko  # noqa: F401 (imported once here, and not by each sender that is forked)

from uav_info_mission.cli.main import main
from uav_info_mission.delivery.journal import read_journal

from .network import shaped_link
from .servers import SECRET, sha256

FAULTS = ("kill", "cut", "address")
PART = 5 * 2**20
TIME_LIMIT_S = 150
NAMES = ("{}.jpg", "mast 1/{}.jpg", "mast 1/é/{} +&%20.raw", "-{}")


class Outcome(NamedTuple):
    seed: int
    kind: str
    faults: list
    size: int
    problems: list


def kind_of(seed):
    return ("sftp", "s3")[seed % 2]


class Sending:
    """The command, in a forked process in the aircraft's namespace."""

    def __init__(self, link, spool, server, place):
        self.status = None
        self._pid = os.fork()
        if self._pid:
            return
        status = 99
        try:
            link.enter_air()
            os.environ.clear()
            os.environ.update(server.env)
            with open(spool.with_suffix(".log"), "a", buffering=1) as log:
                sys.stdout = sys.stderr = log
                to = server.url(place)
                status = main(["send", str(spool), "--to", to, "--until-empty", "--settle", "0"])
        except BaseException:
            traceback.print_exc(file=sys.__stderr__)
        finally:
            os._exit(status)

    def has_ended(self):
        if self.status is None and (ended := os.waitpid(self._pid, os.WNOHANG))[0]:
            self.status = os.waitstatus_to_exitcode(ended[1])
        return self.status is not None

    def kill(self):
        if not self.has_ended():
            os.kill(self._pid, signal.SIGKILL)
            self.status = os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])


def fill(spool, rng, is_large):
    sizes = [
        rng.choice([0, 1, 40_000, 200_000]) + rng.randrange(2) for _ in range(rng.randint(3, 12))
    ]
    sizes.append(rng.randint(2 * PART - 1, 2 * PART + 10**6) if is_large else 2 * 10**6)
    rng.shuffle(sizes)
    files = {rng.choice(NAMES).format(n): rng.randbytes(size) for n, size in enumerate(sizes)}
    for name, data in files.items():
        (spool / name).parent.mkdir(parents=True, exist_ok=True)
        (spool / name).write_bytes(data)
    return files


def sent_bytes(spool):
    journals = (spool / ".uav-mission").glob("*.journal")
    return sum(record.sent for path in journals for record in read_journal(path)[1].values())


def transfer(seed, server, folder, faults=None):
    rng = random.Random(seed)
    place = f"trial-{seed}"
    spool = Path(folder, place)
    files = fill(spool, rng, is_large=bool(faults) or rng.random() < 0.4)
    size = sum(map(len, files.values()))
    wanted = {name: sha256(data) for name, data in files.items()}
    taken = rng.choice([name for name in files if len(files[name]) < 10**6])
    rival = rng.choice([None, None, files[taken], b"other content"])
    if rival is not None:
        server.put(place, taken, rival)
        wanted[taken] = sha256(rival)
    faults = faults or rng.choices(FAULTS, (5, 3, 1), k=rng.randint(1, 3))
    moments = sorted(rng.uniform(0, 0.9) * size for _ in faults)  # in bytes on the uplink
    problems = []
    struck = []
    counts = []
    rates = [rng.uniform(20e6, 60e6) for _ in range(10)]
    with shaped_link(rates, rng.uniform(0.01, 0.12), rng.choice([10**5, 10**6])) as link:
        deadline = time.monotonic() + TIME_LIMIT_S
        sending = Sending(link, spool, server, place)

        def wait_for(moment):
            while not sending.has_ended() and time.monotonic() < deadline:
                if link.tell()[0] >= moment:
                    return True
                time.sleep(0.02)
            return False

        for fault, moment in zip(faults, moments, strict=True):
            if not wait_for(moment):
                break
            struck.append(fault)
            link.tell("cut")
            if fault == "kill":
                sending.kill()
            if not server.checksums(place).items() <= wanted.items():
                problems.append(f"at the {fault}, the server shows a file that is not whole")
            counts.append(sent_bytes(spool))
            if fault == "cut":
                time.sleep(rng.choice([0.3, 1, 1, 2]))
            elif fault == "address":
                link.change_address()
            link.tell("mend")
            if fault == "kill":
                sending = Sending(link, spool, server, place)
        wait_for(float("inf"))
        sending.kill()
        carried = link.tell()[0]

    is_conflict = wanted[taken] != sha256(files[taken])
    counts.append(sent_bytes(spool))
    said = spool.with_suffix(".log").read_text()
    # Each fault may cost what was in flight: up to a queue, and on S3 a part.
    in_flight = 1.5e6 + (PART if kind_of(seed) == "s3" else 0)
    promises = {
        f"it ended with {sending.status}": sending.status == int(is_conflict),
        "the server's files differ": server.checksums(place) == wanted,
        "drafts are left": not server.drafts(place),
        "the spool has changed": all((spool / n).read_bytes() == d for n, d in files.items()),
        f"{carried} bytes were sent for {size}": carried < 1.15 * size + len(struck) * in_flight,
        "the count of bytes fell": counts == sorted(counts),
        "the count of bytes is wrong": counts[-1] == size - is_conflict * len(files[taken]),
        "a secret or a traceback was shown": SECRET not in said and "Traceback" not in said,
    }
    problems += [problem for problem, is_kept in promises.items() if not is_kept]
    shutil.rmtree(spool)
    return Outcome(seed, kind_of(seed), struck, size, [*problems, said] if problems else [])
