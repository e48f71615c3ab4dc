"""An uploader and a camera that run on a rig's clock, and what every run with files must keep."""

import hashlib
from collections import Counter
from pathlib import Path

from rigs import assert_balanced

from uav_info_mission.delivery.bulletins import Listener, Table, encode
from uav_info_mission.model.spool_news import READY, SpoolFile, SpoolNews
from uav_info_mission.runs.spooling import Spooling

EPOCH = 1.8e9


def checksums(folder):
    paths = (path for path in Path(folder).rglob("*") if path.is_file())
    named = {path.relative_to(folder).as_posix(): path for path in paths}
    return {
        name: hashlib.sha256(path.read_bytes()).hexdigest()
        for name, path in named.items()
        if not name.startswith(".")
    }


def assert_true_of_files(run):
    """Each hover's row has its target's files, and `completed` means that all are confirmed."""
    assert_balanced(run)
    by_files = Counter()
    for row in run.files.values():
        by_files[row.target] += 8 * row.bytes
        assert row.t_delivered is None or 0 <= row.t_collected <= row.t_delivered
    by_rows = Counter()
    for row in run.ledger:
        by_rows[row.target if row.kind in ("collect", "incomplete") else None] += row.collected_bits
    by_rows[None] += run.plans[0].scenario.backlog_bits or 0
    assert +by_rows == +by_files
    summary = run.outcome()
    left = [row.file for row in run.files.values() if row.t_delivered is None]
    assert summary["files_left"][: len(left)] == left and summary["files"] == len(run.files)
    assert summary["status"] != "completed" or not left


class Uploader:
    """Sends at `rate(seconds)` bit/s, or else at the model's rate, whether the flight runs or not.

    `camera` gives, for a target's name, the (delay, path, bytes) of its files.
    """

    def __init__(self, rig, camera, rate=None):
        self.files = {}
        self.state = (READY, "")
        self.unfinished = ()
        self.is_alive = True
        self.rate = rate or (lambda _: rig.ledger.rate)
        self._rig = rig
        self._camera = camera
        self._due = []
        self._shot = set()
        self._told = -1.0
        self._tick = rig.tick
        rig.tick = self.tick

    def spooling(self):
        """For a new process, which has heard nothing."""
        self._listener = Listener()
        return Spooling(self._listener, Path("spool"))

    def write(self, path, size, **fields):
        self.files[path] = SpoolFile(path, size, f"sha of {path}", self.now)._replace(**fields)

    @property
    def now(self):
        return EPOCH + self._rig.px4.time

    def tick(self):
        self._tick()
        for target in set(self._rig.session.run.visited) - self._shot:
            self._shot.add(target)
            self._due += [(self.now + delay, *file) for delay, *file in self._camera(target)]
        for due in [due for due in self._due if due[0] <= self.now]:
            self._due.remove(due)
            self.write(*due[1:])
        if self.is_alive:
            self._send(round(self.rate(self._rig.px4.time) * 0.05 / 8))
        if self.is_alive and self.now >= self._told + 0.19:
            self._told = self.now
            self._tell()

    def _send(self, room):
        for file in self.files.values():
            if room and not file.confirmed and not file.trouble:
                sent = min(file.sent + room, file.size)
                room -= sent - file.sent
                confirmed = self.now if sent == file.size else None
                self.files[file.path] = file._replace(sent=sent, confirmed=confirmed)

    def _tell(self):
        table = Table()
        for file in self.files.values():
            table.put(file)
        files = tuple(self.files.values())
        sent = sum(file.sent for file in files)
        times = (EPOCH, self.now, self.now)
        news = SpoolNews("file:///server", *self.state, *times, self.unfinished, sent, 0, files)
        self._listener.hear(encode(news, table.checksum))
