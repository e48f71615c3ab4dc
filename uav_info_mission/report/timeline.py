"""One time axis for a plan and its flight, whose swaps may differ by hours.

Each sortie begins at the same place in both, and has room for the longer of the two. So a slow
swap neither squeezes the flights into a corner nor shifts the later ones against their plan.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..model.plan import SWAP
from ..model.run import LANDED, LedgerRow
from ..model.types import Array

Span = tuple[float, float]  # from and until, in seconds

_WIDEST_SWAP = 1 / 3  # of the longest sortie
_SAME_S = 0.01


def numbered(stages: Sequence[LedgerRow]) -> Iterator[tuple[int, LedgerRow]]:
    """Each stage with its sortie's number, from 1. A swap counts with the sortie before it."""
    number = 1
    has_swapped = False
    for stage in stages:
        if has_swapped and not is_on_the_ground(stage):
            number += 1
            has_swapped = False
        has_swapped |= stage.kind == SWAP
        yield number, stage


def is_on_the_ground(stage: LedgerRow) -> bool:
    return stage.kind in (SWAP, LANDED)


def sortie_spans(stages: Sequence[LedgerRow], end_s: float) -> list[Span]:
    """The times between the swaps. The track of a run that was killed outlasts its stages."""
    spans = []
    begin = 0.0
    ends_with_swap = False
    for _, group in itertools.groupby(stages, is_on_the_ground):
        rows = list(group)
        ends_with_swap = any(row.kind == SWAP for row in rows)
        if ends_with_swap:
            spans.append((begin, rows[0].t_start))
            begin = rows[-1].t_end
    ends_on_the_ground = ends_with_swap and end_s <= begin + _SAME_S
    return spans if ends_on_the_ground else [*spans, (begin, max(end_s, begin))]


class Timeline:
    """From the clocks of "planned" and "flown" to seconds along the axis, and back.

    `landed_s` is for how long files were sent after the flight. It is cut short like a swap.
    """

    def __init__(self, spans: Mapping[str, Sequence[Span]], landed_s: float = 0.0):
        self.spans = spans
        self.landed_s = landed_s
        self.shown = "flown" if "flown" in spans else "planned"  # whose clock the labels give
        flights = _longest([[end - begin for begin, end in each] for each in spans.values()])
        swaps = _longest([_pauses(each) for each in spans.values()])
        steps = flights[:-1] + swaps.clip(max=_WIDEST_SWAP * flights.max())
        self.starts = np.append(0.0, steps.cumsum())
        self.ends = self.starts + flights
        begin, end = spans[self.shown][-1]
        landing = self.starts[len(spans[self.shown]) - 1] + end - begin
        last_file = landing + min(landed_s, _WIDEST_SWAP * flights.max())
        self.length = float(max(self.ends[-1], last_file, 1.0))

    @property
    def is_to_scale(self) -> bool:
        """Whether the axis is every clock's own, as with one sortie."""
        return all(np.allclose(*self._knots(kind), atol=_SAME_S) for kind in self.spans)

    def swaps_s(self, kind: str) -> float:
        """All the time between its sorties."""
        return sum(_pauses(self.spans[kind]))

    def _knots(self, kind: str) -> tuple[Array, Array]:
        """Times, and their places. After its last sortie a clock runs on to the axis's end."""
        times = np.array(self.spans[kind], float)
        places = self.starts[: len(times), None] + times - times[:, :1]
        rest = self.length - places[-1, 1]
        if kind == self.shown:
            rest = max(rest, self.landed_s)
        return np.append(times, times[-1, 1] + rest), np.append(places, self.length)

    def place(self, kind: str, times: Array | Sequence[float]) -> Array:
        """A line of any kind but "planned" is on the clock that is `shown`."""
        return np.interp(times, *self._knots(kind if kind == "planned" else self.shown))

    def clock(self, place: float) -> float:
        """The `shown` time at a place."""
        times, places = self._knots(self.shown)
        return float(np.interp(place, places, times))


def _pauses(spans: Sequence[Span]) -> list[float]:
    return [after[0] - before[1] for before, after in itertools.pairwise(spans)]


def _longest(lists: list[list[float]]) -> Array:
    return np.array([max(each) for each in itertools.zip_longest(*lists, fillvalue=0.0)])
