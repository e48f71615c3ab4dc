"""What stands in for the real world in a simulated flight: the worker's delay and the uploader."""

from __future__ import annotations

import random
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from ..flight.events import Event, SentBytes
from ..flight.executor import Executor
from ..flight.jobs import KINDS
from ..flight.ledger import Ledger
from ..model.plan import SWAP
from ..model.run import LedgerRow
from ..vehicles.sim.uplink import LinkFaults, Uplink
from .worker import Job

T = TypeVar("T")


class SimulatedWorker:
    """A Worker for simulated time: a job is done a seeded while after it has begun."""

    def __init__(self, seed: int = 0, longest_s: float = 0.5):
        self._rng = random.Random(seed)
        self.shortest_s = 0.0
        self.longest_s = longest_s
        self._waiting: dict[str, Job] = {}
        self._running: tuple[str, Job, float] | None = None

    def submit(self, kind: str, job: Callable[..., T], *arguments: Any) -> Future[T]:
        if kind in self._waiting:
            self._waiting[kind].future.cancel()
        if self._running is not None and self._running[0] == kind:
            self._running[1].future.cancel()
        future: Future[T] = Future()
        self._waiting[kind] = Job(job, arguments, future)
        return future

    def advance(self, now: float) -> None:
        if self._running is None and self._waiting:
            kind = min(self._waiting, key=KINDS.index)
            due = now + self._rng.uniform(self.shortest_s, self.longest_s)
            self._running = (kind, self._waiting.pop(kind), due)
        if self._running is None or now < self._running[2]:
            return
        job = self._running[1]
        self._running = None
        if job.future.cancelled():
            return
        try:
            job.future.set_result(job.function(*job.arguments))
        except Exception as error:  # as in the real worker
            job.future.set_exception(error)

    def close(self) -> None:
        """There is nothing to release."""


def carry(uplink: Uplink, ledger: Ledger, dt: float) -> int:
    """Send for dt seconds at the model's rate; returns the bytes delivered so far.

    During a swap that is `ground_rate_bps`, which the radio's faults do not touch.
    """
    if ledger.kind == SWAP:
        return uplink.send(ledger.rate * dt)
    return uplink.advance(ledger.time, dt, ledger.rate * ledger.sending)


class SimulatedUploader:
    """A Sink that queues what the flight collects, and sends it over a link with faults."""

    name = "the simulated uploader"

    def __init__(self, faults: LinkFaults, executor: Executor, tell: Callable[[SentBytes], None]):
        self._ledger = executor.ledger
        self._clock = executor.senses.clock
        self._uplink = Uplink(faults, self._ledger.backlog)
        self._tell = tell

    def take(self, seconds: float, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, LedgerRow):
                self._uplink.enqueue(event.collected_bits)
        self._tell(SentBytes(carry(self._uplink, self._ledger, self._clock.dt)))

    def close(self) -> None:
        """There is nothing to release."""
