"""The page's map. Lines are SVG; labels are HTML, so they keep their size on a phone."""

from __future__ import annotations

import base64
import io
import math
from html import escape

import numpy as np

from ..model.run import Run
from ..model.types import Array
from ..model.zone import Zone
from . import scene

_BANDS = 12
_MOST_POINTS = 8000


class MapView:
    def __init__(self, run: Run, track: Array):
        self._run, self._scenario, self._track = run, run.plans[0].scenario, track
        paths = [track[:, 1:3], *(plan.trajectory[:, 1:3] for plan in run.plans)]
        self._box = scene.extent(self._scenario, paths)

    def percent(self, points: Array) -> Array:
        west, east, south, north = self._box
        return 100 * (np.asarray(points) - (west, north)) / (east - west, south - north)

    def _line(self, points: Array, kind: str) -> str:
        places = self.percent(scene.every(points, _MOST_POINTS)).tolist()
        text = " ".join(f"{x:.2f},{y:.2f}" for x, y in places)
        return f'<polyline class="{kind}" points="{text}"><title>{kind}</title></polyline>'

    def _zone(self, zone: Zone) -> str:
        kind = "fence" if zone.inclusion else "zone"
        title = zone.name
        if not self._scenario.is_blocked_by(zone):
            kind = "aside"
            title += ", above or below the flight"
        rings = (self.percent(np.array(ring)).tolist() for ring in zone.rings())
        steps = " ".join("M" + " ".join(f"{x:.2f},{y:.2f}" for x, y in r) + "Z" for r in rings)
        return f'<path class="{kind}" d="{steps}"><title>{escape(title)}</title></path>'

    def _pin(self, x: float, y: float, kind: str, text: str, title: str) -> str:
        left, top = self.percent(np.array([x, y]))
        if not (0 <= left <= 100 and 0 <= top <= 100):
            return ""
        style = f"left:{left:.2f}%;top:{top:.2f}%"
        return f'<span class="pin {kind}" style="{style}" title="{escape(title)}">{text}</span>'

    def _background(self) -> tuple[str, float, float]:
        from PIL import Image, ImageColor

        rates = scene.rate_field(self._scenario, self._box, 640)[::-1]
        low, high = float(rates.min()), float(rates.max())
        bands = np.round((rates - low) / (high - low or 1) * _BANDS).astype(np.uint8)
        ramp = np.array([ImageColor.getrgb(colour) for colour in scene.RATE_RAMP])
        palette = [np.interp(np.arange(_BANDS + 1), (0, _BANDS / 2, _BANDS), c) for c in ramp.T]
        image, file = Image.fromarray(bands), io.BytesIO()
        image.putpalette(np.array(palette).T.astype(np.uint8).tobytes())
        image.save(file, "PNG")
        return base64.b64encode(file.getvalue()).decode(), low, high

    def html(self) -> str:
        run, scenario = self._run, self._scenario
        west, east, south, north = self._box
        picture, low, high = self._background()
        shapes = [self._zone(zone) for zone in scenario.no_fly]
        if run.track:
            shapes.append(self._line(self._track[:, 1:3], "flown"))
        shapes.append(self._line(run.plans[0].trajectory[:, 1:3], "planned"))
        pins = [self._pin(s.x, s.y, "station", "▲", s.name) for s in scenario.stations]
        start, end = scenario.start, scenario.end
        if math.dist((start.x, start.y), (end.x, end.y)) > 0.01 * (east - west):
            pins.append(self._pin(end.x, end.y, "place", "E", "end"))
        pins.append(self._pin(start.x, start.y, "place", "S", "start"))
        targets = scene.numbered_targets(run)
        for number, (target, visited) in enumerate(targets, 1):
            kind = "target" if visited or not run.summary and not run.track else "target missed"
            pins.append(self._pin(target.x, target.y, kind, str(number), target.name))
        bar = max(b * 10**e for b in (1, 2, 5) for e in range(6) if b * 10**e <= (east - west) / 4)
        keys = ['<span><i class="key planned"></i>planned</span>']
        keys += ['<span><i class="key flown"></i>flown</span>'] * bool(run.track)
        keys += ["<span>▲ station</span>", "<span><b>S</b> start, <b>E</b> end</span>"]
        keys += ['<span><i class="key zone"></i>no-fly zone, fence</span>'] * bool(scenario.no_fly)
        if not all(map(scenario.is_blocked_by, scenario.no_fly)):
            keys.append('<span><i class="key aside"></i>zone above or below the flight</span>')
        ramp = f"background:linear-gradient(to right,{','.join(scene.RATE_RAMP)})"
        keys.append(
            f'<span>{low:.3g} <i class="key ramp" style="{ramp}"></i>{high:.3g} Mbit/s</span>'
        )
        return f"""
<div class="map {"crowded" if len(targets) > 30 else ""}" id="map"
 style="aspect-ratio:{(east - west) / (north - south):.4f}">
<img alt="The link's rate over the site" src="data:image/png;base64,{picture}">
<svg viewBox="0 0 100 100" preserveAspectRatio="none">{"".join(shapes)}</svg>
{"".join(pins)}<span class="pin" id="vehicle"></span>
<span class="scale" style="width:{100 * bar / (east - west):.2f}%">{bar} m</span>
<span class="north">↑ N</span></div>
<p class="legend">{" ".join(keys)}</p>"""
