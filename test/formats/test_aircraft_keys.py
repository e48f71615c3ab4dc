"""A scenario's power, battery, wind and base, as users write them."""

from pathlib import Path

import pytest

from uav_info_mission import InputError, load_plan, load_scenario
from uav_info_mission.formats.named_aircraft import AIRCRAFT
from uav_info_mission.model.aircraft import Pack
from uav_info_mission.model.energy import Draw

TEXT = """\
link: {{bandwidth_hz: 1e6, tx_power_dbm: 30, ref_gain_db: -60, noise_dbm: -110}}
stations: [{{x: 0, y: 0, height: 20}}]
start: {{x: 0, y: 0}}
targets: [{{x: 100, y: 0, bits: 1e6}}]
vehicle:
  altitude: 30
  max_speed: 10
{}
"""
MODEL = "  model: matrice-100\n"


def load(lines):
    """They begin on line 8, within `vehicle` if they are indented."""
    Path("s.yaml").write_text(TEXT.format(lines))
    return load_scenario("s.yaml")


def test_a_model_fills_in_what_is_not_given_and_a_plan_stores_the_figures(cli):
    named = load(MODEL + "  battery: ~").vehicle
    assert (named.power[0], named.climb_w_per_mps, named.battery) == ((0, 476), 27, Pack(100))
    own = load(MODEL + "  climb_w_per_mps: 0\n  battery: {reserve: 0.3}").vehicle
    assert (own.power, own.climb_w_per_mps, own.battery) == (named.power, 0, Pack(100, 0.3))
    assert cli("plan", "s.yaml", "-o", "plan.json").status == 0
    assert load_plan("plan.json").scenario.vehicle == own
    assert "matrice" not in Path("plan.json").read_text()
    assert load(MODEL + "  power: [[0, 1], [9, 2]]").vehicle.power == ((0, 1), (9, 2))


def test_the_formula_gives_its_papers_figures():
    watts = dict(AIRCRAFT["zeng-2019"].power)
    assert (watts[0], min(watts.values()), min(watts, key=watts.get)) == (168.5, 126.0, 10)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("  model: matrice100", "s.yaml:8: vehicle.model: .*did you mean 'matrice-100'"),
        ("  power:\n  - [0, 476]\n  - [10]", r":10: vehicle.power\[1\]: expected a speed and its"),
        ("  power:\n  - [0, 476]\n  - [10, ~]", r":10: vehicle.power\[1\]\[1\]: .* found nothing"),
        ("  power: [[476, 0], [458, 10]]", r"power\[0\].speed: 476 is out of range"),
        ("  power:\n  - [9, 476]\n  - [4, 450]", ":10: .* rising order"),
        ("  power: [{speed: 0, watts: ~}]", "the key 'watts' is missing"),
        ("  power: [476, 458]", r"expected keys with values \(speed, watts\)"),
        ("  power: 476", ":8: vehicle.power: is one figure"),
        ("  power: none.csv", "none.csv: cannot be read"),
        ("  battery: {capacity_wh: 100}", ":8: vehicle.battery: needs the table 'power'"),
        ("  battery: {reserve: 0.1}", ":8: vehicle.battery: the key 'capacity_wh' is missing"),
        (MODEL + "  battery: {reserve: 20}", ":9: vehicle.battery.reserve: .* for 20% write 0.2"),
        (MODEL + "  battery: {reserve: 20%}", "for 20% write 0.2"),
        (MODEL + "  battery: {capacity_mAh: 4500}", ":9: vehicle.battery: .*from mAh, multiply"),
        (MODEL + "  battery: {capacity_wh: 4500 mAh}", "from mAh, multiply"),
        (MODEL + "  battery: 130", r":9: .* \(capacity_wh, reserve\)"),
        ("  swap_s: -1", ":8: vehicle.swap_s: -1 is out of range"),
        ("wind: {speed: 6, from_deg: W}", ":8: wind.from_deg: .* from the west is 270"),
        ("wind: {speed: 12 kt, from_deg: 0}", ":8: wind.speed: expected m/s"),
        ("wind: {speed: 6}", ":8: wind: the key 'from_deg' is missing"),
        (MODEL + "battery_left: {wh: -1}", ":9: battery_left.wh: -1 is out of range"),
        (MODEL + "battery_left: {wh: 90}", r":9: battery_left.wh: .* a full battery gives \(80\)"),
        ("battery_left: {wh: 9}", ":8: battery_left.wh: needs vehicle.power"),
        ("base: {x: 1e9, y: 0}", ":8: base"),
        ("base: {x: 0, y: 0, z: -5}", ":8: base.z: -5 is out of range"),
    ],
)
def test_a_slip_is_told_of_with_its_line_and_its_mend(lines, words):
    with pytest.raises(InputError, match=words):
        load(lines)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (MODEL + "  battery: {capacity_wh: 4500}", "up for 9.5 hours; if that is in mAh"),
        ("  power: [[5, 400], [10, 450]]", "add a row for speed 0"),
        ("  swap_s: 60", "no battery or endurance_s"),
        ("wind: {speed: 6, from_deg: 0}", "the wind plays no part"),
        (MODEL + "  swap_s: 60\nwind: {speed: 6, from_deg: 0}", ""),
    ],
)
def test_what_was_hardly_meant_is_warned_of(lines, words, caplog):
    load(lines)
    assert words in caplog.text and bool(caplog.text) == bool(words)


def test_what_battery_left_leaves_out_is_as_in_a_full_battery():
    scenario = load(MODEL + "  endurance_s: 900\nbattery_left: {seconds: 100}")
    assert scenario.battery_left == Draw(100, 80)


@pytest.mark.parametrize(
    "text",
    [
        "speed,watts\n0,476\n10,458.5\n",
        "Bench test\n\nPower (kW);Note;Airspeed [km/h]\n0,4760;hover;0\n0,4585;;36\n;;\n",
        "speed_mps\tpower_w\n0\t476 W\n10 m/s\t458.5\n",
    ],
)
def test_power_may_be_a_table_of_its_own(text):
    Path("power.csv").write_text(text)
    power = load("  power: power.csv").vehicle.power
    assert [value for row in power for value in row] == pytest.approx([0, 476, 10, 458.5])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0,476\n10,458\n", "power.csv: no header"),
        ("speed,watts\n0,476\n10,\n", "power.csv:3: '' is not a number"),
        ("speed,watts\n0,476\n10,458,5\n", "power.csv:3: .* more cells than the header"),
        ("speed,watts\n\n5,476\n4,458\n", "power.csv:4: speed: 4 is not above"),
        ("speed,power (hp)\n0,1\n", "the unit 'hp' is not known"),
        ("speed,watts,power\n0,1,2\n", "power.csv:1: has several columns"),
    ],
)
def test_a_faulty_table_is_refused_by_its_own_line(text, words):
    Path("power.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        load("  power: power.csv")


def test_zones_are_read_round_the_base_too():
    rows = "name,lat,lon,radius\nhome,47.01,8,50\nat the base,47.01,8.2,50\nfar,47,7.8,50\n"
    Path("zones.csv").write_text(rows)
    scenario = load("base: {x: 15000, y: 0}\nno_fly: zones.csv\norigin: {lat: 47, lon: 8}")
    assert [zone.name for zone in scenario.no_fly] == ["home", "at the base"]
    assert scenario.bounds.distance(15000, 0) == 0


def test_init_writes_an_aircraft_that_plans_in_sorties(cli):
    Path("list.csv").write_text("name,x,y\na,1300,0\nb,-1300,0\nc,0,900\n")
    assert cli("init", "list.csv", "--aircraft", "matrice-100").status == 0
    assert cli("plan", "scenario.yaml", "--method", "shortest-route", "-o", "p.json").status == 0
    plan = load_plan("p.json")
    assert len(plan.sorties) > 1 and cli("verify", "p.json").status == 0
    assert all(key in str(plan.scenario.unchecked) for key in ("power", "battery", "swap_s"))
    for name, named in AIRCRAFT.items():
        assert cli("init", "list.csv", "--aircraft", name, "-o", f"{name}.yaml").status == 0
        assert load_scenario(f"{name}.yaml").vehicle.power == named.power
    assert cli("init", "list.csv", "--aircraft", "kite", "-o", "kite.yaml").status == 2


def test_inits_guess_at_an_aircraft_splits_no_job_and_gets_no_far_target_refused(cli):
    Path("list.csv").write_text("name,x,y\na,9000,0\nb,-9000,0\n")
    assert cli("init", "list.csv").status == 0
    assert cli("plan", "scenario.yaml", "--method", "shortest-route", "-o", "p.json").status == 0
    (sortie,) = load_plan("p.json").sorties
    assert sortie.energy_wh > 100
