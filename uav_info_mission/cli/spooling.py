"""The sender of `fly --spool`, from the check before the flight to the wait for a battery."""

from __future__ import annotations

import contextlib
import logging
import shlex
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from ..delivery.bulletins import Listener
from ..delivery.process import SenderProcess
from ..delivery.spool import SETTLE_S
from ..delivery.url import parse_url
from ..flight.ground_work import NO_COVERAGE_S
from ..model.errors import InputError
from ..model.run import AWAITING_BATTERY, Run
from ..model.spool_news import CANNOT_START, CHECKING, Sending, SpoolNews
from ..runs.signals import on_signal
from ..runs.spooling import Spooling, prepare_spool
from ..runs.state_file import saved_spooling

log = logging.getLogger(__name__)

_VERDICT_S = 40.0
_POLL_S = 0.02


def _settings(arguments: Namespace) -> tuple[Sending, float] | None:
    """The sender's, and the simulated camera's scale. A resumed run goes on with its own."""
    if (arguments.spool is None) != (arguments.send_to is None):
        raise InputError("--spool and --send-to go together; give both")
    saved, scale = saved_spooling(arguments.out) if arguments.resume else (None, None)
    if arguments.camera_scale is not None:
        scale = arguments.camera_scale
    if arguments.spool is None and saved is None:
        if scale is not None:
            raise InputError("this flight has files, so it needs --spool and --send-to")
        return None
    if scale is None:
        scale = 0.0 if arguments.connect else 1.0
    # The simulated camera gives a file its name only when it is whole.
    sending = saved or Sending("", "", 0.0 if scale else SETTLE_S)
    if arguments.spool is not None:
        sending = sending._replace(spool=str(arguments.spool.absolute()), send_to=arguments.send_to)
    if arguments.settle is not None:
        sending = sending._replace(settle_s=arguments.settle)
    if arguments.max_rate is not None:
        sending = sending._replace(max_rate_bps=arguments.max_rate * 1e6)
    return sending, scale


@contextlib.contextmanager
def spooling_for(arguments: Namespace) -> Iterator[Spooling | None]:
    """The sender runs for as long as this lasts."""
    settings = _settings(arguments)
    if settings is None:
        yield None
        return
    sending, scale = settings
    parse_url(sending.send_to)
    prepare_spool(Path(sending.spool), arguments.out, has_camera=bool(scale))
    listener = Listener()
    with contextlib.closing(SenderProcess(sending, listener.hear)):
        if not arguments.resume:  # its vehicle may be in the air, and cannot wait
            news = _verdict(listener)
            if news.state == CANNOT_START or (news.objection and not arguments.force):
                how = ". Without coverage here, use --force" if news.is_out_of_range else ""
                raise InputError(news.objection + how)
        yield Spooling(listener, Path(sending.spool), scale, sending)


def _verdict(listener: Listener) -> SpoolNews:
    deadline = time.monotonic() + _VERDICT_S
    while time.monotonic() < deadline:
        news = listener.latest
        if news is not None and news.state != CHECKING:
            return news
        time.sleep(_POLL_S)
    raise InputError(f"the sender has said nothing for {_VERDICT_S:g} s")


def see_to_the_rest(run: Run, spooling: Spooling) -> None:
    """`send` is the command to name, as it needs no aircraft and can arm none."""
    outcome = run.outcome()
    if outcome["status"] == AWAITING_BATTERY:
        sys.stdout.flush()
        _send_during_swap(spooling.listener)
    elif outcome.get("files_left") and spooling.sending is not None:
        words = ["send", spooling.sending.spool, "--to", spooling.sending.send_to, "--until-empty"]
        print(f"send the rest with: uav-mission {shlex.join(words)}")


def _send_during_swap(listener: Listener) -> None:
    """Until all is sent, the link carries nothing, or the user is ready for the next sortie."""
    news = listener.latest
    if news is None or not news.waiting_bytes:
        return
    log.info("sending %.1f MB meanwhile; Ctrl-C when the battery is in", news.waiting_bytes / 1e6)
    stop = threading.Event()
    sent_bytes = news.sent_bytes
    deadline = time.monotonic() + NO_COVERAGE_S
    with on_signal(stop.set):
        while news.waiting_bytes and time.monotonic() < deadline and not stop.wait(_POLL_S):
            news = listener.latest or news
            if news.sent_bytes > sent_bytes:
                sent_bytes = news.sent_bytes
                deadline = time.monotonic() + NO_COVERAGE_S
    log.info("%.1f MB are left for the next sortie", news.waiting_bytes / 1e6)
