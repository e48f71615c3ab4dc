"""A run from its bag alone, and what another link would have made of it."""

from __future__ import annotations

import dataclasses
import logging
import math
from pathlib import Path

import numpy as np

from ..formats import run_files
from ..formats.bag.reader import BagMessage, read_bag
from ..formats.document import parse_json
from ..formats.envelope import unseal
from ..formats.fields import Fields, describe, under
from ..formats.files import naming
from ..model.budget import budget_along
from ..model.errors import InputError
from ..model.plan import Plan
from ..model.run import COMPLETED, FAILED, TRIGGERED, FileRow, Run
from ..model.scenario import Scenario
from .topics import BATTERY, FILES, FLOWN_PATH, LEDGER, PHOTOS, PLAN, STATUS, TOPICS, TRACK, Topic

log = logging.getLogger(__name__)

Recording = dict[Topic, list[BagMessage]]
_ROUNDING_S = 0.01


def read_recording(path: Path) -> Recording:
    """Our topics in a bag, under whatever namespace; `path` may also be the run's folder."""
    if (path / run_files.BAG).is_dir():
        path = path / run_files.BAG
    messages = read_bag(path, [topic.name.lstrip("/") for topic in TOPICS])
    spaces = {m.topic.removesuffix(PLAN.name) for m in messages if m.topic.endswith(PLAN.name)}
    if not spaces:
        raise InputError(f"has no message on {PLAN.name}; record our topics", file=str(path))
    space = min(spaces)
    if len(spaces) > 1:
        log.warning("%s holds several missions; using the one under %s", path, space)
    names = {(t.name if t.name[0] == "/" else space + t.name, t.kind): t for t in TOPICS}
    recording: Recording = {topic: [] for topic in TOPICS}
    for message in messages:
        if (message.topic, message.kind) in names:
            recording[names[message.topic, message.kind]].append(message)
    if not recording[PLAN]:
        raise InputError(f"its {PLAN.name} is not a {PLAN.kind}", file=str(path))
    return recording


def rebuild(path: Path) -> Run:
    recording = read_recording(path)
    with naming(path):

        def every(topic: Topic) -> list[str]:
            return [message.decode().data for message in recording[topic]]

        def texts(topic: Topic) -> list[str]:
            return list(dict.fromkeys(every(topic)))

        with under(LEDGER.name):
            rows = [run_files.ledger_row(parse_json(text)) for text in every(LEDGER)]
        with under(PLAN.name):
            run = Run(_plans(recording), run_files.as_last_amended(rows))
        with under(TRACK.name):
            run.track = sorted(run_files.track_point(parse_json(text)) for text in texts(TRACK))
        with under(BATTERY.name):
            points = [run_files.battery_point(parse_json(text)) for text in texts(BATTERY)]
            run.battery = sorted(points, key=lambda point: (point.sortie, point.armed_s))
        with under(FILES.name):
            run.files = {row.file: row for text in every(FILES) for row in _file_rows(text)}
        with under(PHOTOS.name):
            run.photos = [run_files.photo(parse_json(text)) for text in texts(PHOTOS)]
        with under(STATUS.name):
            last = Fields(parse_json(every(STATUS)[-1])) if recording[STATUS] else Fields({})
            run.summary = run_files.checked_summary(last["summary"]) if "summary" in last else {}
        _fill_in(run, recording)
    _leave_out_partial_tables(run)
    return run


def _file_rows(text: str) -> list[FileRow]:
    rows = parse_json(text)
    if not isinstance(rows, list):
        raise InputError(f"expected a list of files but found {describe(rows)}")
    return [run_files.file_row(row) for row in rows]


def _leave_out_partial_tables(run: Run) -> None:
    """The summary has counted both. With rows missing, a table would pass for the whole."""
    delivered = sum(row.t_delivered is not None for row in run.files.values())
    counts = {"files": len(run.files), "files_delivered": delivered}
    if any(run.summary.get(key, count) != count for key, count in counts.items()):
        log.warning("the bag lacks rows of %s, so the files are not listed", FILES.name)
        run.files = {}
    triggered = sum(photo.event == TRIGGERED for photo in run.photos)
    if run.summary.get("photos_triggered", triggered) != triggered:
        log.warning("the bag lacks rows of %s, so the photos are not listed", PHOTOS.name)
        run.photos = []


def _adds_up(run: Run) -> bool:
    """Only the summary's totals show that an amendment, or a last row `landed`, is missing."""
    totals = run.summarise(FAILED, "", [])
    return all(
        math.isclose(totals[key], float(run.outcome()[key]), abs_tol=1)
        for key in ("collected_bits", "sent_bits")
    )


def _plans(recording: Recording) -> list[Plan]:
    """The executor numbers the plans that it flies; failing that, the last before the flight."""
    sealed = [(message, *unseal(message.decode().data)) for message in recording[PLAN]]
    numbered = {envelope.number: plan for _, plan, envelope in sealed if envelope.number}
    if numbered:
        return [numbered[number] for number in sorted(numbered)]
    began = min((m.nanoseconds for m in recording[LEDGER]), default=sealed[-1][0].nanoseconds)
    return [next((p for m, p, _ in reversed(sealed) if m.nanoseconds <= began), sealed[0][1])]


def _fill_in(run: Run, recording: Recording) -> None:
    """Name what is missing, unless the flight ended before there could be any of it."""
    state = Fields(parse_json(recording[STATUS][-1].decode().data)) if recording[STATUS] else None
    early = state is not None and not state.number("progress", 1.0)
    if not run.ledger and (not early or run.summary.get("flown_time_s")):
        raise InputError(f"has no message on {LEDGER.name}; record it too")
    has_gap = [row.stage for row in run.ledger] != list(range(len(run.ledger)))
    last_row_s = run.ledger[-1].t_end if run.ledger else 0.0
    ends_early = last_row_s < run.summary.get("flown_time_s", 0.0) - _ROUNDING_S
    if has_gap or ends_early or not _adds_up(run):
        raise InputError(
            f"lacks some rows of {LEDGER.name}, as its recorder began late or dropped messages; "
            "replay the run's own bag"
        )
    if run.ledger and not run.track:
        if not recording[FLOWN_PATH]:
            raise InputError(f"has no message on {TRACK.name} or {FLOWN_PATH.name}; record one")
        log.warning("no %s in the bag: the track is coarse, and its budget modelled", TRACK.name)
        rows = [
            (p.header.stamp.sec + p.header.stamp.nanosec / 1e9, q.x, q.y, q.z)
            for p in recording[FLOWN_PATH][-1].decode().poses
            for q in [p.pose.position]
        ]
        scenario = run.plans[0].scenario
        _, run.track = budget_along(np.array(rows), run.ledger, scenario, run.bits_at_start)


def what_if(run: Run, other: Scenario) -> Run:
    """The same flight and data under another scenario's link and stations.

    It has no files, as their times of delivery are those of the real link.
    """
    if not run.track or not run.ledger:
        raise InputError(
            "the flight ended before its first stage did, so there is nothing to count"
        )
    flown, stations, link = run.plans[0].scenario, other.stations, other.link
    if flown.origin and other.origin and flown.origin != other.origin:
        ours, theirs = flown.origin.projection, other.origin.projection
        places = [ours.to_xy(*theirs.to_lat_lon(s.x, s.y)) for s in stations]
        moved = zip(stations, places, strict=True)
        stations = tuple(dataclasses.replace(s, x=x, y=y) for s, (x, y) in moved)
        samples = tuple((*ours.to_xy(*theirs.to_lat_lon(x, y)), r) for x, y, r in link.samples)
        link = dataclasses.replace(link, samples=samples)
    scenario = dataclasses.replace(flown, stations=stations, link=link)
    rows = np.array([point[:4] for point in run.track])
    ledger, track = budget_along(rows, run.ledger, scenario, run.bits_at_start)
    result = Run(run.plans, ledger, track, battery=run.battery, photos=run.photos)
    recorded, backlog = run.outcome(), ledger[-1].backlog_bits
    # The track is rounded to a millimetre and a millisecond.
    enough = backlog <= 1e-3 * run.total_bits and not recorded.get("targets_left")
    reason = f"recomputed under {other.name!r}: {backlog:.0f} bits would be left on board"
    result.summary = result.summarise(
        COMPLETED if enough else FAILED, reason, recorded.get("targets_left", [])
    )
    return result
