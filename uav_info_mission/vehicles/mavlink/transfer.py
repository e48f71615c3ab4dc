"""The MAVLink mission protocol, from the ground station's side."""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Callable, Sequence
from typing import Any

from ...model.waypoints import Frame, Item
from ..protocol import VehicleState
from .vehicle import MavlinkVehicle

_RETRY_S = 0.3
_SILENCE_S = 8.0
_ATTEMPTS = 4
_RESTART_S = 5.5  # PX4 gives a broken transfer up after 5 s, and refuses a new one until then
_GENERAL_ERROR = 1  # MAV_MISSION_ERROR


class TransferError(Exception):
    """The autopilot did not end up with the mission; the text says why."""


def to_message(api: Any, target: tuple[int, int], seq: int, item: Item) -> Any:
    frame = Frame.RELATIVE_INT if item.frame == Frame.RELATIVE else item.frame
    place = (round(item.lat * 1e7), round(item.lon * 1e7), item.alt)
    head = (*target, seq, frame, item.command, int(seq == 0), 1)
    return api.MAVLink_mission_item_int_message(*head, *item.params, *place)


def from_message(message: Any) -> Item:
    frame = Frame.RELATIVE if message.frame == Frame.RELATIVE_INT else message.frame
    params = (message.param1, message.param2, message.param3, message.param4)
    return Item(message.command, frame, params, message.x / 1e7, message.y / 1e7, message.z)


def wait_for_fix(vehicle: MavlinkVehicle, seconds: float) -> VehicleState:
    deadline, state = time.monotonic() + seconds, None
    while time.monotonic() < deadline:
        vehicle.link.wait(0.05)
        state = vehicle.read()
        if state is not None and state.frame is not None:
            return state
    cause = "no PX4 autopilot was heard" if state is None else "the autopilot has no position fix"
    raise TransferError(f"{cause} within {seconds:g} s; check the address and the vehicle")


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


def _write(vehicle: MavlinkVehicle, items: Sequence[Item]) -> None:
    api, out = vehicle.link.api, vehicle.link.out
    message, seq = api.MAVLink_mission_count_message(*vehicle.target, len(items)), -1

    def is_answer(m: Any) -> bool:
        if m.get_type() == "MISSION_ACK":
            return bool(m.type) or seq == len(items) - 1
        # The first request after boot is a plain MISSION_REQUEST; both get an _INT item.
        return m.get_type().startswith("MISSION_REQUEST") and seq < getattr(m, "seq", -1) < len(
            items
        )

    while True:
        answer = _exchange(vehicle, functools.partial(out.send, message), is_answer)
        if answer.get_type() == "MISSION_ACK":
            break
        seq = answer.seq
        message = to_message(api, vehicle.target, seq, items[seq])
    if answer.type == _GENERAL_ERROR:
        raise TimeoutError  # it is busy with an earlier transfer, or saw our count twice
    if answer.type:
        name = getattr(api.enums["MAV_MISSION_RESULT"].get(answer.type), "name", answer.type)
        where = f"item {seq}" if seq >= 0 else f"{len(items)} items"
        raise TransferError(f"the autopilot refused {where}: {name}; its old mission stands")


def _read(vehicle: MavlinkVehicle) -> list[Item]:
    out, target = vehicle.link.out, vehicle.target

    def fetch(seq: int) -> Item:
        return from_message(
            _exchange(
                vehicle,
                lambda: out.mission_request_int_send(*target, seq),
                lambda m: m.get_type() == "MISSION_ITEM_INT" and m.seq == seq,
            )
        )

    count = _exchange(
        vehicle,
        lambda: out.mission_request_list_send(*target),
        lambda m: m.get_type() == "MISSION_COUNT",
    ).count
    items = [fetch(seq) for seq in range(count)]
    out.mission_ack_send(*target, 0)
    return items


def _same(sent: Item, stored: Item) -> bool:
    """PX4 fills in what we leave to it: the yaw and the acceptance radius."""
    numbers = zip(sent.params[:2], stored.params[:2], strict=True)
    return (
        (sent.command, sent.frame) == (stored.command, stored.frame)
        and all(math.isclose(a, b, rel_tol=1e-5, abs_tol=1e-3) for a, b in numbers if a)
        and (
            sent.frame == Frame.MISSION
            or math.dist((sent.lat, sent.lon), (stored.lat, stored.lon)) < 3e-7
            and abs(sent.alt - stored.alt) < 0.01
        )
    )


def upload(vehicle: MavlinkVehicle, items: Sequence[Item]) -> None:
    """Load a mission and read it back; raises TransferError. Nothing is armed or started."""
    for attempt in range(_ATTEMPTS):
        try:
            _write(vehicle, items)
            stored = _read(vehicle)
            break
        except TimeoutError:
            if attempt == _ATTEMPTS - 1:
                raise TransferError(f"the autopilot stopped answering, {_ATTEMPTS} times") from None
            time.sleep(_RESTART_S)
            vehicle.read()
    if len(stored) != len(items):
        raise TransferError(f"{len(items)} items were sent but {len(stored)} read back; do not fly")
    for seq, (sent, kept) in enumerate(zip(items, stored, strict=True)):
        if not _same(sent, kept):
            raise TransferError(f"item {seq} read back as {kept}, not {sent}; do not fly")
