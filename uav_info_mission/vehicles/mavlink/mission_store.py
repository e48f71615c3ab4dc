"""The mission protocol from PX4's side, for the simulator."""

from __future__ import annotations

from typing import Any

from ...model.waypoints import Command, Frame, Item
from ..sim.autopilot import Autopilot
from .connection import Connection
from .transfer import from_message, to_message

MAX_ITEMS = 500
_REPEAT_S, _GIVE_UP_S = 0.27, 5.0
_ACCEPTED, _ERROR, _BAD_FRAME, _UNSUPPORTED, _NO_SPACE = range(5)  # MAV_MISSION_RESULT
_PLACED = (Command.WAYPOINT, Command.LOITER_TIME, Command.TAKEOFF, Command.LAND)
_UNPLACED = (Command.CHANGE_SPEED, Command.RETURN, 206, 2000, 2001)  # and camera commands


class MissionStore:
    """`now` is in seconds of real time, which is what a client's retries go by."""

    def __init__(self, link: Connection, autopilot: Autopilot):
        self._link, self._px4 = link, autopilot
        self._peer = (0, 0)
        self._count, self._items = 0, list[Item]()
        self._asked = self._progressed = 0.0
        self._int_requests = False

    @property
    def _receiving(self) -> bool:
        return len(self._items) < self._count

    def hear(self, message: Any, now: float) -> None:
        kind, out, stored = message.get_type(), self._link.out, self._px4.mission
        self._peer = (message.get_srcSystem(), message.get_srcComponent())
        if kind == "MISSION_COUNT":
            self._begin(message.count, now)
        elif kind == "MISSION_ITEM_INT":
            self._int_requests = True
            self._take(message, now)
        elif kind == "MISSION_REQUEST_LIST":
            out.mission_count_send(*self._peer, len(stored))
        elif kind in ("MISSION_REQUEST", "MISSION_REQUEST_INT") and message.seq < len(stored):
            out.send(to_message(self._link.api, self._peer, message.seq, stored[message.seq]))

    def _begin(self, count: int, now: float) -> None:
        if self._receiving and self._items:
            self._acknowledge(_ERROR)
        elif count > MAX_ITEMS:
            self._acknowledge(_NO_SPACE)
        else:
            self._count, self._items = count, []
            self._go_on(now)

    def _take(self, message: Any, now: float) -> None:
        if not self._receiving:
            if self._count and message.seq == self._count - 1:
                self._acknowledge(_ACCEPTED)
        elif message.seq == len(self._items):
            allowed = _UNPLACED if message.frame == Frame.MISSION else _PLACED
            known_frame = message.frame in (0, 2, 3, 5, 6)
            if known_frame and message.command in allowed:
                self._items.append(from_message(message))
                self._go_on(now)
            else:
                self._count = 0
                self._acknowledge(_UNSUPPORTED if known_frame else _BAD_FRAME)

    def _go_on(self, now: float) -> None:
        self._progressed = now
        if self._receiving:
            self._ask(now)
        else:
            self._px4.mission = self._items
            self._acknowledge(_ACCEPTED)

    def _ask(self, now: float) -> None:
        out, self._asked = self._link.out, now
        send = out.mission_request_int_send if self._int_requests else out.mission_request_send
        send(*self._peer, len(self._items))

    def _acknowledge(self, result: int) -> None:
        self._link.out.mission_ack_send(*self._peer, result)

    def tick(self, now: float) -> None:
        if self._receiving and now - self._progressed > _GIVE_UP_S:
            self._count = 0  # in silence, and the old mission stands
        elif self._receiving and now - self._asked > _REPEAT_S:
            self._ask(now)
