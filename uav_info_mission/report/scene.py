"""What the page and the pictures both draw from."""

from __future__ import annotations

import math

import numpy as np

from ..formats.exports import scenery
from ..model.budget import planned_ledger, planned_track
from ..model.link import make_link
from ..model.plan import COLLECT, slice_rows
from ..model.run import LANDED, MEASURED, LedgerRow, Run
from ..model.scenario import Scenario, Target
from ..model.structure import Structure
from ..model.types import Array
from ..model.zone import Zone
from .timeline import Span, Timeline, numbered, sortie_spans

# Okabe and Ito's colours, which colour-blind readers can tell apart.
FLOWN, PLANNED, ZONE = "#d55e00", "#1a1a1a", "#8a4b78"
SERIES = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#555555")
# Darker, to stand out on the map. The first is FLOWN, and the seventh sortie has it again.
_SORTIE_COLOURS = (FLOWN, "#0050a0", "#007a5a", "#a8308c", "#8a6d00", "#5b3a1e")
SWAP_BAND = "#cfc4e6"
RESERVE = "#b00020"
CHARGE = "#0072b2"
LOW_ZONE = "#007a5a"
GROUND, BAND, STRUCTURE = "#cdbb98", "#e1f0e4", "#555555"
_RATE_RAMP = ("#f7fbff", "#c6dbef", "#6baed6")  # slow to fast; lines must stand out on all
_HILLY_RATE_RAMP = ("#fff3c9", "#c5e6d4", "#74b9f0")  # by hue, as light and dark are the hills'
_MEAN_OVER_S = 3.0
_MOST_ROWS_A_SWAP = 20
_LONG_STEP = 3  # times the usual one, after thinning
_HILLY_RATE_WIDTH = 220  # points: behind hills each costs microseconds

Box = tuple[float, float, float, float]  # west, east, south, north

# The columns of a track, whose rows are `TrackPoint`s. A trajectory begins with the same three.
TIME = 0  # s
EAST_NORTH = slice(1, 3)  # m
RATE = 4  # bit/s
BACKLOG = 5  # bits

BITS_PER_MBIT = 1e6


def extent(scenario: Scenario, paths: list[Array], shape: tuple[float, float] = (0.6, 1.25)) -> Box:
    """The paths and the stations near them; `shape` bounds height over width."""
    rims = [each.around(0, np.arange(0, 360, 90)) for each in _inspected(scenario)]
    points = np.vstack([np.array(scenario.nodes)[:, :2], *rims, *paths])
    low, high = points.min(axis=0), points.max(axis=0)
    reach = 0.6 * max((high - low).max(), 100.0)
    masts = [(s.x, s.y) for s in scenario.stations[:12]]
    near = [m for m in masts if (m > low - reach).all() and (m < high + reach).all()]
    points = np.vstack([points, *near])
    low, high = points.min(axis=0), points.max(axis=0)
    width, height = high - low + 0.16 * max((high - low).max(), 100.0)
    width, height = max(width, height / shape[1]), max(height, width * shape[0])
    x, y = (low + high) / 2
    return x - width / 2, x + width / 2, y - height / 2, y + height / 2


def _inspected(scenario: Scenario) -> list[Structure]:
    return [target.structure for target in scenario.targets if target.structure]


def pixels(box: Box, width: int) -> Array:
    """(rows, width, 2): places evenly over the box; row 0 is the south edge."""
    height = round(width * (box[3] - box[2]) / (box[1] - box[0]))
    return np.dstack(np.meshgrid(np.linspace(*box[:2], width), np.linspace(*box[2:], height)))


def rate_field(scenario: Scenario, box: Box, width: int) -> Array:
    """Mbit/s at each of the `pixels`, at the vehicle's altitude above the ground."""
    if scenario.terrain is not None and width > _HILLY_RATE_WIDTH:
        from scipy import ndimage

        coarse = rate_field(scenario, box, _HILLY_RATE_WIDTH)
        return ndimage.zoom(
            coarse, np.divide(pixels(box, width).shape[:2], coarse.shape), order=1, mode="nearest"
        )
    places = pixels(box, width)
    points = np.dstack([places, scenario.ground(places) + scenario.vehicle.altitude])
    return make_link(scenario).rate(points) / BITS_PER_MBIT


def rate_ramp(scenario: Scenario) -> tuple[str, ...]:
    """Colours, from the lowest rate to the highest."""
    return _RATE_RAMP if scenario.terrain is None else _HILLY_RATE_RAMP


def datum_name(scenario: Scenario) -> str:
    """What the heights that are drawn count from."""
    if scenario.terrain is None:
        return "the ground"
    return "the sea" if scenario.origin else "the start"


def zone_kind(scenario: Scenario, zone: Zone) -> str:
    """A wall is a "zone" or a "fence". One that is "low" may be passed over, and one that is
    "aside" lies above or below the whole flight.
    """
    if scenario.is_blocked_by(zone):
        return "fence" if zone.inclusion else "zone"
    return "low" if scenario.is_in_the_way(zone) else "aside"


def behind(scenario: Scenario, target: Target) -> tuple[float, float] | None:
    """A unit step (east, north) away from what a target looks at: there its label hides least."""
    subject = scenario.look_at(target)
    if subject is None:
        return None
    angle = math.atan2(target.y - subject.y, target.x - subject.x)
    return math.cos(angle), math.sin(angle)


def numbered_targets(run: Run) -> list[tuple[Target, bool]]:
    """In the order flown, then the order still planned; with whether each was visited."""
    known = {target.name: target for plan in run.plans for target in plan.scenario.targets}
    visited = dict.fromkeys(run.visited)
    names = dict.fromkeys([*visited, *run.plans[-1].order, *run.summary.get("targets_left", [])])
    return [(known[name], name in visited) for name in names if name in known]


def solids(run: Run) -> list[scenery.Solid]:
    """The structures of every plan, as a target may be added in flight."""
    by_shape: dict[tuple[float, ...], scenery.Solid] = {}
    for plan in run.plans:
        for solid in scenery.solids(plan.scenario):
            by_shape.setdefault(solid[1:], solid)
    return list(by_shape.values())


def sights(run: Run) -> list[Array]:
    """(2, 2) for each target that looks at something: the hover point, and that place."""
    scenario = run.plans[0].scenario
    looks = ((target, scenario.look_at(target)) for target, _ in numbered_targets(run))
    return [np.array([(target.x, target.y), seen[:2]]) for target, seen in looks if seen]


def target_numbers(run: Run) -> dict[str, int]:
    return {target.name: number for number, (target, _) in enumerate(numbered_targets(run), 1)}


def flown_stages(run: Run) -> list[LedgerRow]:
    """The stages of the track or, without one, of the plan."""
    return run.ledger if run.track else planned_ledger(run.plans[0])


def sortie_colour(number: int) -> str:
    """The first sortie is 1."""
    return _SORTIE_COLOURS[(number - 1) % len(_SORTIE_COLOURS)]


def spans(run: Run) -> list[Span]:
    """The times of each sortie of the track or, without one, of the plan."""
    end_s = run.track[-1].t if run.track else run.plans[0].completion_time_s
    return sortie_spans(flown_stages(run), end_s)


def timeline(run: Run) -> Timeline:
    planned = {"planned": spans(Run(run.plans))}
    if not run.track:
        return Timeline(planned)
    flown = spans(run)
    end_s = run.track[-1].t
    if end_s > flown[-1][1]:  # it ends with a swap, which is cut short like any other
        flown.append((end_s, end_s))
    landed_until = max((row.t_end for row in run.ledger if row.kind == LANDED), default=0.0)
    return Timeline({"flown": flown, **planned}, max(landed_until - flown[-1][1], 0.0))


def tracks(run: Run) -> dict[str, Array]:
    """The track "flown", if there is one, and the first plan's as "planned"."""
    planned = {"planned": np.array(planned_track(run.plans[0]))}
    if not run.track:
        return planned
    return {"flown": _with_landed_rows(_evened_out(route(run), run), run), **planned}


def _evened_out(track: Array, run: Run) -> Array:
    """Measured bytes are told of in bursts, whose peaks are no rate that the link ever had."""
    if not any(row.source == MEASURED for row in run.ledger):
        return track
    times = track[:, TIME]
    sent = np.cumsum(track[:, RATE] * np.diff(times, prepend=times[0]))
    before, after = (np.interp(times + side * _MEAN_OVER_S / 2, times, sent) for side in (-1, 1))
    track[:, RATE] = (after - before) / _MEAN_OVER_S
    return track


def _with_landed_rows(track: Array, run: Run) -> Array:
    """The track has no points in them. The vehicle stands, and sends at the row's mean rate."""
    for row in run.ledger:
        if row.kind == LANDED:
            seconds = row.t_end - row.t_start
            after = max(1, int(np.searchsorted(track[:, TIME], row.t_start + seconds / 2, "right")))
            ends = track[[after - 1, after - 1]]
            ends[:, TIME] = (row.t_start, row.t_end)
            ends[:, RATE] = row.sent_bits / seconds if seconds else 0.0
            ends[:, BACKLOG] = (row.backlog_bits + row.sent_bits, row.backlog_bits)
            track = np.insert(track, after, ends, axis=0)
    return track


def route(run: Run) -> Array:
    """The track or, without one, the trajectory. Hours on the ground keep only a few rows."""
    if not run.track:
        return run.plans[0].trajectory
    rows = np.array([point[: BACKLOG + 1] for point in run.track])
    edges = np.ravel(spans(run))
    cuts = [
        np.searchsorted(rows[:, TIME], time, side="right" if index % 2 else "left")
        for index, time in enumerate(edges)
    ]
    parts = np.split(rows, cuts)  # on the ground and in flight, in turn
    parts[::2] = [every(part, _MOST_ROWS_A_SWAP) for part in parts[::2]]
    return np.vstack(parts)


def sortie_routes(run: Run) -> list[Array]:
    """Rows (t, x, y, z) for each of the `spans`."""
    rows = route(run)[:, :4]
    return [slice_rows(rows, begin, end) for begin, end in spans(run)]


def map_lines(run: Run) -> list[tuple[str, int | None, Array]]:
    """Each as "flown" or "planned", its sortie's number if there are several, and its rows.

    Beside a flight the plan is one line, since a replan may have changed the sorties.
    """
    routes = sortie_routes(run)
    kind = "flown" if run.track else "planned"
    lines: list[tuple[str, int | None, Array]] = [
        (kind, number if len(routes) > 1 else None, rows) for number, rows in enumerate(routes, 1)
    ]
    return [*lines, ("planned", None, run.plans[0].trajectory)] if run.track else lines


def sortie_numbers(run: Run) -> dict[str, int]:
    """For each target, the sortie of `spans` that visits it."""
    stages = numbered(flown_stages(run))
    return {row.target or "": number for number, row in stages if row.kind == COLLECT}


def every(rows: Array, most: int) -> Array:
    """At most about this many rows, evenly chosen, with the last."""
    return np.vstack([rows[: -1 : max(1, -(-len(rows) // most))], rows[-1:]])


def thinned(rows: Array, most: int) -> Array:
    """`every` for rows (t, ...), but with both ends of each long step, such as a swap."""
    kept = every(np.arange(len(rows))[:, None], most).ravel()
    if len(kept) == len(rows):
        return rows
    steps = np.diff(rows[:, TIME])
    is_long = steps > _LONG_STEP * np.median(np.diff(rows[kept, TIME]))
    long = np.flatnonzero(is_long)[:most]
    return rows[np.union1d(kept, [long, long + 1])]


def stretches(holds: Array) -> list[slice]:
    """Each unbroken run of True."""
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False))
    return [slice(begin, end) for begin, end in edges.reshape(-1, 2).tolist()]
