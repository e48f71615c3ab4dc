"""Simplifying a geofence, on seeded random sites."""

import random

import numpy as np
import pytest
from fences import blob, forbidden
from shapely.geometry import LineString, Point, Polygon
from shapely.prepared import prep

from uav_info_mission.model.geodesy import Projection
from uav_info_mission.model.geofence.fitting import fit
from uav_info_mission.model.geofence.outline import Outline, from_items, item_count, to_items
from uav_info_mission.model.geofence.ring import Ring

MARGIN = 3.0
PLACES = [(47.4, 8.5), (-33.9, -70.6), (0.0, 0.0), (69.6, 18.9)]


class Site:
    """A path in metres, with zones that keep 5 m from it."""

    def __init__(self, path, place=PLACES[0]):
        self.earth = Projection(*place)
        self.path = LineString(path)
        self.outlines = []

    def on_earth(self, points):
        return tuple(self.earth.to_lat_lon(x, y) for x, y in points)

    def add(self, points, radius=None, inclusion=False):
        area = Point(points[0]).buffer(radius) if radius else Polygon(points)
        room = self.path.buffer(5)
        if area.contains(room) if inclusion else area.disjoint(room):
            name = f"zone {len(self.outlines)}"
            self.outlines.append(Outline(self.on_earth(points), radius, inclusion, (name,)))

    def fit(self, most=64):
        return fit(self.outlines, [self.on_earth(self.path.coords)], MARGIN, most)

    def assert_sound(self, fence, most=64):
        """It fits, forbids all that it claims to, and leaves the path and its margin free."""
        items = to_items(fence.outlines)
        assert len(items) <= most
        assert all(o.radius or Polygon(o.points).is_valid for o in fence.outlines)
        rims = [self.path.buffer(width).boundary for width in (0.01, 1.5, 0.97 * MARGIN)]
        free = [
            rim.interpolate(along).coords[0]
            for rim in rims
            for along in np.linspace(0, rim.length, 1000)
        ]
        assert not forbidden(items, self.on_earth(free)).any()
        guarded = [o for o in self.outlines if o.names[0] not in fence.left_out]
        probes = self.probes()
        assert forbidden(items, probes[forbidden(to_items(guarded), probes)]).all()

    def probes(self):
        """Places all over the site, and many more close to each corner and circle."""
        rng = np.random.default_rng(0)
        probes = [(self.earth.lat, self.earth.lon) + rng.uniform(-0.02, 0.02, (3000, 2))]
        for outline in self.outlines:
            spread = 1e-5 * (outline.radius or 1.0)
            near = np.repeat(outline.points, 200 if outline.radius else 8, axis=0)
            probes.append(near + rng.normal(0, spread, near.shape))
        return np.vstack(probes)


def corners(*arguments):
    return [(point["x"], point["y"]) for point in blob(*arguments)]


def random_site(seed, zones, most_corners):
    rng = random.Random(seed)

    def place():
        return rng.uniform(-500, 500), rng.uniform(-500, 500)

    site = Site([place() for _ in range(6)], PLACES[seed % 4])
    if seed % 2:
        site.add(corners(0, 0, 1000, rng.randint(4, 200), rng, 0.25), inclusion=True)
    while len(site.outlines) < zones:
        size = rng.uniform(5, 400 / zones**0.5)
        if rng.random() < 0.3:
            site.add([place()], size)
        else:
            points = corners(*place(), size, rng.randint(3, most_corners), rng, rng.random() * 0.9)
            site.add(points[:: rng.choice([1, -1])])
    return site


@pytest.mark.parametrize("seed", range(24))
def test_zones_only_grow_and_fences_only_shrink_and_the_path_stays_free(seed):
    site = random_site(seed, zones=(2, 6, 25)[seed % 3], most_corners=(300, 80, 12)[seed % 3])
    fence = site.fit()
    site.assert_sound(fence)
    assert fence.needed == item_count(site.outlines)
    assert not fence.left_out


@pytest.mark.parametrize("seed", range(6))
def test_what_finds_no_room_is_named_and_the_rest_is_sound(seed):
    site = random_site(seed, zones=30, most_corners=10)
    fence = site.fit(most=4)
    site.assert_sound(fence, most=4)
    assert fence.left_out


def winding_shape(rng):
    """A band along a random walk: it has arms and inlets, which a star has not."""
    walk = np.cumsum([(rng.uniform(-60, 60), rng.uniform(-60, 60)) for _ in range(12)], axis=0)
    return Polygon(LineString(walk).buffer(rng.uniform(2, 12), 1).exterior)


@pytest.mark.parametrize("inclusion", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_every_cut_leaves_a_simple_polygon_that_forbids_more(seed, inclusion):
    before = winding_shape(random.Random(seed))
    ring = Ring(np.array(before.exterior.coords)[:-1], prep(Point(1e6, 0)), inclusion=inclusion)
    while cut := ring.cheapest_cut():
        after = Polygon(cut.corners)
        inner, outer = (after, before) if inclusion else (before, after)
        assert after.is_valid and outer.buffer(1e-6).covers(inner)
        assert outer.area - inner.area == pytest.approx(cut.cost, abs=1e-6)
        ring.corners = cut.corners
        before = after
    assert len(ring.corners) <= 4


def test_no_polygon_follows_a_circle():
    """PX4 1.16 would take it for circles, and guard next to nothing of it."""
    circle = Outline(((47.0, 8.0),), 25.0)
    triangle = Outline(((47.1, 8.0), (47.1, 8.1), (47.2, 8.0)))
    assert from_items(to_items([circle, triangle])) == [triangle, circle]


def test_zones_that_fit_are_not_touched():
    site = Site([(0, 0), (100, 0)])
    site.add(corners(50, 50, 30, 63))
    site.add([(50, -50)], 20)
    assert site.fit().outlines == tuple(site.outlines)


def test_a_bay_that_the_path_enters_stays_open():
    """Bridging the bay is the cheapest cut by far."""
    site = Site([(0, 900), (0, 485)])
    shore = [(x, 500 - abs(x) / 2) for x in (500, 100)]
    bay = [(6, 500), (6, 478), (-6, 478), (-6, 500)]
    site.add([(500, -500), *shore, *bay, *((-x, y) for x, y in shore[::-1]), (-500, -500)])
    fence = site.fit(most=8)
    site.assert_sound(fence, most=8)
    assert not fence.left_out


def test_a_row_of_pylons_beside_the_path_is_joined():
    site = Site([(0, 0), (5000, 0)])
    for number in range(100):
        site.add([(50.0 * number, 20)], 10)
    fence = site.fit()
    site.assert_sound(fence)
    assert not fence.left_out


def test_a_round_zone_grows_little():
    site = Site([(0, 0), (100, 0)])
    site.add(corners(0, 500, 300, 2000))
    (outline,) = site.fit().outlines
    reach = outline.radius or max(np.hypot(x, y - 500) for x, y in _xy(site, outline))
    assert 299 < reach < 302


def test_a_zone_outside_the_fence_or_within_another_takes_no_room():
    site = Site([(0, 0), (100, 0)])
    site.add(corners(0, 0, 500, 32), inclusion=True)
    site.add(corners(0, 200, 100, 32))
    site.add(corners(0, 200, 50, 20))
    site.add(corners(900, 0, 50, 20))
    assert site.fit().outlines == tuple(site.outlines[:2])


def test_items_read_back_as_their_outlines_with_the_polygons_first():
    circle = Outline(((47.0, 8.0),), 20.0, inclusion=True)
    polygon = Outline(((47.0, 8.0), (47.1, 8.0), (47.0, 8.1)))
    assert from_items(to_items([circle, polygon])) == [polygon, circle]
    assert from_items(to_items([polygon])[1:]) == []


def _xy(site, outline):
    return [site.earth.to_xy(*point) for point in outline.points]
