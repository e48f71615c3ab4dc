"""The aircraft's network namespace and its link, made from within the ground's own namespace."""

import contextlib
import ctypes
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

GROUND = "10.77.0.1"
# Before a command, this makes it the ground: a namespace with a loopback and nothing else.
ISOLATED = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
NEEDS = "this needs iproute2, /dev/net/tun, and leave to make network namespaces"


def can_isolate():
    if not (shutil.which("ip") and os.access("/dev/net/tun", os.R_OK | os.W_OK)):
        return False
    return subprocess.run([*ISOLATED, "true"], capture_output=True).returncode == 0


@contextlib.contextmanager
def started(command, **options):
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


def _ip(commands, prefix=()):
    subprocess.run([*prefix, "ip", "-batch", "-"], input=commands.encode(), check=True)


class Link:
    def __init__(self, relay, air):
        self._relay = relay
        self._namespace = f"/proc/{air.pid}/ns/net"
        self._host = 1
        self.in_air = ["nsenter", f"--net={self._namespace}"]
        _ip(f"link set air netns {air.pid}\nlink set ground txqueuelen 5000 up")
        _ip("route add 10.77.1.0/24 dev ground")
        _ip("link set air txqueuelen 5000 up", self.in_air)
        self.change_address()

    def change_address(self):
        """As when a modem attaches anew. Packets for the old address vanish."""
        self._host += 1
        _ip(f"address flush dev air\naddress add 10.77.1.{self._host}/32 dev air", self.in_air)
        # CUBIC is the default of Linux and Ubuntu, whatever this machine's is.
        _ip(f"route replace {GROUND} dev air congctl cubic", self.in_air)

    def enter_air(self):
        """Move this process there."""
        with open(self._namespace) as namespace:
            assert ctypes.CDLL(None).setns(namespace.fileno(), 0) == 0

    def tell(self, command=""):
        """Returns the uplink's bytes so far, and the monotonic time of the first."""
        self._relay.stdin.write(f"{command}\n".encode())
        return json.loads(self._relay.stdout.readline())


def become_ground():
    links = json.loads(subprocess.check_output(["ip", "-json", "link"]))
    assert not any(link.get("operstate") == "UP" for link in links), "run this under ISOLATED"
    _ip(f"address add {GROUND}/32 dev lo")


@contextlib.contextmanager
def shaped_link(rates_bps, trip_s, queue_bytes=1_000_000):
    settings = json.dumps({"rates": rates_bps, "trip_s": trip_s, "queue_bytes": queue_bytes})
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    script = Path(__file__).with_name("relay.py")
    with (
        started([sys.executable, "-IS", script, settings], **pipes) as relay,
        started(["unshare", "-n", "sh", "-c", "echo; exec cat"], **pipes) as air,
    ):
        relay.stdout.readline()
        air.stdout.readline()
        yield Link(relay, air)
