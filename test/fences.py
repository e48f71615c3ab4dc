"""Zones with many corners, and PX4's verdict on a place, reckoned apart from the product."""

import math

import numpy as np
from matplotlib.path import Path

from uav_info_mission.model.waypoints import Command


def blob(x, y, radius, corners, rng=None, roughness=0.0):
    """A polygon round (x, y) whose corners lie up to `roughness` of the radius further in."""
    turns = [math.tau * k / corners for k in range(corners)]
    reaches = [radius * (1 - roughness * rng.random() if rng else 1) for _ in turns]
    pairs = zip(turns, reaches, strict=True)
    return [{"x": x + reach * math.cos(a), "y": y + reach * math.sin(a)} for a, reach in pairs]


def crowded_zones():
    """For the small site: 183 items, with a wood across the route and a circle listed first."""
    return [
        {"name": "pond", "x": 60, "y": 40, "radius": 10},
        {"name": "wood", "polygon": blob(60, 105, 25, 90)},
        {"name": "field", "polygon": blob(70, 50, 130, 92), "inclusion": True},
    ]


def forbidden(items, places):
    """For each (lat, lon), whether a geofence of these items forbids it."""
    places = np.array(places)
    verdict = np.zeros(len(places), dtype=bool)
    items = list(items)
    while items:
        first = items[0]
        if first.command in (Command.INSIDE_CIRCLE, Command.OUTSIDE_CIRCLE):
            inside = _metres(places, (first.lat, first.lon)) < first.params[0]
            del items[0]
        else:
            corners = [(item.lat, item.lon) for item in items[: round(first.params[0])]]
            inside = Path(corners).contains_points(places)
            del items[: len(corners)]
        verdict |= inside ^ (first.command in (Command.INSIDE_CIRCLE, Command.INSIDE_POLYGON))
    return verdict


def _metres(places, centre):
    lat, lon = np.radians(places).T
    lat0, lon0 = np.radians(centre)
    half = (
        np.sin((lat - lat0) / 2) ** 2 + np.cos(lat) * np.cos(lat0) * np.sin((lon - lon0) / 2) ** 2
    )
    return 2 * 6_371_000 * np.arcsin(np.sqrt(half))
