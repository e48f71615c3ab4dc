"""The uploader node: `uav-mission send`, telling the executor of every file."""

from __future__ import annotations

import contextlib
import logging
import sys
import threading
from pathlib import Path

from rclpy.node import Node
from std_msgs.msg import String, UInt64

from ..delivery.bulletins import decode
from ..delivery.process import SenderProcess
from ..delivery.spool import SETTLE_S
from ..formats.fields import Fields
from ..model.errors import InputError, check_range
from ..model.spool_news import CANNOT_START, READY, Sending
from .messages import qos
from .runtime import declare, run_node, say

FILES_TOPIC = "link/files"
FILES_DEPTH = 100
_PARAMETERS = {
    "spool": ("", "the folder that the camera's files come to"),
    "send_to": ("", "s3://bucket/prefix, sftp://user@host:port/path or file:///path"),
    "settle": (SETTLE_S, "seconds that a closed file must rest to count as finished"),
    "max_rate": (0.0, "Mbit/s to send no faster than; 0 for no limit"),
}


def _sending(fields: Fields) -> Sending:
    for name in ("spool", "send_to"):
        if not fields.text(name):
            raise InputError(f"is not set; give {_PARAMETERS[name][1]}", name)
    for name in ("settle", "max_rate"):
        check_range(fields.number(name), 0, 1e6, name)
    spool = str(Path(fields.text("spool")).expanduser())
    max_rate_bps = fields.number("max_rate") * 1e6 or None
    return Sending(spool, fields.text("send_to"), fields.number("settle"), max_rate_bps)


class UploaderNode(Node):
    def __init__(self) -> None:
        super().__init__("uploader")
        values = {n: declare(self, n, *about, fixed=True) for n, about in _PARAMETERS.items()}
        self._sending = _sending(Fields(values))
        self._files = self.create_publisher(String, FILES_TOPIC, qos(FILES_DEPTH))
        self._sent = self.create_publisher(UInt64, "link/sent_bytes", qos(10))
        self._queued = self.create_publisher(UInt64, "link/queued_bytes", qos(10))
        self._has_started = False
        self._refusal = ""
        self._said: set[str] = set()

    def _relay(self, line: str) -> None:
        news, _ = decode(line)
        if news.state == CANNOT_START and not self._has_started:
            self._refusal = news.problem
            return
        self._has_started = True
        self._files.publish(String(data=line))
        if news.looked:
            self._sent.publish(UInt64(data=news.sent_bytes))
            self._queued.publish(UInt64(data=news.waiting_bytes))
        if news.state == READY:
            self._say_once(logging.INFO, f"sending {self._sending.spool} to {news.send_to}")
        elif news.problem:
            self._say_once(logging.WARNING, f"{news.problem}; trying on")
        for file in news.files:
            if file.trouble and not file.is_gone:
                self._say_once(logging.WARNING, f"{file.path!r}: {file.trouble}")

    def _say_once(self, level: int, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            say(self, level, text)

    def run(self, stop: threading.Event) -> None:
        """Once it has started it ends only when told to, as a flight may count on it."""
        with contextlib.closing(SenderProcess(self._sending, self._relay)):
            while not stop.wait(0.1):
                if self._refusal:
                    raise InputError(self._refusal)


def main() -> int:
    return run_node(UploaderNode)


if __name__ == "__main__":
    sys.exit(main())
