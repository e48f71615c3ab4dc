"""Real files in a simulated flight: a camera that writes them, and the link that they wait for."""

from __future__ import annotations

import math
import os
import shutil
import time
import uuid
from pathlib import Path

from ..flight.events import Event
from ..flight.executor import Executor
from ..model.errors import InputError
from ..model.plan import COLLECT
from ..model.run import LedgerRow, Run
from ..model.spool_news import SpoolFile, SpoolNews, folder_for
from ..vehicles.sim.uplink import LinkFaults, Uplink
from .simulation import carry

_PICTURE_BYTES = 8_000_000  # of a target that does not say how many it takes
_BLOCK = 1 << 20
_KEEP_FREE_BYTES = 500e6
_STALE_S = 1.0  # of real time without news, after which the uploader counts as silent
_A_MOMENT_S = 0.001  # after the last news, which is to say now
_BURST_S = 1.0  # of the link's time that may be made up for, after the real sender has lagged


class SimulatedCamera:
    """A Sink. When a hover ends it writes `scale` times the target's bits, as random bytes."""

    name = "the simulated camera"

    def __init__(self, spool: Path, run: Run, scale: float):
        self.wrote_at = 0.0  # the Unix time of its last file
        self._spool = spool
        self._run = run
        self._scale = scale
        self._next_stage = len(run.ledger)
        # A spool may be used again, and a name on the server is never overwritten.
        self._prefix = f"simulated-{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:4]}"

    def fill_empty_spool(self) -> None:
        """With the data that the scenario has on board at the start."""
        if all(entry.name.startswith(".") for entry in self._spool.iterdir()):
            self._write(self._spool, self._run.plans[0].scenario.backlog_bits or 0.0, 0)

    def take(self, seconds: float, events: list[Event]) -> None:
        for row in events:
            if isinstance(row, LedgerRow) and row.stage >= self._next_stage:  # not an amended one
                self._next_stage = row.stage + 1
                if row.kind == COLLECT and row.target:
                    bits = row.planned_bits * self._scale
                    self._write(
                        self._spool / folder_for(row.target), bits, self._photos(row.target)
                    )

    def _photos(self, name: str) -> int:
        targets = (target for plan in self._run.plans[::-1] for target in plan.scenario.targets)
        return next((target.photos or 0 for target in targets if target.name == name), 0)

    def _write(self, folder: Path, bits: float, count: int) -> None:
        total = math.ceil(bits / 8)
        if total > shutil.disk_usage(self._spool).free - _KEEP_FREE_BYTES:
            raise InputError(f"has no room for {total / 1e6:,.0f} MB", file=str(self._spool))
        count = count or math.ceil(total / _PICTURE_BYTES)
        for index in range(count):
            path = folder / f"{self._prefix}-{index + 1:04}.bin"
            draft = path.with_suffix(".part")
            folder.mkdir(exist_ok=True)
            size = total * (index + 1) // count - total * index // count
            with draft.open("xb") as file:
                for begin in range(0, size, _BLOCK):
                    file.write(os.urandom(min(_BLOCK, size - begin)))
            draft.rename(path)
            self.wrote_at = time.time()

    def close(self) -> None:
        """A file is open only while it is written."""


class SimulatedLink:
    """Holds back the news of real bytes until the modelled link would have carried them.

    Once the flight is over, the real link has the only say.
    """

    def __init__(self, faults: LinkFaults, executor: Executor, run: Run):
        self._uplink = Uplink(faults, math.inf)
        self._executor = executor
        self._ledger = executor.ledger
        self._run = run
        self._news: SpoolNews | None = None
        self._held: dict[str, tuple[SpoolFile, int]] = {}  # as it really is, and the bytes let by
        self._heard_at = -math.inf
        self._is_taking_up = bool(run.ledger)  # what a resumed run first hears has happened already
        self._carried = 0
        self._credit = 0  # bytes that the model has carried, and the real sender has not

    @property
    def awaits_sender(self) -> bool:
        return self._is_stale or (bool(self._held) and (bool(self._credit) or self._is_over))

    @property
    def _is_stale(self) -> bool:
        return time.monotonic() - self._heard_at > _STALE_S

    @property
    def _is_over(self) -> bool:
        executor = self._executor
        is_down = self._ledger.kind is None and not executor.senses.state.armed
        is_done = is_down and bool(self._run.ledger) and not executor.awaits_battery
        return executor.has_let_go or is_done

    def step(self, dt: float, news: SpoolNews | None) -> SpoolNews | None:
        """News for every step, as the uploader's own come seldom by a clock that runs fast."""
        told = self._hear(news) if news else {}
        if self._news is None or self._is_stale:
            return None
        self._carry(dt)
        for path in list(self._held):
            most = self._held[path][0].size if self._is_over else self._credit
            if not most:
                break
            told[path] = self._let_by(path, most, self._news)
        if not self._held:
            self._credit = 0
        return self._news._replace(files=tuple(told.values()))

    def _hear(self, news: SpoolNews) -> dict[str, SpoolFile]:
        self._news = news
        self._heard_at = time.monotonic()
        told = {}
        for file in news.files:
            is_past = self._is_taking_up or (file.confirmed or math.inf) < news.since
            if is_past and file.confirmed is not None:
                told[file.path] = file
                continue
            _, passed = self._held.get(file.path, (file, file.sent if is_past else 0))
            self._held[file.path] = (file, passed)
            told[file.path] = self._let_by(file.path, 0, news)
        self._is_taking_up = False
        return told

    def _carry(self, dt: float) -> None:
        carried = carry(self._uplink, self._ledger, dt)
        more = carried - self._carried
        self._carried = carried
        self._credit = min(self._credit + more, round(more * max(_BURST_S / (dt or 1.0), 1.0)))

    def _let_by(self, path: str, most: int, news: SpoolNews) -> SpoolFile:
        """The file as the flight is to see it."""
        file, before = self._held[path]
        passed = min(before + most, file.sent)
        self._credit = max(self._credit - max(passed - before, 0), 0)
        self._held[path] = (file, passed)
        if file.trouble:
            del self._held[path]
            return file
        if file.confirmed is not None and passed >= file.size:
            del self._held[path]
            return file._replace(confirmed=news.now + _A_MOMENT_S)
        return file._replace(sent=passed, confirmed=None)
