"""The report, in real Chromium."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from flown_by_hand import flown_as, two_sorties
from hillside import flown, hillside_plan
from sites import small, small_data, suite
from with_files import run_with_files

from uav_info_mission import plan_mission, save_plan
from uav_info_mission.flight.ledger import TRACK_STEP_S
from uav_info_mission.formats.run_files import write_run
from uav_info_mission.model.budget import budget_along, planned_ledger
from uav_info_mission.model.plan import rows_at
from uav_info_mission.model.run import Run
from uav_info_mission.report.page import write_report
from uav_info_mission.runs.session import Session, Setup


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("Chromium is not installed; see test/install-tools.sh")
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-background-networking"]
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=offline)


@pytest.fixture
def show(browser):
    page, faults = browser.new_page(), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("dialog", lambda dialog: dialog.dismiss())  # an open one would hold up the loading
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or faults.append(r.url))

    def open_page(path, width=1280):
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(Path(path).resolve().as_uri())
        return page

    yield open_page
    page.close()
    assert faults == []


def test_the_slider_moves_the_vehicle_and_the_cursors(show, small_plan):
    Session(small_plan, Setup(Path("run"), record=False)).fly()
    page = show("run/report.html")

    def places():
        return [part.bounding_box()["x"] for part in page.locator("#vehicle, .cursor").all()]

    before = places()
    page.locator("#time").fill("30")
    assert len(before) == 3 and all(b > a + 20 for a, b in zip(before, places(), strict=True))
    assert page.inner_text("#readout").startswith("30.0 s")
    for words in ("gap to the bound", "against shortest-route", "against paper"):
        assert words in page.inner_text(".cards")
    assert page.locator("tbody tr").count() == 7
    assert page.locator("#heights").count() == 0 and "ground" not in page.inner_text("body")


def test_a_site_with_relief_on_a_phone(show):
    names = {name: hostile(name) for name in ("turbine", "tank", "pond")}
    run = flown(hillside_plan(**names), lambda point: point._replace(z=point.z - 3))
    write_report(run, "report.html")
    page = show("report.html", 360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("img[src=x]").count() == 0
    least, _, clearance = (
        " ".join(card.split()) for card in page.locator("#heights li").all_inner_texts()
    )
    assert least == "47.0 m least height above the ground, as flown; planned 50.0 m"
    assert clearance.startswith(f"19.6 m least clearance from a structure ({names['tank']})")
    assert page.text_content("path.low title") == f"{names['pond']}, up to 28 m above the ground"
    assert page.text_content("path.zone title") == "yard"
    for kind, name in (("low", "pond"), ("over", "tank"), ("beside", "turbine")):
        assert page.text_content(f"polygon.{kind} title") == names[name]

    turbine = page.locator("ellipse").first.evaluate("shape => shape.getBoundingClientRect()")
    metres_a_pixel = (
        int(page.inner_text(".scale").split()[0]) / page.locator(".scale").bounding_box()["width"]
    )
    assert turbine["width"] * metres_a_pixel == pytest.approx(80, rel=0.06)
    assert turbine["height"] == pytest.approx(turbine["width"], rel=0.02)

    at_the_start = page.locator("#climber").bounding_box()
    page.locator("#time").fill("20")
    on_the_ridge = page.locator("#climber").bounding_box()
    assert on_the_ridge["x"] > at_the_start["x"] + 50 and on_the_ridge["y"] < at_the_start["y"] - 20
    assert page.inner_text("#readout").endswith("47 m above the ground")


def hostile(word):
    """Unless escaped, it ends the attribute, title or script that it is in, and adds an image."""
    return f"{word}\"'></title></script><img src=x onerror=alert(1)>&amp;{{{{ 1 }}}}"


@pytest.fixture
def hostile_plan():
    zones = [
        {"name": hostile("zone"), "x": 70, "y": 70, "radius": 9},
        {"name": hostile("high zone"), "x": 30, "y": 30, "radius": 9, "floor": 200},
    ]
    scenario = small(
        name=hostile("scenario"),
        targets=[{**small_data()["targets"][0], "name": hostile("target")}],
        stations=[{"name": hostile("station"), "x": 40, "y": -20, "height": 5}],
        no_fly=zones,
    )
    return plan_mission(scenario)


def test_names_are_text(show, cli, hostile_plan):
    save_plan(hostile_plan, "plan.json")
    assert cli("report", "plan.json").status == 0
    page = show("report.html")
    assert page.locator("img[src=x]").count() == 0
    assert page.title() == hostile("scenario") + ": mission report"
    assert page.inner_text("h1") == hostile("scenario")
    assert page.get_attribute(".pin.target", "title") == hostile("target")
    assert page.get_attribute(".pin.station", "title") == hostile("station")
    assert page.text_content("path.zone title") == hostile("zone")
    assert page.text_content("path.aside title").startswith(hostile("high zone"))
    assert page.locator("tbody th span").first.inner_text() == "1. " + hostile("target")


def test_sorties_that_a_replan_changed_are_told_apart_on_a_phone(show):
    a, b, c = names = [hostile(name) for name in "abc"]
    write_report(flown_as(two_sorties(names), [a], [b], [c], swap_s=3 * 3600), "report.html")
    page = show("report.html", 360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("img[src=x]").count() == 0
    assert page.locator("#sorties tbody .names").all_inner_texts() == [
        *(a, a),
        *(f"{b}, {c}", f"{b} (not as first planned)"),
        *("not in the first plan", c),
    ]
    assert "6 h 00 min" in page.inner_text(".cards") and page.is_visible("#not-to-scale")
    assert page.inner_text("#wind") == "planned for a wind of 4 m/s from 270°"

    def drawn(selector):
        return [line.bounding_box() for line in page.locator(selector).all()]

    flown, planned = drawn("#sorties polyline.flown"), drawn("#sorties polyline.planned")
    assert flown[1]["x"] == pytest.approx(planned[1]["x"], abs=3)
    assert all(line["width"] > 50 for line in flown)

    lines = page.locator("#map polyline.flown")
    assert len(set(lines.evaluate_all("all => all.map(e => getComputedStyle(e).stroke)"))) == 3
    page.get_by_title("Show sortie 2 alone").click()
    assert page.locator("#map .target:not(.faded)").get_attribute("title") == b
    page.get_by_title("Show sortie 2 alone").click()
    assert page.locator(".faded").count() == 0

    page.locator("#time").fill("60")
    assert " · swap · " in page.inner_text("#readout")
    page.locator("#time").fill("103")
    assert page.inner_text("#readout").startswith("181.3 min · sortie 2 · battery 85%")


def test_the_words_of_a_runs_summary_are_text(show, cli, small_plan):
    run = Run([small_plan])
    run.summary = run.summarise(hostile("Status"), hostile("reason"), left=[])
    run.summary["bits_source"] = hostile("source")
    Path("run").mkdir()
    write_run(run, Path("run"))
    assert cli("report", "run").status == 0
    page = show("run/report.html")
    assert page.locator("img[src=x]").count() == 0
    assert page.inner_text(".lead") == f"{hostile('Status')}: {hostile('reason')}."
    assert hostile("source") in page.inner_text(".cards")


def test_an_hours_flight_of_100_targets_is_small_and_fits_a_phone(show):
    """The track is as dense as a flight's, and wanders as much."""
    plan = plan_mission(suite("uniform-n100-load2.0"), "shortest-route")
    rows = rows_at(plan.trajectory, np.arange(0, plan.completion_time_s, TRACK_STEP_S))
    rows[:, 1:] += np.random.default_rng(0).normal(0, 0.3, (len(rows), 3))
    run = Run([plan], *budget_along(rows, planned_ledger(plan), plan.scenario))
    run.summary = run.summarise("completed", "as planned", [])
    write_report(run, "report.html")
    assert len(run.track) > 3600 / TRACK_STEP_S
    assert Path("report.html").stat().st_size < 3e6
    assert show("report.html", 360).evaluate("document.documentElement.scrollWidth") == 360


def test_files_and_photos_on_a_phone(show, small_plan):
    names = [hostile("first"), *(f"DCIM/{number}.JPG" for number in range(1200)), hostile("\udce9")]
    write_report(run_with_files(small_plan, names, left=1, landed_s=7200), "report.html")
    page = show("report.html", 360)
    assert page.locator("#files tbody tr").count() == len(names)
    assert page.locator("#files tbody tr:visible").count() == 0
    page.locator("#files summary").first.click()
    assert page.locator("#files tbody tr:visible").count() == 500
    cells = page.locator("#files tbody tr").nth(1).locator("*").all_inner_texts()
    assert cells == ["DCIM/0.JPG", "2.5 MB", "0.0", cells[3], cells[3]] and float(cells[3]) > 12
    assert page.inner_text("#files tbody th") == names[0]
    assert page.inner_text("#left") == "Not delivered: " + hostile(r"\udce9") + "."
    assert page.inner_text("#barren") == f"No file came from: {small_plan.order[-1]}."
    assert page.inner_text("#photos summary").endswith("2 triggered, 1 confirmed")
    assert page.locator("#photos td:last-child").all_inner_texts()[1:] == ["confirmed", "no report"]
    assert page.inner_text("#photos tbody th") == f"1. {names[0]}"
    assert page.locator("img[src=x]").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 360

    # Two hours of sending on the ground leave the flight most of the plot.
    assert page.locator("rect.landed").first.get_attribute("width") == "25.00"
    page.locator("#time").press("End")
    assert page.inner_text("#readout").endswith(" 0 Mbit on board")


def test_sending_on_the_ground_before_a_swap_begins_no_sortie(show):
    run = flown_as(two_sorties(), "a", "bc")
    index = [row.kind for row in run.ledger].index("swap")
    swap = run.ledger[index]
    cuts = [swap.t_start, swap.t_start + 10, swap.t_start + 30, swap.t_end]
    run.ledger[index : index + 1] = [
        swap._replace(kind=kind, t_start=cuts[k], t_end=cuts[k + 1])
        for k, kind in enumerate(("swap", "landed", "swap"))
    ]
    write_report(run, "report.html")
    page = show("report.html")
    assert page.locator(".heading").all_inner_texts() == ["Sortie 1", "Sortie 2"]
    assert "60 s" in page.locator("#sorties tr.flown").first.inner_text()
