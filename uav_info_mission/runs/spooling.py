"""What joins a flight to its uploader: the news, and in a simulation the camera and the link."""

from __future__ import annotations

import logging
from dataclasses import dataclass, replace
from pathlib import Path

from ..delivery.bulletins import Listener
from ..flight.events import Checkpoint
from ..flight.executor import Executor
from ..flight.options import Options
from ..model.errors import InputError
from ..model.run import Run
from ..model.spool_news import Sending, SpoolNews
from ..vehicles.sim.uplink import LinkFaults
from .simulated_files import SimulatedCamera, SimulatedLink

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Spooling:
    listener: Listener
    spool: Path | None = None  # if known; then an uploader is expected, heard or not
    camera_scale: float = 0.0  # of the simulated camera, which needs `spool`; 0 for none
    sending: Sending | None = None  # of a sender that is ours, to be kept for a resume


def options_for(
    options: Options,
    spooling: Spooling | None,
    run: Run,
    checkpoint: Checkpoint | None,
    *,
    simulated: bool,
) -> Options:
    """A run that is under way counts files if it began so, and only then."""
    has_uploader = spooling is not None and bool(spooling.spool or spooling.listener.has_heard)
    began_so = checkpoint is not None and checkpoint.files is not None
    if has_uploader and run.ledger and not began_so:
        log.warning("this run began without a spool, so its ledger does not list the files")
    options = replace(options, real_files=began_so or (has_uploader and not run.ledger))
    # Simulated time stands still while the simulated camera writes.
    is_prompt = simulated and spooling is not None and bool(spooling.camera_scale)
    return replace(options, camera_lag_s=0.0) if is_prompt else options


class Feed:
    """With `faults`, the news must cross a simulated link first."""

    def __init__(self, spooling: Spooling, executor: Executor, run: Run, faults: LinkFaults | None):
        self._listener = spooling.listener
        self._listener.start_over()
        self._executor = executor
        self._link = SimulatedLink(faults, executor, run) if faults else None
        self.cameras: list[SimulatedCamera] = []
        if spooling.spool is not None and spooling.camera_scale:
            camera = SimulatedCamera(spooling.spool, run, spooling.camera_scale)
            if not run.ledger:
                camera.fill_empty_spool()
            self.cameras.append(camera)

    def news(self) -> list[SpoolNews]:
        news = self._listener.take()
        if self._link is not None:
            news = self._link.step(self._executor.senses.clock.dt, news)
        if news is None:
            return []
        # News may date from before the camera wrote, and a look that old proves no target barren.
        return [news._replace(now=max([news.now, *(each.wrote_at for each in self.cameras)]))]

    @property
    def needs_real_time(self) -> bool:
        tally = self._executor.tally
        assert tally is not None
        if self._executor.has_let_go or tally.keeps_us_waiting:
            return True
        return self._link is not None and self._link.awaits_sender


def prepare_spool(spool: Path, out: Path, *, has_camera: bool) -> None:
    """A folder is made only for the simulated camera: a real one's must not be mistyped."""
    if out.resolve().is_relative_to(spool.resolve()):
        cause = "holds the run's folder, whose files would be sent while they change; move one"
        raise InputError(cause, file=str(spool))
    if has_camera:
        try:
            spool.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot be made: {error.strerror}", file=str(spool)) from error
