"""A MAVLink 2 connection over UDP, TCP or a serial port."""

from __future__ import annotations

import re
import select
import time
from typing import Any

from ...model.errors import InputError, require, show
from ...model.types import Point

GROUND_STATION = (245, 190)  # our ids; 255 is left to QGroundControl
CAMERAS = range(100, 106)  # MAV_COMP_ID_CAMERA to _CAMERA6
_NETWORK = re.compile(r"(udpin|udpout|udp|tcp|tcpin):(?://)?([\w.-]+):(\d{1,5})")
_SERIAL = re.compile(r"(?:serial:(?://)?(?=.)|(?=/|COM\d))(.+?)(?:[:,](\d+))?")
_READS_AT_ONCE = 2000


def dialect() -> Any:
    return require("pymavlink.dialects.v20.common", "MAVLink")


def swap_axes(x: float, y: float, z: float) -> Point:
    """North, east, down to east, north, up, and back again."""
    return Point(y, x, -z)


def _open(url: str) -> Any:
    mavutil = require("pymavlink.mavutil", "MAVLink")
    if (match := _NETWORK.fullmatch(url)) and int(match[3]) < 65536:
        address = f"{match[2]}:{match[3]}"
        if match[1] == "tcp":
            return mavutil.mavtcp(address, retries=1)
        return mavutil.mavlink_connection(f"{match[1]}:{address}")
    if match := _SERIAL.fullmatch(url):
        require("serial", "a serial port", "pyserial")
        return mavutil.mavserial(match[1], baud=int(match[2] or 57600))
    raise InputError(
        f"{show(url)} is not a MAVLink address; write it like udpin:127.0.0.1:14540, "
        "tcp:127.0.0.1:5760 or serial:/dev/ttyACM0:57600"
    )


class Connection:
    """pymavlink's transport with a codec of our own, so that its globals play no part."""

    def __init__(self, url: str, ids: tuple[int, int] = GROUND_STATION):
        self.api = dialect()
        try:
            self._port = _open(url)
        except InputError:
            raise
        except (OSError, ValueError) as error:
            raise InputError(f"cannot open {url} ({error}); check the address") from error
        self._port.handle_eof = self._port.handle_disconnect = self._hang_up
        self._hung_up = False
        self.out = self.api.MAVLink(self, *ids)
        self.out.robust_parsing = True

    def _hang_up(self) -> None:
        self._hung_up = True

    def write(self, data: bytes) -> None:
        """The codec calls this. A broken link shows as silence, which the caller times out."""
        try:
            self._port.write(data)
        except OSError:
            self._hang_up()

    def receive(self) -> list[Any]:
        """Everything that has arrived, less damaged and unknown messages."""
        messages: list[Any] = []
        for _ in range(_READS_AT_ONCE):
            try:
                data = b"" if self._hung_up else self._port.recv(4096)
            except OSError:
                self._hang_up()
                break
            if not data:
                break
            messages += self.out.parse_buffer(data) or []
        return [m for m in messages if not m.get_type().startswith(("BAD", "UNKNOWN"))]

    def wait(self, seconds: float) -> None:
        """Sleep until something arrives, or for this long."""
        if self._hung_up or self._port.fd is None:
            time.sleep(min(seconds, 0.01))
        else:
            select.select([self._port.fd], [], [], seconds)

    def close(self) -> None:
        self._port.close()
