"""The page's plots over time."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..model.plan import COLLECT, INITIAL, TRANSMIT
from ..model.run import LedgerRow
from ..model.types import Array
from . import scene

_MOST_POINTS = 4000


def _step(span: float, most: int) -> float:
    """A round distance between at most this many ticks."""
    power = 10 ** math.floor(math.log10(span / most))
    return float(next(k * power for k in (1, 2, 5, 10) if span / (k * power) <= most))


def plot(title: str, lines: dict[str, Array], stages: Sequence[LedgerRow], duration: float) -> str:
    """`lines` maps a CSS class to rows (t, value)."""
    highest = max(float(rows[:, 1].max()) for rows in lines.values()) or 1.0
    rise = _step(highest, 4)
    top = rise * math.ceil(highest / rise * 1.0001)
    shapes = []
    for stage in stages:
        if stage.kind != TRANSMIT or stage.stage % 4 == 2:
            kind = stage.kind if stage.kind in (INITIAL, TRANSMIT) else COLLECT
            width = max(100 * (stage.t_end - stage.t_start) / duration, 0.15)
            left = 100 * stage.t_start / duration
            shapes.append(f'<rect class="{kind}" x="{left:.2f}" width="{width:.2f}" height="100"/>')
    for kind, rows in lines.items():
        places = (scene.every(rows, _MOST_POINTS) / (duration, top) * 100).tolist()
        points = " ".join(f"{x:.2f},{100 - y:.1f}" for x, y in places)
        shapes.append(f'<polyline class="{kind}" points="{points}"/>')
    run = _step(duration, 6)
    labels = [
        f'<span class="y" style="bottom:{100 * k * rise / top:.1f}%">{k * rise:g}</span>'
        for k in range(round(top / rise) + 1)
    ]
    labels += [
        f'<span class="x" style="left:{100 * k * run / duration:.1f}%">{k * run:g} s</span>'
        for k in range(int(0.97 * duration / run) + 1)
    ]
    return f"""
<figure><figcaption>{title}</figcaption><div class="plot">
<svg viewBox="0 0 100 100" preserveAspectRatio="none" role="img" aria-label="{title}">
{"".join(shapes)}</svg>{"".join(labels)}<span class="cursor"></span></div></figure>"""
