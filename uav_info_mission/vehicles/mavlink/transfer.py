"""The MAVLink mission protocol, from the ground station's side."""

from __future__ import annotations

import contextlib
import functools
import math
import time
from collections.abc import Callable, Sequence
from typing import Any

from ...model.waypoints import Command, Frame, Item, ItemList
from ..protocol import VehicleState
from .vehicle import MavlinkVehicle

_RETRY_S = 0.3
_SILENCE_S = 8.0
_ATTEMPTS = 4
_SLOWEST_CLOCK = 10  # real seconds to one of the autopilot's
_RESTART_S = 5.5  # PX4 gives a broken transfer up after 5 s, and refuses a new one until then
_GENERAL_ERROR = 1  # MAV_MISSION_ERROR
_NO_SPACE = 4  # MAV_MISSION_NO_SPACE
_INT_FRAMES: dict[int, int] = {Frame.GLOBAL: Frame.GLOBAL_INT, Frame.RELATIVE: Frame.RELATIVE_INT}
_PLAIN_FRAMES = {as_int: plain for plain, as_int in _INT_FRAMES.items()}
_WORDS = {ItemList.MISSION: "mission", ItemList.FENCE: "geofence"}


class TransferError(Exception):
    """The autopilot did not end up with the mission or the geofence; the text says why."""


class NoSpaceError(TransferError):
    """The autopilot holds fewer items than it was offered."""


def _scale(frame: int) -> float:
    """Of the fifth and sixth parameters, which are degrees only in an item with a position."""
    return 1.0 if frame == Frame.MISSION else 1e7


def to_message(api: Any, target: tuple[int, int], seq: int, item: Item, which: int) -> Any:
    """The MISSION_ITEM_INT for item `seq` of the ItemList `which`."""
    frame = _INT_FRAMES.get(item.frame, item.frame)
    scale = _scale(frame)
    place = (round(item.lat * scale), round(item.lon * scale), item.alt)
    head = (*target, seq, frame, item.command, int(seq == 0), 1)
    return api.MAVLink_mission_item_int_message(*head, *item.params, *place, which)


def from_message(message: Any) -> Item:
    frame = _PLAIN_FRAMES.get(message.frame, message.frame)
    params = (message.param1, message.param2, message.param3, message.param4)
    scale = _scale(frame)
    return Item(message.command, frame, params, message.x / scale, message.y / scale, message.z)


def wait_for_fix(vehicle: MavlinkVehicle, seconds: float) -> VehicleState:
    deadline, state = time.monotonic() + seconds, None
    while time.monotonic() < deadline:
        vehicle.link.wait(0.05)
        state = vehicle.read()
        if state is not None and state.frame is not None:
            return state
    cause = "no PX4 autopilot was heard" if state is None else "the autopilot has no position fix"
    raise TransferError(f"{cause} within {seconds:g} s; check the address and the vehicle")


def let_time_pass(vehicle: MavlinkVehicle, seconds: float) -> None:
    """Wait on the autopilot's clock, which in a simulation may be slow; raises TransferError."""
    deadline = time.monotonic() + _SILENCE_S + _SLOWEST_CLOCK * seconds
    end = wait_for_fix(vehicle, _SILENCE_S).time + seconds
    while wait_for_fix(vehicle, _SILENCE_S).time < end:
        if time.monotonic() > deadline:
            raise TransferError("the autopilot's clock stands still; check the link, and try again")


def _exchange(
    vehicle: MavlinkVehicle, send: Callable[[], None], wanted: Callable[[Any], bool]
) -> Any:
    """Send, and again every so often, until a wanted answer comes."""
    begin, sent = time.monotonic(), -math.inf
    while (now := time.monotonic()) < begin + _SILENCE_S:
        if now - sent > _RETRY_S:
            sent = now
            send()
        vehicle.link.wait(0.02)
        vehicle.read()
        own = (0, vehicle.link.out.srcSystem)
        answers = [m for m in vehicle.inbox if getattr(m, "target_system", -1) in own and wanted(m)]
        if answers:
            return answers[-1]
    raise TimeoutError


def _write(vehicle: MavlinkVehicle, items: Sequence[Item], which: ItemList) -> None:
    api = vehicle.link.api
    message = api.MAVLink_mission_count_message(*vehicle.target, len(items), which)
    seq = -1

    def is_answer(m: Any) -> bool:
        if m.get_type() == "MISSION_ACK" and m.type == _GENERAL_ERROR:
            return True  # a busy PX4 names the list that it is busy with
        if getattr(m, "mission_type", None) != which:
            return False
        if m.get_type() == "MISSION_ACK":
            return bool(m.type) or seq == len(items) - 1
        # The first request after boot is a plain MISSION_REQUEST; both get an _INT item.
        is_request = m.get_type() in ("MISSION_REQUEST", "MISSION_REQUEST_INT")
        return is_request and seq < m.seq < len(items)

    while True:
        answer = _exchange(vehicle, functools.partial(vehicle.link.out.send, message), is_answer)
        if answer.get_type() == "MISSION_ACK":
            break
        seq = answer.seq
        message = to_message(api, vehicle.target, seq, items[seq], which)
    if answer.type == _GENERAL_ERROR:
        raise TimeoutError  # it is busy with an earlier transfer, or saw our count twice
    if answer.type:
        name = getattr(api.enums["MAV_MISSION_RESULT"].get(answer.type), "name", answer.type)
        where = f"item {seq}" if seq >= 0 else f"{len(items)} items"
        error = NoSpaceError if answer.type == _NO_SPACE else TransferError
        raise error(f"the autopilot refused {where}: {name}; its old {_WORDS[which]} stands")


def _read(vehicle: MavlinkVehicle, which: ItemList) -> list[Item]:
    out = vehicle.link.out
    target = vehicle.target

    def is_a(kind: str, m: Any) -> bool:
        return bool(m.get_type() == kind and m.mission_type == which)

    def fetch(seq: int) -> Item:
        return from_message(
            _exchange(
                vehicle,
                lambda: out.mission_request_int_send(*target, seq, which),
                lambda m: is_a("MISSION_ITEM_INT", m) and m.seq == seq,
            )
        )

    count = _exchange(
        vehicle,
        lambda: out.mission_request_list_send(*target, which),
        lambda m: is_a("MISSION_COUNT", m),
    ).count
    items = [fetch(seq) for seq in range(count)]
    for _ in range(3):  # nothing answers this, and PX4 takes no upload until it has heard it
        out.mission_ack_send(*target, 0, which)
    return items


def _same(sent: Item, stored: Item) -> bool:
    """PX4 fills in what we leave to it: the yaw and the acceptance radius."""
    given = [(a, b) for a, b in zip(sent.params[:3], stored.params, strict=False) if a]
    numbers = [(a, b) for a, b in given if not math.isnan(a)]
    turned = math.remainder(stored.params[3] - sent.params[3], 360)
    has_heading = sent.command == Command.WAYPOINT and not math.isnan(sent.params[3])
    return (
        (sent.command, sent.frame) == (stored.command, stored.frame)
        and all(math.isclose(a, b, rel_tol=1e-5, abs_tol=1e-3) for a, b in numbers)
        and (not has_heading or abs(turned) < 0.1)
        and (
            sent.frame == Frame.MISSION
            or math.dist((sent.lat, sent.lon), (stored.lat, stored.lon)) < 3e-7
            and abs(sent.alt - stored.alt) < 0.01
        )
    )


def matches(items: Sequence[Item], stored: Sequence[Item]) -> bool:
    """Whether `stored` is what the autopilot would read back after taking `items`."""
    return len(items) == len(stored) and all(map(_same, items, stored))


def _persist(vehicle: MavlinkVehicle, transfer: Callable[[], list[Item]]) -> list[Item]:
    for attempt in range(_ATTEMPTS):
        if attempt:
            time.sleep(_RESTART_S)
            vehicle.read()
        with contextlib.suppress(TimeoutError):
            return transfer()
    raise TransferError(f"the autopilot stopped answering, {_ATTEMPTS} times")


def download(vehicle: MavlinkVehicle, which: ItemList) -> list[Item]:
    """The items that the autopilot holds; raises TransferError."""
    return _persist(vehicle, lambda: _read(vehicle, which))


def upload(
    vehicle: MavlinkVehicle, items: Sequence[Item], which: ItemList = ItemList.MISSION
) -> None:
    """Load a list and read it back; raises TransferError. Nothing is armed or started."""

    def write_and_read() -> list[Item]:
        _write(vehicle, items, which)
        return _read(vehicle, which)

    stored = _persist(vehicle, write_and_read)
    word = _WORDS[which]
    if len(stored) != len(items):
        raise TransferError(
            f"{len(items)} {word} items were sent but {len(stored)} read back; do not fly"
        )
    for seq, (sent, kept) in enumerate(zip(items, stored, strict=True)):
        if not _same(sent, kept):
            raise TransferError(f"{word} item {seq} read back as {kept}, not {sent}; do not fly")
