"""The mission protocol from PX4's side, for the simulator: the mission and the geofence."""

from __future__ import annotations

import dataclasses
from typing import Any

from ...model.geofence.fitting import MOST_ITEMS
from ...model.payload import PayloadCommand
from ...model.waypoints import Command, Frame, Item, ItemList
from ..sim.autopilot import Autopilot
from .connection import Connection
from .transfer import from_message, to_message

_REPEAT_S = 0.27
_GIVE_UP_S = 5.0
_ACCEPTED, _ERROR, _BAD_FRAME, _UNSUPPORTED, _NO_SPACE = range(5)  # MAV_MISSION_RESULT
_POLYGONS = (Command.INSIDE_POLYGON, Command.OUTSIDE_POLYGON)
_FENCES = (*_POLYGONS, Command.INSIDE_CIRCLE, Command.OUTSIDE_CIRCLE)
_PLACED = (Command.WAYPOINT, Command.LOITER_TIME, Command.TAKEOFF, Command.LAND, 5000, *_FENCES)
_UNPLACED = (Command.CHANGE_SPEED, Command.RETURN, 206, *PayloadCommand)  # 206: trigger distance


class MissionStore:
    """One transfer at a time. `now` is in seconds of real time, as a client's retries are."""

    def __init__(self, link: Connection, autopilot: Autopilot):
        self.fence: list[Item] = []
        self.capacity: dict[int, int] = {ItemList.MISSION: 500, ItemList.FENCE: MOST_ITEMS}
        self._link = link
        self._px4 = autopilot
        self._peer = (0, 0)
        self._which: int = ItemList.MISSION
        self._count = 0
        self._items: list[Item] = []
        self._sent: int | None = None  # how far a download has come, until it is acknowledged
        self._asked = 0.0
        self._progressed = 0.0
        self._int_requests = False

    @property
    def _receiving(self) -> bool:
        return len(self._items) < self._count

    @property
    def _stored(self) -> list[Item]:
        lists: dict[int, list[Item]] = {
            ItemList.MISSION: self._px4.mission,
            ItemList.FENCE: self.fence,
        }
        return lists.get(self._which, [])

    def hear(self, message: Any, now: float) -> None:
        """Answer one of the protocol's messages."""
        kind = message.get_type()
        self._peer = (message.get_srcSystem(), message.get_srcComponent())
        if kind == "MISSION_COUNT":
            self._begin(message, now)
        elif kind == "MISSION_ITEM_INT":
            self._int_requests = True
            self._take(message, now)
        elif kind == "MISSION_REQUEST_LIST":
            self._offer(message.mission_type, now)
        elif kind in ("MISSION_REQUEST", "MISSION_REQUEST_INT"):
            self._int_requests = kind == "MISSION_REQUEST_INT"
            self._give(message, now)
        elif kind == "MISSION_ACK" and message.mission_type == self._which:
            self._sent = None

    def _offer(self, which: int, now: float) -> None:
        unfinished = self._sent is not None and self._sent < len(self._stored)
        if self._receiving or (unfinished and which != self._which):
            return
        self._which = which
        self._count = 0
        self._sent = 0
        self._progressed = now
        self._link.out.mission_count_send(*self._peer, len(self._stored), which)

    def _give(self, request: Any, now: float) -> None:
        if self._sent is None or request.mission_type != self._which:
            return
        self._progressed = now
        if request.seq in (self._sent - 1, self._sent) and request.seq < len(self._stored):
            self._sent = request.seq + 1
            item = self._stored[request.seq]
            self._link.out.send(
                to_message(self._link.api, self._peer, request.seq, item, self._which)
            )
        else:
            self._sent = None
            self._acknowledge(_ERROR)

    def _begin(self, message: Any, now: float) -> None:
        if self._sent is not None or (self._receiving and self._items):
            self._acknowledge(_ERROR)
            return
        self._which = message.mission_type
        self._items = []
        if message.count > self.capacity.get(self._which, -1):
            self._refuse(_NO_SPACE)
        else:
            self._count = message.count
            self._go_on(now)

    def _take(self, message: Any, now: float) -> None:
        if message.mission_type != self._which:
            self._acknowledge(_ERROR)
        elif not self._receiving:
            repeated = self._count and message.seq == self._count - 1
            self._acknowledge(_ACCEPTED if repeated else _ERROR)
        elif message.seq == len(self._items):
            item = from_message(message)
            if fault := self._fault(item):
                self._refuse(fault)
            else:
                self._items.append(_as_fence_point(item) if self._which == ItemList.FENCE else item)
                self._go_on(now)

    def _fault(self, item: Item) -> int:
        if item.frame not in (0, 2, 3, 5, 6):
            return _BAD_FRAME
        if item.command not in (_UNPLACED if item.frame == Frame.MISSION else _PLACED):
            return _UNSUPPORTED
        if self._which == ItemList.MISSION:
            return _ERROR if item.command in _FENCES else _ACCEPTED
        return _ERROR if item.command in _POLYGONS and item.params[0] < 2.5 else _ACCEPTED

    def _go_on(self, now: float) -> None:
        self._progressed = now
        if self._receiving:
            self._ask(now)
            return
        if self._which == ItemList.FENCE:
            self.fence = self._items
        else:
            self._px4.mission = self._items
        self._acknowledge(_ACCEPTED)

    def _ask(self, now: float) -> None:
        out = self._link.out
        self._asked = now
        send = out.mission_request_int_send if self._int_requests else out.mission_request_send
        send(*self._peer, len(self._items), self._which)

    def _refuse(self, result: int) -> None:
        self._count = 0
        self._acknowledge(result)

    def _acknowledge(self, result: int) -> None:
        self._link.out.mission_ack_send(*self._peer, result, self._which)

    def tick(self, now: float) -> None:
        """Ask again for a missing item, or give a stalled transfer up; the old list then stands."""
        if (self._receiving or self._sent is not None) and now - self._progressed > _GIVE_UP_S:
            self._count = 0
            self._sent = None
        elif self._receiving and now - self._asked > _REPEAT_S:
            self._ask(now)


def _as_fence_point(item: Item) -> Item:
    """PX4 keeps one parameter of a fence item, and reads each back above mean sea level."""
    return dataclasses.replace(item, frame=Frame.GLOBAL, params=(item.params[0], 0.0, 0.0, 0.0))
