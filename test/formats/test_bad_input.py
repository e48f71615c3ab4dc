"""Bad input gets exit 2 and one message with the file, the place and the mend."""

import contextlib
import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sites import small_data

from uav_info_mission import InputError, load_plan, load_scenario, save_plan, verify_plan
from uav_info_mission.formats.plan_file import plan_from_data, plan_to_data
from uav_info_mission.formats.scenario_file import scenario_from_data

GOOD = """\
format: 1
vehicle: {altitude: 120, max_speed: 10}
link: {bandwidth_hz: 1e6, tx_power_dbm: 30, ref_gain_db: -60, noise_dbm: -110}
stations: [{name: gbs, x: 20, y: -500, height: 20}]
start: {x: 0, y: -400}
targets:
  - {name: a, x: 0, y: 0, hover_s: 5, bits: 3e8}
  - {name: b, x: 100, y: 0, data: 40 MB}
"""
BOMB = "a0: &a0 [1]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k},' * 9}]\n" for k in range(12))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("max_speed", "maxspeed", ["s.yaml:2", "did you mean 'max_speed'"]),
        (", max_speed: 10", "", ["s.yaml:2", "'max_speed' is missing"]),
        ("max_speed: 10", "max_speed: 0", ["s.yaml:2", "vehicle.max_speed", "give a value"]),
        ("max_speed: 10", "max_speed: fast", ["vehicle.max_speed", "number"]),
        ("max_speed: 10", "max_speed: true", ["vehicle.max_speed", "number"]),
        ("1e6", "0", ["s.yaml:3", "link.bandwidth_hz"]),
        ("3e8", "-1", ["s.yaml:7", "targets[0].bits"]),
        ("3e8", ".inf", ["targets[0].bits", "finite"]),
        ("hover_s: 5", "hover_s: .nan", ["targets[0].hover_s", "finite"]),
        ("name: b", "name: a", ["s.yaml:8", "repeated"]),
        ("40 MB", "40 mb", ["s.yaml:8", "MB", "Mb"]),
        ("40 MB", "40", ["targets[1].data", "unit"]),
        ("x: 100", "x: 1e9", ["targets[1].x", "out of range"]),
        ("x: 100, y: 0", "lat: 47, lon: 8", ["s.yaml:8", "origin"]),
        ("x: 100", "x: 100, x: 5", ["s.yaml:8", "'x'"]),
        (GOOD[GOOD.index("targets:") :], "targets: []", ["no targets"]),
        ("format: 1", "format: 2", ["s.yaml:1", "format"]),
        ("y: -400}", "y: -400", ["s.yaml:6", "YAML"]),
        ("altitude: 120, max_speed: 10}", "altitude:\u00a0[1}", ["no-break spaces"]),
        ("3e8", "1e15", ["s.yaml", "limit"]),
        (GOOD, "", ["s.yaml", "found nothing"]),
        (GOOD, "[" * 5000, ["s.yaml", "nest"]),
        (GOOD, BOMB, ["s.yaml", "values"]),
        (GOOD, "#" * 9_000_000, ["s.yaml", "limit"]),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_scenario(cli, old, new, words):
    Path("s.yaml").write_text(GOOD.replace(old, new))
    Path("plan.json").write_text("kept")
    status, out, err = cli("plan", "s.yaml", "-o", "plan.json")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert [word for word in words if word not in err] == [], err
    assert Path("plan.json").read_text() == "kept"


@pytest.mark.parametrize(
    "command",
    [
        "plan missing.yaml",
        "plan paper --method quick",
        "plan paper --time-limit nan",
        "plan s.yaml -o s.yaml",
        "verify s.yaml",
        "export paper -o mission.doc",
        "fly paper --out run --connect nowhere",
        "fly --resume --out run",
        "replay s.yaml --out run",
        "report .",
        "compare paper --methods best --out c",
    ],
)
def test_a_bad_command(cli, command):
    Path("s.yaml").write_text(GOOD)
    status, _, err = cli(*command.split())
    assert status == 2 and err.count("error:") == 1
    assert [path.name for path in Path().iterdir()] == ["s.yaml"]
    assert Path("s.yaml").read_text() == GOOD


def test_numbers_units_and_names_are_read_as_written():
    Path("s.yaml").write_text(GOOD.replace("name: a", "name: 007").replace("name: b", "name: no"))
    targets = load_scenario("s.yaml").targets
    assert [(t.name, t.bits) for t in targets] == [("007", 3e8), ("no", 3.2e8)]


def test_verify_exits_1_for_a_plan_that_falls_short(cli, small_plan):
    save_plan(small_plan, "plan.json")
    assert cli("verify", "plan.json").status == 0
    assert load_plan("plan.json").scenario == small_plan.scenario
    data = json.loads(Path("plan.json").read_text())
    data["scenario"]["link"]["tx_power_dbm"] -= 1
    Path("plan.json").write_text(json.dumps(data))
    assert cli("verify", "plan.json").status == 1


JUNK = st.sampled_from(
    [None, True, -1, 0, 1e308, 10**400, float("nan"), "", "x", [], {}, [[]], [1]]
)


def spoil(data, draw):
    holder = data
    while True:
        key = draw(st.sampled_from(list(holder) if isinstance(holder, dict) else [0, -1]))
        if not (holder[key] and isinstance(holder[key], dict | list) and draw(st.integers(0, 3))):
            holder[key] = draw(JUNK)
            return data
        holder = holder[key]


@settings(max_examples=300)
@given(st.data())
def test_junk_anywhere_is_refused_or_harmless(small_plan, data):
    with contextlib.suppress(InputError):
        assert scenario_from_data(spoil(small_data(), data.draw)).targets
    try:
        plan = plan_from_data(spoil(plan_to_data(small_plan), data.draw))
    except InputError:
        return
    verdict = verify_plan(plan)
    assert verdict.problems or verdict.delivered_bits >= 0.999 * plan.scenario.total_bits
