"""A run's state.json: what resuming needs besides the tables."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Any

from ..flight.events import Checkpoint, FileClock, Stopover
from ..formats import run_files
from ..formats.document import parse_json
from ..formats.fields import Fields, under
from ..formats.files import naming, read_text, write_file
from ..formats.run_files import STATE, json_text
from ..formats.scenario_file import scenario_from_data, scenario_to_data
from ..model.aircraft import Wind
from ..model.errors import InputError
from ..model.spool_news import Sending
from ..vehicles.protocol import Altitude
from .spooling import Spooling

_SIMULATOR = "simulator"
_AUTOPILOT = "autopilot"
_WIND_LASTS_S = 3600.0  # after a longer break, the plan's wind is the better guess


def _flown_on(simulated: bool) -> str:
    return _SIMULATOR if simulated else _AUTOPILOT


def write_checkpoint(
    folder: Path, checkpoint: Checkpoint, spooling: Spooling | None, *, simulated: bool
) -> None:
    data = _checkpoint_data(checkpoint) | {"flown_on": _flown_on(simulated)}
    write_file(folder / STATE, json_text(data | _spooling_data(spooling)))


def read_checkpoint(folder: Path, *, simulated: bool, force: bool) -> Checkpoint | None:
    if not (folder / STATE).exists():
        return None
    with naming(folder / STATE):
        fields = Fields(parse_json(read_text(folder / STATE)))
        fields.check_format(run_files.FORMAT)
        if not force:
            _check_vehicle(fields.text("flown_on", _flown_on(simulated)), simulated)
        with under("scenario"):
            mission = scenario_from_data(fields["scenario"])
        anchor = (fields.number("lat"), fields.number("lon")) if "lat" in fields else None
        datum = None
        if "datum_m" in fields:
            datum = Altitude(fields.number("datum_m"), fields.text("datum_above"))
        offset = fields.maybe("counter_offset_bits")
        armed_clock = fields.maybe("armed_clock_s")
        drain = fields.maybe("battery_drain_per_s")
        return Checkpoint(
            mission,
            anchor,
            offset,
            datum,
            armed_clock,
            drain,
            _stopover(fields),
            _file_clock(fields),
            _wind(fields),
            fields.number("shortfall_bits", 0.0),
        )


def _check_vehicle(flown_on: str, simulated: bool) -> None:
    """A forgotten --connect must not let the simulator finish a real run's ledger."""
    if flown_on == _flown_on(simulated):
        return
    if flown_on == _AUTOPILOT:
        cause = "on an autopilot; give --connect (under ROS, vehicle:=), as for its first flight"
    else:
        cause = "in the built-in simulator; leave out --connect, or begin a new run"
    raise InputError(f"this run was flown {cause}. To mix the two anyway, use --force")


def _spooling_data(spooling: Spooling | None) -> dict[str, Any]:
    if spooling is None or spooling.sending is None:
        return {}
    return {"sending": spooling.sending._asdict() | {"camera_scale": spooling.camera_scale}}


def saved_spooling(path: Path) -> tuple[Sending | None, float | None]:
    """The sender that `fly` ran for this run, and the camera's scale if it has files at all."""
    if not (path / STATE).exists():
        return None, None
    with naming(path / STATE):
        state = Fields(parse_json(read_text(path / STATE)))
        if "sending" not in state:
            return None, 0.0 if "files" in state else None
        with under("sending"):
            fields = Fields(state["sending"])
            limits = (fields.number("settle_s"), fields.maybe("max_rate_bps"))
            sending = Sending(fields.text("spool"), fields.text("send_to"), *limits)
            return sending, fields.number("camera_scale")


def _file_clock(fields: Fields) -> FileClock | None:
    if "files" not in fields:
        return None
    with under("files"):
        inner = Fields(fields["files"])
        has_ended = "ended_unix_s" in inner
        ended = (inner.number("ended_unix_s"), inner.number("ended_s")) if has_ended else None
        return FileClock(inner.maybe("since_unix_s"), ended)


def _file_clock_data(clock: FileClock | None) -> dict[str, Any]:
    if clock is None:
        return {}
    ended = dict(zip(("ended_unix_s", "ended_s"), clock.ended or (), strict=False))
    return {"files": {"since_unix_s": clock.since, **ended}}


def _wind(fields: Fields) -> Wind | None:
    if "measured_wind" not in fields:
        return None
    with under("measured_wind"):
        inner = Fields(fields["measured_wind"])
        wind = Wind(inner.number("speed"), inner.number("from_deg"))
        return wind if time.time() - inner.number("unix_s") < _WIND_LASTS_S else None


def _wind_data(wind: Wind | None) -> dict[str, Any]:
    if wind is None:
        return {}
    measured = {"speed": wind.speed, "from_deg": wind.from_deg, "unix_s": round(time.time(), 1)}
    return {"measured_wind": measured}


def _stopover(fields: Fields) -> Stopover | None:
    if "stopover" not in fields:
        return None
    with under("stopover"):
        inner = Fields(fields["stopover"])
        sortie = int(inner.number("next_sortie")) if "next_sortie" in inner else None
        given_up = inner.data.get("given_up", [])
        if not isinstance(given_up, list):
            raise InputError("expected a list of targets' names", "given_up")
        age_s = time.time() - inner.number("unix_s")
        return Stopover(inner.number("clock_s"), sortie, tuple(map(str, given_up)), age_s)


def _stopover_data(stopover: Stopover | None) -> dict[str, Any]:
    if stopover is None:
        return {}
    seen = {"clock_s": stopover.clock, "unix_s": round(time.time() - stopover.age_s, 1)}
    to_come = {"next_sortie": stopover.next_sortie, "given_up": stopover.given_up}
    return {"stopover": seen | to_come}


def _checkpoint_data(checkpoint: Checkpoint) -> dict[str, Any]:
    return {
        "format": run_files.FORMAT,
        "counter_offset_bits": checkpoint.counter_offset_bits,
        "armed_clock_s": checkpoint.armed_clock,
        "battery_drain_per_s": checkpoint.drain,
        "shortfall_bits": checkpoint.shortfall_bits,
        **dict(zip(("lat", "lon"), checkpoint.anchor or (), strict=False)),
        **dict(zip(("datum_m", "datum_above"), checkpoint.datum or (), strict=False)),
        **_stopover_data(checkpoint.stopover),
        **_file_clock_data(checkpoint.files),
        **_wind_data(checkpoint.wind),
        "scenario": scenario_to_data(checkpoint.mission),
    }
