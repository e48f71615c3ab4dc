"""The height profile, the margins and the shaded map, against figures worked out on paper."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from hills import hilly_site
from hillside import SEA_M, flown, ground, hillside, hillside_plan

from uav_info_mission import plan_mission
from uav_info_mission.model.link import make_link
from uav_info_mission.model.run import Run, TrackPoint
from uav_info_mission.model.terrain import Terrain
from uav_info_mission.report import scene
from uav_info_mission.report.figures import draw_run
from uav_info_mission.report.page import write_report
from uav_info_mission.report.profile import margins, profile
from uav_info_mission.report.relief import relief

BOX = (0, 600, -150, 150)


def test_margins_are_found_between_rows():
    def along(*rows):
        return Run([hillside_plan()], track=[TrackPoint(*row, 0.0, 0.0) for row in rows])

    level = along((0, 0, 0, 52), (40, 400, 0, 52))
    assert margins(level) == pytest.approx((12, 52, 7, "tank"), abs=0.05)
    past_the_turbine = along((0, 400, 43, 0), (30, 700, 43, 0))
    assert margins(past_the_turbine)[2:] == pytest.approx((3, "turbine"), abs=0.01)


def test_the_profile_has_the_ground_and_what_is_passed():
    side = profile(Run([hillside_plan()]))
    assert side.length == pytest.approx(600) and side.band == (30, 90)
    assert side.ground == pytest.approx(SEA_M + ground(side.along.clip(0, 500)))
    spans = {
        (kind, name): (*outline.min(axis=0)[:1], *outline.max(axis=0))
        for kind, name, outline in side.obstacles
    }
    assert spans == {
        ("low", "pond"): pytest.approx((70, 130, SEA_M + 26 + 28), abs=0.5),
        ("over", "tank"): pytest.approx((290, 310, SEA_M + 45), abs=0.5),
        ("beside", "turbine"): pytest.approx((460, 540, SEA_M + 68), abs=0.5),
    }
    assert side.hovers == [pytest.approx((1, "turbine", 500, SEA_M + 30))]


def test_the_plan_is_not_drawn_over_ground_that_it_never_crosses():
    def stray(point):
        return point._replace(y=point.y - 80 * (30 < point.t < 50), z=point.z + 2)

    side = profile(flown(hillside_plan(), stray))
    above_the_plan = side.lines["flown"] - side.lines["planned"]
    assert np.isnan(above_the_plan[(side.times > 31) & (side.times < 49)]).all()
    assert above_the_plan[side.times < 29] == pytest.approx(2, abs=0.15)


def test_the_rate_is_mapped_at_the_altitude_above_the_ground():
    scenario = hillside()
    rates = scene.rate_field(scenario, BOX, 601)
    for x in (0, 200, 330, 600):
        there = make_link(scenario).rate(np.array([[x, 0, ground(x) + 50.0]]))[0]
        assert rates[150, x] == pytest.approx(there / 1e6, rel=0.02)


def test_slopes_that_face_away_are_dark_and_unknown_ground_is_marked():
    scenario = hillside()
    hills = relief(scenario, scenario.terrain, BOX, 300)
    assert np.median(hills.light[:, :90]) > 0.95 and np.median(hills.light[:, 110:]) < 0.8
    assert hills[1:] == pytest.approx((SEA_M - 40, SEA_M + 40, 10, False), abs=0.3)
    heights = scenario.terrain.heights.copy()
    heights[:, 45:] = np.nan
    holed = relief(scenario, Terrain(heights, scenario.terrain.to_cell), BOX, 300)
    assert holed.has_gaps and holed.lowest > SEA_M - 20


@pytest.mark.parametrize("points", [0, 1, 400])
def test_a_run_that_ended_early_is_drawn(points):
    run = flown(hillside_plan())
    run = dataclasses.replace(run, track=run.track[:points], ledger=[])
    write_report(run, "report.html")
    assert ("as flown" in Path("report.html").read_text()) == bool(points)


@pytest.mark.parametrize("kind", ["flat", "steep", "holed"])
def test_a_real_plan_is_drawn_within_its_band_and_over_what_it_passes(kind):
    scenario = hilly_site(1, 3, ground=kind, link="3gpp-rma", zones=("low wall", "power line"))
    run = Run([plan_mission(scenario, "shortest-route")])
    side = profile(run)
    above = side.lines["planned"] - side.ground
    assert side.band[0] - 0.01 <= above.min() and above.max() <= side.band[1] + 0.01
    for obstacle in side.obstacles:
        along, heights = obstacle.outline.T
        if obstacle.kind != "beside":
            assert (np.interp(along, side.along, side.lines["planned"]) > heights).all()
    assert [hover.number for hover in side.hovers] == [1, 2, 3]
    assert margins(run).clearance >= scenario.vehicle.clearance - 0.01


def test_the_picture_states_the_margins():
    draw_run(flown(hillside_plan()), "route.svg")
    words = "flown at least 50.0 m above the ground and 20.0 m from structures"
    assert words in Path("route.svg").read_text()
