"""Sorties on the terminal and in the report's data, against figures worked out on paper.

The aircraft draws 360 W, a tenth of a watt-hour a second, from 20 Wh. It climbs its 30 m in 10 s
and descends in 20 s. Each target is 10 s of flight from the pad, and its hover lasts 10 s.
"""

import dataclasses
import json
import re
from pathlib import Path

import numpy as np
import pytest
from flown_by_hand import flown_as, three_targets, two_sorties
from hypothesis import given, settings
from hypothesis import strategies as st
from sites import small

from uav_info_mission import load_scenario, plan_mission
from uav_info_mission.cli.console import print_plan, print_run
from uav_info_mission.formats.scenario_file import scenario_to_data
from uav_info_mission.model.energy import Draw
from uav_info_mission.model.run import Run
from uav_info_mission.report import scene
from uav_info_mission.report.figures import draw_run
from uav_info_mission.report.ledger_table import ledger_table
from uav_info_mission.report.plots import battery_series, time_plot, time_ticks
from uav_info_mission.report.profile import margins, profile
from uav_info_mission.report.sorties import flown_sorties, planned_levels
from uav_info_mission.report.timeline import Timeline
from uav_info_mission.runs.markers import Markers
from uav_info_mission.runs.replay import what_if

BY_TIME = {"power": None, "battery": None, "endurance_s": 120}


def printed(capsys):
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


def test_a_plan_prints_each_sortie_and_the_whole_job(capsys):
    print_plan(two_sorties())
    assert printed(capsys)[-4:] == [
        "whole job 3.5 min from the first take-off to the last landing, on 2 batteries",
        "sortie min armed Wh battery left Mbit carried swap targets",
        "1 1.0 6.0 70% 10 60 s a",
        "2 1.5 9.0 55% 30 - b, c",
    ]


def test_with_only_an_endurance_sorties_go_by_time(capsys):
    plan = two_sorties(**BY_TIME)
    print_plan(plan)
    assert printed(capsys)[-3:-1] == [
        "sortie min armed min left Mbit carried swap targets",
        "1 1.0 1.0 10 60 s a",
    ]
    assert [rows[-1, 1] for rows in planned_levels(plan)] == pytest.approx([0.5, 0.25])


def test_without_power_or_swaps_no_sorties_are_printed(capsys, small_plan):
    scenario = small(vehicle={"altitude": 15, "max_speed": 10, "endurance_s": 600})
    print_plan(dataclasses.replace(small_plan, scenario=scenario))
    assert printed(capsys)[-1].startswith("order ")


def test_the_planned_battery_falls_from_arming_to_landing():
    first, second = planned_levels(two_sorties())
    # The first take-off and the last landing lie outside the plan's time.
    assert first[[0, 1, -1]] == pytest.approx(np.array([(0, 1), (0, 0.95), (50, 0.7)]))
    assert second[[0, -2, -1]] == pytest.approx(np.array([(110, 1), (180, 0.65), (180, 0.55)]))


def test_a_replan_begins_with_the_battery_that_is_left():
    plan = two_sorties()
    scenario = dataclasses.replace(plan.scenario, battery_left=Draw(np.inf, 8))
    first, second = planned_levels(dataclasses.replace(plan, scenario=scenario))
    assert (first[0, 1], first[-1, 1], second[0, 1]) == pytest.approx((0.6, 0.3, 1))


def test_a_run_prints_its_sorties_under_those_planned(capsys):
    print_run(flown_as(two_sorties(), ["a"], ["b"], ["c"], swap_s=3 * 3600, drain=1.5))
    assert printed(capsys)[-8:-3] == [
        "1 planned 1.0 6.0 70% 10 60 s a",
        "1 flown 1.0 9.0 55% 10 3 h 00 min a",
        "2 planned 1.5 9.0 55% 30 - b, c",
        "2 flown 1.0 9.0 55% 20 3 h 00 min b",
        "3 flown 1.0 9.0 55% 30 - c",
    ]


def test_a_flight_in_sorties_is_printed_and_reported_as_it_was_planned(cli):
    site = three_targets(altitude=5, max_accel=3, swap_s=5, battery={"capacity_wh": 14})
    scenario = scenario_to_data(dataclasses.replace(site, targets=site.targets[:2]))
    Path("job.json").write_text(json.dumps(scenario))
    flight = cli("fly", "job.json", "--out", "run", "--method", "shortest-route")
    rows = [line.split() for line in flight.out.splitlines() if re.match(r"\d (pl|fl)", line)]
    assert flight.status == 0 and len(rows) >= 4
    for planned, flown in zip(rows[::2], rows[1::2], strict=True):
        assert (planned[1], flown[1], planned[-1]) == ("planned", "flown", flown[-1])
        assert float(flown[3]) == pytest.approx(float(planned[3]), rel=0.2)  # Wh
    page = Path("run/report.html").read_text()
    assert all(f"<td>{row[3]}</td>" in page for row in rows)


def test_the_example_needs_several_batteries():
    assert len(plan_mission(load_scenario("big-farm"), "shortest-route").sorties) in (3, 4)


def test_a_run_that_was_killed_in_its_second_sortie_has_two():
    run = flown_as(two_sorties(), ["a"], ["b", "c"])
    run.ledger = run.ledger[:4]
    run.track = [point for point in run.track if point.t < 125]
    run.battery = []
    assert [(row.targets, row.swap_s) for row in flown_sorties(run)] == [(("a",), 60), ((), None)]
    run.track = [point for point in run.track if point.t <= 110]
    assert len(flown_sorties(run)) == 1


def test_an_arming_that_never_took_off_does_not_count_with_the_sortie_before():
    run = flown_as(two_sorties(), ["a"], ["b", "c"])
    run.ledger = run.ledger[:4]
    run.track = [point for point in run.track if point.t <= 110]
    run.battery[-1] = run.battery[-1]._replace(t=110, armed_s=4, level=0.99)
    assert [(row.armed_s, row.charge) for row in flown_sorties(run)] == [(60, 0.7), (4, 0.99)]
    assert scene.timeline(run).swaps_s("flown") == 60


def test_by_time_the_flight_is_drawn_by_time_and_the_charge_apart():
    run = flown_as(two_sorties(**BY_TIME), ["a"], ["b", "c"], drain=0.5)
    ends = {kind: rows[-1, 1] for kind, rows in battery_series(run)}
    assert ends == pytest.approx({"planned": 25, "flown": 25, "charge": 77.5})


def test_the_ledger_compares_a_leg_only_with_the_same_leg():
    table = ledger_table(flown_as(two_sorties(), ["a"], ["b"], ["c"], swap_s=500), flown=True)
    compared = [(row.sortie, row.kind, row.target, row.planned_s) for row in table]
    assert compared[2:] == [
        (1, "transmit", "a", 30),
        (1, "swap", None, 60),
        (2, "initial", None, 20),
        (2, "collect", "b", 10),
        (2, "transmit", "b", None),  # to the pad, and not to c
        (2, "swap", None, None),
        (3, "initial", None, None),
        (3, "collect", "c", 10),
        (3, "transmit", "c", 10),
    ]


def test_a_landing_for_a_swap_is_drawn_but_is_not_the_least_height():
    run = flown_as(two_sorties(min_agl=20), ["a"], ["b", "c"], swap_s=3600)
    assert margins(run)[:2] == margins(Run(run.plans))[:2] == pytest.approx((30, 30))
    side = profile(run)
    assert side.swaps == pytest.approx(np.array([(200, 0)])) and side.lines["flown"].min() == 0
    waiting = Run(run.plans, run.ledger[:3], [point for point in run.track if point.t <= 50])
    assert margins(waiting).least_height == pytest.approx(30)
    # A dip just beside the pad is no part of the landing.
    run.track = [p._replace(z=12.0) if 27 < p.t < 29 else p for p in run.track]
    assert margins(run).least_height == pytest.approx(12)


def test_hours_on_the_ground_do_not_thin_out_the_flight():
    run = flown_as(two_sorties(), ["a"], ["b", "c"])
    landed = next(point for point in run.track if point.t == 50)
    standing = [landed._replace(t=t) for t in np.linspace(50.1, 109.9, 20_000)]
    flying = [point for point in run.track if not 50 < point.t < 110]
    run.track = sorted([*flying, *standing], key=lambda point: point.t)
    assert len(flying) < len(scene.route(run)) < len(flying) + 30


def test_the_rate_is_drawn_as_nothing_all_through_a_swap():
    run = Run([two_sorties(swap_s=3600)])
    plot = time_plot(scene.tracks(run), scene.RATE, scene.flown_stages(run), scene.timeline(run))
    (swap,) = (band for band in plot.bands if band.kind == "swap")
    left, top = np.array(plot.lines[0][1]).T
    assert np.interp(swap.left + swap.width * np.array([0.1, 0.9]), left, top).tolist() == [100] * 2


def sortie_spans(lengths):
    edges = np.cumsum([0, *np.ravel(lengths)])[:-1]
    return [tuple(pair) for pair in edges.reshape(-1, 2)]


DAYS = st.lists(st.tuples(st.floats(1, 3000), st.floats(0, 90_000)), min_size=1, max_size=40)


@settings(max_examples=25)
@given(DAYS.map(sortie_spans), DAYS.map(sortie_spans))
def test_sorties_begin_together_and_keep_their_length_whatever_the_swaps(planned, flown):
    timeline = Timeline({"flown": flown, "planned": planned})
    for kind, spans in timeline.spans.items():
        for start, (begin, end) in zip(timeline.starts, spans, strict=False):
            inside = timeline.place(kind, [begin + 0.1, end - 0.1])
            assert inside == pytest.approx([start + 0.1, start + end - begin - 0.1], abs=1e-3)
    longest = (timeline.ends - timeline.starts).max()
    assert (timeline.starts[1:] - timeline.ends[:-1] <= longest / 3 + 1e-6).all()
    ticks, unit = time_ticks(timeline)
    assert len(ticks) >= 2 and (np.diff([tick.place for tick in ticks]) > 8).all()
    for value, place in ticks:
        true = timeline.place("flown", [value * {"s": 1, "min": 60}[unit]])[0]
        assert 100 * true / timeline.length == pytest.approx(place, abs=1e-3)


def test_what_if_sends_at_the_ground_rate_during_a_swap():
    run = flown_as(two_sorties(), ["a"], ["b", "c"])
    link = dataclasses.replace(run.plans[0].scenario.link, tx_power_dbm=-80, ground_rate_bps=1e5)
    other = what_if(run, dataclasses.replace(three_targets(), link=link))
    assert other.ledger[3].sent_bits == pytest.approx(6e6)
    assert other.sorties[1].energy_wh == pytest.approx(9)


def test_rviz_gets_the_landing_the_pad_and_the_wind():
    plan = two_sorties()
    markers = {(m["ns"], m["id"]): m for m in Markers(plan, plan.scenario).message()["markers"]}
    low = [point for point in markers["path", 0]["points"] if point["z"] < 29.999]
    assert low == [{"x": 0, "y": 0, "z": 0}] * 2
    assert {"x": 0, "y": 0, "z": 30} in markers["path", 0]["points"][1:-1]
    assert markers["pad", 0]["pose"]["position"]["z"] < 1
    assert markers["wind", 0]["pose"]["orientation"]["w"] == pytest.approx(1)  # to the east


def test_the_picture_has_the_battery_and_owns_up_to_a_shortened_swap():
    draw_run(flown_as(two_sorties(min_agl=20), ["a"], ["b", "c"], swap_s=3600), "route.svg")
    picture = Path("route.svg").read_text()
    for words in ("battery", "reserve", "wind 4 m/s", "not to scale", "flown at least 30.0 m"):
        assert words in picture
